"""ngspice's binary raw file: a text header, then a table of float64."""

import mmap
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array, interpolated
from ..errors import SimulatorError

COUNT = b"No. Points: "


LONGEST_HEADING = 2**24


@dataclass(frozen=True)
class Heading:
    """One analysis's heading, in lower case, and where its values begin."""

    text: str
    encoding: str
    is_text: bool
    begin: int

    @property
    def variables(self) -> list[tuple[str, str]]:
        """Each one's name and kind."""
        return re.findall(r"(?m)^[ \t]+\d+\s+(\S+)\s+(\S+)", self.text)

    def field(self, name: str) -> str:
        """What follows this word in the heading."""
        found = re.search(rf"(?m)^{name}:(.*)", self.text)
        return found[1].strip() if found else ""

    @property
    def row(self) -> np.dtype:
        """LTspice stores all but the time in single precision, unless its flags say otherwise."""
        by_ltspice = self.encoding != "latin-1" or re.search("ltspice|linear technology", self.field("command"))
        first = "<c16" if "complex" in self.field("flags") else "<f8"
        rest = "<f4" if by_ltspice and first == "<f8" and "double" not in self.field("flags") else first
        return np.dtype([("time", first), ("rest", rest, (len(self.variables) - 1,))])


def heading_at(data: mmap.mmap, start: int = 0, encoding: str = "latin-1") -> Heading | None:
    """None if the file ends within it."""
    newline, binary, values = (word.encode(encoding) for word in ("\n", "\nBinary:", "\nValues:"))
    mark = re.compile(binary + b"|" + values).search(data, start, start + LONGEST_HEADING)
    if mark is None or (line_end := data.find(newline, mark.end())) < 0:
        return None
    text = data[start : mark.start()].decode(encoding, "replace").lower()
    return Heading(text, encoding, mark[0] == values, line_end + len(newline))


@dataclass(eq=False)
class RawFile:
    """A row for each time, and a column for each vector."""

    columns: dict[str, int]
    table: Array
    """Mapped from the file, so only what is used is loaded."""

    def close(self) -> None:
        """Let go of the file, which Windows cannot remove while it is mapped."""
        self.table = np.zeros((0, len(self.columns)))

    @property
    def seconds(self) -> Array:
        """Each row's time."""
        return np.array(self.table[:, 0])

    def read(self, vectors: list[str], first_row: int = 0, end_row: int | None = None) -> Array:
        """Some vectors, in volts or amps."""
        return np.array(self.table[first_row:end_row, [self.columns[vector] for vector in vectors]])

    def interpolated(self, vectors: list[str], wanted_seconds: Array) -> Array:
        """Linearly, between the two rows around each time."""
        columns = np.array([self.columns[vector] for vector in vectors])
        return interpolated(self.seconds, self.table, columns, wanted_seconds)


def read_raw(path: Path) -> RawFile:
    """The whole rows that the file holds. Its header's count is not trusted: a failed run leaves it at 0."""
    if not path.exists() or path.stat().st_size == 0:
        raise SimulatorError("ngspice wrote no raw file")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        heading = heading_at(data)
    if heading is None:
        raise SimulatorError("the raw file ends within its header")
    names = [name for name, _ in heading.variables]
    if heading.is_text or names[:1] not in (["time"], ["v(v-sweep)"]):
        raise SimulatorError("the raw file is not a binary transient; keep .tran and .options filetype=binary")
    rows = (path.stat().st_size - heading.begin) // (8 * len(names))
    if rows == 0:
        raise SimulatorError("the raw file holds no samples")
    table = np.memmap(path, np.float64, "r", heading.begin, (rows, len(names)))
    return RawFile({name: column for column, name in enumerate(names)}, table)


def complete_raw(path: Path) -> None:
    """Give the file of a run that was stopped its count of rows, and no half row, so that other programs read it."""
    raw = read_raw(path)
    rows = len(raw.table)
    size = raw.table.nbytes
    raw.close()
    with path.open("r+b") as file:
        with mmap.mmap(file.fileno(), 0) as data:
            heading = heading_at(data)
            count = data.find(COUNT) + len(COUNT)
            data[count : count + len(str(rows))] = str(rows).encode()  # ngspice leaves spaces for it
        assert heading is not None
        file.truncate(heading.begin + size)
