"""Rows from inverter cells. Those with real inverters need the models that gf180.cir names."""

import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog.formats.option_files import with_files_read
from hopfield_analog.report.words import quantity
from hopfield_analog.runs.result import Run
from hopfield_analog.runs.target import OPTIMUM, Target
from hopfield_analog.solvers.solve import prepare, solve_job

from .devices import NEURONS, need_gf180
from .families import COMMON, HELD_OUT, instance, wider
from .families.model import Family
from .harness import Bench, public

ROOT = Path(__file__).parent.parent
CELLS: dict[str, Any] = {"network": "lagrange", "topology": "passive"}
FAMILIES = (
    *COMMON,
    wider.knapsack,
    wider.generalised_assignment,
    wider.production,
    wider.fleet,
    wider.several_knapsacks,
    wider.timed_path,
)
UF50 = [f"satlib/uf50-0{number}.cnf" for number in range(11, 21)]


def runs_to(
    problem: ha.Problem, optimum: float, seeds: range, jobs: int = 1, solver: str = "fast", **options: Any
) -> tuple[Run, ...]:
    """Each stops at the optimum, which spares only the rest of its simulation."""
    job = prepare(problem, with_files_read(ha.Options(**options)), solver)
    return solve_job(replace(job, target=Target.of(problem, optimum, OPTIMUM)), seeds, jobs).runs


def proven_optimum(problem: ha.Problem) -> float:
    run = ha.solve(problem, solver="exact", timeout=600).runs[0]
    assert run.proof.proven and run.objective is not None
    return run.objective


def _family(family: Family, instances: int) -> tuple[int, int, int]:
    runs = []
    for seed in range(instances):
        optimum = proven_optimum(problem := instance(family, seed))
        (run,) = runs_to(problem, optimum, range(seed, seed + 1), **CELLS)
        runs.append((1, run.feasible, run.feasible and bool(np.isclose(run.objective or 0, optimum))))
    return tuple(np.sum(runs, axis=0).tolist())


def cell_families(bench: Bench) -> None:
    """new instances of 20 tuned families and of 16 that were kept out, by fast with ideal inverters"""
    with ProcessPoolExecutor(bench.jobs) as pool:
        for title, group in (("tuned on", FAMILIES), ("kept out", HELD_OUT)):
            bench.heading(title, "runs", "feasible", "optimal")
            counts = list(pool.map(_family, group, repeat(bench.runs(12))))
            for family, own in zip(group, counts):
                bench.row(family.__name__, *own)
            bench.row("all", *np.sum(counts, axis=0))


def _inverter(name: str) -> dict[str, Any]:
    need_gf180()
    return CELLS | {"neuron": NEURONS / f"{name}.toml", "tolerance": "1%"}


def cell_clauses(bench: Bench) -> None:
    """the time to solution of uf50 files from two GF180 inverters, by fast"""
    bench.heading("inverter", "files", "solved runs", "median time to solution")
    for name, files in (("gf180", [f"satlib/uf50-0{number}.cnf" for number in range(1, 6)]), ("gf180_small", UF50)):
        with tempfile.TemporaryDirectory() as folder:
            problems = [public(file)[0] for file in files]
            points = ha.sweep(
                problems,
                solver="fast",
                runs=bench.runs(100),
                parts_seed=0,
                jobs=bench.jobs,
                out=folder,
                **_inverter(name),
            ).points
        median = float(np.median([point.tts99_circuit_seconds or np.inf for point in points]))
        solved = np.mean([point.feasible_rate for point in points])
        bench.row(name, f"{problems[0].name} to {problems[-1].name}", f"{solved:.1%}", quantity(median, "s"))


def cell_circuits(bench: Bench) -> None:
    """SATLIB's files from GF180 inverters in ngspice, beside fast"""
    bench.heading("files", "solved", "median time", "by fast", "median energy", "power")
    uf20 = [f"satlib/uf20-0{k}.cnf" for k in range(1, 11)]
    # A whole run on uf50 could take ngspice twenty minutes.
    for title, files, count, effort in (("uf20", uf20, 2, 1.0), ("uf50", UF50[:6], 1, 0.06))[bench.quick :]:
        options: dict[str, Any] = _inverter("gf180_small") | {"effort": effort}
        problems = [public(file)[0] for file in files]
        with ThreadPoolExecutor(bench.jobs or 2) as pool:
            simulate = partial(runs_to, optimum=0, seeds=range(count), solver="ngspice", **options)
            runs = [run for own in pool.map(simulate, problems) for run in own]
        modelled = [run for problem in problems for run in runs_to(problem, 0, range(5 * count), **options)]
        times = [
            quantity(np.median([run.sampling.found_at_seconds or np.inf for run in each]), "s")
            for each in (runs, modelled)
        ]
        joules, seconds = np.array([(run.ending.energy_joules, run.ending.circuit_seconds) for run in runs]).T
        solved = f"{sum(run.feasible for run in runs)}/{len(runs)}"
        bench.row(title, solved, *times, quantity(np.median(joules), "J"), quantity(joules.sum() / seconds.sum(), "W"))


def cell_models(bench: Bench) -> None:
    """a knapsack, an assignment and a colouring from GF180 inverters in ngspice"""
    bench.heading("model", "optimum", "objectives", "times")
    costs = np.random.default_rng(0).integers(1, 30, 25)
    one_each = np.r_[np.kron(np.eye(5), np.ones(5)), np.tile(np.eye(5), 5)]
    # The colouring's whole run could take ngspice an hour.
    models = [
        (ha.load(ROOT / "circuits" / "knapsack.toml"), 1.0),
        (ha.cop2(costs, A=one_each, b=np.ones(10), name="assignment"), 1.0),
        (public("colouring/myciel3.col", format="colouring")[0], 0.012),
    ]
    for problem, effort in models:
        optimum, options = proven_optimum(problem), _inverter("gf180_small")
        runs = runs_to(problem, optimum, range(4), bench.jobs or 2, "ngspice", effort=effort, **options)
        times = ", ".join(quantity(run.sampling.found_at_seconds, "s") for run in runs)
        bench.row(
            problem.name, optimum, ", ".join(f"{run.objective:g}" if run.feasible else "none" for run in runs), times
        )
