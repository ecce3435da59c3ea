"""A user's numbers as exact fractions, so that no shift or sum of them loses a digit."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

Number: TypeAlias = Any
"""An int or a Fraction. A missing bound is an infinite float."""

SURE_DIGITS = 15  # a float keeps this many, so any more may be a computation's rounding error
ROUNDING_ERROR, SIMPLE_DENOMINATOR = Fraction(1, 10**15), 1000
LONGEST = 400  # characters
NEGLIGIBLE = Fraction(1, 10**9)
WHOLE_WITHIN = Fraction(1, 10**6)  # as other solvers take an integer's bound


def exact(value: Any) -> Number:
    """The number that a float or a word was typed as. Rounding noise, as in 0.30000000000000004, is dropped."""
    if isinstance(value, int | Fraction):
        return value
    nearest = float(value)
    if not math.isfinite(nearest):
        return nearest
    if not nearest or (nearest.is_integer() and abs(nearest) < 10**SURE_DIGITS and len(str(value)) < 18):
        return int(nearest)
    decimal = Decimal(value if isinstance(value, str) and len(value) < LONGEST else repr(nearest))
    number = Fraction(decimal)
    if len(decimal.normalize().as_tuple().digits) <= SURE_DIGITS:
        return plain(number)
    number = number if isinstance(value, str) else Fraction(nearest)
    for simple in (Fraction(f"{nearest:.12g}"), number.limit_denominator(SIMPLE_DENOMINATOR)):
        if abs(simple - number) <= min(ROUNDING_ERROR * abs(number), NEGLIGIBLE):
            return plain(simple)
    return plain(number)


def is_computed(number: Number) -> bool:
    """Whether it has more digits than anyone types, and so holds a computation's rounding error."""
    if is_whole(number) or (number.denominator <= SIMPLE_DENOMINATOR and abs(number) < 10**9):
        return False
    return bool(Fraction(f"{float(number):.{SURE_DIGITS}g}") != number)


def plain(number: Number) -> Number:
    """An int in place of a whole Fraction, since it is many times faster."""
    return number.numerator if isinstance(number, Fraction) and number.denominator == 1 else number


def ratio(top: Number, bottom: Number) -> Number:
    """The exact quotient. `top` may be infinite."""
    return top / bottom if isinstance(top, float) else plain(Fraction(top, bottom))


def is_whole(number: Number) -> bool:
    """True also of a missing bound."""
    return isinstance(number, float) or number.denominator == 1


def floor(number: Number, within: Number = 0) -> Number:
    """The largest whole number that is at most `within` above this one."""
    return number if isinstance(number, float) else math.floor(number + within)


def ceil(number: Number, within: Number = 0) -> Number:
    """The smallest whole number that is at most `within` below this one."""
    return -floor(-number, within)


def common_step(numbers: Iterable[Number]) -> Number:
    """The largest number of which these are all whole multiples; 0 if there are none."""
    given = list(numbers)
    return ratio(math.gcd(*(each.numerator for each in given)), math.lcm(*(each.denominator for each in given)))
