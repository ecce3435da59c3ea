"""Bounded integers as bits, and the map back from bits to the user's own variables.

An integer from l to u is l plus bits of the weights 1, 2, 4 and so on. The last weight is cut so that they sum to
u - l, and so no setting of the bits leaves the range.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import LARGEST, Array, Sparse
from ..errors import InputError
from .model import Problem

WIDEST_RANGE = 2**31  # beyond this, a bound is its writer's way to say that there is none
TIGHTENING_PASSES = 20
WHOLE_WITHIN = 1e-6


@dataclass(frozen=True, eq=False)
class Integers:
    """The user's variables, whose values are low + weights @ x."""

    names: tuple[str, ...]
    low: Array
    weights: Sparse

    @property
    def high(self) -> Array:
        """Each variable's largest value."""
        return self.values(np.ones(self.weights.shape[1]))

    def values(self, x: Array) -> Array:
        """Each variable's value, for x or for each row of it."""
        return np.rint(self.low + (self.weights @ x.T).T).astype(np.int64)

    def answer(self, x: Array) -> dict[str, Any]:
        """Each variable's value, by its name."""
        return dict(zip(self.names, self.values(x).tolist()))


def in_bits(whole: Problem, low: Array, high: Array, steps: Array | float = 1.0) -> Problem:
    """The 0-1 problem of one whose variables lie between these bounds. A spin goes from -1 to 1 in a step of 2."""
    low, high = np.ceil(low - WHOLE_WITHIN), np.floor(high + WHOLE_WITHIN)
    for i in np.flatnonzero((low > high) | (low == np.inf) | (high == -np.inf))[:1]:
        raise InputError(f"variable {whole.variables[i]!r} has no whole value from {low[i]:g} to {high[i]:g}")
    if not low.any() and (high == 1).all():
        return whole
    given = low, high
    low, high = _implied_bounds(whole, low, high, (high - low) > steps)
    if (low == high).all():  # a circuit needs a neuron, so one variable keeps a second value, which the rows forbid
        for i in np.flatnonzero(given[0] < given[1])[:1]:
            low[i], high[i] = (low[i], low[i] + 1) if high[i] < given[1][i] else (low[i] - 1, low[i])
    if (low == high).all():
        raise InputError("every variable is fixed, so there is nothing to solve")
    steps = np.broadcast_to(steps, whole.size)
    own = [step * _weights(int((top - bottom) / step)) for bottom, top, step in zip(low, high, steps)]
    B = Sparse((np.concatenate(own), np.arange(sum(map(len, own))), np.cumsum([0, *map(len, own)])), dtype=float)
    names = [
        name if (len(weights), bottom, top) == (1, 0, 1) else f"{name}:bit{k}"
        for name, weights, bottom, top in zip(whole.variables, own, low, high)
        for k in range(len(weights))
    ]
    Q, at_low = whole.sparse_Q(), whole.A @ low
    return replace(
        whole,
        c=B.T @ (whole.c + Q @ low + Q.T @ low),
        Q=Sparse(B.T @ Q @ B),
        A=Sparse(whole.A @ B).sorted_indices(),
        lower=whole.lower - at_low,
        upper=whole.upper - at_low,
        offset=whole.objective(low),
        variables=tuple(names),
        structure=Integers(whole.variables, low, B),
    )


def _weights(width: int) -> Array:
    powers = 2.0 ** np.arange(max(width.bit_length() - 1, 0))
    return np.r_[powers, width - powers.sum()] if width else powers


def _implied_bounds(whole: Problem, low: Array, high: Array, is_general: Array) -> tuple[Array, Array]:
    """Bounds that the rows imply, where those are tighter. Each halving of a range saves a bit."""
    sides = Sparse(sparse.vstack([whole.A, -whole.A]))
    limits = np.r_[whole.upper, -whole.lower]
    sides, limits = sides[np.flatnonzero(np.isfinite(limits))], limits[np.isfinite(limits)]
    low, high = low.copy(), high.copy()
    for _ in range(TIGHTENING_PASSES):
        least, most = _by_each_row(sides, limits, low, high)
        # Where bounds would cross, the rows cannot be met, and they stay to say so.
        most = np.where(is_general, np.clip(most, low, high), high)
        least = np.where(is_general, np.clip(least, low, most), low)
        if (least == low).all() and (most == high).all():
            break
        low, high = least, most
    for i in np.flatnonzero(high - low > WIDEST_RANGE).tolist():
        low[i], high[i] = _by_all_rows(whole.variables[i], i, sides, limits, low, high)
    return low, high


def _by_each_row(sides: Sparse, limits: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The bounds that each row a'x <= b gives by itself, with its other variables at their most helpful."""
    entries = sides.tocoo()
    rows, columns, a = entries.row, entries.col, entries.data
    smallest = a * np.where(a > 0, low[columns], high[columns])
    is_open = abs(smallest) > WIDEST_RANGE * abs(a)  # a sum with such a term would lose its last digits
    smallest[is_open] = 0
    others_open = np.bincount(rows, is_open, len(limits))[rows] - is_open
    bound = (limits[rows] - np.bincount(rows, smallest, len(limits))[rows] + smallest) / a
    least, most = np.full(len(low), -np.inf), np.full(len(low), np.inf)
    above, below = (others_open == 0) & (a > 0), (others_open == 0) & (a < 0)
    np.minimum.at(most, columns[above], np.floor(bound[above] + WHOLE_WITHIN))
    np.maximum.at(least, columns[below], np.ceil(bound[below] - WHOLE_WITHIN))
    return least, most


def _by_all_rows(name: str, i: int, sides: Sparse, limits: Array, low: Array, high: Array) -> tuple[float, float]:
    """One variable's range over the rows' relaxation, or a refusal."""
    from scipy.optimize import linprog

    ends = []
    for sign, side in ((1, "lower"), (-1, "upper")):
        found = linprog(sign * (np.arange(len(low)) == i), sides, limits, bounds=np.c_[low, high])
        if found.status == 2:  # nothing meets the rows, so any range will do
            return (inside := float(np.clip(0, low[i], high[i]))), min(inside + 1, high[i])
        if not found.success or abs(found.fun) > LARGEST:
            raise InputError(f"the integer {name!r} has no {side} bound, and the constraints imply none; give it one")
        ends.append(sign * np.ceil(found.fun - WHOLE_WITHIN) + 0.0)
    if ends[1] - ends[0] > WIDEST_RANGE:
        raise InputError(f"the integer {name!r} ranges from {ends[0]:g} to {ends[1]:g}; give it tighter bounds")
    return ends[0], max(ends)
