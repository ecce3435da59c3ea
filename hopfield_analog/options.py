"""Every option, declared once. Flags, design files' keys and Python's keywords come from here."""

import math
import numbers
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

from .errors import InputError, unknown_name
from .opamps import PRESETS, OpAmp

Parser = Callable[[str, Any], Any]

NETWORKS = ("hopfield", "enhanced", "descent", "hill-climbing", "projection")
SOLVERS = ("ngspice", "ode", "fast", "hn", "hchn", "sonn", "sa", "local", "exact")
# These options decide whether a run ends, not what it gives.
LIMITS = ("timeout", "max_neurons", "max_resistors")
MAX_NEURONS = 50_000


def _choice(*choices: str) -> Parser:
    def parse(name: str, value: Any) -> str:
        for choice in choices:
            if str(value).lower() == choice.lower():
                return choice
        raise unknown_name(name, value, choices)

    return parse


def _number(low: float, high: float) -> Parser:
    def parse(name: str, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not low <= number <= high:
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, with no unit, not {value!r}")
        return number

    return parse


def _whole(least: int) -> Parser:
    def parse(name: str, value: Any) -> int:
        number = int(value) if isinstance(value, str) and value.isdecimal() and len(value) < 30 else value
        if isinstance(number, bool) or not isinstance(number, numbers.Integral) or int(number) < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
        return int(number)

    return parse


def _switch(name: str, value: Any) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return str(value).lower() == "true"


def _fraction(name: str, value: Any) -> float:
    percent = isinstance(value, str) and value.strip().endswith("%")
    try:
        # A bare 0.5 could mean 0.5% or 50%.
        return (
            _number(0, 50)(name, value.strip()[:-1]) / 100
            if percent
            else _number(0, 0.05 if isinstance(value, str) else 0.5)(name, value)
        )
    except InputError:
        raise InputError(f"{name} must be from 0 to 50%, written like 1% with its sign, not {value!r}") from None


def _start(name: str, value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if not isinstance(value, Iterable):
        raise InputError(f"{name} must be a file or a list of numbers, not {value!r}")
    return tuple(_number(0, 1)(f"each value of {name}", item) for item in value)


def _names(name: str, value: Any) -> tuple[str, ...]:
    return tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)


def _opamp(name: str, value: Any) -> str | OpAmp:
    if isinstance(value, OpAmp):
        return value
    if str(value).lower().endswith(".toml"):
        return str(value)
    return _choice("ideal", *PRESETS)(name, value)


def _option(default: Any, parse: Parser, metavar: str, group: str, help: str) -> Any:
    return field(default=default, metadata={"parse": parse, "metavar": metavar, "group": group, "help": help})


def _one_of(default: str | None, choices: tuple[str, ...], group: str, help: str) -> Any:
    return _option(default, _choice(*choices), "|".join(choices), group, help)


@dataclass(frozen=True, kw_only=True, repr=False)
class Options:
    """How a problem is compiled, built and run. None leaves the choice to the compiler."""

    network: str = _one_of("hopfield", NETWORKS, "network", "the dynamics")
    gamma: float | None = _option(
        None, _number(1e-3, 1e7), "GAMMA", "network", "penalty weight of (11), against the scaled objective"
    )
    activation: str = _one_of(
        "linear", ("linear", "tanh", "annealed"), "network", "equation (16), the sigmoid, or equation (17)"
    )
    anneal: bool = _option(
        True, _switch, "", "network", "ramp the self-feedback, and latch the outputs (on by default)"
    )
    noise: float | None = _option(
        None, _number(0, 100), "LEVEL", "network", "initial rms noise, against the scaled objective; 0 is off"
    )
    effort: float = _option(1.0, _number(1e-3, 1e3), "FACTOR", "network", "run length")
    start: str | tuple[float, ...] | None = _option(
        None, _start, "FILE", "network", "start point: a number from 0 to 1 for each variable"
    )
    hold: tuple[str, ...] = _option(
        (), _names, "VARIABLE", "network", "keep a variable at its start value (projection only; repeatable)"
    )

    topology: str = _one_of(
        "factored", ("factored", "dense"), "circuit", "an amplifier per constraint, or W as one crossbar"
    )
    opamp: str | OpAmp = _option(
        "ideal", _opamp, "NAME", "circuit", f"ideal, {', '.join(PRESETS)}, or a .toml file of your own"
    )
    series: str | None = _one_of(None, ("E24", "E96", "E192"), "circuit", "round resistors to this series")
    tolerance: float = _option(0.0, _fraction, "PERCENT", "circuit", "scatter of resistors and capacitors, such as 1%")
    parts_seed: int | None = _option(
        None, _whole(0), "N", "circuit", "use one board for all runs; by default each run draws its own"
    )
    rc: float | None = _option(None, _number(1e-9, 10), "SECONDS", "circuit", "the integrators' RC")
    resistance: float | None = _option(None, _number(100, 1e8), "OHMS", "circuit", "resistor of weight 1")
    span: float | None = _option(None, _number(0.1, 30), "VOLTS", "circuit", "the swing from x = 0 to 1")
    supply: float | None = _option(None, _number(0.5, 100), "VOLTS", "circuit", "rails of +- this")
    constraint_gain: float | None = _option(
        None, _number(1e-2, 1e7), "GAIN", "circuit", "the part of gamma that the constraint amplifiers supply"
    )

    printed: bool = _option(False, _switch, "", "solver", "hn, hchn, sonn: use the paper's printed parameters")
    sonn_stage: str = _one_of("software", ("software", "ode", "ngspice"), "solver", "what minimises (19) for sonn")
    timeout: float | None = _option(
        None, _number(1e-3, 1e9), "SECONDS", "solver", "limit for each simulation, or for exact (default 60)"
    )
    max_neurons: int = _option(MAX_NEURONS, _whole(1), "N", "solver", "refuse larger problems")
    max_resistors: int = _option(2_000_000, _whole(1), "N", "solver", "refuse larger circuits")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                object.__setattr__(self, option.name, option.metadata["parse"](option.name, value))

    def updated(self, /, **changes: Any) -> "Options":
        for name in changes:
            if name not in OPTION_NAMES:
                raise unknown_name("option", name, OPTION_NAMES)
        return replace(self, **changes)

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {o.name: getattr(self, o.name) for o in fields(self) if getattr(self, o.name) != o.default}

    @property
    def real_opamp(self) -> OpAmp | None:
        if isinstance(self.opamp, OpAmp):
            return self.opamp
        return None if self.opamp == "ideal" else PRESETS[self.opamp]

    def __repr__(self) -> str:
        return f"Options({', '.join(f'{name}={value!r}' for name, value in self.changed().items())})"


OPTION_NAMES = tuple(option.name for option in fields(Options))
