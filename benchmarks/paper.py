"""The paper's Tables II and III, and its Figs. 1, 5 and 6."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hopfield_analog as ha

from .harness import Bench, australia_post, gap

PAPER_COLUMNS = {"local": "gams", "sa": "sa", "hn": "hn", "hchn": "hchn", "sonn": "sonn"}
CIRCUITS = ("hopfield", "enhanced")


def _solve(bench: Bench, problem: Any, method: str) -> ha.Result:
    if method in CIRCUITS:
        return ha.solve(problem, network=method, runs=bench.runs(10), jobs=bench.jobs)
    # Most of these runs are shorter than starting a process.
    return ha.solve(problem, solver=method, runs=bench.runs(10), jobs=1)


def table2(bench: Bench) -> None:
    """Table II beside the paper's columns, and Figs. 1, 5 and 6"""
    methods, rows = [*PAPER_COLUMNS, *(CIRCUITS if bench.circuits else ())], bench.car_rows()
    bench.say("\nEach cell is mean / best, with the paper's in brackets. The paper gives only a best for GAMS/MINOS.")
    bench.heading("cars", "class", "optimum", *methods)
    gaps: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    bests: dict[str, list[float]] = defaultdict(list)
    for row in rows:
        cells, optimum = [], float(row["optimum"])
        for method in methods:
            result, column = _solve(bench, row["spec"], method), PAPER_COLUMNS.get(method)
            printed = [row[key] for key in (f"{column}_avg", f"{column}_best") if key in row]
            mean, best = result.mean_objective or np.nan, result.objective or np.nan
            cells.append(f"{mean:.1f} / {best:g}" + (f" ({' / '.join(printed)})" if printed else ""))
            gaps[method].append((gap(mean, optimum), gap(best, optimum), gap(float([*printed, "nan"][0]), optimum)))
            bests[method].append(best)
        bench.row(row["N"], row["class"], row["optimum"], *cells)
    bench.heading("mean gap to the optimum", *methods)
    for at, label in enumerate(("our means", "our bests", "the paper's means (bests for local)")):
        means = (np.mean(gaps[method], axis=0)[at] for method in methods)
        bench.row(label, *("-" if np.isnan(mean) else f"{mean:.1f}%" for mean in means))
    _figures(bench, [f"{row['N']}/{row['class']}" for row in rows], bests)


def _figures(bench: Bench, labels: list[str], bests: dict[str, list[float]]) -> None:
    figure = Figure((10, 8), layout="constrained")
    schedule, *comparisons = figure.subplots(3)
    t = np.arange(201)
    schedule.plot(t, 1 - 2 * np.exp(-t / 40))
    schedule.set(title="Fig. 1: k(t) = 1 - 2 exp(-t / 40)", xlabel="t (Markov chains)", ylabel="k (no unit)")
    found = np.nanmin(list(bests.values()), axis=0)
    groups = {"Fig. 5: with hill-climbing": ("sa", "hchn"), "Fig. 6: without": ("local", "hn", "sonn")}
    for ax, (title, methods) in zip(comparisons, groups.items()):
        for method in methods:
            ax.plot(labels, 100 * (np.array(bests[method]) / found - 1), "o-", label=method)
        ax.set(title=title, xlabel="problem (cars / class)", ylabel="best run above best found (%)")
        ax.legend()
    figure.savefig(bench.out / "figures.png", dpi=80)


def table3(bench: Bench) -> None:
    """Table III's design, on 24 seeded instances and on the Australia Post files"""
    methods = ["local", "sa", "hn", "sonn", *(CIRCUITS if bench.circuits else ())]

    def table(cases: list[tuple[str, ha.Problem]]) -> None:
        bench.heading("instance", "optimum (exact)", *methods)
        gaps = []
        for name, problem in cases:
            exact = ha.solve(problem, solver="exact", timeout=600).runs[0]
            assert exact.proof.proven and exact.objective is not None
            gaps.append([gap(_solve(bench, problem, method).objective, exact.objective) for method in methods])
            bench.row(name, f"{exact.objective:.2f}", *(f"{value:.2f}%" for value in gaps[-1]))
        bench.row("mean", "", *(f"{value:.3f}%" for value in np.mean(gaps, axis=0)))

    bench.say("\nEach cell is the best run's gap. The paper's means: GAMS 0.87%, SA 4.3%, HN 0.008%, SONN 2.02%.")
    design = product((10,) if bench.quick else (10, 15, 20), (2, 3), (1, 0), (0, 1))
    specs = [f"hubs:n={n},p={p},seed={seed},uniform={uniform}" for n, p, uniform, seed in design]
    table([(spec, ha.load(spec)) for spec in specs])
    table(
        [
            (f"AP{n}, {p} hubs", australia_post(n, p)[0])
            for n in ((10,) if bench.quick else (10, 20))
            for p in range(2, 6)
        ]
    )
