"""A quadratic 0-1 problem made linear by added continuous variables, since HiGHS cannot solve it as it is."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse, diagonal, kron
from ...core.problem import Problem
from ...errors import check_size
from ...problems.hubs import Hubs


@dataclass(frozen=True, eq=False)
class Linearised:
    """The costs to minimise, of x and then of the added variables, and the rows that tie those to x."""

    costs: Array
    A: Sparse
    lower: Array
    upper: Array


def linearised(problem: Problem, max_terms: int) -> Linearised:
    """The costs and added rows of the linear form."""
    if isinstance(problem.structure, Hubs):
        check_size(len(problem.structure.flows) ** 3, max_terms, "linearised terms", "resistors")
        return _flows(problem.sign * problem.c, problem.structure, problem.sign)
    check_size(problem.Q.nnz, max_terms, "linearised terms", "resistors")
    return _products(*problem.folded())


def _products(c: Array, Q: Sparse) -> Linearised:
    """y = x_i x_j. A positive cost needs only y >= x_i + x_j - 1, and a negative one y <= x_i and y <= x_j."""
    pairs = Q.tocoo()
    X = sparse.eye_array(Q.shape[0], format="csr")
    Y = sparse.eye_array(pairs.nnz, format="csr")
    costly = pairs.data > 0
    first = X[pairs.row]
    second = X[pairs.col]
    rows = sparse.block_array(
        [[(first + second)[costly], -Y[costly]], [-first[~costly], Y[~costly]], [-second[~costly], Y[~costly]]]
    )
    upper = np.r_[np.ones(costly.sum()), np.zeros(2 * (~costly).sum())]
    return Linearised(np.r_[c, pairs.data], Sparse(rows), np.full(len(upper), -np.inf), upper)


def _flows(c: Array, hubs: Hubs, sign: float) -> Linearised:
    """Ernst and Krishnamoorthy's Y[i, k, l]: the share of node i's mail that goes from hub k to hub l.

    Their conservation row is split into its outflow and its inflow, so distances need no triangle inequality.
    """
    n = len(hubs.flows)
    sent = hubs.flows.sum(axis=1)
    shares = hubs.flows / np.where(sent > 0, sent, 1)[:, None]
    eye = sparse.eye_array(n)
    ones = np.ones((1, n))
    rows = sparse.block_array(
        [
            [-kron(diagonal(sent > 0), eye), kron(sparse.eye_array(n * n), ones)],
            [-kron(shares, eye), kron(eye, kron(ones, eye))],
        ]
    )
    costs = sign * hubs.transfer * np.outer(sent, hubs.distances).ravel()
    zeros = np.zeros(2 * n * n)
    return Linearised(np.r_[c, costs], Sparse(rows), zeros, zeros)
