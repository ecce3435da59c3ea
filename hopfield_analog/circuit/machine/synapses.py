"""Programmable cells in place of any circuit's synapses."""

from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...devices.machine import Synapse
from ...devices.programming import nearest, programmed, stuck_cells, with_faults
from ..model import Circuit
from ..models import analog
from ..parts import Device, Parts
from ..primitives import RESISTOR
from .loading import OPEN_SIEMENS

SYNAPSE_STREAM = 4


@cache
def cell_device(cell: Synapse) -> Device:
    """A resistor, or the user's own cell, whose parameter is given the conductance."""
    if cell.model is None:
        return RESISTOR
    define = partial(analog.programmed_cell, cell.model.subcircuit, str(cell.parameter))
    return replace(
        RESISTOR, letter="X", description=cell.name, model="programmedcell", define=define, library=cell.model.text
    )


def program_synapses(circuit: Circuit, cell: Synapse, seed: int) -> Circuit:
    """The synapses of each purpose are an array, whose strongest gets the whole range.

    An array that is weaker than the strongest is driven less, so its resistors stand for its cells times that ratio.
    """
    strongest: dict[str, float] = defaultdict(float)
    for group in circuit.synapses:
        strongest[_array_of(group)] = max(strongest[_array_of(group)], 1 / group.wanted.min())
    rng = np.random.default_rng([seed, SYNAPSE_STREAM])

    def in_cells(group: Parts) -> Parts:
        gain = strongest[_array_of(group)] / cell.max_siemens
        asked = nearest(cell, 1 / group.wanted / gain)
        built = with_faults(cell, programmed(cell, asked, rng), stuck_cells(cell, asked.shape, rng))
        return replace(group.bought_as(1 / np.maximum(gain * built, OPEN_SIEMENS)), device=cell_device(cell))

    return replace(circuit, groups=tuple(in_cells(group) if group.role.synapse else group for group in circuit.groups))


def _array_of(group: Parts) -> str:
    return group.role.name
