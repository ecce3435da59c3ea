"""What a search for the optimum ends with, and the reasons why that may be no proof."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...core.problem import Problem

ROW_RESOLUTION = 1e-5  # what HiGHS resolves, against a row's largest coefficient
COST_RESOLUTION = 1e-9  # and against the largest cost
SAME_COST = 4e-15
WIDE_COSTS = "the costs span more digits than HiGHS resolves"
TIME_LIMIT = "the time limit was reached"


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
        rows = problem.source.model.rows
        values = problem.source.values(x)
    else:
        rows = [problem.exact_row(row) for row in range(len(problem.constraints))]
        values = x.astype(int).tolist()
    if all(row.is_surely_met(values) for row in rows):
        return None
    return "a constraint holds only to within the rounding of its large coefficients"


def neighbour_gaps(values: Array) -> Array:
    """The gaps between sorted values that differ by more than their own rounding; infinite if none do."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > SAME_COST * distinct[1:]]
    return gaps if len(gaps) else np.array([np.inf])
