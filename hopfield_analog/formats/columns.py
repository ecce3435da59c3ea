"""What LP and MPS files share: columns, rows and bounds as a file gives them, and the model that they make."""

import math
from dataclasses import dataclass, field

from ..core.written import Model, Number, Row, Variable
from ..errors import InputError
from ..problems.presolve.helpers import without_helpers

INFINITE = 1e20  # as solvers agree, a bound of this size stands for none
Entries = dict[tuple[int, int], Number]


@dataclass
class Draft:
    """A model that a reader fills in. Columns and rows are numbered in the file's order."""

    maximize: bool
    columns: dict[str, int] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)
    lower: list[Number] = field(default_factory=list)
    upper: list[Number] = field(default_factory=list)
    entries: Entries = field(default_factory=dict)
    costs: dict[int, Number] = field(default_factory=dict)
    products: Entries = field(default_factory=dict)
    offset: Number = 0
    low: dict[int, Number] = field(default_factory=dict)
    high: dict[int, Number] = field(default_factory=dict)
    """The columns' bounds, where they are not 0 and infinity."""
    integer: set[int] = field(default_factory=set)
    binary: set[int] = field(default_factory=set)

    def column(self, name: str) -> int:
        """A variable's number. The first mention gives it one."""
        return self.columns.setdefault(name, len(self.columns))

    def add_row(self, name: str, lower: Number, upper: Number) -> int:
        """The new row's number."""
        self.rows.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.rows) - 1

    def add_product(self, first: int, second: int, factor: Number) -> None:
        """A term of the objective."""
        place = (max(first, second), min(first, second))
        self.products[place] = self.products.get(place, 0) + factor

    def model(self, name: str) -> Model:
        """Without the columns that the file's writer added."""
        if not self.columns:
            raise InputError("the problem has no variables")
        names = self.rows if len(set(self.rows)) == len(self.rows) else [f"row{k + 1}" for k in range(len(self.rows))]
        rows = [
            Row(own, {}, _as_bound(lower), _as_bound(upper)) for own, lower, upper in zip(names, self.lower, self.upper)
        ]
        for (row, column), value in self.entries.items():
            if value:
                rows[row].terms[column] = value
        variables = [self._variable(column, own) for own, column in self.columns.items()]
        return without_helpers(Model(name, self.maximize, variables, rows, self.costs, self.products, self.offset))

    def _variable(self, column: int, name: str) -> Variable:
        low = _as_bound(self.low.get(column, 0))
        high = _as_bound(self.high.get(column, math.inf))
        if column in self.binary:
            return Variable(name, max(low, 0), min(high, 1))
        return Variable(name, low, high, is_integer=column in self.integer)


def _as_bound(value: Number) -> Number:
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)
