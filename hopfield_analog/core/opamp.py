"""An op-amp's figures, as its datasheet gives them. The ideal op-amp has none."""

import math
from dataclasses import dataclass, field, fields

from ..errors import InputError

PIN_ROLES = ("in+", "in-", "v+", "v-", "out")
# Figures that are 0 where unknown, and that no simulation uses.
RATINGS = ("min_supply_volts", "sink_amps", "loaded_headroom_volts")


@dataclass(frozen=True, kw_only=True)
class OpAmp:
    """Typical figures. With `model_text`, they size and check the circuit and that model simulates it."""

    name: str
    gain: float
    bandwidth_hz: float
    slew_volts_per_second: float
    offset_volts: float
    bias_amps: float
    headroom_volts: float
    """How near the output comes to either rail."""
    output_amps: float
    quiescent_amps: float
    supply_volts: float
    """The usual supply is plus and minus this."""
    max_supply_volts: float
    per_package: int = 4
    source: str = "the user's figures"
    model_text: str = field(default="", repr=False)
    subcircuit: str = ""
    pins: tuple[str, ...] = PIN_ROLES
    min_supply_volts: float = 0.0
    sink_amps: float = 0.0
    """The most that the output can sink, where that is less than `output_amps`."""
    loaded_headroom_volts: float = 0.0
    """The headroom under load, where that is more than `headroom_volts`."""
    file: str = field(default="", compare=False)
    """For one with a model: the TOML file that it was read from."""

    @property
    def worst_headroom_volts(self) -> float:
        """How far the output stays from a rail, under load."""
        return max(self.headroom_volts, self.loaded_headroom_volts)

    def __post_init__(self) -> None:
        may_be_zero = ("offset_volts", "bias_amps", "headroom_volts", "quiescent_amps", *RATINGS)
        for figure in fields(self):
            value = getattr(self, figure.name)
            if figure.type is str and not isinstance(value, str):
                raise InputError(f"the op-amp's {figure.name} must be text, not {value!r}")
            if figure.type in (float, int):
                number = isinstance(value, int | figure.type) and not isinstance(value, bool)
                if not (number and 0 <= value < math.inf and (value > 0 or figure.name in may_be_zero)):
                    raise InputError(f"the op-amp's {figure.name} must be a positive number, not {value!r}")
        if sorted(map(str, self.pins)) != sorted(PIN_ROLES):
            raise InputError(f"pins must list {', '.join(PIN_ROLES)} in the subcircuit's order")
