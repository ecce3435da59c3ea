"""What one row allows by itself: whole sides, tighter bounds, sides that cannot bind, and a smaller big M."""

import math
from collections import Counter

from ...core.written import NEGLIGIBLE, Row, ceil, common_step, floor, ratio
from .big_m import clipped
from .bounds import tighten_by_row
from .reduction import Infeasible, Reduction

CLEAR_STEP = 1000 * NEGLIGIBLE  # against a row's smallest coefficient; a finer step is lost in its rounding


def simplify_row(work: Reduction, number: int, changes: Counter[int]) -> None:
    """`changes` counts how often each variable's bounds have changed."""
    given = work.rows[number]
    row = _with_reachable_sides(work, given)
    tighten_by_row(work, row, changes)
    if (row := _with_binding_sides(work, row)).lower == -math.inf and row.upper == math.inf:
        return work.set_row(number, None)
    if (smaller := clipped(row, work.variables)).terms != row.terms:
        work.clipped_rows.add(number)
        row = smaller
    if row != given:
        work.set_row(number, row)


def _with_reachable_sides(work: Reduction, row: Row) -> Row:
    """A sum of integers is a multiple of its coefficients' common step."""
    if not row.terms or not all(work.variables[j].is_integer for j in row.terms):
        return row
    step = common_step(row.terms.values())
    smallest = min(1, *map(abs, row.terms.values()))
    if step < CLEAR_STEP * smallest:
        return row
    within = NEGLIGIBLE * smallest / step
    lower = step * ceil(ratio(row.lower, step), within)
    upper = step * floor(ratio(row.upper, step), within)
    if lower > upper:
        raise Infeasible(row.name)
    return row._replace(lower=lower, upper=upper)


def _with_binding_sides(work: Reduction, row: Row) -> Row:
    """An equality keeps both of its sides while it has variables, since it may yet define one."""
    for side in work.sides(row):
        least = work.least(row, side.sign)
        most = work.least(row, -side.sign)
        if not least.infinite and least.finite > side.bound + NEGLIGIBLE:
            raise Infeasible(row.name)
        if not row.terms or (row.lower < row.upper and not most.infinite and -most.finite <= side.bound):
            row = row._replace(upper=math.inf) if side.sign > 0 else row._replace(lower=-math.inf)
    return row
