"""Noise of -1 and 1, which logic can make: from random bits, or from a standalone circuit's shift register."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Sparse
from ...core.schedule import Waveform
from ...logic.signals import GATE_EDGE, Pulses, Signal

FEEDBACK_STAGES = (5, 6)  # their XNOR gives a sequence of the greatest length, 127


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
        count = max(mix.shape[1], max(FEEDBACK_STAGES) + 1)
        mix = mix.copy()
        ticks = self.clock.waveform()
        mix.resize((mix.shape[0], count))
        rises = ticks.times[1:][np.diff(ticks.values[:, 0]) > 0]
        stages = np.zeros((len(rises) + 1, count), bool)
        for earlier, later in pairwise(stages):
            later[0] = earlier[FEEDBACK_STAGES[0]] == earlier[FEEDBACK_STAGES[1]]
            later[1:] = earlier[:-1]
        times = np.column_stack([np.r_[0, rises], np.r_[rises - GATE_EDGE, duration + 1]]).ravel()
        return mix[:, rng.permutation(count)], Waveform(times, (1.0 - 2 * stages).repeat(2, axis=0))
