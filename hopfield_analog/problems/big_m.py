"""Removing a big M, which would hide the rest of its row from any tolerance."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Sparse
from .model import Problem

ROUNDING = 1e-6  # against the row's smallest coefficient
BIG = 1e3  # against the most by which the row can be broken


def without_big_m(problem: Problem) -> Problem:
    """The same 0-1 solutions. No variable needs to count for more than the most by which its row can be broken."""
    A, lower, upper = Sparse(problem.A, copy=True), problem.lower.copy(), problem.upper.copy()
    for row in np.flatnonzero(np.isinf(lower) != np.isinf(upper)):
        sign, bounds = (1, upper) if np.isinf(lower[row]) else (-1, lower)
        entries = slice(A.indptr[row], A.indptr[row + 1])
        a = sign * A.data[entries]
        excess = math.fsum([*a.clip(0), -sign * bounds[row]])
        is_binding = excess > ROUNDING * abs(a).min(initial=np.inf)
        if is_binding and BIG * excess < abs(a).max(initial=0):
            a = a.clip(-excess, excess)
            A.data[entries], bounds[row] = sign * a, sign * math.fsum([*a.clip(0), -excess])
    return replace(problem, A=A, lower=lower, upper=upper)
