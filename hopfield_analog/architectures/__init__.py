"""The kinds of circuit. Each is an `Architecture` in a folder of its own, and is loaded when it is used."""

import pkgutil
from typing import TYPE_CHECKING

from ..core.options import NETWORKS
from ..core.problem import Problem
from ..core.standard_form import binding_rows
from ..options import Options
from .conflicts import CONFLICTS, Conflict

if TYPE_CHECKING:
    from .base import Architecture

ARCHITECTURES = {
    "penalty": "penalty.architecture:PENALTY",
    "primal-dual": "primal_dual.architecture:PRIMAL_DUAL",
    "passive": "passive.architecture:PASSIVE",
    "inverter": "inverter.architecture:INVERTER",
    "machine": "inverter.machine.architecture:MACHINE",
}
_registered: dict[str, "Architecture"] = {}


def register(network: str, architecture: "Architecture") -> None:
    """Make this a further value of the option `network`, which stands for this architecture."""
    _registered[network] = architecture
    if network not in NETWORKS:
        NETWORKS.append(network)


def architecture_named(name: str) -> "Architecture":
    """One of ARCHITECTURES."""
    architecture: Architecture = pkgutil.resolve_name(f"{__name__}.{ARCHITECTURES[name]}")
    return architecture


def architecture_for(problem: Problem, options: Options) -> "Architecture":
    """The architecture that these options ask for. Their network must be named, and not `auto`."""
    network = options.dynamics.network
    if network in _registered:
        return _registered[network]
    if options.mapping.machine:
        return architecture_named("machine")
    if options.mapping.topology == "passive":
        has_row_neurons = network == "lagrange" and len(binding_rows(problem).kept)
        return architecture_named("inverter" if has_row_neurons else "passive")
    return architecture_named("primal-dual" if network == "lagrange" else "penalty")


def all_conflicts() -> list[Conflict]:
    """Every combination of options that has no circuit: the architectures' own, and then those of them all."""
    return [*(conflict for name in ARCHITECTURES for conflict in architecture_named(name).conflicts), *CONFLICTS]
