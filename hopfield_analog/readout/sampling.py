"""The best-sample read-out: what comparators and a host computer would make of a run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..core.problem import Problem

VALUES_AT_ONCE = 2**22
CHANCE_STREAM = 9
SAME_COST = 1e-13  # against the largest cost; a smaller gain is no improvement

QuickCosts = Callable[[Array], Array]
"""Gives the cost of each row of bits, as `Trace.costs` has them."""


@dataclass(frozen=True, eq=False)
class Scores:
    """What a run's samples come to."""

    feasible: int
    """How many of the samples are."""
    improvements: list[tuple[int, float]]
    """The number and objective of each sample that is better than every feasible one before it."""
    best_visits: int
    """How many separate times the samples came to the best objective."""


def changing_costs(problem: Problem, bits: Array, known: Array | None = None) -> tuple[Array, Array]:
    """The numbers of the samples that differ from the one before, and their costs.

    `known` are the samples' costs as `Trace.costs` has them. A sample whose cost has not changed may then be left out.
    """
    if known is not None and problem.sums_exactly:
        changes = np.flatnonzero(np.append(True, known[1:] != known[:-1]))
        return changes, known[changes]
    changes = np.flatnonzero(np.append(True, (bits[1:] != bits[:-1]).any(axis=1)))
    costs = np.full(len(changes), np.inf)
    unsure = np.arange(len(changes)) if known is None else np.flatnonzero(np.isfinite(known[changes]))
    for piece in np.array_split(unsure, 1 + len(unsure) * problem.size // VALUES_AT_ONCE):
        costs[piece] = problem.costs(bits[changes[piece]].T.astype(float))
    return changes, costs


def score(problem: Problem, bits: Array, known: Array | None = None) -> Scores:
    """Scores a row of 0s and 1s for each sample, just as it is. `known` are their costs, as `Trace.costs` has them."""
    changes, costs = changing_costs(problem, bits, known)
    before = np.minimum.accumulate(np.append(np.inf, costs[:-1]))
    # Equal objectives may differ in their last digits.
    rounding = SAME_COST * abs(costs[np.isfinite(costs)]).max(initial=0)
    better = np.flatnonzero(costs < before - rounding)
    lasting = np.append(changes[1:], len(bits)) - changes
    improvements = [(int(changes[k]), problem.objective(bits[changes[k]])) for k in better]
    is_best = np.isfinite(costs) & (costs <= costs.min() + rounding)
    visits = np.count_nonzero(is_best & ~np.append(False, is_best[:-1]))
    return Scores(int(lasting[np.isfinite(costs)].sum()), improvements, int(visits))


def best_by_chance(problem: Problem, samples: int, seed: int, quick_costs: QuickCosts | None = None) -> float | None:
    """The best feasible objective among as many samples of fair coin tosses."""
    bits = np.random.default_rng([seed, CHANCE_STREAM]).integers(0, 2, (samples, problem.size), dtype=bool)
    changes, costs = changing_costs(problem, bits, quick_costs(bits) if quick_costs else None)
    best = costs.argmin()
    return problem.objective(bits[changes[best]]) if costs[best] < np.inf else None
