"""The lagrange network for many sets of parameters side by side, in single precision, which only the tuner needs.

It takes the steps that `fast` takes. Each array's last axis has one lane for each set, so that one instruction
serves several of them.
"""

import math
from typing import Any

import numba
import numpy as np

import hopfield_analog as ha
from hopfield_analog.architectures.primal_dual.network import SETTLING
from hopfield_analog.architectures.primal_dual.parameters import Parameters
from hopfield_analog.arrays import csr_arrays
from hopfield_analog.core.activation import CLAMP_CONDUCTANCE
from hopfield_analog.core.network import START_SPREAD
from hopfield_analog.core.terms import shared_sources
from hopfield_analog.landscape.survey import Landscape

LANES = 32
STABLE_SHARE = 1.7  # of the shortest time constant in the stiffest lane; explicit steps diverge at 2
FEWEST_STEPS = 4  # in each RC
Single = np.float32
compiled: Any = numba.njit(fastmath=True, nogil=True, error_model="numpy")


def best_costs(problem: ha.Problem, landscape: Landscape, lanes: list[Parameters], seed: int) -> np.ndarray:
    """The least feasible cost so far, after each RC and in each lane. A cost is the objective, turned to a minimum."""

    def across(name: str) -> np.ndarray:
        return np.ascontiguousarray(np.array([getattr(parameters, name) for parameters in lanes], Single).T)

    rng, H, rows, n = np.random.default_rng(seed), landscape.H, landscape.rows, problem.size
    start = (landscape.centre + rng.uniform(-START_SPREAD, START_SPREAD, n)).clip(0, 1)
    sizes, mode = abs(rows.A), np.ones((n, LANES))
    for _ in range(20):
        image = sizes.T @ (across("rho") * (sizes @ mode)) + 1e-9
        loop_rate, mode = image.max(axis=0), image / image.max(axis=0)
    fastest = loop_rate + max(landscape.shape.highest, abs(H @ np.ones(n)).max()) / across("scale")
    costs = np.empty((round((1 - SETTLING[0]) * lanes[0].duration), LANES))
    _run(
        (*map(_single, (H.direct, H.spread, H.gather)), landscape.c.astype(Single)),
        np.array([[*parameters.gains, 1] for parameters in lanes], Single).T / across("scale"),
        (_single(rows.A), _single(rows.A.T), rows.b.astype(Single), np.where(rows.one_sided, 0, -1e30).astype(Single)),
        (across("rho"), 1 / across("dual_times"), 1 / across("memories")),
        (across("kappa"), across("quench"), across("fatigue"), across("fatigue_times")),
        (_single(shared_sources(np.ones(n))), across("noise_shares") * across("noise")),
        np.array([across(name) for name in ("period", "quench_time", "gain_time", "noise_interval")], int),
        (csr_arrays(problem.A), problem.lower, problem.upper, csr_arrays(problem.sign * problem.sparse_Q())),
        problem.sign * problem.c,
        np.outer(start, np.ones(LANES)).astype(Single),
        max(math.ceil(fastest.max() / STABLE_SHARE), FEWEST_STEPS),
        seed,
        costs,
    )
    return np.minimum.accumulate(costs) + problem.sign * problem.offset


def _single(matrix: Any) -> tuple[np.ndarray, ...]:
    starts, columns, values = csr_arrays(matrix)
    return starts, columns, values.astype(Single)


@compiled
def _add_product(matrix: Any, vectors: Any, out: Any) -> None:
    starts, columns, values = matrix
    for row in range(len(starts) - 1):
        for k in range(starts[row], starts[row + 1]):
            value, column = values[k], columns[k]
            for lane in range(vectors.shape[1]):
                out[row, lane] += value * vectors[column, lane]


@compiled
def score_lanes(x: Any, model: Any, c: Any, out: Any) -> None:
    A, lower, upper, Q = model
    bits, activity, field = (x > 0.5) * 1.0, np.zeros((len(lower), LANES)), np.zeros(x.shape)
    _add_product(A, bits, activity)
    _add_product(Q, bits, field)
    out[:] = 0
    for i in range(len(c)):
        for lane in range(len(out)):
            out[lane] += bits[i, lane] * (c[i] + field[i, lane])
    for j in range(len(lower)):
        for lane in range(len(out)):
            if not lower[j] - 1e-9 <= activity[j, lane] <= upper[j] + 1e-9:
                out[lane] = 1e300


@compiled
def _step_duals(rows: Any, duals: Any, x: Any, h: Any, lambdas: Any, mu: Any, push: Any) -> None:
    (sense, feedback, b, floor), (rho, rates, leaks) = rows, duals
    mu[:] = 0
    _add_product(sense, x, mu)
    for j in range(len(b)):
        target, least = b[j], floor[j]
        for lane in range(x.shape[1]):
            own = lambdas[j, lane]
            mu[j, lane] = max(own + rho[j, lane] * (mu[j, lane] - target), least)
            # The tiny constant keeps a decaying state from the subnormal numbers, which are slow.
            lambdas[j, lane] = own + h * ((mu[j, lane] - own) * rates[j, lane] - own * leaks[j, lane] + Single(1e-20))
    _add_product(feedback, mu, push)


@compiled
def _run(
    objective: Any, gains: Any, rows: Any, duals: Any, neurons: Any, noise: Any, clocks: Any, model: Any, costs_of: Any,
    x: Any, steps: int, seed: int, costs: Any,
) -> None:  # fmt: skip
    (direct, spread, gather, c), (steady, quench, beta, fatigue_times), (mix, noise_levels) = objective, neurons, noise
    np.random.seed(seed)
    h, half = Single(1 / steps), Single(0.5)
    softness, following = Single(1 / (1 + h * CLAMP_CONDUCTANCE)), h / (fatigue_times + h * half)
    u, w, kappa, gain = x - half, x.copy(), steady.copy(), gains[0].copy()
    gradient, push, drive = np.zeros_like(x), np.zeros_like(x), np.zeros_like(x)
    layer, taps = np.zeros((len(gather[0]) - 1, LANES), Single), np.zeros((mix[1].max() + 1, LANES), Single)
    lambdas, mu = np.zeros_like(duals[0]), np.zeros_like(duals[0])
    for t in range(len(costs)):
        for lane in range(LANES):
            period, quench_time, gain_time, noise_interval = clocks[:, lane]
            gain[lane] = gains[t // gain_time % len(gains), lane]
            if t % period in (0, period - quench_time):
                kappa[:, lane] = steady[:, lane] + Single(t % period > 0) * quench[:, lane]
            if t % noise_interval == 0:
                taps[:, lane] = 2 * np.random.randint(0, 2, len(taps)) - 1
        drive[:] = 0
        _add_product(mix, taps, drive)
        drive *= noise_levels
        for _ in range(steps):
            layer[:], gradient[:], push[:] = 0, 0, 0
            _add_product(direct, x, gradient)
            _add_product(gather, x, layer)
            _add_product(spread, layer, gradient)
            _step_duals(rows, duals, x, h, lambdas, mu, push)
            for i in range(len(c)):
                cost = c[i]
                for lane in range(x.shape[1]):
                    w[i, lane] += following[i, lane] * (x[i, lane] - w[i, lane]) + Single(1e-20)
                for lane in range(x.shape[1]):
                    force = drive[i, lane] - push[i, lane] - gain[lane] * (gradient[i, lane] + cost)
                    force += kappa[i, lane] * (x[i, lane] - half) - beta[i, lane] * (w[i, lane] - half)
                    push[i, lane] = force
                for lane in range(x.shape[1]):
                    free = u[i, lane] + h * push[i, lane]
                    inside = min(max(free, -half), half)
                    u[i, lane], x[i, lane] = inside + (free - inside) * softness, inside + half
        score_lanes(x, model, costs_of, costs[t])
