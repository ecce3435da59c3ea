"""The circuit's logic signals, from comparators and RC networks.

A signal is high during the reset, from some time to the end of the run, in regular pulses, or in several of these.
They come from the reset circuit, from a threshold on one slow ramp, and from an oscillator. Diodes join them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..circuit.cells.transistor_neuron import RESET
from ..circuit.model import Circuit
from ..circuit.parts import Kind
from ..circuit.scatter import nearest
from ..network.schedule import Waveform
from .assembly import Block, Gate
from .catalogue import BUTTON, CLOSING_SWITCH, COMPARATOR, DECOUPLING, DIODE, GND, LOGIC, LOGIC_RAIL_VOLTS, header
from .support import test_point
from .values import capacitance, divider, resistance

TIMING, RESET_PIN, RAMP = "timing", "reset_pin", "ramp"
RESET_LEVEL = 0.3  # of the logic rail, so that logic of 3.3 V passes it behind a diode
PROTECTION_OHMS, PULL_DOWN_OHMS, DEBOUNCE_OHMS = 1e3, 2.21e3, 100e3
HYSTERESIS_OHMS = 4.99e6  # tens of millivolts against a divider, which keep a slow input from chattering
EQUAL_OHMS = 100e3
TIMER_OHMS, OSCILLATOR_OHMS = 2e6, 100e3  # about what their resistors should be
PARKED_OHMS = (1e3, 2.05e3)  # just over two thirds of the rail
DIODE_DROP_VOLTS = 0.55


@dataclass(frozen=True)
class FromReset:
    """High during the reset."""


@dataclass(frozen=True)
class After:
    """High from some time on."""

    seconds: float
    """From the release of reset."""


@dataclass(frozen=True)
class Pulses:
    """Low and high in turn, from the release of reset."""

    low_seconds: float
    high_seconds: float
    stops: bool
    """Whether they end with the latch."""


Source = FromReset | After | Pulses


def timing_blocks(circuit: Circuit) -> list[Block]:
    """The reset circuit, and whatever makes each logic signal."""
    signals = {
        group.pins[0].names()[0]: _sources(group.waveform, circuit.reset_seconds)
        for group in circuit.of(Kind.LOGIC_SOURCE)
        if group.waveform
    }
    nets: dict[Source, str] = {sources[0]: net for net, sources in signals.items() if len(sources) == 1}
    for net, sources in signals.items():
        for source in sources:
            nets.setdefault(source, f"{net}_{type(source).__name__.lower()}")
    blocks, ramp_seconds = _reset(), circuit.running_seconds
    if any(isinstance(source, After) for source in nets):
        ramp, ramp_seconds = _ramp(ramp_seconds)
        blocks.append(ramp)
    for source, net in nets.items():
        if isinstance(source, After):
            blocks.append(_timer(net, source.seconds, ramp_seconds))
        elif isinstance(source, Pulses):
            blocks.append(_oscillator(net, source))
    for net, sources in signals.items():
        if [nets[source] for source in sources] != [net]:
            gates = [Gate(DIODE, (nets[source], net), "timing") for source in sources]
            gates += resistance(PULL_DOWN_OHMS, (net, GND), "timing")
            blocks.append(Block(f"Signal {net}: high if any of these is", TIMING, TIMING, tuple(gates), net))
    return [*blocks, Block("Test points", TIMING, TIMING, tuple(map(test_point, signals)))]


def _sources(waveform: Waveform, release: float) -> list[Source]:
    high, times = waveform.values[:, 0] > 0.5, waveform.times - release
    rises, falls = times[1:][high[1:] & ~high[:-1]], times[1:][~high[1:] & high[:-1]]
    sources: list[Source] = [FromReset()] if high[0] else []
    pulses = list(zip(rises, falls[int(high[0]) :]))
    if pulses:
        sources.append(Pulses(float(pulses[0][0]), float(pulses[0][1] - pulses[0][0]), not high[-1]))
    if high[-1] and len(rises):
        sources.append(After(float(np.format_float_scientific(rises[-1], 6))))
    return sources


def _reset() -> list[Block]:
    plug = Gate(header(2), (RESET_PIN, GND), "reset input", captions=("reset in", GND))
    either, held, sensed = "reset_any", "reset_held", "reset_in"
    gates = (
        Gate(COMPARATOR, (sensed, "reset_level", RESET.name), "reset"),
        Gate(DIODE, ("reset_safe", either), "reset"),
        *resistance(PROTECTION_OHMS, (RESET_PIN, "reset_safe"), "reset"),
        Gate(DIODE, (held, either), "reset"),
        *resistance(PROTECTION_OHMS, ("pressed", held), "reset"),
        Gate(BUTTON, (LOGIC, "pressed"), "reset button"),
        Gate(DECOUPLING, (held, GND), "debouncing"),
        *resistance(DEBOUNCE_OHMS, (either, GND), "debouncing"),
        # A conducting diode would swallow the hysteresis, so a resistor stands between them.
        *resistance(EQUAL_OHMS, (either, sensed), "hysteresis"),
        *resistance(HYSTERESIS_OHMS, (sensed, RESET.name), "hysteresis"),
        *divider(RESET_LEVEL, LOGIC, "reset_level", "reset"),
    )
    return [
        Block("Reset input", TIMING, TIMING, (plug,)),
        Block("Reset, by button or by pin", TIMING, TIMING, gates, sensed, RESET.name),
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
    sensed, level = f"{net}_in", f"{net}_level"
    gates = (
        Gate(COMPARATOR, (sensed, level, net), "timer"),
        Gate(DIODE, (net, f"{net}_hold"), "hysteresis"),
        *resistance(HYSTERESIS_OHMS, (f"{net}_hold", sensed), "hysteresis"),
        *resistance(EQUAL_OHMS, (RAMP, sensed), "hysteresis"),
        *divider(1 - math.exp(-seconds / ramp_seconds), LOGIC, level, "timer"),
    )
    return Block(f"Timer {net}: high after {seconds:.3g} s", TIMING, TIMING, gates, sensed, net)


def _oscillator(net: str, pulses: Pulses) -> Block:
    """Its capacitor swings between one and two thirds of the rail. The reset parks it at the start of a low spell."""
    store, level, fast, parked = (f"{net}_{name}" for name in ("store", "level", "fast", "parked"))
    farads = _timing_farads(pulses.low_seconds, OSCILLATOR_OHMS)
    slow_ohms = nearest(pulses.low_seconds / math.log(2) / farads)

    def lateness(fast_ohms: float) -> float:
        aim = 1 - DIODE_DROP_VOLTS / LOGIC_RAIL_VOLTS * slow_ohms / (slow_ohms + fast_ohms)
        return farads / (1 / slow_ohms + 1 / fast_ohms) * math.log((aim - 1 / 3) / (aim - 2 / 3)) - pulses.high_seconds

    gates = [
        Gate(COMPARATOR, (level, store, net), "oscillator"),
        *capacitance(farads, (store, GND), "oscillator"),
        *resistance(slow_ohms, (store, net), "oscillator"),
        *resistance(brentq(lateness, 1, 1e3 * slow_ohms), (store, fast), "oscillator"),
        Gate(DIODE, (net, fast), "oscillator"),
        Gate(CLOSING_SWITCH, (store, parked, RESET.name), "oscillator"),
        *resistance(PARKED_OHMS[0], (LOGIC, parked), "oscillator"),
        *resistance(PARKED_OHMS[1], (GND, parked), "oscillator"),
    ]
    if pulses.stops:
        gates.append(Gate(CLOSING_SWITCH, (store, parked, "latch"), "oscillator"))
    for end in (LOGIC, GND, net):
        gates += resistance(EQUAL_OHMS, (end, level), "oscillator")
    title = f"Oscillator {net}: low for {pulses.low_seconds:.3g} s, high for {pulses.high_seconds:.3g} s"
    return Block(title, TIMING, TIMING, tuple(gates), store, net)


def _timing_farads(seconds: float, ohms: float) -> float:
    """The power of ten, from 1 nF to 100 nF, that brings the resistor nearest to this value."""
    return float(10.0 ** np.clip(round(math.log10(seconds / ohms)), -9, -7))
