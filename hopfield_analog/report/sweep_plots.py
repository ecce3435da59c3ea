"""Plots of a sweep's points."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from ..errors import unknown_name
from ..studies.statistics import Point
from ..studies.sweep import Sweep
from .axes import MaybeAxes, axes_or_new, literal
from .words import option_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = {
    "feasible": "feasible runs (%)",
    "target": "runs on target (%)",
    "objective": "mean objective (problem's units)",
    "tts": "time to solution (s)",
    "ets": "energy to solution (J)",
}
UNITS = {"rc": "s", "resistance": "ohm", "span": "V", "supply": "V", "tolerance": "%", "temperature": "Celsius"}
UNITS |= {"min_conductance": "S", "max_conductance": "S", "weight_bits": "bits"}


def plot_sweep(sweep: Sweep, measure: str = "feasible", ax: MaybeAxes = None, across: str | None = None) -> "Axes":
    """`measure` is feasible, target, objective, tts or ets, against one varied option; a line for each of the rest.

    `across` is that option, or else the first. Problems of different sizes are placed by their size.
    """
    if measure not in LABELS:
        raise unknown_name("measure", measure, LABELS)
    ax, across = axes_or_new(ax), across or next(iter(sweep.varied), "")
    others = [name for name in sweep.varied if name != across]
    by_size = across == "problem" and len({point.variables for point in sweep.points}) > 1
    points = list(sweep.points)
    if all(isinstance(point.options.get(across), int | float) for point in points):
        points.sort(key=lambda point: point.options[across])
    values = list(dict.fromkeys(option_text(point.options, across) for point in points))
    lines = defaultdict(list)
    for point in sweep.points:
        label = ", ".join(f"{name} {option_text(point.options, name)}" for name in others)
        lines[label].append((point.variables if by_size else values.index(option_text(point.options, across)), point))
    for label, placed in lines.items():
        at, line = zip(*sorted(placed, key=lambda pair: pair[0]))
        middle, low, high = np.array([_figures(point, measure) for point in line], float).T
        ax.errorbar(at, middle, abs(np.array([low, high]) - middle), fmt="o-", capsize=3, label=literal(label))
    ax.set(ylabel=LABELS[measure])
    if measure in ("feasible", "target"):
        ax.set_ylim(-3, 103)
    elif measure in ("tts", "ets") and any(_figures(point, measure)[0] for point in points):
        ax.set_yscale("log")
    if by_size:
        ax.set(xlabel="size (variables)")
    else:
        ax.set_xticks(range(len(values)), [literal(value) for value in values], rotation=30 * (across == "problem"))
        ax.set(xlabel=f"{across or 'point'} ({UNITS.get(across, 'no unit')})", xlim=(-0.3, len(values) - 0.7))
    if others:
        ax.legend(fontsize="small")
    return ax


def _figures(point: Point, measure: str) -> tuple[float | None, ...]:
    """The value, and the two ends of its interval."""
    if measure == "tts":
        return point.tts99_circuit_seconds, *point.tts99_interval
    if measure == "ets":
        return point.ets99_joules, *point.ets99_interval
    if measure in ("feasible", "target"):
        return tuple(100 * rate for rate in (getattr(point, f"{measure}_rate"), *getattr(point, f"{measure}_interval")))
    return point.mean_objective, None, None
