"""The bounds that only several rows together imply.

HiGHS solves the linear relaxation, and proposes how to add the rows up. The bound is then read from that sum in exact
fractions, so a wrong answer from HiGHS can leave a variable unbounded, but cannot cut off a point.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from ...core.written import WIDEST_RANGE, Number, Row, Variable, is_open
from ..highs_program import HighsProgram
from .blocks import Block, blocks_of
from .bounds import tighten_by_row
from .combination import combined
from .reduction import Infeasible, Reduction

WIDEST_ROW = 10**8  # HiGHS takes a coefficient for 0 that is much further below its row's largest
# A block's terms, times its variables to bound. Past this, a program for each variable would take too long.
MOST_SEPARATE_WORK = 100_000
# HiGHS sees no range wider than this, so that one unbounded block does not end the search of the others.
SEARCH_RANGE = 4 * WIDEST_RANGE

Settle = Callable[[set[int]], object]
"""Follows the new bounds of these variables through the rest of the model."""


def bound_by_relaxation(work: Reduction, is_wanted: Callable[[int], bool], settle: Settle) -> None:
    """Narrow the ranges of the variables that `is_wanted` picks, or raise Infeasible if the rows contradict.

    All blocks share each linear program, so the work grows with the model's size and not with its square.
    """
    blocks = blocks_of(work, filter(is_wanted, work.variables))
    _bound_jointly(work, [block for block in blocks if _is_large(work, block, is_wanted)], settle)
    waiting = [(block, filter(is_wanted, block.variables)) for block in blocks]
    while True:
        turns = [(block, rest, j) for block, rest in waiting if (j := next(rest, None)) is not None]
        if not turns:
            return
        relaxation = _Relaxation(work, [block for block, _, _ in turns])
        chosen = [j for _, _, j in turns]
        for sign in (1, -1):
            relaxation.tighten(dict.fromkeys(chosen, sign))
        settle(set(chosen))
        waiting = [(block, rest) for block, rest, j in turns if not _is_hopeless(work, block, j, is_wanted)]


def _is_large(work: Reduction, block: Block, is_wanted: Callable[[int], bool]) -> bool:
    terms = sum(len(work.rows[number].terms) for number in block.rows if number in work.rows)
    return terms * sum(map(is_wanted, block.variables)) > MOST_SEPARATE_WORK


def _is_hopeless(work: Reduction, block: Block, j: int, is_wanted: Callable[[int], bool]) -> bool:
    """A large block is left once one of its variables has stayed open, since each further try takes as long."""
    return j in work.variables and is_open(work.variables[j]) and _is_large(work, block, is_wanted)


def _bound_jointly(work: Reduction, blocks: list[Block], settle: Settle) -> None:
    """One bound on the sum of the variables that are open at one end bounds each of them."""
    ranges = {j: work.variables[j] for block in blocks for j in block.variables if is_open(work.variables[j])}
    costs = {j: -1 for j, each in ranges.items() if abs(each.low) <= WIDEST_RANGE}
    costs |= {j: 1 for j, each in ranges.items() if abs(each.high) <= WIDEST_RANGE}
    if costs:
        _Relaxation(work, blocks).tighten(costs)
        settle(set(costs))


class _Relaxation:
    """The linear relaxation of some blocks."""

    def __init__(self, work: Reduction, blocks: Sequence[Block]) -> None:
        self._work = work
        self._rows: list[Row] = []
        self._block_of_row: list[int] = []
        for number, block in enumerate(blocks):
            rows = [work.rows[i] for i in block.rows if i in work.rows and _suits_highs(work.rows[i])]
            self._rows += rows
            self._block_of_row += [number] * len(rows)
        variables = {j: _boxed(work.variables[j]) for block in blocks for j in block.variables if j in work.variables}
        self._program = HighsProgram(variables, self._rows, whole=False, presolve="off")

    def tighten(self, costs: Mapping[int, int]) -> None:
        """Minimise these costs, and bound their variables by the sums of rows that show the minimum."""
        work = self._work
        if not self._rows:
            return
        status = self._program.minimise(costs, work.deadline.seconds_left)
        work.deadline.check()
        if status == "Infeasible":
            for row in self._sums(self._program.infeasibility_multipliers(), {}):
                most = work.least(row, -1)
                if not most.infinite and -most.finite < row.lower:
                    raise Infeasible(row.name)
        else:
            for row in self._sums(self._program.multipliers(), costs):
                tighten_by_row(work, row, Counter(), only=costs)

    def _sums(self, multipliers: Mapping[int, Number], costs: Mapping[int, int]) -> list[Row]:
        """One for each block."""
        by_block: dict[int, dict[int, Number]] = {}
        for i, multiplier in multipliers.items():
            side = self._rows[i].lower if multiplier > 0 else self._rows[i].upper
            if not isinstance(side, float):  # a multiplier of a missing side is noise
                by_block.setdefault(self._block_of_row[i], {})[i] = multiplier

        def must_cancel(j: int) -> bool:
            return j not in costs and is_open(self._work.variables[j])

        return [combined(self._rows, own, must_cancel) for own in by_block.values()]


def _suits_highs(row: Row) -> bool:
    """A bound that holds without the other rows holds with them too."""
    sizes = [abs(a) for a in row.terms.values()]
    return bool(sizes) and max(sizes) <= WIDEST_ROW * min(sizes)


def _boxed(variable: Variable) -> Variable:
    low = max(variable.low, min(variable.high, 0) - SEARCH_RANGE)
    high = min(variable.high, max(variable.low, 0) + SEARCH_RANGE)
    return variable._replace(low=low, high=high)
