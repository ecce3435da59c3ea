"""An answer drawn in its problem's terms."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..core.problem import Problem
from ..problems.cars import Cars
from ..problems.classics import Queens
from ..problems.colouring import Colouring
from ..problems.grid import chosen_columns
from ..problems.hubs import Hubs
from ..problems.maxcut import Cut
from ..problems.memory import Memory
from ..problems.permutations import Tour
from .axes import MaybeAxes, axes_or_new, legend_beside, literal
from .variables import draw_variables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CARS_PER_ROW = 40
MOST_LABELS = 60
MARKERS = "os^D"


def plot_answer(problem: Problem, x: Any, ax: MaybeAxes = None) -> "Axes":
    """Draw an answer in its problem's own terms, such as a line of cars, or else as a row of variables.

    Args:
        problem: The `Problem`.
        x: The answer, as 0s and 1s.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> queens = ha.load("queens:n=4")
        >>> ax = plots.plot_answer(queens, ha.solve(queens, solver="exact").x)
    """
    ax = axes_or_new(ax)
    x = np.asarray(x, float)
    broken = problem.violated(x)
    match None if broken else problem.structure:
        case Cars() as cars:
            _car_line(ax, cars, x)
        case Hubs() as hubs:
            _hub_map(ax, hubs, x)
        case Tour() as tour:
            _tour(ax, tour, x)
        case Cut() as cut:
            _cut(ax, cut, x)
        case Memory() as memory:
            ax.imshow(x.reshape(-1, memory.width), "Greys", vmin=0, vmax=1)
            ax.set(xlabel="column (pixels)", ylabel="row (pixels)")
        case Colouring() as colouring:
            _coloured_graph(ax, colouring, x)
        case Queens() as queens:
            _queens(ax, queens, x)
        case _:
            draw_variables(ax, problem, x)
    ax.set_title(
        f"Infeasible: breaks {len(broken)} constraints" if broken else f"Objective {problem.objective(x):.10g}",
        loc="left",
    )
    return ax


def _car_line(ax: "Axes", cars: Cars, x: Array) -> None:
    M = cars.penalties.shape[1]
    chosen = chosen_columns(x, M)
    row, place = np.divmod(np.arange(len(chosen)), CARS_PER_ROW)
    for j in range(M):
        label = f"model {literal(cars.models[j]) if cars.models else j + 1}"
        at = chosen == j
        ax.bar(place[at] + 1, 0.8, 0.9, bottom=row[at] - 0.4, color=f"C{j % 10}", label=label)
    if len(chosen) <= 4 * CARS_PER_ROW:
        for k, j in enumerate(chosen):
            ax.text(place[k] + 1, row[k], str(j + 1), ha="center", va="center", color="white", fontsize="small")
    ticks = np.arange(0, row[-1] + 1, 1 + row[-1] // 10)
    ax.set_yticks(ticks, [str(tick * CARS_PER_ROW + 1) for tick in ticks])
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(
        xlabel="place in the row (cars)",
        ylabel="first car (number)",
        ylim=(row[-1] + 0.5, -0.5),
        aspect=2 if row[-1] < 4 else "auto",
    )
    legend_beside(ax, ncols=1 + (M - 1) // 12)


def _places(ax: "Axes", coordinates: Array | None, n: int, names: tuple[str, ...] | None = None) -> Array:
    """Label the nodes, on a circle if they have no coordinates."""
    if coordinates is None:
        angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
        coordinates = np.column_stack([np.sin(angles), np.cos(angles)])
        ax.set_axis_off()
    ax.set(xlabel="x (the data's units)", ylabel="y (the data's units)", aspect="equal")
    ax.margins(0.08)
    for i in range(n if n <= MOST_LABELS else 0):
        label = literal(names[i]) if names else str(i + 1)
        ax.annotate(label, tuple(coordinates[i]), (6, 5), textcoords="offset points", fontsize="x-small")
    return coordinates


def _segments(ax: "Axes", points: Array, first: Array, second: Array, **style: Any) -> None:
    gaps = np.full((len(first), 2), np.nan)
    ax.plot(*np.stack([points[first], points[second], gaps], axis=1).reshape(-1, 2).T, **style)


def _hub_map(ax: "Axes", hubs: Hubs, x: Array) -> None:
    n = len(hubs.flows)
    points = _places(ax, hubs.coordinates, n, hubs.nodes)
    chosen = chosen_columns(x, n)
    centres = np.unique(chosen)
    first, second = np.triu_indices(len(centres), 1)
    _segments(ax, points, centres[first], centres[second], color="0.3", linewidth=2)
    for colour, hub in enumerate(centres):
        members = np.flatnonzero(chosen == hub)
        _segments(ax, points, members, chosen[members], color=f"C{colour % 10}", marker="o", linewidth=1)
        ax.plot(*points[hub], "s", color=f"C{colour % 10}", markersize=11)


def _tour(ax: "Axes", tour: Tour, x: Array) -> None:
    order = chosen_columns(x, tour.size)
    _segments(ax, _places(ax, tour.coordinates, tour.size), order, np.roll(order, -1), marker="o")


def _cut(ax: "Axes", cut: Cut, x: Array) -> None:
    # Each side takes one arc of a circle, so the edges that count run across the middle.
    rank = np.where(x > 0, np.cumsum(x) / (x.sum() + 1), np.cumsum(1 - x) / ((1 - x).sum() + 1))
    angle = np.pi * (0.08 + 0.84 * rank)
    points = _places(ax, np.column_stack([(2 * x - 1) * np.sin(angle), np.cos(angle)]), len(x))
    edges = cut.edges.tocoo()
    across = x[edges.row] != x[edges.col]
    for chosen, colour, label in ((~across, "0.5", "not cut"), (across, "C3", "cut")):
        width = min(1.0, 8 / max(edges.nnz, 1) ** 0.5)
        _segments(
            ax,
            points,
            edges.row[chosen],
            edges.col[chosen],
            color=colour,
            linewidth=width,
            label=f"{chosen.sum()} edges {label}",
        )
    ax.scatter(points[:, 0], points[:, 1], c=np.where(x > 0, "C0", "C1"), s=16, zorder=3)
    legend_beside(ax)
    ax.set_axis_off()


def _coloured_graph(ax: "Axes", colouring: Colouring, x: Array) -> None:
    colours = colouring.of_vertices(x)
    edges = colouring.edges.tocoo()
    n = len(colours)
    points = _places(ax, None, n, tuple(map(str, colouring.vertices)))
    once = edges.row < edges.col
    _segments(
        ax, points, edges.row[once], edges.col[once], color="0.6", linewidth=min(1.0, 10 / max(edges.nnz, 1) ** 0.5)
    )
    for colour in range(colours.max() + 1):
        style = f"C{colour % 10}{MARKERS[colour // 10 % len(MARKERS)]}"
        ax.plot(*points[colours == colour].T, style, markersize=9, label=f"colour {colour + 1}")
    legend_beside(ax, ncols=1 + colours.max() // 12)


def _queens(ax: "Axes", queens: Queens, x: Array) -> None:
    n = queens.columns
    ax.imshow(np.indices((n, n)).sum(axis=0) % 2, "Greys", vmin=0, vmax=4, extent=(0.5, n + 0.5, n + 0.5, 0.5))
    for row, column in enumerate(chosen_columns(x, n)):
        ax.text(column + 1, row + 1, "\N{BLACK CHESS QUEEN}", ha="center", va="center", fontsize=min(160 / n, 30))
    ticks = np.arange(1, n + 1, 1 + n // 16)
    ax.set(xlabel="column (number)", ylabel="row (number)", xticks=ticks, yticks=ticks)
