"""Self-feedback, kappa(t) (x - 1/2). A negative kappa smooths the landscape, and a large one holds x at 0 or 1."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..schedule import Waveform
from .term import LinearForm, Slopes, Term


@dataclass(frozen=True, eq=False)
class Latch(Term):
    """The force kappa(t) (x - 1/2), times each neuron's share."""

    weights: Array
    """Each neuron's share of kappa; 0 for a slack that may rest between 0 and 1."""
    kappa: Waveform

    def force(self, t: float, u: Array, x: Array, own: Array) -> Array:
        return self.kappa(t) * self.weights * (x - 0.5)

    def add_slopes(self, t: float, x: Array, own: Array, slopes: Slopes) -> None:
        slopes.force_by_x[np.diag_indices(len(x))] += self.kappa(t) * self.weights

    def add_to(self, form: LinearForm) -> None:
        form.self_feedbacks.append((self.weights, self.kappa))

    def growth(self, times: Array) -> Array | float:
        return self.kappa.sample(times) * self.weights.max()
