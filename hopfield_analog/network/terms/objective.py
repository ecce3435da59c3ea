"""The objective's force, -alpha(t) (Hx + c). alpha is 1, unless it steps or is drawn as in equation (14)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...arrays import Array
from ..lowering import Lowering
from ..schedule import Waveform, random_stream
from ..signals import Signal
from ..standard_form import Hessian
from .term import EnergyTerm

ALPHA_HOLD = 32.0
ALPHA_EDGE = 2.0  # the part of each hold in which alpha moves to its next value
ALPHA_STREAM = 2


@dataclass(frozen=True, eq=False)
class GainSteps:
    """A weight that steps through a few values, since no one weight suits every problem."""

    gains: Array
    """A row for each step, from the weakest, with each neuron's gain."""
    signals: tuple[Signal, ...]
    """Each is high during one of the later steps, and during every step above that one."""
    lags: Array | None = None
    """What real op-amps add to each neuron's time constant during each step, in units of RC."""

    def waveform(self, values: Array) -> Waveform:
        """Each row of these values, during its step."""
        gates = [signal.waveform() for signal in self.signals]
        times = np.unique(np.concatenate([gate.times for gate in gates]))
        switched_on = np.column_stack([gate.sample(times) for gate in gates])
        return Waveform(times, values[0] + switched_on @ np.diff(values, axis=0))


@dataclass(frozen=True, eq=False)
class Objective(EnergyTerm):
    """The scaled objective c'x + x'Hx / 2, where H = Q + Q'. W, i and the energy are those of its full weight."""

    H: Hessian
    c: Array
    concavity: float
    """Minus the smallest eigenvalue of H on the constraint plane."""
    alpha_floor: Waveform | None = None
    """k(t) of equation (14)."""
    alpha: Waveform | None = None
    """One run's draw, with a channel for each neuron."""
    steps: GainSteps | None = None

    def drawn(self, seed: int, duration: float) -> Self:
        """alpha = random[k(t), 1], held between short edges."""
        if self.alpha_floor is None:
            return self
        starts = np.arange(0, duration, ALPHA_HOLD)
        floors = self.alpha_floor.sample(starts)[:, None]
        draws = random_stream(seed, ALPHA_STREAM).uniform(floors, 1, (len(starts), len(self.c))).round(3)
        times = np.column_stack([starts, starts + ALPHA_HOLD - ALPHA_EDGE]).ravel()
        return replace(self, alpha=Waveform(times, draws.repeat(2, axis=0)))

    @cached_property
    def gain(self) -> Waveform | None:
        """What multiplies each neuron's force, if anything does."""
        return self.steps.waveform(self.steps.gains) if self.steps else self.alpha

    def merged(self) -> Self:
        """The same objective, with H as one matrix."""
        return replace(self, H=Hessian.plain(self.H.merged()))

    def gradient(self, x: Array) -> Array:
        """Hx + c."""
        return self.H @ x + self.c

    def lower(self, lowering: Lowering) -> None:
        layer = lowering.node((self.H.gather, lowering.x))
        descent = [(-self.H.direct, lowering.x), (-self.H.spread, layer), lowering.constant(-self.c)]
        if self.gain:
            descent = [(np.ones(len(self.c)), lowering.node(*descent, factor=lowering.waveform(self.gain)))]
        lowering.forces += descent
        if self.steps and self.steps.lags is not None:
            lowering.lags.append((np.ones(len(self.c)), lowering.waveform(self.steps.waveform(self.steps.lags))))

    def growth(self, times: Array) -> Array | float:
        if self.steps and self.gain:
            return self.concavity * np.interp(times, self.gain.times, self.gain.values.max(axis=1))
        if self.alpha_floor is None:
            return self.concavity
        # A negative alpha turns the steepest curvature, which is 1, into growth.
        return np.maximum(self.concavity, -self.alpha_floor.sample(times))

    def weights(self) -> Array:
        return -self.H.merged().toarray()

    def bias(self) -> Array:
        return -self.c

    def energy(self, points: Array) -> Array:
        return self.c @ points + (points * (self.H @ points)).sum(axis=0) / 2
