"""The lagrange network: duals in place of the penalty, and neurons that keep hopping between vertices.

Fatigue and weak noise move the neurons on. A brief rise in kappa, the quench, regularly drives them to a vertex, so
that some samples are feasible. The run ends with a long quench, and then the latch.
"""

import numpy as np
from scipy.sparse.linalg import lsqr

from ...arrays import Array, Sparse, diagonal, row_maxima, significant
from ...core.activation import Activation
from ...core.network import Network, Rows
from ...core.options import Dynamics, Limits
from ...core.problem import Problem
from ...core.recipe import Recipe, network_of
from ...core.schedule import MAX_STEP, Schedule, check_steps, longest_step
from ...core.terms import Fatigue, Noise, Objective, Term, shared_sources
from ...errors import check_size
from ...landscape.plain_rows import plain_rows
from ...landscape.survey import Landscape, landscape_on
from ...landscape.tightening import tight_rows
from ...landscape.traits import traits_of
from ...logic.signals import After, Event, Pulses, Signal
from .duals import Duals
from .parameters import Parameters
from .random_bits import RandomBits
from .rule import RULE, Rule, budget_for, deciding_time, parameters_by_rule, run_length
from .terms import GainSteps, KappaStep, SteppedObjective, SwitchedLatch

# The last quench and the latch begin this long before the end: as shares of the run, and at least in units of RC.
SETTLING, LATCHING = (0.07, 10.0), (0.03, 4.0)
FIELD_DEVIATIONS = 3.0  # how far from its mean a neuron's force may be at a vertex
LATCH_MARGIN = 2.0  # the rate at which the latch drives even an undecided neuron to a limit
NEGLIGIBLE_KAPPA, NEGLIGIBLE_NOISE = 0.005, 0.0025  # their resistors would be too large to buy
DUAL_MARGIN = 1.5
QUICKLY_FACTORED, ROUGH_ITERATIONS = 1000, 300  # equalities, and the steps of a search among more
STABLE_SHARE = 1.2  # of the shortest time constant; explicit steps diverge at 2


def lagrange_network(problem: Problem, options: Dynamics, limits: Limits) -> Network:
    """A neuron for each variable, and a dual for each row that matters."""
    check_size(problem.size, limits.max_neurons, "neurons")
    landscape = _survey(problem, limits, 0.0 if options.duration else options.effort)
    return network_by_rule(problem, landscape, options, RULE)


def network_by_rule(problem: Problem, landscape: Landscape, options: Dynamics, rule: Rule) -> Network:
    """The network that these fitted numbers give, for a problem and its landscape."""
    tight = landscape.rows
    sizes = row_maxima(tight.A)
    upper = tight.b / sizes
    rows = Rows(tight.names, Sparse(diagonal(1 / sizes) @ tight.A), np.where(tight.one_sided, -np.inf, upper), upper)
    return network_of(problem, options, lagrange(landscape, options, rule), rows)


def _survey(problem: Problem, limits: Limits, effort: float) -> Landscape:
    """The problem's landscape. A run that would be too long is refused before each of the two slow steps."""
    rows = tight_rows(plain_rows(problem))
    equal = np.flatnonzero(~rows.one_sided)
    if len(equal) > QUICKLY_FACTORED:
        shortest = deciding_time(_rough_centre(rows.A[equal], rows.b[equal]))
        check_steps(shortest * effort / MAX_STEP, problem.size, limits)
    landscape = landscape_on(rows, problem, limits)
    check_steps(run_length(landscape) * effort / MAX_STEP, problem.size, limits)
    return landscape.pruned()


def _rough_centre(A: Sparse, b: Array) -> Array:
    """Found without factoring AA', which can take minutes."""
    middle = np.full(A.shape[1], 0.5)
    return np.asarray(middle + lsqr(A, b - A @ middle, iter_lim=ROUGH_ITERATIONS)[0])


def lagrange(landscape: Landscape, options: Dynamics, rule: Rule) -> Recipe:
    """The terms and schedule for this objective and these rows."""
    parameters = parameters_by_rule(traits_of(landscape), budget_for(landscape), rule)
    n = len(landscape.c)
    inside = landscape.centre.clip(0, 1)
    duration = options.duration or significant(parameters.duration * options.effort, 4)
    search, latched = (
        duration - max(share * duration, min(least, 3 * share * duration)) for share, least in (SETTLING, LATCHING)
    )
    objective = _objective(landscape, parameters, latched if options.anneal else 0.0, duration)
    spread = np.sqrt(np.mean(inside * (1 - inside))) * objective.H.row_norms()
    pull = abs(landscape.gradient) / parameters.scale + FIELD_DEVIATIONS * spread
    latched_pull = pull * min(parameters.gains)
    signals = _quench_and_latch(parameters, search, latched, duration) if options.anneal else None
    terms: list[Term] = [objective, _self_feedback(parameters, latched_pull, signals)]
    if noise := parameters.noise if options.noise is None else options.noise:
        mix = noise * shared_sources(parameters.noise_shares)
        if options.noise is None:  # the rule gives strongly coupled neurons next to none
            mix = Sparse(mix.multiply(mix > NEGLIGIBLE_NOISE))
        terms.append(Noise(mix, RandomBits(parameters.noise_interval, until=latched)))
    terms.append(Fatigue(parameters.fatigue, parameters.fatigue_times))
    fastest = max(landscape.shape.highest / parameters.scale, abs(objective.H @ np.ones(n)).max(), 1.0)
    if len(landscape.rows.b):
        duals = _duals(landscape, parameters, pull + parameters.holding, until=latched if options.anneal else np.inf)
        terms.append(duals)
        fastest += duals.loop_rate
    schedule = Schedule(
        duration, longest_step(duration), STABLE_SHARE / fastest, parameters.fineness, parameters.sharpness
    )
    return Recipe(tuple(terms), schedule, Activation("linear"), parameters.scale)


def _objective(landscape: Landscape, parameters: Parameters, stepped_until: float, duration: float) -> Objective:
    """It ends at its weakest, since the latch that could hold it at its full weight would make real clamps ring."""
    H = landscape.H.scaled(1 / parameters.scale)
    c = landscape.c / parameters.scale
    concavity = round(max(-landscape.shape.lowest / parameters.scale, 0.0), 2)
    cycle = (len(parameters.gains) + 1) * parameters.gain_time
    if not stepped_until or not (c.any() or H.row_norms().any()):
        return Objective(H, c, concavity)
    waits = parameters.gain_time * np.arange(1.0, len(parameters.gains) + 1)
    signals = tuple(Signal((Pulses(wait, cycle - wait, stepped_until),), duration) for wait in waits.tolist())
    return SteppedObjective(
        H, c, concavity, steps=GainSteps(np.outer([*parameters.gains, 1.0], np.ones(len(c))), signals)
    )


def _quench_and_latch(parameters: Parameters, search: float, latched: float, duration: float) -> tuple[Signal, Signal]:
    """The quench pulses until the search ends, and then stays on."""
    events: list[Event] = [After(search)]
    if parameters.period < search - 1:
        events.insert(0, Pulses(parameters.period - parameters.quench_time, parameters.quench_time))
    return Signal(tuple(events), duration), Signal((After(latched),), duration)


def _self_feedback(parameters: Parameters, pull: Array, signals: tuple[Signal, Signal] | None) -> SwitchedLatch:
    """`pull` is the largest force that the objective is likely to put on each latched neuron.

    `signals` are those of the quench and of the latch; without them, kappa stays as it is.
    """
    steady = np.where(abs(parameters.kappa) < NEGLIGIBLE_KAPPA, 0, parameters.kappa)
    if signals is None:
        return SwitchedLatch(steady, ())
    quench = KappaStep("quench", parameters.quench, signals[0])
    # With the quench, the latch outweighs the objective and the fatigue together.
    lacking = np.maximum(2 * pull + parameters.fatigue - steady - parameters.quench, 0)
    latch = KappaStep("latch", (lacking + LATCH_MARGIN).round(2), signals[1])
    return SwitchedLatch(steady, (quench, latch))


def _duals(landscape: Landscape, parameters: Parameters, resistance: Array, until: float) -> Duals:
    """A dual grows until it overcomes the `resistance` of a typical neuron in its row. rho adds its share."""
    rows = landscape.rows
    sizes = abs(landscape.rows.A)
    largest = DUAL_MARGIN * (sizes @ resistance) + parameters.rho * sizes.sum(axis=1)
    return Duals(
        sense=rows.A,
        target=rows.b,
        feedback=rows.A.T.tocsr(),
        one_sided=rows.one_sided,
        rho=parameters.rho,
        time=parameters.dual_times,
        memory=parameters.memories,
        until=until,
        largest=np.array([significant(value, 2) for value in largest]),
        floor=np.zeros(len(rows.b)),
        centre=landscape.centre,
    )
