"""Every option, declared once in its group, and `Options`, which holds one of each group."""

from __future__ import annotations

import operator
import os
import pkgutil
import re
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Unpack

from .core import option_parsers as parsers
from .core.opamp import OpAmp
from .core.option_parsers import Parser, choice, number, quantity, switch, whole
from .core.options import ROOM_CELSIUS, Dynamics, Limits, OptionGroup, one_of, option
from .devices.opamps import PRESETS
from .errors import InputError, unknown_name

if TYPE_CHECKING:
    from .devices.machine import Machine, Synapse
    from .devices.neurons import Neuron
    from .keywords import OptionAttributes, OptionKeywords
else:
    OptionAttributes = object

SOLVERS = ("ngspice", "ode", "fast", "hn", "hchn", "sonn", "sa", "local", "exact")


def _opamp(name: str, value: Any) -> str | OpAmp:
    """A preset's name, a file's name, an OpAmp, or its figures as JSON gives them."""
    if isinstance(value, dict) and "sha256" in value:
        raise InputError(f"the op-amp {value.get('name')} has a model that no file holds; give it again as {name}")
    if isinstance(value, dict):
        try:
            figures: dict[str, Any] = value | {"pins": tuple(value["pins"])}
            return OpAmp(**figures)
        except (TypeError, KeyError):
            raise InputError(f"{name} must be a name, a .toml file or an OpAmp, not {value!r}") from None
    if isinstance(value, OpAmp):
        return value
    if str(value).lower().endswith(".toml"):
        return str(value)
    return choice(["ideal", *PRESETS])(name, value)


def _section(name: str, value: Any) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"\w+", value, re.ASCII)):
        raise InputError(f"{name} must be the name of a section of a library, such as ss, not {value!r}")
    return value


def file_of(kind: str) -> Parser:
    """A file's name, or what was read from one. `kind` says where that class is, which is loaded only if needed."""

    def parse(name: str, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        if not isinstance(value, pkgutil.resolve_name(f"{__package__}.devices.{kind}")):
            raise InputError(f"{name} must be the name of a .toml file, not {value!r}")
        return value

    return parse


@dataclass(frozen=True, kw_only=True, repr=False)
class Coding(OptionGroup):
    """How a model's integers become bits."""

    presolve: bool = option(True, switch, "", "code an integer model in bits as it is written, without simplifying it")


@dataclass(frozen=True, kw_only=True, repr=False)
class ArrayMapping(OptionGroup):
    """How the equation's matrices become arrays."""

    topology: str = one_of(
        "factored", ("factored", "dense", "passive"), "an amplifier per constraint, W as one crossbar, or no op-amps"
    )
    machine: str | Machine | None = option(
        None, file_of("machine:Machine"), "FILE.toml", "load the problem into this machine of programmable cells"
    )
    whole: bool = option(False, switch, "", "keep every cell and wire of the machine, and its idle neurons")

    @property
    def loaded_machine(self) -> Machine | None:
        """The machine of the option `machine`, once its file has been read."""
        return None if isinstance(self.machine, str) else self.machine


@dataclass(frozen=True, kw_only=True, repr=False)
class Technology(OptionGroup):
    """The amplifiers and synapses, and their values."""

    opamp: str | OpAmp = option("ideal", _opamp, "NAME", f"ideal, {', '.join(PRESETS)}, or a .toml file of your own")
    neuron: str | Neuron | None = option(
        None, file_of("neurons:Neuron"), "FILE.toml", "your own amplifier, as the activation"
    )
    synapse: str | Synapse | None = option(
        None, file_of("machine:Synapse"), "FILE.toml", "a programmable cell, for every synapse"
    )
    series: str | None = one_of(None, ("E24", "E96", "E192"), "round resistors to this series")
    tolerance: float = option(0.0, parsers.fraction, "PERCENT", "scatter of resistors and capacitors, such as 1%")
    parts_seed: int | None = option(
        None, whole(0), "N", "use one board or die for all runs; by default each run draws its own"
    )
    rc: float | None = option(None, quantity(1e-12, 10, "seconds"), "SECONDS", "the integrators' RC")
    resistance: float | None = option(None, quantity(100, 1e8, "ohms"), "OHMS", "resistor of weight 1")
    span: float | None = option(None, quantity(0.1, 30, "volts"), "VOLTS", "the swing from x = 0 to 1")
    supply: float | None = option(
        None, quantity(0.5, 100, "volts"), "VOLTS", "an op-amp's rails of +- this, or a machine's supply"
    )
    constraint_gain: float | None = option(
        None, number(1e-2, 1e7), "GAIN", "the part of gamma that the constraint amplifiers supply"
    )
    weight_bits: int | None = option(None, whole(1, 24), "N", "synapses take at most 2^N - 1 magnitudes above zero")
    min_conductance: float | None = option(None, quantity(1e-12, 1, "siemens"), "SIEMENS", "of a synapse that is there")
    max_conductance: float | None = option(None, quantity(1e-12, 1, "siemens"), "SIEMENS", "of the strongest synapse")
    temperature: float = option(ROOM_CELSIUS, number(-200, 300), "CELSIUS", "for ngspice and the model alike")

    corner: str | None = option(None, _section, "NAME", "the section of the neuron's library, such as ss")

    @property
    def limits_synapses(self) -> bool:
        """Whether a synapse cannot take just any conductance."""
        return bool(self.weight_bits or self.min_conductance or self.max_conductance)

    @property
    def has_exact_values(self) -> bool:
        """Whether each resistor and capacitor has just the value that the network asks for."""
        return not (self.series or self.tolerance or self.synapse or self.limits_synapses)

    @property
    def cell(self) -> Synapse | None:
        """The programmable cell of the option `synapse`, once its file has been read."""
        return None if isinstance(self.synapse, str) else self.synapse

    @property
    def amplifier(self) -> Neuron | None:
        """The user's amplifier of the option `neuron`, once its file has been read."""
        return None if isinstance(self.neuron, str) else self.neuron

    @property
    def strongest_siemens(self) -> float | None:
        """The most that a synapse can conduct, if there is a limit."""
        return self.cell.max_siemens if self.cell else self.max_conductance

    @property
    def real_opamp(self) -> OpAmp | None:
        """The op-amp's figures, or None for the ideal one."""
        if isinstance(self.opamp, OpAmp):
            return self.opamp
        return None if self.opamp == "ideal" else PRESETS[self.opamp]


@dataclass(frozen=True, kw_only=True, repr=False)
class Periphery(OptionGroup):
    """What starts the network, times it and reads it out."""

    readout: str | None = one_of(
        None,
        ("final", "best", "held"),
        "the final outputs, the best feasible sample (lagrange's default), or the one that the circuit itself holds",
    )
    standalone: bool = option(False, switch, "", "give real parts a board's own timers, references, noise and read-out")


@dataclass(frozen=True, kw_only=True, repr=False)
class SoftwareOptions(OptionGroup):
    """For the paper's software methods."""

    sonn_stage: str = one_of("software", ("software", "ode", "ngspice"), "what minimises (19) for sonn")


def as_flags(name: str, value: Any) -> list[str]:
    """An option as a command line gives it."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}" if value else "--minimize" if name == "maximize" else f"--no-{flag}"]
    if name == "tolerance" and not isinstance(value, str):
        value = f"{100 * value:g}%"
    return [f"--{flag}", str(value) if isinstance(value, str | int | float | os.PathLike) else "FILE"]


GROUPS: dict[str, type[OptionGroup]] = {
    "coding": Coding,
    "dynamics": Dynamics,
    "mapping": ArrayMapping,
    "technology": Technology,
    "periphery": Periphery,
    "software": SoftwareOptions,
    "limits": Limits,
}
GROUP_OF = {each.name: title for title, group in GROUPS.items() for each in fields(group)}
OPTION_NAMES = tuple(GROUP_OF)
LIMITS = tuple(each.name for each in fields(Limits))


class Options(OptionAttributes):
    """How a problem is compiled, built and run. Each option is a keyword and an attribute, and cannot be changed.

    A stage of the work is handed only the group that it uses, such as `dynamics`.
    """

    coding: Coding
    dynamics: Dynamics
    mapping: ArrayMapping
    technology: Technology
    periphery: Periphery
    software: SoftwareOptions
    limits: Limits

    def __init__(self, /, **values: Unpack[OptionKeywords]) -> None:
        for name in values:
            if name not in GROUP_OF:
                raise unknown_name("option", name, OPTION_NAMES)
        # These two are the defaults, so that later nothing can tell that they were asked for.
        if values.get("printed") and (values.get("anneal") or values.get("activation") == "linear"):
            raise InputError(
                "--printed has the sigmoid and no annealing; leave out --activation and --anneal, or for (16) give "
                "--no-anneal --noise 0 in place of --printed"
            )
        for title, group in GROUPS.items():
            own: dict[str, Any] = {name: value for name, value in values.items() if GROUP_OF[name] == title}
            object.__setattr__(self, title, group(**own))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"options cannot be changed; updated({name}=...) gives a changed copy")

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {name: value for title in GROUPS for name, value in getattr(self, title).changed().items()}

    def updated(self, /, **changes: Any) -> Options:
        """A copy with these changes, in which None stands for an option's default."""
        values: Any = self.changed() | changes
        return Options(**values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Options) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return f"Options({', '.join(f'{name}={value!r}' for name, value in self.changed().items())})"


for _name, _title in GROUP_OF.items():
    setattr(Options, _name, property(operator.attrgetter(f"{_title}.{_name}")))
