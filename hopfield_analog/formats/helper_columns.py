"""A file's model, and the columns that its writer added for a constant or a range, which are not the user's."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Sparse, as_array
from ..errors import InputError
from ..files.remarks import note
from ..problems.general import cop2
from ..problems.model import Problem

# Pyomo, PuLP, Gurobi and CPLEX.
WRITERS_CONSTANTS = re.compile(r"(?i)ONE_VAR_CONSTANT|__dummy|_*(obj)?_?constant_*")


@dataclass(frozen=True, eq=False)
class Model:
    """A file's model, whose columns need not be binary."""

    columns: list[str]
    rows: list[str]
    c: Array
    Q: Sparse
    offset: float
    A: Sparse
    lower: Array
    upper: Array
    integer: Array
    low: Array
    high: Array
    """The columns' bounds."""

    def problem(self, maximize: bool, name: str) -> Problem:
        """With integers as bits. Any continuous column that is not fixed at 0 or 1 is refused."""
        fixed, integers = {}, {}
        bounds = np.where(self.integer, [np.ceil(self.low), np.floor(self.high)], [self.low, self.high])
        for column, integer, low, high in zip(self.columns, self.integer, *bounds):
            if low == high and low in (0, 1):
                fixed[column] = int(low)
            elif integer:
                integers[column] = (low, high)
            else:
                raise InputError(
                    f"variable {column!r} is not binary or an integer: it is continuous from {low:g} to {high:g}; "
                    "declare it binary, or an integer with bounds"
                )
        return cop2(
            self.c,
            self.Q,
            self.A,
            lower=self.lower,
            upper=self.upper,
            fixed=fixed,
            integers=integers,
            offset=self.offset,
            maximize=maximize,
            variables=self.columns,
            constraints=self.rows if len(set(self.rows)) == len(self.rows) else None,
            name=name,
        )


def without_helpers(model: Model) -> Model:
    """The same problem over the other columns."""
    return _without_ranges(_without_constants(model))


def _without_constants(model: Model) -> Model:
    """A continuous column that is fixed, by its bounds or by a row of its own, and is not a choice made beforehand."""
    A, values = model.A, np.where(model.low == model.high, model.low, np.nan)
    own_rows = {}
    for row in np.flatnonzero((np.diff(A.indptr) == 1) & (model.lower == model.upper)):
        column, value = A.indices[A.indptr[row]], model.upper[row] / A.data[A.indptr[row]]
        if column not in own_rows and model.low[column] <= value <= model.high[column]:
            values[column], own_rows[column] = value, row
    other_rows = np.bincount(A.indices, minlength=len(values)) - np.isin(np.arange(len(values)), list(own_rows))
    named = np.array([WRITERS_CONSTANTS.fullmatch(name) is not None for name in model.columns], bool)
    looks_added = ~model.integer & ((other_rows == 0) | ~np.isin(values, (0, 1)))
    constant = np.isfinite(values) & (named | looks_added)
    if not constant.any():
        return model
    x = np.where(constant, values, 0.0)
    as_array(np.r_[x, model.c, model.Q.data, model.offset], "the objective, or a fixed column,", (None,))
    for column in np.flatnonzero(constant):
        note(f"the column {model.columns[column]} is fixed at {x[column]:g}, and is read as a constant")
    shifted = replace(
        model,
        c=model.c + model.Q @ x + model.Q.T @ x,
        offset=float(model.offset + model.c @ x + x @ (model.Q @ x)),
        lower=model.lower - A @ x,
        upper=model.upper - A @ x,
    )
    dropped = [row for column, row in own_rows.items() if constant[column]]
    return _subset(shifted, ~constant, ~np.isin(np.arange(len(model.rows)), dropped))


def _without_ranges(model: Model) -> Model:
    """A continuous column that costs nothing and is in one equality only gives that row a range."""
    entries = model.A.tocsc()
    in_objective = (model.c != 0) | (abs(model.Q).sum(axis=0) + abs(model.Q).sum(axis=1) > 0)
    helper = ~model.integer & ~in_objective & (np.diff(entries.indptr) == 1) & (model.low < model.high)
    lower, upper = model.lower.copy(), model.upper.copy()
    for column in np.flatnonzero(helper):
        row, a = entries.indices[entries.indptr[column]], entries.data[entries.indptr[column]]
        if lower[row] != upper[row]:
            helper[column] = False
            continue
        least, most = sorted((a * model.low[column], a * model.high[column]))
        lower[row], upper[row] = lower[row] - most, upper[row] - least
        note(
            f"the continuous column {model.columns[column]} is read as the range of the row {model.rows[row]}, "
            f"from {lower[row]:g} to {upper[row]:g}"
        )
    return _subset(replace(model, lower=lower, upper=upper), ~helper, np.ones(len(lower), bool))


def _subset(model: Model, columns: Array, rows: Array) -> Model:
    columns, rows = np.flatnonzero(columns), np.flatnonzero(rows)
    return Model(
        columns=[model.columns[k] for k in columns],
        rows=[model.rows[k] for k in rows],
        c=model.c[columns],
        Q=model.Q[columns][:, columns],
        offset=model.offset,
        A=model.A[rows][:, columns],
        lower=model.lower[rows],
        upper=model.upper[rows],
        integer=model.integer[columns],
        low=model.low[columns],
        high=model.high[columns],
    )
