"""A table of real programmable cells: what each was asked for, what it then conducted, and at what age."""

import hashlib
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..devices.machine import Measured
from ..errors import InputError, listing, naming, quoted
from ..files.reading import read_text
from ..files.remarks import note
from .fields import is_label, is_missing
from .rows import Row, split_text
from .tables import numbers_in

AGE = r"age|(?:(?:retention|elapsed|bake|read|wait) )?time|elapsed|retention|delay|t(?= )|(?=seconds$|hours$|days$)"
# The words with which the heading of each quantity begins. Its unit follows.
QUANTITIES = {
    "target": "target",
    "measured": "measured",
    "age": AGE,
}
PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "\u03bc": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
OHMS_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "m": 1e6, "meg": 1e6, "mega": 1e6}  # no cell has milliohms
LONG_TIMES = {"min|mins|minutes": 60.0, "h|hr|hrs|hours": 3600.0, "d|days": 86400.0}
OVERRANGE = 9e37  # what an instrument writes for a reading past its range
SHORTED = 100.0  # a reading of this many times the largest target is of a short, and not of a cell
MOST_DRIFT = 10.0  # between the mean target and the mean reading, beyond which one of them is in another unit


class Column(NamedTuple):
    """Where a quantity stands, and what its numbers are multiplied by to give siemens, ohms or seconds."""

    place: int
    factor: float
    is_in_ohms: bool = False


def read_measured(path: Path) -> Measured:
    """The cells in siemens and seconds. A row with a failed reading is left out, with a note."""
    with naming(path):
        rows, separator = split_text(read_text(path))
        at = next((at for at, row in enumerate(rows) if _is_header(row)), None)
        if at is None:
            raise InputError("has no row with the headings target_siemens and measured_siemens")
        for row in rows[at + 1 :]:
            if any(row.fields[len(rows[at].fields) :]):
                raise row.error(
                    "it has more fields than the headings; a decimal comma needs another separator, such as ;"
                )
        values = _values(rows[at + 1 :], _columns(rows[at]), separator, path.name)
    targets, readings, *ages = values[:, values[0].argsort(kind="stable")]
    if targets.min() < 0:
        raise InputError(f"measured: {path.name} has a target under 0")
    if not targets.mean() / MOST_DRIFT < readings.mean() < targets.mean() * MOST_DRIFT:
        means = f"{readings.mean():.3g} S, and its targets {targets.mean():.3g} S"
        raise InputError(f"measured: the readings of {path.name} average {means}; give both in siemens")
    digest = hashlib.sha256(np.array([targets, readings, *ages]).tobytes()).hexdigest()
    return Measured(targets, readings, ages[0] if ages else None, digest)


def _unit_in(heading: str, quantity: str) -> str | None:
    """What follows the quantity's name, such as "us" for "Target conductance (uS)"; None for another heading."""
    words = " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).lower()))
    found = re.fullmatch(
        rf"(?:{QUANTITIES[quantity]})(?: (?:conductance|resistance|value|g|r|in))*(?: (.*)|(seconds|hours|days))?",
        words,
    )
    return None if found is None else (found[1] or found[2] or "").replace(" ", "")


def _is_header(row: Row) -> bool:
    return all(any(_unit_in(each, name) is not None for each in row.fields) for name in ("target", "measured"))


def _columns(header: Row) -> list[Column]:
    """Those of the target, of the reading and, if there is one, of the age."""
    columns = []
    for quantity in QUANTITIES:
        units = {place: _unit_in(heading, quantity) for place, heading in enumerate(header.fields)}
        named = {place: _column(place, unit, quantity) for place, unit in units.items() if unit is not None}
        known = [column for column in named.values() if column]
        # A column such as "t (C)" is of something else, but one called age or time must have a unit.
        if named and not known and not re.match(r"(?i)\W*(t|delay|retention)(\W|_|$)", header.fields[min(named)]):
            example = "age (s)" if quantity == "age" else f"{quantity} (uS) or {quantity} (ohms)"
            raise header.error(f"{quoted(header.fields[min(named)])} names no unit that is known; write {example}")
        if len(known) > 1:
            both = " and ".join(quoted(header.fields[column.place]) for column in known[:2])
            raise header.error(f"{both} could each be the {quantity} column; rename one of them")
        columns += known
    return columns


def _column(place: int, unit: str, quantity: str) -> Column | None:
    if quantity == "age":
        if (found := re.fullmatch(r"(.*?)(s|secs?|seconds?)", unit)) and found[1] in PREFIXES:
            return Column(place, PREFIXES[found[1]])
        return next((Column(place, factor) for names, factor in LONG_TIMES.items() if re.fullmatch(names, unit)), None)
    if (found := re.fullmatch(r"(.*?)(ohms?|\u03c9)", unit)) and found[1] in OHMS_PREFIXES:
        return Column(place, OHMS_PREFIXES[found[1]], is_in_ohms=True)
    if (found := re.fullmatch(r"(.*?)(siemens|s)", unit)) and found[1] in PREFIXES:
        return Column(place, PREFIXES[found[1]])
    return None


def _values(rows: list[Row], columns: list[Column], separator: str | None, name: str) -> Array:
    """A row of the array for each column."""
    picked = [Row(row.line, [_field(row, column.place) for column in columns]) for row in rows]
    numeric = [row for row in picked if not any(is_missing(field) or is_label(field) for field in row.fields)]
    if 2 * len(numeric) <= len(picked):
        raise InputError("has no numbers in most of the rows under its headings")
    values = numbers_in(numeric, separator).T
    is_good = np.asarray((abs(values) < OVERRANGE).all(axis=0))
    for own, column in zip(values, columns):
        own *= column.factor
        if column.is_in_ohms:
            is_good &= own > 0
            np.divide(1, own, out=own, where=own > 0)
    largest = values[0, is_good].max(initial=0)
    is_possible = (values[1] > -largest) & (values[1] < SHORTED * largest)  # unlike a mark of failure, such as -999
    if 2 * is_possible.sum() > len(is_possible):  # or else it is the unit that is wrong
        is_good &= is_possible
    good_lines = {row.line for row, good in zip(numeric, is_good) if good}
    if not good_lines:
        raise InputError("has no reading that did not fail")
    if failed := [row.line for row in picked if row.line not in good_lines]:
        note(f"{name}: left out {len(failed):,} rows without a good reading, on lines {listing(failed)}")
    return values[:, is_good]


def _field(row: Row, place: int) -> str:
    return row.fields[place] if place < len(row.fields) else ""
