"""One continuous rule, by which each value of a neuron or a row of the lagrange network follows from
its own coefficients. docs/lagrange.md states it as equations, and benchmarks/tuning.py derives its numbers.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import entr, expit

from ..arrays import NEGLIGIBLE, Array, Sparse, significant
from .lagrange_parameters import Landscape, Parameters
from .penalty_networks import staggered
from .plain_rows import LARGEST_WHOLE, whole_multiple

USUAL_LENGTH, USUAL_SIZE = 8, 60  # of a row and of a problem, at which the rule's powers are 1
STIFFEST_RHO = 10.0  # a stiffer row would lengthen RC with real parts
MEMORY = 200.0  # a dual leaks over this many of its own times
SCARCITY_POWER = 4  # so that assignments, whose scarcity is about 1/2, hardly feel it
WITHIN_REACH = 3.0  # in standard deviations: an inequality with this much room counts half
# A run's length, in units of RC, is a budget and is not tuned.
DECIDING_TIME, USUAL_DECISIONS, DECISIONS_POWER = 1390.0, 20, 1.9
ROAMING_TIME, FEW_NEURONS, FEW_DIMENSIONS, LEAST_ROAMING = 3800.0, 40, 8, 0.6
SHORTEST_RUN, LONGEST_DECIDING, MOST_RARITY = 1300.0, 15000.0, 4.0
# As in `Schedule`. Small networks and inequalities swing hardest, and are cheap to follow closely.
FINENESS, SHARPNESS = (1.5, 6.0), 2.0


@dataclass(frozen=True)
class Rule:
    """Forces are against the objective at its full weight, and times are in units of RC."""

    weight: float
    slope_share: float
    sparseness_power: float
    scarcity_cost: float
    low_gain: float
    middle_gain: float
    curved_step_power: float
    gain_time: float

    rho: float
    length_power: float
    inequality_rho: float
    inequality_load: float
    load_power: float
    dual_time: float

    fatigue: float
    fatigue_by_load: float
    fatigue_by_coupling: float
    fatigue_by_slope: float
    fatigue_time: float
    time_spread: float

    kappa: float
    curved_kappa: float
    kappa_by_load: float
    kappa_by_coupling: float
    quench_by_fatigue: float
    quench_by_coupling: float
    quench_time: float
    period: float

    noise_by_fatigue: float
    noise_by_coupling: float
    noise_size_power: float
    noise_interval: float


RULE = Rule(
    weight=2.27, slope_share=1.06, sparseness_power=0.467, scarcity_cost=2.05,
    low_gain=0.103, middle_gain=0.246, curved_step_power=0.384, gain_time=101,
    rho=8.99, length_power=1.35, inequality_rho=4.5, inequality_load=0.326, load_power=0.883, dual_time=0.802,
    fatigue=0.5, fatigue_by_load=2.7, fatigue_by_coupling=0.0577, fatigue_by_slope=0.0384,
    fatigue_time=7.0, time_spread=0.445,
    kappa=0.133, curved_kappa=-0.281, kappa_by_load=3.28, kappa_by_coupling=-0.145,
    quench_by_fatigue=1.71, quench_by_coupling=-0.0432, quench_time=6, period=20,
    noise_by_fatigue=0.0963, noise_by_coupling=-1.01, noise_size_power=-0.881, noise_interval=12,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Traits:
    """All that the rule is given. The objective's traits are along the plane, and in its own units."""

    squares: Sparse
    """The square of each coefficient, where each row has unit length."""
    lengths: Array
    """How many equal coefficients each row is worth: the square of the sum of their sizes."""
    one_sided: Array
    reach: Array
    """From 0 for an inequality that the search will never come near, to 1."""
    concavities: Array
    """How far the objective curves downwards across each row."""
    couplings: Array
    slopes: Array
    curvature: float
    slope: float
    """These two are the rms of the two before."""
    variance: float
    """The mean of 4 x (1 - x) at the centre, which is small where few variables are 1."""
    scarcity: float
    """The share of the variables' entropy that the equalities take away; near 1 if hardly any point meets them."""
    cheapness: float
    """Near 1 for a circuit that is quick to simulate, since it is small or has few synapses, and otherwise near 0."""
    duration: float


def traits_of(landscape: Landscape) -> Traits:
    """What the rule needs to know of a problem."""
    rows, shape, centre = landscape.rows, landscape.shape, landscape.centre.clip(0, 1)
    slopes = landscape.plane.tangent(landscape.gradient)
    return Traits(
        squares=rows.A.power(2),
        lengths=abs(rows.A).sum(axis=1) ** 2,
        one_sided=rows.one_sided,
        reach=_reach(landscape, slopes),
        concavities=np.maximum(-landscape.H.along(rows.A), 0),
        couplings=shape.couplings,
        slopes=abs(slopes),
        curvature=shape.rms,
        slope=(shape.overall or 1.0) if is_flat(landscape) else shape.slope,
        variance=max(float(np.mean(4 * centre * (1 - centre))), 1 / len(centre)),
        scarcity=_scarcity(landscape),
        cheapness=_cheapness(landscape),
        duration=run_length(landscape),
    )


def parameters_by_rule(traits: Traits, rule: Rule = RULE) -> Parameters:
    """The parameters of a problem with these traits."""
    n, one_sided = len(traits.slopes), traits.one_sided
    curvature = traits.curvature * traits.variance**rule.sparseness_power
    size = np.hypot(curvature, rule.slope_share * traits.slope)
    curved = (curvature / size) ** 2
    scale = significant(size / rule.weight * np.exp(rule.scarcity_cost * traits.scarcity**SCARCITY_POWER), 3)
    coupling, slope = traits.couplings / scale, traits.slopes / scale

    wanted = (
        rule.rho * (traits.lengths / USUAL_LENGTH) ** rule.length_power * np.where(one_sided, rule.inequality_rho, 1)
    )
    rho = wanted / np.hypot(1, wanted / STIFFEST_RHO)
    active = np.where(one_sided, rule.inequality_load * traits.reach, 1)
    load = (traits.squares.T @ (active * rho / rule.rho)) ** rule.load_power
    dual_times = np.full(len(rho), rule.dual_time)
    narrowing = rule.curved_step_power**curved

    parts = (rule.fatigue_by_load * load, rule.fatigue_by_coupling * coupling, rule.fatigue_by_slope * slope)
    beta = np.sqrt(rule.fatigue**2 + sum(part**2 for part in parts))
    kappa = rule.kappa + rule.curved_kappa * curved + rule.kappa_by_load * load + rule.kappa_by_coupling * coupling
    quench = rule.quench_by_fatigue * beta + rule.quench_by_coupling * coupling
    noise = rule.noise_by_fatigue * beta * np.exp(rule.noise_by_coupling * coupling / beta)
    noise *= (n / USUAL_SIZE) ** rule.noise_size_power
    return Parameters(
        scale=scale,
        gains=(significant(rule.low_gain**narrowing, 2), significant(rule.middle_gain**narrowing, 2)),
        gain_time=round(rule.gain_time),
        kappa=kappa.round(2),
        quench=quench.round(2),
        quench_time=round(rule.quench_time),
        period=round(rule.period),
        fatigue=beta.round(2),
        fatigue_times=staggered(rule.fatigue_time, rule.time_spread, n),
        holding=(np.maximum(kappa + quench, 0) + beta) / 2,
        noise=significant(float(noise.mean()), 3),
        noise_shares=noise / noise.mean(),
        noise_interval=round(rule.noise_interval),
        rho=(rho + traits.concavities / scale).round(2),
        dual_times=dual_times,
        memories=MEMORY * dual_times,
        duration=traits.duration,
        fineness=round(float(np.interp(traits.cheapness**3, (0, 1), FINENESS)), 1),
        sharpness=SHARPNESS,
    )


def _reach(landscape: Landscape, slopes: Array) -> Array:
    """By each row's room at the centre, or where the objective alone would lead if that is less."""
    rows, centre = landscape.rows, landscape.centre
    decisiveness = slopes / np.maximum(np.hypot(slopes, landscape.shape.couplings), np.finfo(float).tiny)
    led = landscape.plane.project((centre - decisiveness / 2).clip(0, 1))
    room = rows.b - np.maximum(rows.A @ centre, rows.A @ led)
    deviations = 2 * room  # over random points, a row of unit length has a standard deviation of 1/2
    return np.asarray(expit(2 * (WITHIN_REACH - deviations)))


def is_flat(landscape: Landscape) -> bool:
    """An objective that is constant on the plane leaves only rounding error there."""
    shape = landscape.shape
    return max(shape.rms, shape.slope) <= NEGLIGIBLE * shape.overall


def _cheapness(landscape: Landscape) -> float:
    shape, n = landscape.shape, len(landscape.centre)
    linear = 1.0 if is_flat(landscape) else shape.slope**2 / (shape.slope**2 + shape.rms**2)
    return 1 - (1 - linear**2) * n**4 / (n**4 + FEW_NEURONS**4)


def deciding_time(centre: Array) -> float:
    """The part of a run's length that the outputs need to leave this point. No run is shorter."""
    undecided = np.minimum(centre, 1 - centre).clip(0).sum()
    deciding = DECIDING_TIME * (undecided / USUAL_DECISIONS) ** DECISIONS_POWER
    return float(deciding / np.hypot(1, deciding / LONGEST_DECIDING))


def run_length(landscape: Landscape) -> float:
    """Longer with more decisions to make, for a circuit that is cheap to simulate, and for equalities rarely met."""
    freedom = len(landscape.centre) - len(landscape.plane.b)
    roaming = ROAMING_TIME * _cheapness(landscape) * max(freedom**2 / (freedom**2 + FEW_DIMENSIONS**2), LEAST_ROAMING)
    duration = np.hypot(deciding_time(landscape.centre), roaming)
    # The logarithm of how many sums lie within one typical coefficient of each equality's bound.
    A = landscape.plane.A
    rarity = np.log(abs(A).sum(axis=1) / np.diff(A.indptr) / _steps(A)).sum()
    return significant(np.hypot(duration * (1 + rarity / np.hypot(1, rarity / MOST_RARITY)), SHORTEST_RUN), 3)


def _scarcity(landscape: Landscape) -> float:
    """Over random points like the centre, a row's sum is nearly normal, which gives the chance of its one value."""
    A, centre = landscape.plane.A, landscape.centre.clip(0, 1)
    variances = A.power(2) @ (centre * (1 - centre)) / _steps(A) ** 2
    taken = np.log(np.maximum(2 * np.pi * variances, 1)).sum() / 2
    return float(min(taken / max((entr(centre) + entr(1 - centre)).sum(), NEGLIGIBLE), 1))


def _steps(A: Sparse) -> Array:
    """The least by which two of a row's sums can differ."""
    rows = (abs(A.data[begin:end]) for begin, end in pairwise(A.indptr))
    return np.array([1 / (whole_multiple(sizes) or LARGEST_WHOLE) for sizes in rows])
