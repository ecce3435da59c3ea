"""Satisfiability and weighted MaxSAT.

A hard clause is the row "the sum of its literals is at least 1". A soft clause of one or two literals is a term of the
objective. A longer one has a helper bit that costs its weight, and that is 1 exactly when no literal is true.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..core.options import Limits
from ..core.problem import Problem
from ..core.written import Model, Number, Row, Variable
from ..errors import InputError
from .encoding import encode

THRESHOLD, SMALL_SIZE_EXTRA = 4.26, 5  # clauses for each variable, and a few more, as in SATLIB's files
MOST_RANDOM_VARIABLES = 250  # beyond this, to show that a draw is not satisfiable takes too long


class Clause(NamedTuple):
    """Literal k is variable k, and -k is its negation. A hard clause has an infinite weight."""

    literals: Sequence[int]
    weight: Number = math.inf


@dataclass(frozen=True, eq=False)
class Clauses:
    """What makes a problem one of satisfying clauses."""

    variables: int
    clauses: Sequence[Clause]

    def answer(self, x: Array) -> dict[str, Any]:
        """The true variables and the unsatisfied clauses, both counted from 1."""
        unsatisfied = [
            number
            for number, clause in enumerate(self.clauses, start=1)
            if not any(x[abs(literal) - 1] == (literal > 0) for literal in clause.literals)
        ]
        return {"true": (np.flatnonzero(x[: self.variables]) + 1).tolist(), "unsatisfied": unsatisfied}


def satisfiability(variables: int, clauses: Sequence[Clause], name: str, limits: Limits) -> Problem:
    """Minimise the weight of the unsatisfied soft clauses. x is the variables, and then the helper bits."""
    model = Model(name, variables=[Variable(f"x{k + 1}") for k in range(variables)])
    costs = defaultdict[int, Number](int)
    products = defaultdict[tuple[int, int], Number](int)

    def add_row(row_name: str, signs: dict[int, int], lower: Number, upper: Number) -> None:
        model.rows.append(Row(row_name, signs, lower, upper))

    for number, (literals, weight) in enumerate(clauses, start=1):
        signs = {abs(literal) - 1: 1 if literal > 0 else -1 for literal in literals}
        if len(signs) < len(set(literals)) or not weight:  # it holds a literal and its opposite, and so is true
            continue
        negated = sum(sign < 0 for sign in signs.values())  # the literals sum to signs @ x + negated
        if weight == math.inf:
            add_row(f"clause {number}", signs, 1 - negated, math.inf)
        elif len(signs) > 2:
            helper = len(model.variables)
            add_row(f"clause {number}", signs | {helper: 1}, 1 - negated, math.inf)
            add_row(f"helper of clause {number}", signs | {helper: len(signs)}, -math.inf, len(signs) - negated)
            model.variables.append(Variable(f"clause {number} fails"))
            costs[helper] = weight
        else:  # the product of its false literals, each of which is 1 - x or x
            model.offset += 0 if negated else weight
            for column, sign in signs.items():
                costs[column] -= weight * sign * (negated == (sign < 0))
            if len(signs) == 2:
                first, second = signs
                products[first, second] += weight * signs[first] * signs[second]
    model.costs = dict(costs)
    model.products = dict(products)
    return replace(encode(model, limits), structure=Clauses(variables, clauses))


def random_clauses(n: int, seed: int, limits: Limits) -> Problem:
    """Uniform 3-SAT at the threshold. Like SATLIB's, it is not planted, but drawn until it is satisfiable."""
    from pysat.solvers import Cadical153

    if not 3 <= n <= MOST_RANDOM_VARIABLES:
        raise InputError(f"n must be from 3 to {MOST_RANDOM_VARIABLES}; give a .cnf file for any other size")
    rng = np.random.default_rng([seed, n])
    count = round(THRESHOLD * n) + SMALL_SIZE_EXTRA
    while True:
        chosen = rng.random((count, n)).argsort(axis=1)[:, :3] + 1
        drawn = (chosen * rng.choice([-1, 1], chosen.shape)).tolist()
        with Cadical153(bootstrap_with=drawn) as solver:
            if solver.solve():
                return satisfiability(n, list(map(Clause, drawn)), f"sat:n={n},seed={seed}", limits)
