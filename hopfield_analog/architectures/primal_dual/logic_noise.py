"""Noise from logic signals: a resistor to each neuron that takes one, and a bias that removes their mean."""

from dataclasses import replace

import numpy as np

from ...core.deviations import Deviations
from ...core.kit import Built, TermCircuit
from ...core.nets import RESET, SUMMING, Bank, single
from ...core.parts import LOGIC_SOURCE, Role
from ...core.schedule import Waveform
from ...core.terms import Noise
from ...core.wiring import Wiring
from ...logic.timers import SHIFT_REGISTER
from ...logic.wiring import LogicWiring, wire_signal
from .random_bits import FEEDBACK_STAGES, ShiftRegister

TAPS = Role("noise tap", "Noise")
WEIGHTS = Role("noise", "Noise", dispensable=True)
TAP = Bank("n", "random bits, as from a shift register")
SHIFT = single("shift", "clock of the shift register")
FEEDBACK = single("xnor", "input of the shift register")
UNEQUAL = single("not11", "low while both feedback stages are 1")
EQUAL = single("not00", "low while both are 0")
INVERTED = Bank("nn", "n, inverted")


def wire(noise: Noise, wiring: Wiring) -> None:
    """Builds a force of plus or minus each weight, as its logic signal is high or low."""
    if isinstance(noise.generator, ShiftRegister):
        _wire_shift_register(noise, wiring)
    else:
        # A tap is high for a source's -1, since the integrator inverts.
        bits = Waveform(noise.sources.times, (1 - noise.sources.values) / 2)
        wiring.sources(LOGIC_SOURCE, TAPS, TAP, bits, wiring.sizing.logic_volts)
    wiring.weights(WEIGHTS, TAP, SUMMING, 2 * wiring.sizing.span_volts / wiring.sizing.logic_volts * noise.mix)
    wiring.bias(SUMMING, -noise.mix.sum(axis=1))


def as_built(noise: Noise, deviations: Deviations) -> Built:
    """The noise with the weights that the resistors really give."""
    mix = deviations.scaled(WEIGHTS, noise.mix)
    return Built(replace(noise, mix=mix), offset=(noise.mix - mix).sum(axis=1))


def _wire_shift_register(noise: Noise, wiring: Wiring) -> None:
    """A register whose first stage takes the XNOR of two later ones. The reset clears it."""
    assert isinstance(wiring, LogicWiring), "only a standalone circuit has a shift register"
    logic = wiring.logic
    stages = np.arange(noise.mix.shape[1])
    run = wiring.negated(SHIFT_REGISTER, RESET)
    assert isinstance(noise.generator, ShiftRegister)
    wire_signal(wiring, SHIFT_REGISTER, SHIFT, noise.generator.clock)
    wiring.logic_part(logic.clearing, SHIFT_REGISTER, FEEDBACK, TAP[stages[:1]], SHIFT, run)
    wiring.logic_part(logic.clearing, SHIFT_REGISTER, TAP[stages[:-1]], TAP[stages[1:]], SHIFT, run)
    taps = np.array(FEEDBACK_STAGES)
    wiring.logic_part(logic.inverter, SHIFT_REGISTER, TAP[taps], INVERTED[taps])
    for bank, output in ((TAP, UNEQUAL), (INVERTED, EQUAL)):
        wiring.logic_part(logic.nand, SHIFT_REGISTER, bank[taps[:1]], bank[taps[1:]], output)
    wiring.logic_part(logic.nand, SHIFT_REGISTER, UNEQUAL, EQUAL, FEEDBACK)


CIRCUIT = TermCircuit(wire, as_built)
