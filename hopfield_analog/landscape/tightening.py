"""Constraints as equalities and rows a'x <= b, with the smallest coefficients that admit the same points."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse
from ..core.problem import Problem
from ..core.standard_form import ROUNDING, binding_rows
from ..problems.presolve.big_m import without_big_m


@dataclass(frozen=True, eq=False)
class TightRows:
    """Each row has unit length."""

    names: tuple[str, ...]
    A: Sparse
    b: Array
    one_sided: Array


Row = tuple[Array, Array, float]
"""A row's columns, its coefficients and its bound."""


def tight_rows(problem: Problem) -> TightRows:
    """A range becomes two rows, and a side that no 0-1 point can break is left out.

    Rows are added that every feasible point meets, and that many fractional ones do not.
    """
    binding = binding_rows(without_big_m(problem))
    A = binding.A.sorted_indices()
    found = []
    for j, origin in enumerate(binding.kept):
        entries = slice(A.indptr[j], A.indptr[j + 1])
        columns = A.indices[entries]
        a = A.data[entries]
        if not binding.width[j]:
            found.append((origin, False, (columns, a, binding.upper[j])))
            continue
        for side in ((columns, a, binding.upper[j]), (columns, -a, -binding.lower[j])):
            if _excess(side) > ROUNDING:
                found += [(origin, True, row) for row in _implications(_tightened(side))]
    rows = [(columns, a / np.linalg.norm(a), b / np.linalg.norm(a)) for _, _, (columns, a, b) in found]
    starts = np.cumsum([0, *(len(columns) for columns, _, _ in rows)])
    values = np.concatenate([np.zeros(0), *(a for _, a, _ in rows)])
    indices = np.concatenate([np.zeros(0, int), *(columns for columns, _, _ in rows)])
    return TightRows(
        names=tuple(problem.constraints[origin] for origin, _, _ in found),
        A=Sparse((values, indices, starts), shape=(len(rows), problem.size)),
        b=np.array([b for _, _, b in rows]),
        one_sided=np.array([one_sided for _, one_sided, _ in found], bool),
    )


def _excess(row: Row) -> float:
    """The most by which a 0-1 point can exceed the bound."""
    _, a, b = row
    return float(a.clip(0).sum() - b)


def _room(row: Row) -> float:
    """The most by which a 0-1 point can stay under the bound."""
    _, a, b = row
    return float(b - a.clip(None, 0).sum())


def _tightened(row: Row) -> Row:
    """The row without needlessly large coefficients, such as a big M, which would drown the rest of it."""
    columns, a, _ = row
    # No variable needs to count for more than the excess.
    excess = _excess(row)
    a = a.clip(-excess, excess)
    # One that breaks the row by itself does so just as well at twice the room.
    room = _room((columns, a, a.clip(0).sum() - excess))
    largest = max(2 * room, abs(a).min())
    a = a.clip(-largest, largest)
    return columns, a, room + a.clip(None, 0).sum()


def _implications(row: Row) -> list[Row]:
    """A row such as x1 + x2 + x3 <= 3y as x1 <= y, x2 <= y and x3 <= y, which no fraction of y can meet.

    Those hold where, without one variable, the row breaks just if another is used. They replace it where that one
    variable meets it by itself. Otherwise, as with a capacity that y opens, they can only be added to it.
    """
    columns, a, _ = row
    switch = abs(a).argmax()
    room = _room(row) + ROUNDING
    if len(a) < 3 or not abs(a[switch]) <= room < abs(a[switch]) + abs(a).min():
        return [row]

    def implication(other: int) -> Row:
        pair = np.sort([switch, other])
        return columns[pair], np.sign(a[pair]), 1.0 - (a[pair] < 0).sum()

    if _excess(row) - ROUNDING <= abs(a[switch]):
        return [implication(other) for other in range(len(a)) if other != switch]
    lighter = np.flatnonzero(abs(a) < abs(a[switch]) - ROUNDING).tolist()
    return [row, *map(implication, lighter)]
