"""Hopfield's own neuron: a capacitor at an amplifier's input, with every resistor straight to that node.

A weight of the amplifier's own sign is a resistor from its output. One of the other sign comes from an ideal mirror
of that output, which stands for the second amplifier that Hopfield gives each neuron.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array, Sparse
from ...core.circuit import Circuit, Probe, Sizing
from ...core.deviations import Deviations
from ...core.kit import INTEGRATOR_CAPACITORS, Built, NeuronCircuit, TermCircuit, TermCircuits
from ...core.nets import GROUND, OUTPUT, SUMMING, VCC, VEE, Bank, single
from ...core.network import Network
from ...core.parts import Device, Kind, Role
from ...core.standard_form import Hessian
from ...core.terms import Fatigue
from ...core.wiring import Wiring
from ...devices import neuron_models as neuron_models
from ...devices.activations import MeasuredActivation, transfer_of
from .terms import Lag, NodeLeak, Synapses

AMPLIFIERS = Role("amplifier", "Neurons: amplifiers")
MIRRORS = Role("mirror", "Ideal mirrors of the outputs")
WEIGHTS = Role("weight", "Synapses: W", synapse=True, dispensable=True)
BIASES = Role("bias", "Bias", dispensable=True, suffix="b")
LEAKS = Role("leak", "Leak")
DRIVES, COUPLINGS, STORES = (Role(f"fatigue's {name}", "Fatigue") for name in ("drive", "coupling", "capacitor"))
MIRRORED = Bank("xm", "x, mirrored about the inputs' threshold", opposite_of=OUTPUT)
STORED = Bank("w", "a neuron's fatigue")
LEVEL = single("level", "the amplifiers' input threshold")


def _synapses(network: Network) -> Synapses:
    synapses = network.term(Synapses)
    assert synapses is not None
    return synapses


def wire_neurons(wiring: Wiring) -> None:
    """The capacitors, the amplifiers and their rails, and the mirrors that some weight or fatigue needs."""
    network = wiring.network
    sizing = wiring.sizing
    each = wiring.free
    synapses = _synapses(network)
    activation = network.activation
    amplifier = synapses.amplifier
    level = float(sizing.volts(synapses.amplifier.centre))
    wiring.rail(LEVEL, level)
    wiring.rail(VCC, level + sizing.span_volts * amplifier.above)
    wiring.rail(VEE, round(level - sizing.span_volts * amplifier.below, 12))
    wiring.capacitors(INTEGRATOR_CAPACITORS, each, SUMMING, GROUND, network.time_constant[each])
    define = partial(neuron_models.amplifier, activation, sizing.span_volts)
    device = neuron_models.device(
        ("input", "output", "+ supply", "- supply"), transfer_of(network), define, rails=(VCC, VEE)
    )
    wiring.add(device, AMPLIFIERS, each, (SUMMING, OUTPUT, VCC, VEE), label=Bank("g"))
    entries = synapses.H.direct.tocoo()
    mirrored = np.unique(entries.col[amplifier.sign * entries.data > 0])
    if amplifier.sign > 0 and network.term(Fatigue):
        mirrored = each
    mirror = Device(
        Kind.ACTIVATION,
        "X",
        ("input", "output", "level"),
        description="ideal mirror",
        model="outputmirror",
        define=neuron_models.mirror,
        drives=1,
    )
    wiring.add(mirror, MIRRORS, mirrored, (OUTPUT, MIRRORED, LEVEL), label=MIRRORED)


def probe_neurons(network: Network, sizing: Sizing) -> Probe:
    """u is the input's distance from its threshold."""
    amplifier = _synapses(network).amplifier
    offset = -amplifier.sign * (amplifier.centre - sizing.origin)
    return Probe(INTEGRATOR_CAPACITORS, SUMMING[np.arange(network.size)], gain=amplifier.sign, offset=offset)


def output_loads(circuit: Circuit) -> Array:
    """The conductance on each amplifier's output, in siemens. A fatigue's capacitor counts as ground."""
    groups = [group for group in circuit.of(Kind.RESISTOR) if group.pins[0].bank == OUTPUT]
    n = circuit.network.size
    return sum((np.bincount(group.pins[0].indices, 1 / group.values, n) for group in groups), np.zeros(n))


def neurons_as_built(network: Network, deviations: Deviations) -> Network:
    """A user's amplifiers have the curves that their loads give, and add their own capacitance to their inputs'."""
    if not isinstance(network.activation, MeasuredActivation):
        return network
    transfer = network.activation.transfer
    activation = network.activation.with_loads(output_loads(deviations.circuit))
    own = (transfer.input_farads + transfer.coupling_farads) / deviations.sizing.unit_farads
    start = activation.output(network.activation.state(network.start))
    return replace(network, activation=activation, start=start, time_constant=network.time_constant + own)


def _no_parts(lag: Lag, wiring: Wiring) -> None:
    """The lag is the amplifiers' own."""


def lag_as_built(lag: Lag, deviations: Deviations) -> Built:
    """The amplifiers' lag at this RC. It has no parts of its own, and its states are the outputs."""
    transfer = transfer_of(deviations.network)
    sizing = deviations.sizing
    n = len(lag.times)
    assert transfer is not None
    times = np.full(n, transfer.lag_seconds / sizing.rc_seconds)
    built = Lag(times, coupling=-transfer.sign * transfer.coupling_farads / sizing.unit_farads)
    return Built(built, probe=Probe(AMPLIFIERS, OUTPUT[np.arange(n)], gain=1.0, offset=sizing.origin))


def wire_synapses(synapses: Synapses, wiring: Wiring) -> None:
    """Builds the force Wx + i."""
    entries = synapses.H.direct.tocoo()
    amplifier = synapses.amplifier
    wiring.explain("x<j> or its mirror xm<j> to s<i>: the weight W[i, j]. 1 / tau is the sum of an input's weights.")
    for source, chosen in ((OUTPUT, amplifier.sign * entries.data < 0), (MIRRORED, amplifier.sign * entries.data > 0)):
        ohms = wiring.sizing.unit_ohms / abs(entries.data[chosen])
        wiring.resistors(WEIGHTS, source[entries.col[chosen]], SUMMING[entries.row[chosen]], ohms)
    weights = amplifier.bias_weights(synapses.resting_force).round(12)
    for rail, own in ((VCC, weights), (VEE, -weights)):
        _to_each(BIASES, rail, SUMMING, np.maximum(own, 0), wiring)


def synapses_as_built(synapses: Synapses, deviations: Deviations) -> Built:
    """The W and i that the resistors really give."""
    n = len(synapses.c)
    H = Sparse(deviations.scaled(WEIGHTS, synapses.H.direct))
    resting = synapses.resting_force * deviations.conductance(BIASES, n)
    return Built(replace(synapses, H=Hessian.plain(H), c=-resting - H @ np.full(n, synapses.amplifier.centre)))


def wire_leak(leak: NodeLeak, wiring: Wiring) -> None:
    """Only the part of the leak that no other resistor gives."""
    _to_each(LEAKS, LEVEL, SUMMING, leak.own, wiring)


def leak_as_built(leak: NodeLeak, deviations: Deviations) -> Built:
    """The conductance that all of an input's resistors really have."""
    return Built(replace(leak, weights=leak.weights + deviations.conductance_error(SUMMING, len(leak.weights))))


def wire_fatigue(fatigue: Fatigue, wiring: Wiring) -> None:
    """Two equal resistors and a capacitor, from whichever output opposes the input."""
    _to_each(
        DRIVES,
        OUTPUT if _synapses(wiring.network).amplifier.sign < 0 else MIRRORED,
        STORED,
        2 * fatigue.weights,
        wiring,
    )
    _to_each(COUPLINGS, STORED, SUMMING, 2 * fatigue.weights, wiring)
    wiring.capacitors(STORES, np.arange(fatigue.state_count), STORED, GROUND, 4 * fatigue.weights * fatigue.times)


def fatigue_as_built(fatigue: Fatigue, deviations: Deviations) -> Built:
    """The T with the values that it really has."""
    n = fatigue.state_count
    sign = _synapses(deviations.network).amplifier.sign
    centre = fatigue.centre
    drive = deviations.conductance(DRIVES, n)
    coupling = deviations.conductance(COUPLINGS, n)
    mean = (drive + coupling) / 2
    times = fatigue.times * deviations.ratios(STORES, n) / mean
    built = Fatigue(
        fatigue.weights * coupling, times, centre, drive / mean, coupling / mean, start=deviations.network.start
    )
    # The capacitor lies midway between the two resistors, so it moves half as far as w.
    offset = centre + 2 * sign * (centre - deviations.sizing.origin)
    return Built(built, probe=Probe(STORES, STORED[np.arange(n)], gain=-2 * sign, offset=offset))


def _to_each(role: Role, source: Bank, target: Bank, weights: Array, wiring: Wiring) -> None:
    at = np.flatnonzero(weights)
    wiring.resistors(role, source[at], target[at], wiring.sizing.unit_ohms / weights[at])


NEURON = NeuronCircuit(SUMMING, wire_neurons, neurons_as_built, probe_neurons)
TERM_CIRCUITS: TermCircuits = {
    Lag: TermCircuit(_no_parts, lag_as_built),
    Synapses: TermCircuit(wire_synapses, synapses_as_built),
    NodeLeak: TermCircuit(wire_leak, leak_as_built),
    Fatigue: TermCircuit(wire_fatigue, fatigue_as_built),
}
