"""A neuron of real parts with the paper's sigmoid, which a bipolar differential pair gives exactly.

An integrator holds u. A divider brings u / width to the base of one transistor, in units of twice the thermal voltage,
and the other's base is grounded. That one then carries the share 1 - x of the pair's current. Its collector resistor
hangs from the reference, so the collector goes from 0 V to one span as x goes from 0 to 1. A follower gives that as x.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import expit

from ...arrays import Array, significant, strictly_monotonic
from ...core.circuit import Sizing
from ...core.deviations import Deviations
from ...core.integrator import STATE
from ...core.kit import INTEGRATOR_CAPACITORS, INTEGRATORS, NeuronCircuit
from ...core.nets import GROUND, OUTPUT, REFERENCE, SUMMING, VCC, VEE, Bank
from ...core.network import Network
from ...core.parts import RESISTOR, Role
from ...core.terms import Latch, Leak
from ...core.wiring import Wiring
from ..activations import TabledActivation
from . import models as analog
from .transistor_neuron import INPUT, NPN, start_as_built, wire_reset

LOAD_OHMS = 50e3  # a small current keeps the bases' own currents from bending the curve
BASE_OHMS = 200.0  # the divider's lower resistor
LARGEST_RATIO = 0.5  # of the divider, whose upper resistor limits the base's current
FORCE_MARGIN = 2.0  # the penalty may add as much again to the objective's force
UNLEAKED_STATE = 10.0  # how far u may go in a network without a leak
TABLE_WIDTHS, TABLE_POINTS = 12, 4801
SOLVING_PASSES = 12

HEADING = "Neurons: differential pairs"
PAIRS = Role("differential pair", HEADING)
DIVIDER_TOPS = Role("pair's divider", HEADING, sets_unit_ohms=False)
DIVIDER_FEET = Role("pair's base resistor", HEADING, sets_unit_ohms=False)
TAILS = Role("pair's tail", HEADING, sets_unit_ohms=False)
LOADS = Role("pair's load", HEADING, sets_unit_ohms=False)
FOLLOWERS = Role("follower", "Neurons: followers")
BASE = Bank("pb", "the driven base of a neuron's differential pair")
EMITTERS = Bank("pe", "the emitters of that pair")
COLLECTOR = Bank("pc", "the loaded collector of that pair")


def largest_state(network: Network) -> float:
    """An estimate of the largest |u|, which the leak holds to tau times the largest force."""
    leak, objective, latch = network.term(Leak), network.objective, network.term(Latch)
    if leak is None or objective is None:
        return UNLEAKED_STATE
    force = FORCE_MARGIN * (abs(objective.gradient(np.full(network.size, 0.5))) + objective.H.row_norms())
    if latch:
        force = force + latch.shares * abs(latch.kappa.values).max() / 2
    leaks = leak.weights > 0
    return float((force[leaks] / leak.weights[leaks]).max(initial=UNLEAKED_STATE))


def state_scale(network: Network, sizing: Sizing) -> float:
    """The u that one span on an integrator stands for: enough for its largest, as far as the divider allows."""
    assert sizing.opamp is not None
    swing = sizing.supply_volts - sizing.opamp.worst_headroom_volts
    needed = largest_state(network) * sizing.span_volts / swing
    most = LARGEST_RATIO * network.activation.width * sizing.span_volts / (2 * analog.junction(sizing.celsius)[0])
    return significant(min(needed, most), 2)


def saturation_warnings(network: Network, sizing: Sizing) -> list[str]:
    """A warning if the objective alone can drive an integrator to its rail, which equation (8) does not have."""
    assert sizing.opamp is not None and sizing.state_scale is not None
    reach = sizing.state_scale * (sizing.supply_volts - sizing.opamp.worst_headroom_volts) / sizing.span_volts
    needed = largest_state(network) / FORCE_MARGIN
    if needed <= reach:
        return []
    return [
        f"u may reach {needed:.2g}, but the integrators saturate at {reach:.2g}, which the model leaves out; "
        "lower --gain or --tau, or scale the objective down"
    ]


def wire(wiring: Wiring) -> None:
    """An integrator with its reset, a divider, a differential pair and a follower."""
    network, sizing, free = wiring.network, wiring.sizing, wiring.free
    scale = sizing.state_scale
    assert scale is not None
    wiring.explain("u<i> is u / state_scale, in spans, so its capacitor is that many times RC / R0.", state_scale=scale)
    wiring.amplifiers(INTEGRATORS, free, INPUT, STATE)
    wiring.capacitors(INTEGRATOR_CAPACITORS, free, STATE, INPUT, scale * network.time_constant[free])
    wire_reset(STATE, network.activation.state(network.start) / scale, wiring)

    top_ohms, tail_ohms = _designed_ohms(network.activation.width, sizing)
    wiring.add(RESISTOR, DIVIDER_TOPS, free, (BASE, STATE), label=Bank("top"), values=top_ohms)
    wiring.add(RESISTOR, DIVIDER_FEET, free, (BASE, GROUND), label=Bank("foot"), values=BASE_OHMS)
    wiring.add(NPN, PAIRS, free, (VCC, BASE, EMITTERS), label=Bank("driven"))
    wiring.add(NPN, PAIRS, free, (COLLECTOR, GROUND, EMITTERS), label=Bank("sensed"))
    wiring.add(RESISTOR, TAILS, free, (EMITTERS, VEE), label=Bank("tail"), values=tail_ohms)
    wiring.add(RESISTOR, LOADS, free, (COLLECTOR, REFERENCE), label=Bank("load"), values=LOAD_OHMS)
    wiring.add(wiring.opamp, FOLLOWERS, free, (COLLECTOR, OUTPUT, VCC, VEE, OUTPUT), label=OUTPUT)


def _designed_ohms(width: float, sizing: Sizing) -> tuple[float, float]:
    """The divider's upper resistor, and the tail, whose whole current in the load drops one span."""
    assert sizing.state_scale is not None
    thermal_volts, saturation_amps = analog.junction(sizing.celsius)
    ratio = 2 * thermal_volts * sizing.state_scale / (width * sizing.span_volts)
    collector_amps = sizing.span_volts / LOAD_OHMS
    junction_volts = thermal_volts * math.log(collector_amps / saturation_amps)
    tail_ohms = (sizing.supply_volts - junction_volts) / (collector_amps * (1 + 1 / analog.CURRENT_GAIN))
    return BASE_OHMS * (1 / ratio - 1), tail_ohms


def as_built(network: Network, deviations: Deviations) -> Network:
    """The network with each pair's own curve, the start that the dividers give, and the op-amps' lag."""
    sizing, n = deviations.sizing, network.size
    assert sizing.state_scale is not None
    width = network.activation.width
    u = np.linspace(-TABLE_WIDTHS * width, TABLE_WIDTHS * width, TABLE_POINTS)
    curves = [strictly_monotonic(curve, 1) for curve in _curves(u, network, deviations)]
    activation = TabledActivation("unclamped", width, table=np.array([u, *curves]))
    start = sizing.state_scale * start_as_built(
        network.activation.state(network.start) / sizing.state_scale, deviations
    )
    lag = deviations.lag(SUMMING, INTEGRATORS, n, deviations.reset_switch) / sizing.state_scale
    return replace(
        network, activation=activation, start=activation.output(start), time_constant=network.time_constant + lag
    )


def _curves(u: Array, network: Network, deviations: Deviations) -> Array:
    """A row of x for each neuron, from the transistors' equations with the resistors' real values."""
    sizing, n = deviations.sizing, network.size
    assert sizing.opamp is not None and sizing.state_scale is not None
    thermal_volts, saturation_amps = analog.junction(sizing.celsius)
    top_ohms, tail_ohms = _designed_ohms(network.activation.width, sizing)
    wanted = {DIVIDER_TOPS: top_ohms, DIVIDER_FEET: BASE_OHMS, TAILS: tail_ohms, LOADS: LOAD_OHMS}
    top, foot, tail, load = (ohms * deviations.ratios(role, n)[:, None] for role, ohms in wanted.items())
    open_volts = u / sizing.state_scale * sizing.span_volts * foot / (top + foot)
    source_ohms = top * foot / (top + foot)

    # The emitters' voltage and the driven base's current each depend on the other only slightly.
    base_amps = np.zeros_like(open_volts)
    emitter_volts = np.zeros_like(open_volts)
    for _ in range(SOLVING_PASSES):
        base_volts = open_volts - source_ohms * base_amps
        both_amps = (emitter_volts + sizing.supply_volts) / tail / (1 + 1 / analog.CURRENT_GAIN)
        sensed_amps = both_amps * expit(-base_volts / thermal_volts)
        base_amps = (both_amps - sensed_amps) / analog.CURRENT_GAIN
        emitter_volts = -thermal_volts * np.log(sensed_amps / saturation_amps)
    collector_volts = sizing.span_volts - load * (sensed_amps + sizing.opamp.bias_amps)
    return np.asarray(collector_volts / sizing.span_volts + deviations.offset(FOLLOWERS, n)[:, None])


CIRCUIT = NeuronCircuit(STATE, wire, as_built)
