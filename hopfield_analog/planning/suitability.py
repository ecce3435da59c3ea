"""Where equation (8) fails.

It reaches a feasible vertex only if every vertex of the rows' relaxation is 0-1 (footnote 1 of the paper). That is
hard to decide in general, so only the structures that are known to work are recognised.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Sparse, diagonal
from ..network.plane import Plane
from ..network.spectrum import curvatures
from ..network.standard_form import ROUNDING, BindingRows, Hessian, binding_rows
from ..problems.model import Problem

# The deepest concavity against the rms curvature. A random coupling has about 2, and a dense max-cut 1.4.
MOSTLY_CONVEX = 0.9
BALANCING_PASSES = 30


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
    if _has_whole_vertices(_joining(rows.A)) or _has_whole_vertices(_joining(_without_openings(rows))):
        return None
    return "the constraints may have fractional vertices"


def _joining(A: Sparse) -> Sparse:
    """The signs of the rows that hold several variables, each once, whichever way round it was written."""
    A = Sparse(A[np.flatnonzero(np.diff(A.indptr) > 1)].sign()).sorted_indices()
    A = Sparse(diagonal(A.data[A.indptr[:-1]]) @ A).sorted_indices()
    spans = [slice(begin, end) for begin, end in zip(A.indptr, A.indptr[1:])]
    distinct = {A.indices[span].tobytes() + A.data[span].tobytes(): row for row, span in enumerate(spans)}
    return A[sorted(distinct.values())]


def _has_whole_vertices(A: Sparse) -> bool:
    """Whether a matrix of -1, 0 and 1 is totally unimodular by one of two classic tests, either way round."""
    return any(test(matrix) for matrix in (A, Sparse(A.T)) for test in (_is_flow, _is_intervals))


def _is_flow(A: Sparse) -> bool:
    """Heller and Tompkins's test: some rows can be negated so that each column has at most one 1 and one -1."""
    columns, m = Sparse(A.T), A.shape[0]
    counts = np.diff(columns.indptr)
    if (counts > 2).any():
        return False
    first = columns.indptr[:-1][counts == 2]
    one, other = columns.indices[first], columns.indices[first + 1]
    crossing = m * (columns.data[first] == columns.data[first + 1])
    # Node j is row j as it is, and node m + j is its negative. No chain of columns may join the two.
    ends = (np.r_[one, one + m], np.r_[other + crossing, other + m - crossing])
    sets = connected_components(sparse.coo_array((np.ones(2 * len(first)), ends), (2 * m, 2 * m)), directed=False)[1]
    return bool((sets[:m] != sets[m:]).all())


def _is_intervals(A: Sparse) -> bool:
    """Whether each row is one unbroken run of ones."""
    A = A[np.flatnonzero(np.diff(A.indptr))].sorted_indices()
    spans = A.indices[A.indptr[1:] - 1] - A.indices[A.indptr[:-1]] + 1
    return bool((A.data > 0).all() and (spans == np.diff(A.indptr)).all())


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
