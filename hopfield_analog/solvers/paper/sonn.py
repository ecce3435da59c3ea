"""The self-organising network of section IV-B, with the variants of sections V-B-3 and VI-B-3."""

import numpy as np
from scipy import sparse

from ...architectures.planning import make_plan
from ...arrays import Array, Sparse, csr_arrays
from ...circuit.build import Build
from ...core.plane import factorise
from ...core.problem import Problem
from ...core.terms import Penalty
from ...errors import check_size
from ...options import Options
from ...runs.circuits import simulate
from ...runs.result import Run
from .relaxation import relaxed, rounded_run
from .sonn_settings import Settings, settings_for

STABLE = 1e-3  # step 8 ends a stage when no weight changes by more than this
LARGEST_GAIN = 1.25  # of (17), which would otherwise grow without bound
STAGE_EFFORT, ON_PLANE = 0.25, 1e-2  # of the projection network, which starts near the plane


def self_organise(problem: Problem, options: Options, seed: int) -> Run:
    """Steps 1 to 9 of section IV-B."""
    from . import compiled_loops

    check_size(problem.Q.nnz, options.limits.software_terms, "quadratic terms", "resistors")
    relaxation = relaxed(problem, options)
    rng = np.random.default_rng(seed)
    network = relaxation.network
    objective = relaxation.objective
    penalty = relaxation.penalty
    H = network.scale * objective.H.merged()
    settings = settings_for(problem, H, options.dynamics.printed)
    rivals = settings.rivals.copy()
    rivals.resize(H.shape)
    potential = (csr_arrays(H + rivals), network.scale * objective.c)
    plane = _factored_plane(penalty)
    W = np.full(network.size, 0.5)
    W = np.clip(W - penalty.off_plane(W), 0, 1)  # step 1: D_j / N for COP1
    decay = settings.decay ** (1 / options.dynamics.effort)
    cycles = 0
    fading = 1.0
    for extra in range(settings.extra_eta, -1, -1):
        eta = settings.final_eta + extra
        if settings.restarts:
            fading = 1.0
        while fading * settings.rates.max() >= STABLE:
            before = W.copy()
            cycles = cycles + 1
            inputs = _epochs(settings, rng)
            rates = fading * settings.rates
            sigmas = fading * settings.sigmas
            gain = 1 / max(1 - 2 * settings.epsilon * cycles / options.dynamics.effort, 1 / LARGEST_GAIN)
            if options.software.sonn_stage == "software":
                rule = (eta, rates, sigmas)
                compiled_loops.present_all(potential, plane, W, settings.lines, inputs, rule, gain, settings.holds, rng)
            else:
                for j in inputs:
                    winners = compiled_loops.adapt(potential, W, settings.lines[j], eta[j], rates[j], sigmas[j], rng)
                    W = _settle(problem, options, W, winners if settings.holds else winners[:0], gain, seed)
            fading *= decay
            if abs(W - before).max() < STABLE:
                break
    return rounded_run(problem, seed, W)


def _settle(problem: Problem, options: Options, W: Array, winners: Array, gain: float, seed: int) -> Array:
    """Step 6 by the projection network, energy (19). Held weights that leave no solution are released."""
    W = np.clip(0.5 + gain * (W - 0.5), 0, 1)
    for held in (winners, winners[:0]):
        stage = options.updated(
            network="projection", effort=STAGE_EFFORT, start=W.tolist(), hold=[problem.variables[i] for i in held]
        )
        plan = make_plan(problem, stage.updated(readout=None))
        network = plan.network(problem)
        W = simulate(Build(network, plan, seed), options.software.sonn_stage, whole=False).x[-1].clip(0, 1)
        if network.residual(W) < ON_PLANE:
            break
    return W


def _factored_plane(penalty: Penalty) -> tuple[object, ...]:
    if not len(penalty.target):
        return csr_arrays(penalty.sense), penalty.target, csr_arrays(penalty.gram), penalty.target
    factors = factorise(penalty.gram)
    order = np.argsort(factors.perm_c)
    L = Sparse(sparse.tril(factors.L, -1))
    return csr_arrays(penalty.sense[order]), penalty.target[order], csr_arrays(L), factors.U.diagonal()


def _epochs(settings: Settings, rng: np.random.Generator) -> Array:
    """One cycle's inputs, in random order."""
    if settings.repeats:
        return rng.choice(settings.inputs, settings.epochs * len(settings.inputs))
    return np.concatenate([rng.permutation(settings.inputs) for _ in range(settings.epochs)])
