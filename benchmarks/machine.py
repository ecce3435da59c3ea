"""The programmable machine."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.architectures.inverter.machine.loading import load
from hopfield_analog.architectures.inverter.terms import InverterNeurons
from hopfield_analog.formats.machine_file import read_machine
from hopfield_analog.report.folders import picture
from hopfield_analog.report.words import quantity

from .cells import ROOT, UF50, proven_optimum, runs_to
from .devices import need_gf180
from .harness import Bench, public

MACHINES = ROOT / "circuits" / "machines"
ARRAY = MACHINES / "array64.toml"


def _on_dies(name: str) -> tuple[str, str, str, str]:
    problem, optimum = (zoo := ha.load(name), proven_optimum(zoo)) if name.endswith(".lp") else public(name)
    try:
        runs = runs_to(problem, optimum, range(8), machine=ARRAY)
    except ha.InputError as error:
        return problem.name, str(error).partition("it needs ")[2].partition(", and")[0], "", ""
    objectives = np.array([run.objective for run in runs if run.feasible], float)
    gaps = abs(objectives - optimum) / max(abs(optimum), 1)
    return problem.name, f"{len(gaps)}/8", f"{np.sum(gaps < 1e-9)}/8", f"{gaps.mean():.2%}" if len(gaps) else ""


def machine(bench: Bench) -> None:
    """max-cuts, uf50 and the zoo on eight dies of circuits/machines/array64.toml, by fast"""
    bench.heading("problem", "feasible, or what it needs", "optimal", "mean gap")
    names = [*(f"maxcut/g05_60.{k}" for k in range(5)), *UF50, *map(str, sorted(ROOT.glob("tests/data/zoo/*.lp")))]
    with ProcessPoolExecutor(bench.jobs) as pool:
        for row in pool.map(_on_dies, names):
            bench.row(*row)


def small_die(bench: Bench) -> None:
    """a max-cut, a SAT file and a knapsack on one die of GF180 inverters, in ngspice"""
    need_gf180()
    die: dict[str, Any] = {"machine": MACHINES / "small_gf180.toml", "parts_seed": 1}
    problems = [ha.load(name) for name in ("maxcut:n=10", "sat:n=10", ROOT / "circuits/knapsack.toml")]

    def row(problem: ha.Problem) -> tuple[object, ...]:
        (run,) = runs_to(problem, optimum := proven_optimum(problem), range(1), solver="ngspice", **die)
        objective = run.objective if run.feasible else "none"
        return (
            problem.name,
            optimum,
            objective,
            quantity(run.sampling.found_at_seconds, "s"),
            quantity(run.ending.energy_joules, "J"),
        )

    bench.heading("problem", "optimum", "objective", "found after", "energy")
    with ThreadPoolExecutor(bench.jobs or 2) as pool:
        for cells in pool.map(row, problems):
            bench.row(*cells)
    circuits = [ha.netlist(problem, whole=True, **die).circuit for problem in problems]
    first, *others = ([(part.name, part.nodes) for part in circuit.parts()] for circuit in circuits)
    bench.say(f"\nThe whole netlists have {len(first):,} elements, on the same nets: {others == [first, first]}.")


def yields(bench: Bench) -> None:
    """success against the cells' error, stuck cells and age, over dies, by fast"""
    measured = MACHINES / "rram" / "machine.toml"
    cases: list[tuple[Any, dict[str, list[Any]]]] = [
        (ARRAY, {"error": ["0%", "5%", "10%", "15%", "20%", "30%"]}),
        (ARRAY, {"stuck_on": ["0%", "0.02%", "0.05%", "0.1%", "0.3%"]}),
        (ARRAY, {"stuck_off": ["0%", "0.3%", "1%", "3%", "10%"]}),
        (measured, {"age_seconds": [0.01, 1, 1e5]}),
    ]
    settings: dict[str, Any] = {"solver": "fast", "effort": 0.2, "dies": bench.runs(40), "runs": 1, "jobs": bench.jobs}
    panels = []
    for path, vary in cases:
        with tempfile.TemporaryDirectory() as folder:
            study = ha.sweep(public("satlib/uf20-01.cnf")[0], machine=path, vary=vary, out=folder, **settings)
        bench.say(f"\n{vary}: " + ", ".join(f"{point.feasible_rate:.0%}" for point in study.points))
        panels.append(partial(plots.plot_sweep, study, "feasible"))
    picture(bench.out / "yields.png", panels)


def _build(name: str, variables: int, rows: int) -> tuple[str, str]:
    fixed = replace(read_machine(ARRAY), variables=variables, rows=rows)
    (cells,) = (term for term in ha.compile_network(name, machine=fixed).terms if isinstance(term, InverterNeurons))
    began = time.perf_counter()
    load(cells.parts, fixed, 0)
    return f"{time.perf_counter() - began:.1f}", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}"


def dies(bench: Bench) -> None:
    """the time and memory to configure a machine and build one die, each in a new process"""
    bench.heading("problem", "variables", "rows", "seconds", "MB")
    for variables, clauses in ((64, 58), (256, 232)):
        for name in (f"maxcut:n={variables}", f"sat:n={clauses}"):
            with ProcessPoolExecutor(1) as pool:
                bench.row(name, variables, 4 * variables, *pool.submit(_build, name, variables, 4 * variables).result())
