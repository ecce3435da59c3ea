"""The transient in a SPICE raw file, as ngspice, LTspice and Xyce write it.

A file is one or more plots, each a heading and then its values. The libraries that read these take many times a
file's size in memory, so the values are read here, some rows at a time.
"""

import mmap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...core.rawfile import Heading, heading_at
from ...errors import InputError
from ...files.remarks import note_file
from ...formats.text import to_number
from .capture import Capture, checked_capture

ENCODINGS = ("latin-1", "utf-16-le")
BYTES_AT_ONCE = 2**24


def is_spice_raw(path: Path) -> bool:
    """Whether the file begins as a raw file does."""
    try:
        with path.open("rb") as file:
            return file.read(12).startswith(tuple("Title:".encode(encoding) for encoding in ENCODINGS))
    except (OSError, ValueError):
        return False  # the reader of text names the fault


def read_spice_raw(path: Path) -> Capture:
    """The voltages of its one transient."""
    note_file(path)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        transients = [(plot, end) for plot, end in _plots(data) if plot.variables[0][0] == "time"]
        if len(transients) > 1:
            raise InputError(f"it holds {len(transients)} runs of a transient, as a stepped analysis does; save one")
        if not transients or "complex" in transients[0][0].field("flags"):
            raise InputError("the raw file holds no plain transient")
        plot, end = transients[0]
        voltages = [at for at, (_, kind) in enumerate(plot.variables[1:]) if kind == "voltage"]
        if plot.is_text:
            seconds, volts = _text_values(data, plot, end, voltages)
        else:
            seconds, volts = _binary_values(path, plot, (end - plot.begin) // plot.row.itemsize, voltages)
    np.abs(seconds, out=seconds)  # LTspice keeps a flag in the sign of the time
    seconds += to_number(plot.field("offset")) or 0.0
    names = [plot.variables[at + 1][0] for at in voltages]
    names = [name if name.startswith("v(") else f"v({name})" for name in names]
    return checked_capture(seconds, names, volts, [False] * len(names), simulated=True)


def _plots(data: mmap.mmap) -> Iterator[tuple[Heading, int]]:
    """Each plot, and where its values end."""
    encoding = next(each for each in ENCODINGS if data[:12].startswith("Title:".encode(each)))
    title = "Title:".encode(encoding)
    start = 0
    while start >= 0:
        plot = heading_at(data, start, encoding)
        if plot is None:
            raise InputError("the raw file ends within its header")
        if not plot.variables:
            raise InputError("the raw file's header lists no variables")
        # A run that failed, or has not ended, leaves the count at 0.
        points = 0 if plot.is_text else int(min(to_number(plot.field(r"no\. points")) or 0, len(data)))
        end = min(plot.begin + max(points, 0) * plot.row.itemsize, len(data))
        start = data.find(title, end)
        yield plot, end if points > 0 else start if start >= 0 else len(data)


def _binary_values(path: Path, plot: Heading, count: int, voltages: list[int]) -> tuple[Array, Array]:
    seconds = np.empty(count)
    volts = np.empty((count, len(voltages)), np.float32)
    row = plot.row
    if "fastaccess" in plot.field("flags"):  # stored by column
        if count != to_number(plot.field(r"no\. points")):
            raise InputError("the raw file is in the Fast Access layout, and is cut short")
        seconds[:], each = np.fromfile(path, row["time"], count, offset=plot.begin), row["rest"].base
        for column, at in enumerate(voltages):
            volts[:, column] = np.fromfile(path, each, count, offset=plot.begin + count * (8 + at * each.itemsize))
        return seconds, volts
    at_once = 1 + BYTES_AT_ONCE // row.itemsize
    for first in range(0, count, at_once):
        rows = np.fromfile(path, row, min(at_once, count - first), offset=plot.begin + first * row.itemsize)
        seconds[first : first + at_once], volts[first : first + at_once] = rows["time"], rows["rest"][:, voltages]
    return seconds, volts


def _text_values(data: mmap.mmap, plot: Heading, end: int, voltages: list[int]) -> tuple[Array, Array]:
    width, unfinished, numbers = len(plot.variables) + 1, "", np.zeros(0)  # each row begins with its number
    seconds = [np.zeros(0)]
    volts = [np.zeros((0, len(voltages)), np.float32)]
    for first in range(plot.begin, end, BYTES_AT_ONCE):
        text = unfinished + data[first : min(first + BYTES_AT_ONCE, end)].decode(plot.encoding, "replace")
        text, _, unfinished = text.rpartition("\n") if first + BYTES_AT_ONCE < end else (text, "", "")
        try:
            numbers = np.r_[numbers, np.array(text.split(), float)]
        except ValueError:
            raise InputError("the raw file holds a value that is not a number") from None
        whole, numbers = np.split(numbers, [len(numbers) - len(numbers) % width])
        seconds.append(whole[1::width].copy())
        volts.append(whole.reshape(-1, width)[:, 2:][:, voltages].astype(np.float32))
    return np.concatenate(seconds), np.concatenate(volts)
