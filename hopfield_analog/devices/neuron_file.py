"""The TOML file that describes a user's own neuron."""

import math
from pathlib import Path
from typing import Any

from ..errors import InputError, naming, unknown_name
from ..files.reading import read_text
from ..files.toml_table import check_keys, parse_toml
from .neurons import DIALECTS, PIN_NAMES, Neuron
from .spice_model import load_model

REQUIRED = ("model", "subcircuit", "pins")
USUAL_SUPPLY_VOLTS = [-5.0, 5.0]


def read_neuron(path: Path) -> Neuron:
    """The neuron, whose model is named from the file's own folder."""
    table = parse_toml(read_text(path))
    check_keys(table, "the neuron", [*REQUIRED, "supply_volts", "dialect"], REQUIRED)
    file = path.parent / Path(str(table["model"])).expanduser()
    with naming(file):
        model = load_model(read_text(file), file.parent, str(table["subcircuit"]))
    if len(pins := _pins(table["pins"])) != len(model.pins):
        raise InputError(f"{table['subcircuit']} has {len(model.pins)} pins, and pins lists {len(pins)}")
    if (dialect := str(table.get("dialect", "ngspice")).lower()) not in DIALECTS:
        raise unknown_name("dialect", dialect, DIALECTS)
    return Neuron(
        name=path.stem,
        file=str(path.resolve()),
        model=model,
        pins=pins,
        supply_volts=_supply(table.get("supply_volts", USUAL_SUPPLY_VOLTS)),
        dialect=DIALECTS[dialect],
    )


def _pins(given: Any) -> tuple[str, ...]:
    pins = tuple(str(pin).lower() for pin in given) if isinstance(given, list) else ()
    if not {"in", "out"} <= set(pins) <= set(PIN_NAMES) or pins.count("in") + pins.count("out") > 2:
        raise InputError(f"pins must list in and out, and any of v+ and v-, in the subcircuit's order, not {given!r}")
    return pins


def _supply(given: Any) -> tuple[float, float]:
    is_pair = isinstance(given, list) and len(given) == 2 and all(type(volts) in (int, float) for volts in given)
    if not (is_pair and -math.inf < given[0] < given[1] < math.inf):
        raise InputError(f"supply_volts must be [low, high], such as [0, 3.3], not {given!r}")
    return float(given[0]), float(given[1])
