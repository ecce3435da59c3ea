"""A user's own amplifier as a neuron: what its file says, and what was measured of it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy import ndarray

PIN_NAMES = ("in", "out", "v+", "v-")
# Each dialect's name, and ngspice's setting for it.
DIALECTS = {
    "ngspice": "", "pspice": "psa", "hspice": "hsa", "ltspice": "ltpsa",
    "ps": "ps", "psa": "psa", "hs": "hs", "hsa": "hsa", "lt": "lt", "ltpsa": "ltpsa",
}  # fmt: skip
ROOM_CELSIUS = 27.0


@dataclass(frozen=True, kw_only=True)
class Neuron:
    """A subcircuit in a SPICE file."""

    name: str
    file: str
    """The TOML file that it was read from."""
    model: str
    subcircuit: str
    pins: tuple[str, ...]
    supply_volts: tuple[float, float]
    dialect: str
    text: str
    """The model's file, with the whole path of each file that it loads."""

    def nodes(self, *nets: str) -> list[str]:
        """The nets of in, out, v+ and v-, in the order of its pins."""
        return [nets[PIN_NAMES.index(pin)] for pin in self.pins]


@dataclass(frozen=True, eq=False)
class Transfer:
    """A neuron's static curve, in volts, and its speed."""

    neuron: Neuron
    inputs: "ndarray"
    outputs: "ndarray"
    """Strictly rising with the input, or strictly falling."""
    window: tuple[float, float]
    """The inputs that stand for x = 0 and for x = 1."""
    swing: tuple[float, float]
    """The outputs there, of which the second is the higher."""
    threshold: float
    """The input at which the output is halfway."""
    load_ohms: float | None
    """What it was measured with; None for no load."""
    delay_seconds: float
    """How long a small step at the threshold takes to pass, from a source of that resistance."""

    @property
    def sign(self) -> int:
        """-1 if it inverts, and otherwise 1."""
        return 1 if self.window[1] > self.window[0] else -1

    @property
    def span_volts(self) -> float:
        """The output's swing."""
        return self.swing[1] - self.swing[0]
