"""An export's columns, gathered into a capture. No unit is ever guessed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, quoted
from ...files.remarks import note
from .capture import Capture, checked_capture

MICRO = ("u", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "micro")
PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, **dict.fromkeys(MICRO, 1e-6), "n": 1e-9, "nano": 1e-9}
SECONDS = {prefix + unit: size for prefix, size in PREFIXES.items() for unit in ("s", "sec", "second", "seconds")}
VOLTS = {prefix + unit: size for prefix, size in PREFIXES.items() for unit in ("v", "volt", "volts")}
LOGIC = "logic"
NAME_THEM = "head the columns like Time (s) and CH1 (V)"
SAME_TIME = 1e-4  # of the record: columns of times that differ by less are one


@dataclass(frozen=True)
class Column:
    """A heading, as a name and a unit."""

    name: str
    unit: str = ""
    """In lower case; empty where the file gives none."""


def gathered(columns: list[Column], pieces: Iterator[Array], simulated: bool = False) -> Capture:
    """The capture in a table whose first column is the time."""
    time = columns[0]
    is_time = np.array([column.unit in SECONDS for column in columns])
    if time.unit not in SECONDS:
        raise InputError(f"the first column, {quoted(time.name)}, {_unit_fault(time, 'time')}")
    times = []
    samples = []
    apart = 0.0
    for piece in pieces:  # some files repeat the time beside each channel
        apart = max(apart, np.nanmax(abs(piece[:, is_time] - piece[:, :1]), initial=0))
        times.append(piece[:, 0] * SECONDS[time.unit])
        samples.append(piece[:, ~is_time].astype(np.float32))
    seconds = np.concatenate(times)
    values = np.concatenate(samples)
    del times, samples
    seconds, channels, values = _known(seconds, [each for each in columns if each.unit not in SECONDS], values)
    if apart * SECONDS[time.unit] > SAME_TIME * np.ptp(seconds):
        raise InputError("its channels have different times; export them together")
    is_logic = [each.unit in (LOGIC, "") and bool(((v == 0) | (v == 1)).all()) for each, v in zip(channels, values.T)]
    for channel, volts, logic in zip(channels, values.T, is_logic):
        if not logic and channel.unit not in VOLTS:
            raise InputError(f"the column {quoted(channel.name)} {_unit_fault(channel, 'voltage')}")
        volts *= 1 if logic else VOLTS[channel.unit]
    # No simulation has a time before 0, so such a file was shifted to an instrument's time.
    return checked_capture(seconds, [each.name for each in channels], values, is_logic, simulated and seconds[0] >= 0)


def _known(seconds: Array, channels: list[Column], values: Array) -> tuple[Array, list[Column], Array]:
    """A row that lacks a value is left out: oscilloscopes write some at the ends of a record."""
    if (empty := np.array(np.isnan(values).all(axis=0))).any():
        note(
            f"{', '.join(each.name for each, none in zip(channels, empty) if none)} never has a value, and is left out"
        )
        channels = [each for each, none in zip(channels, empty) if not none]
        values = values[:, ~empty]
    whole = ~(np.isnan(values).any(axis=1) | np.isnan(seconds))
    if 2 * whole.sum() <= len(whole):
        raise InputError(f"most of its rows have fewer than {len(channels) + 1} numbers, so its layout is unknown")
    if whole.all():
        return seconds, channels, values
    note(f"{len(whole) - whole.sum():,} rows that lack a value are left out")
    return seconds[whole], channels, values[whole]


def _unit_fault(column: Column, what: str) -> str:
    fault = f"is in {quoted(column.unit)}, which is no unit of {what}" if column.unit else "has no unit"
    return f"{fault}; {NAME_THEM}"
