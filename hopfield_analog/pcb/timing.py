"""The parts that make up each of the circuit's timers, its clock and its reset.

A timer that goes high after some time is a threshold on one slow ramp, and one that pulses is an oscillator.
"""

import math
from typing import cast

import numpy as np
from scipy.optimize import brentq

from ..core.circuit import Circuit
from ..core.nets import GROUND, RESET
from ..core.parts import Kind
from ..devices.real.sizing import LOGIC_RAIL_VOLTS
from ..devices.scatter import nearest
from ..errors import InputError
from ..logic.devices import Timer
from ..logic.signals import After, Pulses
from . import catalogue
from .assembly import Block, Gate
from .catalogue import BULK, BUTTON, CLOSING_SWITCH, DIODE, GND, LOGIC, NAND, TIMING_COMPARATOR, header
from .packaging import decoupling
from .support import test_point
from .values import capacitance, divider, resistance

TIMING = "timing"
RESET_PIN = "reset_pin"
RESET_HELD = "reset_held"
RAMP = "ramp"
RESET_LEVEL = 0.3  # of the logic rail, so that logic of 3.3 V passes it behind a diode
PROTECTION_OHMS = 1e3
DEBOUNCE_OHMS = 100e3
HYSTERESIS_OHMS = 4.99e6  # tens of millivolts against a divider, which keep a slow input from chattering
EQUAL_OHMS = 100e3
TIMER_OHMS, OSCILLATOR_OHMS = 2e6, 100e3  # about what their resistors should be
PARKED_OHMS = (1e3, 2.05e3)  # just over two thirds of the rail
DIODE_DROP_VOLTS = 0.55


def timing_blocks(circuit: Circuit) -> list[Block]:
    """The reset circuit, and a block for each timer and clock."""
    blocks = _reset()
    rc = circuit.sizing.rc_seconds
    timers = list(circuit.parts(Kind.TIMER, Kind.CLOCK))
    ramp_seconds = circuit.running_seconds
    if any(isinstance(cast(Timer, timer.device).event, After) for timer in timers):
        ramp, ramp_seconds = _ramp(ramp_seconds)
        blocks.append(ramp)
    for timer in timers:
        net = timer.node("output")
        match cast(Timer, timer.device).event:
            case Pulses() if timer.device.kind is Kind.CLOCK:
                block = _clock(net, circuit.sample_seconds)
            case Pulses(low, high):
                block = _oscillator(net, rc * low, rc * high, timer.node("stop"))
            case After(time):
                block = _timer(net, rc * time, ramp_seconds)
        blocks.append(block)
    controls = (part.node("control") for part in circuit.parts(Kind.SWITCH) if not part.role.support)
    probed = dict.fromkeys([*controls, *(clock.node("output") for clock in circuit.parts(Kind.CLOCK))])
    return [*blocks, Block("Test points", TIMING, TIMING, tuple(map(test_point, probed)))]


def clock_seconds(circuit: Circuit) -> float:
    """The clock's period with the resistor that is bought for it."""
    return catalogue.OSCILLATOR_SECONDS_PER_OHM * nearest(circuit.sample_seconds / catalogue.OSCILLATOR_SECONDS_PER_OHM)


def _clock(net: str, seconds: float) -> Block:
    ohms = seconds / catalogue.OSCILLATOR_SECONDS_PER_OHM
    least, most = catalogue.OSCILLATOR_OHMS
    if not least <= ohms <= most:
        remedy = "raise --rc or --effort" if ohms < least else "lower --rc"
        raise InputError(f"the board's clock cannot take a sample every {seconds:.2g} s; {remedy}")
    chip = Gate(catalogue.OSCILLATOR, (LOGIC, GND, f"{net}_set", LOGIC, f"{net}_raw"), "clock")
    # Two Schmitt gates give every register a sharp edge, whatever the oscillator's own is.
    buffers = [
        Gate(NAND, (f"{net}_raw", LOGIC, f"{net}_low"), "clock"),
        Gate(NAND, (f"{net}_low", LOGIC, net), "clock"),
    ]
    gates = (chip, *buffers, *resistance(ohms, (LOGIC, f"{net}_set"), "clock"))
    return Block(
        f"Clock of {seconds:.3g} s (pins: V+, GND, SET, DIV, OUT)", TIMING, TIMING, (*gates, decoupling(chip, LOGIC))
    )


def _reset() -> list[Block]:
    plug = Gate(header(2), (RESET_PIN, GND), "reset input", captions=("reset in", GND))
    either = "reset_any"
    held = RESET_HELD
    sensed = "reset_in"
    gates = (
        Gate(TIMING_COMPARATOR, (sensed, "reset_level", RESET.name), "reset"),
        Gate(DIODE, ("reset_safe", either), "reset"),
        *resistance(PROTECTION_OHMS, (RESET_PIN, "reset_safe"), "reset"),
        Gate(DIODE, (held, either), "reset"),
        *resistance(PROTECTION_OHMS, ("pressed", held), "reset"),
        Gate(BUTTON, (LOGIC, "pressed"), "reset button"),
        # Empty at power-on, and emptied by the button, it holds the reset for about a second.
        Gate(BULK, (LOGIC, RESET_HELD), "power-on reset"),
        *resistance(DEBOUNCE_OHMS, (either, GND), "debouncing"),
        # A conducting diode would swallow the hysteresis, so a resistor stands between them.
        *resistance(EQUAL_OHMS, (either, sensed), "hysteresis"),
        *resistance(HYSTERESIS_OHMS, (sensed, RESET.name), "hysteresis"),
        *divider(RESET_LEVEL, LOGIC, "reset_level", "reset"),
    )
    return [
        Block("Reset input", TIMING, TIMING, (plug,)),
        Block("Reset, at power-on, by button or by pin", TIMING, TIMING, gates, sensed, RESET.name),
    ]


def _ramp(seconds: float) -> tuple[Block, float]:
    """An RC that charges from the release of reset, and its actual time constant."""
    capacitors = capacitance(_timing_farads(seconds, TIMER_OHMS), (RAMP, GND), "timer")
    farads = capacitors[0].product.amount
    resistors = resistance(seconds / farads, (LOGIC, RAMP), "timer")
    gates = (*resistors, *capacitors, Gate(CLOSING_SWITCH, (RAMP, GND, RESET.name), "timer"))
    actual = farads * sum(gate.product.amount for gate in resistors)
    return Block("Ramp of the timers", TIMING, TIMING, gates, RAMP), actual


def _timer(net: str, seconds: float, ramp_seconds: float) -> Block:
    """The ramp's capacitor would swallow any hysteresis, so a resistor stands between them."""
    sensed = f"{net}_in"
    level = f"{net}_level"
    gates = (
        Gate(TIMING_COMPARATOR, (sensed, level, net), "timer"),
        Gate(DIODE, (net, f"{net}_hold"), "hysteresis"),
        *resistance(HYSTERESIS_OHMS, (f"{net}_hold", sensed), "hysteresis"),
        *resistance(EQUAL_OHMS, (RAMP, sensed), "hysteresis"),
        *divider(1 - math.exp(-seconds / ramp_seconds), LOGIC, level, "timer"),
    )
    return Block(f"Timer {net}: high after {seconds:.3g} s", TIMING, TIMING, gates, sensed, net)


def _oscillator(net: str, low_seconds: float, high_seconds: float, stop: str) -> Block:
    """Its capacitor swings between one and two thirds of the rail. The reset parks it at the start of a low spell."""
    store, level, fast, parked = (f"{net}_{name}" for name in ("store", "level", "fast", "parked"))
    shorter, longer = sorted((low_seconds, high_seconds))
    farads = _timing_farads(longer, OSCILLATOR_OHMS)
    slow_ohms = nearest(longer / math.log(2) / farads)

    def lateness(fast_ohms: float) -> float:
        aim = 1 - DIODE_DROP_VOLTS / LOGIC_RAIL_VOLTS * slow_ohms / (slow_ohms + fast_ohms)
        return farads / (1 / slow_ohms + 1 / fast_ohms) * math.log((aim - 1 / 3) / (aim - 2 / 3)) - shorter

    gates = [
        Gate(TIMING_COMPARATOR, (level, store, net), "oscillator"),
        *capacitance(farads, (store, GND), "oscillator"),
        *resistance(slow_ohms, (store, net), "oscillator"),
        Gate(CLOSING_SWITCH, (store, parked, RESET.name), "oscillator"),
        *resistance(PARKED_OHMS[0], (LOGIC, parked), "oscillator"),
        *resistance(PARKED_OHMS[1], (GND, parked), "oscillator"),
    ]
    if shorter < longer:  # a diode hurries the shorter spell
        gates += resistance(brentq(lateness, 1, 1e3 * slow_ohms), (store, fast), "oscillator")
        gates.append(Gate(DIODE, (net, fast) if high_seconds < low_seconds else (fast, net), "oscillator"))
    if stop != GROUND.name:
        gates.append(Gate(CLOSING_SWITCH, (store, parked, stop), "oscillator"))
    for end in (LOGIC, GND, net):
        gates += resistance(EQUAL_OHMS, (end, level), "oscillator")
    title = f"Oscillator {net}: low for {low_seconds:.3g} s, high for {high_seconds:.3g} s"
    return Block(title, TIMING, TIMING, tuple(gates), store, net)


def _timing_farads(seconds: float, ohms: float) -> float:
    """The power of ten, from 1 nF to 100 nF, that brings the resistor nearest to this value."""
    return float(10.0 ** np.clip(round(math.log10(seconds / ohms)), -9, -7))
