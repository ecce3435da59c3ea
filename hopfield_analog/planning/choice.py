"""Which network `auto` stands for, and why."""

from collections.abc import Sequence
from typing import NamedTuple

from ..network.standard_form import binding_rows
from ..options import Options
from ..problems.model import Problem
from .suitability import why_penalty_fails

# These shape equation (8) or its circuit, so a value other than the default asks for that network.
PENALTY_OPTIONS = ("gamma", "tau", "activation", "anneal", "hold", "topology")


class NetworkChoice(NamedTuple):
    """A network, the reason in words, and a warning if an option keeps one that does not suit the problem."""

    network: str
    reason: str
    warnings: tuple[str, ...] = ()


def choose_network(problem: Problem, points: Sequence[Options]) -> NetworkChoice:
    """One network for all of these sets of options, so that the rows of a sweep differ only in what it varies."""
    if any(options.machine for options in points) and problem.given is None:
        return NetworkChoice("lagrange", "on the machine")
    fault = why_penalty_fails(problem)
    is_passive = all(each.topology == "passive" and penalty_options(problem, each) == ["topology"] for each in points)
    if is_passive and len(binding_rows(problem).kept) and (fault or any(each.neuron for each in points)):
        return NetworkChoice("lagrange", f"since {fault or 'rows folded into W take a gain of thousands'}")
    if fault is None:
        return NetworkChoice("hopfield", "the default")
    for name in (name for options in points for name in penalty_options(problem, options)):
        warning = f"{fault}, so the hopfield network often fails; without the option {name}, lagrange would run"
        return NetworkChoice("hopfield", f"since the option {name} belongs to it", (warning,))
    return NetworkChoice("lagrange", f"since {fault}")


def penalty_options(problem: Problem, options: Options) -> list[str]:
    """The options that ask for equation (8)."""
    names = [name for name in options.changed() if name in PENALTY_OPTIONS]
    if options.start is not None and len(options.start) != problem.size:
        names.append("start")  # it has values for slacks
    return names
