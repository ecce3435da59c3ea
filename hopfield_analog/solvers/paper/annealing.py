"""The paper's simulated annealing: row swaps for COP1 (section V-B-1), and centroids for hubs (VI-B-1)."""

import numpy as np

from ...arrays import Array, Sparse, csr_arrays
from ...core.problem import Problem
from ...errors import check_size
from ...options import Options
from ...problems.cars import PENALTIES, Cars
from ...problems.grid import one_hot
from ...problems.hubs import Hubs
from ...runs.result import Run, scored

# The printed schedule, for the penalties (27).
HOTTEST, COLDEST, COOLING = 64.0, 0.5, 0.95
FIRST_ACCEPTANCE = 0.8
COOLING_RANGE = 1e-3  # the last temperature against the first
ACCEPTS_ALL = 1e300  # a temperature


def anneal(problem: Problem, options: Options, seed: int) -> Run:
    """One run, with the moves that suit the problem."""
    rng = np.random.default_rng(seed)
    if isinstance(problem.structure, Hubs):
        return scored(problem, seed, _anneal_hubs(problem, problem.structure, options.dynamics.effort, rng))
    return scored(problem, seed, _anneal_rows(problem, options, rng))


def _temperatures(hottest: float, ratio: float) -> Array:
    return (hottest or 1.0) * COOLING ** np.arange(np.log(ratio) / np.log(COOLING))


def _anneal_rows(problem: Problem, options: Options, rng: np.random.Generator) -> Array:
    from .compiled_loops import swap_rows

    assert problem.demands is not None
    check_size(problem.Q.nnz, options.limits.software_terms, "quadratic terms", "resistors")
    M = len(problem.demands)
    Q = problem.sign * problem.sparse_Q()
    H = Sparse(Q + Q.T)
    H.sort_indices()
    chosen = rng.permutation(np.arange(M).repeat(problem.demands))
    gradient = problem.sign * problem.c + H @ one_hot(chosen, M)
    length = max(round(2 * problem.size * options.dynamics.effort), 1)
    if isinstance(problem.structure, Cars):
        unit = abs(problem.structure.penalties).max(initial=0) / PENALTIES.max()
        temperatures = _temperatures(HOTTEST * unit, COLDEST / HOTTEST)
    else:  # the paper's acceptance-ratio rule, from a walk that accepts everything
        uphill = swap_rows(csr_arrays(H), gradient, chosen, np.array([ACCEPTS_ALL]), length, rng)
        temperatures = _temperatures(uphill / -np.log(FIRST_ACCEPTANCE), COOLING_RANGE)
    swap_rows(csr_arrays(H), gradient, chosen, temperatures, length, rng)
    return one_hot(chosen, M)


def _anneal_hubs(problem: Problem, hubs: Hubs, effort: float, rng: np.random.Generator) -> Array:
    from .compiled_loops import move_nodes

    n = len(hubs.flows)
    volume = hubs.flows.sum(axis=0) + hubs.flows.sum(axis=1)
    apart = hubs.distances * (hubs.flows + hubs.flows.T)
    # The first two centres are the farthest apart by volume, and each next is the farthest from those before.
    centres = [int(apart.max(axis=1).argmax())]
    while len(centres) < hubs.p:
        remoteness = apart[:, centres].min(axis=1)
        remoteness[centres] = -np.inf
        centres.append(int(remoteness.argmax()))
    cluster = hubs.distances[:, centres].argmin(axis=1)
    cluster[centres] = np.arange(hubs.p)
    costs = (problem.sign * problem.c.reshape(n, n), problem.sign * hubs.transfer * hubs.flows, hubs.distances)
    # The member nearest a cluster's centroid has the least weighted sum of squared distances to the others.
    spread = volume[:, None] * hubs.distances**2
    hottest = float(np.ptp(costs[0], axis=1).mean()) / 2
    length = max(round(2 * n * hubs.p * effort), 1)
    return one_hot(move_nodes(costs, spread, cluster, hubs.p, _temperatures(hottest, COOLING_RANGE), length, rng), n)
