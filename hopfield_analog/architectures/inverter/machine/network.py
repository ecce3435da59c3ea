"""A problem's network on a machine, whose cells have a range and whose capacitors are fixed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....arrays import Array, Sparse, diagonal, row_maxima
from ....circuit.plan import Plan
from ....compiled.lowering import LOWERINGS, lowers
from ....core.network import Network
from ....core.problem import Problem
from ....devices.machine import BANK, UNIT_CELLS, Machine
from ....errors import InputError
from ..network import LOADING_PASSES, conductances_for, network_of_neurons, scaled, unloaded_levels
from ..rule import RULE, InverterRule, forces_by_rule, likeness_to_three_sat
from ..terms import Conductances, InverterNeurons, output_levels
from ..traits import InverterTraits
from .chip import START_OFFSET, Chip, Setting, chip_in
from .placing import RowTests, spread_over

FASTEST_ROW, FASTEST_VARIABLE = 0.1, 8.0  # in units of RC
MOST_UNEVEN = 1.2  # the most by which a variable may be faster than the rule's, against the slowest
# Mismatch blurs real neurons, so they need more samples for as good a best one.
REAL_RUN_LENGTH = 2.0
# A hard 3-SAT takes many times as long as a typical one, whose run ends at its solution anyway.
QUICK_RUN_LENGTH = 4.0


@dataclass(frozen=True, eq=False)
class MachineNeurons(InverterNeurons):
    """The neurons that a problem asks of a machine."""

    is_slow: bool = True
    """Whether the larger capacitors are switched in."""
    tests: RowTests | None = None
    """Where the chip's flag gives the answer: what each row must be sure to notice."""


lowers(MachineNeurons)(LOWERINGS[InverterNeurons])


def machine_network(problem: Problem, plan: Plan, traits: InverterTraits, rule: InverterRule = RULE) -> Network:
    """The network as programming wants it, which knows nothing of the run's corner, supply or temperature."""
    chip: Chip = chip_in(plan)
    machine = chip.design.machine
    chain = chip.usual.chain
    sides = traits.sides
    check_fits(problem, machine, len(sides.b))
    is_slow = likeness_to_three_sat(traits) < 0.5
    setting = replace(chip.design, quick=Setting(**rule.quick_capacitors)).setting(is_slow)
    forces = forces_by_rule(traits, float(np.prod(chain.gains)), rule._replace(three_sat=rule.three_sat_on_machine))
    levels = unloaded_levels(forces)
    for _ in range(LOADING_PASSES):
        parts = _within_range(conductances_for(forces, chain, levels), setting)
        levels = output_levels(parts, chain, machine.unit_ohms)
    plain = InverterNeurons.of(parts, chain, machine.unit_ohms, chip.design.rc_seconds)
    tests = RowTests(sides.A.toarray(), sides.b + sides.step) if plan.readout.has_logic else None
    neurons = MachineNeurons(**vars(plain), is_slow=is_slow, tests=tests)
    has_real_neurons = plan.options.technology.amplifier is not None
    length = (REAL_RUN_LENGTH if has_real_neurons else 1.0) if is_slow else QUICK_RUN_LENGTH
    dynamics = replace(plan.options.dynamics, effort=plan.options.dynamics.effort * length)
    network = network_of_neurons(problem, dynamics, traits, neurons, forces.scale, START_OFFSET)
    return _with_idle_neurons(network, neurons, machine, setting) if plan.options.mapping.whole else network


def _within_range(parts: Conductances, setting: Setting) -> Conductances:
    """Each neuron's strongest weight gets the whole range, as far as its banks and the machine's capacitors allow."""
    is_row = ~parts.is_variable
    weights = Sparse(parts.plus + parts.minus)
    own = weights.diagonal()
    strongest = row_maxima(Sparse(weights - diagonal(own)))
    in_banks = np.max([own, parts.up, parts.down, parts.coupling], axis=0) / (BANK - 1)
    totals = 1 / (UNIT_CELLS * np.maximum(strongest, in_banks))
    farads = setting.inputs(parts.is_variable)
    times = parts.farads
    # Rows may be faster than the rule's, and variables slower.
    shortest = np.where(is_row, FASTEST_ROW, times if is_row.any() else FASTEST_VARIABLE)
    totals = np.minimum(totals, farads / shortest)
    usual = np.median((totals * times)[~is_row])
    totals = np.where(is_row, totals, np.minimum(totals, MOST_UNEVEN * usual / times))
    slowing = farads / totals / times
    slowing[is_row] = np.median(slowing[~is_row])  # how long a row stays on counts against its variables' time
    slow_times = slowing * parts.slow_farads / (parts.drive + parts.coupling)
    parts = scaled(parts, totals)
    slow_farads = setting.filters(parts.is_variable)
    drive, coupling = _slow_filter(parts.drive / 2, slow_farads / slow_times)
    return replace(parts, drive=drive, coupling=coupling, farads=farads, slow_farads=slow_farads)


def _slow_filter(in_series: Array, wanted_sum: Array) -> tuple[Array, Array]:
    """The conductances that drive a slow filter, and that couple it to its neuron's input.

    In series they set the filter's force, which is kept. Their sum sets its time, since the capacitor is fixed, and it
    is as near to the wanted one as a bank allows. The two are then the roots of a quadratic.
    """
    total = np.clip(wanted_sum, 4 * in_series, np.maximum(BANK / UNIT_CELLS, 4 * in_series))
    drive = (total + np.sqrt((total * (total - 4 * in_series)).clip(0))) / 2
    return drive, total - drive


def check_fits(problem: Problem, machine: Machine, rows: int | None = None) -> None:
    """Refuse a problem with more variables than the machine has, or more rows where those are known."""
    if problem.size > machine.variables or (rows or 0) > machine.rows:
        of_rows = "" if rows is None else f" and {rows:,} rows, of which an equality takes two"
        raise InputError(
            f"{problem.name} does not fit the machine {machine.name}: it needs {problem.size:,} variables{of_rows}, "
            f"and the machine has {machine.variables:,} variables and {machine.rows:,} rows"
        )


def _with_idle_neurons(network: Network, neurons: MachineNeurons, machine: Machine, setting: Setting) -> Network:
    """The network of all of the machine's neurons, in the machine's own order."""
    n = network.variables
    size = machine.variables + machine.rows
    places = np.r_[:n, machine.variables : machine.variables + network.size - n]
    parts = spread_over(neurons.parts, machine, places)
    parts = replace(parts, farads=setting.inputs(parts.is_variable), slow_farads=setting.filters(parts.is_variable))
    names = [f"idle {place}" for place in range(size)]
    for place, name in zip(places.tolist(), network.neurons):
        names[place] = name
    if machine.synapse.has_stuck_cells:  # each die then has the rows in other places
        names[machine.variables :] = (f"row line {line}" for line in range(machine.rows))
    plain = InverterNeurons.of(parts, neurons.chain, neurons.unit_ohms, neurons.chain.rc_seconds)
    rows = network.rows
    return replace(
        network,
        neurons=tuple(names),
        rows=replace(rows, A=Sparse(sparse.hstack([rows.A[:, :n], Sparse((len(rows), size - n))]))),
        terms=(MachineNeurons(**vars(plain), is_slow=neurons.is_slow, tests=neurons.tests),),
        binary=np.ones(size, bool),
        pinned=np.zeros(size, bool),
        start=np.r_[network.start[:n], np.zeros(size - n)],
        time_constant=parts.farads,
        offset=np.zeros(size),
    )
