"""An answer drawn under the model's own names, for a problem that has no picture of its own."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..core.problem import Problem
from ..errors import listing
from ..problems.encoding import Encoding
from .axes import literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Such as x[3,4], x(a_b), x_3_4 and x#3#4.
TWO_INDICES = re.compile(r"(.+?)(?:[\[(]\(?([^\s,_()\[\]]+)[,_ ]+([^,()\[\]]+)\)?[\])]|[_#$]([^_#$]+)[_#$]([^_#$]+))")
MOST_LABELS = 60
MOST_OTHERS = 8
LONGEST_LABEL = 24
SPARSEST_GRID = 0.2
Entries = dict[tuple[str, str], float]


def draw_variables(ax: "Axes", problem: Problem, x: Array) -> None:
    """A grid where most names have two indices, and otherwise a bar for each variable."""
    names = problem.variables
    values = x
    if isinstance(problem.structure, Encoding):
        answer = problem.structure.answer(x)
        names = tuple(answer)
        values = np.array(list(answer.values()))
    families: dict[str, Entries] = defaultdict(dict)
    stems = []
    for name, value in zip(names, values):
        stem, *indices = filter(None, found.groups()) if (found := TWO_INDICES.fullmatch(name)) else [""]
        stems.append(stem)
        if indices:
            families[stem][indices[0], indices[1]] = value
    stem, entries = max(families.items(), key=lambda family: len(family[1]), default=("", {}))
    rows, columns = (sorted({place[axis] for place in entries}, key=_natural) for axis in (0, 1))
    if min(len(rows), len(columns)) > 1 and len(entries) >= max(
        len(names) / 2, SPARSEST_GRID * len(rows) * len(columns)
    ):
        others = [f"{name} = {value:g}" for name, value, own in zip(names, values, stems) if value and own != stem]
        _grid(ax, stem, entries, rows, columns, others)
    else:
        _bars(ax, names, values)


def _natural(index: str) -> tuple[float, str]:
    """Numbers in their order, and then words in theirs."""
    return len(index) if index.isdecimal() else math.inf, index


def _grid(ax: "Axes", stem: str, entries: Entries, rows: list[str], columns: list[str], others: list[str]) -> None:
    table = np.array([[entries.get((row, column), np.nan) for column in columns] for row in rows])
    low = min(np.nanmin(table), 0)
    high = max(np.nanmax(table), 1)
    image = ax.imshow(
        table,
        "Blues",
        vmin=low - (high - low) / 10,
        vmax=high,
        aspect="auto" if len(rows) > 2 * len(columns) else "equal",
    )
    if (low, high) != (0, 1):
        ax.figure.colorbar(image, ax=ax, label="value (whole number)")
    _label(ax, "x", columns)
    _label(ax, "y", rows)
    also = listing(others, MOST_OTHERS, literal)
    shade = "; dark is 1" if (low, high) == (0, 1) else ""
    ax.set_xlabel(f"second index (of {literal(stem)}){shade}" + (f"\nalso {also}" if others else ""))
    ax.set_ylabel(f"first index (of {literal(stem)})")


def _bars(ax: "Axes", names: Sequence[str], values: Array) -> None:
    if len(names) <= MOST_LABELS:
        ax.bar(range(len(names)), values)
    else:
        ax.stairs(values, np.arange(len(names) + 1) - 0.5, fill=True)
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    _label(ax, "x", names)
    ax.set(xlabel="variable (name)", ylabel="value (whole number)")


def _label(ax: "Axes", axis: str, names: Sequence[str]) -> None:
    at = range(0, len(names), 1 + len(names) // (MOST_LABELS if axis == "x" else MOST_LABELS // 3))
    labels = [literal(names[k][:LONGEST_LABEL]) for k in at]
    upright = axis == "x" and len(labels) * max(map(len, labels)) > MOST_LABELS // 2
    getattr(ax, f"{axis}axis").set_ticks(at, labels, rotation=90 * upright, fontsize="small")
