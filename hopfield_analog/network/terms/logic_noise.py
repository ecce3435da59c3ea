"""Noise of two levels, as the taps of a shift register give it, from sources that the neurons share."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..schedule import GATE_EDGE, Waveform, random_stream
from .noise import NOISE_STREAM, RandomSources


@dataclass(frozen=True, eq=False)
class LogicNoise(RandomSources):
    """A source counts as -1 or 1."""

    interval: float
    """The period of the sources' clock."""
    until: float
    """When that clock stops."""

    def drawn(self, seed: int, duration: float) -> Self:
        starts = np.arange(0, self.until, self.interval)
        values = random_stream(seed, NOISE_STREAM).choice([-1.0, 1.0], (len(starts), self.mix.shape[1]))
        times = np.column_stack([starts, starts + self.interval - GATE_EDGE]).ravel()
        return replace(self, draw=Waveform(times, values.repeat(2, axis=0)))
