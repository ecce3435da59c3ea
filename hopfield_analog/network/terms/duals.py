"""Constraints by duals: each row integrates its own residual, and pushes back on the neurons that it holds.

    mu          = lambda + rho (Ax - b)           for an inequality, the larger of that and 0
    dlambda/dt  = (mu - lambda) / time - lambda / memory
    force       = -A' mu

With rows of unit length this needs no slack, no AA' and no large gamma. The finite memory keeps resistors' errors
from winding the duals up. From the time `until`, mu is 0 and the latch alone holds the neurons.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Sparse, diagonal
from ..lowering import NONE, Lowering
from ..schedule import gate
from .term import EnergyTerm

POWER_ITERATIONS = 20  # each gives a bound, and this many give a close one


@dataclass(frozen=True, eq=False)
class Duals(EnergyTerm):
    """The force -A' mu, with a state lambda for each row. Times are in units of RC."""

    sense: Sparse
    target: Array
    feedback: Sparse
    """A, b and A'. The two matrices differ once real resistors stand for them."""
    one_sided: Array
    rho: Array
    time: Array
    memory: Array
    until: float
    largest: Array
    """An estimate of each row's largest |mu|, for sizing its amplifier."""
    floor: Array
    """The share of lambda that mu keeps while its inequality is idle: 0, except with real diodes."""
    centre: Array
    """The middle of the plane of the equalities. A run starts near it, so that the duals begin small."""
    floor_offset: Array | float = 0.0
    """What real op-amps' offsets add to an idle mu."""

    @property
    def state_count(self) -> int:
        return len(self.target)

    @property
    def full_scale(self) -> Array:
        return self.largest

    @property
    def loop_rate(self) -> float:
        """A bound on the largest eigenvalue of A' rho A."""
        sizes = abs(self.sense)
        mode = np.ones(sizes.shape[1])
        for _ in range(POWER_ITERATIONS):
            image = sizes.T @ (self.rho * (sizes @ mode))
            rate, mode = image.max(), image / image.max()
        return float(rate)

    def lower(self, lowering: Lowering) -> None:
        own = lowering.states(len(self.target))
        running = lowering.waveform(gate([(0, self.until)]))
        at_rest = lowering.constant(np.broadcast_to(self.floor_offset, len(own)))
        floors = np.where(self.one_sided, lowering.node((self.floor, own), at_rest), NONE)
        free = ((np.ones(len(own)), own), (diagonal(self.rho) @ self.sense, lowering.x))
        mu = lowering.node(*free, lowering.constant(-self.rho * self.target), floor=floors, factor=running)
        lowering.rate((1 / self.time, mu), (-1 / self.time - 1 / self.memory, own))
        lowering.forces.append((-self.feedback, mu))

    def is_pushing(self, x: Array, duals: Array) -> Array:
        """For each row of x and of lambda: whether each constraint's mu is above its floor."""
        free = duals + self.rho * ((self.sense @ x.T).T - self.target)
        return np.asarray(~self.one_sided | (free > self.floor * duals + self.floor_offset))

    def weights(self) -> Array:
        """From the equalities alone, since an inequality's force is not linear."""
        return -(self.feedback @ diagonal(self._equality_rho) @ self.sense).toarray()

    def bias(self) -> Array:
        return self.feedback @ (self._equality_rho * self.target)

    def energy(self, points: Array) -> Array:
        """rho / 2 times the square of each row's violation."""
        residual = (self.sense @ points).T - self.target
        return np.where(self.one_sided, np.maximum(residual, 0), residual) ** 2 @ self.rho / 2

    @property
    def _equality_rho(self) -> Array:
        return np.where(self.one_sided, 0, self.rho)
