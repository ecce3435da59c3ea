"""A file's lines, and a stream of numbers that knows its line."""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..arrays import EXACT_WHOLES, Array
from ..core.written import Number, exact
from ..errors import InputError, quoted
from .source import Source

NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, with their numbers, one at a time."""
    for number, match in enumerate(re.finditer(r"([^\n]*)\n?", text), start=1):
        if match[1]:
            yield number, match[1]


def count_matches(pattern: str, text: str, most: int) -> int:
    """How often the pattern matches. Counting stops once that is more than `most`."""
    return sum(1 for _ in islice(re.finditer(pattern, text), most + 1))


def numbered_lines(text: str, comments: tuple[str, ...] = ("#",)) -> Iterator[tuple[int, str]]:
    """The lines that hold something, stripped, with their numbers."""
    for number, whole in filled_lines(text):
        line = whole.strip()
        if line and not line.startswith(comments):
            yield number, line


def to_number(word: str) -> float | None:
    """A word's value, allowing Fortran's D and a typographic minus; None if it is no number."""
    if word.isascii() and word.isdigit():  # as most words of a large file are
        return float(word)
    word = word.replace("\N{MINUS SIGN}", "-")
    return float(word.lower().replace("d", "e")) if NUMBER.fullmatch(word) else None


def to_exact(word: str) -> Number:
    """The value of a word that is a number, with all of its digits."""
    return exact(word.replace("\N{MINUS SIGN}", "-").lower().replace("d", "e"))


def check_digits(word: str, value: float, line: int, typed: str | None = None) -> None:
    """Refuse a large number that its float is not. `typed` is how the file spells it, if that is not `word`."""
    if abs(value) >= EXACT_WHOLES and to_exact(word) != exact(value):
        raise InputError(
            f"line {line}: the weight {typed or word} has more digits than a float keeps; use an LP or MPS file"
        )


def to_infinity(word: str) -> float | None:
    """The value of a word such as -inf; None for any other."""
    return float(word) if re.fullmatch(r"[+-]?inf(inity)?", word, re.I | re.A) else None


class Numbers:
    """Reads words in order. It never allocates what a header merely claims."""

    def __init__(self, lines: Iterator[tuple[int, str]], line: int = 1) -> None:
        self.line = line
        self._lines = lines
        self._rest: list[str] = []  # of the current line, last word first

    def error(self, message: str) -> InputError:
        """An error that names the present line."""
        return InputError(f"line {self.line}: {message}")

    def word(self, what: str) -> str:
        """The next word. `what` names it if the data has ended."""
        if not self._has_more():
            raise self.error(f"the data ends before {what}")
        return self._rest.pop()

    def _has_more(self) -> bool:
        while not self._rest:
            self.line, text = next(self._lines, (self.line, None))
            if text is None:
                return False
            self._rest = text.partition("#")[0].split()[::-1]
        return True

    def number(self, what: str, *, infinite: bool = False) -> float:
        """The next number."""
        word = self.word(what)
        value = self._value(word, what, infinite)
        if not infinite:
            check_digits(word, value, self.line)
        return value

    def _value(self, word: str, what: str, infinite: bool) -> float:
        value = to_number(word)
        if value is None or (math.isinf(value) and not infinite):
            hint = (
                "; this format takes decimal points, and spaces between numbers" if "," in word or ";" in word else ""
            )
            raise self.error(f"expected {what}, found {quoted(word)}{hint}")
        return value

    def exact(self, what: str) -> Number:
        """The next number, with all of its digits."""
        word = self.word(what)
        self._value(word, what, infinite=False)
        return to_exact(word)

    def whole(self, what: str, low: int = 0, high: float = math.inf) -> int:
        """The next number, which must be whole and within these bounds."""
        value = self.number(what)
        if value % 1 or not low <= value <= high:
            bounds = f"of at least {low}" if math.isinf(high) else f"from {low} to {high}"
            raise self.error(f"{what} must be a whole number {bounds}, not {value:g}")
        return int(value)

    def array(self, what: str, *shape: int) -> Array:
        """As many numbers as fill this shape."""
        count = math.prod(shape)
        return np.array([self.number(f"all {count:,} {what}") for _ in range(count)]).reshape(shape)

    def triples(
        self, what: str, count: int, shape: tuple[int, int], source: Source, first: int = 1
    ) -> tuple[Array, ...]:
        """`count` lines of row, column and value, with indices returned from 0."""
        source.allowance.check_terms(min(count, len(source.text) // len("1 1 1 ")))  # a header may be wrong
        entries = []
        for _ in range(count):
            row = self.whole(f"the first index of one of {count:,} {what}", first, shape[0] - 1 + first)
            line = self.line
            column = self.whole("a second index", first, shape[1] - 1 + first)
            entries.append((row - first, column - first, self.number("a value")))
            if self.line != line:
                raise InputError(f"line {line}: expected two indices and a value on this line")
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        return rows.astype(int), columns.astype(int), values

    def end(self) -> None:
        """Refuse anything that is left."""
        if self._has_more():
            raise self.error(f"{quoted(self._rest[-1])} follows the end of the data that the header announces")


class AnnotatedNumbers(Numbers):
    """For a format in which words may follow a line's values."""

    def skip_words(self) -> None:
        """Leave the rest of the line, unless it goes on with a number."""
        if self._rest and to_number(self._rest[-1]) is None:
            self._rest = []

    def word(self, what: str) -> str:
        self.skip_words()
        return super().word(what)

    def name(self) -> str:
        """The name that comes next. The rest of its line is dropped."""
        name = super().word("a name")
        self._rest = []
        return name

    def end(self) -> None:
        self.skip_words()
        super().end()
