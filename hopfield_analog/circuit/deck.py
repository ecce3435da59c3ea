"""Reading SPICE text: its statements, its subcircuits and its numbers."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

SUFFIXES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
SUFFIXES |= {"f": 1e-15, "\N{MICRO SIGN}": 1e-6, "": 1.0}
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
VALUE = re.compile(rf"([+-]?{UNSIGNED})({'|'.join(SUFFIXES)})[a-z]*")
TOKEN = re.compile(rf"{UNSIGNED}\w*|\w+|[^\s,]")
BLOCK_ENDS = {".subckt": ".ends", ".control": ".endc"}

Words = list[str]


@dataclass(frozen=True)
class Statement:
    """One logical line, with the lines inside it if it opens a subcircuit."""

    words: Words
    body: list[Words] = field(default_factory=list)
    """The statements inside a subcircuit or a control block."""

    @property
    def keyword(self) -> str:
        """Its first word, in lower case."""
        return self.words[0].lower()


def statements(text: str) -> list[Statement]:
    """The top level of some SPICE text that has no title line."""
    found: list[Statement] = []
    awaited: list[str] = []
    for words in _lines(text):
        keyword = words[0].lower()
        if awaited and keyword == awaited[-1]:
            awaited.pop()
            if not awaited:
                continue
        if awaited:
            found[-1].body.append(words)
        else:
            found.append(Statement(words))
        if keyword in BLOCK_ENDS:
            awaited.append(BLOCK_ENDS[keyword])
    return found


@dataclass(frozen=True)
class Deck:
    """A whole netlist."""

    text: str
    statements: list[Statement]

    @staticmethod
    def read(text: str) -> "Deck":
        """From a netlist's text, whose first line is its title."""
        return Deck(text, statements(text.partition("\n")[2]))

    def lines(self, keyword: str) -> list[Words]:
        """The words of each statement that begins with this keyword."""
        return [statement.words for statement in self.statements if statement.keyword == keyword]

    @property
    def stop_seconds(self) -> float | None:
        """The end of the transient; None unless there is exactly one."""
        stops = [words[2] for words in self.lines(".tran") if len(words) > 2]
        return spice_number(stops[0].lower()) if len(stops) == 1 else None

    @property
    def saved(self) -> set[str]:
        """The vectors that .save lines name; none if ngspice is to save them all."""
        words = [word.lower() for line in self.lines(".save") for word in line[1:]]
        return set() if "all" in words else set(re.findall(r"[vi]\(\w+\)", "".join(words)))

    @property
    def label(self) -> str | None:
        """The problem and seed that the line after the title names."""
        try:
            return str(json.loads(self.text.split("\n", 2)[1].removeprefix("* ")))
        except (ValueError, IndexError, RecursionError):
            return None

    @property
    def choices(self) -> dict[str, str]:
        """The options that its heading names. A lagrange network without a recipe is of the first."""
        named = re.search(r"(?m)^\* ([a-z-]+) network, (?:factored|dense);(?: recipe (\d+);)?", self.text)
        if named is None:
            return {}
        return {"network": named[1]} | ({"recipe": named[2] or "1"} if named[1] == "lagrange" else {})


def spice_number(word: str) -> float | None:
    """The value of a word such as 4.7k; None if it is no number."""
    match = VALUE.fullmatch(word)
    return float(match[1]) * SUFFIXES[match[2]] if match else None


def same_words(first: Words, second: Words, within: float) -> bool:
    """Whether two statements differ only in case, spacing and how their numbers are spelled."""
    if first == second:
        return True
    ours, theirs = (TOKEN.findall(" ".join(words).lower()) for words in (first, second))
    return len(ours) == len(theirs) and all(a == b or _same_number(a, b, within) for a, b in zip(ours, theirs))


def _same_number(first: str, second: str, within: float) -> bool:
    a, b = spice_number(first), spice_number(second)
    return a is not None and b is not None and abs(a - b) <= within * abs(b)


def _lines(text: str) -> Iterator[Words]:
    # A line that starts with *# is no comment: ngspice runs it as a command.
    body = re.sub(r"(?m)^[ \t]*\*(?!#).*|(;|//|[ \t]\$[ \t]).*", "", text)
    for line in re.sub(r"\n\s*\+", " ", body).split("\n"):
        if words := re.sub(r"\s*=\s*", "=", line).split():
            yield words
