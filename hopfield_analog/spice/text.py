"""SPICE text from anywhere, whether a netlist, an op-amp's model or a neuron's, as statements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

OTHER_ANALYSES = (".op", ".dc", ".ac", ".noise", ".tf", ".pz", ".sens", ".disto", ".four")
# A dollar begins a comment, unless it begins a net of PSpice's, such as $N_0001, or a variable in a path.
INLINE_COMMENT = re.compile(r"(;|//|[ \t]\$(?![A-Za-z]_|\d|\{|\w+/)).*")

Words = list[str]


@dataclass(frozen=True)
class Statement:
    """One logical line, with the lines inside it if it opens a subcircuit."""

    words: Words
    body: list[Words] = field(default_factory=list)

    @property
    def keyword(self) -> str:
        """Its first word, in lower case."""
        return self.words[0].lower()


def statements(text: str) -> list[Statement]:
    """The top level of some SPICE text that has no title line."""
    found: list[Statement] = []
    depth = 0
    for words in _lines(text):
        keyword = words[0].lower()
        if not depth:
            found.append(Statement(words))
        elif depth > 1 or keyword != ".ends":
            found[-1].body.append(words)
        depth = max(depth + (keyword == ".subckt") - (keyword == ".ends"), 0)
    return found


def words_of(line: str) -> Words:
    """A name, its equals sign and its value are one word."""
    return re.sub(r"\s*=\s*", "=", line).split()


def subcircuit_pins(words: Words) -> Words:
    """The pins that a .subckt line lists, before any parameters."""
    return re.split(r"(?i)params:|\S+\s*=", " ".join(words[2:]))[0].split()


def _lines(text: str) -> Iterator[Words]:
    body = INLINE_COMMENT.sub("", re.sub(r"(?m)^[ \t]*\*.*", "", text))
    yield from filter(None, map(words_of, re.sub(r"\n\s*\+", " ", body).split("\n")))
