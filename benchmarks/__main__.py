"""python -m benchmarks [NAME ...]: the figures of docs/results.md, as Markdown tables."""

import argparse
import os
import platform
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hopfield_analog.core.ngspice import ngspice_version

from . import (
    boards,
    cells,
    circuits,
    devices,
    hardware,
    held,
    limits,
    machine,
    paper,
    peers,
    presolve,
    speed,
    studies,
    sweeps,
    unseen,
    verdicts,
)
from .harness import Bench, MissingData

BENCHMARKS = {
    function.__name__: function
    for function in (
        paper.table2,
        paper.table3,
        circuits.cars,
        circuits.effort,
        circuits.climbing,
        circuits.hubs,
        circuits.assignment,
        circuits.agreement,
        verdicts.verdicts,
        circuits.fast,
        unseen.families,
        unseen.confirmed,
        unseen.files,
        unseen.rewritten,
        unseen.kept,
        unseen.logic,
        presolve.integers,
        presolve.integer_circuits,
        presolve.presolving,
        hardware.real,
        hardware.sampled,
        held.held,
        held.scoring,
        held.held_cars,
        held.scattered,
        devices.inverters,
        devices.neurons,
        devices.precision,
        cells.cell_families,
        cells.cell_clauses,
        cells.cell_circuits,
        cells.cell_models,
        machine.machine,
        machine.small_die,
        machine.yields,
        machine.dies,
        boards.boards,
        boards.knapsack_boards,
        boards.car_board,
        peers.peers,
        speed.scaling,
        speed.overheads,
        speed.comparing,
        speed.captures,
        studies.few_runs,
        studies.stopping,
        studies.ensemble,
        sweeps.scheduling,
        limits.limits,
    )
}


def main() -> None:
    listing = "\n".join(f"  {name:<18}{function.__doc__}" for name, function in BENCHMARKS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks", epilog=listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="which to run (default: all, in several hours)")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller cases")
    parser.add_argument("--circuits", action="store_true", help="add the circuits, in ngspice, to table2 and table3")
    parser.add_argument("--jobs", type=int, help="processes, where time is not what is measured")
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="for the tables and figures")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(BENCHMARKS)}")
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.names or BENCHMARKS:
        with (args.out / f"{name}.md").open("w", encoding="utf-8") as file:
            bench, began = Bench(args.quick, args.circuits, args.jobs, args.out, file), time.monotonic()
            bench.say(f"\n## {name}\n\nngspice {ngspice_version()}, Python {platform.python_version()}")
            try:
                BENCHMARKS[name](bench)
            except MissingData as reason:
                bench.say(f"\nSkipped the rest: {reason}")
            bench.say(f"\nTook {time.monotonic() - began:.0f} s.")


if __name__ == "__main__":
    main()
