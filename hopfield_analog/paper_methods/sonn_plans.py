"""The self-organising network's parameters: as sections V-B-3 and VI-B-3 print them, and as they work."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, kron
from ..problems.cars import PENALTIES, Cars
from ..problems.hubs import Hubs
from ..problems.model import Problem

POSTAL_DECAY, POSTAL_SIGMA, POSTAL_CYCLES = 0.99, 0.9, 150
LIGHTEST = 0.01


@dataclass(frozen=True, eq=False)
class Plan:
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
    """Of the annealing (17), for each cycle of `epochs` epochs."""
    decay: float = 0.95
    """Of alpha and sigma, for each cycle."""
    restarts: bool = True
    """Whether alpha and sigma start again at each eta."""
    holds: bool = True
    """Whether step 6 first tries to leave the winning neighbourhood as it is."""


def plan_for(problem: Problem, H: Sparse, printed: bool) -> Plan:
    """For a hub problem or a COP1. H is Q + Q'."""
    if isinstance(problem.structure, Hubs):
        plan = _printed_postal(problem, problem.structure)
        return plan if printed else _working_postal(problem, plan)
    # The paper's beta and sigma belong to the penalties (27), and scale with the problem's largest cost.
    unit = max(abs(H).max(), np.ptp(problem.c)) / PENALTIES.max() or 1.0
    plan = _printed_grid(problem, unit)
    return plan if printed else _working_grid(plan)


def _printed_grid(problem: Problem, unit: float) -> Plan:
    D = problem.demands
    assert D is not None
    N, M = int(D.sum()), len(D)
    rho = np.ones(M)
    if isinstance(problem.structure, Cars):  # equation (28)
        rho = np.maximum(np.count_nonzero(problem.structure.penalties, axis=0), 1) * D / N
    beta = unit * (9 + 2 * (D[min(1, M - 1)] - 1))
    return Plan(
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


def _working_grid(plan: Plan) -> Plan:
    return replace(plan, rivals=plan.rivals / 4, sigmas=plan.sigmas * 40 / 9, epochs=1)


def _printed_postal(problem: Problem, hubs: Hubs) -> Plan:
    n = len(hubs.flows)
    elsewhere = problem.c.reshape(n, n)[~np.eye(n, dtype=bool)]
    beta = elsewhere.min() / hubs.p if n > 1 and np.ptp(hubs.flows) == 0 else 0.0  # equation (35)
    diagonal = Sparse(np.eye(n).reshape(1, -1))
    own = sparse.diags_array(np.eye(n).ravel())
    return Plan(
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


def _working_postal(problem: Problem, plan: Plan) -> Plan:
    """A node always wins itself, so costs can act only through the rest of its neighbourhood.

    That must therefore reach every node, with a sigma as large as the node's costs. rho weighs nodes by those costs.
    """
    n = len(plan.inputs)
    costs = abs(problem.c).reshape(n, n).mean(axis=1)
    costs = np.maximum(costs, LIGHTEST * costs.max() or 1.0)
    rates = plan.rates * costs / costs.max()
    return replace(
        plan,
        rates=rates,
        sigmas=POSTAL_SIGMA * costs,
        extra_eta=n - 1,
        epochs=1,
        epsilon=float(rates.mean()) / n / POSTAL_CYCLES,
        decay=POSTAL_DECAY,
        restarts=False,
        holds=False,
    )
