"""Recipe 1 of the lagrange network: one of seven sets of levels, chosen by thresholds.

Stored netlists and studies depend on every number here, so none may change.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ..arrays import NEGLIGIBLE, row_maxima, significant
from .levels import Landscape, Levels
from .recipes import row_strength, staggered

FEW_DIMENSIONS = 15
SPARSE_AND_DENSE = (0.125, 0.25)
SMALL_AND_LARGE = (80, 280)  # variables
SLOPED_WORK, SHORTEST_SLOPED = 1e7, 120
SLOPE_SHARE = 0.3  # of the rms slope, which sets the scale where it outweighs the curvature
WEAKEST_ROW = 0.2
MEMORY = 50.0  # of a dual, in units of its own time constant
EVEN = 0.999  # a row whose mean coefficient is this share of its largest only counts


@dataclass(frozen=True)
class Traits:
    """All that the levels may depend on."""

    variables: int
    freedom: int
    """The dimension of the plane of the equalities."""
    density: float
    """The share of the variables that the equalities set to 1, or to 0 if that is smaller."""
    tilt: float
    """The objective's rms slope over its rms curvature."""
    weighted_rows: bool
    inequalities: bool


@dataclass(frozen=True)
class LevelSet:
    """Forces are against the scaled objective, and times are in units of RC."""

    objective: float
    """The objective's weight against the rest."""
    kappa: float
    quench: float
    """kappa during a quench."""
    quench_time: float
    period: float
    """From one quench to the next."""
    fatigue: float
    fatigue_time: float
    time_spread: float
    """The neurons' fatigue times range over e to plus and minus this."""
    noise: float
    noise_interval: float
    rho: float
    dual_time: float
    share_exponent: float
    """A neuron's share of kappa, fatigue and noise is its coupling strength to this power."""
    quench_exponent: float
    """The same for its share of the quench."""
    duration: float
    fineness: float = 1.5
    sharpness: float = 1.0
    """These two are as in `Schedule`."""


# Few dimensions: strong fatigue roams over nearly every vertex, and the objective only leans on it.
ROAMING = LevelSet(
    objective=0.116,
    kappa=0.78, quench=4.0, quench_time=0, period=0,
    fatigue=2.6, fatigue_time=7.5, time_spread=1.0, noise=0.05, noise_interval=32,
    rho=2.2, dual_time=0.66, share_exponent=1.0, quench_exponent=1.0, duration=4000, fineness=25,
)  # fmt: skip
# Inequalities alone, as in knapsacks and covers: the search stays near the relaxation's optimum, and is quenched often.
PACKING = LevelSet(
    objective=0.27,
    kappa=0.38, quench=6.8, quench_time=2, period=18,
    fatigue=0.33, fatigue_time=10, time_spread=0.55, noise=0.15, noise_interval=11,
    rho=4.9, dual_time=1.0, share_exponent=1.0, quench_exponent=1.0, duration=3000, fineness=25,
)  # fmt: skip
# Equalities and weighted rows together: feasible points are rare, so the rows outweigh the objective.
EXACTING = LevelSet(
    objective=0.09,
    kappa=0.64, quench=1.5, quench_time=0, period=0,
    fatigue=0.55, fatigue_time=18, time_spread=0.33, noise=0.13, noise_interval=22,
    rho=8.7, dual_time=2.3, share_exponent=1.0, quench_exponent=1.0, duration=3000, fineness=25,
)  # fmt: skip
# Rows that count, and an objective that is mostly slope, as for hubs: the relaxation is nearly the answer.
SLOPED = LevelSet(
    objective=0.25,
    kappa=-0.09, quench=0.56, quench_time=4, period=12,
    fatigue=0.09, fatigue_time=3, time_spread=0.5, noise=0.04, noise_interval=8,
    rho=7.6, dual_time=1.7, share_exponent=0, quench_exponent=0, duration=1000,
)  # fmt: skip
# Equalities that count, and an objective that is mostly curvature: with few ones, as in assignment, or with many.
SPARSE = LevelSet(
    objective=1.0,
    kappa=0.28, quench=2.9, quench_time=2, period=18,
    fatigue=0.37, fatigue_time=12, time_spread=0.67, noise=0.025, noise_interval=8,
    rho=5.3, dual_time=5.9, share_exponent=0.93, quench_exponent=0.93, duration=680,
)  # fmt: skip
DENSE = LevelSet(
    objective=1.0,
    kappa=-0.08, quench=2.3, quench_time=2, period=20,
    fatigue=0.42, fatigue_time=10, time_spread=0.15, noise=0.03, noise_interval=16,
    rho=8.0, dual_time=1.5, share_exponent=1.2, quench_exponent=0.6, duration=1850, sharpness=2,
)  # fmt: skip
# A small network falls into a cycle without noise. A large one needs time, and noise spoils a part of each sample.
LARGE_DENSE = LevelSet(
    objective=1.0,
    kappa=-0.1, quench=2.2, quench_time=5, period=32,
    fatigue=0.31, fatigue_time=14, time_spread=0.22, noise=0.012, noise_interval=16,
    rho=11.0, dual_time=3.2, share_exponent=0.95, quench_exponent=0.6, duration=7750, sharpness=2,
)  # fmt: skip


def levels_by_sets(landscape: Landscape) -> Levels:
    """The levels of the set that fits."""
    chosen, shape, n = _chosen_set(_traits(landscape)), landscape.shape, len(landscape.c)
    size = max(shape.rms, SLOPE_SHARE * shape.slope)
    strength, each_row = row_strength(landscape.H, n, WEAKEST_ROW), np.ones(len(landscape.rows.b))
    shares = (strength**chosen.share_exponent).round(3)
    return Levels(
        scale=significant((size if size > NEGLIGIBLE * shape.overall else shape.overall or 1.0) / chosen.objective, 3),
        kappa=chosen.kappa * shares,
        quench=(chosen.quench - chosen.kappa) * (strength**chosen.quench_exponent).round(3),
        quench_time=chosen.quench_time,
        period=chosen.period,
        fatigue=chosen.fatigue * shares,
        fatigue_times=staggered(chosen.fatigue_time, chosen.time_spread, n),
        holding=shares * (chosen.quench + chosen.fatigue) / 2,
        noise=chosen.noise,
        noise_shares=shares,
        noise_interval=chosen.noise_interval,
        rho=chosen.rho * each_row,
        dual_times=chosen.dual_time * each_row,
        memories=MEMORY * chosen.dual_time * each_row,
        duration=chosen.duration,
        fineness=chosen.fineness,
        sharpness=chosen.sharpness,
    )


def _traits(landscape: Landscape) -> Traits:
    rows, centre, shape = landscape.rows, landscape.centre, landscape.shape
    uneven = abs(rows.A).sum(axis=1) < EVEN * np.diff(rows.A.indptr) * row_maxima(rows.A)
    return Traits(
        variables=len(centre),
        freedom=len(centre) - len(landscape.plane.b),
        density=float(min(centre.mean(), 1 - centre.mean())),
        tilt=shape.slope / shape.rms if shape.rms > NEGLIGIBLE * shape.slope else np.inf,
        weighted_rows=bool(uneven.any()),
        inequalities=bool(rows.one_sided.any()),
    )


def _chosen_set(traits: Traits) -> LevelSet:
    """The first set that fits, or a blend of the last three."""
    has_equalities = traits.freedom < traits.variables
    if traits.freedom <= FEW_DIMENSIONS:
        return ROAMING
    if has_equalities and traits.weighted_rows:
        return EXACTING
    if has_equalities and traits.tilt >= 1:
        # The first descent nearly decides, so only a small circuit is worth running for long.
        duration = np.clip(SLOPED_WORK / traits.variables**2, SHORTEST_SLOPED, SLOPED.duration)
        return replace(SLOPED, duration=significant(duration, 2))
    if traits.inequalities:
        return EXACTING if has_equalities else PACKING
    dense = _between(DENSE, LARGE_DENSE, traits.variables, SMALL_AND_LARGE)
    return _between(SPARSE, dense, traits.density, SPARSE_AND_DENSE)


def _between(first: LevelSet, second: LevelSet, trait: float, ends: tuple[float, float]) -> LevelSet:
    """LevelSet in proportion to where the trait lies between its two ends. Times of logic signals stay whole."""
    mixed = LevelSet(*(significant(np.interp(trait, ends, pair), 3) for pair in zip(astuple(first), astuple(second))))
    whole = {name: round(getattr(mixed, name)) for name in ("quench_time", "period", "noise_interval", "duration")}
    return replace(mixed, **whole)
