"""The independent parts of a model, so that work on one of them costs nothing for the others."""

from collections.abc import Iterable
from typing import NamedTuple

from .reduction import Reduction


class Block(NamedTuple):
    """Variables that share no row and no product with any others, and the numbers of their rows."""

    variables: list[int]
    rows: list[int]


def blocks_of(work: Reduction, variables: Iterable[int]) -> list[Block]:
    """The blocks that hold these variables."""
    blocks: list[Block] = []
    placed: set[int] = set()
    for first in variables:
        if first in placed:
            continue
        members = [first]
        rows: set[int] = set()
        placed.add(first)
        for j in members:  # the list grows as the walk finds neighbours
            new_rows = work.rows_of[j] - rows
            rows |= new_rows
            neighbours = set(work.products[j]).union(*(work.rows[number].terms for number in new_rows)) - placed
            placed |= neighbours
            members += neighbours
        blocks.append(Block(sorted(members), sorted(rows)))
    return blocks
