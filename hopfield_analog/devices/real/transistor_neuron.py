"""A neuron of real parts: an integrator that two transistors clamp, so that its output is x itself.

During the reset, a switch turns it into an inverting amplifier of the reference, which sets its start state.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array, diagonal
from ...core.circuit import Sizing
from ...core.deviations import Deviations
from ...core.kit import INTEGRATOR_CAPACITORS, INTEGRATORS, NeuronCircuit
from ...core.nets import GROUND, OUTPUT, RESET, SUMMING, Bank, single
from ...core.network import Network
from ...core.parts import LOGIC_SOURCE, RESISTOR, Device, Kind, Role
from ...core.schedule import Waveform
from ...core.wiring import Wiring
from ...logic.wiring import is_standalone
from ..activations import EDGE_CURRENT, TransistorClamp
from ..opamps import SECOND_POLE_RATIO
from . import models as analog

RESET_WEIGHT = 10.0
RESET_EDGE = 1e-4  # in units of RC
# With 60 pF on an OPA4197's input, a clamp oscillates once its current would slew the capacitor by 3.5 V/us. Its
# transconductance over that capacitor then nears the op-amp's second pole. A resistor at the emitter limits it.
RINGING_VOLTS_PER_HZ, DAMPING_MARGIN = 0.23, 2.5

INPUT = Bank("m", "a neuron's op-amp's input, behind the reset switch")
DIVIDER = Bank("r", "a neuron's start state's divider")
UPPER = single("upper", "base of the upper clamps")
LOWER_CLAMPS = Role("lower clamp", "Neurons: clamps")
UPPER_CLAMPS = Role("upper clamp", "Neurons: clamps")
RESET_SWITCHES = Role("reset switch", "Neurons: reset")
DAMPING = Role("clamp's damping", "Neurons: clamps", in_series=True)
EMITTERS = Bank("e", "emitters of a neuron's clamps")
START = Role("reset", "Start state", sets_unit_ohms=False)


def _transistor(polarity: str) -> Device:
    return Device(
        Kind.TRANSISTOR,
        "Q",
        ("collector", "base", "emitter"),
        description=f"small-signal {polarity.upper()}",
        model=f"clamp{polarity}",
        define=partial(analog.clamp_transistor, polarity),
        polarity=1 if polarity == "npn" else -1,
    )


NPN = _transistor("npn")
PNP = _transistor("pnp")
SWITCH = Device(
    Kind.SWITCH,
    "X",
    ("common", "run contact", "reset contact", "control"),
    description="set of three SPST",
    model="resetswitch",
    joins=((0, 1),),
)


def origin(span_volts: float, unit_ohms: float, celsius: float) -> float:
    """The x of 0 V. The lower clamp's base is grounded, so x = 0 lies one junction below ground."""
    thermal_volts, saturation_amps = analog.junction(celsius)
    junction_volts = thermal_volts * math.log(EDGE_CURRENT * span_volts / unit_ohms / saturation_amps)
    return round(junction_volts, 3) / span_volts


def ringing_rc(sizing: Sizing) -> float:
    """The RC below which stray capacitance can make a clamp without a damping resistor oscillate."""
    assert sizing.opamp is not None
    return sizing.clamp_force * sizing.span_volts / (RINGING_VOLTS_PER_HZ * sizing.opamp.bandwidth_hz)


def wire(wiring: Wiring) -> None:
    """An integrator with its two clamps, and the switches and divider that hold its start."""
    network = wiring.network
    sizing = wiring.sizing
    free = wiring.free
    wiring.amplifiers(INTEGRATORS, free, INPUT, OUTPUT)
    wiring.capacitors(INTEGRATOR_CAPACITORS, free, OUTPUT, INPUT, network.time_constant[free])
    # The upper clamp conducts one junction above its base, as the lower one does below ground.
    wiring.rail(UPPER, float(sizing.volts(1.0) + sizing.volts(0.0)))
    emitters = OUTPUT
    if is_standalone(wiring) and sizing.opamp and sizing.rc_seconds < ringing_rc(sizing):
        emitters = EMITTERS
        second_pole = 2 * math.pi * SECOND_POLE_RATIO * sizing.opamp.bandwidth_hz
        ohms = DAMPING_MARGIN / (sizing.unit_farads * second_pole)
        wiring.add(RESISTOR, DAMPING, free, (OUTPUT, EMITTERS), label=EMITTERS, values=ohms)
    wiring.add(NPN, LOWER_CLAMPS, free, (INPUT, GROUND, emitters), label=Bank("low"))
    wiring.add(PNP, UPPER_CLAMPS, free, (INPUT, UPPER, emitters), label=Bank("high"))
    wire_reset(OUTPUT, network.start - sizing.origin, wiring)


def wire_reset(integrators: Bank, start: Array, wiring: Wiring) -> None:
    """The switches and dividers that hold these integrators' outputs at `start`, in spans, until the reset ends."""
    network, sizing, free = wiring.network, wiring.sizing, wiring.free
    wiring.sources(LOGIC_SOURCE, RESET_SWITCHES, RESET, Waveform.through([-RESET_EDGE, 0], [1, 0]), sizing.logic_volts)
    switch = replace(SWITCH, define=partial(analog.reset_switch, sizing.switch_ohms))
    wiring.add(switch, RESET_SWITCHES, free, (INPUT, SUMMING, DIVIDER, RESET), label=Bank("reset"))
    weights = np.where(network.pinned, 0.0, RESET_WEIGHT)
    wiring.weights(START, integrators, DIVIDER, diagonal(weights))
    wiring.bias(DIVIDER, -weights * start)


def start_as_built(start: Array, deviations: Deviations) -> Array:
    """The voltage, in spans, at which each divider really holds an integrator whose wanted `start` is this."""
    n = len(start)
    return (start - deviations.stray(DIVIDER, INTEGRATORS, n) / RESET_WEIGHT) / deviations.conductance(START, n)


def as_built(network: Network, deviations: Deviations) -> Network:
    """The network with the transistors' curve, the start that the dividers give, and the op-amps' lag."""
    sizing = deviations.sizing
    n = network.size
    start = sizing.origin + start_as_built(network.start - sizing.origin, deviations)
    return replace(
        network,
        activation=TransistorClamp("transistor", analog.junction(sizing.celsius)[0] / sizing.span_volts),
        start=start,
        time_constant=network.time_constant + deviations.lag(SUMMING, INTEGRATORS, n, deviations.reset_switch),
    )


CIRCUIT = NeuronCircuit(OUTPUT, wire, as_built)
