"""Exact rows and variables, handed to HiGHS as floats. What comes back is a proposal, to be checked in fractions."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..core.written import Number, Row, Variable


class HighsProgram:
    """A linear program, or with `whole` an integer program. `settings` are HiGHS's own options.

    Variables are known by their keys in `variables`. Each row is divided by the power of two that brings its largest
    coefficient near 1, which changes no digit.
    """

    def __init__(self, variables: Mapping[int, Variable], rows: Sequence[Row], whole: bool, **settings: Any) -> None:
        import highspy

        self._columns = {j: column for column, j in enumerate(variables)}
        self._scales = [2.0 ** -math.frexp(max(map(abs, row.terms.values()), default=1))[1] for row in rows]
        self._highs = highspy.Highs()
        for name, value in {"output_flag": False, **settings}.items():
            self._highs.setOptionValue(name, value)
        count = len(variables)
        lows, highs = np.array([(each.low, each.high) for each in variables.values()], float).reshape(-1, 2).T
        self._highs.addVars(count, lows, highs)
        if whole:
            kinds = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
            self._highs.changeColsIntegrality(count, np.arange(count), kinds)
        self._add_rows(rows)

    def minimise(self, costs: Mapping[int, float], seconds: float) -> str:
        """Solve for these costs, and give HiGHS's status, such as Optimal, Infeasible or TimeLimit."""
        dense = np.zeros(len(self._columns))
        dense[[self._columns[j] for j in costs]] = list(costs.values())
        self._highs.changeColsCost(len(dense), np.arange(len(dense)), dense)
        self._highs.setOptionValue("time_limit", max(seconds, 1e-3))
        self._highs.run()
        return str(self._highs.getModelStatus().name).removeprefix("k")

    def point(self) -> dict[int, float] | None:
        """The best point found, which meets the rows to within HiGHS's tolerances; None if there is none."""
        import highspy

        if self._highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        return dict(zip(self._columns, self._highs.getSolution().col_value))

    def dual_bound(self) -> float:
        """HiGHS's lower bound on an integer program's objective."""
        return float(self._highs.getInfo().mip_dual_bound)

    def multipliers(self) -> dict[int, Number]:
        """The duals that are not 0, by row number. A positive one belongs to a row's lower side."""
        return self._unscaled(self._highs.getSolution().row_dual)

    def infeasibility_multipliers(self) -> dict[int, Number]:
        """For an infeasible linear program: the multiples of its rows that add up to a contradiction."""
        _, exists, ray = self._highs.getDualRay()
        return self._unscaled(ray) if exists else {}

    def _unscaled(self, duals: Sequence[float]) -> dict[int, Number]:
        return {i: Fraction(dual * self._scales[i]) for i, dual in enumerate(duals) if dual and math.isfinite(dual)}

    def _add_rows(self, rows: Sequence[Row]) -> None:
        lengths = [len(row.terms) for row in rows]
        starts = np.cumsum([0, *lengths])
        columns = np.array([self._columns[j] for row in rows for j in row.terms], int)
        values = np.array([a for row in rows for a in row.terms.values()], float) * np.repeat(self._scales, lengths)
        lower = np.array([row.lower for row in rows], float) * self._scales
        upper = np.array([row.upper for row in rows], float) * self._scales
        self._highs.addRows(len(rows), lower, upper, len(values), starts, columns, values)
