"""The columns that a file's writer added for a constant or for a range, which are not the user's."""

import re

from ...files.remarks import note
from ..numbers import Number, ratio
from ..written import Model
from .reduction import Reduction

# Pyomo, PuLP, Gurobi and CPLEX.
WRITERS_CONSTANTS = re.compile(r"(?i)ONE_VAR_CONSTANT|__dummy|_*(obj)?_?constant_*")


def without_helpers(model: Model) -> Model:
    """The same model over the other columns."""
    named = (WRITERS_CONSTANTS.fullmatch(each.name) for each in model.variables)
    suspects = [j for j, (each, is_named) in enumerate(zip(model.variables, named)) if is_named or not each.is_integer]
    if not suspects:
        return model
    work = Reduction(model)
    for j in suspects:
        _drop_constant(work, j)
    for j in suspects:
        if j in work.variables:
            _drop_range(work, j)
    return work.reduced(list(work.variables))


def _drop_constant(work: Reduction, j: int) -> None:
    """A continuous column that is fixed, by its bounds or by a row of its own, and is not a choice made beforehand."""
    name, low, high, *_ = work.variables[j]
    value: Number | None = low if low == high else None
    own_rows: list[int] = []
    for number in sorted(work.rows_of[j]):
        _, terms, lower, upper = work.rows[number]
        if not own_rows and len(terms) == 1 and lower == upper and low <= ratio(upper, terms[j]) <= high:
            value, own_rows = ratio(upper, terms[j]), [number]
    is_choice = value in (0, 1) and len(work.rows_of[j]) > len(own_rows) and not WRITERS_CONSTANTS.fullmatch(name)
    if value is None or isinstance(value, float) or is_choice:
        return
    note(f"the column {name} is fixed at {float(value):g}, and is read as a constant")
    for number in own_rows:
        work.set_row(number, None)
    work.fix(j, value)


def _drop_range(work: Reduction, j: int) -> None:
    """A continuous column that costs nothing and is in one equality only gives that row a range."""
    name, low, high, is_integer, _ = work.variables[j]
    if is_integer or work.costs[j] or work.products[j] or len(work.rows_of[j]) != 1 or low >= high:
        return
    (number,) = work.rows_of[j]
    row = work.rows[number]
    if row.lower == row.upper:
        least, most = sorted((row.terms[j] * low, row.terms[j] * high))
        row = row._replace(lower=row.lower - most, upper=row.upper - least)
        ends = f"from {float(row.lower):g} to {float(row.upper):g}"
        note(f"the continuous column {name} is read as the range of the row {row.name}, {ends}")
        work.set_row(number, row)
        work.fix(j, 0)
