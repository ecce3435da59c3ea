"""Noise, from a few sources that the neurons share. Each run draws their waveforms for itself."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from ...arrays import Array, Sparse
from ..lowering import Lowering
from ..schedule import DECIMALS, GATE_EDGE, Waveform, random_stream
from ..signals import Pulses, Signal
from .term import Term

NOISE_STREAM = 1
FEEDBACK_STAGES = (5, 6)  # their XNOR gives a sequence of the greatest length, 127


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Straight lines between values whose rms follows `level`, one after each `interval`, in units of RC."""

    level: Waveform
    interval: float

    def draw(self, mix: Sparse, rng: np.random.Generator, duration: float) -> tuple[Sparse, Waveform]:
        """One run's weights and waveforms."""
        times = np.arange(0, duration + self.interval, self.interval)
        normal = rng.standard_normal((len(times), mix.shape[1]))
        return mix, Waveform(times, (self.level.sample(times)[:, None] * normal).round(DECIMALS) + 0.0)


@dataclass(frozen=True)
class RandomBits:
    """-1 or 1, from a clock of the period `interval` that stops at `until`."""

    interval: float
    until: float

    def draw(self, mix: Sparse, rng: np.random.Generator, duration: float) -> tuple[Sparse, Waveform]:
        """One run's weights and waveforms."""
        starts = np.arange(0, self.until, self.interval)
        values = rng.choice([-1.0, 1.0], (len(starts), mix.shape[1]))
        times = np.column_stack([starts, starts + self.interval - GATE_EDGE]).ravel()
        return mix, Waveform(times, values.repeat(2, axis=0))


@dataclass(frozen=True)
class ShiftRegister:
    """The stages of a shift register that starts at 0. A stage counts as 1 while it is low, and otherwise as -1."""

    clock: Signal

    @staticmethod
    def standing_for(bits: RandomBits, duration: float) -> "ShiftRegister":
        """One with the same clock."""
        return ShiftRegister(Signal((Pulses(bits.interval / 2, bits.interval / 2, bits.until),), duration))

    def draw(self, mix: Sparse, rng: np.random.Generator, duration: float) -> tuple[Sparse, Waveform]:
        """The sequence is fixed, so a seed only decides which neuron takes which stages."""
        count, mix, ticks = max(mix.shape[1], max(FEEDBACK_STAGES) + 1), mix.copy(), self.clock.waveform()
        mix.resize((mix.shape[0], count))
        rises = ticks.times[1:][np.diff(ticks.values[:, 0]) > 0]
        stages = np.zeros((len(rises) + 1, count), bool)
        for earlier, later in pairwise(stages):
            later[0] = earlier[FEEDBACK_STAGES[0]] == earlier[FEEDBACK_STAGES[1]]
            later[1:] = earlier[:-1]
        times = np.column_stack([np.r_[0, rises], np.r_[rises - GATE_EDGE, duration + 1]]).ravel()
        return mix[:, rng.permutation(count)], Waveform(times, (1.0 - 2 * stages).repeat(2, axis=0))


@dataclass(frozen=True, eq=False)
class Noise(Term):
    """The force mix @ sources(t)."""

    mix: Sparse
    """The weight of each source at each neuron."""
    generator: Gaussian | RandomBits | ShiftRegister
    draw: Waveform | None = None
    """One run's values, with a channel for each source."""

    @property
    def sources(self) -> Waveform:
        """The sources' waveforms, once they are drawn for a seed."""
        assert self.draw is not None, "only a network drawn for a seed can be run"
        return self.draw

    def drawn(self, seed: int, duration: float) -> Self:
        mix, draw = self.generator.draw(self.mix, random_stream(seed, NOISE_STREAM), duration)
        return replace(self, mix=mix, draw=draw)

    def lower(self, lowering: Lowering) -> None:
        lowering.forces.append((self.mix, lowering.waveform(self.sources)))


def shared_sources(levels: Array) -> Sparse:
    """A mix in which each neuron takes the sum of its own pair of sources, so about 3 sqrt(n) serve all n."""
    n = len(levels)
    sources = int(3 * n**0.5)
    if sources >= n:
        return Sparse(np.diag(levels.round(3)))
    pairs = np.array(np.triu_indices(sources, 1)).T
    chosen = np.random.default_rng(0).permutation(pairs)[:n]
    weights = (levels / 2**0.5).round(3).repeat(2)
    return Sparse((weights, (np.arange(n).repeat(2), chosen.ravel())), shape=(n, sources))
