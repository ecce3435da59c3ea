"""The biases are programmed last, from the other cells as they read back, so that those cells' errors cancel."""

import numpy as np

from ....arrays import Array
from ..chain import Chain
from ..terms import Conductances, output_levels
from .placing import RowTests

DEVIATIONS = 4.5  # of a row's threshold, by which a broken row must be past it
LEAST_MARGIN = 0.003  # in swings, for the model's own errors
# The shares by which a slow and hot corner may weaken the weights against the biases, and a fast one strengthen them.
WEAKENING, STRENGTHENING = 0.08, 0.03


def resting_forces(parts: Conductances, chain: Chain, unit_ohms: float) -> Array:
    """The current into each input at its threshold, while every variable is halfway and every row is off."""
    (low, high), (inverse_low, inverse_high) = output_levels(parts, chain, unit_ohms) - chain.threshold
    outputs = np.where(parts.is_variable, (low + high) / 2, low)
    inverses = np.where(parts.is_variable, (inverse_low + inverse_high) / 2, inverse_high)
    in_series = parts.drive * parts.coupling / (parts.drive + parts.coupling)
    through_filter = in_series * np.where(parts.is_variable, inverses, outputs)
    return np.asarray(parts.plus @ outputs + parts.minus @ inverses + through_filter + (parts.up - parts.down) / 2)


def shortfalls(parts: Conductances, rows: Array, tests: RowTests, chain: Chain, unit_ohms: float) -> Array:
    """For each of these neurons of rows: how much more current it needs to come on at every point that breaks it.

    It is negative for a row that has some to spare. The row's filter is taken to be as low as it can be.
    """
    n = tests.A.shape[1]
    (low, high), (inverse_low, inverse_high) = output_levels(parts, chain, unit_ohms) - chain.threshold
    plus = parts.plus[rows]
    minus = parts.minus[rows]
    gains = plus[:, :n].toarray() * (high - low)[:n] - minus[:, :n].toarray() * (inverse_high - inverse_low)[:n]
    from_weights = plus @ low + minus @ inverse_high + _least_sums(gains, tests)
    worst_corner_current = from_weights - np.where(from_weights > 0, WEAKENING, -STRENGTHENING) * from_weights
    own = (parts.up - parts.down - parts.coupling)[rows] / 2
    amplifier = chain.rows or chain
    margin = LEAST_MARGIN + abs(amplifier.threshold_shift) + DEVIATIONS * amplifier.threshold_spread
    return np.asarray(margin * parts.total[rows] - worst_corner_current - own)


def _least_sums(gains: Array, tests: RowTests) -> Array:
    """For each row, the least of gains x over the x from 0 to 1 that break it, as a knapsack with fractions."""
    is_complemented = tests.A < 0  # there, 1 - x stands for x
    sizes = abs(tests.A)
    costs = np.where(is_complemented, -gains, gains)
    needed = tests.least_breaking - tests.A.clip(max=0).sum(axis=1) - (sizes * (costs <= 0)).sum(axis=1)
    has_positive_cost = (costs > 0) & (sizes > 0)
    prices = np.divide(costs, sizes, out=np.zeros_like(costs), where=has_positive_cost)
    order = np.argsort(prices, axis=1)
    offered = np.take_along_axis(sizes * has_positive_cost, order, axis=1)
    taken = np.clip(needed[:, None] - (offered.cumsum(axis=1) - offered), 0, offered)
    fractional_cost = (taken * np.take_along_axis(prices, order, axis=1)).sum(axis=1)
    return np.asarray((gains * is_complemented).sum(axis=1) + costs.clip(max=0).sum(axis=1) + fractional_cost)
