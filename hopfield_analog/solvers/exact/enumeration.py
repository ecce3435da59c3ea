"""The optimum of a small problem, from every one of its points."""

import numpy as np

from ...arrays import EXACT_WHOLES, Array
from ...core.problem import SUM_ERROR, Problem
from .verdict import Verdict, rounding_doubt

MOST_VARIABLES = 18
MOST_WORK = 2e8  # points times rows
POINTS_AT_ONCE = 2**12
MOST_TIES = 2000


def is_small(problem: Problem) -> bool:
    """Whether trying every point is quick."""
    return problem.size <= MOST_VARIABLES and 2**problem.size * len(problem.constraints) <= MOST_WORK


def enumerate_points(problem: Problem) -> Verdict | None:
    """None if too many points are too close for floating point to rank them."""
    Q = problem.sparse_Q()
    n = problem.size
    sizes = np.r_[abs(problem.c), abs(Q.data)]
    whole = not (sizes % 1).any() and sizes.sum() < EXACT_WHOLES
    numbers = []
    costs = []
    errors = []
    for first in range(0, 2**n, POINTS_AT_ONCE):
        batch = np.arange(first, min(first + POINTS_AT_ONCE, 2**n))
        points = _points(batch, n).astype(float)
        feasible = np.isfinite(own := problem.costs(points))
        points = points[:, feasible]
        numbers.append(batch[feasible])
        costs.append(own[feasible])
        errors.append(SUM_ERROR * (abs(problem.c) @ points + (points * (abs(Q) @ points)).sum(axis=0)))
    number, cost, error = map(np.concatenate, (numbers, costs, errors))
    if not len(number):
        return Verdict(None)
    close = number[[cost.argmin()]] if whole else number[cost - error <= (cost + error).min()]
    if len(close) > MOST_TIES:
        return None
    best, *rivals = _points(close, n).T
    for x in rivals:
        if problem.is_better(x, best):
            best = x
    if doubt := rounding_doubt(problem, best):
        return Verdict(best, doubt)
    return Verdict(best, bound=problem.objective(best))


def _points(numbers: Array, n: int) -> Array:
    """A column of bits for each number."""
    return (numbers >> np.arange(n)[:, None]) & 1 == 1
