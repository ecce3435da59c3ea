"""Noise of two levels, as the taps of a shift register give it, from sources that the neurons share."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from ..schedule import GATE_EDGE, Waveform, random_stream
from ..signals import Pulses, Signal
from .noise import NOISE_STREAM, RandomSources

FEEDBACK_STAGES = (5, 6)  # their XNOR gives a sequence of the greatest length, 127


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


@dataclass(frozen=True, eq=False)
class RegisterNoise(RandomSources):
    """The sources are the stages of a shift register that starts at 0. A stage counts as 1 while it is low."""

    clock: Signal

    @staticmethod
    def standing_for(noise: LogicNoise, duration: float) -> "RegisterNoise":
        """The same weights, from a register that is long enough for its feedback."""
        n, sources = noise.mix.shape
        mix = noise.mix.copy()
        mix.resize((n, max(sources, max(FEEDBACK_STAGES) + 1)))
        return RegisterNoise(mix, Signal((Pulses(noise.interval / 2, noise.interval / 2, noise.until),), duration))

    def drawn(self, seed: int, duration: float) -> Self:
        """The register's sequence is fixed, so the seed only decides which neuron takes which stages."""
        count, ticks = self.mix.shape[1], self.clock.waveform()
        rises = ticks.times[1:][np.diff(ticks.values[:, 0]) > 0]
        stages = np.zeros((len(rises) + 1, count), bool)
        for earlier, later in pairwise(stages):
            later[0] = earlier[FEEDBACK_STAGES[0]] == earlier[FEEDBACK_STAGES[1]]
            later[1:] = earlier[:-1]
        times = np.column_stack([np.r_[0, rises], np.r_[rises - GATE_EDGE, duration + 1]]).ravel()
        mix = self.mix[:, random_stream(seed, NOISE_STREAM).permutation(count)]
        return replace(self, mix=mix, draw=Waveform(times, (1.0 - 2 * stages).repeat(2, axis=0)))
