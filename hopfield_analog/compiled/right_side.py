"""The compiled right-hand side of a lowered network, and its Jacobian. Importing this module imports numba."""

import math

import numpy as np

from ..arrays import Array
from .compiling import compiler
from .lowering import NONE, Nodes, Waveforms
from .program import TABLE, TANH, TRANSISTOR, Curve, Program

FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
# No loop makes an array, so numba need not count references to them, which would take a third of the time.
compiled = compiler(fastmath=FAST_MATH, error_model="numpy", _nrt=False)


@compiled
def sample_waveforms(waveforms: Waveforms, t: float, signals: Array) -> None:
    """Set each channel's signal to its value at this time."""
    times, values, layout = waveforms
    for number in range(len(layout)):
        first = layout[number, 0]
        end = layout[number, 1]
        first_value = layout[number, 2]
        first_signal = layout[number, 3]
        channels = layout[number, 4]
        before = first
        after = end - 1
        while after - before > 1:
            middle = (before + after) // 2
            before, after = (middle, after) if times[middle] < t else (before, middle)
        share = min(max((t - times[before]) / (times[after] - times[before]), 0.0), 1.0)
        row = first_value + (before - first) * channels
        for channel in range(channels):
            earlier = values[row + channel]
            later = values[row + channels + channel]
            signals[first_signal + channel] = earlier + share * (later - earlier)


@compiled
def evaluate_nodes(nodes: Nodes, first: int, end: int, signals: Array) -> None:
    """Work out these nodes in turn."""
    starts, columns, weights, targets, floors, factors, is_limited = nodes[:7]
    for node in range(first, end):
        total = 0.0
        for k in range(starts[node], starts[node + 1]):
            total += weights[k] * signals[columns[k]]
        if is_limited[node]:
            total = min(max(total, 0.0), 1.0)
        if floors[node] != NONE:
            total = max(total, signals[floors[node]])
        if factors[node] != NONE:
            total *= signals[factors[node]]
        signals[targets[node]] = total


@compiled
def look_up(table: Array, i: int, u: float) -> tuple[float, float]:
    """x and dx/du on neuron i's measured curve, which is level beyond its ends."""
    last = table.shape[1] - 1
    row = min(1 + i, len(table) - 1)
    inside = min(max(u, table[0, 0]), table[0, last])
    spacing = (table[0, last] - table[0, 0]) / last
    before = max(min(int((inside - table[0, 0]) / spacing), last - 1), 0)
    slope = (table[row, before + 1] - table[row, before]) / spacing
    return table[row, before] + slope * (inside - table[0, before]), slope if inside == u else 0.0


@compiled
def output(curve: Curve, i: int, gain: float, u: float) -> tuple[float, float]:
    """x = g(u) of neuron i, and dx/du."""
    if curve.kind == TANH:
        y = math.tanh(u / curve.width)
        return (1 + y) / 2, (1 - y * y) / (2 * curve.width)
    if curve.kind == TRANSISTOR:
        return u + 0.5, 1.0
    if curve.kind == TABLE:
        return look_up(curve.table, i, u)
    return min(max(gain * u + 0.5, 0.0), 1.0), gain if abs(gain * u) < 0.5 else 0.0


@compiled
def _clamp(curve: Curve, u: float) -> tuple[float, float]:
    """The clamp's force, and its derivative by u."""
    if curve.kind == TRANSISTOR:
        junction = curve.clamp * math.exp(min((abs(u) - 0.5) / curve.width, curve.most_exponent))
        return math.copysign(junction, u), junction / curve.width
    return curve.clamp * (u - min(max(u, -0.5), 0.5)), curve.clamp if abs(u) >= 0.5 else 0.0


@compiled
def activation_gain(curve: Curve, signals: Array) -> float:
    """1 / (U - L) of equation (17), once the waveforms are sampled."""
    return 1.0 if curve.gain_signal == NONE else signals[curve.gain_signal]


@compiled
def derivative(program: Program, t: float, state: Array, change: Array) -> None:
    """Put the state's derivative in `change`: equation (8), with the forces of any further terms."""
    signals = program.signals
    n = len(program.free)
    sample_waveforms(program.waveforms, t, signals)
    gain = activation_gain(program.curve, signals)
    for i in range(len(state)):
        signals[2 * n + i] = state[i]
    for i in range(n):
        x = output(program.curve, i, gain, state[i])[0]
        signals[i], signals[n + i], change[i] = x, x - 0.5, -_clamp(program.curve, state[i])[0]
    evaluate_nodes(program.nodes, 0, len(program.nodes.targets), signals)
    forces = len(signals) - n
    for i in range(n):
        change[i] = program.free[i] * (change[i] + signals[forces + i]) / signals[program.time_constants[i]]
    for k in range(len(program.rates)):
        change[n + k] = signals[program.rates[k]]


@compiled
def jacobian(program: Program, t: float, state: Array, slopes: Array, out: Array) -> None:
    """Put its Jacobian in `out`. `slopes` is room for each signal's derivative by each state, and begins as zeros."""
    starts, columns, weights, targets, floors, factors, is_limited = program.nodes[:7]
    signals = program.signals
    n = len(program.free)
    derivative(program, t, state, out[0])
    gain = activation_gain(program.curve, signals)
    for i in range(len(state)):
        slopes[2 * n + i, i] = 1.0
    for i in range(n):
        slopes[i, i] = slopes[n + i, i] = output(program.curve, i, gain, state[i])[1]
    for node in range(len(targets)):
        target = targets[node]
        floor = floors[node]
        factor = factors[node]
        total = 0.0
        for j in range(len(state)):
            slopes[target, j] = 0.0
        for k in range(starts[node], starts[node + 1]):
            total += weights[k] * signals[columns[k]]
            _add_slopes(slopes, target, weights[k], columns[k], n)
        if is_limited[node] and not 0 < total < 1:
            for j in range(len(state)):
                slopes[target, j] = 0.0
        if floor != NONE and total < signals[floor]:
            total = signals[floor]
            for j in range(len(state)):
                slopes[target, j] = slopes[floor, j]
        if factor != NONE:
            for j in range(len(state)):
                slopes[target, j] = slopes[target, j] * signals[factor] + total * slopes[factor, j]
    for i in range(n):
        rate = program.free[i] / signals[program.time_constants[i]]
        for j in range(len(state)):
            out[i, j] = rate * slopes[len(signals) - n + i, j]
        out[i, i] -= rate * _clamp(program.curve, state[i])[1]
    for k in range(len(program.rates)):
        for j in range(len(state)):
            out[n + k, j] = slopes[program.rates[k], j]


@compiled
def _add_slopes(slopes: Array, target: np.uint32, weight: float, source: np.uint32, n: int) -> None:
    states = slopes.shape[1]
    if source < 2 * n + states:  # a neuron's signal, or a state, depends on one state alone
        only = source % n if source < 2 * n else source - 2 * n
        slopes[target, only] += weight * slopes[source, only]
    else:
        for j in range(states):
            slopes[target, j] += weight * slopes[source, j]
