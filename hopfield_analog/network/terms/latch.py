"""Self-feedback, kappa(t) (x - 1/2). A negative kappa smooths the landscape, and a large one holds x at 0 or 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ..lowering import Lowering
from ..schedule import Waveform
from ..signals import Signal
from .term import Term


@dataclass(frozen=True, eq=False)
class Scheduled:
    """A part of kappa: each neuron's weight, times a ramp or a logic signal."""

    name: str
    weights: Array
    control: Waveform | Signal
    offset: Array | float = 0.0
    """The constant force that comes with it, once real resistors stand for it."""
    lag: Array | float = 0.0
    """What real op-amps add to each neuron's time constant while it is on, in units of RC."""

    @cached_property
    def level(self) -> Waveform:
        """What multiplies its weights."""
        return self.control.waveform() if isinstance(self.control, Signal) else self.control


@dataclass(frozen=True, eq=False)
class Latch(Term):
    """The force kappa(t) (x - 1/2), where kappa is `steady` plus the scheduled parts."""

    steady: Array
    parts: tuple[Scheduled, ...]

    @staticmethod
    def ramped(shares: Array, kappa: Waveform) -> "Latch":
        """One ramp, of which each neuron takes its share."""
        return Latch(np.zeros(len(shares)), (Scheduled("kappa", shares, kappa),))

    def lower(self, lowering: Lowering) -> None:
        n, kappa = len(self.steady), [lowering.constant(self.steady)]
        for part in self.parts:
            level = lowering.waveform(part.level)
            kappa.append((part.weights[:, None], level))
            lowering.forces.append((np.broadcast_to(part.offset, n)[:, None], level))
            lowering.lags.append((np.broadcast_to(part.lag, n)[:, None], level))
        lowering.forces.append((np.ones(n), lowering.node(*kappa, factor=lowering.centred)))

    def growth(self, times: Array) -> Array | float:
        return sum((part.level.sample(times) * part.weights.max() for part in self.parts), self.steady.max())
