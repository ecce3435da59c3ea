"""Gaussian noise, piecewise linear in time, from sources that the neurons share."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...arrays import Array, Sparse
from ..lowering import Lowering
from ..schedule import DECIMALS, Waveform, random_stream
from .term import Term

NOISE_STREAM = 1


@dataclass(frozen=True, eq=False)
class RandomSources(Term):
    """Sources whose waveforms each run draws for itself."""

    mix: Sparse
    """The weight of each source at each neuron."""
    draw: Waveform | None = field(default=None, kw_only=True)
    """One run's values, with a channel for each source."""

    @property
    def sources(self) -> Waveform:
        """The sources' waveforms, once they are drawn for a seed."""
        assert self.draw is not None, "only a network drawn for a seed can be run"
        return self.draw

    def lower(self, lowering: Lowering) -> None:
        lowering.forces.append((self.mix, lowering.waveform(self.sources)))


@dataclass(frozen=True, eq=False)
class Noise(RandomSources):
    """A force whose rms follows `level`, redrawn after each `interval`, in units of RC."""

    level: Waveform
    interval: float

    def drawn(self, seed: int, duration: float) -> Self:
        times = np.arange(0, duration + self.interval, self.interval)
        normal = random_stream(seed, NOISE_STREAM).standard_normal((len(times), self.mix.shape[1]))
        values = (self.level.sample(times)[:, None] * normal).round(DECIMALS) + 0.0
        return replace(self, draw=Waveform(times, values))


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
