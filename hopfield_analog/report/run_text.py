"""One run in words."""

from ..core.problem import Problem
from ..runs.circuits import MAX_RIPPLE
from ..runs.result import Result, Run, answer_of
from .words import counted, listed, number, quantity, shown

MOST_VALUES = 20


def answer_facts(problem: Problem, run: Run) -> list[tuple[str, str]]:
    """A run's answer, in the problem's own terms."""
    answer = answer_of(problem, run)
    if problem.has_integers:
        if len(answer) <= MOST_VALUES:
            return [(shown(name), str(value)) for name, value in answer.items()]
        return [("not 0", listed([f"{name} = {value}" for name, value in answer.items() if value], 200) or "none")]
    return [
        (key, (listed(value, 200) if isinstance(value, list) else shown("" if value is None else str(value))) or "none")
        for key, value in answer.items()
    ]


def sampling_facts(run: Run) -> list[tuple[str, str]]:
    """What the read-out saw, and what chance would have given."""
    chance = (
        "none is feasible"
        if run.sampling.chance_objective is None
        else f"the best is {number(run.sampling.chance_objective)}"
    )
    if run.sampling.samples is None:
        return (
            [("by chance", f"of {run.sampling.chance_samples:,} random samples, {chance}")]
            if run.sampling.chance_samples
            else []
        )
    other = ("final outputs", objective_or(run.ending.final_objective, "infeasible"))
    if run.sampling.held is not None:
        other = ("best sample", objective_or(run.sampling.best_sample_objective, "none is feasible"))
    return [("read-out", _sampling(run)), other, ("by chance", f"of as many random samples, {chance}")]


def objective_or(value: float | None, otherwise: str) -> str:
    """An objective in words, if there is one."""
    return otherwise if value is None else f"objective {number(value)}"


def trust(result: Result) -> str:
    """How often the best objective came up, and whether the run was still improving."""
    run = result.shown
    count = len(result.runs)
    among_runs = f"{result.best_runs:,} of {counted(count, 'run')} gave this objective"
    if run.sampling.full_seconds:
        return f"{among_runs}; a run stops at its first feasible sample, since there is no objective"
    if run.sampling.best_visits is None:
        return f"{among_runs}, and {_ending(run)}" + ("; more --runs show whether it recurs" if count == 1 else "")
    within = f"it came up {counted(run.sampling.best_visits, 'separate time')}" + (" in its run" if count > 1 else "")
    if run.sampling.still_improving:
        trend = "the run was still improving in its last half, so more --effort may do better"
    else:
        trend = "the last half of the run found nothing better"
    return "; ".join([among_runs, within, trend] if count > 1 else [within, trend])


def _ending(run: Run) -> str:
    if run.ending.settled is None:
        return "this network is not meant to come to rest"
    if run.ending.settled:
        return "the outputs had come to rest"
    return (
        "the outputs had NOT come to rest"
        if (run.ending.ripple or 0) > MAX_RIPPLE
        else "an output rests between 0 and 1"
    )


def _sampling(run: Run) -> str:
    assert run.sampling.samples is not None and run.sampling.feasible_samples is not None
    if run.sampling.held is not None and run.sampling.found_at_seconds is None:
        return "the circuit holds an infeasible sample" if run.sampling.held else "the circuit holds no answer"
    if run.sampling.found_at_seconds is None:
        return f"none of {run.sampling.samples:,} samples is feasible"
    share = f"{100 * run.sampling.feasible_samples / run.sampling.samples:.3g}%"
    when = quantity(run.sampling.found_at_seconds, "s") + (" (the start state)" if run.sampling.found_in_reset else "")
    if run.sampling.held:
        return f"held by the circuit since {when}, of {run.sampling.samples:,} samples, {share} feasible"
    return f"best of {run.sampling.samples:,} samples, {share} feasible, found at {when}"


def outcome(run: Run) -> str:
    """A run's objective, and whether it is feasible."""
    if run.ending.on_plane is not None:
        return f"residual {run.ending.residual:.2g}"
    if run.sampling.held is False:
        return "no answer is held"
    verdict = "feasible" if run.feasible else f"breaks {listed(run.violated)}"
    return f"objective {number(run.objective)}, {verdict}" + (f" ({_sampling(run)})" if run.sampling.samples else "")


def notes_on(run: Run) -> str:
    """What the table of runs says beside one."""
    notes = ["failed"] if run.error else []
    if run.ending.on_plane is not None:
        notes.append(f"residual {run.ending.residual:.2g}")
    elif run.violated:
        notes.append(f"breaks {listed(run.violated, 4)}")
    if run.sampling.samples:
        notes.append(_sampling(run))
    if run.ending.settled is False:
        notes.append(f"did not settle (ripple {run.ending.ripple:.1%}, {run.ending.vertex_distance:.0%} from 0 or 1)")
    if run.ending.rounded:
        notes.append("rounded")
    return "; ".join(notes)
