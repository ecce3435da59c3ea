"""What presolve does for integer models, and what it costs."""

import inspect
import time
from itertools import pairwise

import numpy as np

import hopfield_analog as ha
from hopfield_analog.problems.encoding import encode
from hopfield_analog.problems.general import FROM_ARRAYS

from .harness import Bench, feasible, gap
from .integer_models import DEVELOPED_ON, KEPT_OUT, lot_sizing, staffing

SEEDS = range(100, 105)


def integers(bench: Bench) -> None:
    """Integer models by fast, with no option: four runs on each of five instances."""
    bench.heading("family", "bits", "feasible", "optimal instances", "worst gap of a best of four, %")
    for family in (*DEVELOPED_ON, *KEPT_OUT):
        problems = [encode(family(seed), FROM_ARRAYS) for seed in SEEDS[: bench.runs(len(SEEDS))]]
        results = [ha.solve(problem, solver="fast", runs=4, jobs=1) for problem in problems]
        gaps = [gap(each.objective, ha.solve(each.problem, solver="exact").objective or np.nan) for each in results]
        name = family.__name__.replace("_", " ") + " (kept out)" * (family in KEPT_OUT)
        bits = round(np.mean([problem.size for problem in problems]))
        bench.row(name, bits, feasible(*results), f"{gaps.count(0)}/{len(gaps)}", round(np.max(gaps), 1))


def integer_circuits(bench: Bench) -> None:
    """Two of those families in ngspice, with no option."""
    bench.heading("family", "optimum", "objectives")
    for family in (lot_sizing, staffing):
        problem = encode(family(SEEDS[0]), FROM_ARRAYS)
        runs = ha.solve(problem, runs=2, jobs=bench.jobs).runs
        found = ", ".join(f"{run.objective:g}" if run.feasible else "infeasible" for run in runs)
        bench.row(family.__name__.replace("_", " "), ha.solve(problem, solver="exact").objective, found)


def presolving(bench: Bench) -> None:
    """The time of presolve and the coding in bits, at ten and a hundred times the usual size."""
    bench.heading("family", "time at 10 times the size", "at 100 times, against 10 times")
    for family in (*DEVELOPED_ON, *KEPT_OUT):
        seconds = []
        for factor in (1, 10, 100):
            model, tries = family(0, inspect.signature(family).parameters["size"].default * factor), []
            for _ in range(3 if factor < 100 else 1):
                began = time.process_time()
                encode(model, FROM_ARRAYS)
                tries.append(time.process_time() - began)
            seconds.append(min(tries))
        bench.row(family.__name__.replace("_", " "), *(round(b / a, 1) for a, b in pairwise(seconds)))
