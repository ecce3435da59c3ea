"""Rows and columns of totals, which a table may hold beside its data."""

import re

import numpy as np

from ..arrays import Array, Shape
from ..errors import InputError
from .table_labels import Layout

TOTAL = re.compile(r"(?i)\W*((grand|sub|row|column)[ _-]?)?(totals?|sum)\W*")
HINT_OF_TOTAL = re.compile(r"(?i)^$|^tot\b|totaa?l|\bsum(s|m[ae]n?)?\b|gesamt|somme|razem|итого|合計|合计|\ball\b|[Σ∑]")
ROUNDING = 0.05  # a printed total adds up values that were rounded afterwards


def check_no_totals(layout: Layout, values: Array, shape: Shape) -> None:
    """Refuse a table that has one."""
    has_wanted_shape = shape in ((values.size,), values.shape)
    if (row := _first_total(layout.down, values, has_wanted_shape)) is not None:
        raise InputError(f"line {layout.body[row].line} is a total, not data; remove it, or else rename it")
    if (column := _first_total(layout.across, values.T, has_wanted_shape)) is not None:
        raise InputError(f"the column {layout.across[column]!r} is a total, not data; remove it, or else rename it")


def _first_total(labels: list[str], lines: Array, has_wanted_shape: bool) -> int | None:
    """A total is known by its name alone, or by a hint in its name together with its values."""
    if len(lines) == 1:
        return None
    for at, label in enumerate(labels):
        is_named = TOTAL.fullmatch(label) and not has_wanted_shape
        if is_named or (HINT_OF_TOTAL.search(label) and _adds_up(lines, at)):
            return at
    return None


def _adds_up(lines: Array, at: int) -> bool:
    """Whether a line is the sum of those before it, or of all the others."""
    with np.errstate(all="ignore"):
        sums = (lines[:at].sum(axis=0), np.delete(lines, at, axis=0).sum(axis=0))
        return len(lines) > 2 and any(np.allclose(lines[at], each, rtol=ROUNDING, atol=0) for each in sums)
