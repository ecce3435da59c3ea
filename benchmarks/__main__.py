"""python -m benchmarks [NAME ...]: the figures of docs/results.md.

A whole run of a benchmark replaces its file in benchmarks/figures, from which `python docs/generate.py` makes the page.
"""

import argparse
import json
import os
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hopfield_analog.core.ngspice import ngspice_version
from hopfield_analog.version import package_version

from . import (
    batches,
    boards,
    cells,
    chip,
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

FIGURES = Path(__file__).parent / "figures"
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
        batches.batches,
        batches.batch_growth,
        batches.batch_study,
        batches.single_precision,
        batches.fast_against_ngspice,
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
        chip.chip_clauses,
        chip.chip_corners,
        chip.chip_larger,
        chip.chip_yield,
        chip.chip_check,
        machine.yields,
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
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="for pictures and quick figures")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(BENCHMARKS)}")
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.names or BENCHMARKS:
        bench = Bench(args.quick, args.circuits, args.jobs, args.out)
        began = time.monotonic()
        print(f"\n## {name}")
        try:
            BENCHMARKS[name](bench)
        except MissingData as reason:
            print(f"\nSkipped the rest: {reason}")
            continue
        measured_with = f"version {package_version()} and ngspice {ngspice_version()}"
        figures = {"measured_with": measured_with, "seconds": round(time.monotonic() - began), "blocks": bench.blocks}
        folder = args.out if args.quick else FIGURES
        (folder / f"{name}.json").write_text(json.dumps(figures, indent=1) + "\n", encoding="utf-8")
        print(f"\nTook {figures['seconds']} s.")


if __name__ == "__main__":
    main()
