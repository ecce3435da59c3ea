"""Tables of numbers from CSV files, as spreadsheets and people save them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array, Shape
from ..core.options import Limits
from ..errors import InputError
from ..files.reading import read_text
from ..files.remarks import note
from .fields import GROUPED, counts, is_numeric, number
from .rows import Row, rows_of, split_text
from .source import NAMES_PER_NEURON, ReadingLimits
from .table_labels import find_layout
from .table_totals import check_no_totals
from .text import count_matches

DEFAULT_ALLOWANCE = ReadingLimits.of(Limits(), None)


@dataclass(frozen=True, eq=False)
class Table:
    """A table's numbers, and any labels that it had."""

    values: Array
    labels: tuple[list[str], ...]
    """For each axis, what the file calls its entries; empty where it does not say."""


def read_table(
    path: Path,
    shape: Shape,
    allowance: ReadingLimits = DEFAULT_ALLOWANCE,
    rows_are_variables: bool = False,
    is_counted_later: bool = False,
) -> Table:
    """The numbers in a file, apart from its title, header and label column.

    What is known of `shape` settles what the file alone leaves open. A vector may be a row or a column. One
    that `is_counted_later` is refused there if a heading was taken for a value.
    """
    try:
        text = read_text(path)
        _check_allowed(text, allowance, rows_are_variables)
        rows, separator = split_text(text)
        if separator == "," and len(shape) == 1 and _is_column_of_decimals(rows):
            separator = None
            rows = rows_of(text, separator)
        layout = find_layout(rows, shape)
        table = numbers_in(layout.body, separator)
        check_no_totals(layout, table, shape)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if skipped := layout.skipped():
        note(f"{path.name}: skipped {skipped}")
    if len(shape) == 2 or 1 not in table.shape:
        return Table(table, (layout.down, layout.across))
    if shape[0] is None and table.shape[1] == 1:
        if layout.header is None and len(layout.body) > 1 and layout.body[0].fields == ["0"] and not is_counted_later:
            raise InputError(
                f"{path}: line {layout.body[0].line}: 0 could be a value or a heading; add a named heading"
            )
        _note_gaps(path.name, layout.body, layout.header)
    return Table(table.ravel(), (layout.down if table.shape[1] == 1 else layout.across,))


def _check_allowed(text: str, allowance: ReadingLimits, rows_are_variables: bool) -> None:
    if rows_are_variables:
        allowance.check_names(count_matches(r"\n[^\n\d]*\d", text, NAMES_PER_NEURON * allowance.neurons))
    # A decimal comma makes one number look like two.
    allowance.check_terms(count_matches(r"[1-9][\d.]*([eE][-+]?\d+)?", text, 2 * allowance.terms + 1) // 2)


def numbers_in(body: list[Row], separator: str | None) -> Array:
    """The values of rows of one length, all of whose fields must be numbers with one decimal mark."""
    mark = _decimal_mark(body, separator)
    values = np.empty((len(body), len(body[0].fields)))
    known: dict[str, float] = {}  # a large table repeats its fields, and above all its zeros
    for at, row in enumerate(body):
        known |= {field: number(field, mark, row.line) for field in dict.fromkeys(row.fields) if field not in known}
        values[at] = [known[field] for field in row.fields]
    return values


def _note_gaps(name: str, column: list[Row], header: Row | None) -> None:
    """In a column of unknown length, an empty line may have been meant to hold a value."""
    if column[-1].line - (header.line if header else 0) > len(column):
        note(f"{name}: skipped lines without a value, before or between its {len(column):,} values")


def _is_column_of_decimals(rows: list[Row]) -> bool:
    """Whether rows that were split at commas are one column of numbers such as 1,5. It refuses what could be either."""
    body = [row for row in rows if is_numeric(row.fields[0])]
    above = [row for row in rows if body and row.line < body[0].line]
    if len(body) < 2 or any(len(row.fields) > 1 for row in above):
        return False
    if not all(len(row.fields) <= 2 and is_numeric(",".join(row.fields)) for row in body):
        return False
    ids = [row.fields[0] for row in body]
    are_pairs = all(len(row.fields) == 2 and not re.match(r"0\d", row.fields[1]) for row in body)
    # Several words above could be a title, or the headings of two columns, and so settle nothing.
    is_one_word = bool(above) and len(re.sub(r"[(\[].*", "", above[-1].fields[0]).split()) == 1
    has_heading = is_one_word and above[-1].line == body[0].line - 1 and not counts(ids)
    if are_pairs and not has_heading and all(map(str.isdecimal, ids)) and len(set(ids)) == len(ids):
        raise body[0].error(
            f"{','.join(body[0].fields)!r} could be a decimal or an index and a value; "
            "add a header row with one word for each column, or use decimal points"
        )
    return True


def _decimal_mark(body: list[Row], separator: str | None) -> str:
    """The mark that some field can only be using as a decimal one."""
    undecided = None
    for row in body:
        for field in filter(is_numeric, dict.fromkeys(row.fields)):
            marks = re.findall("[.,]", field)
            if marks and not re.fullmatch(GROUPED % re.escape(marks[-1]), field):
                return str(marks[-1])
            if len(marks) > 1:  # only thousands are set apart twice
                return "." if marks[-1] == "," else ","
            if marks and (marks[-1] == "," or separator in (";", None)):
                undecided = undecided or f"line {row.line}: {field!r}"
    if undecided:
        raise InputError(f"{undecided} could be a decimal or thousands; drop the separator or add a digit")
    return "."


def read_start(path: Path) -> list[float]:
    """The numbers of a start point."""
    return list(read_table(path, (None,), is_counted_later=True).values.ravel().tolist())
