"""The optimum of a linear model of integers, from HiGHS, which is given the integers themselves and not their bits.

HiGHS works to tolerances, and is given some rows in a wider form. Where its point, once rounded, breaks a true row
or costs more than HiGHS says, the ranges are split around it, and HiGHS solves each part.
"""

import heapq
import itertools
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.problem import Problem
from ...core.written import Model, Number, common_step, is_open
from ...errors import InputError, SimulatorError
from ...problems.encoding import Encoding
from ...problems.highs_program import HighsProgram
from .resolvable import Ranges, resolvable
from .verdict import COST_RESOLUTION, TIME_LIMIT, WIDE_COSTS, Verdict, neighbour_gaps, rounding_doubt

MOST_COST_UNITS = 10**13  # in an objective whose last unit HiGHS's floats still resolve
SHORTFALL = 0.1  # of a cost unit: a bound this near a point's cost leaves no room for a better point

# The rounding error of a larger sum nears HiGHS's tolerance, so that it may lose good points. It then searches again,
# with a wider tolerance, and with the variables counted from its best point, near which all sums are small.
LARGE_SUM = 10**7
FIRST_SETTINGS = {"mip_rel_gap": 0.0}
SECOND_SETTINGS = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-5, "random_seed": 1}


def search_integers(problem: Problem, encoding: Encoding, seconds: float) -> Verdict:
    """The best point that HiGHS finds in time and that meets the user's rows."""
    search = _Search(encoding, time.monotonic() + seconds)
    search.run(FIRST_SETTINGS)
    if not search.waiting and _has_large_sums(encoding.reduced):
        search.run(SECOND_SETTINGS)
    bound = search.bound()
    if search.best is None:
        return Verdict(None, TIME_LIMIT, bound) if search.waiting else Verdict(None)
    x = encoding.bits(search.best)
    if search.waiting:
        return Verdict(x, TIME_LIMIT, bound)
    doubt = rounding_doubt(problem, x) or search.costs.doubt(search.best)
    return Verdict(x, doubt, None if doubt else problem.objective(x))


def _has_large_sums(model: Model) -> bool:
    """Whether some term can be that large, in units of its row's common step."""
    for row in model.rows:
        largest = LARGE_SUM * common_step(row.terms.values())
        if any(abs(a) * (model.variables[j].high - model.variables[j].low) > largest for j, a in row.terms.items()):
            return True
    return False


@dataclass(frozen=True)
class _Costs:
    """The costs to minimise, in units of the least difference that two objectives are taken to have."""

    units: dict[int, Number]
    unit: Number
    is_resolved: bool

    @classmethod
    def of(cls, model: Model) -> "_Costs":
        sign = -1 if model.maximize else 1
        costs = {j: sign * cost for j, cost in model.costs.items() if cost}
        sizes = [abs(cost) for cost in costs.values()]
        unit = common_step(sizes) or 1
        finest = COST_RESOLUTION * max(sizes, default=0)
        if unit < finest:  # as for computed costs, whose sums are taken to differ as they themselves do
            unit = min(*sizes, 1, neighbour_gaps(np.array(sizes, float)).min())
        is_resolved = unit >= finest
        unit = max(unit, finest)
        return cls({j: cost / unit for j, cost in costs.items()}, sign * unit, is_resolved)

    def at(self, point: list[int]) -> float:
        return math.fsum(cost * point[j] for j, cost in self.units.items())

    def doubt(self, point: list[int]) -> str | None:
        size = sum(abs(cost * point[j]) for j, cost in self.units.items())
        return None if self.is_resolved and size <= MOST_COST_UNITS else WIDE_COSTS


class _Search:
    """The parts of the model's ranges that are still to be solved, lowest bound first, and the best point so far."""

    def __init__(self, encoding: Encoding, deadline: float) -> None:
        self._encoding = encoding
        self._deadline = deadline
        self._order = itertools.count()
        self.costs = _Costs.of(encoding.reduced)
        self.best: list[int] | None = None
        self._best_cost = math.inf
        self.waiting: list[tuple[float, int, Ranges]] = []

    def run(self, settings: Mapping[str, float]) -> None:
        """Search the whole of the ranges for a better point, with these options of HiGHS."""
        self._postpone(-math.inf, dict(enumerate(self._encoding.reduced.variables)))
        while self.waiting:
            bound, _, ranges = heapq.heappop(self.waiting)
            if bound < self._best_cost - SHORTFALL:
                self._solve(bound, ranges, settings)
                if time.monotonic() > self._deadline:
                    return

    def bound(self) -> float | None:
        """No point is better than this objective, in the user's units."""
        lowest = min([self._best_cost, *(bound for bound, _, _ in self.waiting)])
        return float(self._encoding.reduced.offset + self.costs.unit * lowest) if math.isfinite(lowest) else None

    def _postpone(self, bound: float, ranges: Ranges) -> None:
        heapq.heappush(self.waiting, (bound, next(self._order), ranges))

    def _solve(self, bound: float, ranges: Ranges, settings: Mapping[str, float]) -> None:
        centre = self.best or [0] * len(ranges)
        origin = [min(max(centre[j], each.low), each.high) for j, each in ranges.items()]
        rows, with_carries = resolvable(self._encoding.reduced.rows, ranges, origin)
        # HiGHS's own presolve would substitute the carries, and takes some unbounded relaxations for infeasible.
        presolve = "off" if len(with_carries) > len(ranges) or any(map(is_open, ranges.values())) else "on"
        program = HighsProgram(with_carries, rows, whole=True, presolve=presolve, **settings)
        costs = {j: float(cost) for j, cost in self.costs.units.items()}
        status = program.minimise(costs, self._deadline - time.monotonic())
        if status in ("Unbounded", "UnboundedOrInfeasible"):
            status = program.minimise({}, self._deadline - time.monotonic())
            if status != "Infeasible":
                raise InputError(f"the objective has no optimum: {self._encoding.unbounded}")
        if status == "Infeasible":
            return
        if status not in ("Optimal", "TimeLimit"):
            raise SimulatorError(f"HiGHS failed with the status {status}")
        bound = max(bound, program.dual_bound() + self.costs.at(origin))
        steps = program.point()
        proposal = steps and {j: origin[j] + steps[j] for j in ranges}
        point = [round(proposal[j]) for j in ranges] if proposal else None
        if point is not None and self._encoding.admits(point) and self.costs.at(point) < self._best_cost:
            self.best = point
            self._best_cost = self.costs.at(point)
        if status == "TimeLimit" or not proposal or point is None:
            self._postpone(bound, ranges)
        elif bound < self._best_cost - SHORTFALL and not self._is_lost_in_rounding(bound):
            self._split(bound, ranges, point, proposal)

    def _is_lost_in_rounding(self, bound: float) -> bool:
        """Whether the best point's cost is too large to be told from this bound. There is then no proof anyway."""
        is_doubtful = self.best is not None and self.costs.doubt(self.best) is not None
        return is_doubtful and math.isclose(bound, self._best_cost, rel_tol=COST_RESOLUTION)

    def _split(self, bound: float, ranges: Ranges, point: list[int], proposal: dict[int, float]) -> None:
        """Split a range at the point: of a broken row's heaviest variable, or else of the least whole one."""
        free = {j for j, each in ranges.items() if each.low < each.high}
        broken = (row for row in self._encoding.reduced.rows if not row.is_met(point))
        weights = {j: abs(a) for row in itertools.islice(broken, 1) for j, a in row.terms.items() if j in free}
        weights = weights or {j: abs(proposal[j] - point[j]) for j in free}
        if not weights:
            return
        j = max(weights, key=weights.__getitem__)
        value = min(max(point[j], ranges[j].low), ranges[j].high)
        for low, high in ((value, value), (ranges[j].low, value - 1), (value + 1, ranges[j].high)):
            if low <= high:
                self._postpone(bound, ranges | {j: ranges[j]._replace(low=low, high=high)})
