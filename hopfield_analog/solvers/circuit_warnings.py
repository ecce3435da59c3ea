"""Warnings about a circuit's speed, stability and supply, before it runs."""

from ..circuit.build import Build
from ..core.ngspice import ngspice_version
from ..devices.opamp_bench import try_makers_model
from ..errors import SimulatorError

LARGE_NEURONS = 300
FIRST_WITH_KLU = 42


def circuit_warnings(solver: str, build: Build) -> list[str]:
    """What may mislead when this solver runs this circuit."""
    opamp = build.kit.opamp.figures
    found = []
    if (
        solver == "ngspice"
        and build.network.size >= LARGE_NEURONS
        and not (opamp and opamp.model_text)  # a maker's model runs without KLU
        and (version := _version_without_klu())
    ):
        found.append(
            f"ngspice {version} has no KLU solver; version {FIRST_WITH_KLU} or later runs a circuit this large "
            "about 2 to 6 times faster"
        )
    if overloaded := build.plan.transfer and build.architecture.overload(build):
        found.append(f"{overloaded.message}; {overloaded.remedy}")
    if solver != "ngspice":
        found += build.architecture.model_warnings(build)
    if opamp is None:
        return found
    if build.kit.sizing.rc_seconds < build.architecture.demands.shortest_stable_rc(build.circuit, opamp):
        blind = "" if solver == "ngspice" else f", and {solver} has no op-amp poles"
        found.append(f"RC may be too small for this op-amp{blind}; run `check`")
    if not opamp.min_supply_volts <= build.kit.sizing.supply_volts <= opamp.max_supply_volts:
        found.append(
            f"the supply is outside the op-amp's +-{opamp.min_supply_volts:g} to +-{opamp.max_supply_volts:g} V"
        )
    if solver == "ngspice":
        found += try_makers_model(opamp)
    return found


def _version_without_klu() -> int | None:
    try:
        version = ngspice_version()
    except SimulatorError:  # a cluster's workers may have it alone
        return None
    return version if version is not None and version < FIRST_WITH_KLU else None
