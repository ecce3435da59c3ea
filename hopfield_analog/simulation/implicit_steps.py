"""The compiled loop of the `fast` integrator. Importing this module imports numba.

Each step is explicit in the slow terms, and implicit in the penalty and the clamp, so its length does not depend
on gamma. The implicit part is Newton's method on the multipliers, whose matrix has the sparsity of AA'.
"""

import math
from typing import Any

import numba
import numpy as np

from ..arrays import Array, Csr

# An activation's kind, the width of its bend and its clamp's strength. They are passed in, because numba's cache
# would not notice a change to another module's constants.
Shape = tuple[int, float, float]
Table = tuple[Array, Array]
"""A waveform: its times, and a row of values for each."""
LINEAR, TANH, TRANSISTOR, CLIPPED = range(4)
MAX_ITERATIONS = 5000
SQUARED_RESIDUAL = 1e-9
NEGLIGIBLE = 1e-30  # a state that decays past this would reach the subnormal numbers, which are slow

compiled: Any = numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp", "nsz"})
JUNCTION_OFF = 20  # this many knees below its threshold, a junction's current is lost in rounding
JUNCTION_ITERATIONS, JUNCTION_TOLERANCE = 30, 1e-9
STEP_ROUNDING = 1e-9  # so that rounding does not add a step
# The line search accepts a slope between these shares of the first, and shrinks its step by at most the last.
OVERSHOT, UNDERSHOT, MOST_SHRINKING = -0.2, 0.8, 0.1
SHORTEST_BRACKET = 1e-12


@compiled
def multiply(matrix: Csr, vector: Array, out: Array) -> None:
    """Put the product of a matrix and a vector in `out`."""
    starts, columns, values = matrix
    for row in range(len(out)):
        total = 0.0
        for k in range(starts[row], starts[row + 1]):
            total += values[k] * vector[columns[k]]
        out[row] = total


@compiled
def _respond(free: float, step: float, gain: float, activation: Shape) -> tuple[float, float, float]:
    """u, x and dx/d(free), where u + step * clamp(u) = free."""
    kind, knee, strength = activation
    if kind == CLIPPED:
        u = min(max(gain * free, -0.5), 0.5)
        return u, u + 0.5, gain if abs(u) < 0.5 else 0.0
    if kind == TANH:
        y = math.tanh(free / knee)
        return free, (1 + y) / 2, (1 - y * y) / (2 * knee)
    if kind == TRANSISTOR:
        beyond, current = abs(free) - 0.5, step * strength
        if beyond < -JUNCTION_OFF * knee or step == 0:
            return free, free + 0.5, 1.0
        # From above the root, Newton's method on this convex function cannot overshoot.
        over = min(beyond, knee * math.log(max(beyond / current, 1.0)))
        slope = 1.0
        for _ in range(JUNCTION_ITERATIONS):
            junction = current * math.exp(over / knee)
            slope = 1 + junction / knee
            change = (over + junction - beyond) / slope
            over -= change
            if change < JUNCTION_TOLERANCE:
                break
        u = math.copysign(over + 0.5, free)
        return u, u + 0.5, 1 / slope
    inside = min(max(free, -0.5), 0.5)
    u = inside + (free - inside) / (1 + step * strength)
    return u, min(max(gain * u + 0.5, 0.0), 1.0), gain if abs(gain * u) < 0.5 else 0.0


@compiled
def _newton_direction(
    sense: Csr, feedback: Csr, gram: Csr, lu: Csr, slopes: Array, residual: Array, work: tuple[Array, Array], out: Array
) -> None:
    """Solve (gram + sense diag(slopes) feedback) out = residual, by LU on a pattern fixed beforehand."""
    starts, columns, diagonals = lu
    factors, row = work
    for j in range(len(out)):
        for k in range(gram[0][j], gram[0][j + 1]):
            row[gram[1][k]] = gram[2][k]
        for k in range(sense[0][j], sense[0][j + 1]):
            i = sense[1][k]
            if slopes[i] > 0:
                for q in range(feedback[0][i], feedback[0][i + 1]):
                    row[feedback[1][q]] += sense[2][k] * slopes[i] * feedback[2][q]
        out[j] = residual[j]
        for k in range(starts[j], diagonals[j]):
            pivot = columns[k]
            ratio, row[pivot] = row[pivot] / factors[diagonals[pivot]], 0.0
            out[j] -= ratio * out[pivot]
            for q in range(diagonals[pivot] + np.uint32(1), starts[pivot + 1]):
                row[columns[q]] -= ratio * factors[q]
        for k in range(diagonals[j], starts[j + 1]):
            factors[k], row[columns[k]] = row[columns[k]], 0.0
    for j in range(len(out) - 1, -1, -1):
        for k in range(diagonals[j] + np.uint32(1), starts[j + 1]):
            out[j] -= factors[k] * out[columns[k]]
        out[j] /= factors[diagonals[j]]


@compiled
def _sample(table: Table, t: float, out: Array) -> None:
    times, values = table
    k = min(max(int(np.searchsorted(times, t)), 1), len(times) - 1)
    share = min((t - times[k - 1]) / (times[k] - times[k - 1]), 1.0)
    for i in range(len(out)):
        out[i] = values[k - 1, i] + share * (values[k, i] - values[k - 1, i])


@compiled
def _step_duals(duals: tuple[Any, ...], x: Array, t: float, h: float, lambdas: Array, mu: Array, push: Array) -> None:
    """One explicit step of the duals, and their push on the neurons."""
    sense, feedback, target, one_sided, rho, time, memory, floor, until = duals
    multiply(sense, x, mu)
    for j in range(len(mu)):
        mu[j] = lambdas[j] + rho[j] * (mu[j] - target[j])
        if one_sided[j]:
            mu[j] = max(mu[j], floor[j] * lambdas[j])
        if t >= until:
            mu[j] = 0.0
        lambdas[j] += h * ((mu[j] - lambdas[j]) / time[j] - lambdas[j] / memory[j])
        if abs(lambdas[j]) < NEGLIGIBLE:
            lambdas[j] = 0.0
    multiply(feedback, mu, push)


@compiled
def follow(model: tuple[Any, ...], state: Any, begin: float, times: Array, longest: float, rows: Array) -> bool:
    """Advance to each of the times in turn, and write x and the state into its row. False if Newton's method fails."""
    objective, penalty, duals, neurons, inputs, activation = model
    for k, end in enumerate(times):
        steps = math.ceil((end - begin) / longest - STEP_ROUNDING)
        h = (end - begin) / max(steps, 1)
        if not _advance(objective, penalty, duals, neurons, inputs, activation, state, begin, h, steps):
            return False
        rows[k] = np.concatenate((state[1], state[0], state[2], state[3]))
        begin = end
    return True


@compiled
def _advance(
    objective: tuple[Csr, Csr, Csr, Array, Table],
    penalty: tuple[Csr, Csr, Csr, Csr, Array, float],
    duals: tuple[Csr, Csr, Array, Array, Array, Array, Array, Array, float],
    neurons: tuple[Array, Array, Array, Array, Array],
    inputs: tuple[Csr, Table, Csr, Table, Table],
    activation: Shape,
    state: tuple[Array, Array, Array, Array, Array],
    begin: float,
    h: float,
    steps: int,
) -> bool:
    """Take steps of length h, changing the state in place. False if Newton's method fails."""
    direct, spread, gather, c, alpha_table = objective
    sense, feedback, gram, lu, target, gamma = penalty
    rate, leak, offset, lag_weights, lag_times = neurons
    self_feedback, level_table, input_matrix, input_table, gain_table = inputs
    u, x, w, lambdas, multipliers = state
    n, m = len(u), len(target)
    gradient, indirect, outside, free, pull, slopes, alpha, kappa = np.zeros((8, n))
    residual, held_back, direction, row = np.zeros((4, m))
    layer, gain, factors = np.zeros(len(gather[0]) - 1), np.ones(1), np.zeros(len(lu[1]))
    levels, channels = np.zeros(level_table[1].shape[1]), np.zeros(input_table[1].shape[1])
    mu = np.zeros(len(lambdas))
    for step in range(steps):
        t = begin + (step + 0.5) * h
        _sample(level_table, t, levels)
        _sample(input_table, t, channels)
        _sample(gain_table, t, gain)
        _sample(alpha_table, t, alpha)
        multiply(self_feedback, levels, kappa)
        multiply(input_matrix, channels, outside)
        multiply(direct, x, gradient)
        if len(layer):
            multiply(gather, x, layer)
            multiply(spread, layer, indirect)
        for first in range(0, len(w), n):
            for i in range(n):
                k = first + i
                w[k] += h / lag_times[k] * (x[i] - w[k]) / (1 + h / lag_times[k] / 2)
                if abs(w[k]) < NEGLIGIBLE:
                    w[k] = 0.0
                outside[i] += lag_weights[k] * (w[k] - 0.5)
        if len(mu):
            _step_duals(duals, x, t, h, lambdas, mu, pull)
            for i in range(n):
                outside[i] -= pull[i]
        for i in range(n):
            drive = offset[i] + outside[i] - alpha[i] * (gradient[i] + indirect[i] + c[i])
            free[i] = u[i] + h * rate[i] * (drive + kappa[i] * (x[i] - 0.5) - leak[i] * u[i])

        descent, length, short, long = 0.0, 1.0, 0.0, 1.0
        for iteration in range(MAX_ITERATIONS + 1):
            if iteration == MAX_ITERATIONS:
                return False
            multiply(feedback, multipliers, pull)
            for i in range(n):
                reach = h * rate[i] * gamma
                u[i], x[i], slope = _respond(free[i] + reach * pull[i], h * rate[i], gain[0], activation)
                slopes[i] = reach * slope
            multiply(sense, x, residual)
            multiply(gram, multipliers, held_back)
            squared, along = 0.0, 0.0
            for j in range(m):
                residual[j] += held_back[j] - target[j]
                squared += residual[j] ** 2
                along += residual[j] * direction[j]
            if squared < SQUARED_RESIDUAL:
                break
            # Newton's step overshoots when neurons leave their limits. Then bisect for the minimum along its line.
            missed = along < OVERSHOT * descent or (length < 1 and along > UNDERSHOT * descent)
            if descent > 0 and missed and long - short > SHORTEST_BRACKET:
                short, long = (short, length) if along < 0 else (length, long)
                if short:
                    better = (short + long) / 2
                else:
                    better = long * max(MOST_SHRINKING, descent / (descent - min(along, -descent / 4)))
                for j in range(m):
                    multipliers[j] += (length - better) * direction[j]
                length = better
                continue
            _newton_direction(sense, feedback, gram, lu, slopes, residual, (factors, row), direction)
            descent, length, short, long = 0.0, 1.0, 0.0, 1.0
            for j in range(m):
                multipliers[j] -= direction[j]
                descent += direction[j] * residual[j]
    return True
