"""The self-organising network of section IV-B, with the variants of sections V-B-3 and VI-B-3."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, kron
from ..circuit.build import Board
from ..errors import check_size
from ..network.compile import compile_network
from ..network.plane import factorise
from ..network.terms.penalty import Penalty
from ..options import Limits, NetworkOptions, Options, PartsOptions
from ..problems.cars import PENALTIES, Cars
from ..problems.hubs import Hubs
from ..problems.model import Problem
from ..runs.circuits import simulate
from ..runs.result import Run
from ..simulation.fast import csr_arrays
from .relaxation import relaxed, rounded_run

DECAY = 0.95
STABLE = 1e-3
EPSILON = 1e-5


@dataclass(frozen=True, eq=False)
class Plan:
    """In the problem's own units."""

    lines: Array
    """For each input, the weights that compete for it."""
    inputs: Array
    """One epoch's inputs: the rows of a permutation matrix."""
    rivals: Sparse
    """The last term of (18): beta times the weights that a win would unsettle."""
    rates: Array
    """alpha(0) rho / D."""
    sigma: float
    final_eta: Array
    extra_eta: int
    epochs: int
    anneals: bool


def self_organise(problem: Problem, options: Options, seed: int) -> Run:
    from . import compiled_loops

    check_size(problem.Q.nnz, 10 * options.max_resistors, "quadratic terms", "resistors")
    relaxation, rng = relaxed(problem, options), np.random.default_rng(seed)
    network, objective, penalty = relaxation.network, relaxation.objective, relaxation.penalty
    H = network.scale * objective.H.merged()
    if isinstance(problem.structure, Hubs):
        plan = _postal_plan(problem, problem.structure, options.printed)
    else:
        plan = _grid_plan(problem, H, options.printed)
    rivals = plan.rivals.copy()
    rivals.resize(H.shape)
    potential, plane = (csr_arrays(H + rivals), network.scale * objective.c), _factored_plane(penalty)
    W = np.full(network.size, 0.5)
    W = np.clip(W - penalty.off_plane(W), 0, 1)  # step 1: D_j / N for COP1
    decay, cycles = DECAY ** (1 / options.effort), 0
    for extra in range(plan.extra_eta, -1, -1):
        eta, fading = plan.final_eta + extra, 1.0
        while fading * plan.rates.max() >= STABLE:
            before, cycles = W.copy(), cycles + 1
            inputs = np.concatenate([rng.permutation(plan.inputs) for _ in range(plan.epochs)])
            rates, sigma = fading * plan.rates, fading * plan.sigma
            gain = 1 / (1 - 2 * EPSILON * cycles) if plan.anneals and cycles < 0.1 / EPSILON else 1.0
            if options.sonn_stage == "software":
                compiled_loops.present_all(potential, plane, W, plan.lines, inputs, eta, rates, sigma, gain, rng)
            else:
                for j in inputs:
                    winners = compiled_loops.adapt(potential, W, plan.lines[j], eta[j], rates[j], sigma, rng)
                    W = _settle(problem, options, W, winners, seed)
            fading *= decay
            if abs(W - before).max() < STABLE:
                break
    return rounded_run(problem, seed, W)


def _settle(problem: Problem, options: Options, W: Array, winners: Array, seed: int) -> Array:
    """Step 6 by the projection network, energy (19). Held weights that leave no solution are released."""
    for held in (winners, winners[:0]):
        stage = options.updated(
            network="projection", effort=0.25, start=W.tolist(), hold=[problem.variables[i] for i in held]
        )
        limits = stage.only(Limits)
        network = compile_network(problem, stage.only(NetworkOptions), limits)
        board = Board(network, stage.only(PartsOptions), seed, limits)
        W = simulate(board, problem.name, options.sonn_stage, whole=False).x[-1].clip(0, 1)
        if network.residual(W) < 10 * STABLE:
            break
    return W


def _grid_plan(problem: Problem, H: Sparse, printed: bool) -> Plan:
    D = problem.demands
    assert D is not None
    N, M = int(D.sum()), len(D)
    # The paper's beta and sigma belong to the penalties (27), and scale with the problem's largest cost.
    unit = max(abs(H).max(), np.ptp(problem.c)) / PENALTIES.max() or 1.0
    rho = np.ones(M)
    if isinstance(problem.structure, Cars):  # equation (28)
        rho = np.maximum(np.count_nonzero(problem.structure.penalties, axis=0), 1) * D / N
    beta = unit * (9 + 2 * (D[min(1, M - 1)] - 1)) * (1 if printed else 1 / 4)
    return Plan(
        lines=np.arange(N * M).reshape(N, M).T.copy(),
        inputs=np.arange(M).repeat(D),
        rivals=beta * kron(sparse.eye_array(N), 1 - np.eye(M)),
        rates=D[D > 0].min() * rho / rho.max() / np.maximum(D, 1),
        sigma=unit * (9 if printed else 40),
        final_eta=D,
        extra_eta=N // 10,
        epochs=5 if printed else 1,
        anneals=False,
    )


def _postal_plan(problem: Problem, hubs: Hubs, printed: bool) -> Plan:
    n = len(hubs.flows)
    elsewhere = problem.c.reshape(n, n)[~np.eye(n, dtype=bool)]
    beta = elsewhere.min() / hubs.p if n > 1 and np.ptp(hubs.flows) == 0 else 0.0  # equation (35)
    diagonal = Sparse(np.eye(n).reshape(1, -1))
    own = sparse.diags_array(np.eye(n).ravel())
    plan = Plan(
        lines=np.arange(n * n).reshape(n, n),
        inputs=np.arange(n),
        rivals=Sparse(beta * (diagonal.T @ diagonal - own)),
        rates=np.full(n, 0.9),
        sigma=3.0,
        final_eta=np.ones(n, int),
        extra_eta=hubs.p + n // 5 - 1,
        epochs=n,
        anneals=True,
    )
    # sigma = 3 suits only the paper's units, and alpha = 0.9 fixes the hubs before the costs have had a say.
    if printed:
        return plan
    return replace(plan, sigma=float(abs(problem.c).mean()) / 100 or 1.0, epochs=1, rates=plan.rates / 10)


def _factored_plane(penalty: Penalty) -> tuple[object, ...]:
    if not len(penalty.target):
        return csr_arrays(penalty.sense), penalty.target, csr_arrays(penalty.gram), penalty.target
    factors = factorise(penalty.gram)
    order = np.argsort(factors.perm_c)
    L = Sparse(sparse.tril(factors.L, -1))
    return csr_arrays(penalty.sense[order]), penalty.target[order], csr_arrays(L), factors.U.diagonal()
