"""The logic signals of a run, as events. Plain sources, the integrators and a circuit's own timers all follow these."""

from dataclasses import dataclass

import numpy as np

from .schedule import GATE_EDGE, Waveform, gate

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
        spells: list[tuple[float, float]] = []
        for start, end in sorted(spell for event in self.events for spell in self._spells(event, reset_time)):
            if spells and start <= spells[-1][1] + SHORTEST_SPELL:
                spells[-1] = (spells[-1][0], max(end, spells[-1][1]))
            elif end - start > SHORTEST_SPELL:
                spells.append((start, end))
        return gate(spells, since=-reset_time if DuringReset() in self.events else 0.0)

    def _spells(self, event: Event, reset_time: float) -> list[tuple[float, float]]:
        match event:
            case After(time):
                return [(time, np.inf)]
            case Pulses(low, high, until):
                starts = np.arange(low, min(until, self.duration), low + high)
                return [(start, min(start + high, until)) for start in starts]
        return [(-reset_time, 0.0)]
