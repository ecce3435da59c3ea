"""The options, resolved: all that the stages after `planning` are told."""

from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from ..devices.machine import Machine, Measured, Synapse
from ..devices.neurons import Neuron
from ..devices.opamps import OpAmp
from ..devices.spice_model import SpiceModel, digest
from .groups import ArrayMapping, Dynamics, Limits, OptionGroup, Options, Periphery, Technology

if TYPE_CHECKING:
    from ..devices.chain import Chain
    from ..devices.transfer import Transfer


class Subject(NamedTuple):
    """The problem that a plan is for, as a netlist records it."""

    name: str
    reading: tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """One circuit, for any seed. Its network and its read-out are named, and its combination of options exists."""

    subject: Subject
    dynamics: Dynamics
    mapping: ArrayMapping
    technology: Technology
    periphery: Periphery
    limits: Limits
    transfer: "Transfer | None" = None
    """What ngspice measured of the user's neuron."""
    chain: "Chain | None" = None
    """The inverters, where the circuit is made of inverter cells."""
    options: Options
    """As they were given, with a network in place of `auto`."""
    reason: str
    """Why it is that network."""
    warnings: tuple[str, ...] = ()

    @property
    def is_passive(self) -> bool:
        """Whether the resistors meet on capacitors, with no op-amp."""
        return self.mapping.topology == "passive"

    @property
    def machine(self) -> Machine | None:
        """The machine that the problem is loaded into, if any."""
        return self.mapping.machine if isinstance(self.mapping.machine, Machine) else None

    @property
    def is_sampled(self) -> bool:
        """Whether the read-out looks at the outputs all through the run."""
        return self.periphery.readout != "final"

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """The four parts, as JSON."""
        parts = ("dynamics", "mapping", "technology", "periphery")
        return {name: _group_as_json(getattr(self, name)) for name in parts}


def options_as_json(options: Options) -> dict[str, Any]:
    """The options that differ from their defaults."""
    return {name: _as_json(value) for name, value in options.changed().items()}


def _group_as_json(group: OptionGroup) -> dict[str, Any]:
    return {option.name: _as_json(getattr(group, option.name)) for option in fields(group)}


def _as_json(value: Any) -> Any:
    """A model's text may be confidential, so a hash stands for it."""
    if isinstance(value, OpAmp):
        figures = {name: each for name, each in asdict(value).items() if name not in ("file", "model_text")}
        return figures | ({"sha256": digest(value.model_text)} if value.model_text else {})
    if isinstance(value, Neuron):
        own = {name: getattr(value, name) for name in ("name", "pins", "supply_volts", "dialect")}
        return own | {"subcircuit": value.model.subcircuit, "sha256": value.model.sha256}
    if isinstance(value, Machine | Synapse):
        return {key.name: _as_json(getattr(value, key.name)) for key in fields(value) if key.name != "file"}
    if isinstance(value, Measured | SpiceModel):
        return {"sha256": value.sha256}
    return list(value) if isinstance(value, tuple) else value
