"""Which fields of a table are not data. None is skipped unless it is certainly a label.

A table has titles, then perhaps a row of headings, then its body, whose first column may hold labels. `shape` is what
the caller knows: one length for a vector and two for a matrix, with None for a length that it does not know.
"""

import re
from dataclasses import dataclass

from ..arrays import Shape
from ..errors import InputError, quoted
from .fields import LONE_NUMBER, YEAR, counts, is_label, is_missing, is_numeric
from .rows import Row

NUMBERING = re.compile(r"(?i)(\w+[ _-])?(id|index|no\.?|nr\.?)")


@dataclass(frozen=True)
class Layout:
    """A table's body, apart from its titles, headings and labels."""

    body: list[Row]
    """The fields that must be numbers."""
    titles: list[Row]
    header: Row | None
    down: list[str]
    across: list[str]
    """The labels beside and above the body; empty where there are none."""

    def skipped(self) -> str:
        """In words, what was not read as data."""
        parts = [f"line {row.line} as a title" for row in self.titles]
        if self.header:
            parts.append(f"line {self.header.line} as headings ({', '.join(self.header.fields)[:60]})")
        if self.down:
            parts.append(f"the first column as labels ({', '.join(self.down)[:60]})")
        return "; ".join(parts)


def find_layout(rows: list[Row], shape: Shape) -> Layout:
    """The table's parts, or an error where a field could be either data or a label."""
    first = next((i for i, row in enumerate(rows) if any(map(is_numeric, row.fields))), None)
    if first is None:
        raise InputError(f"line {rows[-1].line if rows else 1}: the file ends without any numbers")
    wordy = rows[:first]
    body = rows[first:]
    header = wordy[-1] if wordy else None
    titles = wordy[:-1]
    if is_numbered := _begins_with_column_numbers(body, shape, has_header=bool(wordy)):
        header = body[0]
        titles = wordy
        body = body[1:]
    _check_same_width(body)
    labelled = _has_label_column(body, header, shape)
    values = [Row(row.line, row.fields[labelled:]) for row in body]
    columns = len(values[0].fields)
    is_complete = shape == (len(body) * columns,)  # a vector with all of its values has lost none among the labels

    if columns == 1:
        _check_above_column(wordy, body[0], is_complete)
    elif header and not is_numbered and not any(map(is_label, header.fields)):
        raise header.error(f"{quoted(header.fields[0])} is neither a number nor a heading")
    if not is_complete:
        _check_no_empty_end(body, header, is_vector=len(shape) == 1)
        if len(shape) == 1 and labelled and header is None:
            _check_no_year_on_top(body)

    down = [row.fields[0] for row in body] if labelled else []
    across = _headings(header, len(body[0].fields), columns) if header else []
    if header and down != across and sorted(down) == sorted(across):
        raise header.error("the columns are not in the same order as the rows")
    return Layout(values, titles, header, down, across)


def _begins_with_column_numbers(body: list[Row], shape: Shape, has_header: bool) -> bool:
    """Whether the first row with numbers only numbers the columns, as pandas writes them."""
    corner, *rest = body[0].fields
    below = body[1:]
    if not below:
        return False
    if corner == "" and (counts(rest) or rest == [row.fields[0] for row in below]):
        return True
    has_corner = not is_numeric(corner)
    numbers = rest if has_corner else [corner, *rest]
    if not counts(numbers) or (has_header and not has_corner):
        return False
    # They count, but so might data. The rest of the table must then be just what is wanted.
    if len(shape) == 1 and len(numbers) == 1:
        return numbers == ["0"] and not has_header and len(below) == shape[0]
    if len(shape) == 1:
        return len(below) == 1 and (has_corner or len(numbers) > 2 or len(numbers) == shape[0])
    if shape[0] is None and not has_corner and len(numbers) > 2:
        raise InputError(f"line {body[0].line} could be column numbers or data; put a row of names on top")
    return len(numbers) > 1 and len(below) == shape[0]


def _has_label_column(body: list[Row], header: Row | None, shape: Shape) -> bool:
    leading = [row.fields[0] for row in body]
    width = len(body[0].fields)
    if width == 1:
        return False
    if all(map(is_label, leading)):
        may_be_a_value = len(shape) == len(body) == 1 and LONE_NUMBER.search(leading[0])  # such as "about 5"
        return not may_be_a_value or shape[0] == width - 1
    if header and header.fields[0] == "" and len(header.fields) == width:
        return True
    is_headed_id = header and len(header.fields) == width and NUMBERING.fullmatch(header.fields[0])
    if is_headed_id and len(shape) == 1 and width == 2:
        return True
    wanted_width = 1 if len(shape) == 1 else shape[1] or len(body)
    if len(body) == 1 or width != wanted_width + 1:
        return False
    # There is one column too many.
    if is_headed_id or (header and counts(leading)):
        return True
    if any(map(is_numeric, leading)):
        return False
    return any(map(is_label, leading)) or (header is not None and not any(map(is_missing, leading)))


def _headings(header: Row, width: int, columns: int) -> list[str]:
    """The heading of each column of values; none if the row does not fit the body."""
    fields = header.fields
    if len(fields) < columns and len(fields) + header.padding == width:
        fields = [*fields, *[""] * header.padding]
    return fields[-columns:] if columns <= len(fields) <= width else []


def _check_same_width(body: list[Row]) -> None:
    width = len(body[0].fields)
    for row in body:
        if len(row.fields) != width:
            raise InputError(f"line {row.line} has {len(row.fields)} fields, but line {body[0].line} has {width}")


def _check_no_empty_end(body: list[Row], header: Row | None, is_vector: bool) -> None:
    """The empty fields around the body were dropped, and one of them may have been a missing value."""
    first = body[0]
    width = len(body[0].fields)
    if not first.padding:
        return
    if header and len(header.fields) > width:
        raise first.error(f"expected a number under {quoted(header.fields[width])}, found an empty field")
    if is_vector and len(body) == 1 and header is None:
        raise first.error("an empty field begins or ends the row; write 0 for none, or remove its separator")


def _check_no_year_on_top(body: list[Row]) -> None:
    """A year above values of another size is more likely their heading."""
    first, *rest = (row.fields[-1] for row in body)
    if rest and YEAR.fullmatch(first) and not any(len(field) == 4 and field.isdecimal() for field in rest):
        raise body[0].error(f"{body[0].fields[1]} could be a heading or a value; put a row of names on top")


def _check_above_column(above: list[Row], first: Row, is_complete: bool) -> None:
    """The rows over a single column of numbers must be titles and one heading, and not data whose value is spoilt."""
    width = len(first.fields)
    for earlier, row in zip([None, *above], above):
        value = row.fields[-1]
        fills_width = len(row.fields) == width
        touches_body = row.line == first.line - 1
        # Only a known length can tell a heading such as "2024 costs" from a value with its unit.
        may_be_a_value = not is_label(value) or (touches_body and LONE_NUMBER.search(value))
        if (row is above[-1] or fills_width) and (is_missing(value) or (may_be_a_value and not is_complete)):
            raise row.error(f"{quoted(value)} is neither a number nor a heading")
        if is_complete or width == 1 or row.fields[0] == "":  # a row of units has no label
            continue
        if earlier and len(earlier.fields) == width:
            found = quoted(value) if fills_width else "an empty field"
            raise row.error(f"expected a number under the headings of line {earlier.line}, found {found}")
        if touches_body and row.padding and not fills_width:
            raise row.error(f"{quoted(value)} could be a title, or a label beside an empty field; add headings")
