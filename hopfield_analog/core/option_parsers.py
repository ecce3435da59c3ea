"""Checks that turn an option's value, typed or written as text, into its one form."""

import math
import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..errors import InputError, unknown_name

Parser = Callable[[str, Any], Any]
"""Takes the option's name, for messages, and its value."""

# Above this, a bare number is more likely a percentage that lacks its sign: 0.5 could mean 0.5% or 50%.
LARGEST_PLAIN_FRACTION = 0.05
PREFIXES = {
    "meg": 6,
    "Meg": 6,
    "MEG": 6,
    "k": 3,
    "K": 3,
    "m": -3,
    "u": -6,
    "\N{GREEK SMALL LETTER MU}": -6,
    "n": -9,
    "p": -12,
    "f": -15,
    "": 0,
}
UNITS = {"seconds": "s", "ohms": "ohms?|\N{GREEK CAPITAL LETTER OMEGA}", "volts": "v", "siemens": "s"}


def choice(choices: Sequence[str]) -> Parser:
    """One of these names, in any case."""

    def parse(name: str, value: Any) -> str:
        for choice in choices:
            if str(value).lower() == choice.lower():
                return choice
        raise unknown_name(name, value, choices)

    return parse


def quantity(low: float, high: float, unit: str) -> Parser:
    """A number that may be typed with a prefix and its unit, as 10k, 4k7, 2meg or 20us."""

    def parse(name: str, value: Any) -> float:
        # That form of Unicode has one mu and one omega. In 4k7 and 4R7, the letter stands for the decimal point.
        text = re.sub(
            r"^(\d+)(?:R|(meg|[kKMmu\u03bcnp]))(\d+)", r"\1.\3\2", unicodedata.normalize("NFKC", str(value)).strip()
        )
        typed = re.fullmatch(rf"(-?[\d.]+) ?({'|'.join(PREFIXES)}|M)(?i:{UNITS[unit]})?", text)
        if typed and typed[2] == "M":
            raise InputError(f"{name}: SPICE reads M as milli, so write {typed[1]}meg or {typed[1]}m, not {value!r}")
        try:
            return number(low, high)(name, f"{typed[1]}e{PREFIXES[typed[2]]}" if typed else value)
        except InputError:
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, in {unit}, not {value!r}") from None

    return parse


def number(low: float, high: float) -> Parser:
    """A plain number within these bounds."""

    def parse(name: str, value: Any) -> float:
        try:
            given = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            given = math.nan
        if not low <= given <= high:
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, with no unit, not {value!r}")
        return given

    return parse


def whole(least: int, most: float = math.inf) -> Parser:
    """A whole number of at least this."""

    def parse(name: str, value: Any) -> int:
        given = int(value) if isinstance(value, str) and value.isdecimal() and len(value) < 30 else value
        if isinstance(given, bool) or not isinstance(given, numbers.Integral) or int(given) < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
        if int(given) > most:
            raise InputError(f"{name} must be at most {most}, not {value!r}")
        return int(given)

    return parse


def switch(name: str, value: Any) -> bool:
    """True or false."""
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return str(value).lower() == "true"


def fraction(name: str, value: Any) -> float:
    """A share, given as a fraction or with a per cent sign."""
    try:
        if not isinstance(value, str):
            return number(0, 0.5)(name, value)
        if value.strip().endswith("%"):
            return number(0, 50)(name, value.strip()[:-1]) / 100
        return number(0, LARGEST_PLAIN_FRACTION)(name, value)
    except InputError:
        raise InputError(
            f"{name} must be from 0% to 50%, written like 1% with its per cent sign, not {value!r}"
        ) from None


def start_point(name: str, value: Any) -> str | tuple[float, ...]:
    """A file's name, numbers from 0 to 1, or spins of -1 and 1."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if not isinstance(value, Iterable):
        raise InputError(f"{name} must be a file or a list of numbers, not {value!r}")
    values = list(value)
    if all(isinstance(item, numbers.Real) and item in (-1, 1) for item in values):
        values = [(item + 1) / 2 for item in values]
    return tuple(number(0, 1)(f"each value of {name}", item) for item in values)


def names(name: str, value: Any) -> tuple[str, ...]:
    """One name or several."""
    return tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)
