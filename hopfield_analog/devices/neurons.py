"""A user's own amplifier as a neuron, as its file describes it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .spice_model import SpiceModel

PIN_NAMES = ("in", "out", "v+", "v-")
# Each dialect's name, and ngspice's setting for it.
DIALECTS = {
    "ngspice": "", "pspice": "psa", "hspice": "hsa", "ltspice": "ltpsa",
    "ps": "ps", "psa": "psa", "hs": "hs", "hsa": "hsa", "lt": "lt", "ltpsa": "ltpsa",
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Neuron:
    """A subcircuit in a SPICE file."""

    name: str
    file: str = field(compare=False)
    """The TOML file that it was read from."""
    model: "SpiceModel"
    pins: tuple[str, ...]
    supply_volts: tuple[float, float]
    dialect: str
    switch: str | None = None
    """For a machine: the subcircuit of an NMOS transistor in the same model. It and the inverter then take a `size`."""

    def nodes(self, *nets: str) -> list[str]:
        """The nets of in, out, v+ and v-, in the order of its pins."""
        return [nets[PIN_NAMES.index(pin)] for pin in self.pins]
