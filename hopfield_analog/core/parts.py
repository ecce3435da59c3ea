"""Parts as plain data. Like parts stay together in arrays, so that a large circuit is a few dozen records."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from .nets import Bank, Nets
from .opamp import OpAmp
from .schedule import Waveform

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

Libraries = tuple[tuple[str, str], ...]
"""Each line that loads a library which stays in its file, with the statements that were read by it."""


class Kind(Enum):
    """The value is the word that reports and the parts list use."""

    RESISTOR = "resistor"
    CAPACITOR = "capacitor"
    OPAMP = "op-amp"
    TRANSISTOR = "transistor"
    DIODE = "diode"
    SWITCH = "analog switch"
    MULTIPLIER = "multiplier"
    ACTIVATION = "activation"
    DC_SOURCE = "source"
    LOGIC_SOURCE = "logic source"
    WAVEFORM = "waveform input"
    NOISE = "noise input"
    TIMING_AID = "simulator aid"
    BRIDGE = "simulator's bridge"
    COMPARATOR = "comparator"
    OPEN_DRAIN = "open-drain comparator"
    NOT = "NOT gate"
    NAND = "NAND gate"
    HOLDING_FLIP_FLOP = "flip-flop with enable"
    CLEARING_FLIP_FLOP = "flip-flop with clear"
    TIMER = "timer"
    CLOCK = "clock"
    LED = "LED"
    REFERENCE = "reference"
    REGULATOR = "regulator"


class Value(Enum):
    """What a part's value is."""

    NONE = ""
    OHMS = "ohm"
    FARADS = "F"
    VOLTS = "V"
    OFFSET_VOLTS = "V of offset"
    RAMP = "a waveform with a few corners"
    TABLE = "a waveform with many corners"
    PULSES = "one period of a train of pulses"


@dataclass(frozen=True)
class Device:
    """A type of part."""

    kind: Kind
    letter: str
    """The first letter of its elements in a netlist."""
    pins: tuple[str, ...]
    value: Value = Value.NONE
    description: str = ""
    """What to buy, where the value does not say."""
    model: str = ""
    """The name of its subcircuit or model card."""
    define: Callable[[], object] | None = None
    """Makes that definition, as a PySpice object."""
    define_portably: Callable[[], object] | None = None
    """Makes a definition without behavioural sources, where that of `define` has some."""
    library: str = ""
    """A maker's text, which the definition refers to."""
    library_files: Libraries = field(default=(), compare=False)
    """What that text loads."""
    rails: tuple[Bank, ...] = ()
    """The supplies among its pins."""
    drives: int | None = None
    """The pin that it holds at a voltage, as an ideal source does."""
    joins: tuple[tuple[int, int], ...] = ()
    """For a switch: the pins that are joined while the network searches."""
    polarity: int = 0
    """For a transistor: 1 for NPN, and -1 for PNP."""
    digital: tuple[str, ...] = ()
    """The pins that its model has on digital nets."""
    per_package: int = 1
    figures: OpAmp | None = None
    supply_amps: float = 0.0
    """The current that its model is assumed to draw, where no datasheet gives one."""
    offset_volts: float = 0.0
    """For a comparator: its typical offset."""


@dataclass(frozen=True)
class Role:
    """What some parts are for."""

    name: str
    heading: str
    synapse: bool = False
    """Whether they are the resistors that make W."""
    dispensable: bool = False
    """Whether one that is too large to buy may be left out. An amplifier that lost its feedback would float."""
    conducting: bool = False
    """For diodes: whether small signals pass them while the network searches."""
    is_feedback: bool = False
    """For resistors: whether they close an amplifier's loop, although they do not start at its output."""
    sets_unit_ohms: bool = True
    """For resistors: whether real parts' R0 is chosen so that these are easy to buy."""
    suffix: str = ""
    """Keeps a resistor's name apart from another's between the same nets."""
    in_series: bool = False
    """Whether they only add to another part's resistance, so that a small one loads nothing."""
    support: bool = False
    """Whether they stand outside the network's equation, as its timers and its read-out do."""
    block: str = ""
    """The name of a subcircuit of their own, where the circuit is written as a hierarchy."""
    is_outside: bool = False
    """For sources: whether they stand for a chip's surroundings, so that a subcircuit has pins in their place."""


@dataclass(frozen=True)
class Part:
    """One part, as the netlist names it."""

    name: str
    device: Device
    role: Role
    nodes: tuple[str, ...]
    value: float
    nominal: float

    def node(self, pin: str) -> str:
        """The net on one of its pins."""
        return self.nodes[self.device.pins.index(pin)]


@dataclass(frozen=True, eq=False)
class Parts:
    """A group of like parts. Values are in ohms, farads or volts, as the device says."""

    device: Device
    role: Role
    pins: tuple[Nets, ...]
    """In the order of the device's pins. A weight's resistor runs from its signal to its summing node."""
    label: Nets | None
    """What each part is named after; None names it after both of its nets."""
    wanted: Array
    """The exact values that the network asks for."""
    nominal: Array
    """The values that are bought."""
    values: Array
    """The values that the parts really have."""
    waveform: Waveform | None = None
    """For sources: volts against seconds, with a channel for each part."""
    initial_volts: Array | None = None
    """For capacitors that are charged before the run."""

    def __len__(self) -> int:
        return len(self.values)

    def pin(self, name: str) -> Nets:
        """Each part's net on this pin."""
        return self.pins[self.device.pins.index(name)]

    def names(self) -> list[str]:
        """Each part's name in the netlist."""
        letter = self.device.letter
        if self.label is not None:
            return [letter + name for name in self.label.names()]
        ends = zip(self.pins[0].names(), self.pins[1].names())
        return [f"{letter}{first}_{second}{self.role.suffix}" for first, second in ends]

    def nodes(self) -> Iterator[tuple[str, ...]]:
        """Each part's nets, in the order of its pins."""
        return zip(*(pin.names() for pin in self.pins))

    def __iter__(self) -> Iterator[Part]:
        for name, nodes, value, nominal in zip(self.names(), self.nodes(), self.values.tolist(), self.nominal.tolist()):
            yield Part(name, self.device, self.role, nodes, value, nominal)

    def subset(self, chosen: Array) -> "Parts":
        """Some of an array of resistors."""
        return replace(
            self,
            pins=tuple(pin.subset(chosen) for pin in self.pins),
            label=self.label and self.label.subset(chosen),
            wanted=self.wanted[chosen],
            nominal=self.nominal[chosen],
            values=self.values[chosen],
        )

    def bought_as(self, nominal: Array) -> "Parts":
        """The group with these nominal values, and no scatter."""
        return replace(self, nominal=np.asarray(nominal, float), values=np.asarray(nominal, float))


RESISTOR = Device(Kind.RESISTOR, "R", ("first end", "second end"), Value.OHMS)
CAPACITOR = Device(Kind.CAPACITOR, "C", ("first end", "second end"), Value.FARADS)
MULTIPLIER = Device(
    Kind.MULTIPLIER,
    "X",
    ("+ input", "- input", "second input", "output"),
    description="four-quadrant",
    model="multiplier",
)


def as_plain_source(table: Device) -> Device:
    """A table's source as a V source, which every SPICE has, and which is slow with many corners."""
    return replace(table, letter="V", value=Value.RAMP)


def _source(kind: Kind, letter: str, value: Value, description: str = "") -> Device:
    return Device(kind, letter, ("+ terminal", "- terminal"), value, description, drives=0)


DC_SOURCE = _source(Kind.DC_SOURCE, "V", Value.VOLTS)
LOGIC_SOURCE = _source(Kind.LOGIC_SOURCE, "V", Value.RAMP, "logic")
RAMP_SOURCE = _source(Kind.WAVEFORM, "V", Value.RAMP, "ramp generator")
TABLE_SOURCE = _source(Kind.WAVEFORM, "B", Value.TABLE, "waveform generator")
NOISE_SOURCE = _source(Kind.NOISE, "B", Value.TABLE, "waveform generator")
# These two drive nothing. Their corners make the simulator take a step there.
CORNERS = _source(Kind.TIMING_AID, "V", Value.RAMP, "time steps only; not built")
PERIODIC_CORNERS = _source(Kind.TIMING_AID, "V", Value.PULSES, "time steps only; not built")


def subcircuit(name: str, *pins: str, **parameters: float) -> "SubCircuit":
    """An empty PySpice subcircuit with these pins and parameters, in which a device's model is written."""
    from PySpice.Spice.Netlist import SubCircuit

    return SubCircuit(name, *pins, **parameters)
