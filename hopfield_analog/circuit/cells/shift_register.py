"""Noise from a shift register, whose first stage takes the XNOR of two later ones. The reset clears it."""

import numpy as np

from ...network.terms.noise import FEEDBACK_STAGES, Noise, ShiftRegister
from ..nets import RESET, Bank, single
from ..parts import Role
from ..wiring import Wiring
from . import logic_noise
from .cell import Cell
from .logic_noise import TAP

STAGES = Role("shift register", "Noise: the shift register", support=True)
SHIFT, FEEDBACK = single("shift", "clock of the shift register"), single("xnor", "input of the shift register")
UNEQUAL, EQUAL = single("not11", "low while both feedback stages are 1"), single("not00", "low while both are 0")
INVERTED = Bank("nn", "n, inverted")


def wire(noise: Noise, wiring: Wiring) -> None:
    """Builds the register, and the resistors from its stages."""
    logic, stages, run = wiring.logic, np.arange(noise.mix.shape[1]), wiring.negated(STAGES, RESET)
    assert isinstance(noise.generator, ShiftRegister)
    wiring.signal(STAGES, SHIFT, noise.generator.clock)
    wiring.logic_part(logic.clearing, STAGES, FEEDBACK, TAP[stages[:1]], SHIFT, run)
    wiring.logic_part(logic.clearing, STAGES, TAP[stages[:-1]], TAP[stages[1:]], SHIFT, run)
    taps = np.array(FEEDBACK_STAGES)
    wiring.logic_part(logic.inverter, STAGES, TAP[taps], INVERTED[taps])
    for bank, output in ((TAP, UNEQUAL), (INVERTED, EQUAL)):
        wiring.logic_part(logic.nand, STAGES, bank[taps[:1]], bank[taps[1:]], output)
    wiring.logic_part(logic.nand, STAGES, UNEQUAL, EQUAL, FEEDBACK)
    logic_noise.wire_weights(noise, wiring)


CELL = Cell(wire, logic_noise.as_built)
