"""Noise of two levels, as the taps of a shift register give it, from sources that the neurons share."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...arrays import Array, Sparse
from ..schedule import GATE_EDGE, Waveform, random_stream
from .noise import NOISE_STREAM
from .term import LinearForm, Term


@dataclass(frozen=True, eq=False)
class LogicNoise(Term):
    mix: Sparse
    """The weight of each source at each neuron. A source counts as -1 or 1."""
    interval: float
    """The period of their clock."""
    until: float
    """When that clock stops."""
    draw: Waveform | None = None
    """One run's values, with a channel for each source."""

    @property
    def sources(self) -> Waveform:
        assert self.draw is not None, "only a network drawn for a seed can be run"
        return self.draw

    def drawn(self, seed: int, duration: float) -> Self:
        starts = np.arange(0, self.until, self.interval)
        values = random_stream(seed, NOISE_STREAM).choice([-1.0, 1.0], (len(starts), self.mix.shape[1]))
        times = np.column_stack([starts, starts + self.interval - GATE_EDGE]).ravel()
        return replace(self, draw=Waveform(times, values.repeat(2, axis=0)))

    def force(self, t: float, u: Array, x: Array, own: Array) -> Array:
        return self.mix @ self.sources(t)

    def add_to(self, form: LinearForm) -> None:
        form.inputs.append((self.mix, self.sources))
