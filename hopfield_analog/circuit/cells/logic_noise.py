"""Noise from logic signals: a resistor to each neuron that takes one, and a bias that removes their mean."""

from dataclasses import replace

from ...network.schedule import Waveform
from ...network.terms.noise import Noise
from ..deviations import Deviations
from ..nets import SUMMING, Bank
from ..parts import Role
from ..primitives import LOGIC_SOURCE
from ..wiring import Wiring
from .cell import Built, Cell

TAPS, WEIGHTS = Role("noise tap", "Noise"), Role("noise", "Noise", dispensable=True)
TAP = Bank("n", "random bits, as from a shift register")


def wire(noise: Noise, wiring: Wiring) -> None:
    """Builds a force of plus or minus each weight, as its logic signal is high or low."""
    # A tap is high for a source's -1, since the integrator inverts.
    bits = Waveform(noise.sources.times, (1 - noise.sources.values) / 2)
    wiring.sources(LOGIC_SOURCE, TAPS, TAP, bits, wiring.sizing.logic_volts)
    wire_weights(noise, wiring)


def wire_weights(noise: Noise, wiring: Wiring) -> None:
    """The resistors from the taps, and the bias."""
    wiring.weights(WEIGHTS, TAP, SUMMING, 2 * wiring.sizing.span_volts / wiring.sizing.logic_volts * noise.mix)
    wiring.bias(SUMMING, -noise.mix.sum(axis=1))


def as_built(noise: Noise, deviations: Deviations) -> Built:
    """The noise with the weights that the resistors really give."""
    mix = deviations.scaled(WEIGHTS, noise.mix)
    return Built(replace(noise, mix=mix), offset=(noise.mix - mix).sum(axis=1))


CELL = Cell(wire, as_built)
