"""A summary, and how numbers and names are written in one."""

import json
from dataclasses import dataclass, field
from typing import Any

from ..errors import listing

LISTED = 8


@dataclass(frozen=True)
class Summary:
    """What a command has to say. `good` decides its exit status."""

    good: bool
    verdict: str
    facts: list[tuple[str, str]]
    table: list[list[str]] = field(default_factory=list)
    """The first row holds the headings."""
    warnings: list[str] = field(default_factory=list)
    details: list[list[str]] = field(default_factory=list)
    """A second table."""

    def __str__(self) -> str:
        lines = [self.verdict, *_aligned([["", name, value] for name, value in self.facts])]
        for table in (self.table, self.details):
            if table:
                lines += ["", *_aligned(table)]
        return "\n".join(lines)


def shown(name: object) -> str:
    """A user's text, quoted if it would disturb a terminal."""
    return str(name) if str(name).isprintable() else json.dumps(str(name))


def quantity(value: float | None, unit: str) -> str:
    """Three digits, a prefix and a unit, such as 4.7 us."""
    if value is None:
        return "-"
    from matplotlib.ticker import EngFormatter

    # Plain ASCII, so that a terminal and a netlist can show it.
    return EngFormatter(unit)(float(f"{value:.3g}")).replace("\N{MICRO SIGN}", "u").replace("\N{MINUS SIGN}", "-")


def counted(count: int, noun: str) -> str:
    """Such as 1 neuron or 3 neurons."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def number(value: float | None) -> str:
    """An objective, to ten digits."""
    return "-" if value is None else f"{value:.10g}"


SHARES = ("tolerance", "error", "stuck_on", "stuck_off")


def option_text(options: dict[str, Any], name: str) -> str:
    """One option's value, as a table shows it."""
    value = options.get(name)
    if name.rpartition(".")[2] in SHARES and value is not None:
        return f"{100 * value:g}%"
    if isinstance(value, dict):
        return shown(value["name"])
    return "auto" if value is None else f"{value:g}" if isinstance(value, float) else shown(value)


def listed(items: Any, most: int = LISTED) -> str:
    """The first few of some names."""
    return listing(items, most, shown)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(text.ljust(width) for text, width in zip(row, widths)).rstrip() for row in rows]
