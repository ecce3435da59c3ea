"""Every option, declared once, in the group that one stage is given.

Flags, design files' keys and Python's keywords all come from these declarations.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from ..devices.machine import Machine, Synapse
from ..devices.neurons import ROOM_CELSIUS, Neuron
from ..devices.opamps import PRESETS, OpAmp
from ..errors import unknown_name
from . import parsers
from .parsers import Parser, number, quantity, switch, whole

NETWORKS = ("auto", "hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange")
SOLVERS = ("ngspice", "ode", "fast", "hn", "hchn", "sonn", "sa", "local", "exact")
MAX_NEURONS = 50_000


def _option(default: Any, parse: Parser, metavar: str, help: str) -> Any:
    return field(default=default, metadata={"parse": parse, "metavar": metavar, "help": help})


def _one_of(default: str | None, choices: tuple[str, ...], help: str) -> Any:
    return _option(default, parsers.choice(*choices), "|".join(choices), help)


@dataclass(frozen=True, kw_only=True, repr=False)
class OptionGroup:
    """Options that are checked, and put in their one form, as they are made. None stands for the default."""

    def __post_init__(self) -> None:
        for option in fields(self):
            given = getattr(self, option.name)
            value = option.default if given is None else option.metadata["parse"](option.name, given)
            object.__setattr__(self, option.name, value)

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {o.name: getattr(self, o.name) for o in fields(self) if getattr(self, o.name) != o.default}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.changed().items())})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Coding(OptionGroup):
    """How a model's integers become bits."""

    presolve: bool = _option(True, switch, "", "simplify an integer model before it is coded in bits (on by default)")


@dataclass(frozen=True, kw_only=True, repr=False)
class Dynamics(OptionGroup):
    """The equation. All of its values are dimensionless."""

    network: str = _one_of("auto", NETWORKS, "the equation; auto is hopfield where that suits, and otherwise lagrange")
    gamma: float | None = _option(
        None, number(1e-3, 1e7), "GAMMA", "penalty weight of (11), against the scaled objective"
    )
    tau: float | None = _option(None, number(1e-2, 1e9), "RC", "time constant of the leak in (8); 10 if unset")
    activation: str = _one_of("linear", ("linear", "tanh", "annealed"), "equation (16), the sigmoid, or equation (17)")
    gain: float | None = _option(
        None, number(1e-2, 1e6), "SLOPE", "dx/du at the centre of tanh, or of a passive circuit's amplifier"
    )
    anneal: bool = _option(True, switch, "", "ramp the self-feedback, and latch the outputs (on by default)")
    noise: float | None = _option(
        None, number(0, 100), "LEVEL", "initial rms noise, against the scaled objective; 0 is off"
    )
    effort: float = _option(1.0, number(1e-3, 1e3), "FACTOR", "run length")
    start: str | tuple[float, ...] | None = _option(
        None, parsers.start_point, "FILE", "start point: a number from 0 to 1 for each variable"
    )
    hold: tuple[str, ...] = _option(
        (), parsers.names, "VARIABLE", "keep a variable at its start value (projection only; repeatable)"
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class ArrayMapping(OptionGroup):
    """How the equation's matrices become arrays."""

    topology: str = _one_of(
        "factored", ("factored", "dense", "passive"), "an amplifier per constraint, W as one crossbar, or no op-amps"
    )
    machine: str | Machine | None = _option(
        None, parsers.file_of(Machine), "FILE.toml", "load the problem into this machine of programmable cells"
    )
    whole: bool = _option(False, switch, "", "keep every cell and wire of the machine, and its idle neurons")


@dataclass(frozen=True, kw_only=True, repr=False)
class Technology(OptionGroup):
    """The amplifiers and synapses, and their values."""

    opamp: str | OpAmp = _option(
        "ideal", parsers.opamp, "NAME", f"ideal, {', '.join(PRESETS)}, or a .toml file of your own"
    )
    neuron: str | Neuron | None = _option(
        None, parsers.file_of(Neuron), "FILE.toml", "your own amplifier, as the activation"
    )
    synapse: str | Synapse | None = _option(
        None, parsers.file_of(Synapse), "FILE.toml", "a programmable cell, for every synapse"
    )
    series: str | None = _one_of(None, ("E24", "E96", "E192"), "round resistors to this series")
    tolerance: float = _option(0.0, parsers.fraction, "PERCENT", "scatter of resistors and capacitors, such as 1%")
    parts_seed: int | None = _option(
        None, whole(0), "N", "use one board or die for all runs; by default each run draws its own"
    )
    rc: float | None = _option(None, quantity(1e-12, 10, "seconds"), "SECONDS", "the integrators' RC")
    resistance: float | None = _option(None, quantity(100, 1e8, "ohms"), "OHMS", "resistor of weight 1")
    span: float | None = _option(None, quantity(0.1, 30, "volts"), "VOLTS", "the swing from x = 0 to 1")
    supply: float | None = _option(None, quantity(0.5, 100, "volts"), "VOLTS", "rails of +- this")
    constraint_gain: float | None = _option(
        None, number(1e-2, 1e7), "GAIN", "the part of gamma that the constraint amplifiers supply"
    )
    weight_bits: int | None = _option(None, whole(1, 24), "N", "synapses take at most 2^N - 1 magnitudes above zero")
    min_conductance: float | None = _option(
        None, quantity(1e-12, 1, "siemens"), "SIEMENS", "of a synapse that is there"
    )
    max_conductance: float | None = _option(None, quantity(1e-12, 1, "siemens"), "SIEMENS", "of the strongest synapse")
    temperature: float = _option(ROOM_CELSIUS, number(-200, 300), "CELSIUS", "for ngspice and the model alike")

    @property
    def limits_synapses(self) -> bool:
        """Whether a synapse cannot take just any conductance."""
        return bool(self.weight_bits or self.min_conductance or self.max_conductance)

    @property
    def real_opamp(self) -> OpAmp | None:
        """The op-amp's figures, or None for the ideal one."""
        if isinstance(self.opamp, OpAmp):
            return self.opamp
        return None if self.opamp == "ideal" else PRESETS[self.opamp]


@dataclass(frozen=True, kw_only=True, repr=False)
class Periphery(OptionGroup):
    """What starts the network, times it and reads it out."""

    readout: str | None = _one_of(
        None,
        ("final", "best", "held"),
        "the final outputs, the best feasible sample (lagrange's default), or the one that the circuit itself holds",
    )
    standalone: bool = _option(
        False, switch, "", "give real parts a board's own timers, references, noise and read-out"
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class SoftwareOptions(OptionGroup):
    """For the paper's software methods."""

    printed: bool = _option(False, switch, "", "hn, hchn, sonn: use the paper's printed parameters")
    sonn_stage: str = _one_of("software", ("software", "ode", "ngspice"), "what minimises (19) for sonn")


@dataclass(frozen=True, kw_only=True, repr=False)
class Limits(OptionGroup):
    """These decide whether a run ends, not what it gives."""

    timeout: float | None = _option(
        None, quantity(1e-3, 1e9, "seconds"), "SECONDS", "limit for each simulation, for presolve, or for exact (60)"
    )
    max_neurons: int = _option(MAX_NEURONS, whole(1), "N", "refuse larger problems")
    max_resistors: int = _option(2_000_000, whole(1), "N", "refuse larger circuits and models")
    max_steps: int = _option(300_000_000, whole(1), "N", "refuse runs of more time points times neurons")
    max_runs: int = _option(1_000_000, whole(1), "N", "refuse more runs, in a solve or a whole sweep")
    max_points: int = _option(10_000, whole(1), "N", "refuse a sweep over a larger grid")

    @property
    def software_terms(self) -> int:
        """The most terms of a problem that no circuit is built for."""
        return 10 * self.max_resistors


Group = TypeVar("Group", bound=OptionGroup)


@dataclass(frozen=True, kw_only=True, repr=False)
class Options(Limits, SoftwareOptions, Periphery, Technology, ArrayMapping, Dynamics, Coding):
    """How a problem is compiled, built and run: every group in one record."""

    def only(self, group: type[Group]) -> Group:
        """One group's options, for the stage that they belong to."""
        values = {option.name: getattr(self, option.name) for option in fields(group)}
        return group(**values)

    def updated(self, /, **changes: Any) -> "Options":
        """A copy with these changes."""
        for name in changes:
            if name not in OPTION_NAMES:
                raise unknown_name("option", name, OPTION_NAMES)
        return replace(self, **changes)


GROUPS = {
    "coding": Coding,
    "dynamics": Dynamics,
    "mapping": ArrayMapping,
    "technology": Technology,
    "periphery": Periphery,
    "software": SoftwareOptions,
    "limit": Limits,
}
OPTION_NAMES = tuple(option.name for option in fields(Options))
LIMITS = tuple(option.name for option in fields(Limits))
