"""A user's device as JSON, for results, studies and a netlist's record."""

from dataclasses import asdict, fields
from typing import Any

from ..core.opamp import OpAmp
from .machine import Machine, Measured, Synapse
from .neurons import Neuron
from .spice_model import SpiceModel, digest


def device_as_json(device: Any) -> Any:
    """The figures of an op-amp, a neuron, a cell or a machine. A model may be confidential, so a hash stands for it."""
    if isinstance(device, OpAmp):
        figures = {name: each for name, each in asdict(device).items() if name not in ("file", "model_text")}
        return figures | ({"sha256": digest(device.model_text)} if device.model_text else {})
    if isinstance(device, Neuron):
        own = {name: getattr(device, name) for name in ("name", "pins", "supply_volts", "dialect")}
        own |= {"switch": device.switch} if device.switch else {}
        return own | {"subcircuit": device.model.subcircuit, "sha256": device.model.sha256}
    if isinstance(device, Machine | Synapse):
        keys = {key.name: getattr(device, key.name) for key in fields(device) if key.name != "file"}
        # A key that studies of earlier versions lack is written only where it is given, so that they stay the same.
        return {name: device_as_json(value) for name, value in keys.items() if (name, value) != ("cell_farads", None)}
    if isinstance(device, Measured | SpiceModel):
        return {"sha256": device.sha256}
    return list(device) if isinstance(device, tuple) else device
