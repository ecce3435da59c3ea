"""Tables of numbers from CSV files, as spreadsheets and people save them."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array, Shape
from ..errors import InputError
from .text import read_text, to_number

NUMERIC_LOOK = re.compile(r"[+\-\N{MINUS SIGN}]?([.,]?\d[\d.,' ]*([eE][+-]?\d+)?|(?i:inf|infinity))")
GROUPED = r"[+-]?[1-9]\d{0,2}(%s\d{3})+"
MISSING = re.compile(r"(?i)|nan?|n/a|null|none|[-?]|#[a-z/0]+[!?]|#n/a|#{2,}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True, eq=False)
class Table:
    values: Array
    labels: tuple[list[str], ...]
    """For each axis, what the file calls its entries; empty where it does not say."""


def read_table(path: Path, shape: Shape) -> Table:
    """The numbers in a file, apart from its title, header and label column.

    What is known of `shape` settles what the file alone leaves open. A vector may be a row or a column.
    """
    try:
        text = read_text(path)
        rows, delimiter = _split(text, shape)
        body, down, across = _strip_labels(rows, shape)
        mark = _decimal_mark(body, delimiter)
        table = np.array([[_number(cell, mark, row.line) for cell in row.cells] for row in body])
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    if len(shape) == 1 and 1 in table.shape:
        return Table(table.ravel(), (down if table.shape[1] == 1 else across,))
    return Table(table, (down, across))


def _is_numeric(cell: str) -> bool:
    return NUMERIC_LOOK.fullmatch(cell) is not None


def _split(text: str, shape: Shape) -> tuple[list[Row], str]:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return _rows("\n" + text[declared.end() :], declared[1]), declared[1]
    splits = {delimiter: _rows(text, delimiter) for delimiter in "\t;|, "}
    # The right delimiter leaves the last row as several cells, and ends it with a number.
    for delimiter, rows in splits.items():
        if rows and len(rows[-1].cells) > 1 and _is_numeric(rows[-1].cells[-1]):
            column_of_decimals = len(shape) == 1 and len(rows) > 1 and delimiter == ","
            if column_of_decimals and _decimal_commas(splits[";"], rows):
                break
            return rows, delimiter
    if splits[";"] and _is_numeric(splits[";"][-1].cells[-1]):
        return splits[";"], ";"
    delimiter = max(splits, key=lambda d: sum(_is_numeric(c) for row in splits[d] for c in row.cells))
    return splits[delimiter], delimiter


def _decimal_commas(whole: list[Row], split: list[Row]) -> bool:
    """Whether lines such as 1,5 are one column. They are two under a header of two cells."""
    numeric = [row for row in whole if _is_numeric(row.cells[0])]
    headed = any(len(row.cells) > 1 for row in split if numeric and row.line < numeric[0].line)
    if len(numeric) < 2 or headed or any(row.cells[0].count(",") > 1 for row in numeric):
        return False
    if all("," in row.cells[0] for row in numeric) and _counts([r.cells[0].split(",")[0] for r in numeric]):
        raise InputError(
            f"line {numeric[0].line}: {numeric[0].cells[0]!r} could be a decimal or an index and a value; "
            "add a header row, or use decimal points"
        )
    return True


def _rows(text: str, delimiter: str) -> list[Row]:
    text = re.sub("[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}]", " ", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [row for row in rows if any(row.cells) and not _is_comment(row)]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    for row in rows:
        del row.cells[:margin]
        while not row.cells[-1]:
            row.cells.pop()
    return rows


def _is_comment(row: Row) -> bool:
    """Unlike a spreadsheet's #N/A, or a label such as #1."""
    return re.match(r"#+ ", row.cells[0]) is not None or row.cells[0] == "#"


def _counts(cells: list[str]) -> bool:
    """Whether the cells number something: 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _strip_labels(rows: list[Row], shape: Shape) -> tuple[list[Row], list[str], list[str]]:
    """The rows of numbers, the labels down their side and the headings above them."""
    first = next((i for i, row in enumerate(rows) if any(map(_is_numeric, row.cells))), None)
    if first is None:
        raise InputError(f"line {rows[-1].line if rows else 1}: the file ends without any numbers")
    header, body = rows[first - 1] if first else None, rows[first:]
    if header and all(MISSING.fullmatch(cell) or re.match(r"(\d\S*|[lIO])$", cell) for cell in header.cells):
        raise InputError(f"line {header.line}: {header.cells[0][:40]!r} is neither a number nor a heading")
    top = body[0].cells
    corner_is_text = not _is_numeric(top[0]) and len(top) > 2 and _counts(top[1:])
    # Numbers under an empty corner are headings only if they count, or repeat the labels down the side.
    corner_is_empty = top[0] == "" and (_counts(top[1:]) or top[1:] == [row.cells[0] for row in body[1:]])
    if len(body) > 1 and (corner_is_empty or (corner_is_text and _one_row_too_many(body, shape))):
        header, body = body[0], body[1:]
    elif len(body) > 1 and len(top) > 1 and _counts(top) and header is None:
        if len(shape) == 2 and _one_row_too_many(body, shape):
            header, body = body[0], body[1:]
        elif len(shape) == 2 and shape[0] is None and len(top) > 2:
            raise InputError(f"line {body[0].line} could be column numbers or data; put a row of names on top")

    width = len(body[-1].cells)
    for row in body:
        if len(row.cells) != len(body[0].cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but line {body[0].line} has {len(body[0].cells)}"
            )
        if row.cells[0].lower() in ("total", "sum", "totals"):
            raise InputError(f"line {row.line} is a total, not data; remove it")
    leading = [row.cells[0] for row in body]
    wanted_width = 1 if len(shape) == 1 else shape[1] or len(body)
    labelled = width > 1 and (
        not any(_is_numeric(cell) or MISSING.fullmatch(cell) for cell in leading)
        or (header is not None and header.cells[0] == "" and len(header.cells) == width)
        or (header is not None and len(body) > 1 and width == wanted_width + 1 and _counts(leading))
    )
    down = leading if labelled else []
    across = header.cells[labelled - width :] if header and len(header.cells) >= width - labelled else []
    if header and down != across and sorted(down) == sorted(across):
        raise InputError(f"line {header.line}: the columns are not in the same order as the rows")
    return [Row(row.line, row.cells[labelled:]) for row in body], down, across


def _one_row_too_many(body: list[Row], shape: Shape) -> bool:
    if len(shape) == 1:
        return len(body) == 2 and len(body[0].cells) > 2
    return shape[0] is not None and len(body) == shape[0] + 1


def _decimal_mark(body: list[Row], delimiter: str) -> str:
    """The mark that some cell can only be using as a decimal one."""
    undecided = None
    for row in body:
        for cell in filter(_is_numeric, row.cells):
            marks = re.findall("[.,]", cell)
            if marks and not re.fullmatch(GROUPED % re.escape(marks[-1]), cell):
                return str(marks[-1])
            if marks and (marks[-1] == "," or delimiter == ";"):
                undecided = undecided or f"line {row.line}: {cell!r}"
    if undecided:
        raise InputError(f"{undecided} could be a decimal or thousands; drop the separator or add a digit")
    return "."


def _number(cell: str, mark: str, line: int) -> float:
    if re.fullmatch(r"[+-]?inf(inity)?", cell, re.I):
        return -math.inf if cell[0] == "-" else math.inf
    whole, point, fraction = cell.replace("\N{MINUS SIGN}", "-").partition(mark)
    if re.fullmatch(GROUPED % "[.,' ]", whole):
        whole = re.sub("[.,' ]", "", whole)
    value = None if "." in whole else to_number(whole + "." * len(point) + fraction)
    if value is None:
        found = f"{cell[:40]!r}" if cell else "an empty cell (write 0 for none)"
        raise InputError(f"line {line}: expected a number with the decimal mark {mark!r}, found {found}")
    return value
