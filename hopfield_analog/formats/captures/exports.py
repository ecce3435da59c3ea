"""The layouts in which oscilloscopes, logic analysers and simulators export text. No unit is ever guessed."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError, quoted
from ..remarks import note
from .capture import Capture, checked_capture
from .rows import Rows, read_rows

MICRO = ("u", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "micro")
PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, **dict.fromkeys(MICRO, 1e-6), "n": 1e-9, "nano": 1e-9}
SECONDS = {prefix + unit: size for prefix, size in PREFIXES.items() for unit in ("s", "sec", "second", "seconds")}
VOLTS = {prefix + unit: size for prefix, size in PREFIXES.items() for unit in ("v", "volt", "volts")}
LOGIC, COUNTS = "logic", ("sequence", "samples")
HERTZ = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
NET_VOLTAGE = re.compile(r"(?i)v\(.+\)")
OWN_TIME = "time_seconds"  # as in traces_volts.csv
TEKTRONIX_BLOCK = 6  # columns for each channel: a setting, its value, a gap, seconds, volts, a gap
NAME_THEM = "head the columns like Time (s) and CH1 (V)"
SAME_TIME = 1e-4  # of the record: columns of times that differ by less are one


@dataclass(frozen=True)
class Column:
    """A heading, as a name and a unit."""

    name: str
    unit: str = ""
    """In lower case; empty where the file gives none."""


def read_export(text: str) -> Capture:
    """The capture in an export's text."""
    rows = read_rows(text)
    if rows.rows and rows.rows[0][1][0] == "Record Length" and _has_samples_beside(rows):
        return _beside_settings(rows)
    above, body = rows.split()
    above = [cells for cells in above if not cells[0].startswith("Step Information")]
    table = rows.table(body)
    if any("sigrok" in line or re.match(r";\s*Channels", line) for line in rows.comments):
        return _sigrok(rows, above, table)
    if not above:
        return _bare_pairs(table)
    first, *others = above[-1]
    if first == OWN_TIME or (first.lower() == "time" and any(map(NET_VOLTAGE.fullmatch, others))):
        return _simulated(above[-1], table)
    columns = _columns(above, table.shape[1])
    if columns[0].unit == COUNTS[0]:
        table[:, 0] = _rigol_seconds(rows, above, table[:, 0])
        columns[0] = Column("time", "s")
    return _capture(columns, table)


def _capture(columns: list[Column], table: Array, simulated: bool = False) -> Capture:
    _check_width(len(columns), table)
    time = columns[0]
    if time.unit not in SECONDS:
        raise InputError(f"the first column, {quoted(time.name)}, {_unit_fault(time, 'time')}")
    names, channels, is_logic = [], [], []
    for column, values in zip(columns[1:], table.T[1:]):
        if column.unit in SECONDS:  # some files repeat the time beside each channel
            if not np.allclose(values, table[:, 0], rtol=0, atol=SAME_TIME * np.ptp(table[:, 0])):
                raise InputError("its channels have different times; export them together")
            continue
        logic = column.unit in (LOGIC, "") and bool(np.isin(values, (0, 1)).all())
        if not logic and column.unit not in VOLTS:
            raise InputError(f"the column {quoted(column.name)} {_unit_fault(column, 'voltage')}")
        names.append(column.name)
        channels.append(values if logic else values * VOLTS[column.unit])
        is_logic.append(logic)
    return checked_capture(table[:, 0] * SECONDS[time.unit], names, np.array(channels).T, is_logic, simulated)


def _check_width(headings: int, table: Array) -> None:
    if headings != table.shape[1]:
        raise InputError(f"it has {headings} headings over {table.shape[1]} columns, so its layout is unknown")


def _unit_fault(column: Column, what: str) -> str:
    fault = f"is in {quoted(column.unit)}, which is no unit of {what}" if column.unit else "has no unit"
    return f"{fault}; {NAME_THEM}"


def _columns(above: list[list[str]], width: int) -> list[Column]:
    """Units stand in a row under the names, in brackets after each name, or among the settings."""
    units = [cell.strip("()[] ").lower() for cell in above[-1][:width]]
    if len(above) > 1 and (units[0] in (*SECONDS, *COUNTS) or above[-1][0].startswith("(")):
        names = [*above[-2], *[""] * width]
        return [Column(name, unit) for name, unit in zip(names, units)]
    settings = {cells[0].lower(): cells[1:] for cells in above[:-1]}
    horizontal, vertical = (
        next((settings[key] for key in (f"{axis} units", f"{axis} unit") if settings.get(key)), [""])
        for axis in ("horizontal", "vertical")
    )
    given = [horizontal[0], *vertical, *vertical[-1:] * width]
    columns = []
    for heading, unit in zip(above[-1], given):
        named = BRACKETED.fullmatch(heading)
        if named and not unit:
            columns.append(Column(named[1], named[2].lower()))
        else:
            columns.append(Column(heading, unit.lower()))
    return columns


def _rigol_seconds(rows: Rows, above: list[list[str]], counts: Array) -> Array:
    settings = dict(zip(map(str.lower, above[-2]), map(rows.number, above[-1]))) if len(above) > 1 else {}
    start, increment = settings.get("start"), settings.get("increment")
    if start is None or increment is None:
        raise InputError("its rows are numbered, but it gives no Start and Increment")
    return start + increment * counts


def _has_samples_beside(rows: Rows) -> bool:
    cells = rows.rows[0][1]
    return len(cells) >= 5 and None not in map(rows.number, cells[3:5])


def _beside_settings(rows: Rows) -> Capture:
    """Tektronix's TDS and TBS, whose samples begin on the first line."""
    columns, starts = [], range(0, len(rows.rows[0][1]) - 4, TEKTRONIX_BLOCK)
    for start in starts:
        settings = {cells[start]: cells[start + 1] for _, cells in rows.rows if len(cells) > start + 1}
        columns.append(Column("time", settings.get("Horizontal Units", "s").lower()))
        name = settings.get("Source", f"CH{start // TEKTRONIX_BLOCK + 1}")
        columns.append(Column(name, settings.get("Vertical Units", "V").lower()))
    samples = [(line, [cell for start in starts for cell in cells[start + 3 : start + 5]]) for line, cells in rows.rows]
    return _capture(columns, rows.table(samples))


def _bare_pairs(table: Array) -> Capture:
    if table.shape[1] != 2 or not (table[:, 0] % 1).any():
        raise InputError(f"it has no headings, so its units are unknown; {NAME_THEM}")
    note("it has no headings, and is read as Tektronix's pairs of seconds and volts, of the channel CH1")
    return _capture([Column("time", "s"), Column("CH1", "v")], table)


def _simulated(headings: list[str], table: Array) -> Capture:
    """LTspice's and gnucap's text, whose currents are left out, or our own traces_volts.csv."""
    _check_width(len(headings), table)
    kept = [at for at, name in enumerate(headings) if at and (headings[0] == OWN_TIME or NET_VOLTAGE.fullmatch(name))]
    columns = [Column("time", "s"), *(Column(headings[at], "v") for at in kept)]
    # No simulation has a time before 0, so such a file was shifted to an instrument's time.
    return _capture(columns, table[:, [0, *kept]], simulated=bool(table[0, 0] >= 0))


def _sigrok(rows: Rows, above: list[list[str]], table: Array) -> Capture:
    """The names and the sample rate are in comments. The headings are units, or else the names again."""
    comments = "\n".join(rows.comments)
    listed = re.search(r"Channels[^:\n]*:(.*)", comments)
    names = [name.strip() for name in listed[1].split(",")] if listed else []
    labels = [cell.lower() for cell in above[-1]] if above else [""] * table.shape[1]
    if len(names) not in (table.shape[1], table.shape[1] - 1) or len(labels) != table.shape[1]:
        raise InputError(f"its comments name {len(names)} channels for {table.shape[1]} columns")
    labels = ["" if label in map(str.lower, names) else label for label in labels]
    columns = [Column(name, unit) for name, unit in zip(names, labels[-len(names) :])]
    has_time = len(names) < table.shape[1]
    time = Column("time", labels[0] if has_time else COUNTS[1])
    if time.unit in COUNTS:
        rate = re.search(r"(?i:samplerate): *(\d{1,12}(?:\.\d*)?) *([kMG]?)Hz", comments)
        if rate is None or not float(rate[1]):
            raise InputError("it has neither a time column nor a sample rate")
        counts = table[:, 0] if has_time else np.arange(len(table))
        table = np.column_stack([counts / (float(rate[1]) * HERTZ[rate[2]]), table[:, int(has_time) :]])
        time = replace(time, unit="s")
    return _capture([time, *columns], table)
