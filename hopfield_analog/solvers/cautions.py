"""Warnings that an answer may not mean what the options suggest."""

from collections.abc import Sequence

from ..circuit.sizing import choose_sizing, outruns_amplifiers
from ..network.model import Network
from ..options import LIMITS, OPTION_NAMES, Options
from ..runs.result import Run

SOFTWARE_OPTIONS = {
    "hn": ("start", "printed"),
    "hchn": ("start", "printed", "effort"),
    "sonn": ("printed", "effort", "sonn_stage"),
    "sa": ("effort",),
    "local": ("start",),
    "exact": (),
}


def ignored_options(solver: str, options: Options) -> set[str]:
    if solver == "sonn" and options.sonn_stage != "software":
        return {"network", "anneal", "start", "hold"}
    if solver in SOFTWARE_OPTIONS:
        return set(OPTION_NAMES) - {*LIMITS, *SOFTWARE_OPTIONS[solver]}
    return {"printed", "sonn_stage", *["supply"] * (not options.real_opamp), *["parts_seed"] * (not options.tolerance)}


def cautions(solver: str, options: Options, network: Network | None) -> list[str]:
    found = []
    if unused := sorted(ignored_options(solver, options) & options.changed().keys()):
        found.append(f"{solver} does not use the option{'s' * (len(unused) > 1)} {', '.join(unused)} here")
    if network and options.real_opamp:
        sizing = choose_sizing(network, options)
        if outruns_amplifiers(network, sizing, options.topology):
            blind = f", and {solver} has no op-amp poles" * (solver != "ngspice")
            found.append(f"RC may be too small for this op-amp{blind}; run `check`")
        if sizing.supply_volts > options.real_opamp.max_supply_volts:
            found.append(f"the supply is beyond the op-amp's +-{options.real_opamp.max_supply_volts:g} V")
    return found


def slack_cautions(network: Network | None, runs: Sequence[Run]) -> list[str]:
    """Why a knapsack-like row fails, since neither gamma nor effort mends that."""
    if network is None or network.kind == "projection" or any(run.feasible for run in runs):
        return []
    loose = {name for name, binary in zip(network.neurons, network.binary) if not binary}
    for row in (row for run in runs for row in run.violated if f"slack of {row}" in loose):
        return [
            f"{row!r} is knapsack-like, so the circuit can meet it with a variable between 0 and 1; "
            "try a tighter bound on that row, or --solver exact"
        ]
    return []
