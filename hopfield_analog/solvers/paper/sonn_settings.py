"""The self-organising network's parameters: as sections V-B-3 and VI-B-3 print them, and as they work."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse, kron
from ...core.problem import Problem
from ...problems.cars import PENALTIES, Cars
from ...problems.hubs import Hubs

# The working values, tuned on 30 and 50 cars and on hub problems with other seeds than the benchmarks'.
GRID_BETA, GRID_SIGMA = 0.1, 5 / 3  # against the printed values
GRID_REACH = 0.7  # the share of the rows by which eta starts above D
GRID_DECAY = 0.995
GRID_CYCLES = 2000
POSTAL_SIGMA = 0.7  # against the mean cost
MAIL_EXPONENT = 0.6  # at 0 heavy nodes count too little, and at 1 the hubs crowd onto them
POSTAL_DECAY = 0.99
POSTAL_CYCLES = 150
LIGHTEST = 0.01  # against the heaviest node, so that one without mail is still placed


@dataclass(frozen=True, eq=False)
class Settings:
    """In the problem's own units. Arrays of one dimension, but for `inputs`, have a value for each input."""

    lines: Array
    """For each input, the weights that compete for it."""
    inputs: Array
    """One epoch's inputs: the rows of a permutation matrix."""
    rivals: Sparse
    """The last term of (18): beta times the weights that a win would unsettle."""
    rates: Array
    """alpha(0) rho / D."""
    sigmas: Array
    final_eta: Array
    extra_eta: int
    epochs: int
    epsilon: float
    """The epsilon of the annealing (17), for each cycle of `epochs` epochs."""
    decay: float = 0.95
    """The decay of alpha and sigma, for each cycle."""
    restarts: bool = True
    """Whether alpha and sigma start again at each eta."""
    holds: bool = True
    """Whether step 6 first tries to leave the winning neighbourhood as it is."""
    repeats: bool = False
    """Whether step 2 draws its rows independently, so that an epoch may repeat one and miss another."""


def settings_for(problem: Problem, H: Sparse, printed: bool) -> Settings:
    """For a hub problem or a COP1. H is Q + Q'."""
    if isinstance(problem.structure, Hubs):
        settings = _printed_postal(problem, problem.structure)
        return settings if printed else _working_postal(problem, settings)
    # The paper's beta and sigma belong to the penalties (27), and scale with the problem's largest cost.
    unit = max(abs(H).max(), np.ptp(problem.c)) / PENALTIES.max() or 1.0
    settings = _printed_grid(problem, unit)
    return settings if printed else _working_grid(settings)


def _printed_grid(problem: Problem, unit: float) -> Settings:
    D = problem.demands
    assert D is not None
    N = int(D.sum())
    M = len(D)
    rho = np.ones(M)
    if isinstance(problem.structure, Cars):  # equation (28)
        rho = np.maximum(np.count_nonzero(problem.structure.penalties, axis=0), 1) * D / N
    beta = unit * (9 + 2 * (D[min(1, M - 1)] - 1))
    return Settings(
        lines=np.arange(N * M).reshape(N, M).T.copy(),
        inputs=np.arange(M).repeat(D),
        rivals=beta * kron(sparse.eye_array(N), 1 - np.eye(M)),
        rates=D[D > 0].min() * rho / rho.max() / np.maximum(D, 1),
        sigmas=np.full(M, 9.0 * unit),
        final_eta=D,
        extra_eta=N // 10,
        epochs=5,
        epsilon=0.0,
    )


def _working_grid(settings: Settings) -> Settings:
    """A wide neighbourhood lets every row's cost act, and the annealing (17) then draws the weights to a vertex."""
    wide = replace(
        settings,
        rivals=GRID_BETA * settings.rivals,
        sigmas=GRID_SIGMA * settings.sigmas,
        extra_eta=int(GRID_REACH * len(settings.inputs)),
    )
    return _in_one_descent(wide, GRID_DECAY, GRID_CYCLES)


def _printed_postal(problem: Problem, hubs: Hubs) -> Settings:
    n = len(hubs.flows)
    elsewhere = problem.c.reshape(n, n)[~np.eye(n, dtype=bool)]
    beta = elsewhere.min() / hubs.p if n > 1 and np.ptp(hubs.flows) == 0 else 0.0  # equation (35)
    diagonal = Sparse(np.eye(n).reshape(1, -1))
    own = sparse.diags_array(np.eye(n).ravel())
    return Settings(
        lines=np.arange(n * n).reshape(n, n),
        inputs=np.arange(n),
        rivals=Sparse(beta * (diagonal.T @ diagonal - own)),
        rates=np.full(n, 0.9),
        sigmas=np.full(n, 3.0),
        final_eta=np.ones(n, int),
        extra_eta=hubs.p + n // 5 - 1,
        epochs=n,
        epsilon=1e-5,
    )


def _working_postal(problem: Problem, settings: Settings) -> Settings:
    """A node always wins itself, so costs can act only through the rest of its neighbourhood.

    That must therefore reach every node, with a sigma as large as the node's costs. rho weighs nodes by those costs.
    """
    n = len(settings.inputs)
    costs = abs(problem.c).reshape(n, n).mean(axis=1)
    costs = np.maximum(costs, LIGHTEST * costs.max() or 1.0)
    rho = (costs / costs.mean()) ** MAIL_EXPONENT
    wide = replace(
        settings,
        rates=settings.rates * rho / rho.max(),
        sigmas=POSTAL_SIGMA * costs.mean() * rho,
        extra_eta=n - 1,
        repeats=True,
    )
    return _in_one_descent(wide, POSTAL_DECAY, n * POSTAL_CYCLES)


def _in_one_descent(settings: Settings, decay: float, cycles: int) -> Settings:
    """alpha and sigma fall once, slowly. Over `cycles`, the annealing grows as strong as the first updates were."""
    epsilon = float(settings.rates.mean()) / cycles
    return replace(settings, epochs=1, epsilon=epsilon, decay=decay, restarts=False, holds=False)
