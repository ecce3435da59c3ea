"""What a sweep's runs say about one point."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist, fmean
from typing import Any

from ..runs.target import Target
from .solution_time import SolutionTime, of_first_hits, of_whole_runs
from .store import Outcome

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
    tts99_simulator_interval: tuple[float | None, float | None] = (None, None)
    """This and the two fields before it are 95% intervals. Where there is no figure, the first end is still a bound."""
    runs_needed: int | None = None
    """Where too few runs reached the target for those figures: about how many runs would do."""
    solver: str = ""
    network: str | None = None
    """None for a software method."""
    variables: int = 0
    target: float | None = None
    target_kind: str = ""
    maximize: bool = False
    dies: int = 1
    die_yield: float | None = None
    """With several dies or boards: the share of them on which some run reached the target."""
    die_tts99_seconds: tuple[float | None, ...] = ()
    """With several: each one's time to solution, in the order of their seeds."""
    tts99_guessing_seconds: float | None = None
    """For a circuit: the time to solution of tossing coins, at the circuit's own rate of samples."""
    guessing_is_bound: bool = False
    """Whether guessing takes at least that long, and perhaps far longer."""


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate of success."""
    middle = successes + Z_95**2 / 2
    reach = Z_95 * math.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4)
    low = (middle - reach) / (trials + Z_95**2)
    high = (middle + reach) / (trials + Z_95**2)
    return low if successes else 0.0, high if successes < trials else 1.0


def _circuit_time(runs: list[Outcome], hits: list[Outcome], count: int, target: Target) -> SolutionTime:
    lengths = [run.full_seconds or run.circuit_seconds or 0.0 for run in runs]
    if not any(lengths) or target.value is None:
        return SolutionTime()
    if not any(run.is_sampled for run in runs):
        return of_whole_runs(len(hits), count, fmean(lengths))
    firsts = [min(seconds for seconds, value in run.improvements if target.is_met(value)) for run in hits]
    return of_first_hits(firsts, count, fmean(lengths))


def _processor_time(runs: Collection[Outcome], hits: list[Outcome]) -> SolutionTime:
    """A run that stopped at the target would have taken longer, in proportion, to its end."""
    lengths = [run.seconds * run.stretch for run in runs if run.seconds]
    if not lengths:
        return SolutionTime()
    if not any(run.stopped for run in hits):
        return of_whole_runs(len(hits), len(runs), fmean(lengths))
    whole = [run.seconds for run in runs if run.seconds and not run.stopped]
    return of_first_hits([run.seconds or 0.0 for run in hits], len(runs), fmean(whole or lengths))


def summarise(
    options: dict[str, Any], outcomes: Collection[Outcome], target: Target, parts_differ: bool = False
) -> Point:
    """The rates, objectives and times to solution of one point's runs.

    A restart stays on its board or die. So where the runs' `parts_differ`, they give a time only if each succeeded.
    """
    values = [run.objective for run in outcomes if run.feasible and run.objective is not None]
    hits = [run for run in outcomes if run.feasible and target.is_met(run.objective)]
    done = [run for run in outcomes if run.error is None]
    count = len(outcomes)
    feasible = sum(run.feasible for run in outcomes)
    circuit = _circuit_time(done, hits, count, target)
    processor = _processor_time(outcomes, hits)
    if parts_differ and len(hits) < count:
        circuit = SolutionTime()
    supplied = [(run.joules, run.circuit_seconds) for run in done if run.joules and run.circuit_seconds]
    watts = sum(joules for joules, _ in supplied) / sum(seconds for _, seconds in supplied) if supplied else None
    energy, least, most = (None if time is None or watts is None else time * watts for time in circuit[:3])
    return Point(
        options=options,
        runs=count,
        failed=count - len(done),
        feasible_rate=feasible / count,
        feasible_interval=wilson_interval(feasible, count),
        target_rate=len(hits) / count,
        target_interval=wilson_interval(len(hits), count),
        mean_objective=fmean(values) if values else None,
        best_objective=min(values, key=lambda value: target.sign * value, default=None),
        tts99_circuit_seconds=circuit.seconds,
        tts99_interval=(circuit.low, circuit.high),
        ets99_joules=energy,
        ets99_interval=(least, most),
        tts99_simulator_seconds=processor.seconds,
        tts99_simulator_interval=(processor.low, processor.high),
        runs_needed=processor.runs_needed,
        target=target.value,
        target_kind=target.kind,
        maximize=target.sign < 0,
        errors=tuple(error for error, _ in Counter(run.error for run in outcomes if run.error).most_common(3)),
        sampled=any(run.is_sampled for run in done),
    )


def summarise_dies(options: dict[str, Any], dies: Sequence[Collection[Outcome]], target: Target) -> Point:
    """One point of several dies. The rates are over all runs, and the circuit's time and energy are the median die's.

    A die without a time counts as the worst, and of two middle dies the slower counts.
    """
    own = [summarise(options, outcomes, target) for outcomes in dies]
    median = sorted(own, key=lambda point: point.tts99_circuit_seconds or math.inf)[len(own) // 2]
    return replace(
        summarise(options, [run for outcomes in dies for run in outcomes], target),
        tts99_circuit_seconds=median.tts99_circuit_seconds,
        tts99_interval=median.tts99_interval,
        ets99_joules=median.ets99_joules,
        ets99_interval=median.ets99_interval,
        runs_needed=median.runs_needed,
        dies=len(own),
        die_yield=fmean(point.target_rate > 0 for point in own),
        die_tts99_seconds=tuple(point.tts99_circuit_seconds for point in own),
    )
