"""What changes with time. A schedule is the same for every run; a stimulus is one seed's draw."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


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


@dataclass(frozen=True, eq=False)
class Schedule:
    duration: float
    max_step: float
    """The longest time step that follows the dynamics closely."""
    kappa: Waveform | None = None
    gain: Waveform | None = None
    noise_level: Waveform | None = None
    noise_interval: float = 0.0
    alpha_floor: Waveform | None = None
    """k(t) of equation (14)."""
    alpha_hold: float = 0.0


@dataclass(frozen=True, eq=False)
class Stimulus:
    start: Array
    """x at time 0."""
    noise: Waveform | None
    alpha: Waveform | None
