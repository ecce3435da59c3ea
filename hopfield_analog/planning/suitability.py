"""Where equation (8) fails.

It reaches a feasible vertex only if every vertex of the rows' relaxation is 0-1 (footnote 1 of the paper). That is
hard to decide in general, so only the structures that are known to work are recognised.
"""

import numpy as np

from ..arrays import Sparse, diagonal
from ..network.plane import Plane
from ..network.spectrum import curvatures
from ..network.standard_form import ROUNDING, BindingRows, Hessian, binding_rows
from ..problems.model import Problem
from ..problems.unimodular import has_whole_vertices

# The deepest concavity against the rms curvature. A random coupling has about 2, and a dense max-cut 1.4.
MOSTLY_CONVEX = 0.9
BALANCING_PASSES = 30
FINEST_WINDOW, MOST_TRIED = 0.15, 6  # against a row's largest coefficient; a shorter row is met by chance


def _why_slacks_fail(problem: Problem) -> str | None:
    """The first row that the penalty of (11) can meet with a variable between 0 and 1, in words; or None."""
    rows = binding_rows(problem)
    uneven = abs(rows.A).sum(axis=1) < np.diff(rows.A.indptr) * (1 - ROUNDING)
    for row in np.flatnonzero(uneven | ((rows.width > 0) & ~rows.two_valued))[:1]:
        fault = "has coefficients of different sizes" if uneven[row] else "allows more than two sums"
        return f"{problem.constraints[rows.kept[row]]!r} {fault}"
    return None


def why_penalty_fails(problem: Problem) -> str | None:
    """Why equation (8) does not suit this problem, in words; or None."""
    if problem.given is not None:
        return None
    if reason := _why_slacks_fail(problem):
        return reason
    rows = binding_rows(problem)
    if not len(rows.kept):
        return "the objective is mostly a penalty, which hides the rest of it" if _is_mostly_penalty(problem) else None
    if has_whole_vertices(rows.A) or has_whole_vertices(_without_openings(rows)):
        return None
    return "the constraints may have fractional vertices"


def cell_warnings(problem: Problem) -> list[str]:
    """A cell says only whether its row is met, so it cannot steer a sum of large numbers to one exact value."""
    rows = binding_rows(problem)
    is_fine = (np.maximum(rows.width, rows.step) < FINEST_WINDOW) & (np.diff(rows.A.indptr) > MOST_TRIED)
    return [
        f"{problem.constraints[rows.kept[row]]!r} must be met exactly by many large coefficients, which inverter cells "
        "seldom do; op-amps may, without --machine and --topology, and so may --solver exact"
        for row in np.flatnonzero(is_fine)[:1]
    ]


def _without_openings(rows: BindingRows) -> Sparse:
    """The rows, less those that tie each allocation to the one hub or depot that must be open for it.

    Such rows do allow fractional vertices, but the benchmarks on hubs show that these are seldom the best.
    """
    A = rows.A
    is_implication = (np.diff(A.indptr) == 2) & (abs(A.sum(axis=1)) < ROUNDING) & (rows.width > 0)
    pairs = Sparse(diagonal(np.where(rows.upper > ROUNDING, -1.0, 1.0)) @ A)[np.flatnonzero(is_implication)]
    as_allocation, as_hub = (pairs > 0).sum(axis=0), (pairs < 0).sum(axis=0)
    if (as_allocation > 1).any() or (as_allocation * as_hub).any():
        return A
    return A[np.flatnonzero(~is_implication)]


def _is_mostly_penalty(problem: Problem) -> bool:
    """A sum of squares curves downwards only by its missing diagonal, once every neuron is as strongly coupled."""
    H = problem.sign * problem.sparse_Q()
    H = Sparse(H + H.T - 2 * diagonal(H.diagonal()))
    coupled = np.flatnonzero(abs(H).sum(axis=1))
    if not len(coupled):
        return False
    H = H[coupled][:, coupled]
    for _ in range(BALANCING_PASSES):
        balance = diagonal(H.power(2).sum(axis=1) ** -0.25)
        H = Sparse(balance @ H @ balance)
    everywhere = Plane(Sparse((0, len(coupled))), np.zeros(0), Sparse((0, 0)), ())
    shape = curvatures(Hessian.plain(H), np.zeros(len(coupled)), everywhere)
    return -shape.lowest < MOSTLY_CONVEX * shape.rms
