"""What every simulator returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array
from ..errors import InputError

# Outputs must be at rest over this last part of a run.
TAIL = 0.02

Stop = Callable[[Array], int | None]
"""Gives the number of the first of some samples at which a run may end."""
Watch = Callable[[Array, Array], bool]
"""Is given the newest times and outputs of an integrator, and says whether that is far enough."""


@dataclass(frozen=True)
class BenchScale:
    """What a circuit makes of the network's time and outputs."""

    rc_seconds: float
    reset_seconds: float
    span_volts: float
    zero_volts: float
    """The voltage of x = 0."""


class Registers(NamedTuple):
    """The held read-out after each rise of its clock."""

    answers: Array
    held: Array


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A run's outputs `x`, from 0 to 1, with a row for each `time`, in units of RC from the release of reset."""

    time: Array
    """Each row's time, in units of RC from the release of reset."""
    x: Array
    """The outputs, from 0 to 1, with a column for each neuron."""
    state: Array
    """u of each neuron, then the terms' own states, such as the w of fatigue."""
    bits: Array | None = None
    """Where they were asked for: the variables' thresholded outputs at each sample time, the reset included."""
    scale: BenchScale | None = None
    registers: Registers | None = None
    """With these, `bits` are what the sample register took."""
    joules: float | None = None
    """What the supplies gave over the whole run, where that was simulated."""
    stopped: bool = False
    """Whether it ends at a sample that reached the run's target."""
    costs: Array | None = None
    """Where the simulator has scored `bits`: what `Problem.costs` gives, with rounding in favour of each constraint."""

    @property
    def seconds(self) -> Array:
        """Each row's time in seconds, from the netlist's time 0."""
        return self.bench_scale.reset_seconds + self.bench_scale.rc_seconds * self.time

    @property
    def volts(self) -> Array:
        """The outputs in volts."""
        return self.bench_scale.zero_volts + self.bench_scale.span_volts * self.x

    @property
    def bench_scale(self) -> BenchScale:
        """The scale, for a use that cannot do without one."""
        if self.scale is None:
            raise InputError("this trace belongs to no circuit, so it has no seconds or volts")
        return self.scale

    def __repr__(self) -> str:
        return f"<Trace: {self.x.shape[1]} neurons, {len(self.time)} samples up to t = {self.time[-1]:g}>"


def stopping_sample(stop: Stop, bits: Array, may_end: Array) -> int | None:
    """The sample at which a run ends, among those that may end it. None from before the release of reset may."""
    hit = stop(bits[may_end])
    return None if hit is None else int(may_end.nonzero()[0][hit])
