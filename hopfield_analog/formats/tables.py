"""Tables of numbers from CSV files, as spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..arrays import Array, Shape
from ..errors import InputError, naming
from ..files.reading import read_text
from ..files.remarks import note
from ..options import Limits
from .allowance import NAMES_PER_NEURON, Allowance
from .cells import GROUPED, counts, is_numeric, number
from .table_labels import Row, find_layout
from .table_totals import check_no_totals
from .text import count_matches

DEFAULT_ALLOWANCE = Allowance.of(Limits(), None)
DELIMITERS = "\t;|, "


@dataclass(frozen=True, eq=False)
class Table:
    """A table's numbers, and any labels that it had."""

    values: Array
    labels: tuple[list[str], ...]
    """For each axis, what the file calls its entries; empty where it does not say."""


def read_table(
    path: Path, shape: Shape, allowance: Allowance = DEFAULT_ALLOWANCE, rows_are_variables: bool = False
) -> Table:
    """The numbers in a file, apart from its title, header and label column.

    What is known of `shape` settles what the file alone leaves open. A vector may be a row or a column.
    """
    try:
        text = read_text(path)
        _check_allowed(text, allowance, rows_are_variables)
        rows, delimiter = _split(text, shape)
        layout = find_layout(rows, shape)
        mark = _decimal_mark(layout.body, delimiter)
        table = _numbers(layout.body, mark)
        check_no_totals(layout, table, shape)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    if skipped := layout.skipped():
        note(f"{path.name}: skipped {skipped}")
    if len(shape) == 2 or 1 not in table.shape:
        return Table(table, (layout.down, layout.across))
    if shape[0] is None and table.shape[1] == 1:
        _note_doubts(path.name, layout.body, layout.header)
    return Table(table.ravel(), (layout.down if table.shape[1] == 1 else layout.across,))


def read_columns(path: Path, needed: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Array]:
    """The numbers under these headings, in any letter case and perhaps with spaces. Other columns are ignored."""
    text = read_text(path)
    for delimiter in DELIMITERS:
        rows = _rows(text, delimiter)
        for at, header in enumerate(rows):
            names = [cell.lower().replace(" ", "_") for cell in header.cells]
            if set(needed) <= set(names):
                places = {name: names.index(name) for name in (*needed, *optional) if name in names}
                with naming(path):
                    return dict(zip(places, _picked(rows[at + 1 :], list(places.values()), delimiter).T))
    raise InputError(f"{path} has no row with the headings {' and '.join(needed)}")


def _picked(rows: list[Row], places: list[int], delimiter: str) -> Array:
    body = [Row(row.line, [row.cells[at] if at < len(row.cells) else "" for at in places]) for row in rows]
    if not body:
        raise InputError("has no numbers under its headings")
    mark = _decimal_mark(body, delimiter)
    return _numbers(body, mark)


def _check_allowed(text: str, allowance: Allowance, rows_are_variables: bool) -> None:
    if rows_are_variables:
        allowance.check_names(count_matches(r"\n[^\n\d]*\d", text, NAMES_PER_NEURON * allowance.neurons))
    # A decimal comma makes one number look like two.
    allowance.check_terms(count_matches(r"[1-9][\d.]*([eE][-+]?\d+)?", text, 2 * allowance.terms + 1) // 2)


def _numbers(body: list[Row], mark: str) -> Array:
    """A large table repeats its cells, and above all its zeros."""
    values, known = np.empty((len(body), len(body[0].cells))), dict[str, float]()
    for at, row in enumerate(body):
        known |= {cell: number(cell, mark, row.line) for cell in dict.fromkeys(row.cells) if cell not in known}
        values[at] = [known[cell] for cell in row.cells]
    return values


def _note_doubts(name: str, column: list[Row], header: Row | None) -> None:
    """What a column of unknown length leaves open."""
    if header is None and all(row.cells[0].count(",") == 1 for row in column):
        note(f"{name}: {column[0].cells[0]} is read as one number; if it is a label and a value, add a header row")
    if len(column) > 1 and column[0].cells == ["0"] and header is None:
        note(f"{name}: the 0 on line {column[0].line} is read as a value; if it is a heading, give it a name")
    if column[-1].line - (header.line if header else 0) > len(column):
        note(f"{name}: skipped lines without a value, before or between its {len(column):,} values")


def _split(text: str, shape: Shape) -> tuple[list[Row], str]:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return _rows("\n" + text[declared.end() :], declared[1]), declared[1]
    split = cache(partial(_rows, text))
    # The right delimiter leaves the last row as several cells, and ends it with a number.
    for delimiter in DELIMITERS:
        rows = split(delimiter)
        if delimiter == " " and rows and any(re.search("[\t;|,]", c) and not is_numeric(c) for c in rows[-1].cells):
            continue  # a cell such as "USD 5" ends a row that another delimiter splits
        if rows and len(rows[-1].cells) > 1 and is_numeric(rows[-1].cells[-1]):
            column_of_decimals = len(shape) == 1 and len(rows) > 1 and delimiter == ","
            if column_of_decimals and _decimal_commas(split(";"), rows):
                break
            return rows, delimiter
    if split(";") and is_numeric(split(";")[-1].cells[-1]):
        return split(";"), ";"
    delimiter = max(DELIMITERS, key=lambda d: sum(is_numeric(c) for row in split(d) for c in row.cells))
    return split(delimiter), delimiter


def _decimal_commas(whole: list[Row], split: list[Row]) -> bool:
    """Whether lines such as 1,5 are one column. They are two under a header of two cells."""
    numeric = [row for row in whole if is_numeric(row.cells[0])]
    headed = any(len(row.cells) > 1 for row in split if numeric and row.line < numeric[0].line)
    headed = headed or (bool(numeric) and numeric[0].cells[0] == ",0")  # an unnamed pandas Series
    if len(numeric) < 2 or headed or any(row.cells[0].count(",") > 1 for row in numeric):
        return False
    before = [row.cells[0].partition(",")[0] for row in numeric]
    rises = len(numeric) == len(whole) > 2 and all(
        a.isdecimal() and b.isdecimal() and float(a) < float(b) for a, b in pairwise(before)
    )
    if all("," in row.cells[0] for row in numeric) and (counts(before) or rises):
        raise InputError(
            f"line {numeric[0].line}: {numeric[0].cells[0]!r} could be a decimal or an index and a value; "
            "add a header row, or use decimal points"
        )
    return True


def _rows(text: str, delimiter: str) -> list[Row]:
    text = re.sub("[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}]", " ", text)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # by the wrong delimiter, a row is one field
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    if any(row.cells == [""] for row in rows) and (quoted := re.search(r'(?m)^""$', text)):
        line = text.count("\n", 0, quoted.start()) + 1
        raise InputError(f"line {line}: expected a number, found an empty cell (write 0 for none)")
    rows = [row for row in rows if any(row.cells) and not _is_comment(row)]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    trimmed = []
    for row in rows:
        cells = row.cells[margin:]
        while not cells[-1]:
            cells.pop()
        trimmed.append(Row(row.line, cells, 0 if delimiter == " " else len(row.cells) - len(cells)))
    return trimmed


def _is_comment(row: Row) -> bool:
    """Unlike a spreadsheet's #N/A, or a label such as #1 or # of items."""
    holds_values = len(row.cells) > 1 and all(map(is_numeric, row.cells[1:]))
    return not holds_values and (re.match(r"#+ ", row.cells[0]) is not None or row.cells[0] == "#")


def _decimal_mark(body: list[Row], delimiter: str) -> str:
    """The mark that some cell can only be using as a decimal one."""
    undecided = None
    for row in body:
        for cell in filter(is_numeric, dict.fromkeys(row.cells)):
            marks = re.findall("[.,]", cell)
            if marks and not re.fullmatch(GROUPED % re.escape(marks[-1]), cell):
                return str(marks[-1])
            if len(marks) > 1:  # only thousands are set apart twice
                return "." if marks[-1] == "," else ","
            if marks and (marks[-1] == "," or delimiter == ";"):
                undecided = undecided or f"line {row.line}: {cell!r}"
    if undecided:
        raise InputError(f"{undecided} could be a decimal or thousands; drop the separator or add a digit")
    return "."
