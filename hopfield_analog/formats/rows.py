"""The one place where text becomes rows of fields: for tables, measured fields, edge lists and captures alike."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .fields import is_numeric

# In the order of preference, since a comma or a space may also stand inside a number or a name.
SEPARATORS = "\t;|, "
DECIDING_LINES = 20
LONGEST_FIELD = 2**31 - 1


@dataclass(frozen=True)
class Row:
    """One row's fields, with its line."""

    line: int
    fields: list[str]
    """Without the empty fields that begin every row, or that end this one."""
    padding: int = 0
    """How many those are."""

    def error(self, message: str) -> InputError:
        """An error that names this row's line."""
        return InputError(f"line {self.line}: {message}")


def separator_of(lines: Sequence[str]) -> str | None:
    """What separates the fields of these lines; None for a single column.

    Titles and headings come first, so the last line decides. The separator is the first that splits a number off it or,
    in a line without numbers, the first that splits it at all.
    """
    for line in reversed(lines[-DECIDING_LINES:]):
        splits = {separator: [field for field in fields_of(line, separator) if field] for separator in SEPARATORS}
        splitting = [separator for separator, fields in splits.items() if len(fields) > 1]
        with_numbers = [separator for separator in splitting if any(map(is_numeric, splits[separator]))]
        if with_numbers == [" "] and splitting != [" "] and _holds_a_separator(splits[" "]):
            return splitting[0]  # as in "b;USD 5", where the space only lies inside a field
        if splitting:
            return (with_numbers or splitting)[0]
        if any(len(fields) == 1 and is_numeric(fields[0]) for fields in splits.values()):
            return None
    return None


def _holds_a_separator(words: list[str]) -> bool:
    """A comma between brackets, as in x[0,1], is part of a name."""
    return any(re.search(r"[\t;|,](?![^\[(]*[\])])", word) and not is_numeric(word) for word in words)


def fields_of(line: str, separator: str) -> list[str]:
    """One line's fields, without their quotes and the spaces around them."""
    return [field.strip() for field in next(_reader(line, separator), [])]


def split_text(text: str) -> tuple[list[Row], str | None]:
    """A table's rows without its comments, and its separator. A first line such as sep=; names that, as for Excel."""
    text = re.sub("[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}]", " ", text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return rows_of("\n" + text[declared.end() :], declared[1]), declared[1]
    lines = [line for line in text.split("\n") if line.strip(SEPARATORS + "#")]
    separator = separator_of([line for line in lines if not _is_remark(line)] or lines)
    return rows_of(text, separator), separator


def _is_remark(line: str) -> bool:
    return re.match(r"\s*#+ ", line) is not None


def rows_of(text: str, separator: str | None) -> list[Row]:
    """The rows that hold something, split by this separator."""
    reader = _reader(text, separator or _padding_of(text))
    try:
        rows = [Row(reader.line_num, [field.strip() for field in fields]) for fields in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    if any(row.fields == [""] for row in rows) and (quoted := re.search(r'(?m)^""$', text)):
        line = text.count("\n", 0, quoted.start()) + 1
        raise InputError(f"line {line}: expected a number, found an empty field (write 0 for none)")
    rows = [row for row in rows if any(row.fields) and not _is_comment(row)]
    margin = min((next(i for i, field in enumerate(row.fields) if field) for row in rows), default=0)
    trimmed = []
    for row in rows:
        fields = row.fields[margin:]
        while not fields[-1]:
            fields.pop()
        trimmed.append(Row(row.line, fields, 0 if separator == " " else len(row.fields) - len(fields)))
    return trimmed


def _padding_of(text: str) -> str:
    """A spreadsheet writes the separators of the empty columns around a single one too."""
    padding = re.search(r"(?m)^[\t;|,]|[\t;|,]$", text)
    return padding[0] if padding else ";"


def _reader(text: str, separator: str) -> Any:
    csv.field_size_limit(LONGEST_FIELD)  # by the wrong separator, a long row is one field
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _is_comment(row: Row) -> bool:
    """Unlike a spreadsheet's #N/A, or a label such as #1 or # of items."""
    holds_values = len(row.fields) > 1 and all(map(is_numeric, row.fields[1:]))
    return not holds_values and (_is_remark(row.fields[0]) or row.fields[0] == "#")
