"""The options of the equation and the limits on its size, and the way in which any option is declared."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from . import option_parsers as parsers
from .option_parsers import Parser, number, quantity, switch, whole

NETWORKS = ["auto", "hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange"]
"""The values of `network`. An architecture that is registered later adds its own."""
MAX_NEURONS = 50_000
ROOM_CELSIUS = 27.0


def option(default: Any, parse: Parser, metavar: str, help: str) -> Any:
    """Declare a field of a group. Its flag, its key in a design file and its keyword all follow from this."""
    return field(default=default, metadata={"parse": parse, "metavar": metavar, "help": help})


def one_of(default: str | None, choices: Sequence[str], help: str) -> Any:
    """Declare an option whose value is one of these names."""
    return option(default, parsers.choice(choices), "|".join(choices), help)


@dataclass(frozen=True, kw_only=True, repr=False)
class OptionGroup:
    """Options that are checked, and put in their one form, as they are made. None stands for the default."""

    def __post_init__(self) -> None:
        for each in fields(self):
            given = getattr(self, each.name)
            value = each.default if given is None else each.metadata["parse"](each.name, given)
            object.__setattr__(self, each.name, value)

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {o.name: getattr(self, o.name) for o in fields(self) if getattr(self, o.name) != o.default}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.changed().items())})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Dynamics(OptionGroup):
    """The equation. All of its values are dimensionless."""

    network: str = one_of("auto", NETWORKS, "the equation; auto is hopfield where that suits, and otherwise lagrange")
    gamma: float | None = option(
        None, number(1e-3, 1e7), "GAMMA", "penalty weight of (11), against the scaled objective"
    )
    tau: float | None = option(None, number(1e-2, 1e9), "RC", "time constant of the leak in (8); 10 if unset")
    activation: str = one_of("linear", ("linear", "tanh", "annealed"), "equation (16), the sigmoid, or equation (17)")
    gain: float | None = option(
        None, number(1e-2, 1e6), "SLOPE", "dx/du at the centre of tanh, or of a passive circuit's amplifier"
    )
    anneal: bool = option(True, switch, "", "leave out the rising self-feedback and the latch")
    noise: float | None = option(
        None, number(0, 100), "LEVEL", "initial rms noise, against the scaled objective; 0 is off"
    )
    effort: float = option(1.0, number(1e-3, 1e3), "FACTOR", "run length, against the usual one")
    duration: float | None = option(None, number(1e-9, 1e9), "RC", "run length, in place of --effort")
    step: float | None = option(None, number(1e-12, 1e9), "RC", "longest step of ngspice and of the integrators")
    printed: bool = option(
        False, switch, "", "equation (8) as the paper prints it; for hn, hchn and sonn, its parameters"
    )
    start: str | tuple[float, ...] | None = option(
        None, parsers.start_point, "FILE", "start point: a number from 0 to 1 for each variable"
    )
    hold: tuple[str, ...] = option(
        (), parsers.names, "VARIABLE", "keep a variable at its start value (projection only; repeatable)"
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Limits(OptionGroup):
    """Limits on size and time. They decide whether a run ends, not what it gives."""

    timeout: float | None = option(
        None, quantity(1e-3, 1e9, "seconds"), "SECONDS", "limit for each simulation, for presolve, or for exact (60)"
    )
    max_neurons: int = option(MAX_NEURONS, whole(1), "N", "refuse larger problems")
    max_resistors: int = option(2_000_000, whole(1), "N", "refuse larger circuits and models")
    max_steps: int = option(300_000_000, whole(1), "N", "refuse runs of more time points times neurons")
    max_runs: int = option(1_000_000, whole(1), "N", "refuse more runs, in a solve or a whole sweep")
    max_points: int = option(10_000, whole(1), "N", "refuse a sweep over a larger grid")

    @property
    def software_terms(self) -> int:
        """The most terms of a problem that no circuit is built for."""
        return 10 * self.max_resistors
