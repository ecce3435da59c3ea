"""Self-feedback that changes in steps, kappa(t) (x - 1/2), so that switches can build it in place of multipliers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..lowering import Lowering
from ..schedule import Waveform
from ..signals import Signal
from .term import Term


@dataclass(frozen=True, eq=False)
class Step:
    """A part of kappa that acts while its gate is high."""

    name: str
    weights: Array
    signal: Signal
    """High while this step adds to kappa."""
    offset: Array
    """The constant force that comes with it: 0, until real resistors stand for it."""
    lag: Array | float = 0.0
    """What real op-amps add to each neuron's time constant while it is on, in units of RC."""

    @cached_property
    def gate(self) -> Waveform:
        """Its signal, as 1 and 0."""
        return self.signal.waveform()


@dataclass(frozen=True, eq=False)
class SwitchedLatch(Term):
    """The force kappa(t) (x - 1/2), where kappa is `steady` plus the steps that are on."""

    steady: Array
    """The part of kappa that is always on."""
    steps: tuple[Step, ...]

    def lower(self, lowering: Lowering) -> None:
        kappa = [lowering.constant(self.steady)]
        for step in self.steps:
            gate = lowering.waveform(step.gate)
            kappa.append((step.weights[:, None], gate))
            lowering.forces.append((step.offset[:, None], gate))
            lowering.lags.append((np.broadcast_to(step.lag, len(self.steady))[:, None], gate))
        lowering.forces.append((np.ones(len(self.steady)), lowering.node(*kappa, factor=lowering.centred)))

    def growth(self, times: Array) -> Array | float:
        return sum((step.gate.sample(times) * step.weights.max() for step in self.steps), self.steady.max())
