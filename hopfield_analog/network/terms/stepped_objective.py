"""An objective whose weight steps through a few values, since no one weight suits every problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..lowering import Lowering
from ..schedule import Waveform
from ..signals import Signal
from .objective import Objective


@dataclass(frozen=True, eq=False, kw_only=True)
class SteppedObjective(Objective):
    """The force -gain(t) (Hx + c). W, i and the energy are those of the full weight."""

    gains: Array
    """A row for each step, from the weakest, with each neuron's gain."""
    signals: tuple[Signal, ...]
    """Each is high during one of the later steps, and during every step above that one."""
    lags: Array | None = None
    """What real op-amps add to each neuron's time constant during each step, in units of RC."""

    @cached_property
    def gain(self) -> Waveform:
        return self._in_steps(self.gains)

    def lower(self, lowering: Lowering) -> None:
        super().lower(lowering)
        if self.lags is not None:
            lowering.lags.append((np.ones(len(self.c)), lowering.waveform(self._in_steps(self.lags))))

    def growth(self, times: Array) -> Array | float:
        return self.concavity * np.interp(times, self.gain.times, self.gain.values.max(axis=1))

    def _in_steps(self, values: Array) -> Waveform:
        gates = [signal.waveform() for signal in self.signals]
        times = np.unique(np.concatenate([gate.times for gate in gates]))
        switched_on = np.column_stack([gate.sample(times) for gate in gates])
        return Waveform(times, values[0] + switched_on @ np.diff(values, axis=0))
