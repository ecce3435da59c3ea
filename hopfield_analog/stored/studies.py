"""Studies of earlier versions, brought to today's form as they are read. Their runs stay as they are stored.

Those of 0.1.0 and 0.2.0 leave `hopfield` out of their options, since it was the default.
Their lagrange circuits followed a numbered recipe, of which 2 is today's rule. Recipe 1 stays among
a point's options, so that no new run joins that point. They hold the text of a SPICE model, for which a hash
now stands.
"""

import functools
from pathlib import Path
from typing import Any

from ..devices.spice_model import digest, load_model
from ..errors import InputError

OLD_VALUES = "recipe"
OTHER_VALUES = "version 0.1.0, or of --recipe 1, whose lagrange network had other values"
BEFORE_0_4 = ("0.1.0", "0.2.0", "0.3.0")
SIMULATORS = ("ngspice", "ode", "fast")


def migrated_header(header: dict[str, Any]) -> dict[str, Any]:
    """study.json, with its network among its options."""
    if "reason" in header:
        return header
    options = {"network": "hopfield"} | _with_hashes(header["options"])
    has_one = "network" not in header["varied"] and header["solver"] in SIMULATORS
    own = {"network": options["network"] if has_one else None, "reason": "as the study was run"}
    return header | own | {"options": options, OLD_VALUES: header.get(OLD_VALUES, 1)}


def migrated_options(record: dict[str, Any]) -> dict[str, Any]:
    """The options of one line of runs.jsonl."""
    if "plan" in record:
        return dict(record["options"])
    options = {"network": "hopfield"} | _with_hashes(record["options"])
    if options["network"] == "lagrange" and record.get(OLD_VALUES, 1) == 1:
        options[OLD_VALUES] = 1
    return options


def outdated(record: dict[str, Any], solver: str) -> str | None:
    """Why no new run can join this one, if its circuit or its timing has changed."""
    options = record["options"]
    if (options.get("readout") == "held" or options.get("standalone")) and "plan" not in record:
        return "an earlier version, whose logic was made of switches"
    if record["version"] not in BEFORE_0_4:
        return None
    if solver == "sa":
        return "an earlier version, which timed sa with its set-up"
    if options.get("machine"):
        return "an earlier version, whose machine had another neuron"
    cell = options.get("synapse") or {}
    if cell.get("measured") or cell.get("model"):
        return "an earlier version, which drew measured cells and started a cell's model in another way"
    return None


def as_stored(identity: dict[str, Any], header: dict[str, Any]) -> dict[str, Any]:
    """The options of the point that these stand for in this study."""
    is_old = header.get(OLD_VALUES) == 1 and OLD_VALUES not in header["varied"] and identity["network"] == "lagrange"
    return identity | {OLD_VALUES: 1} if is_old else identity


def _with_hashes(options: dict[str, Any]) -> dict[str, Any]:
    options = dict(options)
    if isinstance(opamp := options.get("opamp"), dict):
        options["opamp"] = {name: value for name, value in opamp.items() if name != "model_text"}
        options["opamp"] |= _hashed(opamp["model_text"], opamp["subcircuit"]) if opamp["model_text"] else {}
    if neuron := options.get("neuron"):
        own = {name: neuron[name] for name in ("name", "pins", "supply_volts", "dialect")}
        options["neuron"] = own | _hashed(neuron["text"], neuron["subcircuit"])
    return options


@functools.cache
def _hashed(text: str, subcircuit: str) -> dict[str, str]:
    try:
        model = load_model(text, Path(), subcircuit)
    except InputError:  # its library has gone, so it equals no model of today
        return {"subcircuit": subcircuit, "sha256": digest(text)}
    return {"subcircuit": model.subcircuit, "sha256": model.sha256}
