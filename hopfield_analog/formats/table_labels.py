"""Which cells of a table are not data. None is skipped unless it is certainly a label."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Shape
from ..errors import InputError, quoted
from .cells import LONE_NUMBER, TOTAL, TOTAL_WORD, YEAR, counts, is_label, is_missing, is_numeric

TOTAL_ROUNDING = 0.05  # a printed total adds up values that were rounded afterwards


@dataclass(frozen=True)
class Row:
    """One row's cells, with its line."""

    line: int
    cells: list[str]
    """Without the empty cells that begin every row, or that end this one."""
    padding: int = 0
    """How many those are."""

    def error(self, message: str) -> InputError:
        """An error that names this row's line."""
        return InputError(f"line {self.line}: {message}")


@dataclass(frozen=True)
class Layout:
    """A table's body, apart from its titles, headings and labels."""

    body: list[Row]
    """The cells that must be numbers."""
    titles: list[Row]
    header: Row | None
    down: list[str]
    across: list[str]
    """The labels beside and above the body; empty where there are none."""

    def skipped(self) -> str:
        """In words, what was not read as data."""
        parts = [f"line {row.line} as a title" for row in self.titles]
        if self.header:
            parts.append(f"line {self.header.line} as headings ({', '.join(self.header.cells)[:60]})")
        if self.down:
            parts.append(f"the first column as labels ({', '.join(self.down)[:60]})")
        return "; ".join(parts)


def find_layout(rows: list[Row], shape: Shape) -> Layout:
    """What is known of `shape` settles what the cells alone leave open."""
    first = next((i for i, row in enumerate(rows) if any(map(is_numeric, row.cells))), None)
    if first is None:
        raise InputError(f"line {rows[-1].line if rows else 1}: the file ends without any numbers")
    above, body = rows[:first], rows[first:]
    numbers_on_top = _is_numbered_header(body, shape, has_header=bool(above))
    if numbers_on_top:
        above, body = [*above, body[0]], body[1:]
    header, width = above[-1] if above else None, len(body[0].cells)
    for row in body:
        if len(row.cells) != width:
            raise InputError(f"line {row.line} has {len(row.cells)} cells, but line {body[0].line} has {width}")
    labelled = _has_label_column(body, header, shape)
    down, count = [row.cells[0] for row in body] if labelled else [], width - labelled
    is_whole = len(shape) == 1 and shape[0] == len(body) * count
    if count == 1:
        _check_above_column(above[:-1] if numbers_on_top else above, body[0], is_whole)
    elif header and not numbers_on_top and not any(map(is_label, header.cells)):
        raise header.error(f"{quoted(header.cells[0])} is neither a number nor a heading")
    if header and len(header.cells) > width and not is_whole and body[0].padding:
        raise body[0].error(f"expected a number under {quoted(header.cells[width])}, found an empty cell")
    if len(shape) == 1 and len(body) == 1 and body[0].padding and not (is_whole or header):
        raise body[0].error("an empty cell begins or ends the row; write 0 for none, or remove its separator")
    across = header.cells[-count:] if header and count <= len(header.cells) <= width else []
    if header and not across and header.padding and len(header.cells) + header.padding == width:
        across = [*header.cells, *[""] * header.padding][-count:]
    if len(shape) == 1 and not is_whole and header is None and labelled and _has_year_on_top(body):
        raise body[0].error(f"{body[0].cells[1]} could be a heading or a value; put a row of names on top")
    if header and down != across and sorted(down) == sorted(across):
        raise header.error("the columns are not in the same order as the rows")
    return Layout([Row(row.line, row.cells[labelled:]) for row in body], above[:-1], header, down, across)


def check_no_totals(layout: Layout, values: Array, shape: Shape) -> None:
    """A total is known by its name alone, or by a hint in its name together with its values."""
    is_whole = shape == (values.size,) or shape == values.shape
    for labels, lines, place in ((layout.down, values, "line"), (layout.across, values.T, "column")):
        for k, label in enumerate(labels if len(lines) > 1 else []):
            with np.errstate(all="ignore"):
                sums = (lines[:k].sum(axis=0), np.delete(lines, k, axis=0).sum(axis=0))
                adds_up = len(lines) > 2 and any(
                    np.allclose(lines[k], each, rtol=TOTAL_ROUNDING, atol=0) for each in sums
                )
            if (adds_up and TOTAL_WORD.search(label)) or (TOTAL.fullmatch(label) and not is_whole):
                where = f"line {layout.body[k].line}" if place == "line" else f"the column {label!r}"
                raise InputError(f"{where} is a total, not data; remove it")


def _is_numbered_header(body: list[Row], shape: Shape, has_header: bool) -> bool:
    """Whether the first row with numbers holds column numbers, as pandas writes them."""
    top, wanted = body[0].cells, shape[0]
    if len(body) < 2:
        return False
    # Numbers under an empty corner are headings only if they count, or repeat the labels down the side.
    if top[0] == "" and (counts(top[1:]) or top[1:] == [row.cells[0] for row in body[1:]]):
        return True
    numbers = top if is_numeric(top[0]) else top[1:]
    if not counts(numbers) or (has_header and numbers is top):
        return False
    if len(shape) == 1 and len(numbers) == 1:
        return numbers == ["0"] and not has_header and len(body) - 1 == wanted
    if len(shape) == 1:
        return len(body) == 2 and (len(numbers) > 2 or numbers is not top or len(numbers) == wanted)
    if wanted is None and numbers is top and len(top) > 2:
        raise InputError(f"line {body[0].line} could be column numbers or data; put a row of names on top")
    return len(numbers) > 1 and len(body) - 1 == wanted


def _has_year_on_top(body: list[Row]) -> bool:
    """Whether the first value is a year, and no other is even of that size."""
    first, *rest = (row.cells[-1] for row in body)
    return bool(rest and YEAR.fullmatch(first)) and not any(len(cell) == 4 and cell.isdecimal() for cell in rest)


def _has_label_column(body: list[Row], header: Row | None, shape: Shape) -> bool:
    leading, width = [row.cells[0] for row in body], len(body[0].cells)
    if width == 1:
        return False
    if all(map(is_label, leading)):
        # A lone row that begins with "about 5" may have no label at all.
        return len(body) > 1 or not LONE_NUMBER.search(leading[0]) or shape[-1] == width - 1 or len(shape) == 2
    if header and header.cells[0] == "" and len(header.cells) == width:
        return True
    wanted_width = 1 if len(shape) == 1 else shape[1] or len(body)
    if len(body) == 1 or width != wanted_width + 1:
        return False
    # There is one column too many, so the first holds labels if it counts, or has no number and looks named.
    has_names = not any(is_numeric(cell) or is_missing(cell) for cell in leading)
    return (has_names and (header is not None or any(map(is_label, leading)))) or (
        header is not None and counts(leading)
    )


def _check_above_column(above: list[Row], first: Row, is_whole: bool) -> None:
    """The rows over a single column of numbers must be titles and one heading, and not data whose value is spoilt.

    Only a known length can tell a heading such as "2024 costs" from a value with its unit.
    """
    width = len(first.cells)
    for k, row in enumerate(above):
        is_last, fills_width = k == len(above) - 1, len(row.cells) == width
        value = row.cells[-1]
        holds_number = row.line == first.line - 1 and LONE_NUMBER.search(value)
        is_spoilt = is_missing(value) or (not is_whole and (holds_number or not is_label(value)))
        if (is_last or fills_width) and is_spoilt:
            raise row.error(f"{quoted(value)} is neither a number nor a heading")
        if is_whole or width == 1 or row.cells[0] == "":  # a row of units has no label
            continue
        if k and len(above[k - 1].cells) == width:
            found = quoted(value) if fills_width else "an empty cell"
            raise row.error(f"expected a number under the headings of line {above[k - 1].line}, found {found}")
        if is_last and not fills_width and row.padding and row.line == first.line - 1:
            raise row.error(f"{quoted(value)} could be a title, or a label beside an empty cell; add headings")
