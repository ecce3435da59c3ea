"""The compiled loop of `fast`: it steps the lanes from stop to stop, and scores their samples on the way.

Importing this module imports numba.
"""

import numpy as np

from ..arrays import Array
from .compiling import compiler
from .lane_arrays import (
    FAILED,
    FINISHED,
    HIT,
    RUNNING,
    WORD_BITS,
    Course,
    LanePenalty,
    LaneProgram,
    LaneScorer,
    Tracks,
    Workspace,
)
from .lane_steps import evaluate_blocks, row_product, scale_steps, take_step
from .lowering import NONE
from .vectors import Vector, filled, in_any_lane, inlined, load, multiply_add, store, where

compiled = compiler(error_model="numpy", _nrt=False)


@inlined
def _costs(scorer: LaneScorer) -> Vector:
    """What `Problem.costs` gives for the points in `scorer.bits`, but a row within rounding of its bound is met."""
    bits = scorer.bits
    is_feasible = filled(bits, 1.0) > 0.0
    for j in range(len(scorer.lower)):
        activity = row_product(scorer.A, j, bits)
        is_feasible = is_feasible & (activity >= scorer.lower[j]) & (filled(bits, scorer.upper[j]) >= activity)
        if not in_any_lane(is_feasible):
            return filled(bits, np.inf)
    for k in range(len(scorer.layer)):
        store(scorer.layer, k, row_product(scorer.gather, k, bits))
    total = filled(bits, 0.0)
    for i in range(len(bits)):
        total = multiply_add(load(bits, i), row_product(scorer.spread, i, scorer.layer) + scorer.c[i], total)
    return where(is_feasible, total, np.inf)


@inlined
def _take_sample(program: LaneProgram, scorer: LaneScorer) -> None:
    """Hold the variables' outputs against the threshold, and put each lane's bits and cost in `scorer`."""
    bits = scorer.bits
    for word in range(len(scorer.words)):
        packed = filled(bits, 0.0)
        for i in range(min(WORD_BITS * (word + 1), len(bits)) - 1, WORD_BITS * word - 1, -1):
            bit = where(load(program.signals, program.outputs[i]) > 0.5, filled(bits, 1.0), 0.0)
            store(bits, i, bit)
            packed = multiply_add(packed, 2.0, bit)
        store(scorer.words, word, packed)
    store(scorer.cost, 0, _costs(scorer))


@inlined
def _is_quiet(program: LaneProgram, scorer: LaneScorer, lane: int) -> bool:
    highest = 0.0
    for k in range(len(scorer.quiet_signals)):
        highest = max(highest, program.signals[scorer.quiet_signals[k]].lanes[lane])
    return highest < 0.5


@inlined
def _arrive(program: LaneProgram, course: Course, scorer: LaneScorer, tracks: Tracks, lane: int) -> None:
    """Keep what a lane's stop asks for, and say whether its run is over."""
    stop = tracks.stops[lane]
    sample = course.samples[stop]
    if sample != NONE:
        cost = scorer.cost[0].lanes[lane]
        tracks.costs[lane, sample] = cost
        for word in range(len(scorer.words)):
            tracks.words[lane, sample, word] = scorer.words[word].lanes[lane]
        if cost <= scorer.reach and course.times[stop] > 0 and _is_quiet(program, scorer, lane):
            tracks.status[lane] = HIT
    if stop == len(course.times) - 1 and tracks.status[lane] == RUNNING:
        tracks.status[lane] = FINISHED
    if course.rows[stop] != NONE:
        for k in range(len(program.recorded)):
            tracks.rows[lane, course.rows[stop], k] = program.signals[program.recorded[k]].lanes[lane]


@compiled
def advance(
    program: LaneProgram,
    penalty: LanePenalty,
    workspace: Workspace,
    course: Course,
    scorer: LaneScorer,
    tracks: Tracks,
    most_steps: int,
) -> None:
    """Step the running lanes until one of them stops running, or for about this many steps."""
    status = tracks.status
    left = tracks.steps_left
    evaluate_blocks(program, workspace, 0, program.nodes.constant_blocks)
    has_new_steps = True
    is_over = False
    while most_steps > 0 and not is_over:
        count = most_steps
        for lane in range(len(status)):
            h = 0.0
            if status[lane] == RUNNING:
                if left[lane] == NONE:  # it leaves its stop for the next
                    tracks.stops[lane] += 1
                    left[lane] = course.steps[tracks.stops[lane]]
                stop = tracks.stops[lane]
                h = course.step_lengths[stop]
                count = min(count, left[lane])
                tracks.arrivals[0].lanes[lane] = course.times[stop]
                tracks.countdown[0].lanes[lane] = left[lane]
            before = tracks.step_lengths[0].lanes[lane]
            tracks.step_lengths[0].lanes[lane] = h
            has_new_steps |= before != tracks.step_lengths[0].lanes[lane]
        lengths = load(tracks.step_lengths, 0)
        if has_new_steps:
            scale_steps(program, workspace, lengths)
            has_new_steps = False
        for step in range(count):
            steps_to_go = load(tracks.countdown, 0) - (step + 0.5)
            store(workspace.now, 0, load(tracks.arrivals, 0) - steps_to_go * lengths)
            take_step(program, penalty, workspace, lengths)
        most_steps -= count

        is_sampled = False
        for lane in range(len(status)):
            if status[lane] != RUNNING:
                continue
            left[lane] -= count
            if workspace.failed[0].lanes[lane]:
                status[lane] = FAILED
            elif left[lane] == 0:
                if course.samples[tracks.stops[lane]] != NONE and not is_sampled:
                    _take_sample(program, scorer)
                    is_sampled = True
                _arrive(program, course, scorer, tracks, lane)
                left[lane] = NONE
            is_over |= status[lane] != RUNNING


@compiled
def costs_of_words(scorer: LaneScorer, words: Array, costs: Array) -> None:
    """Put in `costs` what the loop gives for each row of packed bits."""
    bits = scorer.bits
    width = len(scorer.cost[0].lanes)
    for first in range(0, len(costs), width):
        count = min(width, len(costs) - first)
        for word in range(len(scorer.words)):
            for lane in range(count):
                scorer.words[word].lanes[lane] = words[first + lane, word]
            packed = load(scorer.words, word)
            for place in range(WORD_BITS - 1, -1, -1):
                bit = where(packed >= float(1 << place), filled(bits, 1.0), 0.0)
                packed = multiply_add(bit, -float(1 << place), packed)
                if WORD_BITS * word + place < len(bits):
                    store(bits, WORD_BITS * word + place, bit)
        store(scorer.cost, 0, _costs(scorer))
        for lane in range(count):
            costs[first + lane] = scorer.cost[0].lanes[lane]
