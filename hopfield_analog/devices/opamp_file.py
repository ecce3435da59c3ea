"""The TOML file that describes a user's own op-amp, and its maker's model."""

from dataclasses import MISSING, asdict, fields, replace
from pathlib import Path
from typing import Any

from ..core.opamp import PIN_ROLES, OpAmp
from ..errors import InputError, naming, unknown_name
from ..files.reading import read_text
from ..files.toml_table import check_keys, parse_toml
from .opamps import PRESETS
from .spice_model import load_model


def read_opamp(path: Path) -> OpAmp:
    """The op-amp, whose model is named from the file's own folder."""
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
        with naming(model):
            figures |= model_figures(read_text(model), model.parent, str(table["subcircuit"]))
        figures["file"] = str(path.resolve())
    if "pins" in figures:
        figures["pins"] = tuple(figures["pins"]) if isinstance(figures["pins"], list | tuple) else ()
    check_keys(figures, "the op-amp", figures, [f.name for f in fields(OpAmp) if f.default is MISSING])
    return OpAmp(**figures)


def model_figures(text: str, folder: Path, subcircuit: str) -> dict[str, Any]:
    """The fields of an OpAmp that hold this subcircuit."""
    model = load_model(text, folder, subcircuit)
    if len(model.pins) != len(PIN_ROLES):
        raise InputError(f"{subcircuit} has {len(model.pins)} pins; wrap it in a subcircuit with {len(PIN_ROLES)}")
    return {"model_text": model.definitions, "subcircuit": model.subcircuit}


def adapted(opamp: OpAmp) -> OpAmp:
    """The op-amp with its model loaded, which one that was made in Python has not been."""
    return opamp if opamp.file else replace(opamp, **model_figures(opamp.model_text, Path(), opamp.subcircuit))
