"""The time to reach a target with 99% certainty, where a run that has not reached it in time is started again.

A cut-off that is chosen for the best figure flatters the runs that chose it. So the rule is fixed beforehand: a run is
given up at the time by which four fifths of all runs succeed, or at its end if fewer do. Nothing is assumed about the
distribution of the times.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy import special

FAILURE = 0.01
CUT_OFF_SHARE = 0.8
TAIL = 0.025  # on each side of an interval
LEAST_HITS = 3


class SolutionTime(NamedTuple):
    """The estimate and its 95% interval. None is no figure, or no upper end."""

    seconds: float | None = None
    low: float | None = None
    high: float | None = None
    runs_needed: int | None = None
    """Where there is no figure: about how many runs would give one, or at least how many if none has succeeded."""


def of_whole_runs(hits: int, runs: int, length: float) -> SolutionTime:
    """Where a run's answer is known only at its end, after this many seconds."""
    least, most = _share_interval(hits, runs)
    low = length * _repeats(most)
    high = length * _repeats(least) if hits else None
    if hits < LEAST_HITS:
        return SolutionTime(None, low, high, math.ceil(runs * LEAST_HITS / (hits or 1)))
    return SolutionTime(length * _repeats_after(hits, runs), low, high)


def of_first_hits(times: Sequence[float], runs: int, length: float) -> SolutionTime:
    """From the times at which some of the runs first reached the target. The others had not by `length`."""
    times, whole = sorted(times), of_whole_runs(len(times), runs, length)
    least, most = _share_interval(len(times), runs)
    chances = special.bdtr(range(runs + 1), runs, CUT_OFF_SHARE)  # that at most so many runs end by the cut-off

    def end_at(rank: int, share: float) -> float:
        if rank > len(times):
            return length * _repeats(min(share, CUT_OFF_SHARE))
        return times[rank - 1] * _repeats(CUT_OFF_SHARE) if rank else 0.0

    low = end_at(int((chances <= TAIL).sum()), most)
    high = end_at(int((chances < 1 - TAIL).sum()) + 1, least) if times else None
    rank = min(math.ceil(CUT_OFF_SHARE * (runs + 1)), runs)
    if whole.seconds is None or high is None:
        return whole._replace(low=low, high=high)
    seconds = times[rank - 1] * _repeats_after(rank, runs) if rank <= len(times) else whole.seconds
    return SolutionTime(seconds, min(low, seconds), max(high, seconds))


def _repeats(share: float) -> float:
    """How many runs are needed, and at least one, if this share of them succeeds."""
    return 1.0 if share >= 1 - FAILURE else math.log(FAILURE) / math.log1p(-share)


def _repeats_after(hits: int, runs: int) -> float:
    """The repeats that 99% certainty needs, by Nelson and Aalen's estimate, which never trusts a few successes."""
    return max(-math.log(FAILURE) / math.fsum(1 / (runs - k) for k in range(hits)), 1.0)


def _share_interval(hits: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's."""
    least = float(special.betaincinv(hits, runs - hits + 1, TAIL)) if hits else 0.0
    return least, float(special.betaincinv(hits + 1, runs - hits, 1 - TAIL)) if hits < runs else 1.0
