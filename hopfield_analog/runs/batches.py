"""Many seeds of one circuit, run side by side by `fast`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..circuit.build import Build
from ..circuit.transient import sample_times
from ..compiled.fast import STEP_ROUNDING, Itinerary, Outcome, Samples, longest_step_of, simulate_batch
from ..core.ngspice import Progress, unseen
from ..core.problem import Problem
from ..core.trace import TAIL, Trace
from .circuits import MOST_ROWS, even_times
from .target import Target

FEW_SAMPLES = 250  # a run with no more than these also stops between them, so that its trace can be plotted
FEWEST_IN_BATCH, MOST_IN_BATCH = 32, 512
WORK_IN_BATCH = 3e9  # steps times states: some seconds' worth, which is the most that an interruption should lose
USUAL_SHARE = 0.1  # of its length, for a run that may stop
VALUES_IN_BATCH = 2e7  # of the runs' own waveforms and parts
VALUES_PER_PART = 20


def batch_size(build: Build, may_stop: bool) -> int:
    """How many runs of this circuit to put in one batch. Its memory does not grow beyond that.

    Where runs may stop at a target, the lanes stay full only if there are many more runs than lanes.
    """
    network = build.wanted
    work = network.state_count * network.duration / longest_step_of(network) * (USUAL_SHARE if may_stop else 1)
    by_time = min(FEWEST_IN_BATCH * math.ceil(WORK_IN_BATCH / work / FEWEST_IN_BATCH), MOST_IN_BATCH)
    values = sum(waveform.values.size for term in network.terms for waveform in term.waveforms) + network.state_count
    if build.has_own_parts:
        values += VALUES_PER_PART * sum(map(len, build.parts.groups))
    return max(min(by_time, int(VALUES_IN_BATCH / values)), 1)


def simulate_builds(
    builds: Sequence[Build],
    whole: bool,
    problem: Problem | None = None,
    target: Target | None = None,
    progress: Progress = unseen,
) -> Iterator[Outcome]:
    """Each build's whole trace, or just enough of it to read the final answer, in the order in which the runs end.

    With a problem, the outputs are also sampled and scored, and a run ends at a sample that reaches any target.
    """
    itinerary = _itinerary(builds[0], whole, problem, target)
    networks = [build.as_built for build in builds]
    scale = builds[0].kit.sizing.bench_scale
    have_same_parts = builds[-1].shares_parts  # the first build may have had no other to share with
    for outcome in simulate_batch(networks, itinerary, have_same_parts, progress):
        trace = outcome.trace
        if isinstance(trace, Trace):
            build = builds[outcome.run]
            registers = None if trace.bits is None else build.plan.readout.modelled_registers(build, trace.bits)
            outcome = outcome._replace(trace=replace(trace, scale=scale, registers=registers))
        yield outcome


def _itinerary(build: Build, whole: bool, problem: Problem | None, target: Target | None) -> Itinerary:
    """The stops do not depend on `whole` or on the target, so that a seed's run is the same whatever is kept of it."""
    schedule = build.network.schedule
    samples = None
    if problem is None:
        stops = even_times(schedule)
    else:
        times = sample_times(schedule, build.kit.sizing.reset_time, schedule.duration).clip(0)
        samples = Samples(times, problem)
        if target:
            quiet = build.plan.readout.quiet_neurons(build)
            samples = Samples(times, problem, target.reach(problem), partial(target.is_met_by, problem), quiet)
        stops = np.unique(np.r_[0, times, schedule.duration])
        if len(stops) <= FEW_SAMPLES:
            steps = math.ceil(schedule.sample_period / longest_step_of(build.network) - STEP_ROUNDING)
            pieces = max(count for count in range(1, MOST_ROWS // len(stops) + 1) if steps % count == 0)
            stops = np.append(np.linspace(stops[:-1], stops[1:], pieces, endpoint=False).T, stops[-1])
    recorded = stops[:: math.ceil(len(stops) / (2 * MOST_ROWS))]
    since = 0.0 if whole else (1 - 2 * TAIL) * schedule.duration
    return Itinerary(stops, recorded[recorded >= since], samples, build.limits.timeout)
