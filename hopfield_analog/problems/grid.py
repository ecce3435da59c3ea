"""The form COP1, equations (1) to (4): one 1 in each row of X, and D_j of them in column j."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import EXACT_WHOLES, Array, as_array, kron
from ..core.problem import Problem, Structure
from ..errors import InputError
from .general import cop2


@dataclass(frozen=True, eq=False)
class Grid:
    """A COP1 with no further meaning."""

    columns: int

    def answer(self, x: Array) -> dict[str, Any]:
        """The column of each row, counted from 1."""
        return {"columns": (chosen_columns(x, self.columns) + 1).tolist()}


def chosen_columns(x: Array, columns: int) -> Array:
    """The column of each row's 1, counted from 0."""
    return x.reshape(-1, columns).argmax(axis=1)


def one_hot(chosen: Array, columns: int) -> Array:
    """The x whose row k has its 1 in column chosen[k]."""
    return (np.asarray(chosen)[:, None] == np.arange(columns)).astype(float).ravel()


def grid_names(rows: int, columns: int) -> list[str]:
    """The names X[k,j], row by row."""
    return [f"X[{k + 1},{j + 1}]" for k in range(rows) for j in range(columns)]


def as_demands(values: Any) -> Array:
    """A user's demands D, checked."""
    demands = as_array(values, "demands", (None,))
    if (demands < 0).any() or (demands % 1).any() or not 1 <= demands.sum() < EXACT_WHOLES:
        raise InputError("demands must be whole numbers, none negative and at least one positive")
    return demands.astype(int)


def cop1(demands: Any, Q: Any = None, C: Any = None, *, name: str = "problem") -> Problem:
    """Make the paper's problem (1) to (4): an N x M matrix X with one 1 in each row, and so many in each column.

    Args:
        demands: How many 1s each of the M columns has. They add up to N.
        Q: The cost of each pair of entries, as N x M x N x M, or as NM x NM with X taken row by row.
        C: The cost of each entry, as N x M.
        name: What the output calls the problem.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> ha.solve(ha.cop1([1, 1], C=[[4, 1], [2, 5]]), solver="exact").x
        (0, 1, 1, 0)
    """
    demands = as_demands(demands)
    N = int(demands.sum())
    M = len(demands)
    if isinstance(Q, np.ndarray) and Q.ndim == 4:
        Q = as_array(Q, "Q", (N, M, N, M)).reshape(N * M, N * M)
    c = None if C is None else as_array(C, "C", (N, M)).ravel()
    return grid_problem(demands, Q, c, Grid(M), name, ("row", "column"))


def grid_problem(
    demands: Array, Q: Any, c: Array | None, structure: Structure, name: str, nouns: tuple[str, str]
) -> Problem:
    """A COP1 whose row and column constraints are named after `nouns`."""
    N = int(demands.sum())
    M = len(demands)
    row_sums = kron(sparse.eye_array(N), np.ones((1, M)))
    column_sums = kron(np.ones((1, N)), sparse.eye_array(M))
    problem = cop2(
        np.zeros(N * M) if c is None else c,
        Q,
        sparse.vstack([row_sums, column_sums]),
        np.r_[np.ones(N), demands],
        variables=grid_names(N, M),
        constraints=[f"{noun} {i + 1}" for noun, count in zip(nouns, (N, M)) for i in range(count)],
        name=name,
    )
    return replace(problem, structure=structure, demands=demands)
