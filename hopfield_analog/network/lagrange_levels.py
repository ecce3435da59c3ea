"""The levels of the lagrange network, which follow from a problem's structure.

No one set serves every problem, so there are five. Each was tuned as a whole, and is meaningful only as a whole.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ..arrays import significant

FEW_DIMENSIONS = 15
SPARSE_DENSITY, DENSE_DENSITY = 0.125, 0.25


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
    weighted_equalities: bool
    inequalities: bool


@dataclass(frozen=True)
class Levels:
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
    duration: float


# fmt: off
#               objective kappa quench, its time and period; fatigue, its time and spread; noise and its interval;
#                                                                                     rho, dual time; exponent; duration
ROAMING = Levels(0.116,  0.78,  4.0, 0.0,  0.0,   2.6,  7.5, 1.0,    0.0,   8.0,   2.2, 0.66,  1.0,  4000)
PACKING = Levels(0.27,   0.38,  6.8, 2.0, 18.0,   0.33, 10., 0.55,   0.15, 11.0,   4.9, 1.0,   1.0,  3000)
SLOPED =  Levels(0.34,  -0.28,  0.53, 10., 48.0,  0.2,  15., 0.22,   0.03,  8.0,   6.9, 3.4,   0.2,  120)
SPARSE =  Levels(1.0,    0.28,  2.9, 3.0, 52.0,   0.37, 12., 0.67,   0.025, 5.0,   5.3, 5.9,   0.93, 1000)
DENSE =   Levels(1.0,   -0.08,  2.3, 3.0, 32.0,   0.42, 10., 0.15,   0.04, 16.0,   6.3, 2.1,   1.2,  1200)
# fmt: on


def choose_levels(traits: Traits) -> Levels:
    if traits.freedom <= FEW_DIMENSIONS or traits.weighted_equalities:
        return ROAMING
    has_equalities = traits.freedom < traits.variables
    if traits.weighted_rows or (traits.inequalities and not (has_equalities and traits.tilt >= 1)):
        return PACKING
    if has_equalities and traits.tilt >= 1:
        return replace(SLOPED, duration=significant(np.clip(48000 / traits.variables, 120, 1000), 2))
    share = np.clip((traits.density - SPARSE_DENSITY) / (DENSE_DENSITY - SPARSE_DENSITY), 0, 1)
    dense = replace(DENSE, duration=float(np.clip(15 * traits.variables, 1200, 4800)))
    return Levels(*(significant(a + share * (b - a), 3) for a, b in zip(astuple(SPARSE), astuple(dense))))
