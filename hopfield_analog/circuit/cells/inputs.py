"""Live inputs: a source on each terminal, and a resistor from it, or from its inverter, for each entry of B."""

from dataclasses import replace

from ...network.terms.inputs import Inputs
from ..deviations import Deviations
from ..nets import SUMMING, Bank
from ..parts import Role
from ..primitives import RAMP_SOURCE
from ..wiring import Wiring
from .cell import Built, Cell

DRIVERS, WEIGHTS = Role("input source", "Inputs"), Role("input", "Inputs", dispensable=True)
TERMINAL = Bank("in", "input terminal")


def wire(inputs: Inputs, wiring: Wiring) -> None:
    """Builds the force B v(t)."""
    wiring.legends[TERMINAL] = inputs.names
    wiring.sources(RAMP_SOURCE, DRIVERS, TERMINAL, inputs.v, wiring.sizing.span_volts)
    wiring.weights(WEIGHTS, TERMINAL, SUMMING, -inputs.B)


def as_built(inputs: Inputs, deviations: Deviations) -> Built:
    """The inputs with the B that the resistors really give."""
    return Built(replace(inputs, B=deviations.scaled(WEIGHTS, inputs.B)))


CELL = Cell(wire, as_built)
