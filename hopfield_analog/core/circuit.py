"""A circuit as plain data: every part, with its role, its pins and its values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .nets import OUTPUT, Bank, Nets
from .network import Network
from .opamp import OpAmp
from .options import ROOM_CELSIUS
from .parts import Device, Kind, Libraries, Part, Parts, Role
from .trace import BenchScale

SWITCH_OHMS = 5.0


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
    logic_volts: float = 1.0
    """A logic signal's high level."""
    celsius: float = ROOM_CELSIUS
    switch_ohms: float = SWITCH_OHMS
    state_scale: float | None = None
    """The u that one span on an integrator's output stands for, from u = 0 at 0 V. None if it is on the scale of x."""
    clamp_force: float = 0.0
    """With real parts: the largest force that a neuron's clamp must stand against."""

    @property
    def unit_farads(self) -> float:
        """An integrator's capacitor, RC / R0."""
        return self.rc_seconds / self.unit_ohms

    @property
    def unit_amps(self) -> float:
        """The current of a force of 1."""
        return self.span_volts / self.unit_ohms

    @property
    def threshold_volts(self) -> float:
        """The voltage above which a neuron's output is a 1."""
        return float(self.volts(0.5))

    @property
    def bench_scale(self) -> BenchScale:
        """What turns a trace's time and x into seconds and volts."""
        return BenchScale(self.rc_seconds, float(self.seconds(0.0)), self.span_volts, float(self.volts(0.0)))

    @property
    def resting_state(self) -> float:
        """The u that 0 V on an integrator's output stands for."""
        return self.origin - 0.5 if self.state_scale is None else 0.0

    def volts(self, x: Array | float) -> Array:
        """The voltage that stands for x."""
        return np.asarray(self.span_volts * (x - self.origin))

    def seconds(self, time: Array | float) -> Array:
        """The netlist's time for a time in units of RC from the release of reset."""
        return np.asarray(self.rc_seconds * (time + self.reset_time))

    def time(self, seconds: Array | float) -> Array:
        """The reverse of `seconds`."""
        return np.asarray(seconds / self.rc_seconds - self.reset_time)


@dataclass(frozen=True, eq=False)
class Probe:
    """Where some of the network's states are in the circuit: state = offset + gain * (plus - minus) / span."""

    capacitors: Role
    """The parts that store them, whose first end is on `plus`."""
    plus: Nets
    gain: Array | float
    offset: Array | float
    minus: Nets | None = None
    """None for ground, or a summing node."""


@dataclass(frozen=True)
class Analysis:
    """How to simulate a circuit."""

    step_seconds: float
    step_error: float
    """ngspice's trtol."""
    solver_options: str
    from_operating_point: bool = False
    """Whether the run begins at the DC solution of the reset, and not with the capacitors as they are given."""
    dialect: str = ""
    """ngspice's setting for a maker's model or a user's neuron."""
    seed: int | None = None
    """For the random numbers in that neuron's models."""

    def refined(self, factor: int) -> "Analysis":
        """The analysis with steps that are this many times shorter. A step's error goes with its square."""
        return replace(self, step_seconds=self.step_seconds / factor, step_error=self.step_error / factor**2)


class Gain(NamedTuple):
    """A factor between a term's weights and its resistors: one number, or one for each row or neuron."""

    name: str
    values: Array


@dataclass(frozen=True)
class Register:
    """Logic that holds the answer, in a circuit that has a read-out of its own."""

    outputs: list[str]
    """The net on which each variable's answer stands."""
    threshold_volts: float
    nets: list[str]
    """Every net of the read-out that a run must save."""
    test_names: tuple[str, ...]
    """The constraint that each of the scorer's comparators tests."""
    ends_run: bool = False
    """Whether nothing moves once it holds an answer, so that a simulation may stop there."""


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """The finished list of parts, which every back end reads."""

    network: Network
    """The network that was asked for; `as_built` gives the one that these values make."""
    sizing: Sizing
    topology: str
    analysis: Analysis
    groups: tuple[Parts, ...]
    legends: tuple[tuple[Bank, tuple[str, ...]], ...]
    """The user's names for the nets of some banks."""
    probes: tuple[Probe, ...] = ()
    """The neurons' states, and then each term's."""
    omitted: tuple[Parts, ...] = ()
    """Resistors too large to buy, which the circuit leaves out."""
    standalone: bool = False
    """Whether it has its own timers, references, noise and read-out, and so needs only power and a reset."""
    register: Register | None = None
    notes: tuple[str, ...] = ()
    """Sentences that say which weight each array of resistors has."""
    gains: tuple[Gain, ...] = ()
    """The factors that those sentences name."""

    def of(self, kind: Kind) -> list[Parts]:
        """The groups of one kind of part."""
        return [group for group in self.groups if group.device.kind is kind]

    def serving(self, role: Role) -> list[Parts]:
        """The groups that have one role."""
        return list(self._groups_by_role.get(role, ()))

    @cached_property
    def _groups_by_role(self) -> dict[Role, list[Parts]]:
        groups: dict[Role, list[Parts]] = {}
        for group in self.groups:
            groups.setdefault(group.role, []).append(group)
        return groups

    def parts(self, *kinds: Kind) -> Iterator[Part]:
        """Every part, or those of some kinds."""
        for group in self.groups:
            if not kinds or group.device.kind in kinds:
                yield from group

    def amplifier(self, role: Role, index: int) -> Part | None:
        """The op-amp in this role whose output has this number."""
        for group in self.serving(role):
            for part, output in zip(group, group.pin("output").indices):
                if output == index:
                    return part
        return None

    def count(self, kind: Kind) -> int:
        """How many parts are of this kind."""
        return sum(len(group) for group in self.of(kind))

    @property
    def devices(self) -> list[Device]:
        """Each device that is used, once."""
        return list(dict.fromkeys(group.device for group in self.groups))

    @property
    def libraries(self) -> Libraries:
        """The files that its netlist loads, as they were read."""
        return tuple(library for device in self.devices for library in device.library_files)

    @property
    def banks(self) -> list[Bank]:
        """Each bank of nets that is used, once."""
        return list(dict.fromkeys(pin.bank for group in self.groups for pin in group.pins))

    @property
    def running_outputs(self) -> list[str]:
        """The net of each variable's neuron."""
        return OUTPUT.first(self.network.variables)

    @property
    def outputs(self) -> list[str]:
        """The net on which each variable's answer stands: its neuron's, or its bit of the answer register."""
        return self.register.outputs if self.register else self.running_outputs

    @property
    def threshold_volts(self) -> float:
        """The voltage above which one of the `outputs` is a 1."""
        return self.register.threshold_volts if self.register else self.sizing.threshold_volts

    @property
    def stop_seconds(self) -> float:
        """The netlist's time at the end of the run."""
        return float(self.sizing.seconds(self.network.schedule.duration))

    @property
    def sample_seconds(self) -> float:
        """The time between samples of the best-sample read-out."""
        return self.sizing.rc_seconds * self.network.schedule.sample_period

    @property
    def reset_seconds(self) -> float:
        """The netlist's time at the release of reset; 0 with ideal parts."""
        return float(self.sizing.seconds(0.0))

    @property
    def running_seconds(self) -> float:
        """From the release of reset to the end of the run."""
        return self.stop_seconds - self.reset_seconds

    @property
    def is_supplied(self) -> bool:
        """Whether its power comes from its supplies, and not from ideal op-amps."""
        return self.sizing.opamp is not None or not self.opamp_count

    @property
    def synapses(self) -> list[Parts]:
        """The groups of resistors that stand for weights."""
        return [group for group in self.groups if group.role.synapse]

    @property
    def synapse_count(self) -> int:
        """How many resistors stand for weights."""
        return sum(len(group) for group in self.synapses)

    @property
    def resistor_count(self) -> int:
        """How many resistors there are, synapses included."""
        return self.count(Kind.RESISTOR)

    @property
    def opamp_count(self) -> int:
        """How many amplifiers there are, not packages."""
        return self.count(Kind.OPAMP)

    def conductance_into(self, nets: Nets) -> Array:
        """The sum of the wanted weights into each of some summing nodes."""
        total = np.zeros(nets.indices.max(initial=0) + 1)
        for group in self.of(Kind.RESISTOR):
            if group.pins[1].bank == nets.bank:
                sums = np.bincount(group.pins[1].indices, self.sizing.unit_ohms / group.wanted, len(total))
                total += sums[: len(total)]
        return total[nets.indices]

    def __repr__(self) -> str:
        return f"<Circuit {self.topology}: {self.opamp_count} op-amps, {self.resistor_count} resistors>"
