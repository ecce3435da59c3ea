"""What a study's runs of one problem are held against."""

import math
import numbers

from ..core.options import Limits
from ..core.problem import Problem
from ..errors import InputError
from ..runs.target import GIVEN, OPTIMUM, Target, own_target
from ..solvers.exact.solve import solve_exactly

# A proof is tried unasked only on a problem this small, and only for this long.
CHEAP_VARIABLES, CHEAP_PRODUCTS, CHEAP_SECONDS = 500, 200, 3.0


def check_target(asked: object) -> None:
    """It is a finite number, "exact" or None."""
    if asked not in (None, "exact") and not (isinstance(asked, numbers.Real) and math.isfinite(asked)):
        raise InputError(f"target must be a finite number or exact, not {asked!r}")


def known_target(problem: Problem, asked: float | str | None, proven: float | None, limits: Limits) -> Target | None:
    """None where only the best run can stand for it. `proven` is the optimum, if the study already holds it."""
    if asked is not None and asked != "exact":
        return Target.of(problem, float(asked), GIVEN)
    if own := own_target(problem):
        return own
    if proven is not None:
        return Target.of(problem, proven, OPTIMUM)
    if asked is None:
        if problem.given or problem.size > CHEAP_VARIABLES or _products(problem) > CHEAP_PRODUCTS:
            return None
        limits = Limits(timeout=CHEAP_SECONDS)
    run = solve_exactly(problem, limits, seed=0)
    if asked and not run.proof.proven:
        raise InputError(
            f"no optimum of {problem.name} is proven, since {run.proof.doubt}; "
            "raise --timeout, or give --target a value"
        )
    return Target.of(problem, run.objective, OPTIMUM) if run.proof.proven and run.feasible else None


def _products(problem: Problem) -> int:
    return problem.Q.nnz if problem.Q.nnz > 2 * CHEAP_PRODUCTS + problem.size else problem.folded()[1].nnz
