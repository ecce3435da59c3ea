"""Self-feedback, kappa(t) (x - 1/2). A negative kappa smooths the landscape, and a large one holds x at 0 or 1."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..lowering import Lowering
from ..schedule import Waveform
from .term import Term


@dataclass(frozen=True, eq=False)
class Latch(Term):
    """The force kappa(t) (x - 1/2), times each neuron's share."""

    weights: Array
    """Each neuron's share of kappa; 0 for a slack that may rest between 0 and 1."""
    kappa: Waveform

    def lower(self, lowering: Lowering) -> None:
        pushes = lowering.node((self.weights, lowering.centred), factor=lowering.waveform(self.kappa))
        lowering.forces.append((np.ones(len(pushes)), pushes))

    def growth(self, times: Array) -> Array | float:
        return self.kappa.sample(times) * self.weights.max()
