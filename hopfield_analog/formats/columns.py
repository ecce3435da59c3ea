"""What LP and MPS files share: columns, rows and bounds as a file gives them, and the problem that they make."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, from_entries
from ..errors import InputError, check_size
from ..problems.model import Problem
from .helper_columns import Model, without_helpers
from .text import Source

INFINITE = 1e20  # as solvers agree, a bound of this size stands for none
Entries = dict[tuple[int, int], float]


@dataclass
class Draft:
    """A model that a reader fills in. Columns and rows are numbered in the file's order."""

    maximize: bool
    columns: dict[str, int] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    entries: Entries = field(default_factory=dict)
    costs: dict[int, float] = field(default_factory=dict)
    products: Entries = field(default_factory=dict)
    offset: float = 0.0
    low: dict[int, float] = field(default_factory=dict)
    high: dict[int, float] = field(default_factory=dict)
    """The columns' bounds, where they are not 0 and infinity."""
    integer: set[int] = field(default_factory=set)
    binary: set[int] = field(default_factory=set)

    def column(self, name: str) -> int:
        """A variable's number. The first mention gives it one."""
        return self.columns.setdefault(name, len(self.columns))

    def add_row(self, name: str, lower: float, upper: float) -> int:
        """The new row's number."""
        self.rows.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.rows) - 1

    def add_product(self, first: int, second: int, factor: float) -> None:
        """A term of the objective."""
        place = (max(first, second), min(first, second))
        self.products[place] = self.products.get(place, 0.0) + factor

    def problem(self, source: Source) -> Problem:
        """Without helper columns, and with integers as bits."""
        check_size(len(self.columns), source.limits.max_neurons, "neurons")
        return without_helpers(self._model()).problem(self.maximize, source.name)

    def _model(self) -> Model:
        n, every = len(self.columns), range(len(self.columns))
        binary = np.isin(every, list(self.binary))
        low = _as_bounds([self.low.get(k, 0.0) for k in every])
        high = _as_bounds([self.high.get(k, math.inf) for k in every])
        if not n:
            raise InputError("the problem has no variables")
        return Model(
            columns=list(self.columns),
            rows=self.rows,
            c=np.array([self.costs.get(k, 0.0) for k in every]),
            Q=from_entries(self.products.items(), (n, n)),
            offset=self.offset,
            A=from_entries(self.entries.items(), (len(self.rows), n)),
            lower=_as_bounds(self.lower),
            upper=_as_bounds(self.upper),
            integer=binary | np.isin(every, list(self.integer)),
            low=np.where(binary, np.maximum(low, 0), low),
            high=np.where(binary, np.minimum(high, 1), high),
        )


def _as_bounds(values: list[float]) -> Array:
    return np.array([value if abs(value) < INFINITE else math.copysign(math.inf, value) for value in values], float)
