"""What the two searches end with."""

from dataclasses import dataclass

from ..arrays import Array
from ..problems.model import Problem


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a search ends with."""

    x: Array | None
    doubt: str | None = None
    """Why x is not proven optimal or, without an x, why the problem is not proven infeasible."""
    bound: float | None = None


def rounding_doubt(problem: Problem, x: Array) -> str | None:
    """Why a feasible x may not be, if the user's numbers mean every digit that they have."""
    if problem.source:
        rows, values = problem.source.model.rows, problem.source.values(x)
    else:
        rows, values = [problem.exact_row(row) for row in range(len(problem.constraints))], x.astype(int).tolist()
    if all(row.is_surely_met(values) for row in rows):
        return None
    return "a constraint holds only to within the rounding of its large coefficients"
