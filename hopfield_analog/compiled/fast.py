"""`fast`: a compiled integrator of the network equation, which steps a batch of runs side by side.

A run's result is the same to the last bit, whatever else is in its batch.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.network import Network
from ..core.ngspice import Progress, unseen
from ..core.options import Limits
from ..core.problem import Problem
from ..core.trace import Trace
from ..errors import SimulatorError, check_size
from .compiling import announce_compiling
from .lane_arrays import FAILED, HIT, IDLE, RUNNING, Course, Tracks
from .lanes import Equations, Lanes
from .lowering import NONE
from .scoring import lane_scorer, unpacked

BYTES_SIDE_BY_SIDE = 128  # two of the widest registers that processors have: 16 lanes, or 32 in single precision
SINGLE = np.float32
FEWEST_SIDE_BY_SIDE = 3  # fewer runs are quicker one at a time
MOST_RECORDED_VALUES = 3e7  # in all the lanes' traces together
WORK_AT_ONCE = 2e7  # products of two vectors, between which Ctrl-C and the time limit are noticed
STEP_OVERHEAD = 10  # what any step costs, in neurons
STEPS_PER_POINT = 30  # a step that is not stored counts this many times less against --max-steps
STEP_ROUNDING = 1e-9  # so that rounding does not add a step
STEP_DECIMALS = 12  # of a step against the longest, so that equal gaps have equal steps
STEP_DIVISOR = 4  # a run in which Newton's method fails is made again, with steps this many times shorter
MOST_STEP_DIVISOR = 64


@dataclass(frozen=True, eq=False)
class Samples:
    """When the variables' outputs are held against the threshold, and the problem that scores them."""

    times: Array
    problem: Problem
    reach: float = -math.inf
    """A sample after time 0 whose cost is at most this is shown to `is_enough`."""
    is_enough: Callable[[Array], bool] = lambda bits: True
    """Whether a run ends at a sample with these bits."""
    quiet_neurons: Array = field(default_factory=lambda: np.zeros(0, int))
    """A run ends only at a sample at which all of these are off."""


@dataclass(frozen=True, eq=False)
class Itinerary:
    """What is asked of each run of a batch. Times are in units of RC, and in order."""

    stops: Array
    """Steps end at each of these times. They and the samples' times alone decide a run's result."""
    recorded: Array
    """Those of the stops at which the trace has a row. It always has one where the run ends."""
    samples: Samples | None = None
    timeout: float | None = None
    """For each run's own share of the time, in seconds."""


class Outcome(NamedTuple):
    """How one run of a batch went."""

    run: int
    """Its place in the batch."""
    trace: Trace | SimulatorError
    seconds: float
    """Its share of the time for which the lanes were stepped."""


def check_fast_size(network: Network, limits: Limits) -> None:
    """Refuse a run whose forces are so strong that it would need too many steps."""
    steps = network.schedule.duration / longest_step_of(network)
    what = f"steps' worth of work ({steps:.2g} short steps of fast, since the weights are large; try --solver ode)"
    check_size(round(steps * (network.size + STEP_OVERHEAD) / STEPS_PER_POINT), limits.max_steps, what, "steps")


def longest_step_of(network: Network) -> float:
    """The longest step that `fast` takes on this network, in units of RC."""
    return min(network.schedule.max_step, network.schedule.stable_step)


def simulate_fast(network: Network, times: Array, timeout: float | None = None) -> Trace:
    """One run's trace at these times, in units of RC."""
    trace = next(simulate_batch([network], Itinerary(times, times, timeout=timeout))).trace
    if isinstance(trace, SimulatorError):
        raise trace
    rows = trace.time.searchsorted(times)
    return Trace(times, trace.x[rows], trace.state[rows])


def simulate_batch(
    networks: Sequence[Network], itinerary: Itinerary, have_same_parts: bool = False, progress: Progress = unseen
) -> Iterator[Outcome]:
    """The outcome of each of these networks, which are drawn for their seeds, in the order in which they end.

    All must have the same terms, of the same sizes. With the same parts, they differ only in start and waveforms.
    """
    for outcome in _Batch(Equations(networks, have_same_parts), itinerary, finer=1).outcomes(progress):
        finer = 1
        # Errors in a dense crossbar can add growth so fast that a long implicit step has no unique solution.
        while isinstance(outcome.trace, _NewtonFailed) and finer < MOST_STEP_DIVISOR:
            finer *= STEP_DIVISOR
            alone = Equations([networks[outcome.run]], have_same_parts=True)
            again = next(_Batch(alone, itinerary, finer).outcomes(unseen))
            outcome = Outcome(outcome.run, again.trace, outcome.seconds + again.seconds)
        yield outcome


class _NewtonFailed(SimulatorError):
    """Shorter steps may mend this."""


def _course(itinerary: Itinerary, breakpoints: Array, longest: float) -> Course:
    """The itinerary's stops, with one at time 0 and at each corner of a user's own waveforms."""
    sample_times = itinerary.samples.times if itinerary.samples else np.zeros(0)
    corners = breakpoints[(breakpoints > 0) & (breakpoints < itinerary.stops[-1])]
    times = np.unique(np.r_[0.0, itinerary.stops, sample_times, corners])
    gaps = np.diff(times, prepend=0.0)
    steps = np.ceil(gaps / longest - STEP_ROUNDING).astype(np.int64)
    if itinerary.samples and len(times) > 3:
        # With as many steps in the first and last intervals as in the others, all lanes reach their samples together.
        steps[[1, -1]] = np.maximum(steps[[1, -1]], steps[[2, -2]])
    step_lengths = longest * (gaps / np.maximum(steps, 1) / longest).round(STEP_DECIMALS)

    def numbered(chosen: Array) -> Array:
        is_chosen = np.isin(times, chosen)
        return np.where(is_chosen, np.cumsum(is_chosen) - 1, NONE)

    return Course(times, steps, step_lengths, numbered(sample_times), numbered(itinerary.recorded))


class _Batch:
    """Some runs that take their turns in the lanes."""

    def __init__(self, equations: Equations, itinerary: Itinerary, finer: int) -> None:
        self._equations = equations
        self._itinerary = itinerary
        lowering = equations.first.lowering
        longest = min(map(longest_step_of, equations.networks)) / finer
        self._course = _course(itinerary, np.concatenate([np.zeros(0), *lowering.users_breakpoints]), longest)
        self._row_times = self._course.times[self._course.rows != NONE]
        self._sample_times = self._course.times[self._course.samples != NONE]

        network = equations.networks[0]
        row_length = network.size + network.state_count
        precision = np.dtype(np.float64 if lowering.needs_double_precision else SINGLE)
        width = BYTES_SIDE_BY_SIDE // precision.itemsize
        is_too_large = width * len(self._row_times) * row_length > MOST_RECORDED_VALUES
        if len(equations.networks) < FEWEST_SIDE_BY_SIDE or is_too_large:
            width = 1
        self._lanes = Lanes(equations, width, precision)
        samples = itinerary.samples
        self._scorer = lane_scorer(samples.problem, width, samples.reach) if samples else lane_scorer(None, width)
        if samples:
            self._scorer = self._scorer._replace(quiet_signals=lowering.x[samples.quiet_neurons])
        self._tracks = Tracks(
            status=np.full(width, IDLE),
            stops=np.zeros(width, np.int64),
            steps_left=np.zeros(width, np.int64),
            step_lengths=self._lanes.vectors(1),
            arrivals=self._lanes.vectors(1),
            countdown=self._lanes.vectors(1),
            rows=np.empty((width, len(self._row_times), row_length)),
            words=np.empty((width, len(self._sample_times), len(self._scorer.words)), np.uint32),
            costs=np.empty((width, len(self._sample_times))),
        )
        self._runs = np.zeros(width, int)
        self._seconds = np.zeros(width)

    def outcomes(self, progress: Progress) -> Iterator[Outcome]:
        """Each run's outcome, as soon as it has ended. Its lane then takes the next run."""
        import numba

        from .lane_runs import advance

        lanes = self._lanes
        status = self._tracks.status
        run_count = len(self._equations.networks)
        waiting = iter(range(run_count))
        for lane in range(len(status)):
            self._load(lane, next(waiting, None))
        steps_at_once = math.ceil(WORK_AT_ONCE / (self._equations.work_per_step + STEP_OVERHEAD**2))
        arguments = (lanes.penalty, lanes.workspace, self._course, self._scorer, self._tracks, steps_at_once)
        announce_compiling()
        # With the types given once, each call is spared numba's search for them.
        compiled = advance.compile(tuple(map(numba.typeof, (lanes.program, *arguments))))
        timeout = math.inf if self._itinerary.timeout is None else self._itinerary.timeout
        ended = 0
        while ended < run_count:
            is_running = status == RUNNING
            began = time.perf_counter()
            compiled(lanes.program, *arguments)
            self._seconds[is_running] += (time.perf_counter() - began) / np.count_nonzero(is_running)
            for lane in np.flatnonzero(is_running & ((status != RUNNING) | (self._seconds > timeout))).tolist():
                if (trace := self._ending(lane)) is not None:
                    ended += 1
                    yield Outcome(int(self._runs[lane]), trace, float(self._seconds[lane]))
                    self._load(lane, next(waiting, None))
            if progress is not unseen:
                under_way = self._course.times[self._tracks.stops[status == RUNNING]].sum() / self._course.times[-1]
                progress((ended + under_way) / run_count)

    def _load(self, lane: int, run: int | None) -> None:
        tracks = self._tracks
        tracks.status[lane] = IDLE if run is None else RUNNING
        if run is not None:
            self._lanes.load(lane, run)
            self._runs[lane] = run
            self._seconds[lane] = 0
            tracks.stops[lane] = 0
            tracks.steps_left[lane] = 0

    def _ending(self, lane: int) -> Trace | SimulatorError | None:
        """What a lane that has paused comes to. None if its sample is not enough after all, so that it goes on."""
        tracks = self._tracks
        status = tracks.status[lane]
        stop = tracks.stops[lane]
        now = self._course.times[stop]
        if status == RUNNING:
            timeout = self._itinerary.timeout
            return SimulatorError(
                f"the fast integrator timed out after {timeout:g} s; raise --timeout or lower --effort"
            )
        if status == FAILED:
            return _NewtonFailed(f"the fast integrator failed before t = {now:g}; try --solver ode or ngspice")
        samples = self._itinerary.samples
        if samples and status == HIT and stop < len(self._course.times) - 1:
            newest = tracks.words[lane, self._course.samples[stop], None]
            if not samples.is_enough(unpacked(newest, samples.problem.size)[0]):
                tracks.status[lane] = RUNNING
                return None
        program = self._lanes.program
        last_row = program.signals["lanes"][program.recorded, lane]
        if not np.isfinite(last_row).all():
            return SimulatorError(f"the fast integrator diverged before t = {now:g}; try --solver ode or ngspice")
        earlier = self._row_times.searchsorted(now)
        rows = np.vstack([tracks.rows[lane, :earlier], last_row])
        n = len(program.free)
        trace = Trace(np.append(self._row_times[:earlier], now), rows[:, :n], rows[:, n:])
        if samples is None:
            return trace
        taken = self._sample_times.searchsorted(samples.times[: samples.times.searchsorted(now, "right")])
        bits = unpacked(tracks.words[lane, taken], samples.problem.size)
        return replace(trace, bits=bits, costs=tracks.costs[lane, taken], stopped=len(taken) < len(samples.times))
