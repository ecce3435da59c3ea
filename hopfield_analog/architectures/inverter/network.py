"""A network of inverters: the rule's forces as conductances, for one problem's circuit or for a machine."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse, diagonal, row_maxima, significant
from ...circuit.plan import Plan
from ...core.activation import Activation
from ...core.network import Network, Rows
from ...core.options import Dynamics
from ...core.problem import Problem
from ...core.recipe import given_start
from ...core.schedule import FEWEST_STEPS, Schedule
from ...devices.machine import BANK, ROW_FARADS, ROW_SLOW_FARADS, UNIT_CELLS, VARIABLE_FARADS, Machine
from ...errors import InputError, check_size
from ...landscape.survey import survey
from .chain import Chain, chain_of
from .rule import RULE, Forces, InverterRule, forces_by_rule
from .terms import Conductances, InverterNeurons, output_levels
from .traits import InverterTraits, inverter_traits

START_OFFSET = 0.03  # how far from its threshold an input starts, in swings
BEND = START_OFFSET / 4.95  # of the sigmoid that stands for x, which is 0 or 1 to within rounding at that distance
IDEAL_OHMS = 1e4
MOST_DROOP = 0.1  # R0 is such that the most heavily loaded output loses this share of its swing
OWN_SHARE = 0.5  # the most of a row's capacitance that may be its inverter's own, which is not constant
FAINTEST_BIAS = 1e-4  # of an input's total
LONGEST_STEP = 0.5
FAST_STEP = 1 / 3
SAMPLE_PERIOD = 4.0
# A run's length, in a variable's own time constants, is a budget and is not tuned.
SHORTEST_RUN, RUN_PER_VARIABLE, LONGEST_RUN, ROWLESS_SHARE = 60.0, 9.0, 600.0, 0.35
PARKING = 2.0  # the conductance that holds an idle input at the lower rail, against any stuck cells
FASTEST_ROW, FASTEST_VARIABLE = 0.25, 8.0  # in units of RC, on a machine
MOST_UNEVEN = 1.2  # the most by which a machine's variable may be faster than the rule's, against the slowest


def inverter_network(problem: Problem, plan: Plan) -> Network:
    """A neuron for each variable, and then one for each side of a row."""
    machine = plan.options.mapping.loaded_machine
    n = problem.size
    check_size(n, plan.options.limits.max_neurons, "neurons")
    if machine:
        _check_fits(problem, machine, n, None)
    check_size(problem.Q.nnz, plan.options.limits.max_resistors, "resistors")
    return network_by_rule(problem, plan, inverter_traits(survey(problem, plan.options.limits)), RULE)


def network_by_rule(problem: Problem, plan: Plan, traits: InverterTraits, rule: InverterRule) -> Network:
    """The network that these fitted numbers give, for a problem and its traits."""
    chain = chain_of(plan)
    machine = plan.options.mapping.loaded_machine
    n = problem.size
    start = given_start(plan.options.dynamics, n, n)
    forces = forces_by_rule(traits, float(np.prod(chain.gains)), rule)
    sides = traits.sides
    names = (*problem.variables, *(f"row {name}" for name in sides.names))
    check_size(len(names), plan.options.limits.max_neurons, "neurons")
    parts, unit_ohms = _sized(forces, n, plan)
    if machine:
        _check_fits(problem, machine, n, len(sides.b))
    slowness = float(np.median((parts.farads / parts.total)[:n]))
    if machine and plan.options.mapping.whole:
        places = places_on(machine, parts)
        parts = with_idle_neurons(parts, machine)
        names = _with_idle_names(names, places, machine)
    size = len(names)
    sizes = abs(sides.A).max(axis=1).toarray().ravel() if len(sides.b) else np.zeros(0)
    A = Sparse(sparse.hstack([diagonal(1 / sizes) @ sides.A, Sparse((len(sizes), size - n))]))
    return Network(
        kind="lagrange",
        neurons=names,
        variables=n,
        rows=Rows(sides.names, A, np.full(len(sizes), -np.inf), sides.b / sizes),
        scale=significant(forces.scale, 3),
        terms=(InverterNeurons.of(parts, chain, unit_ohms, rc_seconds(plan, unit_ohms)),),
        activation=Activation("tanh", BEND),
        schedule=_schedule(traits, slowness, plan.options.dynamics),
        binary=np.ones(size, bool),
        pinned=np.zeros(size, bool),
        start=np.r_[start.round(), np.zeros(size - n)],
        time_constant=parts.farads,
        offset=np.zeros(size),
    )


def rc_seconds(plan: Plan, unit_ohms: float) -> float:
    """A row's RC: the one that is asked for, or else the shortest that suits the inverters."""
    chain = chain_of(plan)
    own = (chain.input_farads + chain.coupling_farads) * unit_ohms
    return plan.options.technology.rc or significant(max(chain.rc_seconds, own / OWN_SHARE), 2)


def _schedule(traits: InverterTraits, slowness: float, options: Dynamics) -> Schedule:
    n = len(traits.slopes)
    length = min(SHORTEST_RUN + RUN_PER_VARIABLE * n, LONGEST_RUN) * (1 if len(traits.sides.b) else ROWLESS_SHARE)
    duration = options.duration or significant(slowness * length * options.effort, 3)
    return Schedule(duration, min(LONGEST_STEP, duration / FEWEST_STEPS), FAST_STEP, longest_sample=SAMPLE_PERIOD)


def _sized(forces: Forces, variables: int, plan: Plan) -> tuple[Conductances, float]:
    """The conductances and R0. A second pass makes up for what the first one's loads take from the outputs."""
    chain = chain_of(plan)
    machine = plan.options.mapping.loaded_machine
    size = len(forces.slow)
    levels = np.broadcast_to(np.array([[0.0], [1.0]]), (2, 2, size))
    for _ in range(2):
        parts = _conductances(forces, chain, levels)
        if machine:
            parts = _on_machine(parts, variables)
            unit_ohms = machine.unit_ohms
        else:
            loaded = significant(max(chain.output_ohms) * float(parts.loads.max()) / MOST_DROOP, 2)
            unit_ohms = plan.options.technology.resistance or max(loaded, IDEAL_OHMS)
        levels = output_levels(parts, chain, unit_ohms)
    return parts, unit_ohms


def _conductances(forces: Forces, chain: Chain, levels: Array) -> Conductances:
    """Only an input's sign matters, so its conductances are scaled to a total of 1, with no leak of their own."""
    W = Sparse(forces.W)
    is_variable = forces.slow < 0
    threshold = chain.threshold
    swings = levels[:, 1] - levels[:, 0]
    middles = levels.mean(axis=1) - threshold
    plus, minus = (Sparse(Sparse(sign * W).maximum(0) @ diagonal(1 / swing)) for sign, swing in zip((1, -1), swings))
    slow = abs(forces.slow) / np.where(is_variable, *swings[::-1])
    bias = forces.constant - plus @ middles[0] - minus @ middles[1] - slow * np.where(is_variable, *middles[::-1])
    weights = (plus + minus).sum(axis=1) + 2 * slow
    bias = np.where(abs(bias) > FAINTEST_BIAS * weights, bias, 0)
    up = bias.clip(0) / (chain.rails[1] - threshold)
    down = (-bias).clip(0) / (threshold - chain.rails[0])
    parts = Conductances(
        plus, minus, up, down, 2 * slow, 2 * slow, is_variable, forces.times, 4 * slow * forces.slow_times
    )
    return replace(_scaled(parts, 1 / parts.total), slow_farads=parts.slow_farads / parts.total)


def _scaled(parts: Conductances, factors: Array) -> Conductances:
    arrays = {name: getattr(parts, name) * factors for name in ("up", "down", "drive", "coupling")}
    by_row = diagonal(factors)
    return replace(parts, plus=Sparse(by_row @ parts.plus), minus=Sparse(by_row @ parts.minus), **arrays)


def _on_machine(parts: Conductances, variables: int) -> Conductances:
    """Each neuron's strongest weight gets the whole range, as far as its banks and the machine's capacitors allow."""
    is_row = np.arange(len(parts.up)) >= variables
    weights = Sparse(parts.plus + parts.minus)
    own = weights.diagonal()
    strongest = row_maxima(Sparse(weights - diagonal(own)))
    in_banks = np.max([own, parts.up, parts.down, parts.coupling], axis=0) / (BANK - 1)
    totals = 1 / (UNIT_CELLS * np.maximum(strongest, in_banks))
    farads = np.where(is_row, ROW_FARADS, VARIABLE_FARADS)
    times = parts.farads
    # Rows may be faster than the rule's, and variables slower.
    shortest = np.where(is_row, FASTEST_ROW, times if is_row.any() else FASTEST_VARIABLE)
    totals = np.minimum(totals, farads / shortest)
    usual = np.median((totals * times)[~is_row])
    totals = np.where(is_row, totals, np.minimum(totals, MOST_UNEVEN * usual / times))
    slowing = farads / totals / times
    slowing[is_row] = np.median(slowing[~is_row])  # how long a row stays on counts against its variables' time
    slow_times = slowing * parts.slow_farads / (parts.drive + parts.coupling)
    parts = _scaled(parts, totals)
    slow_farads = np.where(is_row, ROW_SLOW_FARADS, VARIABLE_FARADS)
    # The slow capacitor is fixed too, so a stronger drive shortens its time, and a weaker coupling keeps its force.
    slow = parts.drive / 2
    both = np.clip(slow_farads / slow_times, 4 * slow, np.maximum(BANK / UNIT_CELLS, 4 * slow))
    drive = (both + np.sqrt((both * (both - 4 * slow)).clip(0))) / 2
    return replace(parts, drive=drive, coupling=both - drive, farads=farads, slow_farads=slow_farads)


def _check_fits(problem: Problem, machine: Machine, variables: int, rows: int | None) -> None:
    if variables > machine.variables or (rows or 0) > machine.rows:
        needs = f"{variables:,} variables" + (
            "" if rows is None else f" and {rows:,} rows, of which an equality takes two"
        )
        raise InputError(
            f"{problem.name} does not fit the machine {machine.name}: it needs {needs}, and the machine has "
            f"{machine.variables:,} variables and {machine.rows:,} rows"
        )


def places_on(machine: Machine, parts: Conductances) -> Array:
    """Where each of a network's neurons lies on the machine, whose variables come before its rows."""
    variables = int(parts.is_variable.sum())
    return np.r_[:variables, machine.variables : machine.variables + len(parts.up) - variables]


def with_idle_neurons(parts: Conductances, machine: Machine) -> Conductances:
    """All of a machine's neurons. An idle one is parked by its bias at the lower rail."""
    size = machine.variables + machine.rows
    places = places_on(machine, parts)
    spread = Sparse((np.ones(len(places)), (places, np.arange(len(places)))), (size, len(places)))
    is_row = np.arange(size) >= machine.variables
    is_idle = spread.sum(axis=1) == 0
    return Conductances(
        plus=Sparse(spread @ parts.plus @ spread.T),
        minus=Sparse(spread @ parts.minus @ spread.T),
        up=spread @ parts.up,
        down=spread @ parts.down + is_idle * PARKING,
        drive=spread @ parts.drive,
        coupling=spread @ parts.coupling + is_idle * PARKING / 4,
        is_variable=~is_row,
        farads=np.where(is_row, ROW_FARADS, VARIABLE_FARADS),
        slow_farads=np.where(is_row, ROW_SLOW_FARADS, VARIABLE_FARADS),
    )


def _with_idle_names(names: tuple[str, ...], places: Array, machine: Machine) -> tuple[str, ...]:
    used = dict(zip(places.tolist(), names))
    return tuple(used.get(place, f"idle {place}") for place in range(machine.variables + machine.rows))
