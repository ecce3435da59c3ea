"""The columns of a file that only stand for a constant or for a row's range, and so need no neuron."""

import re
from dataclasses import replace

from ...core.written import Implied, Model, Number, Row, ratio
from ...files.remarks import note
from .reduction import Reduction

# Pyomo, PuLP, Gurobi and CPLEX.
WRITERS_CONSTANTS = re.compile(r"(?i)ONE_VAR_CONSTANT|__dummy|_*(obj)?_?constant_*")


def without_helpers(model: Model) -> Model:
    """The model over the other columns. Those that have gone are `implied`, but for a writer's own constant."""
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
    place = {j: number for number, j in enumerate(work.variables)}
    implied = tuple(
        Implied(model.variables[j].name, {place[k]: multiple for k, multiple in terms.items()}, constant)
        for j, terms, constant in sorted(work.definitions)
        if not WRITERS_CONSTANTS.fullmatch(model.variables[j].name)
    )
    return replace(work.reduced(list(work.variables)), implied=implied)


def _drop_constant(work: Reduction, j: int) -> None:
    """A continuous column that is fixed, by its bounds or by a row of its own, and is not a choice made beforehand."""
    name, low, high, *_ = work.variables[j]
    value: Number | None = low if low == high else None
    own_rows: list[int] = []
    for number in sorted(work.rows_of[j]):
        _, terms, lower, upper = work.rows[number]
        if not own_rows and len(terms) == 1 and lower == upper and low <= ratio(upper, terms[j]) <= high:
            value = ratio(upper, terms[j])
            own_rows = [number]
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
        a = row.terms[j]
        others = {k: ratio(-coefficient, a) for k, coefficient in row.terms.items() if k != j}
        least, most = sorted((a * low, a * high))
        ranged = Row(row.name, {k: row.terms[k] for k in others}, row.lower - most, row.upper - least)
        ends = f"from {float(ranged.lower):g} to {float(ranged.upper):g}"
        note(f"the continuous column {name} is read as the range of the row {row.name}, {ends}")
        work.set_row(number, ranged)
        work.replace(j, others, ratio(row.upper, a))
