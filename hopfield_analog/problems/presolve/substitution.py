"""Replacing a variable by the equality that defines it. Its bounds become an inequality, which is far easier."""

import heapq
from collections.abc import Iterable

from ...core.written import Row, bounds_of, is_whole, ratio
from .reduction import Reduction

LONGEST_COLUMN = 24  # an integer in more rows stays, so that a long chain of balances does not fill them all

Rank = tuple[bool, int, int]


class Substitutions:
    """The variables that an equality may define. A 0-1 variable is left alone, as the network wants one-hot rows."""

    def __init__(self, work: Reduction) -> None:
        self._work = work
        self._own_rows = {number for number, row in work.rows.items() if row.lower < row.upper}
        self._waiting: list[tuple[Rank, float, int]] = []

    def consider(self, variables: Iterable[int]) -> None:
        """Note that an equality may now define these variables."""
        for j in variables:
            if rank := self._rank(j):
                each = self._work.variables[j]
                heapq.heappush(self._waiting, (rank, -float(each.high - each.low), j))

    def make_best(self) -> bool:
        """Substitute those of the best rank, the widest first. Gives whether there were any."""
        made: Rank | None = None
        while self._waiting and made in (None, self._waiting[0][0]):
            rank, _, j = heapq.heappop(self._waiting)
            if rank == self._rank(j) and self._substitute(j):
                made = rank
        return made is not None

    def _rank(self, j: int) -> Rank | None:
        """A stock comes before a quantity, whose own limits stay simple, and a chain is taken from its end."""
        work = self._work
        if (each := work.variables.get(j)) is None:
            return None
        if each.is_integer and (each.high - each.low <= 1 or len(work.rows_of[j]) > LONGEST_COLUMN):
            return None
        own_rows = work.rows_of[j] & self._own_rows
        equalities = len(self._equalities(j))
        # The network follows x <= M y far better on the bits of x than on a sum that stands for x.
        if not equalities or (each.is_integer and work.is_switched(j)):
            return None
        return each.is_integer, len(own_rows), equalities

    def _equalities(self, j: int) -> list[int]:
        rows = self._work.rows
        return [number for number in self._work.rows_of[j] if rows[number].lower == rows[number].upper]

    def _substitute(self, j: int) -> bool:
        work = self._work
        each = self._work.variables[j]
        for number in sorted(self._equalities(j), key=lambda number: (len(work.rows[number].terms), number)):
            row = work.rows[number]
            a = row.terms[j]
            others = [k for k in row.terms if k != j]
            stays_whole = (work.variables[k].is_integer and is_whole(ratio(row.terms[k], a)) for k in others)
            if each.is_integer and not (is_whole(ratio(row.upper, a)) and all(stays_whole)):
                continue
            work.set_row(number, Row(bounds_of(each.name), {j: 1}, each.low, each.high))
            work.replace(j, {k: ratio(-row.terms[k], a) for k in others}, ratio(row.upper, a))
            return True
        return False
