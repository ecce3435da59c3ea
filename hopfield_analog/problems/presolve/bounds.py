"""The bounds that the rows imply. Each halving of a range saves a bit."""

import math
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from ...arrays import from_entries
from ...errors import InputError
from ..numbers import WHOLE_WITHIN, Number, ceil, exact, floor, ratio
from ..written import Row
from .reduction import Infeasible, Reduction

WIDEST_RANGE = 2**31  # beyond this, a bound is its writer's way to say that there is none
WIDEST_ROW = 10**8  # HiGHS takes a coefficient for 0 that is much further below its row's largest
MOST_CHANGES = 60  # of one variable's bounds, since two rows can wear a range down by 1 at a time


def tighten_by_row(work: Reduction, row: Row, changes: Counter[int], only: Collection[int] | None = None) -> None:
    """Bound each integer, or `only` these, by the room that the row's other variables leave at their most helpful."""
    for side in work.sides(row):
        least = work.least(row, side.sign)
        for j, coefficient in row.terms.items():
            a, (_, low, high, is_integer, _) = side.sign * coefficient, work.variables[j]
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
    while work.changed_rows:
        numbers, work.changed_rows = sorted(work.changed_rows), set()
        for row in (work.rows[number] for number in numbers if not general.isdisjoint(work.rows[number].terms)):
            try:
                tighten_by_row(work, row, changes, general)
            except Infeasible:
                continue


def bound_by_relaxation(work: Reduction, j: int) -> None:
    """Bound an integer by all rows together, and refuse it if it stays too wide. If none meets them, any range does."""
    from scipy.optimize import Bounds, milp

    name, low, high, *_ = work.variables[j]
    is_needed = high - low > WIDEST_RANGE
    place = {k: number for number, k in enumerate(work.variables)}
    rows = _relaxed_rows(work, place)
    box = Bounds(*np.array([(each.low, each.high) for each in work.variables.values()], float).T)
    ends: list[Number] = []
    for sign, side in ((1, "lower"), (-1, "upper")):
        found = milp(sign * (np.arange(len(place)) == place[j]), constraints=rows, bounds=box)
        if "problem is infeasible" in found.message:  # its status is also that of a model which HiGHS cannot take
            inside = min(max(0, low), high)
            return work.set_bounds(j, inside, min(inside + 1, high))
        if not found.success or not math.isfinite(found.fun):
            if not is_needed:
                return None
            raise InputError(f"the integer {name!r} has no {side} bound, and the model implies none; give it one")
        ends.append(sign * ceil(exact(found.fun), WHOLE_WITHIN * max(1, abs(exact(found.fun)) // 10**6)))
    low, high = max(low, ends[0]), min(high, max(ends))
    if high - low > WIDEST_RANGE:
        raise InputError(f"the integer {name!r} ranges from {low:g} to {high:g}; give it tighter bounds")
    work.set_bounds(j, min(low, high), high)


def _relaxed_rows(work: Reduction, place: dict[int, int]) -> Any:
    """The rows that HiGHS can take, scaled. A bound that holds without the others holds with them too."""
    from scipy.optimize import LinearConstraint

    entries, sides = [], list[tuple[float, float]]()
    for row in work.rows.values():
        sizes = [abs(a) for a in row.terms.values()]
        if sizes and (largest := max(sizes)) <= WIDEST_ROW * min(sizes):
            entries += [((len(sides), place[k]), float(a / largest)) for k, a in row.terms.items()]
            sides.append((float(row.lower / largest), float(row.upper / largest)))
    return LinearConstraint(from_entries(entries, (len(sides), len(place))), *np.transpose(sides)) if sides else ()
