"""The objective's size on the constraint plane, from which the scale, gamma and the schedules follow."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from ..arrays import NEGLIGIBLE, Array, row_maxima, significant
from .plane import Plane
from .standard_form import Hessian, StandardForm

PROBES = 48
MIN_GAMMA = 100.0
MAX_GAMMA = 1e5
RESIDUAL_ALLOWED = 0.05
MIN_FIELD = 0.05
SLOPE_IN_FIELD = 0.2  # where there is little curvature, this share of the slope decides between vertices
MOST_TILT = 1e3  # for an objective with no curvature at all
EIGEN_TOLERANCE = 1e-4  # the scale keeps only three digits


@dataclass(frozen=True)
class Spectrum:
    """`scale` is in the problem's units, and the rest are dimensionless."""

    scale: float
    """The largest |eigenvalue| of Proj H Proj, or the rms slope along the plane if that is larger."""
    field: float
    """The rms eigenvalue over the scale: the size of the forces that decide between vertices."""
    tilt: float
    """The rms slope over the rms eigenvalue."""
    concavity: float
    gamma: float


@dataclass(frozen=True, eq=False)
class Curvatures:
    """The objective along the plane, in its own units."""

    slope: float
    rms: float
    lowest: float
    highest: float
    """The rms slope at the centre, and the rms, lowest and highest eigenvalue of Proj H Proj."""
    overall: float
    """Its size in any direction, against which the others may be only rounding error."""
    couplings: Array
    """The length of each row of Proj H Proj."""


def measure(form: StandardForm, plane: Plane) -> Spectrum:
    """Rounded results make the netlist the same on every machine."""
    gradient = form.H @ plane.project(np.full(len(form.c), 0.5)) + form.c
    shape = curvatures(form.H, gradient, plane)
    scale = max(-shape.lowest, shape.highest, shape.slope)
    scale = significant(scale if scale > NEGLIGIBLE * shape.overall else shape.overall or 1.0, 3)
    return Spectrum(
        scale=scale,
        field=significant(max(shape.rms / scale, SLOPE_IN_FIELD * shape.slope / scale, MIN_FIELD), 2),
        tilt=significant(shape.slope / max(shape.rms, scale / MOST_TILT), 2),
        concavity=round(max(-shape.lowest / scale, 0.0), 2),
        gamma=_gamma(form, plane, gradient / scale),
    )


def curvatures(H: Hessian, gradient: Array, plane: Plane) -> Curvatures:
    """Estimated from fixed probes, where there are many variables."""
    n = len(gradient)

    def curvature(v: Array) -> Array:
        return plane.tangent(H @ plane.tangent(v))

    slope = float(np.sqrt(np.mean(plane.tangent(gradient) ** 2)))
    probes = np.eye(n) if n <= PROBES else np.random.default_rng(0).choice([-1, 1], (n, PROBES)) / PROBES**0.5
    responses = curvature(probes)
    rms = float(np.linalg.norm(responses)) / max(n - len(plane.b), 1) ** 0.5
    # An objective that is constant on the plane leaves only rounding error there.
    overall = max(float(abs(gradient).max()), float(H.row_norms().max()))
    lowest = highest = 0.0
    if rms > NEGLIGIBLE * overall:
        if n <= PROBES:
            lowest, highest = np.linalg.eigvalsh(responses)[[0, -1]]
        else:
            # The shift keeps both ends away from zero, where a relative tolerance cannot be met.
            shifted = LinearOperator((n, n), lambda v: curvature(v) / rms + np.pi * v, dtype=float)
            start = np.random.default_rng(0).standard_normal(n)
            ends = eigsh(shifted, k=2, which="BE", v0=start, tol=EIGEN_TOLERANCE, return_eigenvectors=False)
            lowest, highest = (np.sort(ends) - np.pi) * rms
    return Curvatures(slope, rms, float(lowest), float(highest), overall, np.linalg.norm(responses, axis=1))


def _gamma(form: StandardForm, plane: Plane, gradient: Array) -> float:
    """A force g leaves the residual Ag / gamma, so long rows and large costs need more."""
    pull = abs(plane.A @ gradient)
    # A slack with a large coefficient dilutes its row: at its limit, only the rest of the row pulls back.
    dilution = np.maximum(row_maxima(plane.A[:, np.flatnonzero(~form.binary)]), 1) ** 2
    needed = np.maximum(pull * dilution**0.5, dilution).max(initial=0) / RESIDUAL_ALLOWED
    return significant(float(np.clip(needed, MIN_GAMMA, MAX_GAMMA)), 2)
