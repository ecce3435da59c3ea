"""Plots of a sweep's points."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from ..errors import unknown_name
from ..studies.ensembles import Ensemble
from ..studies.results import Sweep
from ..studies.statistics import Point
from .axes import MaybeAxes, axes_or_new, literal
from .words import option_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = {
    "feasible": "feasible runs (%)",
    "target": "runs on target (%)",
    "objective": "mean objective (problem's units)",
    "tts": "circuit's time to solution (s)",
    "processor": "processor's time to solution (s)",
    "ets": "energy to solution (J)",
}
COSTS = {"tts": "tts99_circuit_seconds", "processor": "tts99_simulator_seconds", "ets": "ets99_joules"}
FIGURES = {"feasible": "feasible_rate", "target": "target_rate", "objective": "mean_objective", **COSTS}
INTERVALS = {"tts": "tts99_interval", "processor": "tts99_simulator_interval", "ets": "ets99_interval"}
INTERVALS |= {"feasible": "feasible_interval", "target": "target_interval"}
UNITS = {"rc": "s", "resistance": "ohm", "span": "V", "supply": "V", "tolerance": "%", "temperature": "Celsius"}
UNITS |= {"min_conductance": "S", "max_conductance": "S", "weight_bits": "bits"}


def plot_sweep(sweep: Sweep, measure: str = "feasible", ax: MaybeAxes = None, across: str | None = None) -> "Axes":
    """`measure` is feasible, target, objective, tts, processor or ets, against one varied option.

    `across` is that option, or else the first. The others give a line each. Problems of different sizes are placed by
    their size, and several instances by their median and quartiles.
    """
    if measure not in LABELS:
        raise unknown_name("measure", measure, LABELS)
    ax = axes_or_new(ax)
    across = across or next(iter(sweep.varied), "")
    others = [name for name in sweep.varied if name != across]
    by_size = across == "problem" and len({point.variables for point in sweep.points}) > 1
    points: list[Point | Ensemble] = list(sweep.ensembles or sweep.points)
    if all(isinstance(point.options.get(across), int | float) for point in points):
        points.sort(key=lambda point: point.options[across])
    values = list(dict.fromkeys(option_text(point.options, across) for point in points))
    lines = defaultdict(list)
    for point in points:
        label = ", ".join(f"{name} {option_text(point.options, name)}" for name in others)
        lines[label].append((point.variables if by_size else values.index(option_text(point.options, across)), point))
    for label, placed in lines.items():
        at, line = zip(*sorted(placed, key=lambda pair: pair[0]))
        middle, low, high = np.array([_figures(point, measure) for point in line], float).T
        if np.isnan(middle).all():
            continue
        ax.errorbar(at, middle, abs(np.array([low, high]) - middle), fmt="o-", capsize=3, label=literal(label))
    ax.set(ylabel=LABELS[measure])
    if measure in ("feasible", "target"):
        ax.set_ylim(-3, 103)
    elif measure in COSTS and any(_figures(point, measure)[0] for point in points):
        ax.set_yscale("log")
    if by_size:
        ax.set(xlabel="size (variables)")
    else:
        ax.set_xticks(range(len(values)), [literal(value) for value in values], rotation=30 * (across == "problem"))
        ax.set(
            xlabel=f"{across} ({UNITS[across]})" if across in UNITS else across or "point",
            xlim=(-0.3, len(values) - 0.7),
        )
    if others and ax.has_data():
        ax.legend(fontsize="small")
    return ax


def _figures(point: Point | Ensemble, measure: str) -> tuple[float | None, ...]:
    """The value, and the two ends of its bar."""
    if isinstance(point, Ensemble):
        figures = tuple(point.figures[FIGURES[measure]])
    else:
        figures = getattr(point, FIGURES[measure]), *getattr(point, INTERVALS.get(measure, ""), (None, None))
    return tuple(100 * (rate or 0) for rate in figures) if measure in ("feasible", "target") else figures
