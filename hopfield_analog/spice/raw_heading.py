"""The text that heads each plot of a SPICE raw file, whether our ngspice or a user's simulator wrote it."""

import mmap
import re
from dataclasses import dataclass

import numpy as np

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
