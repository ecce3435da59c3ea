"""A programmable cell, and a machine that is made of such cells, as their files describe them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from .neurons import Neuron

if TYPE_CHECKING:
    from .spice_model import SpiceModel

NEAREST_CELLS = 0.02  # the share of the measured cells, nearest to a target, from which its error is drawn
FEWEST_NEAREST = 10
# A neuron's bias, hold and slow feedback each take a bank of cells side by side, since one cell may not be enough.
BANK = 16
# The capacitors, in units of RC with a conductance of this many whole cells.
UNIT_CELLS = 4
VARIABLE_FARADS, ROW_FARADS, ROW_SLOW_FARADS = 800.0, 1.0, 1.0


@dataclass(frozen=True, eq=False)
class Measured:
    """Real cells, in the order of their targets. All values are in siemens, and ages are in seconds."""

    targets: Array
    readings: Array
    ages: Array | None
    sha256: str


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

    def nearest(self, siemens: Array) -> Array:
        """What a cell can be asked for. Under half of the least, it is left off, which is 0."""
        within = np.clip(siemens, self.min_siemens, self.max_siemens)
        if self.levels:
            step = (self.max_siemens - self.min_siemens) / (self.levels - 1)
            within = self.min_siemens + step * np.round((within - self.min_siemens) / step)
        return np.where(siemens > self.min_siemens / 2, within, 0.0)

    def programmed(self, asked: Array, rng: np.random.Generator) -> Array:
        """What cells conduct that are asked for these. Each position takes the same draws, whatever it is asked."""
        normal, choice = rng.standard_normal(asked.shape), rng.random(asked.shape)
        errors = self.error * (self.max_siemens - self.min_siemens) * normal
        if self.measured:
            errors = self._measured_errors(asked, choice)
        return np.where(asked > 0, np.maximum(asked + errors, 0), self.off_siemens)

    def stuck(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """1 for a cell that conducts the most whatever it is told, -1 for one that conducts nothing, and else 0."""
        draws = rng.random(shape)
        return (draws < self.stuck_on).astype(np.int8) - (draws >= 1 - self.stuck_off)

    def with_faults(self, siemens: Array, stuck: Array) -> Array:
        """The same cells, but for the stuck ones."""
        return np.where(stuck > 0, self.max_siemens, np.where(stuck < 0, 0.0, siemens))

    def _measured_errors(self, asked: Array, choice: Array) -> Array:
        assert self.measured is not None
        own = slice(None) if self.measured.ages is None else self.measured.ages == self.age_seconds
        targets, readings = self.measured.targets[own], self.measured.readings[own]
        count = min(max(round(NEAREST_CELLS * len(targets)), FEWEST_NEAREST), len(targets))
        middle = (targets.searchsorted(asked) + targets.searchsorted(asked, "right")) // 2
        first = np.clip(middle - count // 2, 0, len(targets) - count)
        return np.asarray((readings - targets)[first + (choice * count).astype(int)])


@dataclass(frozen=True, kw_only=True)
class Machine:
    """What is fabricated. `wire_ohms` lies between neighbouring cells."""

    variables: int
    rows: int
    wire_ohms: float
    synapse: Synapse
    neuron: Neuron | None = None
    read_volts: float | None = None
    name: str = "machine"
    file: str = field(default="", compare=False)

    @property
    def unit_ohms(self) -> float:
        """R0, which is the same for every problem."""
        return 1 / (UNIT_CELLS * self.synapse.max_siemens)
