"""The few figures of a problem from which a rule works out a network's values."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import entr, expit

from ..arrays import NEGLIGIBLE, Array, Sparse
from .plain_rows import LARGEST_WHOLE, whole_multiple
from .survey import Landscape

SCARCITY_POWER = 4  # so that assignments, whose scarcity is about 1/2, hardly feel it
WITHIN_REACH = 3.0  # in standard deviations: an inequality with this much room counts half


@dataclass(frozen=True, eq=False)
class Traits:
    """All that a rule knows of a problem. The objective's traits are along the plane, and in its own units."""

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
    """How strongly the objective couples each variable to the others."""
    slopes: Array
    """The size of the objective's slope along each variable."""
    curvature: float
    """The rms of the couplings."""
    slope: float
    """The rms of the slopes."""
    variance: float
    """The mean of 4 x (1 - x) at the centre, which is small where few variables are 1."""
    scarcity: float
    """The share of the variables' entropy that the equalities take away; near 1 if hardly any point meets them."""


def traits_of(landscape: Landscape) -> Traits:
    """What the rule needs to know of a problem."""
    rows = landscape.rows
    shape = landscape.shape
    centre = landscape.centre.clip(0, 1)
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
    )


def is_flat(landscape: Landscape) -> bool:
    """An objective that is constant on the plane leaves only rounding error there."""
    shape = landscape.shape
    return max(shape.rms, shape.slope) <= NEGLIGIBLE * shape.overall


def _reach(landscape: Landscape, slopes: Array) -> Array:
    """For each row, from 0 to 1: how near the search will come to it, at the centre or where the objective leads."""
    rows = landscape.rows
    centre = landscape.centre
    decisiveness = slopes / np.maximum(np.hypot(slopes, landscape.shape.couplings), np.finfo(float).tiny)
    led = landscape.plane.project((centre - decisiveness / 2).clip(0, 1))
    room = rows.b - np.maximum(rows.A @ centre, rows.A @ led)
    deviations = 2 * room  # over random points, a row of unit length has a standard deviation of 1/2
    return np.asarray(expit(2 * (WITHIN_REACH - deviations)))


def _scarcity(landscape: Landscape) -> float:
    """Over random points like the centre, a row's sum is nearly normal, which gives the chance of its one value."""
    A = landscape.plane.A
    centre = landscape.centre.clip(0, 1)
    variances = A.power(2) @ (centre * (1 - centre)) / sum_steps(A) ** 2
    taken = np.log(np.maximum(2 * np.pi * variances, 1)).sum() / 2
    return float(min(taken / max((entr(centre) + entr(1 - centre)).sum(), NEGLIGIBLE), 1))


def sum_steps(A: Sparse) -> Array:
    """The least by which two of a row's sums can differ."""
    rows = (abs(A.data[begin:end]) for begin, end in pairwise(A.indptr))
    return np.array([1 / (whole_multiple(sizes) or LARGEST_WHOLE) for sizes in rows])
