"""Constraints by duals: each row integrates its own residual, and pushes back on the neurons that it holds.

    mu          = lambda + rho (Ax - b)           for an inequality, the larger of that and 0
    dlambda/dt  = (mu - lambda) / time - lambda / memory
    force       = -A' mu

With rows of unit length this needs no slack, no AA' and no large gamma. The finite memory keeps resistors' errors
from winding the duals up. From the time `until`, mu is 0 and the latch alone holds the neurons.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Sparse, diagonal, range_of
from ...compiled.lowering import NONE, Lowering, lowers
from ...core.schedule import DECIMALS, Waveform
from ...core.terms import EnergyTerm, Instant
from ...logic.signals import gate

POWER_ITERATIONS = 20  # each gives a bound, and this many give a close one


@dataclass(frozen=True, eq=False)
class Duals(EnergyTerm):
    """The force -A' mu, with a state lambda for each row. Times are in units of RC."""

    formula = "- A' mu"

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
            rate = image.max()
            mode = image / image.max()
        return float(rate)

    def force(self, now: Instant) -> Array:
        """-A' mu."""
        return -(self.feedback @ self.mu(now))

    def rate(self, now: Instant) -> Array:
        """dlambda/dt = (mu - lambda) / time - lambda / memory."""
        return (self.mu(now) - now.own) / self.time - now.own / self.memory

    def mu(self, now: Instant) -> Array:
        """Each row's push, lambda + rho (Ax - b), which for an inequality does not fall under its floor."""
        free = now.own + self.rho * (self.sense @ now.x - self.target)
        floor = np.where(self.one_sided, self.floor * now.own + self.floor_offset, -np.inf)
        return np.maximum(free, floor) * self.running.at(now.t)

    @cached_property
    def running(self) -> Waveform:
        """1 until the duals are switched off."""
        return gate([(0, self.until)])

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return (self.running,)

    def facts(self) -> list[tuple[str, str]]:
        return [
            (
                "mu",
                f"lambda + rho (A x - b), and at least 0 for an inequality, where rho is {range_of(self.rho)}; "
                "for an equality, the part rho (A x - b) is counted in W and i",
            ),
            ("lambda", "each row's dual, where dlambda/dt = (mu - lambda) / dual_time - lambda / dual_memory"),
            ("dual_time", f"{range_of(self.time)} RC"),
            ("dual_memory", f"{range_of(self.memory)} RC"),
            ("duals_until", f"{self.until:g} RC, after which the whole of mu is 0"),
        ]

    def arrays(self) -> dict[str, Array]:
        rows = {"A": self.sense.toarray(), "b": self.target, "is_inequality": self.one_sided, "rho": self.rho}
        return rows | {"dual_time": self.time, "dual_memory": self.memory, "duals_until": np.array(self.until)}

    def moved_start(self, x: Array) -> Array:
        return np.clip(x - 0.5 + self.centre, 0, 1).round(DECIMALS)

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


@lowers(Duals)
def _lower(duals: Duals, lowering: Lowering) -> None:
    own = lowering.states(len(duals.target))
    running = lowering.waveform(duals.running)
    at_rest = lowering.constant(np.broadcast_to(duals.floor_offset, len(own)))
    floors = np.where(duals.one_sided, lowering.node((duals.floor, own), at_rest), NONE)
    free = ((np.ones(len(own)), own), (diagonal(duals.rho) @ duals.sense, lowering.x))
    mu = lowering.node(*free, lowering.constant(-duals.rho * duals.target), floor=floors, factor=running)
    lowering.rate((1 / duals.time, mu), (-1 / duals.time - 1 / duals.memory, own))
    lowering.forces.append((-duals.feedback, mu))
