"""Plots of a sweep's points."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import unknown_name
from ..studies.ensembles import Ensemble
from ..studies.results import Sweep
from ..studies.statistics import Point
from .axes import MaybeAxes, axes_or_new, literal
from .words import SHARES, option_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = {
    "feasible": "feasible runs (%)",
    "target": "runs on target (%)",
    "objective": "mean objective (problem's units)",
    "tts": "time to solution (s)",
    "processor": "processor's time to solution (s)",
    "ets": "energy to solution (J)",
}
COSTS = {"tts": "tts99_circuit_seconds", "processor": "tts99_simulator_seconds", "ets": "ets99_joules"}
FIGURES = {"feasible": "feasible_rate", "target": "target_rate", "objective": "mean_objective", **COSTS}
INTERVALS = {"tts": "tts99_interval", "processor": "tts99_simulator_interval", "ets": "ets99_interval"}
INTERVALS |= {"feasible": "feasible_interval", "target": "target_interval"}
UNITS = {"rc": "s", "resistance": "ohm", "span": "V", "supply": "V", "tolerance": "%", "temperature": "Celsius"}
UNITS |= {"min_conductance": "S", "max_conductance": "S", "weight_bits": "bits", "duration": "RC", "step": "RC"}
WIDE_RANGE = 30  # values that span this factor lie on a logarithmic axis
MOST_NAMED_TICKS = 30
MOST_OWN_TICKS = 8
GUESSING = "tts99_guessing_seconds"


def plot_sweep(sweep: Sweep, measure: str = "feasible", ax: MaybeAxes = None, across: str | None = None) -> "Axes":
    """Plot one measure of a sweep against one varied option. The other options give a line each.

    Problems of different sizes are placed by their size, and several instances by their median and quartiles.

    Args:
        sweep: What `sweep` returned.
        measure: "feasible", "target", "objective", "tts", "processor" or "ets". "tts" shows a circuit's own time to
            solution, a software method's time on the processor, and the time of random guesses at the circuit's rate of
            samples.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        across: The option on the horizontal axis. By default it is the first that was varied.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> study = ha.sweep("cars:n=4", vary={"gamma": [1, 100]}, solver="fast", runs=4, jobs=1, out="study")
        >>> ax = plots.plot_sweep(study, "feasible")
    """
    if measure not in LABELS:
        raise unknown_name("measure", measure, LABELS)
    ax = axes_or_new(ax)
    across = across or next(iter(sweep.varied), "")
    others = [name for name in sweep.varied if name != across]
    points = _shown_points(sweep)
    places, is_numeric = _place_along_axis(points, across, ax)
    lines = defaultdict(list)
    for place, point in sorted(zip(places, points), key=lambda pair: pair[0]):
        lines[", ".join(f"{name} {option_text(point.options, name)}" for name in others)].append((place, point))
    for label, placed in lines.items():
        at, line = zip(*placed)
        middle, low, high = np.array([_figures(point, measure) for point in line], float).T
        if np.isnan(middle).all():
            continue
        label = literal(label)
        if measure == "tts":
            label = ", ".join(filter(None, [label, *dict.fromkeys(map(_whose_time, line))]))
        ax.errorbar(
            at, middle, abs(np.array([low, high]) - middle), fmt="o-" if is_numeric else "o", capsize=3, label=label
        )
    if measure == "tts":
        _plot_guessing(sweep, dict(zip(map(id, points), places)), is_numeric, ax)
    ax.set(ylabel=LABELS[measure])
    if measure in ("feasible", "target"):
        ax.set_ylim(-3, 103)
    elif measure in COSTS and ax.has_data():
        ax.set_yscale("log")
    if (others or measure == "tts") and ax.has_data():
        ax.legend(fontsize="small")
    return ax


def telling_measures(sweep: Sweep, measures: Sequence[str]) -> list[str]:
    """Those of these measures whose plot would be neither empty, nor flat, nor the same as an earlier one's."""
    points = _shown_points(sweep)
    kept: dict[tuple[float | None, ...], str] = {}
    for measure in measures:
        values = tuple(_figures(point, measure)[0] for point in points)
        is_flat = len(points) > 1 and len(set(values)) == 1
        if not is_flat and any(value is not None for value in values):
            kept.setdefault(values, measure)
    return list(kept.values())


def _shown_points(sweep: Sweep) -> list[Point | Ensemble]:
    return list(sweep.ensembles or sweep.points)


def _place_along_axis(points: list[Point | Ensemble], across: str, ax: "Axes") -> tuple[list[float], bool]:
    """Each point's place on the horizontal axis, which this sets up, and whether those places are true numbers."""
    values = [point.options.get(across) for point in points]
    label = f"{across} ({UNITS[across]})" if across in UNITS else across or "point"
    if across == "problem" and len({point.variables for point in points}) > 1:
        values = [point.variables for point in points]
        label = "size (variables)"
    numbers = [float(value) for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    if len(numbers) < len(points):
        texts = [option_text(point.options, across) for point in points]
        names = list(dict.fromkeys(texts))
        named = range(0, len(names), math.ceil(len(names) / MOST_NAMED_TICKS))
        slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if across == "problem" else {}
        ax.set_xticks(named, [literal(names[place]) for place in named], **slant)
        ax.set(xlabel=label, xlim=(-0.5, len(names) - 0.5))
        return [names.index(text) for text in texts], False
    if across.rpartition(".")[2] in SHARES:
        numbers = [100 * number for number in numbers]
        label = f"{across} (%)"
    positive = [number for number in numbers if number > 0]
    if positive and min(numbers) >= 0 and max(positive) >= WIDE_RANGE * min(positive):
        if min(numbers) > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(min(positive))), linscale=0.5)
        if len(distinct := sorted(set(numbers))) <= MOST_OWN_TICKS:
            ax.set_xticks(distinct, [f"{number:g}" for number in distinct])
            ax.minorticks_off()
    ax.set(xlabel=label)
    return numbers, True


def _plot_guessing(sweep: Sweep, places: dict[int, float], is_numeric: bool, ax: "Axes") -> None:
    """At each place, the quickest guessing among the circuits there."""
    quickest: dict[float, float] = {}
    for point in _shown_points(sweep):
        if seconds := _figure(point, GUESSING)[0]:
            place = places[id(point)]
            quickest[place] = min(seconds, quickest.get(place, math.inf))
    if quickest:
        is_bound = any(point.guessing_is_bound for point in sweep.points)
        style = ("^" if is_bound else "x") + (":" if is_numeric else "")
        label = "guessing takes at least" if is_bound else "guessing"
        ax.plot(*zip(*sorted(quickest.items())), style, color="grey", label=label)


def _is_software(point: Point | Ensemble) -> bool:
    return point.network is None


def _whose_time(point: Point | Ensemble) -> str:
    return "on the processor" if _is_software(point) else "in the circuit"


def _figure(point: Point | Ensemble, name: str, interval: str = "") -> tuple[float | None, ...]:
    if isinstance(point, Ensemble):
        return tuple(point.figures[name])
    return getattr(point, name), *getattr(point, interval, (None, None))


def _figures(point: Point | Ensemble, measure: str) -> tuple[float | None, ...]:
    """The value, and the two ends of its bar."""
    if measure == "tts" and _is_software(point):
        measure = "processor"
    figures = _figure(point, FIGURES[measure], INTERVALS.get(measure, ""))
    return tuple(100 * (rate or 0) for rate in figures) if measure in ("feasible", "target") else figures
