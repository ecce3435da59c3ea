"""How long tossing coins would take to reach a target, at a circuit's own rate of samples."""

import math
from typing import NamedTuple

import numpy as np

from ..core.problem import Problem
from ..runs.target import Target

MOST_BITS = 14  # up to 2 to this power points are tried
MOST_WORK = 1e8  # points times the problem's terms
POINTS_AT_ONCE = 1024
FEWEST_HITS = 3
MOST_EXPECTED = (3.0, 4.74, 6.3)  # the 95% upper bounds on the mean of a Poisson count that came out as 0, 1 and 2
MISS = 0.01


class Guessing(NamedTuple):
    """How many random samples reach a target with 99% certainty."""

    samples: float
    is_bound: bool
    """Whether too few of the points that were tried reached it, so that it takes at least this many."""


def guessing(problem: Problem, target: Target) -> Guessing | None:
    """From every point of a small problem, or else from random ones. None without a target that can be met."""
    if target.value is None:
        return None
    n = problem.size
    is_whole = n <= MOST_BITS
    affordable = MOST_WORK / (problem.A.nnz + problem.Q.nnz + n + 1)
    count = 2**n if is_whole else int(min(2**MOST_BITS, max(affordable, MOST_BITS)))
    rng = np.random.default_rng(0)
    hits = 0
    for numbers in np.array_split(np.arange(count), math.ceil(count / POINTS_AT_ONCE)):
        bits = numbers >> np.arange(n)[:, None] & 1 if is_whole else rng.integers(0, 2, (n, len(numbers)), np.int8)
        costs = problem.costs(bits.astype(float))
        hits += int(np.count_nonzero(costs <= target.reach(problem)))
    is_bound = not is_whole and hits < FEWEST_HITS
    share = (MOST_EXPECTED[hits] if is_bound else hits) / count
    if not share:
        return None
    return Guessing(max(math.log(MISS) / math.log1p(-share), 1.0) if share < 1 else 1.0, is_bound)
