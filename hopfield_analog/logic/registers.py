"""The read-out's logic. At each rise of the clock, one register takes a sample of the outputs, and the other takes
the sample before it, if the scorer found that feasible and better than the answer that it holds.
"""

import numpy as np

from ..core.nets import ANSWER, GROUND, HELD, OUTPUT, RESET, SAMPLE, VDD, Bank, single
from ..core.parts import LOGIC_SOURCE, RESISTOR, Device, Kind, Role
from ..core.schedule import Waveform
from ..devices.real import models as analog
from .wiring import LogicWiring

COMPARATORS = Role("read-out", "Read-out: a comparator for each output", support=True)
SAMPLES = Role("sample register", "Read-out: registers", support=True)
ANSWERS = Role("answer register", "Read-out: registers", support=True)
DECIDING = Role("loading", "Read-out: when the answer register loads", support=True)
LAMPS = Role("LED", "Read-out: LEDs", support=True)
BIT = Bank("bit", "high while an output is above the threshold")
THRESHOLD = single("threshold", "x = 1/2")
CLOCK = single("clock", "rises at each sample")
FEASIBLE = single("feasible", "high if the sample meets every row")
WORSE = single("worse", "high unless it is better")
WANTED = single("wanted", "high if the sample is better, or no answer is held")
KEEP = single("keep", "low if the answer register is to load")
WILL_HOLD = single("willhold", "the next value of held")
GUARDED = Bank("xg", "an output, behind the resistor that protects its comparator")
GUARD_OHMS = 10e3  # x = 0 lies below ground, and the comparator's protection diode conducts there
LED_OHMS = 3.3e3  # about 1 mA, so that the regulator stays cool
FIRST_SAMPLE = 1.5  # in periods: without a reset, nothing is held until the sample register has been filled

LED = Device(Kind.LED, "D", ("anode", "cathode"), description="red", model="led", define=analog.led)


def wire_comparators(wiring: LogicWiring) -> None:
    """Turns each variable's output into a logic level."""
    each = np.arange(wiring.network.variables)
    source = OUTPUT
    wiring.rail(THRESHOLD, wiring.sizing.threshold_volts)
    if wiring.standalone:
        wiring.add(RESISTOR, COMPARATORS, each, (OUTPUT, GUARDED), label=GUARDED, values=GUARD_OHMS)
        source = GUARDED
    wiring.logic_part(wiring.logic.comparator, COMPARATORS, source[each], THRESHOLD, BIT[each])


def wire_registers(wiring: LogicWiring) -> None:
    """Both registers, and the flip-flop that says whether any answer is held."""
    logic = wiring.logic
    each = np.arange(wiring.network.variables)
    period = wiring.network.schedule.sample_period
    wiring.logic_part(logic.clock(period), SAMPLES, CLOCK)
    wiring.logic_part(logic.holding, SAMPLES, BIT[each], SAMPLE[each], CLOCK, GROUND)
    wiring.logic_part(logic.holding, ANSWERS, SAMPLE[each], ANSWER[each], CLOCK, KEEP)
    wiring.logic_part(logic.nand, DECIDING, HELD, WORSE, WANTED)
    wiring.logic_part(logic.nand, DECIDING, FEASIBLE, WANTED, KEEP)
    wiring.logic_part(logic.nand, DECIDING, wiring.negated(DECIDING, HELD), KEEP, WILL_HOLD)
    if not wiring.standalone:
        falling = Waveform.through(period * np.array([FIRST_SAMPLE - 0.1, FIRST_SAMPLE]), [1, 0])
        wiring.sources(LOGIC_SOURCE, DECIDING, RESET, falling, wiring.sizing.logic_volts)
    wiring.logic_part(logic.clearing, DECIDING, WILL_HOLD, HELD, CLOCK, wiring.negated(DECIDING, RESET))


def wire_lamps(shown: Bank, count: int, wiring: LogicWiring) -> None:
    """An LED for each of these nets. An inverter of its own drives it, so that it does not load the scorer."""
    each = np.arange(count)
    dark, lit = (Bank(f"{shown.name}{end}", numbered=shown.numbered) for end in ("dark", "led"))
    wiring.logic_part(wiring.logic.inverter, LAMPS, shown[each], dark[each])
    wiring.add(RESISTOR, LAMPS, each, (VDD, lit), label=lit, values=LED_OHMS)
    wiring.add(LED, LAMPS, each, (lit, dark))
