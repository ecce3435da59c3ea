"""What all plots share: their axes, their units and their labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ..arrays import Array
from ..core.trace import Trace
from ..errors import unknown_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MaybeAxes: TypeAlias = "Axes | None"
Panel: TypeAlias = Callable[..., Any]
"""Draws on the axes that it is given as `ax`."""
Units: TypeAlias = Literal["network", "bench"]
LONGEST_LABEL = 40


@dataclass(frozen=True, eq=False)
class Shown:
    """A trace's times and outputs in the units of a plot."""

    time: Array
    outputs: Array
    levels: tuple[float, float]
    """The outputs of x = 0 and x = 1."""
    output_label: str


def label_seconds(ax: "Axes") -> None:
    """Label a time axis whose values are in seconds."""
    from matplotlib.ticker import EngFormatter

    ax.set_xlabel("time (s)")
    ax.xaxis.set_major_formatter(EngFormatter("s"))
    ax.locator_params(axis="x", nbins=6)


def in_units(trace: Trace, units: Units, ax: "Axes") -> Shown:
    """Also labels the time axis."""
    if units == "network":
        ax.set_xlabel("time (units of RC)")
        return Shown(trace.time, trace.x, (0, 1), "output x (share of full scale)")
    if units != "bench":
        raise unknown_name("units", units, ("network", "bench"))
    scale = trace.bench_scale
    label_seconds(ax)
    return Shown(trace.seconds, trace.volts, (scale.zero_volts, scale.zero_volts + scale.span_volts), "output (V)")


def axes_or_new(ax: MaybeAxes) -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def legend_beside(ax: "Axes", **settings: float) -> None:
    """To the right of the plot, where it hides nothing."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", **settings)


def literal(text: object) -> str:
    """A user's text as a short label that matplotlib will not read as mathematics."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    if len(line) > LONGEST_LABEL:
        line = line[: LONGEST_LABEL - 3] + "..."
    return line.replace("$", r"\$")
