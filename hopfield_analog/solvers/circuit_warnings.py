"""Warnings about a circuit's speed, stability and supply, before it runs."""

from ..circuit.cells.passive import overload
from ..circuit.instance import Instance
from ..circuit.libraries.ideal import fair_rc_seconds
from ..circuit.sizing import shortest_stable_rc
from ..devices.opamp_bench import try_makers_model
from ..errors import SimulatorError
from ..spice.ngspice import ngspice_version

LARGE_NEURONS = 300
FIRST_WITH_KLU = 42


def slowness_warnings(instance: Instance) -> list[str]:
    """A warning if the user's neuron lags the network's fastest loop, which its static curve then cannot model."""
    network, rc = instance.network, instance.library.sizing.rc_seconds
    if (transfer := network.activation.transfer) is None or instance.plan.is_passive:
        return []
    if rc >= (fair_rc := fair_rc_seconds(network)):
        return []
    return [
        f"the neuron {transfer.neuron.name} takes {transfer.delay_seconds:.2g} s to respond, which is too slow for its "
        f"static curve to be a fair model at an RC of {rc:.2g} s; raise --rc to {fair_rc:.2g} s to compare them"
    ]


def circuit_warnings(solver: str, instance: Instance) -> list[str]:
    """What may mislead when this solver runs this circuit."""
    opamp, found = instance.library.opamp.figures, []
    if (
        solver == "ngspice"
        and instance.network.size >= LARGE_NEURONS
        and not (opamp and opamp.model_text)  # a maker's model runs without KLU
        and (version := _version_without_klu())
    ):
        found.append(
            f"ngspice {version} has no KLU solver; version {FIRST_WITH_KLU} or later runs a circuit this large "
            "about 2 to 6 times faster"
        )
    if overloaded := instance.plan.transfer and overload(instance.circuit):
        found.append(f"{overloaded.message}; {overloaded.remedy(instance.plan)}")
    if solver != "ngspice":
        found += slowness_warnings(instance)
    if opamp is None:
        return found
    if instance.library.sizing.rc_seconds < shortest_stable_rc(instance.circuit, opamp):
        blind = "" if solver == "ngspice" else f", and {solver} has no op-amp poles"
        found.append(f"RC may be too small for this op-amp{blind}; run `check`")
    if not opamp.min_supply_volts <= instance.library.sizing.supply_volts <= opamp.max_supply_volts:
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
