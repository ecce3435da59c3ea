"""The lagrange network: duals in place of the penalty, and neurons that keep hopping between vertices.

Fatigue and weak noise move the neurons on. A brief rise in kappa, the quench, regularly drives them to a vertex, so
that some samples are feasible. The run ends with a long quench, and then the latch.
"""

import numpy as np

from ..arrays import Array, Sparse, significant
from ..options import Limits, NetworkOptions
from ..problems.model import Problem
from .activation import Activation
from .centring import centred_objective, projected
from .lagrange_rule import levels_by_rule, traits_of
from .lagrange_sets import levels_by_sets
from .levels import Landscape, Levels
from .plain_rows import plain_rows, without_idle_rows
from .plane import constraint_plane
from .recipes import Dynamics
from .schedule import MAX_STEP, Schedule, check_steps, longest_step
from .signals import After, Event, Pulses, Signal
from .spectrum import curvatures
from .terms.duals import Duals
from .terms.fatigue import Fatigue
from .terms.logic_noise import LogicNoise
from .terms.noise import shared_sources
from .terms.objective import Objective
from .terms.stepped_objective import SteppedObjective
from .terms.switched_latch import Step, SwitchedLatch
from .terms.term import Term
from .tightening import tight_rows

# The last quench and the latch begin this long before the end: as shares of the run, and at least in units of RC.
SETTLING, LATCHING = (0.07, 10.0), (0.03, 4.0)
FIELD_DEVIATIONS = 3.0  # how far from its mean a neuron's force may be at a vertex
LATCH_MARGIN = 2.0  # the rate at which the latch drives even an undecided neuron to a limit
NEGLIGIBLE_KAPPA, NEGLIGIBLE_NOISE = 0.005, 0.0025  # their resistors would be too large to buy
DUAL_MARGIN = 1.5
STABLE_SHARE = 1.2  # of the shortest time constant; explicit steps diverge at 2


def survey(problem: Problem, recipe: int, limits: Limits) -> Landscape:
    """The problem, rewritten in ways that change no feasible point and no ranking."""
    rows = tight_rows(problem if recipe == 1 else plain_rows(problem), with_implied=recipe > 1)
    equal = np.flatnonzero(~rows.one_sided)
    plane = constraint_plane(rows.A[equal], rows.b[equal], tuple(rows.names[j] for j in equal), limits.max_resistors)
    if recipe > 1:
        problem, rows = projected(problem, plane), without_idle_rows(rows, plane)
    H, c = centred_objective(problem, plane, limits.max_resistors)
    centre = plane.project(np.full(problem.size, 0.5))
    gradient = H @ centre + c
    return Landscape(H, c, rows, plane, centre, gradient, curvatures(H, gradient, plane))


def lagrange(landscape: Landscape, options: NetworkOptions, limits: Limits) -> Dynamics:
    """The terms and schedule for this objective and these rows."""
    levels = levels_by_sets(landscape) if options.recipe == 1 else levels_by_rule(traits_of(landscape))
    n, inside = len(landscape.c), landscape.centre.clip(0, 1)
    duration = significant(levels.duration * options.effort, 4)
    check_steps(duration / MAX_STEP, n, limits)
    search, latched = (
        duration - max(share * duration, min(least, 3 * share * duration)) for share, least in (SETTLING, LATCHING)
    )
    objective = _objective(landscape, levels, latched if options.anneal else 0.0, duration)
    spread = np.sqrt(np.mean(inside * (1 - inside))) * objective.H.row_norms()
    pull = abs(landscape.gradient) / levels.scale + FIELD_DEVIATIONS * spread
    latched_pull = pull * min(levels.gains, default=1.0)
    signals = _quench_and_latch(levels, search, latched, duration, options.recipe) if options.anneal else None
    terms: list[Term] = [objective, _self_feedback(levels, latched_pull, signals)]
    if noise := levels.noise if options.noise is None else options.noise:
        mix = noise * shared_sources(levels.noise_shares)
        if options.recipe > 1 and options.noise is None:  # the rule gives strongly coupled neurons next to none
            mix = Sparse(mix.multiply(mix > NEGLIGIBLE_NOISE))
        terms.append(LogicNoise(mix, levels.noise_interval, until=latched))
    terms.append(Fatigue(levels.fatigue, levels.fatigue_times))
    fastest = max(landscape.shape.highest / levels.scale, abs(objective.H @ np.ones(n)).max(), 1.0)
    if len(landscape.rows.b):
        duals = _duals(landscape, levels, pull + levels.holding, until=latched if options.anneal else np.inf)
        terms.append(duals)
        fastest += duals.loop_rate
    schedule = Schedule(duration, longest_step(duration), STABLE_SHARE / fastest, levels.fineness, levels.sharpness)
    return Dynamics(tuple(terms), schedule, Activation("linear"), levels.scale)


def _objective(landscape: Landscape, levels: Levels, stepped_until: float, duration: float) -> Objective:
    """It ends at its weakest, since the latch that could hold it at its full weight would make real clamps ring."""
    H, c = landscape.H.scaled(1 / levels.scale), landscape.c / levels.scale
    concavity = round(max(-landscape.shape.lowest / levels.scale, 0.0), 2)
    cycle = (len(levels.gains) + 1) * levels.gain_time
    if not levels.gains or not stepped_until or not (c.any() or H.row_norms().any()):
        return Objective(H, c, concavity)
    waits = levels.gain_time * np.arange(1.0, len(levels.gains) + 1)
    signals = tuple(Signal((Pulses(wait, cycle - wait, stepped_until),), duration) for wait in waits.tolist())
    return SteppedObjective(H, c, concavity, gains=np.outer([*levels.gains, 1.0], np.ones(len(c))), signals=signals)


def _quench_and_latch(
    levels: Levels, search: float, latched: float, duration: float, recipe: int
) -> tuple[Signal, Signal]:
    """The quench pulses until the search ends, and then stays on."""
    events: list[Event] = [After(search)]
    stops = np.arange(levels.period, search - 1, levels.period) if levels.quench_time else np.zeros(0)
    if len(stops):
        until = float(stops[-1]) if recipe == 1 else np.inf  # pulses that go on need no timer to stop them
        events.insert(0, Pulses(levels.period - levels.quench_time, levels.quench_time, until))
    return Signal(tuple(events), duration), Signal((After(latched),), duration)


def _self_feedback(levels: Levels, pull: Array, signals: tuple[Signal, Signal] | None) -> SwitchedLatch:
    """`pull` is the largest force that the objective is likely to put on each latched neuron.

    `signals` are those of the quench and of the latch; without them, kappa stays as it is.
    """
    steady, none = np.where(abs(levels.kappa) < NEGLIGIBLE_KAPPA, 0, levels.kappa), np.zeros(len(pull))
    if signals is None:
        return SwitchedLatch(steady, ())
    quench = Step("quench", levels.quench, signals[0], none)
    # With the quench, the latch outweighs the objective and the fatigue together.
    lacking = np.maximum(2 * pull + levels.fatigue - steady - levels.quench, 0)
    latch = Step("latch", (lacking + LATCH_MARGIN).round(2), signals[1], none)
    return SwitchedLatch(steady, (quench, latch))


def _duals(landscape: Landscape, levels: Levels, resistance: Array, until: float) -> Duals:
    """A dual grows until it overcomes the `resistance` of a typical neuron in its row. rho adds its share."""
    rows, sizes = landscape.rows, abs(landscape.rows.A)
    largest = DUAL_MARGIN * (sizes @ resistance) + levels.rho * sizes.sum(axis=1)
    return Duals(
        sense=rows.A,
        target=rows.b,
        feedback=rows.A.T.tocsr(),
        one_sided=rows.one_sided,
        rho=levels.rho,
        time=levels.dual_times,
        memory=levels.memories,
        until=until,
        largest=np.array([significant(value, 2) for value in largest]),
        floor=np.zeros(len(rows.b)),
        centre=landscape.centre,
    )
