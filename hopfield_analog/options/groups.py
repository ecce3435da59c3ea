"""Every option, declared once, in the group that one stage is given.

Flags, design files' keys and Python's keywords all come from these declarations.
"""

from dataclasses import Field, InitVar, dataclass, field, fields, replace
from typing import Any, TypeVar

from ..errors import unknown_name
from ..neurons import ROOM_CELSIUS, Neuron
from ..opamps import PRESETS, OpAmp
from . import parsers
from .parsers import Parser, number, quantity, switch, whole

NETWORKS = ("hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange", "auto")
SOLVERS = ("ngspice", "ode", "fast", "hn", "hchn", "sonn", "sa", "local", "exact")
MAX_NEURONS = 50_000


def _option(default: Any, parse: Parser, metavar: str, help: str) -> Any:
    return field(default=default, metadata={"parse": parse, "metavar": metavar, "help": help, "default": default})


def _choice(default: Any, parse: Parser, metavar: str, help: str) -> Any:
    """An option for which naming the default says more than leaving it out, which None does."""
    return field(default=None, metadata=_option(default, parse, metavar, help).metadata)


def _one_of(default: str | None, choices: tuple[str, ...], help: str) -> Any:
    return _choice(default, parsers.choice(*choices), "|".join(choices), help)


def default_of(option: Field[Any]) -> Any:
    """The value of an option that is left out."""
    return option.metadata["default"]


@dataclass(frozen=True, kw_only=True, repr=False)
class OptionGroup:
    """Options that are checked, and put in their one form, as they are made."""

    left_out: InitVar[frozenset[str]] = frozenset()
    """The choices that nobody named. A copy keeps them, and they do not count when options are compared."""

    def __post_init__(self, left_out: frozenset[str]) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is None and option.default is None:
                value, left_out = default_of(option), left_out | {option.name}
            else:
                value = option.metadata["parse"](option.name, value)
            object.__setattr__(self, option.name, value)
        object.__setattr__(self, "left_out", left_out - self.changed().keys())

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {o.name: getattr(self, o.name) for o in fields(self) if getattr(self, o.name) != default_of(o)}

    def gives(self, name: str) -> bool:
        """Whether an option was given: with another value than its default, or as a choice by name."""
        is_choice = self.__dataclass_fields__[name].default is None
        return name not in vars(self)["left_out"] if is_choice else name in self.changed()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.changed().items())})"


@dataclass(frozen=True, kw_only=True, repr=False)
class NetworkOptions(OptionGroup):
    """The equation. All of its values are dimensionless."""

    network: str = _one_of(
        "hopfield", NETWORKS, "the dynamics; auto, which solve and board take, is lagrange where (8) fails"
    )
    recipe: int = _choice(2, parsers.recipe, "1|2", "how lagrange gets its values and auto chooses; 1 is the older way")
    gamma: float | None = _option(
        None, number(1e-3, 1e7), "GAMMA", "penalty weight of (11), against the scaled objective"
    )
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

    @property
    def names_network(self) -> bool:
        """Whether a network was asked for by name."""
        return self.gives("network")

    @property
    def leaves_network_open(self) -> bool:
        """Whether the network is `auto`, or was left out."""
        return self.network == "auto" or not self.names_network


@dataclass(frozen=True, kw_only=True, repr=False)
class PartsOptions(OptionGroup):
    """The parts that build the equation, and their values."""

    topology: str = _one_of(
        "factored", ("factored", "dense", "passive"), "an amplifier per constraint, W as one crossbar, or no op-amps"
    )
    opamp: str | OpAmp = _option(
        "ideal", parsers.opamp, "NAME", f"ideal, {', '.join(PRESETS)}, or a .toml file of your own"
    )
    neuron: str | Neuron | None = _option(None, parsers.neuron, "FILE.toml", "your own amplifier, as the activation")
    series: str | None = _one_of(None, ("E24", "E96", "E192"), "round resistors to this series")
    tolerance: float = _option(0.0, parsers.fraction, "PERCENT", "scatter of resistors and capacitors, such as 1%")
    parts_seed: int | None = _option(
        None, whole(0), "N", "use one board for all runs; by default each run draws its own"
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
    standalone: bool = _option(
        False, switch, "", "give real parts a board's own timers, references, noise and read-out"
    )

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
class RunOptions(OptionGroup):
    """How a solver comes to its answer."""

    readout: str | None = _one_of(
        None,
        ("final", "best", "held"),
        "the final outputs, the best feasible sample (lagrange's default), or the one that the circuit itself holds",
    )
    printed: bool = _option(False, switch, "", "hn, hchn, sonn: use the paper's printed parameters")
    sonn_stage: str = _one_of("software", ("software", "ode", "ngspice"), "what minimises (19) for sonn")


@dataclass(frozen=True, kw_only=True, repr=False)
class Limits(OptionGroup):
    """These decide whether a run ends, not what it gives."""

    timeout: float | None = _option(
        None, quantity(1e-3, 1e9, "seconds"), "SECONDS", "limit for each simulation, or for exact (default 60)"
    )
    max_neurons: int = _option(MAX_NEURONS, whole(1), "N", "refuse larger problems")
    max_resistors: int = _option(2_000_000, whole(1), "N", "refuse larger circuits")
    max_steps: int = _option(300_000_000, whole(1), "N", "refuse runs of more time points times neurons")
    max_runs: int = _option(1_000_000, whole(1), "N", "refuse more runs, in a solve or a whole sweep")
    max_points: int = _option(10_000, whole(1), "N", "refuse a sweep over a larger grid")


Group = TypeVar("Group", bound=OptionGroup)


@dataclass(frozen=True, kw_only=True, repr=False)
class Options(Limits, RunOptions, PartsOptions, NetworkOptions):
    """How a problem is compiled, built and run: the four groups as one record. None leaves a choice to the compiler."""

    def only(self, group: type[Group]) -> Group:
        """One group's options, for the stage that they belong to."""
        values = {option.name: getattr(self, option.name) for option in fields(group)}
        return group(**values, left_out=vars(self)["left_out"] & values.keys())

    @property
    def chosen_readout(self) -> str:
        """The read-out that was given, or the network's own."""
        return self.readout or ("best" if self.network == "lagrange" else "final")

    @property
    def is_sampled(self) -> bool:
        """Whether the read-out looks at the outputs all through the run."""
        return self.chosen_readout != "final"

    def updated(self, /, **changes: Any) -> "Options":
        """A copy with these changes."""
        for name in changes:
            if name not in OPTION_NAMES:
                raise unknown_name("option", name, OPTION_NAMES)
        return replace(self, **changes, left_out=vars(self)["left_out"] - changes.keys())


GROUPS = {"network": NetworkOptions, "parts": PartsOptions, "run": RunOptions, "limit": Limits}
OPTION_NAMES = tuple(option.name for option in fields(Options))
LIMITS = tuple(option.name for option in fields(Limits))
