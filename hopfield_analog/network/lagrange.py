"""The lagrange network: duals in place of the penalty, and neurons that keep hopping between vertices.

Fatigue and weak noise move the neurons on. A brief rise in kappa, the quench, regularly drives them to a vertex, so
that some samples are feasible. The run ends with a long quench, and then the latch.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import NEGLIGIBLE, Array, row_maxima, significant
from ..options import Limits, NetworkOptions
from .activation import Activation
from .lagrange_levels import Levels, Traits, choose_levels
from .plane import Plane
from .recipes import Dynamics, row_strength
from .schedule import MAX_STEP, Schedule, check_steps, gate, longest_step
from .spectrum import curvatures
from .standard_form import Hessian
from .terms.duals import Duals
from .terms.fatigue import Fatigue
from .terms.logic_noise import LogicNoise
from .terms.noise import shared_sources
from .terms.objective import Objective
from .terms.switched_latch import Step, SwitchedLatch
from .terms.term import Term
from .tightening import TightRows

# The last quench and the latch begin this long before the end: as shares of the run, and at least in units of RC.
SETTLING, LATCHING = (0.07, 10.0), (0.03, 4.0)
SLOPE_SHARE = 0.3  # of the rms slope, which sets the scale where it outweighs the curvature
WEAKEST_ROW = 0.2
MEMORY = 50.0  # of a dual, in units of its own time constant
FIELD_DEVIATIONS = 3.0  # how far from its mean a neuron's force may be at a vertex
LATCH_MARGIN = 2.0  # the rate at which the latch drives even an undecided neuron to a limit
NEGLIGIBLE_KAPPA = 0.005  # its resistor would be too large to buy
DUAL_MARGIN = 1.5
STABLE_SHARE = 1.2  # of the shortest time constant; explicit steps diverge at 2
GOLDEN_RATIO = (5**0.5 - 1) / 2
EVEN = 0.999  # a row whose mean coefficient is this share of its largest only counts


@dataclass(frozen=True, eq=False)
class Landscape:
    """The centred objective, in the problem's own units, with the plane of the equalities."""

    H: Hessian
    c: Array
    plane: Plane


def lagrange(landscape: Landscape, rows: TightRows, options: NetworkOptions, limits: Limits) -> Dynamics:
    """The terms and schedule for this objective and these rows."""
    H, c, plane, n = landscape.H, landscape.c, landscape.plane, len(landscape.c)
    centre = plane.project(np.full(n, 0.5))
    gradient = H @ centre + c
    shape = curvatures(H, gradient, plane)
    levels = choose_levels(_traits(rows, plane, centre, shape.slope, shape.rms))
    size = max(shape.rms, SLOPE_SHARE * shape.slope)
    scale = significant((size if size > NEGLIGIBLE * shape.overall else shape.overall or 1.0) / levels.objective, 3)
    objective = Objective(H.scaled(1 / scale), c / scale, round(max(-shape.lowest / scale, 0.0), 2))

    duration = significant(levels.duration * options.effort, 4)
    check_steps(duration / MAX_STEP, n, limits)
    search, latched = (
        duration - max(share * duration, min(least, 3 * share * duration)) for share, least in (SETTLING, LATCHING)
    )
    strength = row_strength(H, n, WEAKEST_ROW)
    shares = (strength**levels.share_exponent).round(3)
    spread = np.sqrt(np.mean(centre.clip(0, 1) * (1 - centre.clip(0, 1)))) * objective.H.row_norms()
    pull = abs(gradient) / scale + FIELD_DEVIATIONS * spread
    terms: list[Term] = [
        objective,
        _self_feedback(levels, strength, pull, (search, latched) if options.anneal else None),
    ]
    if noise := levels.noise if options.noise is None else options.noise:
        terms.append(LogicNoise(noise * shared_sources(shares), levels.noise_interval, until=latched))
    # Unequal time constants keep the neurons from falling into step.
    staggered = 2 * (GOLDEN_RATIO * np.arange(n) % 1) - 1
    times = (levels.fatigue_time * np.exp(levels.time_spread * staggered)).round(2)
    terms.append(Fatigue(levels.fatigue * shares, times))
    fastest = max(shape.highest / scale, abs(objective.H @ np.ones(n)).max(), 1.0)
    if len(rows.b):
        resistance = pull + shares * (levels.quench + levels.fatigue) / 2
        duals = _duals(rows, levels, centre, resistance, until=latched if options.anneal else np.inf)
        terms.append(duals)
        fastest += duals.loop_rate
    schedule = Schedule(duration, longest_step(duration), STABLE_SHARE / fastest, levels.fineness, levels.sharpness)
    return Dynamics(tuple(terms), schedule, Activation("linear"), scale)


def _traits(rows: TightRows, plane: Plane, centre: Array, slope: float, curvature: float) -> Traits:
    uneven = abs(rows.A).sum(axis=1) < EVEN * np.diff(rows.A.indptr) * row_maxima(rows.A)
    return Traits(
        variables=len(centre),
        freedom=len(centre) - len(plane.b),
        density=float(min(centre.mean(), 1 - centre.mean())),
        tilt=slope / curvature if curvature > NEGLIGIBLE * slope else np.inf,
        weighted_rows=bool(uneven.any()),
        inequalities=bool(rows.one_sided.any()),
    )


def _self_feedback(levels: Levels, strength: Array, pull: Array, ends: tuple[float, float] | None) -> SwitchedLatch:
    """`pull` is the largest force that the objective is likely to put on each neuron.

    `ends` holds the times of the last quench and of the latch; without them, kappa stays as it is.
    """
    shares, none = (strength**levels.share_exponent).round(3), np.zeros(len(strength))
    steady = levels.kappa * shares
    steady[abs(steady) < NEGLIGIBLE_KAPPA] = 0
    if ends is None:
        return SwitchedLatch(steady, ())
    search, latched = ends
    stops = np.arange(levels.period, search - 1, levels.period) if levels.quench_time else np.zeros(0)
    spells = [(stop - levels.quench_time, stop) for stop in stops]
    rise = (levels.quench - levels.kappa) * (strength**levels.quench_exponent).round(3)
    quench = Step("quench", rise, gate([*spells, (search, np.inf)]), none)
    # With the quench, the latch outweighs the objective and the fatigue together.
    lacking = np.maximum(2 * pull + levels.fatigue * shares - steady - rise, 0)
    latch = Step("latch", (lacking + LATCH_MARGIN).round(2), gate([(latched, np.inf)]), none)
    return SwitchedLatch(steady, (quench, latch))


def _duals(rows: TightRows, levels: Levels, centre: Array, resistance: Array, until: float) -> Duals:
    """A dual grows until it overcomes the `resistance` of a typical neuron in its row. rho adds its share."""
    sizes, each = abs(rows.A), np.ones(len(rows.b))
    largest = DUAL_MARGIN * (sizes @ resistance) + levels.rho * sizes.sum(axis=1)
    return Duals(
        sense=rows.A,
        target=rows.b,
        feedback=rows.A.T.tocsr(),
        one_sided=rows.one_sided,
        rho=levels.rho * each,
        time=levels.dual_time * each,
        memory=MEMORY * levels.dual_time * each,
        until=until,
        largest=np.array([significant(value, 2) for value in largest]),
        floor=0 * each,
        centre=centre,
    )
