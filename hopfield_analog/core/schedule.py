"""What changes with time, and how long a run lasts. Time is in units of the integrators' RC."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import check_size
from .options import Limits

DECIMALS = 5  # of a random value, as the netlist writes it
MAX_STEP, FEWEST_STEPS = 0.5, 200  # half of RC, the fastest time constant on the plane, or less in a brief run


@dataclass(frozen=True, eq=False)
class Waveform:
    """Piecewise linear, with a column of values per channel."""

    times: Array
    values: Array

    @staticmethod
    def through(times: object, values: object) -> "Waveform":
        """Straight lines through these values, at times in units of RC."""
        knots = np.asarray(times, float)
        return Waveform(knots, np.asarray(values, float).reshape(len(knots), -1))

    @property
    def corners(self) -> Array:
        """The times at which some channel's slope changes."""
        slopes = np.pad(np.diff(self.values, axis=0) / np.diff(self.times)[:, None], ((1, 1), (0, 0)))
        return self.times[np.diff(slopes, axis=0).any(axis=1)]

    def at(self, t: float) -> Array:
        """Every channel at one time. Before its first time and after its last, a waveform is level."""
        after = min(max(int(self.times.searchsorted(t)), 1), len(self.times) - 1)
        if after == 0:
            return np.asarray(self.values[0])
        share = min(max((t - self.times[after - 1]) / (self.times[after] - self.times[after - 1]), 0.0), 1.0)
        return np.asarray(self.values[after - 1] + share * (self.values[after] - self.values[after - 1]))

    def arrays(self, name: str) -> dict[str, Array]:
        """The values under this name, with a row for each time, and the times under that name and `_times`."""
        return {name: self.values, f"{name}_times": self.times}

    def sample(self, times: Array) -> Array:
        """The first channel at many times."""
        return np.interp(times, self.times, self.values[:, 0])


@dataclass(frozen=True)
class Schedule:
    """A run's length and steps, in units of RC."""

    duration: float
    max_step: float
    """The longest time step that follows the dynamics closely."""
    stable_step: float = np.inf
    """The longest explicit step that the terms without an implicit one allow."""
    fineness: float = 1.0
    """How many times more closely than usual a simulator or a circuit must follow these dynamics, which swing more."""
    sharpness: float = 1.0
    """A further factor for simulating ideal parts, where no bandwidth rounds the corners of a quench."""
    longest_sample: float = 1.0
    """The longest time between two samples of the outputs."""
    usual_step: float | None = None
    """Where the user gave `max_step`: the one that it replaced."""

    def with_step(self, step: float) -> "Schedule":
        """The schedule with the longest step that a user asks for."""
        return replace(self, max_step=min(step, self.duration), usual_step=self.max_step)

    @property
    def sample_period(self) -> float:
        """The outputs are sampled once in `longest_sample`, or a hundred times in a brief run."""
        return min(self.longest_sample, self.duration / 100)


def check_steps(time_points: float, neurons: int, limits: Limits) -> None:
    """A run's waveforms, raw file and trace all grow with this product."""
    remedy = "a lower --effort or --duration, or a longer --step, lowers it"
    what = f"steps ({round(time_points):,} time points for each of {neurons:,} neurons; {remedy})"
    check_size(round(time_points) * neurons, limits.max_steps, what, "steps")


def random_stream(seed: int, number: int) -> np.random.Generator:
    """One of a seed's independent streams. Each random part of a network has its own number."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))


def longest_step(duration: float) -> float:
    """In units of RC, for a run of this length."""
    return min(MAX_STEP, duration / FEWEST_STEPS)
