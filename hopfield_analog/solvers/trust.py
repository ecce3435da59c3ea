"""Warnings about a circuit's answer: that it is no better than chance, or that there is none."""

from collections import Counter
from collections.abc import Sequence

from ..errors import listing
from ..exact.enumeration import enumerate_points, is_small
from ..network.model import Network
from ..options import Options
from ..problems.model import Problem
from ..runs.result import SAME_OBJECTIVE, Result, Run

ROWS_NAMED = 5


def trust_warnings(result: Result, network: Network | None) -> list[str]:
    """The warnings that the runs themselves give cause for."""
    if network is None or network.objective is None or result.problem.given is not None:
        return []
    if result.best is not None:
        return _chance_warnings(result, result.best)
    if any(run.held is not None for run in result.runs):
        return [_nothing_held(result.runs, result.options)]
    broken = Counter(row for run in result.runs for row in run.violated)
    rows = row_names([row for row, _ in broken.most_common()])
    return slack_warnings(network, result.options, result.runs) or [
        f"the final outputs break {rows}; {next_to_try(result.options)}"
    ]


def _nothing_held(runs: Sequence[Run], options: Options) -> str:
    for run in (run for run in runs if run.held):
        return f"the register holds a sample that breaks {row_names(run.violated)}; compare names any part at fault"
    if any(run.feasible_samples for run in runs):
        return "the scorer refused every feasible sample, so no answer is held; check says what would mend that"
    return f"no sample was feasible, so no answer is held; {next_to_try(options)}"


def row_names(rows: Sequence[str]) -> str:
    """The first few of these constraints."""
    return listing(rows, ROWS_NAMED, repr)


def next_to_try(options: Options) -> str:
    """After this network gave no feasible answer."""
    larger = "a larger --gamma, " if options.gamma and options.network != "lagrange" else ""
    return f"try {larger}{_other_way(options)}, or --solver exact, which also says whether any point is feasible"


def slack_warnings(network: Network, options: Options, runs: Sequence[Run]) -> list[str]:
    """Why a knapsack-like row fails, since neither gamma nor effort mends that."""
    if network.objective is None or any(run.feasible for run in runs):
        return []
    for row in (row for run in runs for row in run.violated if row in network.rows.knapsack_like):
        return [
            f"{row!r} is knapsack-like, so the circuit can meet it with a variable between 0 and 1; "
            f"use {_other_way(options)}, or --solver exact"
        ]
    return []


def _other_way(options: Options) -> str:
    """It names the options that lagrange would refuse."""
    if options.network == "lagrange":
        return "a larger --effort or more --runs"
    refused = ["--topology"] * (options.topology == "dense") + ["--activation"] * (options.activation != "linear")
    return "--network lagrange" + (f" without {' or '.join(refused)}" if refused else "")


def _is_optimal(problem: Problem, objective: float) -> bool:
    verdict = enumerate_points(problem) if is_small(problem) else None
    return verdict is not None and verdict.x is not None and problem.objective(verdict.x) == objective


def _chance_warnings(result: Result, best: Run) -> list[str]:
    if best.full_seconds or best.chance_objective is None or best.objective is None or best.chance_samples is None:
        return []
    lead = result.problem.sign * (best.chance_objective - best.objective)
    rounding = SAME_OBJECTIVE * abs(best.objective)
    # The final outputs are one sample, so to equal the best of many is to beat chance.
    if lead > rounding or (best.samples is None and lead >= -rounding):
        return []
    found = f"the best of {best.chance_samples:,} random samples has the objective {best.chance_objective:.10g}"
    if lead >= -rounding and _is_optimal(result.problem, best.objective):  # chance solves so small a problem too
        return []
    return [f"the answer is no better than chance: {found}; try {_other_way(result.options)}, or --solver exact"]
