"""Removing a big M, which would hide the rest of its row from any tolerance."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...arrays import Sparse
from ...core.problem import Problem
from ...core.written import Row, Variable

ROUNDING = Fraction(1, 10**6)  # against the row's smallest coefficient
BIG = 1000  # against the most by which the row can be broken


def clipped(row: Row, variables: Mapping[int, Variable], big: int = 1) -> Row:
    """The same whole solutions, since no integer needs to count for more than the most by which its row can be broken.

    A row stays as it is unless it has one side, and a coefficient of more than `big` times that excess.
    """
    if (row.lower == -math.inf) == (row.upper == math.inf) or not row.terms:
        return row
    sign, bound = (1, row.upper) if row.upper < math.inf else (-1, row.lower)
    worst = {j: variables[j].high if sign * a > 0 else variables[j].low for j, a in row.terms.items()}
    excess = sign * (sum(a * worst[j] for j, a in row.terms.items()) - bound)
    sizes = list(map(abs, row.terms.values()))
    if excess <= ROUNDING * min(sizes) or big * excess >= max(sizes):
        return row
    terms = {j: max(min(a, excess), -excess) if variables[j].is_integer else a for j, a in row.terms.items()}
    bound = sum(a * worst[j] for j, a in terms.items()) - sign * excess
    return row._replace(terms=terms, upper=bound) if sign > 0 else row._replace(terms=terms, lower=bound)


def without_big_m(problem: Problem) -> Problem:
    """A 0-1 problem's rows, with their very large coefficients reduced as far as changes no solution."""
    A = Sparse(problem.A, copy=True)
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    A.eliminate_zeros()
    problem = replace(problem, A=A, lower=lower, upper=upper)
    excess = np.maximum(A.maximum(0).sum(axis=1) - upper, lower - A.minimum(0).sum(axis=1))
    for number in np.flatnonzero(BIG / 2 * abs(excess) < abs(A).sum(axis=1)).tolist():
        row = problem.exact_row(number)
        row = clipped(row, dict.fromkeys(row.terms, Variable("")), BIG)
        A.data[A.indptr[number] : A.indptr[number + 1]] = list(map(float, row.terms.values()))
        lower[number], upper[number] = float(row.lower), float(row.upper)
    return problem
