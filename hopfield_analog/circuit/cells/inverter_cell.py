"""One cell for a variable or a row: resistors and a capacitor on an input, three inverters, and a slow T."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...devices.neurons import Neuron
from ...network.terms.cells import Cells, Conductances
from ..deviations import Deviations
from ..model import Probe, Sizing
from ..models import neuron as neuron_models
from ..nets import GROUND, OUTPUT, SUMMING, VCC, VEE, Bank, single
from ..parts import Role
from ..wiring import Wiring
from .cell import INTEGRATOR_CAPACITORS

FIRST, INVERSE = Bank("a", "output of a cell's first inverter"), Bank("xb", "x, from a cell's third inverter")
STORED = Bank("w", "a cell's slow capacitor")
DRIVERS_RAIL, BIAS_RAIL = single("vdrive", "supply of the drivers"), single("vbias", "supply of the biases")
SENSORS, DRIVERS = Role("first inverter", "Cells: first inverters"), Role("driver", "Cells: drivers")
PLUS = Role("weight", "Synapses: from the outputs", synapse=True, dispensable=True)
MINUS = Role("inverse weight", "Synapses: from their inverses", synapse=True, dispensable=True)
UP, DOWN = (Role(f"bias {way}", "Bias", dispensable=True, suffix="b") for way in ("up", "down"))
DRIVES, COUPLINGS, STORES = (Role(f"slow {name}", "Slow feedback") for name in ("drive", "coupling", "capacitor"))
LEAST_CAPACITOR = 0.05  # of a row's capacitance, where its inverter's own would leave less


def wire_cells(cells: Cells, neuron: Neuron | None, wiring: Wiring) -> None:
    """The inverters, their rails and the capacitors. Drivers and biases have their own supplies, to be metered."""
    sizing, chain, each = wiring.sizing, cells.chain, wiring.free
    low, high = (round(float(sizing.volts(rail)), 9) for rail in chain.rails)
    for rail, volts in ((VEE, low), (VCC, high), (DRIVERS_RAIL, high), (BIAS_RAIL, high)):
        wiring.rail(rail, volts)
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
                number, gain, cells.lags[number] * sizing.rc_seconds, sizing.span_volts
            )
        wiring.add(device, role, each, (source, output, rail, VEE), label=output)
    own = _own_capacitance(cells, sizing)
    wiring.capacitors(
        INTEGRATOR_CAPACITORS, each, SUMMING, GROUND, np.maximum(cells.parts.farads - own, LEAST_CAPACITOR)
    )
    wiring.capacitors(STORES, each, STORED, GROUND, cells.parts.slow_farads)


def wire_conductances(parts: Conductances, wiring: Wiring) -> None:
    """A resistor for each."""
    unit_ohms = wiring.sizing.unit_ohms
    for role, source, matrix in ((PLUS, OUTPUT, parts.plus), (MINUS, INVERSE, parts.minus)):
        entries = matrix.tocoo()
        wiring.resistors(role, source[entries.col], SUMMING[entries.row], unit_ohms / entries.data)
    for role, source, target, values in own_conductances(parts):
        at = np.flatnonzero(values)
        wiring.resistors(role, source[at], target[at], unit_ohms / values[at])


def own_conductances(parts: Conductances) -> list[tuple[Role, Bank, Bank, Array]]:
    """Those that join a cell to its rails and to itself: their role, their two ends, and each cell's value."""
    return [
        (UP, BIAS_RAIL, SUMMING, parts.up),
        (DOWN, VEE, SUMMING, parts.down),
        (DRIVES, OUTPUT, STORED, parts.drive * ~parts.tires),
        (DRIVES, INVERSE, STORED, parts.drive * parts.tires),
        (COUPLINGS, STORED, SUMMING, parts.coupling),
    ]


def conductances_as_built(parts: Conductances, deviations: Deviations) -> Conductances:
    """With the values that the resistors really have."""
    roles = {"up": UP, "down": DOWN, "drive": DRIVES, "coupling": COUPLINGS}
    own = {name: getattr(parts, name) * deviations.conductance(role, len(parts.up)) for name, role in roles.items()}
    return replace(parts, plus=deviations.scaled(PLUS, parts.plus), minus=deviations.scaled(MINUS, parts.minus), **own)


def with_capacitors(parts: Conductances, cells: Cells, deviations: Deviations) -> Conductances:
    """With the values that the capacitors really have, and the first inverters' own."""
    own, size = _own_capacitance(cells, deviations.sizing), len(parts.up)
    farads = (
        np.maximum(cells.parts.farads - own, LEAST_CAPACITOR) * deviations.ratios(INTEGRATOR_CAPACITORS, size) + own
    )
    return replace(parts, farads=farads, slow_farads=cells.parts.slow_farads * deviations.ratios(STORES, size))


def probes(cells: Cells, sizing: Sizing) -> tuple[Probe, ...]:
    """u, and then the states of the term."""
    each, origin = np.arange(len(cells.c)), sizing.origin
    return (
        Probe(INTEGRATOR_CAPACITORS, SUMMING[each], 1.0, origin - cells.chain.threshold),
        Probe(SENSORS, FIRST[each], -1.0, 1 - origin),
        Probe(DRIVERS, OUTPUT[each], 1.0, origin),
        Probe(DRIVERS, INVERSE[each], 1.0, origin),
        Probe(STORES, STORED[each], 1.0, origin),
    )


def _own_capacitance(cells: Cells, sizing: Sizing) -> float:
    return (cells.chain.input_farads + cells.chain.coupling_farads) / sizing.unit_farads
