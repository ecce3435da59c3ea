"""Where a problem's neurons lie on a die, and how programming gets round the die's stuck cells.

Variables keep their order. Rows go wherever they lose least, so spare rows stand in for the worst. A cell that is
stuck on is then cancelled by its partner, which is the cell from the same source's other line.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array, Sparse
from ....devices.machine import UNIT_CELLS, Machine
from ..terms import Conductances

Blocks = dict[str, Array]
"""A value for each cell of each array and bank. An array has two columns for each source: x, and then its inverse."""

PARKING = 2.0  # the conductance that holds an idle input at the lower rail, against any stuck cells
# These are costs of a place, against that of losing a weight of one whole cell.
DILUTION_COST = 0.02  # of a cancelled cell, which weakens its input's signals
FILTER_COST = 0.2  # of a whole cell too many in a slow filter


@dataclass(frozen=True, eq=False)
class RowTests:
    """A point x breaks row j if A[j] x is at least `least_breaking[j]`."""

    A: Array
    least_breaking: Array

    def __hash__(self) -> int:
        return hash(self.A.tobytes() + self.least_breaking.tobytes())

    def __eq__(self, other: object) -> bool:
        """By value, since each batch of a study reaches its worker as a new copy."""
        return isinstance(other, RowTests) and all(map(np.array_equal, vars(self).values(), vars(other).values()))


def spread_over(parts: Conductances, machine: Machine, places: Array) -> Conductances:
    """All of a machine's neurons, with these at their places. An idle one is parked by its bias at the lower rail."""
    size = machine.variables + machine.rows
    spread = Sparse((np.ones(len(places)), (places, np.arange(len(places)))), (size, len(places)))
    is_idle = spread.sum(axis=1) == 0
    return Conductances(
        plus=Sparse(spread @ parts.plus @ spread.T),
        minus=Sparse(spread @ parts.minus @ spread.T),
        up=spread @ parts.up,
        down=spread @ parts.down + is_idle * PARKING,
        drive=spread @ parts.drive,
        coupling=spread @ parts.coupling + is_idle * PARKING / 4,
        is_variable=np.arange(size) < machine.variables,
        farads=spread @ parts.farads,
        slow_farads=spread @ parts.slow_farads,
    )


def places_on(machine: Machine, parts: Conductances, stuck: Blocks) -> Array:
    """Where each of a network's neurons lies on a die with these stuck cells, whose variables come before its rows."""
    n = int(parts.is_variable.sum())
    rows = np.arange(len(parts.up) - n)
    if machine.synapse.has_stuck_cells and len(rows):
        from scipy.optimize import linear_sum_assignment

        rows = linear_sum_assignment(_costs_of_places(machine, parts, stuck))[1]
    return np.r_[:n, machine.variables + rows]


def _costs_of_places(machine: Machine, parts: Conductances, stuck: Blocks) -> Array:
    """For each of the network's rows and each of the die's: how much would be lost by putting the one on the other."""
    n = int(parts.is_variable.sum())
    weights = UNIT_CELLS * (parts.plus - parts.minus).toarray()
    is_used = parts.drive > 0
    sensing = stuck["variables to rows"]
    pushing = stuck["rows to variables"]
    costs = _losses(weights[n:, :n], sensing[:, 0 : 2 * n : 2], sensing[:, 1 : 2 * n : 2], is_used[:n])
    costs += _losses(weights[:n, n:].T, pushing[:n, 0::2].T, pushing[:n, 1::2].T, is_used[:n])
    for bank, wanted in (("slow drive", parts.drive), ("slow coupling", parts.coupling)):
        stuck_on = (stuck[bank][machine.variables :] > 0).sum(axis=1)
        costs += FILTER_COST * (stuck_on - UNIT_CELLS * wanted[n:, None]).clip(0)
    return costs * is_used[n:, None]


def _losses(weights: Array, plus: Array, minus: Array, is_used: Array) -> Array:
    """`weights` has a row for each of the network's rows, in whole cells, and the others one for each of the die's."""
    cannot_be_positive = (plus < 0) | (minus > 0)
    cannot_be_negative = (minus < 0) | (plus > 0)
    cannot_be_cancelled = plus * minus < 0
    lost = weights.clip(0) @ cannot_be_positive.T + (-weights).clip(0) @ cannot_be_negative.T
    return np.asarray(lost + (cannot_be_cancelled + DILUTION_COST * ((plus > 0) | (minus > 0))) @ is_used)


def with_cancelling(siemens: Array, stuck: Array, most: float, are_used: Array) -> Array:
    """An array's conductances, where the partner of a cell that is stuck on makes up for that cell's excess.

    `most` is what a cell that is stuck on conducts. `are_used` says for each cell whether both its neurons are.
    """
    excess = np.where(stuck > 0, most - siemens, 0.0)
    partners_excess = excess.reshape(len(excess), -1, 2)[:, :, ::-1].reshape(excess.shape)
    return np.where(stuck == 0, np.minimum(siemens + are_used * partners_excess, most), siemens)
