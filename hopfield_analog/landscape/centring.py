"""An objective rewritten so that it has the same value at every feasible point, but pulls less against the rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import NEGLIGIBLE, Array, Sparse, diagonal
from ..core.plane import Plane
from ..core.problem import Kronecker, Problem
from ..core.standard_form import Hessian, hessian

# A factor with fewer non-zeros than this keeps them, since centring would fill it in.
DENSE_ENOUGH = 0.1
NEARLY_FULL = 0.5  # projecting fills a matrix in, which then at most doubles its resistors
PROJECTING_PASSES = 3  # each leaves a diagonal, whose removal tilts the matrix a little again
CONSTANT_SUM = 1e-6  # a sum that varies by less along the plane is fixed by the equalities


def centred_objective(problem: Problem, plane: Plane, max_resistors: int) -> tuple[Hessian, Array]:
    """H and c of the objective to minimise, up to a constant."""
    n = problem.size
    Q = problem.Q
    own = np.kron(Q.left.diagonal(), Q.right.diagonal()) if isinstance(Q, Kronecker) else Q.diagonal()
    # x^2 = x at a vertex, so the diagonal moves into c, and kappa is all the self-feedback there is.
    centre = plane.project(np.full(n, 0.5))
    H = _less_diagonal(hessian(problem, n, max_resistors), 2 * own)
    gradient = H @ centre + problem.c + own
    if isinstance(Q, Kronecker):
        H = _less_diagonal(hessian(replace(problem, Q=_centred_factors(Q, plane)), n, max_resistors), 2 * own)
    # What the equalities would cancel anyway is left out, so that their duals begin near their resting values.
    return H.scaled(problem.sign), problem.sign * (plane.tangent(gradient) - H @ centre)


def projected(problem: Problem, plane: Plane) -> Problem:
    """The problem with a dense Q as Proj Q Proj, whose steepest directions no longer lie across the rows."""
    Q = problem.Q
    n = problem.size
    if isinstance(Q, Kronecker) or not len(plane.b) or (Q + Q.T).nnz < NEARLY_FULL * n * n:
        return problem
    symmetric = (Q + Q.T).toarray() / 2
    linear = problem.c
    point = plane.project(np.zeros(n))
    smallest = NEGLIGIBLE * abs(symmetric).max()
    for _ in range(PROJECTING_PASSES):
        linear = linear + symmetric.diagonal()
        np.fill_diagonal(symmetric, 0)
        linear = linear + 2 * plane.tangent(symmetric @ point)
        symmetric = plane.tangent(plane.tangent(symmetric).T)
    return replace(problem, Q=Sparse(np.where(abs(symmetric) < smallest, 0, symmetric)), c=linear)


def _less_diagonal(H: Hessian, entries: Array) -> Hessian:
    direct = Sparse(H.direct - diagonal(entries))
    direct.eliminate_zeros()
    return replace(H, direct=direct)


def _centred_factors(Q: Kronecker, plane: Plane) -> Kronecker:
    """Where the equalities fix the row sums of X, the right factor's means do nothing; likewise for its columns."""
    rows = len(Q.left)
    columns = len(Q.right)
    row_sums = sparse.kron(sparse.eye_array(rows), np.ones((columns, 1))).toarray()
    column_sums = sparse.kron(np.ones((rows, 1)), sparse.eye_array(columns)).toarray()
    return Kronecker(_centred(Q.left, column_sums, plane), _centred(Q.right, row_sums, plane))


def _centred(factor: Array, sums: Array, plane: Plane) -> Array:
    if abs(plane.tangent(sums)).max() > CONSTANT_SUM or np.count_nonzero(factor) < DENSE_ENOUGH * factor.size:
        return factor
    centred = factor - factor.mean(axis=0) - factor.mean(axis=1)[:, None] + factor.mean()
    centred[abs(centred) < NEGLIGIBLE * abs(factor).max()] = 0
    return (centred + centred.T) / 2 if (factor == factor.T).all() else centred
