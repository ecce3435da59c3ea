"""A model while it is being reduced, and the two changes that remove a variable."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ...core.written import NEGLIGIBLE, Definition, Model, Number, Row, Variable, plain
from ...errors import Deadline

PLAIN_PASSES = 4


class Infeasible(Exception):
    """No point meets the constraint of this name."""


class Extreme(NamedTuple):
    """The least or the most that a row's terms add up to, with its infinite terms counted apart."""

    finite: Number
    infinite: int

    def without(self, term: Number) -> Number | None:
        """The sum without this one term; None if that is infinite."""
        if isinstance(term, float):
            return self.finite if self.infinite == 1 else None
        return None if self.infinite else self.finite - term


@dataclass(eq=False)
class Side:
    """A row's upper side as it is, or its lower side negated: the sum of sign * a * x is at most `bound`."""

    sign: int
    bound: Number


class Reduction:
    """Variables and rows keep their numbers, and those that have gone are missing from the dictionaries."""

    def __init__(self, model: Model, timeout: float | None = None) -> None:
        self.deadline = Deadline("presolve", timeout, "raise --timeout")
        self.model = model
        self.sign = -1 if model.maximize else 1
        self.variables: dict[int, Variable] = dict(enumerate(model.variables))
        self.rows: dict[int, Row] = {}
        self.rows_of: dict[int, set[int]] = defaultdict(set)
        self.costs: dict[int, Number] = defaultdict(int, model.costs)
        self.products: dict[int, dict[int, Number]] = defaultdict(dict)
        """Each product's factor, under both of its variables."""
        self.offset = model.offset
        self.definitions: list[Definition] = []
        self.clipped_rows: set[int] = set()
        self.bounded_by_objective: set[int] = set()
        """The variables of whose range the objective has ruled out half or more."""
        self.bounded_by_cost: set[int] = set()
        """The variables that were open until the cost of a feasible point bounded them."""
        self.changed_rows: set[int] = set()
        """Those that may allow a further step, since they or their variables' bounds have changed."""
        for number, row in enumerate(model.rows):
            self.set_row(number, self._with_room(row))
        for (first, second), factor in model.products.items():
            self._add_product(first, second, factor)

    def take_changed_rows(self, passes_made: int) -> list[int]:
        """The changed rows, which then count as unchanged.

        Bounds that still move after many passes are travelling along a chain of rows. The rows are then taken in the
        order in which they link up, forwards and backwards in turn, so that one pass follows the whole chain.
        """
        numbers = sorted(number for number in self.changed_rows if number in self.rows)
        self.changed_rows = set()
        if passes_made < PLAIN_PASSES:
            return numbers
        return self._in_linked_order(numbers)[:: 1 if passes_made % 2 else -1]

    def _in_linked_order(self, numbers: list[int]) -> list[int]:
        """Depth first, from each row to those of these that share a variable with it."""
        left = set(numbers)
        seen_variables: set[int] = set()
        ordered = []
        waiting = numbers[::-1]
        while waiting:
            number = waiting.pop()
            if number in left:
                left.remove(number)
                ordered.append(number)
                for j in self.rows[number].terms.keys() - seen_variables:
                    seen_variables.add(j)
                    waiting += sorted(self.rows_of[j] & left)
        return ordered

    def set_row(self, number: int, row: Row | None) -> None:
        """Add, replace or drop a row."""
        for j in self.rows[number].terms if number in self.rows else ():
            self.rows_of[j].discard(number)
        if row is None:
            del self.rows[number]
            return
        self.rows[number] = row._replace(terms={j: a for j, a in row.terms.items() if a})
        for j in self.rows[number].terms:
            self.rows_of[j].add(number)
        self.changed_rows.add(number)

    def set_bounds(self, j: int, low: Number, high: Number) -> None:
        """Change a variable's range."""
        self.variables[j] = self.variables[j]._replace(low=low, high=high)
        self.changed_rows |= self.rows_of[j]

    def add_variable(self, variable: Variable) -> int:
        """The new variable's number."""
        number = len(self.variables) + len(self.definitions)
        self.variables[number] = variable
        return number

    def sides(self, row: Row) -> list[Side]:
        """Those of a row's two sides that it has."""
        return [Side(sign, sign * end) for sign, end in ((1, row.upper), (-1, row.lower)) if sign * end < math.inf]

    def least_term(self, j: int, a: Number) -> Number:
        """The least that a times this variable can be."""
        return a * (self.variables[j].low if a > 0 else self.variables[j].high)

    def least(self, row: Row, sign: int) -> Extreme:
        """The least that the row's terms, times this sign, can add up to."""
        terms = [self.least_term(j, sign * a) for j, a in row.terms.items()]
        finite = [term for term in terms if not isinstance(term, float)]
        return Extreme(sum(finite), len(terms) - len(finite))

    def is_switched(self, j: int) -> bool:
        """Whether a row such as x <= M y ties it to one 0-1 variable."""
        rows = (self.rows[number] for number in self.rows_of[j])
        pairs = (row.terms for row in rows if len(row.terms) == 2 and row.lower < row.upper)
        return any(k != j and self.variables[k].is_binary for pair in pairs for k in pair)

    def fix(self, j: int, value: Number) -> None:
        """Replace a variable by a number."""
        self.replace(j, {}, value)

    def replace(self, j: int, terms: dict[int, Number], constant: Number) -> None:
        """Put the constant plus these multiples of other variables wherever this one stands."""
        self.definitions.append(Definition(j, terms, constant))
        for number in sorted(self.rows_of.pop(j, ())):
            row = self.rows[number]
            a = row.terms.pop(j)
            for k, multiple in terms.items():
                row.terms[k] = plain(row.terms.get(k, 0) + a * multiple)
                self.rows_of[k].add(number)
                if not row.terms[k]:
                    del row.terms[k]
                    self.rows_of[k].discard(number)
            self.rows[number] = row._replace(
                lower=plain(row.lower - a * constant), upper=plain(row.upper - a * constant)
            )
            self.changed_rows.add(number)
        self._replace_in_objective(j, terms, constant)
        del self.variables[j]

    def reduced(self, order: list[int]) -> Model:
        """What is left, with its variables numbered in this order."""
        place = {j: number for number, j in enumerate(order)}
        rows = [row._replace(terms={place[j]: a for j, a in row.terms.items()}) for _, row in sorted(self.rows.items())]
        products = {(place[i], place[j]): q for i in order for j, q in self.products[i].items() if j <= i}
        costs = {place[j]: self.costs[j] for j in order}
        variables = [self.variables[j] for j in order]
        return Model(self.model.name, self.model.maximize, variables, rows, costs, products, self.offset)

    def _with_room(self, row: Row) -> Row:
        """Large numbers that were rounded need room for that, which no longer shows once they have cancelled."""
        ends = {j: (self.variables[j].low, self.variables[j].high) for j in row.terms}
        room = row.allowance(
            {j: max([0, *(abs(end) for end in both if abs(end) < math.inf)]) for j, both in ends.items()}
        )
        return row._replace(lower=row.lower - room, upper=row.upper + room) if room > 2 * NEGLIGIBLE else row

    def _replace_in_objective(self, j: int, terms: dict[int, Number], constant: Number) -> None:
        partners = self.products.pop(j, {})
        cost = self.costs.pop(j, 0)
        square = partners.pop(j, 0)
        self.offset += cost * constant + square * constant**2
        for k, multiple in terms.items():
            self.costs[k] += (cost + 2 * square * constant) * multiple
            for other, second in terms.items() if square else ():
                self._add_product(k, other, square * multiple * second)
        for other, factor in partners.items():
            del self.products[other][j]
            self.costs[other] += factor * constant
            for k, multiple in terms.items():
                self._add_product(other, k, factor * multiple)

    def _add_product(self, first: int, second: int, factor: Number) -> None:
        total = self.products[first].get(second, 0) + factor
        for one, other in ((first, second), (second, first)):
            if total:
                self.products[one][other] = total
            else:
                self.products[one].pop(other, None)
