"""The lagrange network in ngspice, beside what other methods achieve. Needs the `benchmarks` extra."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

import hopfield_analog as ha
from hopfield_analog.report.words import quantity

from . import generated
from .circuits import QAPLIB
from .harness import Bench, australia_post, feasible, public, seconds
from .peers import cp_sat_improvements

CP_SAT_SECONDS = 4.0
SA_EFFORTS = (1 / 16, 1 / 4, 1, 4, 16)
Case = tuple[ha.Problem, float]
"""A problem and its optimum."""


@dataclass(frozen=True)
class Group:
    """One row of a table."""

    name: str
    cases: list[Case]
    runs: int = 1


def general(bench: Bench) -> None:
    """lagrange on knapsacks, weighted equalities, big-M rows and public files"""

    def seeded(name: str, make: Callable[[int], ha.Problem], count: int) -> Group:
        problems = [make(seed) for seed in range(bench.runs(count))]
        return Group(name, [(problem, _optimum(problem)) for problem in problems])

    def groups() -> Iterable[Group]:
        yield seeded("tiny knapsacks", generated.tiny_knapsack, 24)
        yield seeded("weighted equalities", generated.weighted_equality, 24)
        yield seeded("big-M", generated.big_m, 24)
        yield seeded("penalised QUBO", generated.penalised_choice, 10)
        yield seeded("knapsacks, 50 x 5", generated.knapsack, 8)
        files = ("writers/gap1_1_cplex.lp", "miplib/stein27.mps", "qplib/QPLIB_0067.qplib", "miplib/p0033.mps")
        yield from (Group(name, [public(name)], 3) for name in files)

    _table(bench, groups())


def sequencing(bench: Bench) -> None:
    """lagrange on Table II's rows"""
    groups = [
        Group(f"{size} cars", [(ha.load(row["spec"]), float(row["optimum"])) for row in bench.car_rows((size,))], runs)
        for size, runs in {20: 4, 40: 1, 60: 1, 80: 1}.items()
    ]
    _table(bench, groups[:1] if bench.quick else groups)


def qaplib(bench: Bench) -> None:
    """lagrange on the eight QAPLIB files, and the ngspice time of enhanced"""
    groups = [Group(name, [public(f"qaplib/{name}.dat")], 2) for name in (QAPLIB[:1] if bench.quick else QAPLIB)]
    _table(bench, groups)
    times = [seconds(ha.solve(group.cases[0][0], network="enhanced")) for group in groups]
    bench.say(f"\nngspice seconds of enhanced: {', '.join(f'{t:.1f}' for t in times)}; mean {np.mean(times):.1f}.")


def postal(bench: Bench) -> None:
    """lagrange on the Australia Post files, and the ngspice time of the default"""
    groups = [Group("AP10, 2 to 5 hubs", [australia_post(10, p) for p in range(2, 6)])]
    if not bench.quick:
        groups.append(Group("AP20, 3 hubs", [australia_post(20, 3)]))
    _table(bench, groups)
    bench.say(f"\nThe default network takes {seconds(ha.solve(groups[-1].cases[0][0])):.0f} s on the last of these.")


def _table(bench: Bench, groups: Iterable[Group]) -> None:
    own = ("feasible", "optimal", "mean gap", "final outputs", "circuit time", "ngspice")
    bench.heading("problems", *own, "random samples", "enhanced", "sa", "CP-SAT")
    means = []
    for group in groups:
        runs, optima = bench.runs(group.runs), [optimum for _, optimum in group.cases]
        results = [ha.solve(p, network="lagrange", runs=runs, jobs=bench.jobs) for p, _ in group.cases]
        others = [
            ha.solve(p, network="enhanced", readout="best", solver="fast", runs=runs, jobs=1) for p, _ in group.cases
        ]
        found = _gaps(results, optima, _answer)
        means.append(np.mean(found))
        bench.row(
            group.name,
            feasible(*results),
            int((found < 1e-5).sum()),
            _mean(found),
            _mean(_gaps(results, optima, lambda run: run.ending.final_objective)),
            quantity(results[0].runs[0].ending.circuit_seconds, "s"),
            f"{seconds(*results):.1f} s",
            _mean(_gaps(results, optima, lambda run: run.sampling.chance_objective)),
            _mean(_gaps(others, optima, _answer)),
            _median_time(map(_sa_seconds, results)),
            _median_time(map(_cp_sat_seconds, results)),
        )
    bench.say(f"\nMean of the rows' mean gaps: {np.mean(means):.2f}%")


def _optimum(problem: ha.Problem) -> float:
    run = ha.solve(problem, solver="exact", timeout=600).runs[0]
    assert run.proof.proven and run.objective is not None
    return run.objective


def _answer(run: ha.Run) -> float | None:
    return run.objective if run.feasible else None


def _gaps(results: list[ha.Result], optima: list[float], value: Callable[[ha.Run], float | None]) -> np.ndarray:
    """In per cent, and NaN where there is no feasible value."""
    values = np.array([[value(run) for run in result.runs] for result in results], float)
    wanted = np.array(optima)[:, None]
    return (100 * abs(values - wanted) / np.maximum(abs(wanted), 1)).ravel()


def _mean(gaps: np.ndarray) -> str:
    found = gaps[~np.isnan(gaps)]
    if not len(found):
        return "infeasible"
    return f"{found.mean():.2f}%" + ("" if len(found) == len(gaps) else f" ({len(found)}/{len(gaps)})")


def _median_time(times: Iterable[float | None]) -> str:
    known = [time for time in times if time is not None]
    if not known:
        return "-"
    return quantity(float(np.median(known)), "s") if np.isfinite(np.median(known)) else "not reached"


def _sa_seconds(result: ha.Result) -> float | None:
    """The time of one run, at the least effort whose mean is as good as the circuit's."""
    problem, target = result.problem, result.mean_objective
    if target is None or problem.structure is None:
        return None
    ha.solve(problem, solver="sa", effort=0.01)  # compile it
    for effort in SA_EFFORTS:
        annealed = ha.solve(problem, solver="sa", effort=effort, runs=3, jobs=1)
        assert annealed.mean_objective is not None
        if problem.sign * (annealed.mean_objective - target) <= 1e-9 * abs(target):
            return seconds(annealed)
    return np.inf


def _cp_sat_seconds(result: ha.Result) -> float | None:
    import loky

    problem, target = result.problem, result.mean_objective
    if target is None:
        return None
    # OR-Tools carries its own HiGHS, which clashes with highspy's in one process.
    found = loky.get_reusable_executor(1).submit(cp_sat_improvements, problem, CP_SAT_SECONDS, target).result()
    reached = found and problem.sign * (found[-1][1] - target) <= 1e-9 * abs(target)
    return found[-1][0] if reached else np.inf
