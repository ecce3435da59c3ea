"""What floating point can and cannot decide about a 0-1 point, by exact arithmetic on the problem's own numbers."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse
from ..problems.model import Problem

# A miss is put down to the rounding of decimals, as in 0.1 + 0.2 <= 0.3, only if it is within the last bit of the
# row's terms, and also far under its smallest coefficient.
LAST_BIT, FAR_UNDER = 2.0**-52, 1e-6


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a search ends with."""

    x: Array | None
    doubt: str | None = None
    """Why x is not proven optimal or, without an x, why the problem is not proven infeasible."""
    bound: float | None = None


def meets_exactly(problem: Problem, x: Array) -> bool:
    """fsum rounds only once, so the sign of its sum is exact."""
    A = problem.A
    for row, (lower, upper) in enumerate(zip(problem.lower, problem.upper)):
        entries = slice(A.indptr[row], A.indptr[row + 1])
        terms = A.data[entries][x[A.indices[entries]]].tolist()
        allowed = min(LAST_BIT * math.fsum(map(abs, terms)), FAR_UNDER * abs(A.data[entries]).min(initial=1))
        if math.fsum([*terms, -upper]) > allowed or math.fsum([*terms, -lower]) < -allowed:
            return False
    return True


def cost_terms(problem: Problem, Q: Sparse, x: Array) -> Array:
    """The terms that add up to the objective to minimise, without its constant."""
    ones = np.flatnonzero(x)
    return problem.sign * np.r_[problem.c[ones], Q[ones][:, ones].data]
