"""All the rewrites in turn, until nothing changes, and what they did in words."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping

from ...core.written import Variable, is_open
from .bounds import MOST_CHANGES
from .cost_limit import costs_limited
from .objective import bound_by_objective, bound_flows
from .reduction import Reduction
from .relaxation import bound_by_relaxation
from .rows import simplify_row
from .substitution import Substitutions
from .wholeness import accept_whole


def presolve(work: Reduction) -> None:
    """Reduce the model. It raises Infeasible if no point can meet some row."""
    work.changed_rows = set(work.rows)
    substitutions = Substitutions(work)
    changes = Counter[int]()
    continuous = [j for j, each in work.variables.items() if not each.is_integer]
    bound_flows(work)
    touched = set(work.variables)
    while True:
        substitutions.consider(_settle(work, touched, changes))
        continuous = [j for j in continuous if j in work.variables]
        touched = set()
        if continuous and accept_whole(work, continuous):
            continuous, touched = [], set(continuous)
        elif not substitutions.make_best():
            break
    if not continuous:
        _bound_the_rest(work, changes)


def _bound_the_rest(work: Reduction, changes: Counter[int]) -> None:
    """For the integers that no single row bounds: by all rows together, and then by a feasible point's cost."""

    def is_wanted(j: int) -> bool:
        return j in work.variables and (is_open(work.variables[j]) or changes[j] > MOST_CHANGES)

    def settle(touched: set[int]) -> None:
        _settle(work, touched, changes)

    bound_by_relaxation(work, is_wanted, settle)
    if any(map(is_open, work.variables.values())):
        changes.clear()
        with costs_limited(work):
            settle(set())
            bound_by_relaxation(work, is_wanted, settle)


def _settle(work: Reduction, touched: set[int], changes: Counter[int]) -> set[int]:
    """Follow each change through the rows and the objective. Gives the variables whose rows were looked at."""
    seen: set[int] = set()
    passes = itertools.count()
    while work.changed_rows or touched:
        numbers = work.take_changed_rows(next(passes))
        for number in (number for number in numbers if number in work.rows):
            work.deadline.check()
            touched.update(work.rows[number].terms)
            simplify_row(work, number, changes)
        variables = sorted(j for j in touched if j in work.variables)
        bound_by_objective(work, variables, changes)
        seen.update(touched)
        touched = set()
        for j in (j for j in variables if work.variables[j].low == work.variables[j].high):
            touched.update(work.products[j])
            work.fix(j, work.variables[j].low)
    return seen


def described(work: Reduction, before: Mapping[int, Variable]) -> str:
    """What was done to these variables, or nothing if the model is the same."""
    gone = [each for each in work.definitions if each.variable in before]
    left = [(before[j], each) for j, each in work.variables.items()]
    fixed = [each for each in gone if not each.terms and before[each.variable].low < before[each.variable].high]
    deeds: dict[str, Collection[object]] = {
        "substituted {} variable{}": [each for each in gone if each.terms],
        "fixed {} variable{}": fixed,
        "took {} continuous variable{} as whole": [old for old, new in left if new.is_integer and not old.is_integer],
        "narrowed {} range{}": [old for old, new in left if (new.low, new.high) != (old.low, old.high)],
        "bounded {} variable{} by the cost of a feasible point": work.bounded_by_cost,
        "reduced the big M of {} row{}": work.clipped_rows & work.rows.keys(),
    }
    return ", ".join(deed.format(f"{len(done):,}", "s" * (len(done) > 1)) for deed, done in deeds.items() if done)
