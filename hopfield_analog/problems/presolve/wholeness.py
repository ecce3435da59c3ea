"""Continuous variables that may be taken as integers, since they are whole at an optimum whatever the others are."""

from ...arrays import from_entries
from ...core.written import Number, Row, is_whole, ratio
from ..unimodular import has_whole_vertices
from .reduction import Reduction


def accept_whole(work: Reduction, continuous: list[int]) -> bool:
    """With the integers fixed, these form a linear program. Gives whether all of its vertices are whole."""
    place = {j: column for column, j in enumerate(continuous)}
    entries = {}
    for j in continuous:
        _, low, high, *_ = work.variables[j]
        if not (is_whole(low) and is_whole(high) and place.keys().isdisjoint(work.products[j])):
            return False
    numbers = sorted(set().union(*(work.rows_of[j] for j in continuous)))
    for i, row in enumerate(work.rows[number] for number in numbers):
        own = {j: a for j, a in row.terms.items() if j in place}
        if not _is_whole_in_units(row, {abs(a) for a in own.values()}):
            return False
        entries.update({(i, place[j]): float(a) for j, a in own.items()})
    if not has_whole_vertices(from_entries(entries.items(), (len(numbers), len(place)))):
        return False
    for j in continuous:
        work.variables[j] = work.variables[j]._replace(is_integer=True)
    work.changed_rows.update(numbers)
    return True


def _is_whole_in_units(row: Row, sizes: set[Number]) -> bool:
    """Whether the continuous variables' coefficients have one size, which divides all of the row's numbers."""
    unit = min(sizes)
    return len(sizes) == 1 and all(is_whole(ratio(each, unit)) for each in (row.lower, row.upper, *row.terms.values()))
