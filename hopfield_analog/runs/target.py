"""The objective that a run has to reach, at which it may stop."""

import math
from dataclasses import dataclass
from decimal import Decimal

from ..arrays import Array
from ..core.problem import Problem
from ..readout.sampling import SAME_COST, changing_costs

GIVEN = "as given"
OPTIMUM = "the proven optimum"
BEST_SEEN = "the best seen"
FEASIBLE = "any feasible point"


@dataclass(frozen=True)
class Target:
    """`value` is None where there is nothing to reach. An objective may fall short of it by `slack`."""

    value: float | None
    kind: str
    sign: float = 1.0
    slack: float = 0.0

    @classmethod
    def of(cls, problem: Problem, value: float | None, kind: str) -> "Target":
        """It allows for the last digits of sums, and for the rounding of a figure that was typed."""
        if value is None:
            return cls(None, kind, problem.sign)
        slack = SAME_COST * (abs(value) + float(abs(problem.c).sum())) + (kind == GIVEN) * _printed_rounding(value)
        return cls(value, kind, problem.sign, slack)

    def is_met(self, objective: float | None) -> bool:
        """Whether a feasible point of this objective reaches it."""
        return objective is not None and self.value is not None and self.sign * (objective - self.value) <= self.slack

    def reach(self, problem: Problem) -> float:
        """A sample whose cost, as `Problem.costs` gives it, is above this cannot meet the target."""
        if self.value is None:
            return -math.inf
        return self.sign * (self.value - problem.offset) + 2 * self.slack + SAME_COST * abs(problem.offset)

    def is_met_by(self, problem: Problem, x: Array) -> bool:
        """Whether this point is feasible, and reaches it."""
        return not problem.broken(x[:, None].astype(float)).any() and self.is_met(problem.objective(x))

    def first_hit(self, problem: Problem, bits: Array) -> int | None:
        """The number of the first of these samples that reaches it."""
        if not len(bits) or self.value is None:
            return None
        changes, costs = changing_costs(problem, bits)
        near = changes[costs <= self.reach(problem)].tolist()
        return next((number for number in near if self.is_met(problem.objective(bits[number]))), None)


def own_target(problem: Problem) -> Target | None:
    """A problem without an objective is solved by its first feasible point."""
    has_objective = problem.c.any() or problem.Q.nnz or problem.given is not None or not len(problem.constraints)
    return None if has_objective else Target.of(problem, problem.offset, FEASIBLE)


def _printed_rounding(target: float) -> float:
    """Half of the last decimal place of a figure such as 136008.13; 0 for a short one such as 58 or 2.5."""
    _, digits, exponent = Decimal(repr(float(target))).normalize().as_tuple()
    return 0.5 * 10.0 ** int(exponent) if len(digits) > 5 and int(exponent) < -1 else 0.0
