"""The held read-out: what the registers do, by the scorer's as-built values, and whether a circuit's did the same."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import NEGLIGIBLE, Array, first_true
from ...circuit.build import Build
from ...circuit.transient import sample_times
from ...core.trace import Registers, Trace
from ...logic.registers import FIRST_SAMPLE
from .surroundings import built_scorer

CLEAR_OF_THRESHOLD = 0.02  # of the span: an output that is nearer may be sampled either way


@dataclass(frozen=True)
class Decisions:
    """How a circuit's read-out stands against the model of it."""

    judged: int
    unclear: int
    """How many samples lay too near a threshold to be judged."""
    wrong: int
    first_fault: str | None


def modelled_registers(build: Build, samples: Array) -> Registers:
    """The registers after each rise of the clock, if the sample register takes these samples."""
    scorer = built_scorer(build)
    first = _first_rise(build)
    feasible = np.asarray((scorer.failing(samples)[0] < 0).all(axis=1))
    as_sample, as_answer = (scorer.sides(samples, side)[0] for side in (0, 1))
    kept = np.full(len(samples), -1)
    taken = -1
    for number in (np.flatnonzero(feasible[first - 1 : -1]) + first - 1).tolist():
        if taken < 0 or as_sample[number] + as_answer[taken] < 0:
            kept[number + 1] = taken = number
    kept = np.maximum.accumulate(kept)
    return Registers(samples[kept] & (kept >= 0)[:, None], kept >= 0)


def judged_decisions(build: Build, trace: Trace) -> Decisions:
    """Each rise of the clock, against what the registers and the outputs held before it."""
    assert trace.bits is not None and trace.registers is not None
    scorer = built_scorer(build)
    first = _first_rise(build)
    times = sample_times(build.network.schedule, build.kit.sizing.reset_time, trace.time[-1])
    samples = trace.bits[:-1]
    answers, held = trace.registers
    sums, doubts = scorer.failing(samples)
    own, own_doubt = scorer.sides(samples, 0)
    rival, rival_doubt = scorer.sides(answers[:-1], 1)
    passes = (sums < -doubts).all(axis=1)
    fails = (sums > doubts).any(axis=1)
    loads = passes & (~held[:-1] | (own + rival < -own_doubt - rival_doubt))
    is_held = (samples == answers[:-1]).all(axis=1)
    keeps = fails | (held[:-1] & (is_held | (own + rival > own_doubt + rival_doubt)))
    loaded = held[1:] & (answers[1:] == samples).all(axis=1)
    kept = (held[1:] == held[:-1]) & (answers[1:] == answers[:-1]).all(axis=1)
    faults = {
        "the answer register did not load a better sample": loads & ~loaded,
        "the answer register changed without a better feasible sample": (keeps & ~kept) | ~(loaded | kept),
        "the sample register did not take the outputs": _missampled(trace, times)[1:],
    }
    running = np.arange(1, len(held)) >= first
    running[-1] = False  # the run may end before the registers have answered its last rise
    wrong = running & np.any(list(faults.values()), axis=0)
    first_fault = None
    if (rise := first_true(wrong)) is not None:
        seconds = trace.bench_scale.reset_seconds + trace.bench_scale.rc_seconds * times[rise + 1]
        first_fault = f"at {seconds:.4g} s, {next(fault for fault, where in faults.items() if where[rise])}"
    is_clear = loads | keeps
    return Decisions(int((running & is_clear).sum()), int((running & ~is_clear).sum()), int(wrong.sum()), first_fault)


def _first_rise(build: Build) -> int:
    """The number of the clock's first rise after the reset. The sample before it is the first that may be held."""
    if not build.kit.has_reset:
        return math.ceil(FIRST_SAMPLE)
    return int(build.kit.sizing.reset_time / build.network.schedule.sample_period + NEGLIGIBLE) + 1


def _missampled(trace: Trace, times: Array) -> Array:
    """A register takes each output as it was somewhere between the time points around the clock's rise."""
    assert trace.bits is not None
    after = trace.time.searchsorted(times).clip(2, len(trace.time) - 1)
    around = np.array([trace.x[after - back, : trace.bits.shape[1]] for back in range(3)]) - 0.5
    must_be_high = around.min(axis=0) > CLEAR_OF_THRESHOLD
    must_be_low = around.max(axis=0) < -CLEAR_OF_THRESHOLD
    return np.asarray((times > trace.time[2]) & np.where(trace.bits, must_be_low, must_be_high).any(axis=1))
