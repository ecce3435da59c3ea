"""The layouts in which oscilloscopes, logic analysers and simulators export text."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.remarks import note
from .capture import Capture
from .rows import Rows
from .samples import LOGIC, NAME_THEM, SECONDS, Column, gathered

COUNTS = ("sequence", "samples")
HERTZ = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
JOINED = re.compile(r"(?i)((?:CH|MATH)\d*)(m?V)")  # as newer Rigols write a name and its unit
NET_VOLTAGE = re.compile(r"(?i)v\(.+\)")
OWN_TIME = "time_seconds"  # as in traces_volts.csv
TEKTRONIX_BLOCK = 6  # columns for each channel: a setting, its value, a gap, seconds, volts, a gap
TIME = Column("time", "s")


def read_export(pieces: Iterator[str]) -> Capture:
    """The capture in an export's text, which comes in pieces of whole lines."""
    rows = Rows(pieces)
    if rows.rows and rows.rows[0][1][0] == "Record Length" and _has_samples_beside(rows):
        return _beside_settings(rows)
    above, first_line, width = rows.split()
    above = [fields for fields in above if not fields[0].startswith("Step Information")]
    table = rows.table(first_line, range(width))
    if listed := re.search(r"(?m)^[;#]\s*Channels[^:\n]*:(.*)", "\n".join(rows.comments)):
        return _sigrok(rows, [name.strip() for name in listed[1].split(",")], above, table, width)
    if not above:
        return _bare_pairs(rows, table, width)
    first, *others = above[-1]
    if first == OWN_TIME or (first.lower() == "time" and any(map(NET_VOLTAGE.fullmatch, others))):
        return _simulated(rows, above[-1], first_line, width)
    columns = _columns(above, width)
    _check_width(len(columns), width)
    if columns[0].unit == COUNTS[0]:
        return gathered([TIME, *columns[1:]], _timed(table, *_rigol_clock(rows, above)))
    if columns[0] == Column("X") and all(map(JOINED.fullmatch, others)) and not _begins_with_counts(rows, first_line):
        columns[0] = TIME
    return gathered(columns, table)


def _check_width(headings: int, width: int) -> None:
    if headings != width:
        raise InputError(f"it has {headings} headings over {width} columns, so its layout is unknown")


def _begins_with_counts(rows: Rows, first_line: int) -> bool:
    return not any((rows.number(fields[0]) or 0) % 1 for line, fields in rows.rows if line >= first_line)


def _timed(table: Iterator[Array], start: float, increment: float) -> Iterator[Array]:
    """The table with seconds in place of the samples' numbers."""
    for piece in table:
        yield np.column_stack([start + increment * piece[:, 0], piece[:, 1:]])


def _numbered(table: Iterator[Array]) -> Iterator[Array]:
    first = 0
    for piece in table:
        yield np.column_stack([first + np.arange(len(piece)), piece])
        first += len(piece)


def _columns(above: list[list[str]], width: int) -> list[Column]:
    """Units stand in a row under the names, in or after each name, or among the settings."""
    settings = {fields[0].lower(): fields[1:] for fields in above[:-1]}
    horizontal, vertical = (
        next((settings[key] for key in (f"{axis} units", f"{axis} unit") if settings.get(key)), [""])
        for axis in ("horizontal", "vertical")
    )
    # Siglent writes a setting's values as CH1:V.
    given = [unit.rpartition(":")[2].lower() for unit in (horizontal[0], *vertical, *vertical[-1:] * width)]
    units = [field.strip("()[] ").lower() for field in above[-1][:width]]
    if len(above) > 1 and (units[0] in (*SECONDS, *COUNTS) or above[-1][0].startswith("(")):
        names = [*(["", *settings["source"]] if "source" in settings else above[-2]), *[""] * width]
        return [Column(name, other if unit == "value" else unit) for name, unit, other in zip(names, units, given)]
    columns = []
    for heading, unit in zip(above[-1], given):
        named = BRACKETED.fullmatch(heading) or JOINED.fullmatch(heading)
        columns.append(Column(named[1], named[2].lower()) if named and not unit else Column(heading, unit))
    return columns


def _rigol_clock(rows: Rows, above: list[list[str]]) -> tuple[float, float]:
    settings = dict(zip(map(str.lower, above[-2]), map(rows.number, above[-1]))) if len(above) > 1 else {}
    start = settings.get("start")
    increment = settings.get("increment")
    if start is None or increment is None:
        raise InputError("its rows are numbered, but it gives no Start and Increment")
    return start, increment


def _has_samples_beside(rows: Rows) -> bool:
    fields = rows.rows[0][1]
    return len(fields) >= 5 and None not in map(rows.number, fields[3:5])


def _beside_settings(rows: Rows) -> Capture:
    """Tektronix's TDS and TBS, whose samples begin on the first line."""
    columns = []
    starts = range(0, len(rows.rows[0][1]) - 4, TEKTRONIX_BLOCK)
    for start in starts:
        settings = {fields[start]: fields[start + 1] for _, fields in rows.rows if len(fields) > start + 1}
        columns.append(Column("time", settings.get("Horizontal Units", "s").lower()))
        name = settings.get("Source", f"CH{start // TEKTRONIX_BLOCK + 1}")
        columns.append(Column(name, settings.get("Vertical Units", "V").lower()))
    return gathered(columns, rows.table(1, [start + place for start in starts for place in (3, 4)]))


def _bare_pairs(rows: Rows, table: Iterator[Array], width: int) -> Capture:
    if width != 2 or _begins_with_counts(rows, 1):
        raise InputError(f"it has no headings, so its units are unknown; {NAME_THEM}")
    note("it has no headings, and is read as Tektronix's pairs of seconds and volts, of the channel CH1")
    return gathered([TIME, Column("CH1", "v")], table)


def _simulated(rows: Rows, headings: list[str], first_line: int, width: int) -> Capture:
    """LTspice's and gnucap's text, whose currents are left out, or our own traces_volts.csv."""
    _check_width(len(headings), width)
    kept = [at for at, name in enumerate(headings) if at and (headings[0] == OWN_TIME or NET_VOLTAGE.fullmatch(name))]
    columns = [TIME, *(Column(headings[at], "v") for at in kept)]
    return gathered(columns, rows.table(first_line, [0, *kept]), simulated=True)


def _sigrok(rows: Rows, names: list[str], above: list[list[str]], table: Iterator[Array], width: int) -> Capture:
    """The names and the sample rate are in comments. The headings are units, or else the names again."""
    labels = [field.lower() for field in above[-1]] if above else [""] * width
    has_trigger = labels[-1] == "trigger" and names[-1].lower() != "trigger"
    has_time = width - has_trigger > len(names)
    if width - has_trigger - has_time != len(names) or len(labels) != width:
        raise InputError(f"its comments name {len(names)} channels for {width} columns")
    units = ["" if label in map(str.lower, names) else label for label in labels[has_time:]]
    columns = [Column(name, unit) for name, unit in zip(names, units)] + [Column("Trigger", LOGIC)] * has_trigger
    if has_time and labels[0] not in COUNTS:
        capture = gathered([Column("time", labels[0]), *columns], table)
    else:
        rate = re.search(r"(?i:sample ?rate): *(\d{1,12}(?:\.\d*)?) *([kMG]?)Hz", "\n".join(rows.comments))
        if rate is None or not float(rate[1]):
            raise InputError("it has neither a time column nor a sample rate")
        period = 1 / (float(rate[1]) * HERTZ[rate[2]])
        capture = gathered([TIME, *columns], _timed(table if has_time else _numbered(table), 0, period))
    if rows.has_gaps and not has_time:
        raise InputError("an empty line ends one of sigrok's frames, so it holds more than one run; keep one frame")
    if not has_trigger:
        return capture
    seconds = capture.seconds - (capture.seconds[capture.values[:, -1].argmax()] if capture.values[:, -1].any() else 0)
    return replace(
        capture, seconds=seconds, names=tuple(names), values=capture.values[:, :-1], is_logic=capture.is_logic[:-1]
    )
