"""Each command: from its arguments to a summary for people and an object for --json."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import hopfield_analog as api

from ..api.arguments import as_design, refuse_losing
from ..circuit.record import saved_in
from ..core.nets import HELD
from ..errors import InputError, SimulatorError
from ..options import OPTION_NAMES
from ..report import text
from ..report.words import Summary, shown
from ..runs.result import heading_of

Outcome = tuple[Summary, dict[str, Any]]


def run_command(args: Namespace, command_line: str) -> Outcome:
    """Run the command that the arguments name."""
    if getattr(args, "out", None) is None:
        return COMMANDS[args.command](args)
    from ..report.provenance import quoting

    with quoting(command_line):  # for the report
        return COMMANDS[args.command](args)


def _keywords(args: Namespace) -> dict[str, Any]:
    known = (*OPTION_NAMES, "format", "hubs", "colours", "maximize")
    return {name: value for name, value in vars(args).items() if name in known and value is not None}


def _protect(taken: set[str], args: Namespace) -> None:
    """Refuse an output that is an input, another output, or a user's file."""
    for name in ("weights", "configuration", "output"):
        if path := getattr(args, name, None):
            refuse_losing(taken, [path], f"--{name}")
            taken.add(path)


def _netlist(args: Namespace) -> Outcome:
    design = as_design(args.problem, _keywords(args))
    if args.configuration and not design.options.mapping.machine:
        raise InputError("--configuration is what to program into a machine; give --machine")
    from ..files.writing import write_text

    _protect(set(design.problem.origin.files), args)
    netlist = api.netlist(design, seed=args.seed, subcircuit=args.subcircuit, portable=args.portable)
    circuit = netlist.circuit
    network = netlist.circuit.network
    for path in filter(None, (args.output, args.weights, args.configuration)):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    if netlist.loaded and args.configuration:
        from ..report.files import write_csv

        write_csv(Path(args.configuration), netlist.loaded.table(network.neurons))
    if args.weights:
        from ..report.files import save_weights

        save_weights(netlist.network, args.weights, circuit)
    write_text(args.output, saved_in(netlist.text, Path(args.output).parent))
    verdict = f"wrote {shown(args.output)}"
    warnings = list(netlist.warnings)
    facts = [*text.presolve_facts(design.problem), *text.circuit_facts(circuit, netlist.plan.architecture)]
    return Summary(True, verdict, facts, warnings=warnings), {
        **heading_of(design.problem, netlist.plan.given, netlist.plan),
        "warnings": warnings,
        "neurons": network.size,
        "synapses": circuit.synapse_count,
        "resistors": circuit.resistor_count,
        "opamps": circuit.opamp_count,
        "variables": design.problem.variables,
        "outputs": circuit.outputs,
        "held_output": HELD.name if circuit.register else None,
        "threshold_volts": circuit.threshold_volts,
        "gamma": network.gamma,
        "scale": network.scale,
        "stop_seconds": circuit.stop_seconds,
        "sample_seconds": circuit.sample_seconds,
        "reset_seconds": circuit.reset_seconds,
    }


def _files_given(args: Namespace) -> dict[str, Any]:
    channels: dict[str, str] = {}
    for pair in args.channel:
        name, equals, variable = pair.partition("=")
        if not (name and equals and variable) or name in channels:
            raise InputError(f"--channel takes NAME=VARIABLE, once for each column, not {pair!r}")
        channels[name] = variable
    return {"netlist": args.netlist, "measured": args.measured, "channels": channels, "trigger_time": args.trigger_time}


def _solve(args: Namespace) -> Outcome:
    result = api.solve(
        args.problem,
        solver=args.solver,
        runs=args.runs,
        seed=args.seed,
        jobs=args.jobs,
        out=args.out,
        **_files_given(args),
        **_keywords(args),
    )
    return text.summarise_result(result), result.to_dict()


def _compare(args: Namespace) -> Outcome:
    comparison: Any = api.compare(args.problem, seed=args.seed, out=args.out, **_files_given(args), **_keywords(args))
    if args.measured:
        return text.summarise_measured(comparison), comparison.to_dict()
    return text.summarise_comparison(comparison), comparison.to_dict()


def _check(args: Namespace) -> Outcome:
    check = api.check(args.problem, seed=args.seed, bom=args.bom, netlist=args.netlist, out=args.out, **_keywords(args))
    summary = text.summarise_check(check)
    return replace(
        summary, facts=summary.facts + text.circuit_facts(check.circuit, check.plan.architecture)
    ), check.to_dict()


def _sweep(args: Namespace) -> Outcome:
    vary: dict[str, list[str]] = {}
    for axis in args.vary:
        name, _, values = axis.partition("=")
        if not values:
            raise InputError(f"--vary takes OPTION=A,B,C, not {axis!r}")
        vary.setdefault(name.strip().replace("-", "_"), []).extend(value.strip() for value in values.split(","))
    own = {
        name: getattr(args, name)
        for name in ("out", "solver", "runs", "seed", "jobs", "scheduler", "retry_failed", "instances", "dies")
    }
    if "n" in vary or args.others or args.instances is not None:
        sweep = api.sweep([args.problem, *args.others], vary=vary, target=args.target, **own, **_keywords(args))
    else:  # as with any flag, the last --target counts
        sweep = api.sweep(args.problem, vary=vary, target=args.target and args.target[-1], **own, **_keywords(args))
    if all(point.failed == point.runs for point in sweep.points):
        raise SimulatorError(f"every run failed ({sweep.points[0].errors[0]}); --retry-failed repeats them")
    from ..report.sweep_text import summarise_sweep

    return summarise_sweep(sweep), sweep.to_dict()


def _board(args: Namespace) -> Outcome:
    from ..pcb.folder import summarise_board

    board = api.board(args.problem, out=args.out, seed=args.seed, **_keywords(args))
    return summarise_board(board), board.to_dict()


COMMANDS: dict[str, Callable[[Namespace], Outcome]] = {
    "netlist": _netlist,
    "solve": _solve,
    "compare": _compare,
    "check": _check,
    "sweep": _sweep,
    "board": _board,
}
