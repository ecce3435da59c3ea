"""The optimum, from HiGHS. It cannot solve quadratic 0-1 problems, so they are made linear first."""

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, diagonal, kron, row_maxima
from ..errors import SimulatorError, check_size
from ..options import Limits
from ..problems.hubs import Hubs
from ..problems.model import Problem
from ..runs.result import Run, scored

DEFAULT_SECONDS = 60.0

Extension = tuple[Array, Sparse, Array, Array]
"""The costs of added continuous variables, and rows over x and them, with lower and upper bounds."""


def solve_exactly(problem: Problem, limits: Limits, seed: int) -> Run:
    from scipy.optimize import Bounds, LinearConstraint, milp

    n, c = problem.size, problem.sign * problem.c
    if isinstance(problem.structure, Hubs):
        check_size(len(problem.structure.flows) ** 3, limits.max_resistors, "linearised terms", "resistors")
        added, rows, lower, upper = _flows(problem.structure, problem.sign)
    else:
        check_size(problem.Q.nnz, limits.max_resistors, "linearised terms", "resistors")
        Q = problem.sign * problem.sparse_Q()
        c = c + Q.diagonal()
        added, rows, lower, upper = _products(Q)
    # HiGHS's tolerances are absolute, so small coefficients are brought up to size.
    costs = np.r_[c, added]
    scale = min(1.0, float(abs(costs).max()) / 1e3) or 1.0
    sizes = np.minimum(row_maxima(problem.A), 1)
    sizes[sizes == 0] = 1
    own = sparse.hstack([diagonal(1 / sizes) @ problem.A, Sparse((len(sizes), len(added)))])
    solution = milp(
        costs / scale,
        integrality=np.arange(len(costs)) < n,
        bounds=Bounds(0, np.r_[np.ones(n), np.full(len(added), np.inf)]),
        constraints=LinearConstraint(
            sparse.vstack([own, rows]), np.r_[problem.lower / sizes, lower], np.r_[problem.upper / sizes, upper]
        ),
        options={"time_limit": limits.timeout or DEFAULT_SECONDS, "mip_rel_gap": 0},
    )
    if solution.status > 2:
        raise SimulatorError(f"HiGHS failed: {solution.message}")
    if solution.x is None:
        return Run(seed=seed, x=None, objective=None, feasible=False, proven=solution.status == 2)
    x, dual = solution.x[:n] > 0.5, solution.mip_dual_bound
    bound = problem.offset + problem.sign * scale * dual if dual is not None and np.isfinite(dual) else None
    return scored(problem, seed, x, proven=solution.status == 0 and not problem.violated(x), bound=bound)


def _products(Q: Sparse) -> Extension:
    """y = x_i x_j. A positive cost needs only y >= x_i + x_j - 1, and a negative one y <= x_i and y <= x_j."""
    pairs = Sparse(sparse.triu(Q + Q.T, 1)).tocoo()
    X, Y = sparse.eye_array(Q.shape[0], format="csr"), sparse.eye_array(pairs.nnz, format="csr")
    costly = pairs.data > 0
    first, second = X[pairs.row], X[pairs.col]
    rows = sparse.block_array(
        [[(first + second)[costly], -Y[costly]], [-first[~costly], Y[~costly]], [-second[~costly], Y[~costly]]]
    )
    upper = np.r_[np.ones(costly.sum()), np.zeros(2 * (~costly).sum())]
    return pairs.data, Sparse(rows), np.full(len(upper), -np.inf), upper


def _flows(hubs: Hubs, sign: float) -> Extension:
    """Ernst and Krishnamoorthy's Y[i, k, l]: the share of node i's mail that goes from hub k to hub l.

    Their conservation row is split into its outflow and its inflow, so distances need no triangle inequality.
    """
    n = len(hubs.flows)
    sent = hubs.flows.sum(axis=1)
    shares = hubs.flows / np.where(sent > 0, sent, 1)[:, None]
    eye, ones = sparse.eye_array(n), np.ones((1, n))
    rows = sparse.block_array(
        [
            [-kron(diagonal(sent > 0), eye), kron(sparse.eye_array(n * n), ones)],
            [-kron(shares, eye), kron(eye, kron(ones, eye))],
        ]
    )
    zeros = np.zeros(2 * n * n)
    return sign * hubs.transfer * np.outer(sent, hubs.distances).ravel(), Sparse(rows), zeros, zeros
