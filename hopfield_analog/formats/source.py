"""What a reader is given: a file's text, and limits that refuse a large one before it fills the memory."""

from dataclasses import dataclass

from ..core.options import Limits
from ..errors import TooLarge, check_size

RESISTORS_PER_ROW_TERM = 2
NAMES_PER_NEURON = 2  # writers add columns that get no neuron, and a file's headings look like names too


@dataclass(frozen=True)
class ReadingLimits:
    """A term is a coefficient, an edge or a literal. In a circuit, each takes a resistor or more."""

    neurons: int
    terms: int

    @classmethod
    def of(cls, limits: Limits, solver: str | None) -> "ReadingLimits":
        """For this solver, or for any."""
        return cls(limits.max_neurons, limits.max_resistors if solver == "ngspice" else limits.software_terms)

    def check_terms(self, seen: int) -> None:
        """Refuse too many, whether or not these are all."""
        if seen > self.terms:
            raise TooLarge(
                f"this has at least {seen:,} terms, over the limit of {self.terms:,}; --max-resistors raises it"
            )

    def check_row_terms(self, count: int) -> None:
        """For a circuit, in which one resistor senses each term of a row, and one feeds it back."""
        check_size(RESISTORS_PER_ROW_TERM * count, self.terms, "resistors or more", "resistors")

    def check_names(self, seen: int) -> None:
        """Refuse far too many. The neurons are counted exactly once the file has been read."""
        if seen > NAMES_PER_NEURON * self.neurons:
            raise TooLarge(
                f"this names at least {seen:,} variables, over the limit of {self.neurons:,} neurons; "
                "--max-neurons raises it"
            )


@dataclass(frozen=True)
class Source:
    """What a reader is given."""

    name: str
    text: str
    format: str | None
    """The format that the user named, if any."""
    hubs: int | None
    """The number of hubs that the user gave, if any."""
    colours: int | None
    """The number of colours that the user gave, if any."""
    limits: Limits
    allowance: ReadingLimits
