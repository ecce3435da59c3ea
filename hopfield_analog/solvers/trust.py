"""Warnings about a circuit's answer: that it is no better than chance, or that there is none."""

from collections import Counter
from collections.abc import Sequence

from ..circuit.plan import Plan
from ..core.network import Network
from ..core.problem import Problem
from ..errors import listing
from ..runs.result import SAME_OBJECTIVE, Result, Run
from .exact.enumeration import enumerate_points, is_small

ROWS_NAMED = 5


def trust_warnings(result: Result, network: Network | None) -> list[str]:
    """The warnings that the runs themselves give cause for."""
    plan = result.plan
    if plan is None or network is None or network.seeks_plane or result.problem.given is not None:
        return []
    if result.best is not None:
        return _chance_warnings(result, plan, result.best)
    if any(run.sampling.held is not None for run in result.runs):
        return [_nothing_held(result.runs, plan)]
    broken = Counter(row for run in result.runs for row in run.violated)
    rows = row_names([row for row, _ in broken.most_common()])
    return slack_warnings(network, plan, result.runs) or [f"the final outputs break {rows}; {next_to_try(plan)}"]


def _nothing_held(runs: Sequence[Run], plan: Plan) -> str:
    if holding := [run for run in runs if run.sampling.held]:
        return (
            f"the register holds a sample that breaks {row_names(holding[0].violated)}; compare names any part at fault"
        )
    if plan.scorer is None:
        return f"the chip's flag did not rise, so no answer is held; {next_to_try(plan)}"
    if any(run.sampling.feasible_samples for run in runs):
        return "the scorer refused every feasible sample, so no answer is held; check says what would mend that"
    return f"no sample was feasible, so no answer is held; {next_to_try(plan)}"


def row_names(rows: Sequence[str]) -> str:
    """The first few of these constraints."""
    return listing(rows, ROWS_NAMED, repr)


def next_to_try(plan: Plan) -> str:
    """What to try after this plan's network gave no feasible answer."""
    larger = "a larger --gamma, " if plan.given.dynamics.gamma and "gamma" not in plan.unused else ""
    other_way = plan.architecture.other_way(plan.given)
    return f"try {larger}{other_way}, or --solver exact, which also says whether any point is feasible"


def slack_warnings(network: Network, plan: Plan, runs: Sequence[Run]) -> list[str]:
    """Why a knapsack-like row fails, since neither gamma nor effort mends that."""
    if network.seeks_plane or any(run.feasible for run in runs):
        return []
    broken = [row for run in runs for row in run.violated if row in network.rows.knapsack_like]
    if broken:
        return [
            f"{broken[0]!r} is knapsack-like, so the circuit can meet it with a variable between 0 and 1; "
            f"use {plan.architecture.other_way(plan.given)}, or --solver exact"
        ]
    return []


def _is_optimal(problem: Problem, objective: float) -> bool:
    verdict = enumerate_points(problem) if is_small(problem) else None
    return verdict is not None and verdict.x is not None and problem.objective(verdict.x) == objective


def _chance_warnings(result: Result, plan: Plan, best: Run) -> list[str]:
    if (
        best.sampling.full_seconds
        or best.sampling.chance_objective is None
        or best.objective is None
        or best.sampling.chance_samples is None
    ):
        return []
    lead = result.problem.sign * (best.sampling.chance_objective - best.objective)
    rounding = SAME_OBJECTIVE * abs(best.objective)
    # The final outputs are one sample, so to equal the best of many is to beat chance.
    if lead > rounding or (best.sampling.samples is None and lead >= -rounding):
        return []
    samples = best.sampling.chance_samples
    by_chance = best.sampling.chance_objective
    found = f"the best of {samples:,} random samples has the objective {by_chance:.10g}"
    if lead >= -rounding and _is_optimal(result.problem, best.objective):  # chance solves so small a problem too
        return []
    other_way = plan.architecture.other_way(plan.given)
    return [f"the answer is no better than chance: {found}; try {other_way}, or --solver exact"]
