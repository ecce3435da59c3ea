"""The neuron of a variable or a row: resistors and a capacitor on an input, three inverters, and a slow filter."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...core.circuit import Probe, Sizing
from ...core.deviations import Deviations
from ...core.kit import INTEGRATOR_CAPACITORS
from ...core.nets import GROUND, OUTPUT, SUMMING, VCC, VEE, Bank, single
from ...core.parts import Role
from ...core.wiring import Wiring
from ...devices import neuron_models as neuron_models
from ...devices.neurons import Neuron
from .terms import Conductances, InverterNeurons

FIRST = Bank("a", "output of a neuron's first inverter")
INVERSE = Bank("xb", "x, inverted", opposite_of=OUTPUT)
STORED = Bank("w", "a neuron's slow capacitor")
DRIVERS_RAIL = single("vdrive", "supply of the drivers")
BIAS_RAIL = single("vbias", "supply of the biases")
SENSORS = Role("first inverter", "Neurons: first inverters")
DRIVERS = Role("driver", "Neurons: drivers")
PLUS = Role("weight", "Synapses: from the outputs", synapse=True, dispensable=True)
MINUS = Role("inverse weight", "Synapses: from their inverses", synapse=True, dispensable=True)
UP, DOWN = (Role(f"bias {way}", "Bias", dispensable=True, suffix="b") for way in ("up", "down"))
DRIVES, COUPLINGS, STORES = (Role(f"slow {name}", "Slow feedback") for name in ("drive", "coupling", "capacitor"))
LEAST_CAPACITOR = 0.05  # of a row's capacitance, where its inverter's own would leave less


def wire_inverters(neurons: InverterNeurons, neuron: Neuron | None, wiring: Wiring) -> None:
    """The inverters, their rails and the capacitors. Drivers and biases have their own supplies, to be metered."""
    sizing = wiring.sizing
    chain = neurons.chain
    each = wiring.free
    low, high = (round(float(sizing.volts(rail)), 9) for rail in chain.rails)
    for rail, volts in ((VEE, low), (VCC, high), (DRIVERS_RAIL, high), (BIAS_RAIL, high)):
        wiring.rail(rail, volts)
    wiring.explain("x<j> to s<i>: the weight plus[i, j]. xb<j> to s<i>: minus[i, j]. W is plus - minus.")
    wiring.explain("1 / tau is the sum of an input's weights, over its capacitor in units of RC / R0.")
    stages = (
        (SENSORS, SUMMING, FIRST, VCC),
        (DRIVERS, FIRST, OUTPUT, DRIVERS_RAIL),
        (DRIVERS, OUTPUT, INVERSE, DRIVERS_RAIL),
    )
    for number, (role, source, output, rail) in enumerate(stages):
        if neuron:
            device = neuron_models.users_inverter(neuron)
        else:
            gain = chain.gains[min(number, 1)]
            device = neuron_models.ideal_inverter(
                number, gain, float(neurons.lags[number]) * sizing.rc_seconds, sizing.span_volts
            )
        wiring.add(device, role, each, (source, output, rail, VEE), label=output)
    own = _own_capacitance(neurons, sizing)
    wiring.capacitors(
        INTEGRATOR_CAPACITORS, each, SUMMING, GROUND, np.maximum(neurons.parts.farads - own, LEAST_CAPACITOR)
    )
    wiring.capacitors(STORES, each, STORED, GROUND, neurons.parts.slow_farads)


def wire_conductances(parts: Conductances, wiring: Wiring, upper_rail: Bank = BIAS_RAIL) -> None:
    """Add a resistor for each conductance."""
    unit_ohms = wiring.sizing.unit_ohms
    for role, source, matrix in ((PLUS, OUTPUT, parts.plus), (MINUS, INVERSE, parts.minus)):
        entries = matrix.tocoo()
        wiring.resistors(role, source[entries.col], SUMMING[entries.row], unit_ohms / entries.data)
    for role, source, target, values in own_conductances(parts, upper_rail):
        at = np.flatnonzero(values)
        wiring.resistors(role, source[at], target[at], unit_ohms / values[at])


def own_conductances(parts: Conductances, upper_rail: Bank) -> list[tuple[Role, Bank, Bank, Array]]:
    """The conductances from a neuron to its rails and to itself: their role, their two ends, and their values."""
    return [
        (UP, upper_rail, SUMMING, parts.up),
        (DOWN, VEE, SUMMING, parts.down),
        (DRIVES, OUTPUT, STORED, parts.drive * ~parts.is_variable),
        (DRIVES, INVERSE, STORED, parts.drive * parts.is_variable),
        (COUPLINGS, STORED, SUMMING, parts.coupling),
    ]


def conductances_as_built(parts: Conductances, deviations: Deviations) -> Conductances:
    """The conductances with the values that the resistors really have."""
    roles = {"up": UP, "down": DOWN, "drive": DRIVES, "coupling": COUPLINGS}
    own = {name: getattr(parts, name) * deviations.conductance(role, len(parts.up)) for name, role in roles.items()}
    return replace(parts, plus=deviations.scaled(PLUS, parts.plus), minus=deviations.scaled(MINUS, parts.minus), **own)


def with_capacitors(parts: Conductances, neurons: InverterNeurons, deviations: Deviations) -> Conductances:
    """The parts with the values that the capacitors really have, and the first inverters' own."""
    own = _own_capacitance(neurons, deviations.sizing)
    size = len(parts.up)
    farads = (
        np.maximum(neurons.parts.farads - own, LEAST_CAPACITOR) * deviations.ratios(INTEGRATOR_CAPACITORS, size) + own
    )
    return replace(parts, farads=farads, slow_farads=neurons.parts.slow_farads * deviations.ratios(STORES, size))


def probes(neurons: InverterNeurons, sizing: Sizing) -> tuple[Probe, ...]:
    """Where u is in the circuit, and then each of the term's four states."""
    each = np.arange(neurons.size)
    origin = sizing.origin
    return (
        Probe(INTEGRATOR_CAPACITORS, SUMMING[each], 1.0, origin - neurons.chain.threshold),
        Probe(SENSORS, FIRST[each], -1.0, 1 - origin),
        Probe(DRIVERS, OUTPUT[each], 1.0, origin),
        Probe(DRIVERS, INVERSE[each], 1.0, origin),
        Probe(STORES, STORED[each], 1.0, origin),
    )


def _own_capacitance(neurons: InverterNeurons, sizing: Sizing) -> float:
    return (neurons.chain.input_farads + neurons.chain.coupling_farads) / sizing.unit_farads
