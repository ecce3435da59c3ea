"""A whole netlist, and the values of its numbers and formulas."""

import ast
import json
import math
import operator
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..spice.text import Statement, Words, statements

SUFFIXES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
SUFFIXES |= {"f": 1e-15, "\N{MICRO SIGN}": 1e-6, "": 1.0}
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
VALUE = re.compile(rf"([+-]?{UNSIGNED})({'|'.join(SUFFIXES)})[a-z]*")
TOKEN = re.compile(rf"{UNSIGNED}\w*|\w+|[^\s,]")

OPERATORS: dict[type, Any] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: math.pow, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip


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
        return self.value(stops) if len(stops) == 1 else None

    def value(self, words: Words) -> float | None:
        """A number, or arithmetic on numbers and parameters, as ngspice reads it; None for anything else."""
        text = re.sub(r"^(dc[ =]|[rc]=|resistance=|capacitance=)", "", " ".join(words).lower())
        if enclosed := re.fullmatch(r"\{([^{}]*)\}|'([^']*)'|([a-z_]\w*)", text):
            return _evaluated(enclosed[enclosed.lastindex or 0], self._parameters)
        return spice_number(text)

    @cached_property
    def _parameters(self) -> dict[str, str]:
        """The formula of each. The last one of a name counts."""
        formulas: dict[str, str] = {}
        for words in self.lines(".param"):
            pieces = re.split(r"([a-z_]\w*)=", " ".join(words[1:]).lower())
            formulas |= dict(zip(pieces[1::2], pieces[2::2]))
        return formulas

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


def spice_number(word: str) -> float | None:
    """The value of a word such as 4.7k; None if it is no number."""
    match = VALUE.fullmatch(word)
    return float(match[1]) * SUFFIXES[match[2]] if match else None


def _evaluated(formula: str, parameters: dict[str, str]) -> float | None:
    known: dict[str, float] = {}

    def of_text(text: str) -> float:
        plain = re.sub(rf"(?<![\w.]){UNSIGNED}\w*", lambda number: repr(spice_number(number[0])), text.strip(" ,'"))
        return of_node(ast.parse(plain.replace("{", "(").replace("}", ")").replace("^", "**"), mode="eval").body)

    def of_node(node: ast.expr) -> float:
        match node:
            case ast.Constant(float(number)):
                return number
            case ast.Name(name):
                if name not in known:
                    known[name] = of_text(parameters[name])
                return known[name]
            case ast.UnaryOp(sign, operand):
                return float(OPERATORS[type(sign)](of_node(operand)))
            case ast.BinOp(left, sign, right):
                return float(OPERATORS[type(sign)](of_node(left), of_node(right)))
        raise ValueError

    try:
        value = of_text(formula)
    except (ValueError, KeyError, SyntaxError, ArithmeticError, RecursionError, MemoryError):
        return None
    return value if math.isfinite(value) else None


def same_words(first: Words, second: Words, within: float) -> bool:
    """Whether two statements differ only in case, spacing and how their numbers are spelled."""
    if first == second:
        return True
    ours, theirs = (TOKEN.findall(" ".join(words).lower()) for words in (first, second))
    return len(ours) == len(theirs) and all(a == b or _same_number(a, b, within) for a, b in zip(ours, theirs))


def _same_number(first: str, second: str, within: float) -> bool:
    a = spice_number(first)
    b = spice_number(second)
    return a is not None and b is not None and abs(a - b) <= within * abs(b)
