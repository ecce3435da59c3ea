"""The leak: the resistor across each integrator, the R of equation (8)."""

from ...arrays import diagonal
from ...network.terms.leak import Leak
from ..deviations import Deviations
from ..nets import SUMMING
from ..parts import Role
from ..wiring import Wiring
from .cell import Built, Cell

LEAKS = Role("leak", "Leak: the R of equation (8)", suffix="_leak")


def wire(leak: Leak, wiring: Wiring) -> None:
    """Builds the force -u / tau."""
    wiring.weights(LEAKS, wiring.state, SUMMING, diagonal(leak.weights))
    wiring.bias(SUMMING, leak.weights * (wiring.sizing.origin - 0.5))


def as_built(leak: Leak, deviations: Deviations) -> Built:
    """The leak with the 1 / tau that the resistors really give."""
    weights = leak.weights * deviations.conductance(LEAKS, len(leak.weights))
    return Built(Leak(weights), offset=(weights - leak.weights) * (deviations.sizing.origin - 0.5))


CELL = Cell(wire, as_built)
