"""The leak of equation (8), -u / tau."""

from dataclasses import dataclass

from ...arrays import Array
from .term import LinearForm, Slopes, Term


@dataclass(frozen=True, eq=False)
class Leak(Term):
    """The force -u / tau. `weights` is 1 / tau, with tau in units of RC."""

    weights: Array
    """1 / tau for each neuron."""

    def force(self, t: float, u: Array, x: Array, own: Array) -> Array:
        return -self.weights * u

    def add_slopes(self, t: float, x: Array, own: Array, slopes: Slopes) -> None:
        slopes.force_by_u[:] -= self.weights

    def add_to(self, form: LinearForm) -> None:
        form.leaks.append(self.weights)

    def growth(self, times: Array) -> Array | float:
        return -float(self.weights.max())
