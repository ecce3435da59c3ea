"""Warnings that an answer may not mean what the options suggest."""

from ..circuit.instance import Instance
from ..circuit.sizing import shortest_stable_rc
from ..errors import SimulatorError
from ..network.model import Network
from ..options import LIMITS, OPTION_NAMES, Options
from ..problems.model import Problem
from ..simulation.ngspice import ngspice_version
from ..simulation.opamp_bench import try_makers_models
from .choice import suggestions

LARGE_NEURONS = 300
FIRST_WITH_KLU = 42
FAIR_LAG = 0.1  # of the time of the fastest loop
SOFTWARE_OPTIONS = {
    "hn": ("start", "printed"),
    "hchn": ("start", "printed", "effort"),
    "sonn": ("printed", "effort", "sonn_stage"),
    "sa": ("effort",),
    "local": ("start",),
    "exact": (),
}


def ignored_options(solver: str, options: Options) -> set[str]:
    """The options that have no effect on this solver."""
    if solver == "sonn" and options.sonn_stage != "software":
        return {"network", "anneal", "start", "hold", "readout"}
    if solver in SOFTWARE_OPTIONS:
        return set(OPTION_NAMES) - {*LIMITS, *SOFTWARE_OPTIONS[solver]}
    ignored = {"printed", "sonn_stage"}
    if options.network == "lagrange":
        ignored.add("gamma")
    if options.topology == "passive":
        ignored |= {"anneal", "noise", "activation", "constraint_gain"} | (
            {"span", "gain"} if options.neuron else set()
        )
    elif options.activation != "tanh":
        ignored.add("gain")
    if not options.real_opamp:
        ignored |= {"supply"} if options.tolerance or options.neuron else {"supply", "parts_seed"}
        ignored |= set() if options.neuron else {"temperature"}
    return ignored


def option_cautions(solver: str, options: Options) -> list[str]:
    """A warning for any of those that were given."""
    unused = sorted(ignored_options(solver, options) & options.changed().keys())
    noun = "options" if len(unused) > 1 else "option"
    where = "" if solver in SOFTWARE_OPTIONS else f", with this {options.network} network"
    return [f"{solver} does not use the {noun} {', '.join(unused)} here{where}"] if unused else []


def cautions(solver: str, problem: Problem, options: Options, network: Network | None) -> list[str]:
    """Every warning about this solver, these options and this problem."""
    found = option_cautions(solver, options)
    if network:
        found += suggestions(problem, options)
        found += _circuit_cautions(solver, Instance.of(network, options, 0))
    return found


def slowness_cautions(instance: Instance) -> list[str]:
    """A warning if the user's neuron lags the network's fastest loop, which its static curve then cannot model."""
    network, rc = instance.network, instance.kit.sizing.rc_seconds
    if (transfer := network.activation.transfer) is None:
        return []
    # Behind an integrator, the fastest loop is the penalty's.
    rate = max(network.gamma * network.activation.steepest, 1 / network.schedule.stable_step, 1.0)
    fair_rc = transfer.delay_seconds * rate / FAIR_LAG
    if rc >= fair_rc:
        return []
    return [
        f"the neuron {transfer.neuron.name} takes {transfer.delay_seconds:.2g} s to respond, which is too slow for its "
        f"static curve to be a fair model at an RC of {rc:.2g} s; raise --rc to {fair_rc:.2g} s to compare them"
    ]


def _circuit_cautions(solver: str, instance: Instance) -> list[str]:
    opamp, found = instance.kit.opamp.figures, []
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
    if solver != "ngspice":
        found += slowness_cautions(instance)
    if opamp is None:
        return found
    if instance.kit.sizing.rc_seconds < shortest_stable_rc(instance.circuit, opamp):
        blind = "" if solver == "ngspice" else f", and {solver} has no op-amp poles"
        found.append(f"RC may be too small for this op-amp{blind}; run `check`")
    if not opamp.min_supply_volts <= instance.kit.sizing.supply_volts <= opamp.max_supply_volts:
        found.append(
            f"the supply is outside the op-amp's +-{opamp.min_supply_volts:g} to +-{opamp.max_supply_volts:g} V"
        )
    if solver == "ngspice":
        found += try_makers_models(instance.circuit)
    return found


def _version_without_klu() -> int | None:
    try:
        version = ngspice_version()
    except SimulatorError:  # a cluster's workers may have it alone
        return None
    return version if version is not None and version < FIRST_WITH_KLU else None
