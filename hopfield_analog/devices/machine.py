"""A programmable cell, and a machine that is made of such cells, as their files describe them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .neurons import Neuron

if TYPE_CHECKING:
    from ..arrays import Array
    from .spice_model import SpiceModel

# A neuron's bias, hold and slow feedback each take a bank of cells side by side, since one cell may not be enough.
BANK = 16
UNIT_CELLS = 4  # R0 is the resistance of this many whole cells
USUAL_CELL_FARADS = 1.5e-15  # an estimate for a 180 nm process: the wire, and a selector of 1 um
USUAL_READ_VOLTS = 0.3
SAME_AGE = 1.5  # cells relax with the logarithm of time, so ages within this factor belong together
FEWEST_MEASURED = 10  # cells, from which a spread can be told
OPEN_SIEMENS = 1e-12  # stands for a cell that is off, where a netlist needs an element


@dataclass(frozen=True)
class Measured:
    """Real cells, in the order of their targets. All values are in siemens, and ages are in seconds."""

    targets: "Array" = field(compare=False)
    readings: "Array" = field(compare=False)
    ages: "Array | None" = field(compare=False)
    sha256: str

    def at_age(self, seconds: float | None) -> tuple["Array", "Array"]:
        """The targets and the readings of the cells that were read at about this age, or of all if they have none."""
        own = slice(None) if self.ages is None or seconds is None else is_near_age(self.ages, seconds)
        return self.targets[own], self.readings[own]


def is_near_age(ages: "Array", seconds: float) -> "Array":
    """Which of these ages count as that one."""
    return (ages <= SAME_AGE * seconds) & (SAME_AGE * ages >= seconds)


@dataclass(frozen=True, kw_only=True)
class Synapse:
    """`error` is a share of the range, and the two kinds of stuck cell are shares of all cells."""

    min_siemens: float
    max_siemens: float
    levels: int | None = None
    error: float = 0.0
    stuck_on: float = 0.0
    stuck_off: float = 0.0
    off_siemens: float = 0.0
    measured: Measured | None = None
    age_seconds: float | None = None
    model: "SpiceModel | None" = None
    parameter: str | None = None
    name: str = "synapse"
    file: str = field(default="", compare=False)

    @property
    def has_stuck_cells(self) -> bool:
        """Whether some cells cannot be programmed."""
        return bool(self.stuck_on or self.stuck_off)


@dataclass(frozen=True, kw_only=True)
class Machine:
    """What is fabricated. `wire_ohms` lies between neighbouring cells."""

    variables: int
    rows: int
    wire_ohms: float
    synapse: Synapse
    neuron: Neuron | None = None
    read_volts: float | None = None
    cell_farads: float | None = None
    """What each cell adds to the capacitance of each of its two lines, if that is not the usual."""
    name: str = "machine"
    file: str = field(default="", compare=False)

    @property
    def unit_ohms(self) -> float:
        """R0, which is the same for every problem."""
        return 1 / (UNIT_CELLS * self.synapse.max_siemens)

    def line_farads(self, cells: int) -> float:
        """The capacitance of a line that passes this many cells."""
        return cells * (USUAL_CELL_FARADS if self.cell_farads is None else self.cell_farads)

    def input_farads(self, is_variable: bool) -> float:
        """The capacitance of the lines that meet on a variable's input, or on a row's."""
        return self.line_farads(2 * self.variables + 2 * self.rows * is_variable)

    def output_farads(self, is_variable: bool) -> float:
        """The capacitance of each of the two lines that a variable drives, or a row."""
        return self.line_farads(self.variables + self.rows * is_variable)
