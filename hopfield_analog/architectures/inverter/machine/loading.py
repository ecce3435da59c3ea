"""A problem is programmed into a die, which is a machine with one draw of its faults. Begin at `load`.

A conductance here is either a cell's own, or its effective one, which is that in series with its selector.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ....arrays import Array, Sparse, significant
from ....devices.machine import BANK, OPEN_SIEMENS, Machine
from ....devices.programming import nearest, programmed, stuck_cells, with_faults
from ..network import scaled
from ..terms import Conductances
from .biasing import resting_forces, shortfalls
from .chip import Chip, Measurement
from .placing import Blocks, RowTests, places_on, spread_over, with_cancelling
from .wires import reduced

VARIABLES, ROWS = range(2)  # the two kinds of neuron
# Each array, with the kind of neuron that drives it and the kind that it feeds.
ARRAYS = {
    "variables to variables": (VARIABLES, VARIABLES),
    "variables to rows": (VARIABLES, ROWS),
    "rows to variables": (ROWS, VARIABLES),
}
BANKS = ("bias up", "bias down", "hold", "slow drive", "slow coupling")
BIASES = BANKS[:2]
COMPENSATING_PASSES, COMPENSATION_TOLERANCE = 5, 1e-4
SAFETY_PASSES = 4
# Against a whole cell: a weaker path by way of the wires is left out. One between two inputs has little across it.
LEAST_PATH_SHARE, LEAST_SHARE_BETWEEN_INPUTS = 1e-4, 3e-3
MOST_COMPENSATION = 10.0
DIE_STREAM = 3
CACHED_LOADS = 12  # a study takes its points in turn, and their runs share a configuration and perhaps a die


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
        cell = self.machine.synapse
        stuck = {name: stuck_cells(cell, shape, self._draws(name, 0)) for name, shape in shapes(self.machine).items()}
        stuck["hold"][self.machine.variables :] = 0
        return stuck

    def programmed(self, block: str, asked: Array) -> Array:
        """What each cell of an array or a bank then conducts. A row has no bank that holds it."""
        cell = self.machine.synapse
        built = with_faults(cell, programmed(cell, asked, self._draws(block, 1)), self.stuck[block])
        if block == "hold":
            built[self.machine.variables :] = 0
        return built

    def _draws(self, block: str, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, DIE_STREAM, (*ARRAYS, *BANKS).index(block), purpose])


class Loaded(NamedTuple):
    """One problem on one die."""

    die: Die
    configuration: Configuration
    built: Blocks
    places: Array
    """Where each of the network's neurons is on the machine, whose variables come before its rows."""
    is_used: Array
    """Whether each of them belongs to the problem. The network of a whole machine also has idle ones."""
    conductances: Conductances
    """What the cells, their selectors and the wires come to between those neurons' terminals, in the run."""
    has_given_up: bool
    """Whether some row could not be made sure to notice every wrong point, and so was turned on for good."""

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
    """The numbers of rows and columns of each array and bank."""
    counts = (machine.variables, machine.rows)
    arrays = {name: (counts[target], 2 * counts[source]) for name, (source, target) in ARRAYS.items()}
    return arrays | dict.fromkeys(BANKS, (sum(counts), BANK))


def places_of(machine: Machine, kind: int) -> Array:
    """The places of the variables' neurons, or of the rows'."""
    return np.arange(machine.rows) + machine.variables if kind == ROWS else np.arange(machine.variables)


def line_names(loaded: Loaded, array: str, neurons: Sequence[str]) -> tuple[list[str], list[str]]:
    """What each row and each column of an array or a bank carries. `neurons` are the network's names."""
    machine = loaded.die.machine
    used = dict(zip(loaded.places.tolist(), neurons))
    names = [used.get(place, f"idle {place}") for place in range(machine.variables + machine.rows)]
    if array in BANKS:
        return names, [array] * BANK
    sources, targets = ([names[place] for place in places_of(machine, kind)] for kind in ARRAYS[array])
    return targets, [line for name in sources for line in (name, f"not {name}")]


def effective(siemens: Array | float, selector_ohms: float) -> Array:
    """Cells of these conductances, each in series with its selector."""
    return np.asarray(siemens / (1 + siemens * selector_ohms))


def without_selector(siemens: Array, selector_ohms: float) -> Array:
    """The cells that come to these conductances, when each is in series with its selector."""
    return np.asarray(siemens / (1 - siemens * selector_ohms))


@lru_cache(maxsize=CACHED_LOADS)
def load(wanted: Conductances, tests: RowTests | None, chip: Chip, seed: int) -> Loaded:
    """The die of this seed, programmed under the usual conditions, and seen under those of the run.

    With `tests`, each row is made sure to come on wherever it is broken, which the chip's flag relies on.
    """
    machine = chip.design.machine
    die = Die(machine, seed)
    places = places_on(machine, wanted, die.stuck)
    programmer = _Programmer(die, chip.usual, spread_over(wanted, machine, places), places)
    programmer.program_weights()
    programmer.program_biases(tests)
    if len(places) == machine.variables + machine.rows:  # the network of a whole machine follows the die's order
        places = np.sort(places)
    built = programmer.built
    arrays = programmer.arrays if chip.running == chip.usual else _reduced_arrays(built, machine, chip.running)
    conductances = _at_terminals(arrays, built, chip.running, programmer.parts, places, machine)
    configuration = Configuration(programmer.wanted, programmer.asked)
    is_used = programmer.parts.drive[places] > 0
    return Loaded(die, configuration, built, places, is_used, conductances, programmer.has_given_up)


class Reduction(NamedTuple):
    """The three arrays between all of a machine's terminals, in siemens."""

    plus: Array
    minus: Array
    between: Array


class _Programmer:
    """Programs one die, and reads it back. `parts` are all of the machine's neurons, as they are wanted."""

    def __init__(self, die: Die, usual: Measurement, parts: Conductances, places: Array) -> None:
        self._die = die
        self._machine = die.machine
        self._usual = usual
        self._places = places
        self._most = float(effective(die.machine.synapse.max_siemens, usual.selector_ohms))
        self.parts = parts
        self.wanted = Blocks()
        self.asked = Blocks()
        self.built = Blocks()
        self.has_given_up = False

    def program_weights(self) -> None:
        """Every cell but the biases'."""
        machine = self._machine
        shares, wanted, compensated = _within_reach(self.parts, machine, self._most)
        self.parts = scaled(self.parts, shares)
        is_used = self.parts.drive > 0
        # Where stuck cells hold a variable too firmly, the cell from its own inverse takes the excess away.
        variables = np.flatnonzero(is_used[: machine.variables])
        stuck_holds = self._most * (self._die.stuck["hold"][variables] > 0).sum(axis=1)
        excess = (stuck_holds - self.parts.plus.diagonal()[variables] / machine.unit_ohms).clip(0)
        between_variables = compensated["variables to variables"].copy()  # the cached one serves other dies too
        between_variables[variables, 2 * variables + 1] += excess
        compensated = compensated | {"variables to variables": between_variables}
        for name, (source, target) in ARRAYS.items():
            are_used = np.outer(is_used[places_of(machine, target)], is_used[places_of(machine, source)].repeat(2))
            self.wanted[name] = wanted[name]
            self._program(name, with_cancelling(compensated[name], self._die.stuck[name], self._most, are_used))
        own = (self.parts.plus.diagonal(), self.parts.drive, self.parts.coupling)
        for name, values in zip(BANKS[len(BIASES) :], own):
            self._program_bank(name, values / machine.unit_ohms)
        self.arrays = _reduced_arrays(self.built, machine, self._usual)

    def program_biases(self, tests: RowTests | None) -> None:
        """Each input gets the bias that makes its resting current the wanted one, whatever the other cells came to."""
        places = self._places
        chain = self._usual.chain
        unit_ohms = self._machine.unit_ohms
        is_used = self.parts.drive[places] > 0
        self._program_net_bias(np.zeros(len(places)), is_used)
        wanted = resting_forces(self.parts, chain, unit_ohms)[places]
        net_bias = 2 * (wanted - resting_forces(self._read_back(), chain, unit_ohms))
        self._program_net_bias(net_bias, is_used)
        if tests is None or not len(tests.A):
            return
        rows = np.flatnonzero(is_used & ~self.parts.is_variable[places])
        for attempt in range(1, SAFETY_PASSES + 1):
            lacking = shortfalls(self._read_back(), rows, tests, chain, unit_ohms).clip(0)
            if not lacking.any():
                return
            # A row gets more than it lacks, since the new cells have errors too. The last attempt turns it on for good.
            self.has_given_up = attempt == SAFETY_PASSES
            surplus = BANK if self.has_given_up else attempt * self._machine.synapse.min_siemens * unit_ohms
            net_bias[rows] += 2 * lacking + surplus * (lacking > 0)
            self._program_net_bias(net_bias, is_used)

    def _read_back(self) -> Conductances:
        return _at_terminals(self.arrays, self.built, self._usual, self.parts, self._places, self._machine)

    def _program_net_bias(self, net_bias: Array, is_used: Array) -> None:
        """Besides any cells that are stuck on. An idle neuron keeps the bias that parks it."""
        used = self._places[is_used]
        for name, sign, parked in zip(BIASES, (1, -1), (self.parts.up, self.parts.down)):
            siemens = parked / self._machine.unit_ohms
            siemens[used] = (sign * net_bias[is_used]).clip(0) / self._machine.unit_ohms
            self._program_bank(name, siemens + self._most * (self._die.stuck[name] > 0).sum(axis=1))

    def _program_bank(self, name: str, siemens: Array) -> None:
        """Each conductance among as few sound cells as will hold it: whole ones, and two that share the rest."""
        stuck = self._die.stuck[name]
        most = self._most
        left = (siemens - most * (stuck > 0).sum(axis=1)).clip(0)[:, None]
        count = np.minimum(np.ceil(left / most - 1e-9), (stuck == 0).sum(axis=1, keepdims=True))
        whole = np.maximum(count - 2, 0)
        rest = np.minimum((left - whole * most) / np.clip(count, 1, 2), most)
        rank = np.cumsum(stuck == 0, axis=1) - 1
        sound = np.where(rank < whole, most, np.where(rank < count, rest, 0.0))
        self.wanted[name] = np.where(stuck == 0, sound, 0.0)
        self._program(name, self.wanted[name])

    def _program(self, name: str, siemens: Array) -> None:
        """Ask each cell for what gives it this effective conductance."""
        own = without_selector(np.minimum(siemens, self._most), self._usual.selector_ohms)
        self.asked[name] = nearest(self._machine.synapse, own)
        self.built[name] = self._die.programmed(name, self.asked[name])


@lru_cache(maxsize=CACHED_LOADS)
def _within_reach(parts: Conductances, machine: Machine, most: float) -> tuple[Array, Blocks, Blocks]:
    """The share of its conductances that each input can get, the arrays that then are wanted, and those with wires.

    Weights that the selectors and the wires leave no room for are scaled down with their banks, which changes no
    decision. `most` is the largest effective conductance.
    """
    wanted = Blocks()
    plus = Sparse(parts.plus - sparse.diags_array(parts.plus.diagonal()))
    for name, (source, target) in ARRAYS.items():
        targets, sources = places_of(machine, target), places_of(machine, source)
        pair = [each[targets][:, sources].toarray() for each in (plus, parts.minus)]
        wanted[name] = np.stack(pair, axis=2).reshape(shapes(machine)[name]) / machine.unit_ohms
    compensated = {name: _compensated(wanted[name], wanted[name], machine) for name in ARRAYS}
    banks = np.max([parts.plus.diagonal(), parts.up, parts.down, parts.coupling], axis=0) / machine.unit_ohms / BANK
    shares = most / np.maximum(banks, most)
    for name, (_, target) in ARRAYS.items():
        at = places_of(machine, target)
        shares[at] = np.minimum(shares[at], most / compensated[name].max(axis=1, initial=most))
    for name, (_, target) in ARRAYS.items():
        of_rows = shares[places_of(machine, target), None]
        wanted[name] *= of_rows
        compensated[name] = _compensated(wanted[name], of_rows * compensated[name], machine)
    return shares, wanted, compensated


def _compensated(wanted: Array, first_guess: Array, machine: Machine) -> Array:
    """Each cell is asked for more, by the share that the wires take from it."""
    asked = first_guess.copy()
    used = wanted > 0
    for _ in range(COMPENSATING_PASSES if machine.wire_ohms and used.any() else 0):
        gain = wanted[used] / reduced(asked, machine.wire_ohms)[0][used]
        asked[used] = np.minimum(asked[used] * gain, MOST_COMPENSATION * wanted[used])
        # Each pass leaves about the square of the error that it mends.
        if abs(gain - 1).max() ** 2 < COMPENSATION_TOLERANCE:
            break
    return asked


def _reduced_arrays(built: Blocks, machine: Machine, measured: Measurement) -> Reduction:
    size = machine.variables + machine.rows
    plus, minus, between = np.zeros((3, size, size))
    for name, (source, target) in ARRAYS.items():
        direct, sideways = reduced(effective(built[name], measured.selector_ohms), machine.wire_ohms)
        sources = slice(machine.variables, None) if source else slice(machine.variables)
        targets = slice(machine.variables, None) if target else slice(machine.variables)
        plus[targets, sources], minus[targets, sources] = direct[:, ::2], direct[:, 1::2]
        between[targets, targets] += sideways
    most = machine.synapse.max_siemens
    plus[plus < LEAST_PATH_SHARE * most] = 0
    minus[minus < LEAST_PATH_SHARE * most] = 0
    between[between < LEAST_SHARE_BETWEEN_INPUTS * most] = 0
    return Reduction(plus, minus, between)


def _at_terminals(
    arrays: Reduction, built: Blocks, measured: Measurement, parts: Conductances, places: Array, machine: Machine
) -> Conductances:
    """Of the neurons at these places. Any other rests with its input and output low, and its inverse high."""
    up, down, hold, drive, coupling = (
        effective(built[name][places], measured.selector_ohms).sum(axis=1) for name in BANKS
    )
    plus, minus, between = (each[places] for each in arrays)
    is_idle = ~np.isin(np.arange(machine.variables + machine.rows), places)
    unit_ohms = machine.unit_ohms
    return Conductances(
        plus=_sparse(unit_ohms * (plus[:, places] + np.diag(hold))),
        minus=_sparse(unit_ohms * minus[:, places]),
        up=unit_ohms * (up + minus @ is_idle),
        down=unit_ohms * (down + (plus + between) @ is_idle),
        drive=unit_ohms * drive,
        coupling=unit_ohms * np.maximum(coupling, OPEN_SIEMENS),
        is_variable=parts.is_variable[places],
        farads=parts.farads[places],
        slow_farads=parts.slow_farads[places],
        between=_sparse(unit_ohms * between[:, places]),
    )


def _sparse(dense: Array) -> Sparse:
    """Several times quicker than SciPy's own conversion, which each die needs nine times."""
    present = np.flatnonzero(dense > 0)
    starts = present.searchsorted(dense.shape[1] * np.arange(len(dense) + 1))
    return Sparse((dense.ravel()[present], present % dense.shape[1], starts), dense.shape)
