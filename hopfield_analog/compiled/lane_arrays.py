"""The arrays on which the compiled loop of `fast` works. A lane is one of the runs that are stepped side by side."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Csr
from .lowering import Nodes
from .program import Curve

CACHE_LINE = 64  # bytes; a vector that straddles two lines takes twice as long to load
WORD_BITS = 32
IDLE, RUNNING, HIT, FINISHED, FAILED = range(5)


def vector_array(count: int, width: int, precision: Any = np.float64) -> Array:
    """This many vectors of zeros. Its field "lanes" is a plain array, with the lanes in the last axis."""
    vector = np.dtype([("lanes", precision, (width,))], align=True)
    memory = np.zeros(count * vector.itemsize + CACHE_LINE, np.uint8)
    first = -memory.ctypes.data % CACHE_LINE
    return memory[first : first + count * vector.itemsize].view(vector)


class LaneWaveforms(NamedTuple):
    """Each lane's own waveforms, and the straight piece of each that the lane is on."""

    times: Array
    """A row for each lane, with one waveform's times after another's."""
    values: Array
    """A row for each lane, with each waveform's values time by time."""
    layout: Array
    """For each lane and waveform: where its times begin and end, and where its values begin."""
    next_corners: Array
    """For each lane and waveform: where the time lies at which its present piece ends."""
    channel_starts: Array
    """Where each waveform's channels begin among all the channels."""
    signals: Array
    """The signal that each channel sets."""
    begins: Array
    ends: Array
    levels: Array
    """Each channel's value at the beginning of its piece."""
    slopes: Array


class LaneProgram(NamedTuple):
    """A `Program` with a vector in place of each number in which the lanes may differ."""

    nodes: Nodes
    own_weights: Array
    has_own_weights: Array
    """For each block of nodes, whether the runs differ in its weights, so that those replace the ones of `nodes`."""
    waveforms: LaneWaveforms
    curve: Curve
    tables: Array
    """A measured activation's table for each lane, or one for all."""
    free: Array
    time_constants: Array
    own_leaks: Array
    lags_vary: bool
    relaxations: Array
    outputs: Array
    recorded: Array
    """The signals of a trace's row: the outputs, and then the state."""
    signals: Array


class LanePenalty(NamedTuple):
    """The penalty's matrices, with the rows in an order that factors with little fill."""

    sense: Csr
    feedback: Csr
    gram: Csr
    target: Array
    gamma: Array
    pattern: Csr
    """Of the LU factors: row starts, columns, and the place of each diagonal."""
    multipliers: Array
    """As the last step left them, which is the next step's first guess."""


class Workspace(NamedTuple):
    """Vectors that one step fills and the next overwrites."""

    steps: Array
    """The step's length over each neuron's time constant."""
    state_steps: Array
    """How far a step moves each of the terms' states, for a rate of 1."""
    aims: Array
    """Where the explicit terms alone would take each u."""
    slopes: Array
    """How far each x follows a multiplier's force."""
    residual: Array
    solution: Array
    direction: Array
    row: Array
    factors: Array
    scratch: Array
    now: Array
    failed: Array
    """1 in a lane in which Newton's method has failed."""


class Course(NamedTuple):
    """The stops that every run passes. The first is at time 0. Times are in units of RC."""

    times: Array
    steps: Array
    """How many steps lead to each stop."""
    step_lengths: Array
    samples: Array
    """The number of the sample that is taken at each stop, or NONE."""
    rows: Array
    """The row of the trace that is written at each stop, or NONE."""


class LaneScorer(NamedTuple):
    """A problem as the loop scores it. The cost of x is x'(c + spread gather x), if lower <= Ax <= upper."""

    A: Csr
    lower: Array
    upper: Array
    c: Array
    spread: Csr
    gather: Csr
    reach: float
    """A run pauses at a sample whose cost is no more than this."""
    bits: Array
    layer: Array
    words: Array
    """The bits, packed into whole numbers, with the first variable in the lowest place."""
    cost: Array
    quiet_signals: Array = np.zeros(0, np.int64)
    """A run pauses only while all of these are under the threshold."""


class Tracks(NamedTuple):
    """Where each lane's run is, and what it has left behind."""

    status: Array
    stops: Array
    """The stop that each lane is heading for, or is at."""
    steps_left: Array
    """NONE while the lane is at its stop."""
    step_lengths: Array
    arrivals: Array
    """The time of that stop."""
    countdown: Array
    rows: Array
    words: Array
    """For each lane and sample, the packed bits."""
    costs: Array
