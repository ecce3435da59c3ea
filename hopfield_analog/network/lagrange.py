"""The lagrange network: duals in place of the penalty, and neurons that keep hopping between vertices.

Fatigue and weak noise move the neurons on. A brief rise in kappa, the quench, regularly drives them to a vertex, so
that some samples are feasible. The run ends with a long quench, and then the latch.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import lsqr

from ..arrays import Array, Sparse, significant
from ..options import Dynamics, Limits
from ..problems.model import Problem
from .activation import Activation
from .centring import centred_objective, projected
from .lagrange_parameters import Landscape, Parameters
from .lagrange_rule import deciding_time, parameters_by_rule, run_length, traits_of
from .penalty_networks import Terms
from .plain_rows import plain_rows, without_idle_rows
from .plane import constraint_plane
from .schedule import MAX_STEP, Schedule, check_steps, longest_step
from .signals import After, Event, Pulses, Signal
from .spectrum import curvatures
from .terms.duals import Duals
from .terms.fatigue import Fatigue
from .terms.latch import Latch, Scheduled
from .terms.noise import Noise, RandomBits, shared_sources
from .terms.objective import GainSteps, Objective
from .terms.term import Term
from .tightening import tight_rows

# The last quench and the latch begin this long before the end: as shares of the run, and at least in units of RC.
SETTLING, LATCHING = (0.07, 10.0), (0.03, 4.0)
FIELD_DEVIATIONS = 3.0  # how far from its mean a neuron's force may be at a vertex
LATCH_MARGIN = 2.0  # the rate at which the latch drives even an undecided neuron to a limit
NEGLIGIBLE_KAPPA, NEGLIGIBLE_NOISE = 0.005, 0.0025  # their resistors would be too large to buy
DUAL_MARGIN = 1.5
QUICKLY_FACTORED, ROUGH_ITERATIONS = 1000, 300  # equalities, and the steps of a search among more
STABLE_SHARE = 1.2  # of the shortest time constant; explicit steps diverge at 2


def survey(problem: Problem, limits: Limits, effort: float = 1.0) -> Landscape:
    """The problem, rewritten in ways that change no feasible point and no ranking."""
    rows = tight_rows(plain_rows(problem))
    equal = np.flatnonzero(~rows.one_sided)
    if len(equal) > QUICKLY_FACTORED:
        check_steps(
            deciding_time(_rough_centre(rows.A[equal], rows.b[equal])) * effort / MAX_STEP, problem.size, limits
        )
    plane = constraint_plane(rows.A[equal], rows.b[equal], tuple(rows.names[j] for j in equal), limits.max_resistors)
    H, c = centred_objective(projected(problem, plane), plane, limits.max_resistors)
    centre = plane.project(np.full(problem.size, 0.5))
    gradient = H @ centre + c
    landscape = Landscape(H, c, rows, plane, centre, gradient, curvatures(H, gradient, plane))
    # The run's length does not depend on the inequalities, and finding the idle ones is slow.
    check_steps(run_length(landscape) * effort / MAX_STEP, problem.size, limits)
    return replace(landscape, rows=without_idle_rows(rows, plane))


def _rough_centre(A: Sparse, b: Array) -> Array:
    """Found without factoring AA', which can take minutes."""
    middle = np.full(A.shape[1], 0.5)
    return np.asarray(middle + lsqr(A, b - A @ middle, iter_lim=ROUGH_ITERATIONS)[0])


def lagrange(landscape: Landscape, options: Dynamics) -> Terms:
    """The terms and schedule for this objective and these rows."""
    parameters = parameters_by_rule(traits_of(landscape))
    n, inside = len(landscape.c), landscape.centre.clip(0, 1)
    duration = significant(parameters.duration * options.effort, 4)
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
    return Terms(tuple(terms), schedule, Activation("linear"), parameters.scale)


def _objective(landscape: Landscape, parameters: Parameters, stepped_until: float, duration: float) -> Objective:
    """It ends at its weakest, since the latch that could hold it at its full weight would make real clamps ring."""
    H, c = landscape.H.scaled(1 / parameters.scale), landscape.c / parameters.scale
    concavity = round(max(-landscape.shape.lowest / parameters.scale, 0.0), 2)
    cycle = (len(parameters.gains) + 1) * parameters.gain_time
    if not stepped_until or not (c.any() or H.row_norms().any()):
        return Objective(H, c, concavity)
    waits = parameters.gain_time * np.arange(1.0, len(parameters.gains) + 1)
    signals = tuple(Signal((Pulses(wait, cycle - wait, stepped_until),), duration) for wait in waits.tolist())
    return Objective(H, c, concavity, steps=GainSteps(np.outer([*parameters.gains, 1.0], np.ones(len(c))), signals))


def _quench_and_latch(parameters: Parameters, search: float, latched: float, duration: float) -> tuple[Signal, Signal]:
    """The quench pulses until the search ends, and then stays on."""
    events: list[Event] = [After(search)]
    if parameters.period < search - 1:
        events.insert(0, Pulses(parameters.period - parameters.quench_time, parameters.quench_time))
    return Signal(tuple(events), duration), Signal((After(latched),), duration)


def _self_feedback(parameters: Parameters, pull: Array, signals: tuple[Signal, Signal] | None) -> Latch:
    """`pull` is the largest force that the objective is likely to put on each latched neuron.

    `signals` are those of the quench and of the latch; without them, kappa stays as it is.
    """
    steady = np.where(abs(parameters.kappa) < NEGLIGIBLE_KAPPA, 0, parameters.kappa)
    if signals is None:
        return Latch(steady, ())
    quench = Scheduled("quench", parameters.quench, signals[0])
    # With the quench, the latch outweighs the objective and the fatigue together.
    lacking = np.maximum(2 * pull + parameters.fatigue - steady - parameters.quench, 0)
    latch = Scheduled("latch", (lacking + LATCH_MARGIN).round(2), signals[1])
    return Latch(steady, (quench, latch))


def _duals(landscape: Landscape, parameters: Parameters, resistance: Array, until: float) -> Duals:
    """A dual grows until it overcomes the `resistance` of a typical neuron in its row. rho adds its share."""
    rows, sizes = landscape.rows, abs(landscape.rows.A)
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
