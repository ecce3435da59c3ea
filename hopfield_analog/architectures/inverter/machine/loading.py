"""A configuration, which is all that a problem decides, on a die, which is a machine with one draw of its faults."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ....arrays import Array, Sparse, significant
from ....devices.machine import BANK, OPEN_SIEMENS, Machine, Synapse
from ....devices.programming import nearest, programmed, stuck_cells, with_faults
from ..network import places_on, with_idle_neurons
from ..terms import Conductances
from .wires import reduced

# Each array's inputs and outputs are those of variables (0) or of rows (1).
ARRAYS = {"variables to variables": (0, 0), "variables to rows": (0, 1), "rows to variables": (1, 0)}
BANKS = ("bias up", "bias down", "hold", "slow drive", "slow coupling")
COMPENSATING_PASSES = 5
FAINTEST = 1e-4  # against a whole cell: a weaker path by way of the wires is left out
MOST_COMPENSATION = 10.0
DIE_STREAM = 3
REMEMBERED = 12  # a study takes its points in turn, and their runs share a configuration and perhaps a die

Blocks = dict[str, Array]
"""A value for each cell of each array and bank. An array has two columns for each source: x, and then its inverse."""


@dataclass(frozen=True, eq=False)
class Configuration:
    """Conductances in siemens, where 0 is a cell that is left off."""

    wanted: Blocks
    """What the network needs between the terminals."""
    asked: Blocks
    """What each cell is programmed to, within its range and its levels, and with more for the wires."""


@dataclass(frozen=True, eq=False)
class Die:
    """Its faults stay in place, whatever is loaded."""

    machine: Machine
    seed: int

    @cached_property
    def stuck(self) -> Blocks:
        """For each cell: 1 if it is stuck on, -1 if it is stuck off, and otherwise 0."""
        return {
            name: stuck_cells(self.machine.synapse, shape, self._draws(name, 0))
            for name, shape in shapes(self.machine).items()
        }

    def programmed(self, configuration: Configuration) -> Blocks:
        """What each cell then conducts."""
        cell = self.machine.synapse
        built = {name: programmed(cell, asked, self._draws(name, 1)) for name, asked in configuration.asked.items()}
        return {name: with_faults(cell, siemens, self.stuck[name]) for name, siemens in built.items()}

    def _draws(self, block: str, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, DIE_STREAM, (*ARRAYS, *BANKS).index(block), purpose])


class Loaded(NamedTuple):
    """One problem on one die."""

    wanted: Conductances
    """What the network asks for."""
    die: Die
    configuration: Configuration
    built: Blocks
    places: Array
    """Where each of the network's neurons is on the machine, whose variables come before its rows."""
    conductances: Conductances
    """What the cells and wires come to, between those neurons' terminals."""

    def on_die(self, seed: int) -> "Loaded":
        """The same problem on another die of the machine."""
        return load(self.wanted, self.die.machine, seed)

    def table(self, neurons: Sequence[str]) -> list[list[Any]]:
        """A heading, and a row for each cell that is programmed or stuck on. Every other cell is left off."""
        rows: list[list[Any]] = [
            ["array", "row", "column", "target_siemens", "built_siemens", "row_name", "column_name"]
        ]
        for array, asked in self.configuration.asked.items():
            row_names, column_names = line_names(self, array, neurons)
            for row, column in np.argwhere((asked > 0) | (self.die.stuck[array] > 0)).tolist():
                siemens = [significant(values[row, column], 6) for values in (asked, self.built[array])]
                rows.append([array, row, column, *siemens, row_names[row], column_names[column]])
        return rows


def shapes(machine: Machine) -> dict[str, tuple[int, int]]:
    """Of each array and bank."""
    counts = (machine.variables, machine.rows)
    arrays = {name: (counts[target], 2 * counts[source]) for name, (source, target) in ARRAYS.items()}
    return arrays | dict.fromkeys(BANKS, (sum(counts), BANK))


def places_of(machine: Machine, kind: int) -> Array:
    """The places of the variables' neurons, or of the rows'."""
    return np.arange(machine.rows) + machine.variables if kind else np.arange(machine.variables)


def line_names(loaded: Loaded, array: str, neurons: Sequence[str]) -> tuple[list[str], list[str]]:
    """What each row and each column of an array or a bank carries. `neurons` are the network's names."""
    machine = loaded.die.machine
    used = dict(zip(loaded.places.tolist(), neurons))
    names = [used.get(place, f"idle {place}") for place in range(machine.variables + machine.rows)]
    if array in BANKS:
        return names, [array] * BANK
    sources, targets = ([names[place] for place in places_of(machine, kind)] for kind in ARRAYS[array])
    return targets, [line for name in sources for line in (name, f"not {name}")]


@lru_cache(maxsize=REMEMBERED)
def load(parts: Conductances, machine: Machine, seed: int) -> Loaded:
    """The die of this seed, programmed for these conductances."""
    configuration = configure(parts, machine)
    die = Die(machine, seed)
    places = places_on(machine, parts)
    built = die.programmed(configuration)
    return Loaded(parts, die, configuration, built, places, _at_terminals(built, parts, places, machine))


@lru_cache(maxsize=REMEMBERED)
def configure(parts: Conductances, machine: Machine) -> Configuration:
    """It knows the machine's wires, but nothing of any die."""
    parts = with_idle_neurons(parts, machine)
    cell = machine.synapse
    wanted = Blocks()
    hold = parts.plus.diagonal()
    plus = Sparse(parts.plus - sparse.diags_array(hold))
    minus = parts.minus
    for name, (source, target) in ARRAYS.items():
        pair = [each[places_of(machine, target)][:, places_of(machine, source)].toarray() for each in (plus, minus)]
        wanted[name] = np.stack(pair, axis=2).reshape(shapes(machine)[name]) / machine.unit_ohms
    own = dict(zip(BANKS, (parts.up, parts.down, hold, parts.drive, parts.coupling)))
    # A row of weights that the wires leave no room for is scaled down with its banks, which changes no decision.
    asked = {name: _compensated(wanted[name], machine) for name in ARRAYS}
    shares = np.ones(len(hold))
    for name, (_, target) in ARRAYS.items():
        needed = asked[name].max(axis=1, initial=0)
        at = places_of(machine, target)
        shares[at] = np.minimum(shares[at], cell.max_siemens / np.maximum(needed, cell.max_siemens))
    for name, (_, target) in ARRAYS.items():
        if ((of_rows := shares[places_of(machine, target), None]) < 1).any():
            wanted[name] *= of_rows
            asked[name] = _compensated(wanted[name], machine)
    for name, values in own.items():
        wanted[name] = asked[name] = _shared_out(shares * values / machine.unit_ohms, cell)
    return Configuration(wanted, {name: nearest(cell, values) for name, values in asked.items()})


def _shared_out(siemens: Array, cell: Synapse) -> Array:
    """Each conductance among as few cells of a bank as will hold it: whole ones, and two that share the rest."""
    count = np.minimum(np.ceil(siemens / cell.max_siemens - 1e-9), BANK)[:, None]
    whole = np.maximum(count - 2, 0)
    position = np.arange(BANK)
    rest = (siemens[:, None] - whole * cell.max_siemens) / np.clip(count, 1, 2)
    return np.where(position < whole, cell.max_siemens, np.where(position < count, rest, 0.0))


def _compensated(wanted: Array, machine: Machine) -> Array:
    """Each cell is asked for more, by the share that the wires take from it."""
    asked = wanted.copy()
    used = wanted > 0
    for _ in range(COMPENSATING_PASSES if machine.wire_ohms else 0):
        gain = wanted[used] / reduced(asked, machine.wire_ohms)[0][used]
        asked[used] = np.minimum(asked[used] * gain, MOST_COMPENSATION * wanted[used])
    return asked


def _at_terminals(built: Blocks, parts: Conductances, places: Array, machine: Machine) -> Conductances:
    """An idle neuron's input and output rest at the lower rail, and its inverse at the upper one."""
    size = machine.variables + machine.rows
    plus, minus, between = np.zeros((3, size, size))
    for name, (source, target) in ARRAYS.items():
        direct, sideways = reduced(built[name], machine.wire_ohms)
        sources = places_of(machine, source)
        targets = places_of(machine, target)
        plus[np.ix_(targets, sources)], minus[np.ix_(targets, sources)] = direct[:, ::2], direct[:, 1::2]
        between[np.ix_(targets, targets)] += sideways
    up, down, hold, drive, coupling = (built[name].sum(axis=1) for name in BANKS)
    idle = np.setdiff1d(np.arange(size), places)
    up = up + minus[:, idle].sum(axis=1)
    down = down + (plus + between)[:, idle].sum(axis=1)

    def matrix(siemens: Array) -> Sparse:
        own = siemens[np.ix_(places, places)]
        return Sparse(np.where(own > FAINTEST * machine.synapse.max_siemens, own, 0) * machine.unit_ohms)

    own = {"up": up, "down": down, "drive": drive, "coupling": np.maximum(coupling, OPEN_SIEMENS)}
    arrays = {name: values[places] * machine.unit_ohms for name, values in own.items()}
    return replace(parts, plus=matrix(plus + np.diag(hold)), minus=matrix(minus), between=matrix(between), **arrays)
