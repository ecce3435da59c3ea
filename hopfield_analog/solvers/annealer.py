"""Simulated annealing of any problem, as a baseline."""

import functools
from typing import Any

import numpy as np

from ..arrays import Array, Sparse
from ..network.standard_form import BindingRows, binding_rows
from ..options import Options
from ..problems.model import Problem
from ..problems.presolve.big_m import without_big_m
from ..runs.result import Run, scored
from ..simulation.fast import csr_arrays

SWEEPS = 1000
# A weak penalty leaves rows broken and a strong one hides the objective, so a run anneals once with each of these.
PENALTIES = (1.0, 3.0, 10.0, 30.0, 300.0, 1e4)
HOT, COLD = 0.5, 0.05


@functools.cache
def annealers() -> tuple[Any, Any]:
    """For problems without rows, and with them. Their imports are slow, and no part of a run's time."""
    from dwave.samplers import SimulatedAnnealingSampler

    from .metropolis import anneal_rows

    return SimulatedAnnealingSampler(), anneal_rows


def anneal_any(problem: Problem, options: Options, seed: int) -> Run:
    """By dwave-samplers, unless there are rows. As squares with slack bits, those would freeze it."""
    rows, rng = binding_rows(without_big_m(problem)), np.random.default_rng(seed)
    sweeps = max(round(SWEEPS * options.effort), 2)
    x = _with_rows(problem, rows, sweeps, rng) if len(rows.kept) else _without_rows(problem, sweeps, rng)
    return scored(problem, seed, x)


def _without_rows(problem: Problem, sweeps: int, rng: np.random.Generator) -> Array:
    import dimod

    c, Q = problem.folded()
    if not (c.any() or Q.nnz):
        return np.zeros(problem.size)
    pairs = Sparse(Q).tocoo()
    model = dimod.BQM.from_numpy_vectors(c, (pairs.row, pairs.col, pairs.data), 0.0, "BINARY")
    samples = annealers()[0].sample(model, num_reads=1, num_sweeps=sweeps, seed=int(rng.integers(2**31 - 1)))
    return np.asarray(samples.record.sample[0, np.argsort(list(samples.variables))], float)


def _with_rows(problem: Problem, rows: BindingRows, sweeps: int, rng: np.random.Generator) -> Array:
    """The best feasible point that any of the anneals visits, or else the end of the last."""
    c, Q = problem.folded()
    size = float(np.sqrt(np.mean(c**2 + (Q + Q.T).power(2).sum(axis=1))))
    model = (c / (size or 1), csr_arrays((Q + Q.T) / (size or 1)), csr_arrays(rows.A.T), rows.lower, rows.upper)
    ends = []
    for penalty in PENALTIES if size else PENALTIES[:1]:
        heats = np.geomspace(HOT * penalty, COLD, sweeps)
        ends.append(annealers()[1](*model, penalty, heats, not size, int(rng.integers(2**31 - 1))))
    ends.reverse()
    return np.asarray(ends[problem.costs(np.array(ends).T).argmin()])
