"""The logic signals of a run, as events. Plain sources, the integrators and a circuit's own timers all follow these."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core.schedule import Waveform

GATE_EDGE = 0.002  # how long a logic edge lasts, in units of RC
SHORTEST_SPELL = 2 * GATE_EDGE  # a shorter pulse or gap would have no room for its edges


@dataclass(frozen=True)
class DuringReset:
    """High until the run begins."""


@dataclass(frozen=True)
class After:
    """High from this time on, in units of RC from the release of reset."""

    time: float


@dataclass(frozen=True)
class Pulses:
    """Low and high in turn, from the release of reset, and low from `until` on."""

    low: float
    high: float
    until: float = np.inf


Event = DuringReset | After | Pulses


@dataclass(frozen=True)
class Signal:
    """High while any of its events is, in a run of this duration."""

    events: tuple[Event, ...]
    duration: float

    def waveform(self, reset_time: float = 0.0) -> Waveform:
        """1 while it is high, and otherwise 0."""
        return _waveform(self, reset_time)

    def spells(self, reset_time: float) -> list[tuple[float, float]]:
        """When it rises and falls, in order."""
        spells: list[tuple[float, float]] = []
        for start, end in sorted(spell for event in self.events for spell in self._spells_of(event, reset_time)):
            if spells and start <= spells[-1][1] + SHORTEST_SPELL:
                spells[-1] = (spells[-1][0], max(end, spells[-1][1]))
            elif end - start > SHORTEST_SPELL:
                spells.append((start, end))
        return spells

    def _spells_of(self, event: Event, reset_time: float) -> list[tuple[float, float]]:
        match event:
            case After(time):
                return [(time, np.inf)]
            case Pulses(low, high, until):
                starts = np.arange(low, min(until, self.duration), low + high)
                return [(start, min(start + high, until)) for start in starts]
        return [(-reset_time, 0.0)]


@lru_cache(maxsize=64)  # every board of a batch has the same signals
def _waveform(signal: Signal, reset_time: float) -> Waveform:
    return gate(signal.spells(reset_time), since=-reset_time if DuringReset() in signal.events else 0.0)


def gate(spells: list[tuple[float, float]], since: float = 0.0) -> Waveform:
    """A logic signal from the time `since`: 1 from the start to the end of each spell, and otherwise 0."""
    corners = [(since, 0.0)]
    for start, end in spells:
        if end <= since or np.isinf(start):
            continue
        if start <= since:
            corners = [(since, 1.0)]
        else:
            corners += [(start - GATE_EDGE, 0.0), (start, 1.0)]
        if np.isfinite(end):
            corners += [(end - GATE_EDGE, 1.0), (end, 0.0)]
    return Waveform.through(*zip(*corners, (corners[-1][0] + 1, corners[-1][1])))
