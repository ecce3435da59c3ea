"""One time step of `fast`, for all the lanes at once. Importing this module imports numba.

Each step is explicit in the lowered terms, and implicit in the penalty and the clamp, so its length does not depend
on gamma. The implicit part is Newton's method on the penalty's multipliers, whose matrix has the sparsity of AA'.

numba's cache notices only a change to lane_runs.py, so one here needs one there too.
"""

import numpy as np

from ..arrays import Array, Csr
from .lane_arrays import LanePenalty, LaneProgram, LaneWaveforms, Workspace
from .lowering import LIMITED, NONE, RATES, SUMS
from .program import CLIPPED, TABLE, TANH, TRANSISTOR, UNUSED
from .right_side import look_up
from .vectors import (
    Vector,
    clipped,
    exp,
    filled,
    in_any_lane,
    inlined,
    just_above_log,
    larger,
    load,
    magnitude,
    multiply_add,
    negated,
    smaller,
    store,
    where,
    with_sign_of,
)

MAX_ITERATIONS = 5000
SQUARED_RESIDUAL = 1e-9
NEGLIGIBLE = 1e-25  # a state that decays past this would reach the subnormal numbers, which are slow
JUNCTION_OFF = 20  # this many knees below its threshold, a junction's current is lost in rounding
JUNCTION_ITERATIONS = 30
JUNCTION_TOLERANCE = 1e-4  # in knees; the step that is taken last leaves about the square of this
# The line search accepts a slope between these shares of the first, and shrinks its step by at most the last.
OVERSHOT, UNDERSHOT, MOST_SHRINKING = -0.2, 0.8, 0.1
SHORTEST_BRACKET = 1e-12
ONE = np.uint32(1)  # unsigned indices spare numba its test for negative ones


@inlined
def _with_entry(total: Vector, matrix: Csr, entry: int, vectors: Array) -> Vector:
    _, columns, values = matrix
    return multiply_add(load(values, entry), load(vectors, load(columns, entry)), total)


@inlined
def row_product(matrix: Csr, row: int, vectors: Array) -> Vector:
    """One row of a sparse matrix times an array of vectors."""
    first = np.int64(load(matrix[0], row))
    end = np.int64(load(matrix[0], row + 1))
    total = filled(vectors, 0.0)
    # Most rows have two to four entries, for which setting up a loop would take longer than the sum.
    if 2 <= end - first <= 4:
        total = _with_entry(_with_entry(total, matrix, first, vectors), matrix, first + 1, vectors)
        if end - first > 2:
            total = _with_entry(total, matrix, first + 2, vectors)
            if end - first > 3:
                total = _with_entry(total, matrix, first + 3, vectors)
        return total
    for entry in range(first, end):
        total = _with_entry(total, matrix, entry, vectors)
    return total


@inlined
def _enter_segment(waveforms: LaneWaveforms, number: int, lane: int, t: float) -> None:
    """Move one lane's waveform on to the straight piece that holds this time. At both ends it is level."""
    times = waveforms.times
    first, end, first_value = waveforms.layout[lane, number]
    after = waveforms.next_corners[lane, number]
    while after < end and times[lane, after] < t:
        after += 1
    waveforms.next_corners[lane, number] = after
    before = max(after - 1, first)
    is_level = after in (first, end)
    waveforms.begins[number].lanes[lane] = times[lane, before]
    waveforms.ends[number].lanes[lane] = times[lane, after] if after < end else np.inf
    first_channel = waveforms.channel_starts[number]
    count = waveforms.channel_starts[number + 1] - first_channel
    row = first_value + (before - first) * count
    per_time = 0.0 if is_level else 1 / (times[lane, after] - times[lane, before])
    next_row = row if is_level else row + count
    for channel in range(count):
        value = waveforms.values[lane, row + channel]
        waveforms.levels[first_channel + channel].lanes[lane] = value
        slope = (waveforms.values[lane, next_row + channel] - value) * per_time
        waveforms.slopes[first_channel + channel].lanes[lane] = slope


@inlined
def _sample_waveforms(waveforms: LaneWaveforms, now: Array, signals: Array) -> None:
    """Set each channel's signal to its value at its lane's own time."""
    t = load(now, 0)
    for number in range(len(waveforms.ends)):
        if in_any_lane(t > load(waveforms.ends, number)):
            for lane in range(len(waveforms.times)):
                if now[0].lanes[lane] > waveforms.ends[number].lanes[lane]:
                    _enter_segment(waveforms, number, lane, now[0].lanes[lane])
        elapsed = t - load(waveforms.begins, number)
        for channel in range(waveforms.channel_starts[number], waveforms.channel_starts[number + 1]):
            value = multiply_add(load(waveforms.slopes, channel), elapsed, load(waveforms.levels, channel))
            store(signals, waveforms.signals[channel], value)


@inlined
def _evaluate_block(weights: Array, program: LaneProgram, workspace: Workspace, block: int) -> None:
    """Work out one block's nodes. A state steps as soon as its rate is known, so that later nodes feel its new value.

    That keeps a swing from growing.
    """
    nodes = program.nodes
    signals = program.signals
    matrix = (nodes.starts, nodes.columns, weights)
    first = np.int64(nodes.block_starts[block])
    end = np.int64(nodes.block_starts[block + 1])
    kind = nodes.block_kinds[block]
    first_target = np.int64(nodes.targets[first])
    if kind == SUMS:
        for k in range(end - first):
            store(signals, first_target + k, row_product(matrix, first + k, signals))
    elif kind == LIMITED:
        for k in range(end - first):
            store(signals, first_target + k, clipped(row_product(matrix, first + k, signals), 0.0, 1.0))
    elif kind == RATES:
        first_state = nodes.first_states[block]
        first_signal = 3 * len(program.free) + first_state
        for k in range(end - first):
            rate = row_product(matrix, first + k, signals)
            state = multiply_add(load(workspace.state_steps, first_state + k), rate, load(signals, first_signal + k))
            store(signals, first_signal + k, where(magnitude(state) < NEGLIGIBLE, 0.0, state))
    else:
        for node in range(first, end):
            total = row_product(matrix, node, signals)
            if nodes.floors[node] != NONE:
                total = larger(total, load(signals, nodes.floors[node]))
            if nodes.factors[node] != NONE:
                total = total * load(signals, nodes.factors[node])
            store(signals, nodes.targets[node], total)


@inlined
def evaluate_blocks(program: LaneProgram, workspace: Workspace, first: int, end: int) -> None:
    """Work out these blocks of nodes in turn. Weights that the lanes share take far less room in the cache."""
    for block in range(first, end):
        if program.has_own_weights[block]:
            _evaluate_block(program.own_weights, program, workspace, block)
        else:
            _evaluate_block(program.nodes.weights, program, workspace, block)


@inlined
def _past_junction(beyond: Vector, current: Vector, knee: float, conducts: Vector) -> tuple[Vector, Vector]:
    """The d for which d + current * exp(d / knee) = beyond, and the slope of that left side."""
    # From above the root, Newton's method on this convex function cannot overshoot.
    over = smaller(beyond, just_above_log(larger(beyond / current, 1.0)) * knee)
    slope = beyond * 0.0 + 1.0
    is_moving = conducts
    for _ in range(JUNCTION_ITERATIONS):
        junction = current * exp(over * (1 / knee))
        slope = where(is_moving, multiply_add(junction, 1 / knee, 1.0), slope)
        change = (over + junction - beyond) / slope
        over = where(is_moving, over - change, over)
        is_moving = is_moving & (change > JUNCTION_TOLERANCE * knee)
        if not in_any_lane(is_moving):
            break
    return over, slope


@inlined
def _measured_output(program: LaneProgram, workspace: Workspace, i: int, u: Vector) -> tuple[Vector, Vector]:
    """x and dx/du on each lane's own table."""
    scratch = workspace.scratch
    tables = program.tables
    store(scratch, 0, u)
    for lane in range(len(scratch[0].lanes)):
        x, slope = look_up(tables[min(lane, len(tables) - 1)], i, scratch[0].lanes[lane])
        scratch[1].lanes[lane] = x
        scratch[2].lanes[lane] = slope
    return load(scratch, 1), load(scratch, 2)


@inlined
def _respond(
    program: LaneProgram, workspace: Workspace, i: int, gain: Vector, aim: Vector, step: Vector
) -> tuple[Vector, Vector, Vector]:
    """u, x and dx/d(aim) of neuron i, where u + step * clamp(u) = aim."""
    curve = program.curve
    if curve.kind == CLIPPED:
        u = clipped(gain * aim, -0.5, 0.5)
        return u, u + 0.5, where(magnitude(u) < 0.5, gain, 0.0)
    if curve.kind == TANH:
        x = 1.0 / (exp(aim * (-2 / curve.width)) + 1.0)
        return aim, x, x * (1.0 - x) * (2 / curve.width)
    if curve.kind == TRANSISTOR:
        beyond = magnitude(aim) - 0.5
        conducts = (beyond >= -JUNCTION_OFF * curve.width) & (step > 0.0)
        over, stiffness = _past_junction(beyond, step * curve.clamp, curve.width, conducts)
        u = where(conducts, with_sign_of(over + 0.5, aim), aim)
        return u, u + 0.5, 1.0 / stiffness
    inside = clipped(aim, -0.5, 0.5)
    softness = where(magnitude(aim) > 0.5, 1.0 / multiply_add(step, curve.clamp, 1.0), 1.0)
    u = multiply_add(aim - inside, softness, inside)
    if curve.kind == TABLE:
        x, slope = _measured_output(program, workspace, i, u)
        return u, x, slope * softness
    steepened = gain * u
    return u, clipped(steepened + 0.5, 0.0, 1.0), where(magnitude(steepened) < 0.5, gain * softness, 0.0)


@inlined
def _try_multipliers(program: LaneProgram, penalty: LanePenalty, workspace: Workspace) -> Vector:
    """Move the neurons to where the present multipliers would take them. Gives the rows' squared residual."""
    signals = program.signals
    n = len(program.free)
    gain = filled(signals, 1.0) if program.curve.gain_signal == NONE else load(signals, program.curve.gain_signal)
    gamma = load(penalty.gamma, 0)
    for i in range(n):
        step = load(workspace.steps, i)
        reach = step * gamma
        aim = multiply_add(reach, row_product(penalty.feedback, i, penalty.multipliers), load(workspace.aims, i))
        u, x, slope = _respond(program, workspace, i, gain, aim, step)
        store(signals, i, x)
        store(signals, n + i, x - 0.5)
        store(signals, 2 * n + i, u)
        store(workspace.slopes, i, reach * slope)
    squared = filled(signals, 0.0)
    for j in range(len(penalty.target)):
        sensed = row_product(penalty.sense, j, signals)
        residual = sensed + row_product(penalty.gram, j, penalty.multipliers) - load(penalty.target, j)
        store(workspace.residual, j, residual)
        squared = multiply_add(residual, residual, squared)
    return squared


@inlined
def _add_to(vectors: Array, index: int, weight: Vector, value: Vector) -> None:
    store(vectors, index, multiply_add(weight, value, load(vectors, index)))


@inlined
def _newton_direction(penalty: LanePenalty, workspace: Workspace) -> None:
    """Solve (gram + sense diag(slopes) feedback) solution = residual, by LU on the pattern fixed beforehand.

    Each row of `factors` begins with the inverse of its pivot.
    """
    gram_starts, gram_columns, gram_values = penalty.gram
    sense_starts, sensed, sense_values = penalty.sense
    feedback_starts, fed_from, feedback_values = penalty.feedback
    starts, columns, diagonals = penalty.pattern
    solution = workspace.solution
    row = workspace.row
    factors = workspace.factors
    for j in range(len(solution)):
        # Row j of the matrix, spread out in full.
        for k in range(gram_starts[j], gram_starts[j + 1]):
            store(row, gram_columns[k], load(gram_values, k))
        for k in range(sense_starts[j], sense_starts[j + 1]):
            i = sensed[k]
            weight = load(sense_values, k) * load(workspace.slopes, i)
            if in_any_lane(magnitude(weight) > 0.0):
                for q in range(feedback_starts[i], feedback_starts[i + 1]):
                    _add_to(row, fed_from[q], weight, load(feedback_values, q))
        # The earlier rows eliminate its entries before the diagonal, and the rest is stored.
        right_side = load(workspace.residual, j)
        for k in range(starts[j], diagonals[j]):
            pivot = columns[k]
            ratio = (0.0 - load(row, pivot)) * load(factors, diagonals[pivot])
            store(row, pivot, 0.0)
            right_side = multiply_add(ratio, load(solution, pivot), right_side)
            for q in range(diagonals[pivot] + ONE, starts[pivot + 1]):
                _add_to(row, columns[q], ratio, load(factors, q))
        store(solution, j, right_side)
        for k in range(diagonals[j], starts[j + 1]):
            store(factors, k, load(row, columns[k]))
            store(row, columns[k], 0.0)
        store(factors, diagonals[j], 1.0 / load(factors, diagonals[j]))
    for j in range(len(solution) - 1, -1, -1):
        later = filled(solution, 0.0)
        for k in range(diagonals[j] + ONE, starts[j + 1]):
            later = multiply_add(load(factors, k), load(solution, columns[k]), later)
        store(solution, j, (load(solution, j) - later) * load(factors, diagonals[j]))


@inlined
def _slope_along_direction(workspace: Workspace) -> Vector:
    total = filled(workspace.direction, 0.0)
    for j in range(len(workspace.direction)):
        total = multiply_add(load(workspace.residual, j), load(workspace.direction, j), total)
    return total


@inlined
def _implicit_part(program: LaneProgram, penalty: LanePenalty, workspace: Workspace, h: Vector) -> None:
    """Find the multipliers at which the rows balance. A lane in which Newton's method fails is marked so."""
    zero = filled(program.signals, 0.0)
    descent = zero
    length = zero + 1.0
    short = zero
    long = zero + 1.0
    is_open = (h > 0.0) & (load(workspace.failed, 0) < 0.5)
    for _ in range(MAX_ITERATIONS):
        is_open = is_open & (_try_multipliers(program, penalty, workspace) >= SQUARED_RESIDUAL)
        if not in_any_lane(is_open):
            return
        # Newton's step overshoots when neurons leave their limits. Such a lane bisects for the minimum along its line.
        along = _slope_along_direction(workspace)
        missed = (along < descent * OVERSHOT) | ((length < 1.0) & (along > descent * UNDERSHOT))
        bisects = (descent > 0.0) & missed & (long - short > SHORTEST_BRACKET)
        short = where(bisects, where(along < 0.0, short, length), 0.0)
        long = where(bisects, where(along < 0.0, length, long), 1.0)
        shrinking = larger(descent / (descent - smaller(along, descent * -0.25)), MOST_SHRINKING)
        taken = where(bisects, length, 0.0)
        length = where(bisects, where(short > 0.0, (short + long) * 0.5, long * shrinking), 1.0)
        if in_any_lane(is_open & negated(bisects)):
            _newton_direction(penalty, workspace)
            for j in range(len(penalty.target)):
                store(workspace.direction, j, where(bisects, load(workspace.direction, j), load(workspace.solution, j)))
            descent = where(bisects, descent, _slope_along_direction(workspace))
        for j in range(len(penalty.target)):
            before = load(penalty.multipliers, j)
            moved = multiply_add(taken - length, load(workspace.direction, j), before)
            store(penalty.multipliers, j, where(is_open, moved, before))
    store(workspace.failed, 0, where(is_open, 1.0, load(workspace.failed, 0)))


@inlined
def scale_steps(program: LaneProgram, workspace: Workspace, h: Vector) -> None:
    """Work out how far a step of this length moves each state, for a rate or a force of 1."""
    for k in range(len(program.relaxations)):
        store(workspace.state_steps, k, h / multiply_add(h * 0.5, load(program.relaxations, k), 1.0))
    _scale_neurons_steps(program, workspace, h)


@inlined
def _scale_neurons_steps(program: LaneProgram, workspace: Workspace, h: Vector) -> None:
    for i in range(len(program.free)):
        store(workspace.steps, i, h * program.free[i] / load(program.signals, program.time_constants[i]))
    for i in range(len(program.own_leaks)):
        store(workspace.steps, i, smaller(load(workspace.steps, i), 1.0 / load(program.signals, program.own_leaks[i])))


@inlined
def take_step(program: LaneProgram, penalty: LanePenalty, workspace: Workspace, h: Vector) -> None:
    """Advance each lane by its own h. `workspace.now` is the time at the middle of the step."""
    signals = program.signals
    n = len(program.free)
    _sample_waveforms(program.waveforms, workspace.now, signals)
    evaluate_blocks(program, workspace, program.nodes.constant_blocks, len(program.nodes.block_kinds))
    if program.lags_vary:
        _scale_neurons_steps(program, workspace, h)
    first_force = len(signals) - n
    if program.curve.kind == UNUSED:
        for i in range(n):
            _add_to(signals, 2 * n + i, load(workspace.steps, i), load(signals, first_force + i))
        return
    for i in range(n):
        aim = multiply_add(load(workspace.steps, i), load(signals, first_force + i), load(signals, 2 * n + i))
        store(workspace.aims, i, aim)
    _implicit_part(program, penalty, workspace, h)
