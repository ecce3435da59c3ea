"""Classroom problems of any size, which need no file."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import as_count
from ..core.problem import Problem
from .general import cop2
from .grid import Grid, grid_names
from .maxcut import max_cut


@dataclass(frozen=True, eq=False)
class Queens(Grid):
    """What makes a problem one of placing queens."""


def queens(n: int) -> Problem:
    """Place n queens so that none attacks another. x is the board, row by row, and the objective is 0."""
    rows, columns = np.divmod(np.arange(as_count(n, "n") ** 2), n)
    lines = {
        "row": rows,
        "column": columns,
        "falling diagonal": columns - rows + n - 1,
        "rising diagonal": rows + columns,
    }
    blocks = [sparse.coo_array((np.ones(n * n), (line, np.arange(n * n)))) for line in lines.values()]
    problem = cop2(
        A=sparse.vstack(blocks),
        lower=np.r_[np.ones(2 * n), np.full(4 * n - 2, -np.inf)],
        upper=np.ones(6 * n - 2),
        variables=grid_names(n, n),
        constraints=[f"{kind} {k + 1}" for kind, line in lines.items() for k in range(line.max() + 1)],
        name=f"queens:n={n}",
    )
    return replace(problem, structure=Queens(n))


def random_cut(n: int, seed: int) -> Problem:
    """A graph in which each pair is joined with probability 1/2, as in the Biq Mac library's g05 files."""
    joined = np.random.default_rng(seed).integers(0, 2, (as_count(n, "n"), n), dtype=bool)
    return max_cut(np.triu(joined, 1), name=f"maxcut:n={n},seed={seed}")


def random_knapsack(n: int, seed: int) -> Problem:
    """Values and weights from 1 to 100, and room for half of the weight."""
    values, weights = np.random.default_rng(seed).integers(1, 101, (as_count(n, "n"), 2)).T
    return cop2(
        values,
        A=[weights],
        upper=[weights.sum() // 2],
        maximize=True,
        variables=[f"item{k + 1}" for k in range(n)],
        constraints=["weight"],
        name=f"knapsack:n={n},seed={seed}",
    )
