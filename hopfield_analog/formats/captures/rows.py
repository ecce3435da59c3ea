"""An export's text as comments, rows of headings, and a table of numbers."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, quoted
from ..remarks import note
from ..text import numbered_lines, to_number

GNUCAP_HEADING = re.compile(r"(?m)^#Time\s")
GNUCAP_SUFFIXES = {"f": "e-15", "p": "e-12", "n": "e-9", "u": "e-6", "K": "e3", "Meg": "e6"}
Row = tuple[int, list[str]]
"""A line's number, and its cells."""


@dataclass(frozen=True)
class Rows:
    """An export's cells, with each row's line number."""

    comments: list[str]
    rows: list[Row]
    decimal_comma: bool

    def number(self, cell: str) -> float | None:
        """A cell's value, with this file's decimal mark; None if it is no number."""
        return to_number(cell.replace(",", ".") if self.decimal_comma else cell)

    def split(self) -> tuple[list[list[str]], list[Row]]:
        """The rows above the first that begins with a number, and the rest."""
        for at, (_, cells) in enumerate(self.rows):
            if self.number(cells[0]) is not None:
                return [cells for _, cells in self.rows[:at]], self.rows[at:]
        raise InputError("it has no row of numbers, so its layout is unknown")

    def table(self, rows: list[Row]) -> Array:
        """A row that lacks a value is left out: oscilloscopes write some at the ends of a record."""
        width = max(len(cells) for _, cells in rows)
        whole = []
        for line, cells in rows:
            numbers = [self.number(cell) for cell in cells if cell]
            if None in numbers:
                wrong = next(cell for cell in cells if cell and self.number(cell) is None)
                cause = "a second run" if wrong == cells[0] else "a channel over its range"
                raise InputError(f"line {line} has {quoted(wrong)} where a number belongs; is that {cause}?")
            if len(numbers) == width:
                whole.append(numbers)
        if 2 * len(whole) <= len(rows):
            raise InputError(f"most of its rows have fewer than {width} numbers, so its layout is unknown")
        if len(whole) < len(rows):
            note(f"{len(rows) - len(whole):,} rows that lack a value are left out")
        return np.array(whole, float)


def read_rows(text: str) -> Rows:
    """Split an export's text at whichever delimiter it uses."""
    if heading := GNUCAP_HEADING.search(text):  # its banner comes first
        text = "\n" * text.count("\n", 0, heading.start()) + text[heading.start() + 1 :]
        text = re.sub(rf"(?<=[\d.])({'|'.join(GNUCAP_SUFFIXES)})\b", lambda unit: GNUCAP_SUFFIXES[unit[0]], text)
    lines = list(numbered_lines(text, ()))
    comments = [line for _, line in lines if line[0] in "#;"]
    lines = [(number, line) for number, line in lines if line[0] not in "#;"]
    last = lines[-1][1] if lines else ""
    delimiter = next((mark for mark in "\t;," if mark in last), " ")
    # Stripping took the leading tabs of rows that begin with empty cells.
    whole_lines, rows = text.split("\n"), []
    for number, line in lines:
        try:
            cells = (
                line.split() if delimiter == " " else next(csv.reader([whole_lines[number - 1]], delimiter=delimiter))
            )
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return Rows(comments, rows, decimal_comma=delimiter in "\t;")
