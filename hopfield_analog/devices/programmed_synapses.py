"""Programmable cells in place of any circuit's synapses."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..core.circuit import Circuit
from ..core.parts import RESISTOR, Device, Parts
from .machine import OPEN_SIEMENS, Synapse
from .programming import nearest, programmed, stuck_cells, with_faults
from .real import models as analog
from .spice_model import SpiceModel

SYNAPSE_STREAM = 4
# e^x, which goes on as a straight line from 2e17 times its value at 0. No cell is driven that far.
GUARDED_EXP = ".func guardedexp(x) {pow(2.718281828459045,min(x,40))*(1+max(x,40)-40)}\n"
GUARDED_FUNCTIONS = {
    "exp": "guardedexp(x)",
    "sinh": "(guardedexp(x)-guardedexp(-(x)))/2",
    "cosh": "(guardedexp(x)+guardedexp(-(x)))/2",
}


@cache
def cell_device(cell: Synapse) -> Device:
    """A resistor, or the user's own cell, whose parameter is given the conductance."""
    if cell.model is None:
        return RESISTOR
    define = partial(analog.programmed_cell, cell.model.subcircuit, str(cell.parameter))
    return replace(
        RESISTOR,
        letter="X",
        description=cell.name,
        model="programmedcell",
        define=define,
        library=_overflow_guards(cell.model) + cell.model.text,
        library_files=cell.model.libraries,
    )


def _overflow_guards(model: SpiceModel) -> str:
    """Definitions of the cell's growing functions that stay finite at the wild voltages which ngspice tries."""
    lines = []
    for function, formula in GUARDED_FUNCTIONS.items():
        is_own = re.search(rf"(?im)^\.(func|param)\s+{function}\b", model.definitions)
        if re.search(rf"(?i)\b{function}\s*\(", model.definitions) and not is_own:
            lines.append(f".func {function}(x) {{{formula}}}\n")
    return "".join([GUARDED_EXP, *lines]) if lines else ""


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
