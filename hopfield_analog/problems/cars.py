"""Car sequencing, equations (23) to (27)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, as_array, as_count, diagonal, kron
from ..core.problem import Problem
from ..errors import InputError
from .general import labels
from .grid import as_demands, chosen_columns, grid_problem

# Equation (27): a row per distance from 1, a column per model.
PENALTIES = np.array(
    [[4, 2, 0, 0, 0, 0, 0, 0], [9, 7, 5, 4, 3, 0, 0, 0], [22, 20, 18, 16, 14, 12, 10, 8], [7, 5, 3] + [0] * 5]
).T

# Table I: each class's separations, and its demands in tenths of the line.
CLASSES = {
    1: ((2, 5, 8, 3), (2, 3, 2, 3)),
    2: ((4, 4, 4, 4), (1, 3, 2, 4)),
    3: ((2, 2, 6, 3), (4, 1, 1, 4)),
    4: ((1, 7, 5, 2), (3, 2, 1, 4)),
    5: ((2, 3, 3, 4), (3, 1, 5, 1)),
}


@dataclass(frozen=True, eq=False)
class Cars:
    """What makes a problem one of car sequencing. `penalties` is P of equation (27)."""

    penalties: Array
    models: tuple[str, ...] | None

    def answer(self, x: Array) -> dict[str, Any]:
        """The model at each position."""
        chosen = chosen_columns(x, self.penalties.shape[1]).tolist()
        return {"sequence": [self.models[j] if self.models else j + 1 for j in chosen]}


def car_sequencing(demands: Any, penalties: Any, *, models: Sequence[str] | None = None, name: str = "cars") -> Problem:
    """Make the problem of ordering cars on a line, so that cars of one model stand far apart.

    Each pair counts once, as in the paper's Table II, so the objective is half of (23).

    Args:
        demands: How many cars of each model there are.
        penalties: A row for each distance from 1 upwards, with what a pair of each model costs at that distance.
        models: A name for each model.
        name: What the output calls the problem.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> ha.solve(ha.car_sequencing([2, 2], [[5, 3]]), solver="exact").objective
        0.0
    """
    demands = as_demands(demands)
    N = int(demands.sum())
    M = len(demands)
    penalties = as_array(penalties, "penalties", (None, M))
    Q = Sparse((N * M, N * M))
    for distance, row in enumerate(penalties[: N - 1], start=1):
        Q += kron(sparse.eye_array(N, k=distance), diagonal(row))
    structure = Cars(penalties, None if models is None else labels(models, "model", M))
    return grid_problem(demands, Q, None, structure, name, ("position", "demand for model"))


def car_class(n: int, number: int) -> Problem:
    """Class `number` of Table I, with n cars."""
    if as_count(number, "class") not in CLASSES:
        raise InputError(f"class must be 1 to 5, not {number!r}")
    separations, tenths = CLASSES[number]
    distance = np.arange(1, len(PENALTIES) + 1)[:, None]
    penalties = np.where(distance <= np.array(separations), PENALTIES, 0)
    return car_sequencing(apportion(tenths, n), penalties, name=f"cars:n={n},class={number}")


def apportion(shares: Any, n: int) -> Array:
    """Whole demands that sum to n, by largest remainder. Ties go to the earlier model."""
    shares = as_array(shares, "demands", (None,))
    if (shares < 0).any() or shares.sum() <= 0:
        raise InputError("demands must not be negative, and at least one must be positive")
    exact = shares * as_count(n, "n") / shares.sum()
    demands = np.floor(exact.round(9)).astype(int)
    demands[np.argsort((demands - exact).round(9), kind="stable")[: n - demands.sum()]] += 1
    return demands
