"""An export's text as comments, rows of headings, and a table of numbers that is read piece by piece."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from ...arrays import Array
from ...errors import InputError, quoted
from ...files.remarks import note
from ...formats.rows import fields_of, separator_of
from ...formats.text import to_number

HEAD_LINES = 300  # which hold any instrument's settings, and some of its samples
GNUCAP_HEADING = re.compile(r"#Time\s")
GNUCAP_SUFFIXES = {"f": "e-15", "p": "e-12", "n": "e-9", "u": "e-6", "K": "e3", "Meg": "e6"}
DATE = re.compile(r"(?m)^(\d{4}-\d\d-\d\dT[\d:.]+)(?:Z|[+-]\d\d:?\d\d)?")
UNKNOWN = ("", "X", "x")  # a field without a value, or a logic level that the analyser could not tell


class Rows:
    """The first lines as fields, from which the layout is told. `table` then reads the whole file, once."""

    def __init__(self, pieces: Iterator[str]) -> None:
        first = next(pieces)
        head = first.split("\n", HEAD_LINES)[:HEAD_LINES]
        self._pieces = chain([first], pieces)
        self._first_date: np.datetime64 | None = None
        # gnucap's banner comes before its heading, which looks like a comment.
        banner = next((at for at, line in enumerate(head) if GNUCAP_HEADING.match(line)), None)
        self._is_gnucap = banner is not None
        if banner is not None:
            head = [""] * banner + [head[banner][1:], *head[banner + 1 :]]
        self.comments = [line.strip() for line in head if _is_comment(line)]
        separator = separator_of([line for line in head if line.strip(" \t;,") and not _is_comment(line)])
        self._delimiter = None if separator == " " else separator
        self.rows = [(at, fields) for at, line in enumerate(head, start=1) if (fields := self._fields(line, at))]
        """Each line's number, and its fields."""
        self.has_gaps = False
        """Whether empty lines stand between the rows that `table` read."""

    def number(self, field: str) -> float | None:
        """A field's value, as this file spells numbers; None if it is no number."""
        return to_number(self._plain(field))

    def split(self) -> tuple[list[list[str]], int, int]:
        """The rows above the first that begins with a number, that row's line, and how many columns follow."""
        for at, (line, fields) in enumerate(self.rows):
            if self.number(fields[0]) is not None:
                return [fields for _, fields in self.rows[:at]], line, max(len(fields) for _, fields in self.rows[at:])
        raise InputError("it has no row of numbers, so its layout is unknown")

    def table(self, first_line: int, columns: Sequence[int]) -> Iterator[Array]:
        """These columns from this line on, some rows at a time. A field without a value is NaN."""
        line = 1
        ended = False
        for piece in self._pieces:
            lines = piece.removesuffix("\n").split("\n")
            skipped = max(first_line - line, 0)
            line = line + len(lines)
            text = self._plain("\n".join(lines[skipped:]))
            self.has_gaps |= "\n\n" in text.rstrip() or (ended and bool(text.strip()))
            ended = text.endswith("\n")
            if text.strip():
                yield self._numbers(text.split("\n"), line - len(lines) + skipped, columns)

    def _numbers(self, lines: list[str], first_line: int, columns: Sequence[int]) -> Array:
        try:
            return np.loadtxt(lines, delimiter=self._delimiter, comments=None, usecols=columns, ndmin=2)
        except ValueError:  # field by field is many times slower, but knows of empty fields and can name a fault
            rows = [(at, fields) for at, line in enumerate(lines, first_line) if (fields := self._fields(line, at))]
            return np.array([[_value(*row, column) for column in columns] for row in rows]).reshape(-1, len(columns))

    def _fields(self, line: str, number: int) -> list[str]:
        if _is_comment(line):
            return []
        try:
            fields = fields_of(line, self._delimiter) if self._delimiter else line.split()
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def _plain(self, text: str) -> str:
        """The text with its numbers as Python writes them."""
        if self._is_gnucap:
            text = re.sub(rf"(?<=[\d.])({'|'.join(GNUCAP_SUFFIXES)})\b", lambda unit: GNUCAP_SUFFIXES[unit[0]], text)
        if self._delimiter in ("\t", ";"):
            text = text.replace(",", ".")
        return DATE.sub(self._since_first, text) if DATE.match(text.lstrip()) else text

    def _since_first(self, date: re.Match[str]) -> str:
        try:
            moment = np.datetime64(date[1], "ns")
        except ValueError:
            raise InputError(f"{quoted(date[0])} is no date") from None
        if self._first_date is None:
            self._first_date = moment
            note("its times are dates, so its first row is taken as its time 0")
        return repr(float((moment - self._first_date) / np.timedelta64(1, "s")))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", ";"))


def _value(line: int, fields: list[str], column: int) -> float:
    if column >= len(fields) or (fields[column] in UNKNOWN and (column or not fields[column])):
        return np.nan
    if (value := to_number(fields[column])) is None:
        cause = "a channel over its range" if column else "a second run"
        raise InputError(f"line {line} has {quoted(fields[column])} where a number belongs; is that {cause}?")
    return value
