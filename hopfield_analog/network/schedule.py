"""What changes with time, and how long a run lasts. Time is in units of the integrators' RC."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

DECIMALS = 5  # of a random value, as the netlist writes it


@dataclass(frozen=True, eq=False)
class Waveform:
    """Piecewise linear, with a column of values per channel."""

    times: Array
    values: Array

    @staticmethod
    def through(times: object, values: object) -> "Waveform":
        knots = np.asarray(times, float)
        return Waveform(knots, np.asarray(values, float).reshape(len(knots), -1))

    def __call__(self, t: float) -> Array:
        k = min(max(int(self.times.searchsorted(t)), 1), len(self.times) - 1)
        share = min((t - self.times[k - 1]) / (self.times[k] - self.times[k - 1]), 1.0)
        return self.values[k - 1] + share * (self.values[k] - self.values[k - 1])

    def sample(self, times: Array) -> Array:
        """The first channel at many times."""
        return np.interp(times, self.times, self.values[:, 0])


@dataclass(frozen=True)
class Schedule:
    duration: float
    max_step: float
    """The longest time step that follows the dynamics closely."""


def random_stream(seed: int, number: int) -> np.random.Generator:
    """One of a seed's independent streams. Each random part of a network has its own number."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
