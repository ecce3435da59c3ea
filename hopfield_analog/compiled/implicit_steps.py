"""The compiled steps of the `fast` integrator. Importing this module imports numba.

Each step is explicit in the lowered terms, and implicit in the penalty and the clamp, so its length does not depend
on gamma. The implicit part is Newton's method on the penalty's multipliers, whose matrix has the sparsity of AA'.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Csr
from .program import CLIPPED, TRANSISTOR, Curve, Program
from .right_side import activation_gain, compiled, evaluate_nodes, output, sample_waveforms

MAX_ITERATIONS = 5000
SQUARED_RESIDUAL = 1e-9
NEGLIGIBLE = 1e-30  # a state that decays past this would reach the subnormal numbers, which are slow
JUNCTION_OFF = 20  # this many knees below its threshold, a junction's current is lost in rounding
JUNCTION_ITERATIONS = 30
JUNCTION_TOLERANCE = 1e-9
# The line search accepts a slope between these shares of the first, and shrinks its step by at most the last.
OVERSHOT, UNDERSHOT, MOST_SHRINKING = -0.2, 0.8, 0.1
SHORTEST_BRACKET = 1e-12


class StiffPenalty(NamedTuple):
    """The penalty's matrices, with the rows in an order that factors with little fill."""

    sense: Csr
    feedback: Csr
    gram: Csr
    target: Array
    gamma: float
    pattern: Csr
    """Of the LU factors: row starts, columns, and the place of each diagonal."""
    multipliers: Array
    """As the last step left them, which is the next step's first guess."""


class Workspace(NamedTuple):
    """Arrays that one step fills and the next overwrites."""

    steps: Array
    """The step's length over each neuron's time constant."""
    aims: Array
    """Where the explicit terms alone would take each u."""
    slopes: Array
    """How far each x follows a multiplier's force."""
    residual: Array
    direction: Array
    row: Array
    factors: Array


@compiled
def row_product(matrix: Csr, row: int, vector: Array) -> float:
    """One row of a sparse matrix times a vector."""
    starts, columns, values = matrix
    total = 0.0
    for k in range(starts[row], starts[row + 1]):
        total += values[k] * vector[columns[k]]
    return total


@compiled
def _past_junction(beyond: float, current: float, knee: float) -> tuple[float, float]:
    """The d for which d + current * exp(d / knee) = beyond, and the slope of that left side."""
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
    return over, slope


@compiled
def _respond(curve: Curve, i: int, gain: float, aim: float, step: float) -> tuple[float, float, float]:
    """u, x and dx/d(aim), where u + step * clamp(u) = aim."""
    if curve.kind == CLIPPED:
        u = min(max(gain * aim, -0.5), 0.5)
        return u, u + 0.5, gain if abs(u) < 0.5 else 0.0
    if curve.kind == TRANSISTOR:
        u = aim
        stiffness = 1.0
        if abs(aim) - 0.5 >= -JUNCTION_OFF * curve.width and step != 0:
            over, stiffness = _past_junction(abs(aim) - 0.5, step * curve.clamp, curve.width)
            u = math.copysign(over + 0.5, aim)
    else:
        inside = min(max(aim, -0.5), 0.5)
        stiffness = 1.0 if aim == inside else 1 + step * curve.clamp
        u = inside + (aim - inside) / stiffness
    x, slope = output(curve, i, gain, u)
    return u, x, slope / stiffness


@compiled
def _try_multipliers(curve: Curve, penalty: StiffPenalty, workspace: Workspace, signals: Array) -> float:
    """Move the neurons to where the present multipliers would take them. Gives the rows' squared residual."""
    steps = workspace.steps
    aims = workspace.aims
    slopes = workspace.slopes
    residual = workspace.residual
    sense, feedback, gram, target, gamma, _, multipliers = penalty
    n = len(aims)
    gain = activation_gain(curve, signals)
    squared = 0.0
    for i in range(n):
        reach = steps[i] * gamma
        u, x, slope = _respond(curve, i, gain, aims[i] + reach * row_product(feedback, i, multipliers), steps[i])
        signals[i], signals[n + i], signals[2 * n + i], slopes[i] = x, x - 0.5, u, reach * slope
    for j in range(len(target)):
        residual[j] = row_product(sense, j, signals) + row_product(gram, j, multipliers) - target[j]
        squared += residual[j] ** 2
    return squared


@compiled
def _newton_direction(penalty: StiffPenalty, workspace: Workspace) -> None:
    """Solve (gram + sense diag(slopes) feedback) direction = residual, by LU on the pattern fixed beforehand."""
    gram_starts, gram_columns, gram_values = penalty.gram
    sense_starts, sensed, sense_values = penalty.sense
    feedback_starts, fed_from, feedback_values = penalty.feedback
    starts, columns, diagonals = penalty.pattern
    slopes = workspace.slopes
    direction = workspace.direction
    row = workspace.row
    factors = workspace.factors
    for j in range(len(direction)):
        # Row j of the matrix, spread out in full.
        for k in range(gram_starts[j], gram_starts[j + 1]):
            row[gram_columns[k]] = gram_values[k]
        for k in range(sense_starts[j], sense_starts[j + 1]):
            i = sensed[k]
            if slopes[i] > 0:
                for q in range(feedback_starts[i], feedback_starts[i + 1]):
                    row[fed_from[q]] += sense_values[k] * slopes[i] * feedback_values[q]
        # The earlier rows eliminate its entries before the diagonal, and the rest is stored.
        direction[j] = workspace.residual[j]
        for k in range(starts[j], diagonals[j]):
            pivot = columns[k]
            ratio, row[pivot] = row[pivot] / factors[diagonals[pivot]], 0.0
            direction[j] -= ratio * direction[pivot]
            for q in range(diagonals[pivot] + np.uint32(1), starts[pivot + 1]):
                row[columns[q]] -= ratio * factors[q]
        for k in range(diagonals[j], starts[j + 1]):
            factors[k], row[columns[k]] = row[columns[k]], 0.0
    for j in range(len(direction) - 1, -1, -1):
        for k in range(diagonals[j] + np.uint32(1), starts[j + 1]):
            direction[j] -= factors[k] * direction[columns[k]]
        direction[j] /= factors[diagonals[j]]


@compiled
def _slope_along_direction(workspace: Workspace) -> float:
    total = 0.0
    for j in range(len(workspace.direction)):
        total += workspace.residual[j] * workspace.direction[j]
    return total


@compiled
def _implicit_part(curve: Curve, penalty: StiffPenalty, workspace: Workspace, signals: Array) -> bool:
    """Find the multipliers at which the rows balance. False if Newton's method fails."""
    multipliers = penalty.multipliers
    direction = workspace.direction
    descent = 0.0
    length = 1.0
    short = 0.0
    long = 1.0
    for _ in range(MAX_ITERATIONS):
        if _try_multipliers(curve, penalty, workspace, signals) < SQUARED_RESIDUAL:
            return True
        # Newton's step overshoots when neurons leave their limits. Then bisect for the minimum along its line.
        along = _slope_along_direction(workspace)
        missed = along < OVERSHOT * descent or (length < 1 and along > UNDERSHOT * descent)
        if descent > 0 and missed and long - short > SHORTEST_BRACKET:
            short, long = (short, length) if along < 0 else (length, long)
            shrinking = max(MOST_SHRINKING, descent / (descent - min(along, -descent / 4)))
            taken = length
            length = (short + long) / 2 if short else long * shrinking
        else:
            _newton_direction(penalty, workspace)
            descent = _slope_along_direction(workspace)
            taken = 0.0
            length = 1.0
            short = 0.0
            long = 1.0
        for j in range(len(multipliers)):
            multipliers[j] += (taken - length) * direction[j]
    return False


@compiled
def _explicit_part(program: Program, t: float, h: float, workspace: Workspace) -> None:
    """The terms' states step first, so that the neurons feel their new values, which keeps a swing from growing."""
    nodes = program.nodes
    signals = program.signals
    rates = program.rates
    relaxations = program.relaxations
    free = program.free
    time_constants = program.time_constants
    steps = workspace.steps
    aims = workspace.aims
    n = len(free)
    last = len(nodes.targets)
    sample_waveforms(program.waveforms, t, signals)
    evaluate_nodes(nodes, 0, last - n, signals)
    for k in range(len(rates)):
        own = signals[3 * n + k] + h * signals[rates[k]] / (1 + h * relaxations[k] / 2)
        signals[3 * n + k] = 0.0 if abs(own) < NEGLIGIBLE else own
    evaluate_nodes(nodes, last - n, last, signals)
    for i in range(n):
        steps[i] = h * free[i] / signals[time_constants[i]]
        aims[i] = signals[2 * n + i] + steps[i] * signals[len(signals) - n + i]


@compiled
def integrate_gaps(
    program: Program, penalty: StiffPenalty, workspace: Workspace, times: Array, steps: Array, rows: Array
) -> bool:
    """Cross the gap between each two times in its number of steps, and write x and the state into its row.

    False if Newton's method fails.
    """
    signals = program.signals
    n = len(program.free)
    for gap in range(len(steps)):
        h = (times[gap + 1] - times[gap]) / max(steps[gap], 1)
        for step in range(steps[gap]):
            _explicit_part(program, times[gap] + (step + 0.5) * h, h, workspace)
            if not _implicit_part(program.curve, penalty, workspace, signals):
                return False
        for k in range(rows.shape[1]):
            rows[gap, k] = signals[k if k < n else n + k]
    return True
