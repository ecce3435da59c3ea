"""The best-sample read-out: what comparators and a host computer would make of a run."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..core.problem import Problem

VALUES_AT_ONCE = 2**22
CHANCE_STREAM = 9
SAME_COST = 1e-13  # against the largest cost; a smaller gain is no improvement


@dataclass(frozen=True, eq=False)
class Scores:
    """What a run's samples come to."""

    feasible: int
    """How many of the samples are."""
    improvements: list[tuple[int, float]]
    """The number and objective of each sample that is better than every feasible one before it."""
    best_visits: int
    """How many separate times the samples came to the best objective."""


def changing_costs(problem: Problem, bits: Array) -> tuple[Array, Array]:
    """The numbers of the samples that differ from the one before, and their costs."""
    changes = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)])
    pieces = np.array_split(changes, 1 + len(changes) * problem.size // VALUES_AT_ONCE)
    return changes, np.concatenate([problem.costs(bits[piece].T.astype(float)) for piece in pieces])


def score(problem: Problem, bits: Array) -> Scores:
    """Scores a row of 0s and 1s for each sample, just as it is."""
    changes, costs = changing_costs(problem, bits)
    before = np.minimum.accumulate(np.r_[np.inf, costs[:-1]])
    # Equal objectives may differ in their last digits.
    rounding = SAME_COST * abs(costs[np.isfinite(costs)]).max(initial=0)
    better = np.flatnonzero(costs < before - rounding)
    lasting = np.diff(np.r_[changes, len(bits)])
    improvements = [(int(changes[k]), problem.objective(bits[changes[k]])) for k in better]
    is_best = np.isfinite(costs) & (costs <= costs.min() + rounding)
    visits = np.count_nonzero(is_best & ~np.r_[False, is_best[:-1]])
    return Scores(int(lasting[np.isfinite(costs)].sum()), improvements, int(visits))


def best_by_chance(problem: Problem, samples: int, seed: int) -> float | None:
    """The best feasible objective among as many samples of fair coin tosses."""
    rng = np.random.default_rng([seed, CHANCE_STREAM])
    improvements = score(problem, rng.integers(0, 2, (samples, problem.size), dtype=bool)).improvements
    return improvements[-1][1] if improvements else None
