"""What a sweep's runs say about one point."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist, fmean
from typing import Any

from .store import Outcome

CONFIDENCE = 0.99
Z_95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Point:
    """A failed run counts as neither feasible nor on target. Objectives are over feasible runs."""

    options: dict[str, Any]
    runs: int
    failed: int
    feasible_rate: float
    feasible_interval: tuple[float, float]
    target_rate: float
    target_interval: tuple[float, float]
    mean_objective: float | None
    best_objective: float | None
    tts99_circuit_seconds: float | None
    tts99_simulator_seconds: float | None
    errors: tuple[str, ...] = ()
    """The commonest reasons for failed runs."""
    sampled: bool = False
    """Whether the answers are best samples, not final outputs."""
    ets99_joules: float | None = None
    """The energy to solution: the runs' mean power, for the circuit's time to solution."""
    tts99_interval: tuple[float | None, float | None] = (None, None)
    ets99_interval: tuple[float | None, float | None] = (None, None)
    """These two follow from the interval of the rate on target. None is no upper bound."""
    network: str | None = None
    """None for a software method."""
    variables: int = 0
    target: float | None = None


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate of success."""
    middle = successes + Z_95**2 / 2
    reach = Z_95 * math.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4)
    low, high = (middle - reach) / (trials + Z_95**2), (middle + reach) / (trials + Z_95**2)
    return low if successes else 0.0, high if successes < trials else 1.0


def time_to_solution(seconds: list[float], rate: float) -> float | None:
    """The time for enough runs, and at least one, to reach the target with 99% confidence."""
    if not seconds or rate == 0:
        return None
    return fmean(seconds) * (1.0 if rate >= CONFIDENCE else math.log(1 - CONFIDENCE) / math.log(1 - rate))


def printed_rounding(target: float) -> float:
    """Half of the last decimal place of a figure such as 136008.13; 0 for a short one such as 58 or 2.5."""
    _, digits, exponent = Decimal(repr(float(target))).normalize().as_tuple()
    return 0.5 * 10.0 ** int(exponent) if len(digits) > 5 and int(exponent) < -1 else 0.0


def _circuit_seconds(runs: list[Outcome], sign: float, target: float | None) -> list[float]:
    """How long runs must last. Sampled ones could all stop when the slowest success reached the target."""
    reached = [
        min(seconds for seconds, value in run.improvements if sign * (value - target) <= 0)
        for run in runs
        if target is not None and run.improvements and sign * (run.improvements[-1][1] - target) <= 0
    ]
    return [max(reached)] if reached else [run.circuit_seconds for run in runs if run.circuit_seconds]


def summarise(options: dict[str, Any], outcomes: Collection[Outcome], sign: float, target: float | None) -> Point:
    """The rates, objectives and times to solution of one point's runs. `sign` is -1 when maximising."""
    values = [run.objective for run in outcomes if run.feasible and run.objective is not None]
    hits = 0 if target is None else sum(sign * (value - target) <= 0 for value in values)
    done, count = [run for run in outcomes if run.error is None], len(outcomes)
    feasible = sum(run.feasible for run in outcomes)
    interval, seconds = wilson_interval(hits, count), _circuit_seconds(done, sign, target)
    times = [time_to_solution(seconds, rate) for rate in (hits / count, *interval[::-1])]
    watts = [run.joules / run.circuit_seconds for run in done if run.joules and run.circuit_seconds]
    energies = [time * fmean(watts) if time and watts else None for time in times]
    return Point(
        options=options,
        runs=count,
        failed=count - len(done),
        feasible_rate=feasible / count,
        feasible_interval=wilson_interval(feasible, count),
        target_rate=hits / count,
        target_interval=interval,
        mean_objective=fmean(values) if values else None,
        best_objective=min(values, key=lambda value: sign * value, default=None),
        tts99_circuit_seconds=times[0],
        tts99_interval=(times[1], times[2]),
        ets99_joules=energies[0],
        ets99_interval=(energies[1], energies[2]),
        tts99_simulator_seconds=time_to_solution([run.seconds for run in outcomes if run.seconds], hits / count),
        errors=tuple(error for error, _ in Counter(run.error for run in outcomes if run.error).most_common(3)),
        sampled=any(run.improvements for run in done),
    )
