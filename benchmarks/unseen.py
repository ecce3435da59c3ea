"""The product with no option, on models that the tuner has not seen."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

import hopfield_analog as ha
from hopfield_analog.arrays import Sparse
from hopfield_analog.report.words import quantity

from .circuits import QAPLIB
from .families import COMMON, HELD_OUT, common, instance, wider
from .families.model import Family
from .harness import Bench, feasible, public, seconds

INSTANCES = 16
FILES = (
    "miplib/stein27.mps", "miplib/stein45.mps", "miplib/p0033.mps", "qoblib/farm.lp", "qoblib/karate.lp",
    "minlplib/graphpart_2pm-0044-0044.lp", "minlplib/graphpart_2g-0044-1601.lp",
    *(f"qplib/QPLIB_{number}.qplib" for number in ("0067", "2512", "3714", "3834", "5881")),
)  # fmt: skip


def families(bench: Bench) -> None:
    """new instances of the common families, and of those kept out of tuning, by fast"""
    for title, group in (("common", COMMON), ("kept out", HELD_OUT)):
        bench.heading(title, "network", "feasible", "optimal", "mean gap")
        every = []
        for family in group:
            cases = [case(family, seed) for seed in range(bench.runs(INSTANCES))]
            results = [ha.solve(problem, solver="fast", seed=seed) for seed, (problem, _) in enumerate(cases)]
            found = np.concatenate([gaps(result, optimum) for result, (_, optimum) in zip(results, cases)])
            bench.row(family.__name__, "/".join(sorted({str(result.network) for result in results})), *_counts(found))
            every.append(found)
        bench.row("all", "", *_counts(np.concatenate(every)))


def confirmed(bench: Bench) -> None:
    """one instance of each of those families in ngspice"""
    bench.heading("family", "variables", "feasible", "gap", "circuit time", "ngspice")
    for family in (*COMMON, *HELD_OUT)[: 2 if bench.quick else None]:
        problem, optimum = case(family, 0)
        result = ha.solve(problem)
        cost = (quantity(result.runs[0].ending.circuit_seconds, "s"), f"{seconds(result):.0f} s")
        bench.row(family.__name__, problem.size, feasible(result), f"{gaps(result, optimum)[0]:.2f}%", *cost)


def files(bench: Bench) -> None:
    """public files with no option, by fast"""
    bench.heading("file", "network", "feasible", "optimal", "mean gap")
    every = []
    for name in FILES:
        problem, optimum = public(name)
        result = ha.solve(problem, solver="fast", runs=bench.runs(8), jobs=1)
        every.append(gaps(result, optimum))
        bench.row(name, result.network, *_counts(every[-1]))
    bench.row("all", "", *_counts(np.concatenate(every)))
    problem, optimum = public("tsplib/burma14.tsp")
    result = ha.solve(problem, network="lagrange", solver="fast", runs=bench.runs(8), jobs=1)
    bench.row("tsplib/burma14.tsp", "lagrange, by name", *_counts(gaps(result, optimum)))


def kept(bench: Bench) -> None:
    """lagrange on cars, QAPLIB and knapsacks, by fast"""

    def cars(sizes: tuple[int, ...]) -> list[tuple[ha.Problem, float]]:
        return [(ha.load(row["spec"]), float(row["optimum"])) for row in bench.car_rows(sizes)]

    groups = {f"{size} cars": (cars((size,)), 1, 10 if size == 20 else 4) for size in (20, 40, 60, 80)}
    groups["20 and 40 cars, effort 10"] = (cars((20, 40)), 10, 2)
    groups["QAPLIB"] = ([public(f"qaplib/{name}.dat") for name in QAPLIB], 1, 40)
    groups["knapsacks, 50 x 5"] = ([case(wider.knapsack, seed) for seed in range(8)], 1, 3)
    bench.heading("problems", "feasible", "optimal", "mean gap")
    for name, (cases, effort, runs) in groups.items():
        settings = ha.Options(network="lagrange", effort=effort)
        found = [
            gaps(ha.solve(ha.Design(problem, settings), solver="fast", runs=bench.runs(runs), jobs=1), optimum)
            for problem, optimum in cases
        ]
        bench.row(name, *_counts(np.concatenate(found)))


def rewritten(bench: Bench) -> None:
    """the same problem with its rows written in other ways, by fast"""
    problems = {family.__name__: instance(family, 0) for family in (common.portfolio, common.queens, wider.knapsack)}
    cut = instance(wider.cut, 0)
    problems["cut with x1 = x2 = x3"] = _with_rows(cut, [[1, -1, 0], [0, 1, -1]], 0, 0)
    ways: dict[str, Callable[[ha.Problem], ha.Problem]] = {
        "scaled": _scaled,
        "an idle row": lambda p: _with_rows(p, [np.ones(p.size)], -np.inf, p.size - 1),
        "equalities summed": _summed,
    }

    def mean(problem: ha.Problem) -> float:
        return ha.solve(problem, solver="fast", runs=bench.runs(16), jobs=1).mean_objective or np.nan

    bench.heading("problem", "mean objective", *ways)
    for name, problem in problems.items():
        plain = mean(problem)
        bench.row(name, plain, *(f"{100 * (mean(way(problem)) / plain - 1):+.2f}%" for way in ways.values()))
    change = mean(_with_rows(cut, [[2, -1, -1]], 0, 0)) / plain - 1
    bench.say(f"\nWritten as 2 x1 - x2 - x3 = 0, the last moves by {change:+.2%}.")


def logic(bench: Bench) -> None:
    """SATLIB, graph colouring and queens with no option"""
    bench.heading("file", "satisfied, by fast", "time to solution, with an RC of 1 ms")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("uf20-01", "uf20-02", "uf50-01", "uf50-02"):
            problem, runs = public(f"satlib/{name}.cnf")[0], bench.runs(20)
            (point,) = ha.sweep(
                problem, network="auto", solver="fast", runs=runs, jobs=1, out=f"{folder}/{name}"
            ).points
            bench.row(name, f"{point.feasible_rate * runs:.0f}/{runs}", quantity(point.tts99_circuit_seconds, "s"))
    bench.heading("graph", "colours offered", "fewest", "four runs by fast")
    for name in ("myciel3", "queen5_5"):
        problem, fewest = public(f"colouring/{name}.col", format="colouring")
        found = [
            f"{run.objective:g}" if run.feasible else "-"
            for run in ha.solve(problem, solver="fast", runs=4, jobs=1).runs
        ]
        bench.row(name, int(problem.c.sum()), fewest, " ".join(found))
    run = ha.solve("queens:n=8").runs[0]
    bench.say(
        f"\nqueens:n=8 in ngspice: feasible {run.feasible}, first at {quantity(run.sampling.found_at_seconds, 's')}."
    )


@cache
def case(family: Family, seed: int) -> tuple[ha.Problem, float]:
    """An instance and its proven optimum."""
    problem = instance(family, seed)
    run = ha.solve(problem, solver="exact", timeout=600).runs[0]
    assert run.proof.proven and run.objective is not None, f"{family.__name__} {seed} has no proven optimum"
    return problem, run.objective


def gaps(result: ha.Result, optimum: float) -> np.ndarray:
    """Each run's, in per cent; NaN if it is infeasible."""
    values = np.array([run.objective if run.feasible else np.nan for run in result.runs], float)
    return 100 * abs(values - optimum) / max(abs(optimum), 1)


def _counts(found: np.ndarray) -> tuple[str, str, str]:
    good = found[~np.isnan(found)]
    mean = f"{good.mean():.2f}%" if len(good) else "-"
    return f"{len(good)}/{len(found)}", f"{(good < 1e-5).sum()}/{len(found)}", mean


def _with_rows(problem: ha.Problem, rows: list, lower: float, upper: float) -> ha.Problem:
    added = Sparse(np.array(rows, float))
    added.resize((len(rows), problem.size))
    return replace(
        problem,
        A=Sparse(sparse.vstack([problem.A, added])),
        lower=np.r_[problem.lower, [lower] * len(rows)],
        upper=np.r_[problem.upper, [upper] * len(rows)],
        constraints=(*problem.constraints, *(f"added {len(problem.constraints) + k}" for k in range(len(rows)))),
    )


def _scaled(problem: ha.Problem) -> ha.Problem:
    factors = np.random.default_rng(0).choice([0.001, 0.37, 1, 250], len(problem.constraints))
    A = Sparse(sparse.diags_array(factors) @ problem.A)
    return replace(problem, A=A, lower=factors * problem.lower, upper=factors * problem.upper)


def _summed(problem: ha.Problem) -> ha.Problem:
    """Each equality has the one before it added."""
    equal, mixing = np.flatnonzero(problem.lower == problem.upper), sparse.eye_array(len(problem.lower), format="lil")
    mixing[equal[1:], equal[:-1]] = 1
    return replace(problem, A=Sparse(mixing @ problem.A), lower=mixing @ problem.lower, upper=mixing @ problem.upper)
