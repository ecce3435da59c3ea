"""Quadratic assignment and the travelling salesman: COP1 with every demand 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, as_array, as_square
from ..core.problem import Kronecker, Problem
from .grid import chosen_columns, grid_problem


@dataclass(frozen=True, eq=False)
class Assignment:
    """What makes a problem one of quadratic assignment."""

    size: int

    def answer(self, x: Array) -> dict[str, Any]:
        """Each facility's location, counted from 1."""
        return {"permutation": (chosen_columns(x, self.size) + 1).tolist()}


@dataclass(frozen=True, eq=False)
class Tour:
    """What makes a problem a tour of cities."""

    size: int
    coordinates: Array | None

    def answer(self, x: Array) -> dict[str, Any]:
        """The cities in order, from the first."""
        order = chosen_columns(x, self.size)
        return {"tour": (np.roll(order, -order.argmin()) + 1).tolist()}


def quadratic_assignment(flows: Any, distances: Any, *, name: str = "assignment") -> Problem:
    """Make the problem of giving each facility i a location p(i), at the least sum of flows times distances.

    Args:
        flows: The flow between each two facilities.
        distances: The distance between each two locations.
        name: What the output calls the problem.

    Returns:
        A `Problem`, whose x is the matrix X[facility, location], row by row.

    Examples:
        >>> import hopfield_analog as ha
        >>> flows = [[0, 5, 0], [0, 0, 1], [0, 0, 0]]
        >>> distances = [[0, 1, 3], [1, 0, 2], [3, 2, 0]]
        >>> ha.solve(ha.quadratic_assignment(flows, distances), solver="exact").objective
        7.0
    """
    flows = as_square(flows, "flows")
    n = len(flows)
    Q = Kronecker(flows, as_square(distances, "distances", n))
    return grid_problem(np.ones(n, int), Q, None, Assignment(n), name, ("facility", "location"))


def travelling_salesman(distances: Any, *, coordinates: Any = None, name: str = "tour") -> Problem:
    """Make the problem of the shortest round trip through some cities.

    Args:
        distances: The distance between each two cities.
        coordinates: Each city's position, which serves only to draw the tour.
        name: What the output calls the problem.

    Returns:
        A `Problem`, whose x is the matrix X[position, city], row by row.

    Examples:
        >>> import hopfield_analog as ha
        >>> ha.solve(ha.travelling_salesman([[0, 1, 2], [1, 0, 4], [2, 4, 0]]), solver="exact").objective
        7.0
    """
    distances = as_square(distances, "distances")
    n = len(distances)
    np.fill_diagonal(distances, 0)
    if coordinates is not None:
        coordinates = as_array(coordinates, "coordinates", (n, 2))
    Q = Kronecker(np.roll(np.eye(n), 1, axis=1), distances)
    return grid_problem(np.ones(n, int), Q, None, Tour(n, coordinates), name, ("position", "city"))
