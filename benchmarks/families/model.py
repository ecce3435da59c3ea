"""Writing a model row by row."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

import hopfield_analog as ha

Random = np.random.Generator
Family = Callable[[Random], ha.Problem]


class Model:
    """Variables are numbers, which `add` hands out in the shape of their costs."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._rows: list[tuple[Any, Any, float, float]] = []

    def add(self, costs: Any) -> np.ndarray:
        first = len(self._costs)
        self._costs += np.ravel(costs).tolist()
        return np.arange(first, len(self._costs)).reshape(np.shape(costs))

    def row(self, variables: Any, weights: Any = 1, *, least: float = -np.inf, most: float = np.inf) -> None:
        self._rows.append((np.ravel(variables), weights, least, most))

    def exactly(self, total: float, variables: Any, weights: Any = 1) -> None:
        self.row(variables, weights, least=total, most=total)

    def one_of_each(self, groups: Any) -> None:
        for group in groups:
            self.exactly(1, group)

    def problem(self, Q: Any = None, *, maximize: bool = False) -> ha.Problem:
        A = np.zeros((len(self._rows), len(self._costs)))
        for at, (variables, weights, _, _) in enumerate(self._rows):
            A[at, variables.astype(int)] = weights
        lower, upper = zip(*(row[2:] for row in self._rows))
        return ha.cop2(self._costs, Q, A, lower=lower, upper=upper, maximize=maximize)


def edges(rng: Random, nodes: int, share: float) -> list[tuple[int, int]]:
    """A random graph."""
    return [pair for pair in combinations(range(nodes), 2) if rng.random() < share]


def distances(rng: Random, count: int, side: float) -> np.ndarray:
    """Whole distances between random points of a square."""
    points = rng.uniform(0, side, (count, 2))
    return np.linalg.norm(points[:, None] - points, axis=2).round()


def add_planted_clauses(rng: Random, model: Model, x: np.ndarray, count: int) -> None:
    """Clauses of three literals, all of which one hidden point satisfies."""
    hidden = rng.random(len(x)) < 0.5
    while count:
        chosen, positive = rng.choice(len(x), 3, replace=False), rng.random(3) < 0.5
        if (hidden[chosen] == positive).any():
            model.row(x[chosen], np.where(positive, 1, -1), least=1 - (~positive).sum())
            count -= 1
