"""Simulated annealing of any problem, by dwave-samplers, as a baseline. Each row becomes a penalty."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, from_entries
from ..errors import check_size
from ..network.standard_form import binding_rows
from ..options import Options
from ..problems.model import Problem
from ..problems.presolve.big_m import without_big_m
from ..runs.result import Run, scored

SWEEPS = 1000
# A weak penalty leaves rows broken and a strong one hides the objective, so a run anneals once with each of these.
PENALTIES = (0.3, 1.0, 3.0, 10.0, 100.0, 1e4)
FINEST_STEP = 1e-3  # against a row's largest coefficient, where the coefficients have no common step


def sampler() -> Any:
    """Its import is slow, and no part of a run's time."""
    from dwave.samplers import SimulatedAnnealingSampler

    return SimulatedAnnealingSampler()


def anneal_any(problem: Problem, options: Options, seed: int) -> Run:
    """The best feasible end of one anneal for each penalty. One will do without rows or an objective."""
    import dimod

    (c, Q), (row_c, row_Q) = problem.folded(), _penalty(problem, options)
    n, size = len(row_c), np.sqrt(np.mean(c**2 + (Q + Q.T).power(2).sum(axis=1)))
    Q.resize((n, n))
    weights = [size * each for each in PENALTIES] if size and row_Q.nnz else [size or 1.0]
    ends, sweeps, rng = [], max(round(SWEEPS * options.effort), 2), np.random.default_rng(seed)
    for weight in weights:
        linear, pairs = np.pad(c, (0, n - len(c))) + weight * row_c, Sparse(Q + weight * row_Q).tocoo()
        if not (linear.any() or pairs.nnz):
            return scored(problem, seed, np.zeros(problem.size))
        model = dimod.BQM.from_numpy_vectors(linear, (pairs.row, pairs.col, pairs.data), 0.0, "BINARY")
        samples = sampler().sample(model, num_reads=1, num_sweeps=sweeps, seed=int(rng.integers(2**31 - 1)))
        ends.append(samples.record.sample[0, np.argsort(list(samples.variables))[: problem.size]].astype(float))
    ends.reverse()  # where none is feasible, the strongest penalty's is nearest to it
    return scored(problem, seed, ends[problem.costs(np.array(ends).T).argmin()])


def _penalty(problem: Problem, options: Options) -> tuple[Array, Sparse]:
    """The linear and the quadratic terms, over the variables and then the slacks' bits.

    With r for a row's sum, less its lower side and its slack, an equality costs r^2. Any other row costs r (r - step),
    which is 0 at two values of r, so that a row of at most one needs no slack.
    """
    rows = binding_rows(without_big_m(problem))
    check_size(int((np.diff(rows.A.indptr) ** 2).sum()), 10 * options.max_resistors, "quadratic terms", "resistors")
    step = np.where(rows.width > 0, np.where(rows.step > 0, rows.step, FINEST_STEP), 0)
    bits = [
        (row, -step[row] * weight)
        for row in np.flatnonzero(step).tolist()
        for weight in _slack_bits(rows.width[row] / step[row])
    ]
    slacks = from_entries((((row, k), value) for k, (row, value) in enumerate(bits)), (len(step), len(bits)))
    A = Sparse(sparse.hstack([rows.A, slacks]))
    squares = Sparse(A.T @ A)
    linear = squares.diagonal() - A.T @ (2 * rows.lower + step)
    return linear, Sparse(2 * sparse.triu(squares, 1))


def _slack_bits(steps: float) -> Iterator[int]:
    left, weight = round(steps) - 1, 1
    while left > 0:
        yield min(weight, left)
        left, weight = left - weight, 2 * weight
