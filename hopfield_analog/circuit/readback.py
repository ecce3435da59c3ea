"""A netlist's resistors and capacitors, read back and held against the model's."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from .model import Circuit

SAME_WITHIN = 1e-5
SUFFIXES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
SUFFIXES |= {"f": 1e-15, "\N{MICRO SIGN}": 1e-6, "": 1.0}
VALUE = re.compile(rf"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)({'|'.join(SUFFIXES)})[a-z]*")


@dataclass(frozen=True)
class Difference:
    part: str
    fault: str
    error: float
    """Relative to the model's value; 1 for a part that is missing, extra, rewired or unreadable."""


def differences(text: str, circuit: Circuit) -> tuple[list[Difference], float]:
    """The parts that differ, worst first, and the largest relative error of any part."""
    expected = {part.name.lower(): part for part in circuit.parts()}
    found = []
    for name, *words in _top_level(text):
        if name[0] not in "rRcC":
            continue
        part = expected.pop(name.lower(), None)
        words = [word.lower() for word in words if not word.lower().startswith("ic=")]
        value = spice_number(words[2]) if len(words) == 3 else None
        if part is None:
            found.append(Difference(name, "is not in the model", 1.0))
        elif sorted(words[:2]) != sorted(part.nodes):
            found.append(Difference(name, f"joins {' and '.join(words[:2])}, not {' and '.join(part.nodes)}", 1.0))
        elif value is None:
            found.append(Difference(name, f"has {' '.join(words[2:])!r}, which is not a plain value", 1.0))
        else:
            error = min(abs(value / part.value - 1), 1e300)
            found.append(Difference(name, f"is {value:.7g}, but the model has {part.value:.7g}", error))
    found += [Difference(part.name, "is missing", 1.0) for part in expected.values()]
    found.sort(key=lambda difference: -difference.error)
    return [d for d in found if d.error > SAME_WITHIN], found[0].error if found else 0.0


def stop_seconds(text: str) -> float | None:
    stops = [words[2] for words in _top_level(text) if words[0].lower() == ".tran" and len(words) > 2]
    return spice_number(stops[0].lower()) if len(stops) == 1 else None


def saved_statements(text: str) -> list[str]:
    return [" ".join(words).lower() for words in _top_level(text) if words[0].lower() == ".save"]


def stated_label(text: str) -> str | None:
    """The problem and seed that the line after the title names."""
    try:
        return str(json.loads(text.split("\n", 2)[1].removeprefix("* ")))
    except (ValueError, IndexError):
        return None


def spice_number(word: str) -> float | None:
    match = VALUE.fullmatch(word)
    return float(match[1]) * SUFFIXES[match[2]] if match else None


def _top_level(text: str) -> Iterator[list[str]]:
    """The words of each statement outside subcircuits, after the title."""
    body = re.sub(r"(?m)^[ \t]*\*.*|(;|//|[ \t]\$[ \t]).*", "", text.partition("\n")[2])
    depth = 0
    for line in re.sub(r"\n\s*\+", " ", body).split("\n"):
        if words := re.sub(r"\s*=\s*", "=", line).split():
            keyword = words[0].lower()
            depth += (keyword in (".subckt", ".control")) - (keyword in (".ends", ".endc"))
            if depth == 0:
                yield words
