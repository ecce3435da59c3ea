"""Options that name files: a start point, and a user's own op-amp or neuron."""

import re
from dataclasses import MISSING, asdict, fields
from pathlib import Path
from typing import Any

from ..devices.neuron_file import read_neuron
from ..devices.opamps import PRESETS, OpAmp
from ..errors import InputError, naming, unknown_name
from ..files.reading import read_text
from ..files.toml_table import check_keys, parse_toml
from ..options import Options
from ..spice.text import LOADS, loaded_path, statements, subcircuit_pins
from .tables import read_table


def with_files_read(options: Options, folder: Path = Path()) -> Options:
    """The same options with each file's content in place of its name, so that they can travel."""
    for name, read in (("start", _read_start), ("opamp", _read_opamp), ("neuron", read_neuron)):
        given = getattr(options, name)
        if isinstance(given, str) and (name != "opamp" or given.lower().endswith(".toml")):
            with naming(folder / given):
                changes: dict[str, Any] = {name: read(folder / given)}
                options = options.updated(**changes)
    return options


def _read_start(path: Path) -> list[float]:
    return list(read_table(path, (None,)).values.ravel().tolist())


def _read_opamp(path: Path) -> OpAmp:
    table = parse_toml(read_text(path))
    keys = [field.name for field in fields(OpAmp) if field.name not in ("model_text", "file")]
    check_keys(table, "the op-amp", [*keys, "like", "model"])
    figures: dict[str, Any] = {}
    if (like := table.pop("like", None)) is not None:
        if str(like) not in PRESETS:
            raise unknown_name("op-amp", like, PRESETS)
        figures = asdict(PRESETS[like]) | {"source": f"the user's figures, and otherwise {like}'s"}
    figures |= {"name": path.stem} | table
    if "model" in figures:
        check_keys(table, "an op-amp with a model", table, ["subcircuit", "pins"])
        model = path.parent / str(figures.pop("model"))
        figures["file"] = str(path.resolve())
        with naming(model):
            figures["model_text"] = _checked_model(_with_includes(model), str(table["subcircuit"]))
    if "pins" in figures:
        figures["pins"] = tuple(figures["pins"]) if isinstance(figures["pins"], list | tuple) else ()
    check_keys(figures, "the op-amp", figures, [f.name for f in fields(OpAmp) if f.default is MISSING])
    return OpAmp(**figures)


def _with_includes(path: Path, within: tuple[Path, ...] = ()) -> str:
    """A model's text with the files that it includes, which are named from its own folder, in their places."""

    def included(line: re.Match[str]) -> str:
        inner = loaded_path(line, path.parent)
        with naming(f"its include {inner.name}"):
            if inner in (*within, path.resolve()):
                raise InputError("includes itself")
            return _with_includes(inner, (*within, path.resolve()))

    text = read_text(path)
    if re.search(r"(?i)\$CDNENCSTART|LTspice Encrypted File|^\.prot", text):
        raise InputError("is encrypted for another simulator; take its maker's unencrypted PSpice model")
    return LOADS.sub(included, text)


def _checked_model(text: str, subcircuit: str) -> str:
    headings = [each.words for each in statements(text) if each.keyword == ".subckt" and len(each.words) > 1]
    found = {words[1].lower(): subcircuit_pins(words) for words in headings}
    if subcircuit.lower() not in found:
        raise unknown_name("subcircuit", subcircuit, found)
    if len(pins := found[subcircuit.lower()]) != 5:
        raise InputError(f"{subcircuit} has {len(pins)} pins; wrap it in a subcircuit with 5")
    # A model's own .end would end the netlist that holds it.
    return re.sub(r"(?im)^\s*\.end\s*$", "", text)
