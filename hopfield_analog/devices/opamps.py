"""Op-amps as their datasheets describe them. A new preset is one more row."""

import math
from dataclasses import dataclass, field, fields

from ..errors import InputError

PIN_ROLES = ("in+", "in-", "v+", "v-", "out")
# Estimates, the same for every op-amp. The second pole is given against the gain-bandwidth.
OUTPUT_OHMS = 100.0
SECOND_POLE_RATIO = 3.0
MULTIPLIER_AMPS = 4e-3  # an estimate of a four-quadrant multiplier's supply current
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


_COLUMNS = (
    "gain", "bandwidth_hz", "slew_volts_per_second", "offset_volts", "bias_amps",
    "headroom_volts", "output_amps", "quiescent_amps", "supply_volts", "max_supply_volts", *RATINGS,
)  # fmt: skip
_ROWS = {
    "opa4197": (
        (5e6, 10e6, 20e6, 25e-6, 5e-12, 0.025, 65e-3, 1e-3, 12, 18, 2.25, 0, 0.25),
        "Texas Instruments SBOS737C; gain and headroom are estimates",
    ),
    "tl074": (
        (1.5e5, 4e6, 13e6, 3e-3, 30e-12, 1.0, 26e-3, 1.4e-3, 12, 18, 5, 0, 0),
        "Motorola TL074C datasheet; output current and supply limit are estimates",
    ),
    "mcp6004": (
        (4e5, 1e6, 0.6e6, 4.5e-3, 1e-12, 0.025, 23e-3, 0.1e-3, 2.75, 3, 0.9, 0, 0),
        "Microchip DS21733J; gain, slew rate, offset (a maximum), bias, headroom and current are estimates",
    ),
    "lm324": (
        (1e5, 1.3e6, 0.4e6, 2e-3, 20e-9, 1.5, 40e-3, 0.35e-3, 12, 16, 1.5, 20e-3, 0),
        "STMicroelectronics LM324 datasheet; offset, bias current and supply limit are estimates",
    ),
}
PRESETS = {
    name: OpAmp(name=name, source=source, **dict(zip(_COLUMNS, figures)))  # type: ignore[arg-type]
    for name, (figures, source) in _ROWS.items()
}
