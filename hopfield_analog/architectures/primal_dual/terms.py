"""The terms that logic switches: an objective whose weight steps, and self-feedback in steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...compiled.lowering import Lowering, lower_descent, lowers
from ...core.schedule import Waveform
from ...core.terms import Instant, Objective, Term
from ...logic.signals import Signal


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


@dataclass(frozen=True, eq=False, kw_only=True)
class SteppedObjective(Objective):
    """Descent on the objective, with a gain that steps. W, i and the energy are those of its full weight."""

    formula = "- (gain(t) - 1) (H x + c)"

    steps: GainSteps

    def force(self, now: Instant) -> Array:
        """-gain(t) (Hx + c)."""
        return -self.gain.at(now.t) * self.gradient(now.x)

    def arrays(self) -> dict[str, Array]:
        return super().arrays() | self.gain.arrays("gain")

    @cached_property
    def gain(self) -> Waveform:
        """What multiplies each neuron's force."""
        return self.steps.waveform(self.steps.gains)

    def added_time_constant(self, t: float) -> Array | float:
        return self._lags.at(t) if self._lags else 0.0

    @cached_property
    def _lags(self) -> Waveform | None:
        return None if self.steps.lags is None else self.steps.waveform(self.steps.lags)

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return (self.gain,)

    def growth(self, times: Array) -> Array | float:
        return self.concavity * np.interp(times, self.gain.times, self.gain.values.max(axis=1))


@dataclass(frozen=True, eq=False)
class KappaStep:
    """A part of kappa that a logic signal switches in, such as the quench."""

    name: str
    weights: Array
    signal: Signal
    offset: Array | float = 0.0
    """The constant force that comes with it, once real resistors stand for it."""
    lag: Array | float = 0.0
    """What real op-amps add to each neuron's time constant while it is on, in units of RC."""

    @cached_property
    def level(self) -> Waveform:
        """1 while the step is switched in, and otherwise 0."""
        return self.signal.waveform()


@dataclass(frozen=True, eq=False)
class SwitchedLatch(Term):
    """Self-feedback whose kappa is `steady`, plus whichever steps are switched in."""

    formula = "+ kappa(t) (x - 1/2)"

    steady: Array
    steps: tuple[KappaStep, ...]

    def force(self, now: Instant) -> Array:
        """kappa(t) (x - 1/2)."""
        force = self.steady * (now.x - 0.5)
        for step in self.steps:
            force = force + step.level.at(now.t) * (step.weights * (now.x - 0.5) + step.offset)
        return force

    def arrays(self) -> dict[str, Array]:
        times = np.unique(np.concatenate([np.zeros(1), *(step.level.times for step in self.steps)]))
        switched = (np.outer(step.level.sample(times), step.weights) for step in self.steps)
        return Waveform(times, sum(switched, np.tile(self.steady, (len(times), 1)))).arrays("kappa")

    def added_time_constant(self, t: float) -> Array | float:
        return sum((step.level.at(t) * step.lag for step in self.steps), 0.0)

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return tuple(step.level for step in self.steps)

    def growth(self, times: Array) -> Array | float:
        return sum((step.level.sample(times) * step.weights.max() for step in self.steps), self.steady.max())


@lowers(SteppedObjective)
def _lower_objective(objective: SteppedObjective, lowering: Lowering) -> None:
    lower_descent(objective, objective.gain, lowering)
    if objective.steps.lags is not None:
        lags = lowering.waveform(objective.steps.waveform(objective.steps.lags))
        lowering.lags.append((np.ones(len(objective.c)), lags))


@lowers(SwitchedLatch)
def _lower_latch(latch: SwitchedLatch, lowering: Lowering) -> None:
    n = len(latch.steady)
    kappa = [lowering.constant(latch.steady)]
    for step in latch.steps:
        level = lowering.waveform(step.level)
        kappa.append((step.weights[:, None], level))
        lowering.forces.append((np.broadcast_to(step.offset, n)[:, None], level))
        if np.any(step.lag):
            lowering.lags.append((np.broadcast_to(step.lag, n)[:, None], level))
    lowering.forces.append((np.ones(n), lowering.node(*kappa, factor=lowering.centred)))
