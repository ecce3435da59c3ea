"""A network of inverters: the rule's forces as conductances."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse, diagonal, significant
from ...circuit.plan import Plan
from ...core.activation import Activation
from ...core.network import Network, Rows
from ...core.options import Dynamics, Limits
from ...core.problem import Problem
from ...core.recipe import given_start
from ...core.schedule import FEWEST_STEPS, Schedule
from ...errors import check_size
from ...landscape.survey import survey
from .chain import Chain, chain_of
from .rule import RULE, Forces, InverterRule, forces_by_rule
from .terms import Conductances, InverterNeurons, output_levels
from .traits import InverterTraits, inverter_traits

START_OFFSET = 0.03  # how far from its threshold an input starts, in swings
BENDS_TO_START = 4.95  # at this many of its widths, the sigmoid that stands for x is 0 or 1 to within rounding
LOADING_PASSES = 2  # the second makes up for what the first one's loads take from the outputs
IDEAL_OHMS = 1e4
MOST_DROOP = 0.1  # R0 is such that the most heavily loaded output loses this share of its swing
OWN_SHARE = 0.5  # the most of a row's capacitance that may be its inverter's own, which is not constant
FAINTEST_BIAS = 1e-4  # of an input's total
LONGEST_STEP = 0.5
FAST_STEP = 1 / 3
SAMPLE_PERIOD = 4.0
# A run's length, in a variable's own time constants, is a budget and is not tuned.
SHORTEST_RUN, RUN_PER_VARIABLE, LONGEST_RUN, ROWLESS_SHARE = 60.0, 9.0, 600.0, 0.35


def checked_traits(problem: Problem, limits: Limits) -> InverterTraits:
    """The traits of a problem that is within the limits."""
    check_size(problem.size, limits.max_neurons, "neurons")
    check_size(problem.Q.nnz, limits.max_resistors, "resistors")
    traits = inverter_traits(survey(problem, limits))
    check_size(problem.size + len(traits.sides.b), limits.max_neurons, "neurons")
    return traits


def network_by_rule(problem: Problem, plan: Plan, traits: InverterTraits, rule: InverterRule = RULE) -> Network:
    """One problem's own circuit: a neuron for each variable, and then one for each side of a row."""
    chain = chain_of(plan)
    forces = forces_by_rule(traits, float(np.prod(chain.gains)), rule)
    levels = unloaded_levels(forces)
    for _ in range(LOADING_PASSES):
        parts = conductances_for(forces, chain, levels)
        loaded = significant(max(chain.output_ohms) * float(parts.loads.max()) / MOST_DROOP, 2)
        unit_ohms = plan.options.technology.resistance or max(loaded, IDEAL_OHMS)
        levels = output_levels(parts, chain, unit_ohms)
    neurons = InverterNeurons.of(parts, chain, unit_ohms, rc_seconds(plan, unit_ohms))
    return network_of_neurons(problem, plan.options.dynamics, traits, neurons, forces.scale, START_OFFSET)


def network_of_neurons(
    problem: Problem,
    options: Dynamics,
    traits: InverterTraits,
    neurons: InverterNeurons,
    scale: float,
    start_offset: float,
) -> Network:
    """The network of a problem's neurons, whose inputs start this many swings from their thresholds."""
    n = problem.size
    size = neurons.size
    sides = traits.sides
    parts = neurons.parts
    largest = abs(sides.A).max(axis=1).toarray().ravel() if len(sides.b) else np.zeros(0)
    A = Sparse(sparse.hstack([diagonal(1 / largest) @ sides.A, Sparse((len(largest), size - n))]))
    return Network(
        kind="lagrange",
        neurons=(*problem.variables, *(f"row {name}" for name in sides.names)),
        variables=n,
        rows=Rows(sides.names, A, np.full(len(largest), -np.inf), sides.b / largest),
        scale=significant(scale, 3),
        terms=(neurons,),
        activation=Activation("tanh", start_offset / BENDS_TO_START),
        schedule=_schedule(traits, float(np.median((parts.farads / parts.total)[:n])), options),
        binary=np.ones(size, bool),
        pinned=np.zeros(size, bool),
        start=np.r_[given_start(options, n, n).round(), np.zeros(size - n)],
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


def unloaded_levels(forces: Forces) -> Array:
    """What `output_levels` gives where nothing loads the outputs."""
    return np.broadcast_to(np.array([[0.0], [1.0]]), (2, 2, len(forces.slow)))


def conductances_for(forces: Forces, chain: Chain, levels: Array) -> Conductances:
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
    return replace(scaled(parts, 1 / parts.total), slow_farads=parts.slow_farads / parts.total)


def scaled(parts: Conductances, factors: Array) -> Conductances:
    """The conductances on each input, times that input's factor."""
    arrays = {name: getattr(parts, name) * factors for name in ("up", "down", "drive", "coupling")}
    by_row = diagonal(factors)
    return replace(parts, plus=Sparse(by_row @ parts.plus), minus=Sparse(by_row @ parts.minus), **arrays)
