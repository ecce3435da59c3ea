"""Which subcircuits, model cards, parameters and functions some lines need."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..errors import InputError
from .loading import Line

DEFINING = (".subckt", ".model", ".param", ".func")


@dataclass(frozen=True, eq=False)
class Block:
    """A statement of the top level, or a whole subcircuit."""

    lines: list[Line]

    @property
    def keyword(self) -> str:
        """Of its first line."""
        return self.lines[0].keyword

    @property
    def arguments(self) -> str:
        """The rest of its first line, in lower case."""
        return " ".join(self.lines[0].words[1:]).lower()

    @property
    def names(self) -> list[str]:
        """What it defines. The cards nch.1, nch.2 and so on are the bins of the model nch."""
        first = self.arguments
        if self.keyword == ".param":
            return re.findall(r"(?<![\w.])([a-z_]\w*)(?:\([^()]*\))?=(?!=)", first)
        if self.keyword not in DEFINING or not first:
            return []
        name = re.split(r"[\s(]", first)[0]
        return [name, re.sub(r"\.\d+$", "", name)] if self.keyword == ".model" else [name]


def blocks(lines: Iterable[Line]) -> Iterator[Block]:
    """The top level, without comments and commands."""
    depth = 0
    own = list[Line]()
    for line in (line for line in lines if not (line.is_comment or line.is_command)):
        own.append(line)
        depth = max(depth + (line.keyword == ".subckt") - (line.keyword == ".ends"), 0)
        if not depth:
            yield Block(own)
            own = []
    if own:
        raise InputError(f"the subcircuit {' '.join(own[0].words[1:2])} is without its .ends")


def needed(everything: list[Block], roots: Iterable[Block]) -> set[Block]:
    """The roots, and the definitions that they use, however indirectly."""
    defining: dict[str, list[Block]] = defaultdict(list)
    for block in everything:
        for name in block.names:
            defining[name].append(block)
    found = set(roots)
    waiting = list(found)
    while waiting:
        text = " ".join(line.text for line in waiting.pop().lines).lower()
        for name in {*re.findall(r"\w+", text), *re.findall(r"[^\s(),=]+", text)}:
            new = [block for block in defining.pop(name, ()) if block not in found]
            found.update(new)
            waiting += new
    return found
