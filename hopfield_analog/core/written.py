"""A model as its user wrote it, in exact numbers. Every answer is judged on this."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

Number: TypeAlias = Any
"""An int or a Fraction. A missing bound is an infinite float."""

SURE_DIGITS = 15  # a float keeps this many, so any more may be a computation's rounding error
ROUNDING_ERROR = Fraction(1, 10**15)
SIMPLE_DENOMINATOR = 1000
LONGEST = 400  # characters
NEGLIGIBLE = Fraction(1, 10**9)
WHOLE_WITHIN = Fraction(1, 10**6)  # as other solvers take an integer's bound
WIDEST_RANGE = 2**31  # beyond this, a bound is its writer's way to say that there is none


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


Values = Sequence[Number] | Mapping[int, Number]
COMPUTED_ERROR = Fraction(1, 10**15)
LAST_BIT = Fraction(1, 2**52)
FAR_UNDER = Fraction(1, 10**6)


class Variable(NamedTuple):
    """By default it is binary."""

    name: str
    low: Number = 0
    high: Number = 1
    is_integer: bool = True
    is_spin: bool = False
    """Whether it takes only the values -1 and 1."""

    @property
    def is_binary(self) -> bool:
        """Whether it needs no coding in bits."""
        return self.is_integer and (self.low, self.high) == (0, 1)

    def admits(self, value: Number) -> bool:
        """Whether this lies within its bounds."""
        return bool(self.low <= value <= self.high or max(self.low - value, value - self.high) <= NEGLIGIBLE)


class Row(NamedTuple):
    """lower <= the sum of each coefficient times its variable <= upper."""

    name: str
    terms: dict[int, Number]
    lower: Number = -math.inf
    upper: Number = math.inf

    def allowance(self, sizes: Values) -> Number:
        """The miss that only the rounding of its numbers may cause, where the variables are this large."""
        smallest = min(map(abs, self.terms.values()), default=0)
        computed = [a * sizes[j] for j, a in self.terms.items() if is_computed(a)]
        computed += filter(is_computed, (self.lower, self.upper))
        return NEGLIGIBLE * min(smallest, 1) + COMPUTED_ERROR * sum(map(abs, computed))

    def is_met(self, values: Values) -> bool:
        """Whether these values meet it, to within that."""
        return bool((miss := self._miss(values)) <= 0 or miss <= self.allowance(values))

    def is_surely_met(self, values: Values) -> bool:
        """For a proof, a miss must be within the last bit of its terms, and far under its smallest coefficient."""
        size = sum(abs(a * values[j]) for j, a in self.terms.items())
        smallest = min([1, *map(abs, self.terms.values())])
        return bool(self._miss(values) <= min(LAST_BIT * size, FAR_UNDER * smallest))

    def _miss(self, values: Values) -> Number:
        total = sum(a * values[j] for j, a in self.terms.items())
        return max(self.lower - total, total - self.upper)


class Definition(NamedTuple):
    """A variable that has gone is the constant, plus these multiples of variables that were there at that time."""

    variable: int
    terms: dict[int, Number]
    constant: Number


class Implied(NamedTuple):
    """A column of the user's file that is no variable of the model, since the model's variables determine it."""

    name: str
    terms: dict[int, Number]
    constant: Number


@dataclass(eq=False)
class Model:
    """Minimise or maximise the offset, plus the costs times the variables, plus the factors of their products."""

    name: str
    maximize: bool = False
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    costs: dict[int, Number] = field(default_factory=dict)
    products: dict[tuple[int, int], Number] = field(default_factory=dict)
    offset: Number = 0
    implied: tuple[Implied, ...] = ()

    def objective(self, values: Values) -> Number:
        """In the user's own units and sense."""
        linear = sum(cost * values[j] for j, cost in self.costs.items())
        pairs = ((factor, values[i] * values[j]) for (i, j), factor in self.products.items())
        return self.offset + linear + sum(factor * product for factor, product in pairs if product)

    @property
    def fits_floats(self) -> bool:
        """Whether each of its numbers can be told from the float that is nearest to it."""
        ends = (end for row in self.rows for end in (row.lower, row.upper, *row.terms.values()))
        numbers = {self.offset, *self.costs.values(), *self.products.values(), *ends}
        return all(exact(float(number)) == number for number in numbers)

    def violated(self, values: Sequence[Number]) -> tuple[str, ...]:
        """The names of the rows and the bounds that these values break."""
        outside = (each for each, value in zip(self.variables, values) if not each.admits(value))
        rows = (row.name for row in self.rows if not row.is_met(values))
        return (*rows, *(bounds_of(each.name) for each in outside))


def bounds_of(variable: str) -> str:
    """The name of a variable's bounds, as a constraint."""
    return f"the bounds of {variable}"


def is_open(variable: Variable) -> bool:
    """Whether its range is infinite, or too wide to be coded in bits."""
    return bool(variable.high - variable.low > WIDEST_RANGE)
