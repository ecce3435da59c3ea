"""Op-amps as their datasheets describe them. A new preset is one more row."""

from ..core.opamp import RATINGS, OpAmp

# Estimates, the same for every op-amp. The second pole is given against the gain-bandwidth.
OUTPUT_OHMS = 100.0
SECOND_POLE_RATIO = 3.0
MULTIPLIER_AMPS = 4e-3  # an estimate of a four-quadrant multiplier's supply current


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
    "lm358": (
        (1e5, 0.7e6, 0.3e6, 3e-3, 20e-9, 1.5, 30e-3, 0.35e-3, 12, 16, 1.5, 20e-3, 0),
        "Texas Instruments SLOS068",
    ),
    "ua741": (
        (2e5, 1.2e6, 0.5e6, 1e-3, 80e-9, 1.0, 25e-3, 1.7e-3, 15, 18, 5, 0, 2.0),
        "Texas Instruments SNOSC25C; the bandwidth is from the rise time, and the least supply is an estimate",
    ),
}
_PER_PACKAGE = {"lm358": 2, "ua741": 1}
PRESETS = {
    name: OpAmp(name=name, source=source, per_package=_PER_PACKAGE.get(name, 4), **dict(zip(_COLUMNS, figures)))  # type: ignore[arg-type]
    for name, (figures, source) in _ROWS.items()
}
