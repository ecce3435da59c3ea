"""The bounds that a feasible point implies, since no optimum costs more than it does."""

import contextlib
from collections.abc import Iterator

from ...core.written import Number, Row, is_open
from ..highs_program import HighsProgram
from .blocks import Block, blocks_of
from .reduction import Reduction

MOST_NODES = 20_000  # a count and not a time, so that every machine gives the same circuit


@contextlib.contextmanager
def costs_limited(work: Reduction) -> Iterator[None]:
    """Meanwhile, each block with an open variable has one more row: it costs no more than some feasible point of it.

    HiGHS seeks that point without being told the costs, so it says nothing of the optimum.
    """
    opened = [j for j, each in work.variables.items() if is_open(each)]
    blocks = blocks_of(work, opened)
    point = _any_point(work, blocks)
    limits = [_cost_limit(work, block, point) for block in blocks if point and _is_feasible(work, block, point)]
    added = dict(enumerate(filter(None, limits), start=len(work.model.rows)))
    for number, row in added.items():
        work.set_row(number, row)
    yield
    for number in added.keys() & work.rows.keys():
        work.set_row(number, None)
    work.changed_rows -= added.keys()
    work.bounded_by_cost.update(j for j in opened if j not in work.variables or not is_open(work.variables[j]))


def _any_point(work: Reduction, blocks: list[Block]) -> dict[int, int]:
    variables = {j: work.variables[j] for block in blocks for j in block.variables}
    rows = [work.rows[number] for block in blocks for number in block.rows]
    program = HighsProgram(variables, rows, whole=True, mip_max_nodes=MOST_NODES)
    program.minimise({}, work.deadline.seconds_left)
    work.deadline.check()
    return {j: round(value) for j, value in (program.point() or {}).items()}


def _is_feasible(work: Reduction, block: Block, point: dict[int, int]) -> bool:
    is_in_range = all(work.variables[j].admits(point[j]) for j in block.variables)
    return is_in_range and all(work.rows[number].is_met(point) for number in block.rows)


def _cost_limit(work: Reduction, block: Block, point: dict[int, int]) -> Row | None:
    """The row on the linear costs, in which each product counts at its least. None if one has no least."""
    costs = {j: work.sign * work.costs[j] for j in block.variables}
    limit = sum(cost * point[j] for j, cost in costs.items())
    for j in block.variables:
        for k, factor in work.products[j].items():
            if k <= j:
                limit += work.sign * factor * point[j] * point[k] - _least_product(work, j, k, work.sign * factor)
    return None if isinstance(limit, float) else Row("the cost of a feasible point", costs, upper=limit)


def _least_product(work: Reduction, j: int, k: int, factor: Number) -> Number:
    if j == k and factor > 0:
        return 0
    first = work.variables[j]
    second = work.variables[k]
    corners = [(a, b) for a in (first.low, first.high) for b in (second.low, second.high)]
    return min(factor * a * b if a and b else 0 for a, b in corners)
