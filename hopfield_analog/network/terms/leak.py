"""The leak of equation (8), -u / tau."""

from dataclasses import dataclass

from ...arrays import Array
from ..lowering import Lowering
from .term import Term


@dataclass(frozen=True, eq=False)
class Leak(Term):
    """The force -u / tau. `weights` is 1 / tau, with tau in units of RC."""

    weights: Array

    def lower(self, lowering: Lowering) -> None:
        lowering.forces.append((-self.weights, lowering.u))

    def growth(self, times: Array) -> Array | float:
        return -float(self.weights.max())
