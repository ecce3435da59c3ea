"""A circuit as plain data: banks of like nodes, and the resistors between them.

Every amplifier inverts. A positive weight therefore comes from a signal itself, and a negative one from its
inverter. Node k of bank "x" is named "x<k>"; its inverter has the output "xn<k>" and the summing node "xi<k>".
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..network.model import Network
from ..opamps import OpAmp

SYNAPSE_ROLES = ("weight", "objective", "gather", "sense", "gram", "star_in", "star_out", "feedback")


@dataclass(frozen=True)
class Sizing:
    """What turns the dimensionless network into volts, ohms and seconds."""

    rc_seconds: float
    unit_ohms: float
    span_volts: float
    origin: float = 0.0
    """The x that 0 V stands for."""
    constraint_gain: float = 1.0
    supply_volts: float = 0.0
    opamp: OpAmp | None = None
    reset_time: float = 0.0
    """How long the reset lasts before the network's time 0, in units of RC."""

    def volts(self, x: Array | float) -> Array:
        return np.asarray(self.span_volts * (x - self.origin))

    def seconds(self, time: Array | float) -> Array:
        return np.asarray(self.rc_seconds * (time + self.reset_time))


@dataclass(frozen=True, eq=False)
class Resistors:
    """One role's resistors, each from node `sources[k]` of one bank to node `targets[k]` of another."""

    role: str
    source_bank: str
    target_bank: str
    sources: Array
    targets: Array
    ohms: Array
    """As built."""
    nominal_ohms: Array
    """As bought."""


@dataclass(frozen=True, eq=False)
class Capacitors:
    first_bank: str
    second_bank: str | None
    """None for ground."""
    indices: Array
    farads: Array
    nominal_farads: Array


@dataclass(frozen=True, eq=False)
class Amplifiers:
    role: str
    input_bank: str
    output_bank: str
    indices: Array
    offset_volts: Array


@dataclass(frozen=True)
class Part:
    """One resistor or capacitor, as the netlist names it."""

    name: str
    nodes: tuple[str, str]
    value: float
    nominal: float
    role: str


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    network: Network
    """The network that was asked for; `as_built` gives the one that these values make."""
    sizing: Sizing
    topology: str
    resistors: tuple[Resistors, ...]
    capacitors: tuple[Capacitors, ...]
    amplifiers: tuple[Amplifiers, ...]
    omitted: tuple[Resistors, ...] = ()
    """Resistors too large to buy, which the circuit leaves out."""

    @property
    def state_bank(self) -> str:
        return state_bank(self.sizing)

    @property
    def outputs(self) -> list[str]:
        return [f"x{i}" for i in range(self.network.variables)]

    @property
    def threshold_volts(self) -> float:
        return float(self.sizing.volts(0.5))

    @property
    def stop_seconds(self) -> float:
        return float(self.sizing.seconds(self.network.schedule.duration))

    @property
    def synapses(self) -> list[Resistors]:
        return [group for group in self.resistors if group.role in SYNAPSE_ROLES]

    @property
    def synapse_count(self) -> int:
        return sum(len(group.ohms) for group in self.synapses)

    @property
    def resistor_count(self) -> int:
        return sum(len(group.ohms) for group in self.resistors)

    @property
    def opamp_count(self) -> int:
        return sum(len(group.indices) for group in self.amplifiers)

    def parts(self) -> Iterator[Part]:
        for group in self.resistors:
            yield from resistor_parts(group)
        for bank in self.capacitors:
            yield from capacitor_parts(bank)

    def __repr__(self) -> str:
        return f"<Circuit {self.topology}: {self.opamp_count} op-amps, {self.resistor_count} resistors>"


def state_bank(sizing: Sizing) -> str:
    """The integrators' outputs. With real parts the clamp is the activation, so they are x itself."""
    return "x" if sizing.opamp else "u"


def resistor_parts(group: Resistors) -> Iterator[Part]:
    columns = (group.sources, group.targets, group.ohms, group.nominal_ohms)
    for source, target, ohms, nominal in zip(*(column.tolist() for column in columns)):
        nodes = f"{group.source_bank}{source}", f"{group.target_bank}{target}"
        yield Part(f"R{nodes[0]}_{nodes[1]}" + "_leak" * (group.role == "leak"), nodes, ohms, nominal, group.role)


def capacitor_parts(bank: Capacitors) -> Iterator[Part]:
    for i, farads, nominal in zip(*(np.asarray(a).tolist() for a in (bank.indices, bank.farads, bank.nominal_farads))):
        nodes = f"{bank.first_bank}{i}", f"{bank.second_bank}{i}" if bank.second_bank else "0"
        yield Part(f"C{nodes[0]}", nodes, farads, nominal, "integrator" if bank.second_bank else "fatigue")
