"""A loaded machine's cells: the conductances between its terminals, or every cell and wire."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import sparse

from ....arrays import Array
from ....core.nets import OUTPUT, SUMMING, VCC, VEE, Bank, Nets, single
from ....core.parts import RESISTOR, Device, Parts, Role
from ....core.wiring import Wiring
from ....devices.machine import BANK, OPEN_SIEMENS, Synapse
from ....devices.programmed_synapses import cell_device
from ..wiring import INVERSE, STORED, wire_conductances
from .loading import ARRAYS, BANKS, Loaded, places_of
from .neuron import CELL, selected_cell
from .wires import mesh_of

READ_RAIL = single("vread", "the read voltage, which the lines and the biases take")
BANKS_CELLS = Role("programmed cell", "Programmed cells of the banks", block="banks")
BETWEEN = Role("path between inputs", "Paths between inputs, by way of the wires", dispensable=True)
# The letter that stands for each array and bank in the names of its parts and nets.
ARRAY_LETTERS = dict(zip(ARRAYS, "pqr"))
BANK_LETTERS = {"bias up": "u", "bias down": "d", "hold": "h", "slow drive": "s", "slow coupling": "c"}


def wire_arrays(loaded: Loaded, whole: bool, wiring: Wiring) -> None:
    """Wire the arrays and the banks, as the conductances that they come to, or cell by cell.

    A user's own cell need not be linear, so it is always wired cell by cell.
    """
    if whole or loaded.die.machine.synapse.model:
        return _wire_each_cell(loaded, whole, wiring)
    wire_conductances(loaded.conductances, wiring, READ_RAIL)
    entries = sparse.triu(loaded.conductances.between).tocoo()
    wiring.resistors(BETWEEN, SUMMING[entries.col], SUMMING[entries.row], wiring.sizing.unit_ohms / entries.data)


def _wire_each_cell(loaded: Loaded, whole: bool, wiring: Wiring) -> None:
    machine = loaded.die.machine
    numbers = np.full(machine.variables + machine.rows, -1)
    numbers[loaded.places] = np.arange(len(loaded.places))
    for name, (source, target) in ARRAYS.items():
        sources = numbers[places_of(machine, source)].repeat(2)
        targets = numbers[places_of(machine, target)]
        _wire_array(ARRAY_LETTERS[name], name, (sources, targets), loaded, whole, wiring)
    is_variable = (loaded.places < machine.variables)[:, None]
    for name in BANKS:
        siemens = loaded.built[name][loaded.places]
        present = (siemens > 0) | whole | ((name == "slow coupling") & (np.arange(BANK) == 0))
        ends: dict[str, list[tuple[Bank, Bank, Array | bool]]] = {
            "bias up": [(READ_RAIL, SUMMING, True)],
            "bias down": [(VEE, SUMMING, True)],
            "hold": [(OUTPUT, SUMMING, is_variable)],
            "slow drive": [(INVERSE, STORED, is_variable), (OUTPUT, STORED, ~is_variable)],
            "slow coupling": [(STORED, SUMMING, True)],
        }
        for first, second, chosen in ends[name]:
            at, position = np.nonzero(present & chosen)
            label = Bank(f"bank{BANK_LETTERS[name]}")[at * BANK + position]
            _add_cells(machine.synapse, BANKS_CELLS, (first[at], second[at]), label, siemens[at, position], wiring)


def _wire_array(
    letter: str, name: str, numbers: tuple[Array, Array], loaded: Loaded, whole: bool, wiring: Wiring
) -> None:
    """`numbers` gives the network's neuron for each column and each row of the array, or -1 for an idle one."""
    machine = loaded.die.machine
    siemens = loaded.built[name]
    block = name.replace(" ", "_")
    cells = Role("programmed cell", f"Programmed cells: {name}", block=block)
    wire = Role("wire", f"Wires: {name}", in_series=True, block=block)
    mesh = mesh_of((siemens > 0) | whole)
    sources, targets = numbers
    positions = mesh.rows * siemens.shape[1] + mesh.columns
    count = len(mesh.rows)
    driven = Bank(f"{letter}d", "a cell's driven end")
    sensed = Bank(f"{letter}s", "a cell's sensed end")
    is_inverse = np.arange(len(sources)) % 2
    # Each node of the mesh, as one of these banks and a number in it. An idle line rests at a rail.
    banks = (OUTPUT, INVERSE, VEE, READ_RAIL, SUMMING, driven, sensed)
    output, inverse, lower_rail, read_rail, summing, driven_end, sensed_end = range(len(banks))
    kinds = np.r_[
        np.where(sources < 0, np.where(is_inverse, read_rail, lower_rail), np.where(is_inverse, inverse, output)),
        np.where(targets < 0, lower_rail, summing),
        np.repeat([driven_end, sensed_end], count),
    ]
    indices = np.r_[sources, targets, positions, positions].clip(0)

    def nets(nodes: Array) -> Nets:
        return banks[kinds[nodes[0]]][indices[nodes]]

    def grouped(first: Array, second: Array) -> list[tuple[Array, tuple[Nets, Nets]]]:
        pairs = kinds[first] * len(banks) + kinds[second]
        chosen = [np.flatnonzero(pairs == pair) for pair in np.unique(pairs)]
        return [(at, (nets(first[at]), nets(second[at]))) for at in chosen]

    tops = len(sources) + len(targets) + np.arange(count)
    ends = (tops, tops + count) if machine.wire_ohms else (mesh.columns, len(sources) + mesh.rows)
    for at, pins in grouped(*ends):
        _add_cells(
            machine.synapse, cells, pins, Bank(f"cell{letter}")[positions[at]], siemens.ravel()[positions[at]], wiring
        )
    wires = (("d", mesh.before, tops, mesh.before_segments), ("s", tops + count, mesh.after, mesh.after_segments))
    for side, first, second, segments in wires if machine.wire_ohms else ():
        for at, pins in grouped(first, second):
            ohms = machine.wire_ohms * segments[at]
            wiring.keep(Parts(RESISTOR, wire, pins, Bank(f"wire{letter}{side}")[positions[at]], ohms, ohms, ohms))


def _add_cells(cell: Synapse, role: Role, ends: tuple[Nets, Nets], label: Nets, siemens: Array, wiring: Wiring) -> None:
    ohms = 1 / np.maximum(siemens, OPEN_SIEMENS)
    if len(ohms):
        pins = (*ends, VCC[label.indices], VEE[label.indices])
        wiring.keep(Parts(_with_selector(cell), role, pins, label, ohms, ohms, ohms))


@cache
def _with_selector(cell: Synapse) -> Device:
    """A resistor, or the user's own cell, in series with a switch whose gate is on the supply."""
    own = cell_device(cell)
    return replace(
        own,
        letter="X",
        pins=(*own.pins, "+ supply", "- supply"),
        description=f"{cell.name}, with its selector",
        model=CELL,
        define=partial(selected_cell, own.model or None),
        library=f"{own.library}\n{own.define()}".strip() if own.define else "",
    )
