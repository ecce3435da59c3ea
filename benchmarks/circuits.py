"""The quality of the circuits' answers, and their agreement with the models."""

from typing import Any

import numpy as np
from scipy import stats

import hopfield_analog as ha

from .harness import Bench, australia_post, feasible, gap, public, seconds

QAPLIB = ("nug8", "lipa10a", "tai10a", "tai10b", "chr12a", "had12", "nug12", "tai12a")


def _car_table(bench: Bench, sizes: tuple[int, ...], runs: int, variants: dict[str, dict[str, Any]]) -> None:
    bench.heading("circuit", "cars", "mean gap", "95% interval", "by class", "feasible", "settled", "seconds a run")
    for label, options in variants.items():
        rows = bench.car_rows(sizes)
        results = [ha.solve(row["spec"], runs=bench.runs(runs), jobs=bench.jobs, **options) for row in rows]
        gaps = [gap(result.mean_objective, float(row["optimum"])) for result, row in zip(results, rows)]
        by_run = np.array(
            [[gap(run.objective, float(row["optimum"])) for run in result.runs] for result, row in zip(results, rows)]
        )
        groups = [(rows[at]["N"], slice(at, at + 5)) for at in range(0, len(rows), 5)]
        for size, part in groups + [("all", slice(None))] * (len(groups) > 1):
            settled = sum(bool(run.settled) for result in results[part] for run in result.runs)
            classes = " ".join(f"{value:.0f}" for value in gaps[part]) * (size != "all")
            mean, time = f"{np.mean(gaps[part]):.1f}%", f"{seconds(*results[part]):.1f}"
            # The rows are fixed, so only the spread among each row's own runs is uncertain.
            error = np.sqrt(by_run[part].var(axis=1, ddof=1).sum() / by_run.shape[1]) / len(by_run[part])
            half = stats.t.ppf(0.975, by_run[part].size - len(by_run[part])) * error
            bench.row(label, size, mean, f"+-{half:.1f}", classes, feasible(*results[part]), settled, time)


def cars(bench: Bench) -> None:
    """Table II's rows in ngspice: ten runs each of the default circuit, and three of enhanced"""
    _car_table(bench, (20, 40, 60, 80), 10, {"hopfield": {}})
    _car_table(bench, (20, 40, 60, 80), 3, {"enhanced": {"network": "enhanced"}})


def effort(bench: Bench) -> None:
    """what a longer run buys, by the fast integrator"""
    efforts = (1, 2) if bench.quick else (1, 10)
    variants = {f"enhanced, effort {k}": {"network": "enhanced", "effort": k, "solver": "fast"} for k in efforts}
    for k in efforts:
        variants[f"lagrange, effort {k}"] = {"network": "lagrange", "effort": k, "solver": "fast"}
    _car_table(bench, (20, 40), 6, variants)


def climbing(bench: Bench) -> None:
    """the hill-climbing circuit against the descent circuit, on the same schedule"""
    _car_table(bench, (20,), 4, {name: {"network": name} for name in ("descent", "hill-climbing")})


def _files(bench: Bench, cases: list[tuple[str, tuple[ha.Problem, float], int]], **options: Any) -> list[float]:
    bench.heading("instance", "optimum", "best", "best gap", "mean gap", "feasible", "seconds a run")
    gaps = []
    for name, (problem, optimum), runs in cases[:1] if bench.quick else cases:
        result = ha.solve(problem, runs=bench.runs(runs), jobs=bench.jobs, **options)
        gaps.append(gap(result.objective, optimum))
        figures = (
            f"{result.objective or np.nan:.10g}",
            f"{gaps[-1]:.2f}%",
            f"{gap(result.mean_objective, optimum):.2f}%",
        )
        bench.row(name, f"{optimum:.10g}", *figures, feasible(result), f"{seconds(result):.1f}")
    return gaps


def hubs(bench: Bench) -> None:
    """the default circuit on Australia Post files, and on one file of each other family"""
    cases = [(f"AP10, {p} hubs", australia_post(10, p), 5) for p in range(2, 6)]
    others = {"qaplib/nug5.dat": 10, "writers/nug5_gurobi.lp": 10, "tsplib/burma14.tsp": 2, "maxcut/g05_60.0": 10}
    cases += [
        ("AP20, 3 hubs", australia_post(20, 3), 2),
        *((name, public(name), runs) for name, runs in others.items()),
    ]
    _files(bench, cases)


def assignment(bench: Bench) -> None:
    """the enhanced circuit on QAPLIB and max-cut files"""
    for names in ([f"qaplib/{name}.dat" for name in QAPLIB], [f"maxcut/g05_60.{k}" for k in range(5)]):
        gaps = _files(bench, [(name, public(name), 10) for name in names], network="enhanced")
        bench.say(f"\nMean gap of the best runs: {np.mean(gaps):.2f}%")


def agreement(bench: Bench) -> None:
    """compare's errors on each network"""
    real = {"series": "E96", "tolerance": "1%"}
    cases: list[tuple[str, dict[str, Any]]] = [
        *(("cars:n=20,class=1", {"network": name}) for name in ("hopfield", "enhanced", "projection")),
        *(("cars:n=20,class=1", {"network": name, "effort": 0.2}) for name in ("descent", "hill-climbing")),
        ("cars:n=20,class=1", {"activation": "tanh"}),
        ("cars:n=10,class=1", {"topology": "dense"}),
        ("hubs:n=10,p=3,seed=0", {}),
        ("cars:n=20,class=1", {"network": "lagrange"}),
        *(("cars:n=20,class=1", {"opamp": name} | real) for name in ("opa4197", "tl074", "mcp6004", "lm324")),
        ("cars:n=8,class=1", {"opamp": "tl074", "network": "enhanced"} | real),
        ("cars:n=20,class=1", {"opamp": "opa4197", "network": "lagrange"} | real),
        ("hubs:n=6,p=2,seed=0", {"opamp": "opa4197"} | real),
    ]
    bench.heading("problem", "options", "window error", "start error", "whole-run error", "from ideal", "agree")
    for spec, options in cases[:1] if bench.quick else cases:
        c = ha.compare(spec, **options)
        errors = (
            "" if e is None else f"{e:.2%}" for e in (c.window_error, c.start_error, c.trace_error, c.ideal_error)
        )
        bench.row(spec, ", ".join(f"{key} {value}" for key, value in options.items()), *errors, c.agree)
