"""The programmable machine."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.report.folders import picture

from .cells import ROOT, proven_optimum, runs_to
from .devices import need_gf180
from .harness import Bench, public

MACHINES = ROOT / "circuits" / "machines"
ARRAY = MACHINES / "array64.toml"


def _on_dies(name: str, dies: int) -> list[str]:
    problem, optimum = (zoo := ha.load(name), proven_optimum(zoo)) if name.endswith(".lp") else public(name)
    row = [problem.name]
    for path in (ARRAY, MACHINES / "gf180.toml"):
        try:
            runs = runs_to(problem, optimum, range(dies), machine=path)
        except ha.InputError:  # it does not fit
            return []
        objectives = np.array([run.objective for run in runs if run.feasible], float)
        gaps = abs(objectives - optimum) / max(abs(optimum), 1)
        row += [f"{len(gaps)}/{dies}", f"{np.sum(gaps < 1e-9)}/{dies}", f"{gaps.mean():.2%}" if len(gaps) else ""]
    return row


def machine(bench: Bench) -> None:
    """max-cuts and the zoo's models that fit, with one run on each of 32 dies of two machines, by fast"""
    need_gf180()
    bench.heading("problem", "`array64`: feasible", "optimal", "mean gap", "`gf180`: feasible", "optimal", "mean gap")
    names = [*(f"maxcut/g05_60.{k}" for k in range(5)), *map(str, sorted(ROOT.glob("tests/data/zoo/*.lp")))]
    with ProcessPoolExecutor(bench.jobs) as pool:
        for row in filter(None, pool.map(_on_dies, names[: 1 if bench.quick else None], repeat(bench.runs(32)))):
            bench.row(*row)


def yields(bench: Bench) -> None:
    """success against the cells' error, stuck cells and age, over dies, by fast"""

    def study_of(machine: Path, **vary: list[Any]) -> ha.Sweep:
        problem = public("satlib/uf20-01.cnf")[0]
        settings: dict[str, Any] = {"solver": "fast", "dies": bench.runs(40), "runs": 1, "jobs": bench.jobs}
        with tempfile.TemporaryDirectory() as folder:
            return ha.sweep(problem, machine=machine, vary=vary, out=folder, **settings)

    studies = [
        study_of(ARRAY, error=["0%", "5%", "10%", "15%", "20%", "30%"]),
        study_of(ARRAY, stuck_on=["0%", "1%", "2%", "3%", "5%"]),
    ]
    picture(bench.out / "yields.png", [partial(plots.plot_sweep, study, "feasible") for study in studies])
    bench.heading("cells", "dies that solve it")
    (point,) = study_of(ARRAY, stuck_off=["20%"]).points
    bench.row("20% stuck off", f"{point.feasible_rate:.0%}")
    ages = [0.01, 1, 1e5]
    for age, point in zip(ages, study_of(MACHINES / "rram" / "machine.toml", age_seconds=ages).points):
        bench.row(f"measured, after {age:,g} s", f"{point.feasible_rate:.0%}")
