"""Hopfield's own neuron: a capacitor at an amplifier's input, with every resistor straight to that node.

A weight of the amplifier's own sign is a resistor from its output. One of the other sign comes from an ideal mirror
of that output, which stands for the second amplifier that Hopfield gives each neuron.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import NEGLIGIBLE, Array, Sparse
from ...network.model import Network
from ...network.standard_form import Hessian
from ...network.terms.cells import Cells
from ...network.terms.fatigue import Fatigue
from ...network.terms.lag import Lag
from ...network.terms.passive import NodeLeak, Synapses
from ...network.terms.term import Term
from ...options import Plan
from ..deviations import Deviations
from ..model import Circuit, Probe, Sizing
from ..models import neuron as neuron_models
from ..nets import GROUND, OUTPUT, SUMMING, VCC, VEE, Bank, single
from ..parts import Device, Kind, Role
from ..wiring import Wiring
from .cell import INTEGRATOR_CAPACITORS, Built, Cell, NeuronCell

AMPLIFIERS, MIRRORS = Role("amplifier", "Neurons: amplifiers"), Role("mirror", "Ideal mirrors of the outputs")
WEIGHTS = Role("weight", "Synapses: W", synapse=True, dispensable=True)
BIASES, LEAKS = Role("bias", "Bias", dispensable=True, suffix="b"), Role("leak", "Leak")
DRIVES, COUPLINGS, STORES = (Role(f"fatigue's {name}", "Fatigue") for name in ("drive", "coupling", "capacitor"))
MIRRORED, STORED = Bank("xm", "x, mirrored about the inputs' threshold"), Bank("w", "a neuron's fatigue")
LEAST_GAIN_SHARE = 0.4  # the loop gains are 2.5 and more, and a circuit is dead under 1
LEVEL = single("level", "the amplifiers' input threshold")


def _synapses(network: Network) -> Synapses:
    synapses = network.term(Synapses)
    assert synapses is not None
    return synapses


def wire_neurons(wiring: Wiring) -> None:
    """The capacitors, the amplifiers and their rails, and the mirrors that some weight or fatigue needs."""
    network, sizing, each = wiring.network, wiring.sizing, wiring.free
    synapses, activation = _synapses(network), network.activation
    amplifier, level = synapses.amplifier, float(sizing.volts(synapses.amplifier.centre))
    wiring.rail(LEVEL, level)
    wiring.rail(VCC, level + sizing.span_volts * amplifier.above)
    wiring.rail(VEE, round(level - sizing.span_volts * amplifier.below, 12))
    wiring.capacitors(INTEGRATOR_CAPACITORS, each, SUMMING, GROUND, network.time_constant[each])
    define = partial(neuron_models.amplifier, activation, sizing.span_volts)
    device = neuron_models.device(("input", "output", "+ supply", "- supply"), activation, define, rails=(VCC, VEE))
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


class Overload(NamedTuple):
    """The usual neuron's gain under its load, as a share of the gain that the circuit's values count on."""

    part: str
    share: float

    @property
    def message(self) -> str:
        """What is wrong."""
        return f"the resistors' load leaves the neurons {self.share:.0%} of the gain that they need"

    @staticmethod
    def remedy(plan: Plan) -> str:
        """What would lighten the load of this plan's circuit."""
        if plan.machine or plan.technology.synapse:
            return "lower the cells' max_siemens, or use a stronger neuron"
        return "raise --resistance, or lower --max-conductance"


def overload(circuit: Circuit) -> Overload | None:
    """None unless a user's amplifiers are loaded so heavily that their curves no longer model them."""
    if cells := circuit.network.term(Cells):
        droops = cells.parts.loads.max(axis=0) * max(cells.chain.output_ohms) / circuit.sizing.unit_ohms
        share = float(1 / (1 + droops.max()) ** 2)
        return Overload(f"Xx{droops.argmax()}", share) if share < LEAST_GAIN_SHARE else None
    if (transfer := circuit.network.activation.transfer) is None or circuit.topology != "passive":
        return None
    loads = output_loads(circuit)
    usual = float(np.median(loads))
    share = float(abs(np.diff(transfer.loaded(usual))).max() / abs(np.diff(transfer.outputs)).max())
    if transfer.load_ohms:
        share *= min(float(transfer.loads[-1]) / max(usual, NEGLIGIBLE), 1)
    return Overload(f"Xg{loads.argmax()}", share) if share < LEAST_GAIN_SHARE else None


def neurons_as_built(network: Network, deviations: Deviations) -> Network:
    """A user's amplifiers have the curves that their loads give, and add their own capacitance to their inputs'."""
    if (transfer := network.activation.transfer) is None:
        return network
    activation = network.activation.with_loads(output_loads(deviations.circuit))
    own = (transfer.input_farads + transfer.coupling_farads) / deviations.sizing.unit_farads
    start = activation.output(network.activation.state(network.start))
    return replace(network, activation=activation, start=start, time_constant=network.time_constant + own)


def lag_as_built(lag: Lag, deviations: Deviations) -> Built:
    """The amplifiers' lag at this RC. It has no parts of its own, and its states are the outputs."""
    transfer, sizing, n = deviations.network.activation.transfer, deviations.sizing, len(lag.times)
    assert transfer is not None
    times = np.full(n, transfer.lag_seconds / sizing.rc_seconds)
    built = Lag(times, coupling=-transfer.sign * transfer.coupling_farads / sizing.unit_farads)
    return Built(built, probe=Probe(AMPLIFIERS, OUTPUT[np.arange(n)], gain=1.0, offset=sizing.origin))


def wire_synapses(synapses: Synapses, wiring: Wiring) -> None:
    """Builds the force Wx + i."""
    entries, amplifier = synapses.H.direct.tocoo(), synapses.amplifier
    for source, chosen in ((OUTPUT, amplifier.sign * entries.data < 0), (MIRRORED, amplifier.sign * entries.data > 0)):
        ohms = wiring.sizing.unit_ohms / abs(entries.data[chosen])
        wiring.resistors(WEIGHTS, source[entries.col[chosen]], SUMMING[entries.row[chosen]], ohms)
    weights = amplifier.bias_weights(synapses.resting_force).round(12)
    for rail, own in ((VCC, weights), (VEE, -weights)):
        _to_each(BIASES, rail, SUMMING, np.maximum(own, 0), wiring)


def synapses_as_built(synapses: Synapses, deviations: Deviations) -> Built:
    """The W and i that the resistors really give."""
    n, H = len(synapses.c), Sparse(deviations.scaled(WEIGHTS, synapses.H.direct))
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
    n, sign, centre = fatigue.state_count, _synapses(deviations.network).amplifier.sign, fatigue.centre
    drive, coupling = deviations.conductance(DRIVES, n), deviations.conductance(COUPLINGS, n)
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


NEURON = NeuronCell(SUMMING, wire_neurons, neurons_as_built, probe_neurons)
CELLS: dict[type[Term], Cell[Any]] = {
    Lag: Cell(lambda lag, wiring: None, lag_as_built),
    Synapses: Cell(wire_synapses, synapses_as_built),
    NodeLeak: Cell(wire_leak, leak_as_built),
    Fatigue: Cell(wire_fatigue, fatigue_as_built),
}
