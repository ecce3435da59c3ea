"""Rows of integers in a form that HiGHS resolves, which is one whose coefficients span only a few digits.

HiGHS cuts off good points of a row such as x <= 10^8 y. So a row of whole numbers is written digit by digit, with an
integer for each carry, which keeps exactly the same points. Any other row is widened, which keeps them all.
"""

import math
from collections.abc import Sequence

from ...core.written import Number, Row, Variable, ceil, common_step, floor, ratio
from ...problems.presolve.big_m import clipped
from .verdict import ROW_RESOLUTION

BASE = 2**12
LARGEST_CARRIED = BASE**4

Ranges = dict[int, Variable]


def resolvable(rows: Sequence[Row], ranges: Ranges, origin: Sequence[int]) -> tuple[list[Row], Ranges]:
    """The new rows, and the ranges followed by those of the carries. Each variable counts from its `origin`."""
    found: list[Row] = []
    ranges = {j: each._replace(low=each.low - origin[j], high=each.high - origin[j]) for j, each in ranges.items()}
    with_carries = dict(ranges)
    for given in rows:
        at_origin = sum(a * origin[j] for j, a in given.terms.items())
        row = _in_whole_numbers(given._replace(lower=given.lower - at_origin, upper=given.upper - at_origin), ranges)
        largest = max(map(abs, row.terms.values()), default=0)
        if largest * ROW_RESOLUTION <= 1:
            found.append(row)
        elif largest <= LARGEST_CARRIED:
            found += _in_digits(row, with_carries)
        else:
            found.append(_widened(row, ranges, ROW_RESOLUTION * largest))
    return found, with_carries


def _in_whole_numbers(row: Row, ranges: Ranges) -> Row:
    """The row over the variables that are not fixed, divided by its coefficients' common step."""
    fixed = sum(a * ranges[j].low for j, a in row.terms.items() if ranges[j].low == ranges[j].high)
    terms = {j: a for j, a in row.terms.items() if a and ranges[j].low < ranges[j].high}
    room = row.allowance(dict.fromkeys(row.terms, 1))
    step = common_step(terms.values()) or 1
    lower = ceil(ratio(row.lower - fixed - room, step))
    upper = floor(ratio(row.upper - fixed + room, step))
    return clipped(Row(row.name, {j: ratio(a, step) for j, a in terms.items()}, lower, upper), ranges)


def _in_digits(row: Row, ranges: Ranges) -> list[Row]:
    """With each coefficient as BASE q + r, the row is BASE carry + sum(r x), where carry = sum(q x).

    The carries are added to `ranges`.
    """
    if max(map(abs, row.terms.values())) <= BASE:
        return [row]
    quotients = {j: round(ratio(a, BASE)) for j, a in row.terms.items()}
    carry = len(ranges)
    ends = [sorted((q * ranges[j].low, q * ranges[j].high)) for j, q in quotients.items() if q]
    ranges[carry] = Variable("carry", sum(least for least, _ in ends), sum(most for _, most in ends))
    remainders = {j: a - BASE * quotients[j] for j, a in row.terms.items()}
    last_digit = row._replace(terms=_without_zeros(remainders | {carry: BASE}))
    other_digits = Row(row.name, _without_zeros(quotients | {carry: -1}), 0, 0)
    return [last_digit, *_in_digits(other_digits, ranges)]


def _without_zeros(terms: dict[int, Number]) -> dict[int, Number]:
    return {j: a for j, a in terms.items() if a}


def _widened(row: Row, ranges: Ranges, resolution: float) -> Row:
    """A term under the resolution leaves the row, whose sides make room for any value that the term may have."""
    lower = row.lower - math.ceil(resolution)
    upper = row.upper + math.ceil(resolution)
    terms = {}
    for j, a in row.terms.items():
        if abs(a) >= resolution:
            terms[j] = a
        else:
            least, most = sorted((a * ranges[j].low, a * ranges[j].high))
            lower -= most
            upper -= least
    return Row(row.name, terms, lower, upper)
