"""Simulated annealing of any problem, as a baseline."""

import time

import numpy as np

from ..arrays import Array, Sparse, csr_arrays
from ..core.problem import Problem
from ..core.standard_form import BindingRows, binding_rows
from ..options import Options
from ..problems.presolve.big_m import without_big_m
from ..runs.result import Run, scored
from ..runs.target import Target, own_target

SWEEPS = 1000
# A weak penalty leaves rows broken and a strong one hides the objective, so a run anneals once with each of these.
PENALTIES = (1.0, 3.0, 10.0, 30.0, 300.0, 1e4)
HOT = 0.5
COLD = 0.05


def anneal_any(problem: Problem, options: Options, seed: int, target: Target | None) -> Run:
    """By dwave-samplers, unless there are rows. As squares with slack bits, those would freeze it.

    A run's seconds are those of its sweeps alone, since users build a model once for a whole batch of reads.
    """
    rows = binding_rows(without_big_m(problem))
    rng = np.random.default_rng(seed)
    sweeps = max(round(SWEEPS * options.dynamics.effort), 2)
    if len(rows.kept):
        return _with_rows(problem, rows, sweeps, rng, seed, target or own_target(problem))
    x, seconds = _without_rows(problem, sweeps, rng)
    return scored(problem, seed, x, seconds=seconds)


def _without_rows(problem: Problem, sweeps: int, rng: np.random.Generator) -> tuple[Array, float]:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    c, Q = problem.folded()
    if not (c.any() or Q.nnz):
        return np.zeros(problem.size), 0.0
    pairs = Sparse(Q).tocoo()
    model = dimod.BQM.from_numpy_vectors(c, (pairs.row, pairs.col, pairs.data), 0.0, "BINARY")
    seed = int(rng.integers(2**31 - 1))
    samples = SimulatedAnnealingSampler().sample(model, num_reads=1, num_sweeps=sweeps, seed=seed)
    x = np.asarray(samples.record.sample[0, np.argsort(list(samples.variables))], float)
    return x, 1e-9 * samples.info["timing"]["sampling_ns"]


def _with_rows(
    problem: Problem, rows: BindingRows, sweeps: int, rng: np.random.Generator, seed: int, target: Target | None
) -> Run:
    """The best feasible point that any of the anneals visits, or else the end of the last.

    Like a circuit whose best sample counts, it stops at the target.
    """
    from .metropolis import anneal_rows

    c, Q = problem.folded()
    size = float(np.sqrt(np.mean(c**2 + (Q + Q.T).power(2).sum(axis=1))))
    model = (c / (size or 1), csr_arrays((Q + Q.T) / (size or 1)), csr_arrays(rows.A.T), rows.lower, rows.upper)
    enough = -np.inf
    if target and target.value is not None:
        enough = (problem.sign * (target.value - problem.offset) + target.slack) / (size or 1)
    anneal_rows(*model, 1.0, np.zeros(0), enough, 0)  # numba loads the loop at its first call
    ends: list[Array] = []
    seconds = 0.0
    for penalty in PENALTIES if size else PENALTIES[:1]:
        heats = np.geomspace(HOT * penalty, COLD, sweeps)
        own_seed = int(rng.integers(2**31 - 1))
        began = time.perf_counter()
        end = anneal_rows(*model, penalty, heats, enough, own_seed)
        seconds += time.perf_counter() - began
        if target and not problem.violated(end) and target.is_met(problem.objective(end)):
            return scored(problem, seed, end, seconds=seconds, stopped=True)
        ends.insert(0, end)
    return scored(problem, seed, ends[problem.costs(np.array(ends).T).argmin()], seconds=seconds)
