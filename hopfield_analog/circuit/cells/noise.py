"""Noise: a waveform generator for each source, and a resistor to each neuron that takes it."""

from dataclasses import replace

from ...network.terms.noise import Noise
from ..deviations import Deviations
from ..nets import SUMMING, Bank
from ..parts import Role
from ..primitives import NOISE_SOURCE
from ..wiring import Wiring
from .cell import Built, Cell

GENERATORS, WEIGHTS = Role("noise source", "Noise"), Role("noise", "Noise", dispensable=True)
SOURCE = Bank("n", "noise source")


def wire(noise: Noise, wiring: Wiring) -> None:
    """Builds the force noise(t)."""
    wiring.sources(NOISE_SOURCE, GENERATORS, SOURCE, noise.sources, -wiring.sizing.span_volts)
    wiring.weights(WEIGHTS, SOURCE, SUMMING, noise.mix)


def as_built(noise: Noise, deviations: Deviations) -> Built:
    """The noise with the weights that the resistors really give."""
    return Built(replace(noise, mix=deviations.scaled(WEIGHTS, noise.mix)))


CELL = Cell(wire, as_built)
