"""The bounds that the rows imply. Each halving of a range saves a bit."""

import itertools
from collections import Counter
from collections.abc import Collection

from ...core.written import WHOLE_WITHIN, Row, ceil, floor, ratio
from .reduction import Infeasible, Reduction

MOST_CHANGES = 60  # of one variable's bounds, since two rows can wear a range down by 1 at a time


def tighten_by_row(work: Reduction, row: Row, changes: Counter[int], only: Collection[int] | None = None) -> None:
    """Bound each integer, or `only` these, by the room that the row's other variables leave at their most helpful."""
    for side in work.sides(row):
        least = work.least(row, side.sign)
        for j, coefficient in row.terms.items():
            a = side.sign * coefficient
            _, low, high, is_integer, _ = work.variables[j]
            if not is_integer or changes[j] > MOST_CHANGES or (only is not None and j not in only):
                continue
            if (others := least.without(work.least_term(j, a))) is None:
                continue
            limit = ratio(side.bound - others, a)
            bounds = (
                (low, min(high, floor(limit, WHOLE_WITHIN))) if a > 0 else (max(low, ceil(limit, WHOLE_WITHIN)), high)
            )
            if bounds[0] > bounds[1]:
                raise Infeasible(row.name)
            if bounds != (low, high):
                changes[j] += 1
                work.set_bounds(j, *bounds)


def tighten_general_integers(work: Reduction) -> None:
    """Repeat that for all but the binaries, until nothing changes. Rows that cannot be met stay, to say so."""
    general = {j for j, each in work.variables.items() if each.high - each.low > 1}
    changes: Counter[int] = Counter()
    passes = itertools.count()
    while work.changed_rows:
        numbers = work.take_changed_rows(next(passes))
        for row in (work.rows[number] for number in numbers if not general.isdisjoint(work.rows[number].terms)):
            work.deadline.check()
            try:
                tighten_by_row(work, row, changes, general)
            except Infeasible:
                continue
