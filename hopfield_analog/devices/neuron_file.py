"""The TOML file that describes a user's own neuron."""

import functools
import math
import re
from pathlib import Path
from typing import Any

from ..errors import InputError, naming, unknown_name
from ..files.reading import read_text
from ..files.toml_table import check_keys, parse_toml
from ..spice.loading import load
from ..spice.text import subcircuit_pins
from .neurons import DIALECTS, PIN_NAMES, Neuron
from .spice_model import SpiceModel, load_model

REQUIRED = ("model", "subcircuit", "pins")
USUAL_SUPPLY_VOLTS = [-5.0, 5.0]
SWITCH_PINS = 4
LIBRARY_SECTION = re.compile(r"""(?im)^(?P<load>[ \t]*\.lib[ \t]+("[^"]+"|'[^']+'|\S+)[ \t]+)(?P<section>\w+)""")


def read_neuron(path: Path, corner: str | None = None) -> Neuron:
    """The neuron, whose model is named from the file's own folder. `corner` replaces the section of its library."""
    table = parse_toml(read_text(path))
    check_keys(table, "the neuron", [*REQUIRED, "supply_volts", "dialect", "switch"], REQUIRED)
    file = path.parent / Path(str(table["model"])).expanduser()
    switch = str(table["switch"]) if "switch" in table else None
    with naming(file):
        text = _at_corner(read_text(file), corner) if corner else read_text(file)
        model = load_model(text, file.parent, str(table["subcircuit"]), companion=switch)
        if switch:
            _check_sized(model, switch)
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
        switch=switch,
    )


def neuron_at(neuron: Neuron, corner: str | None) -> Neuron:
    """The neuron with the models of this section of its library, which are read now."""
    if corner is None:
        return neuron
    with naming(f"--corner {corner}"):
        return _read_at(neuron, neuron.file, corner)


@functools.cache
def _read_at(neuron: Neuron, file: str, corner: str) -> Neuron:
    """The cache goes by the neuron too, so that it notices a changed model."""
    return read_neuron(Path(file), corner)


def _at_corner(text: str, corner: str) -> str:
    """The first library's section is replaced, and so is any other section of that name."""
    first = LIBRARY_SECTION.search(text)
    if first is None:
        raise InputError("it has no line such as .lib FILE SECTION, so it has no corners")
    return LIBRARY_SECTION.sub(
        lambda line: line["load"] + corner if line["section"] == first["section"] else line[0], text
    )


def _check_sized(model: SpiceModel, switch: str) -> None:
    headings = {
        line.words[1].lower(): line.words for line in load(model.definitions, Path()) if line.keyword == ".subckt"
    }
    for name in (model.subcircuit, switch):
        if not re.search(r"(?i)\bsize\b", " ".join(headings.get(name.lower(), ()))):
            raise InputError(f"a neuron with a switch needs the parameter size, which multiplies widths, in {name}")
    if len(subcircuit_pins(headings[switch.lower()])) != SWITCH_PINS:
        raise InputError(f"the switch {switch} must have four pins: drain, gate, source and body")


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
