"""What a rule of `check` finds: a margin for every rule that applies, and a violation for one that is broken."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Violation:
    """A broken rule, with its worst part and the option that mends it."""

    rule: str
    part: str
    """The worst one, as the netlist names it."""
    message: str
    remedy: str


@dataclass(frozen=True)
class Margin:
    """How the worst part stands against one rule's limit."""

    rule: str
    part: str
    value: float
    limit: float
    unit: str = ""
    at_least: bool = False
    """Whether the limit is a floor. Otherwise it is a ceiling."""

    @property
    def passes(self) -> bool:
        """Whether the value is on the good side of the limit."""
        return self.value >= self.limit if self.at_least else self.value <= self.limit

    def judged(self, message: str, remedy: str) -> "Findings":
        """The margin, followed by this violation if it fails."""
        yield self
        if not self.passes:
            yield Violation(self.rule, self.part, message, remedy)


Findings = Iterator[Margin | Violation]


LEAST_GAIN_SHARE = 0.4  # the loop gains are 2.5 and more, and a circuit is dead under 1


class Overload(NamedTuple):
    """A user's amplifiers are loaded so heavily that their measured curves no longer model them."""

    part: str
    share: float
    """The usual neuron's gain under its load, as a share of the gain that the circuit's values count on."""
    has_cells: bool
    """Whether the load is programmable cells, and not resistors."""

    @property
    def message(self) -> str:
        """What is wrong."""
        return f"the resistors' load leaves the neurons {self.share:.0%} of the gain that they need"

    @property
    def remedy(self) -> str:
        """What would lighten the load."""
        if self.has_cells:
            return "lower the cells' max_siemens, or use a stronger neuron"
        return "raise --resistance, or lower --max-conductance"
