"""Circuits that hold their own answer, from OPA4197s and E192 resistors of 0.1%."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog.core.ngspice import find_ngspice
from hopfield_analog.report.words import quantity

from .harness import Bench, gap

ROOT = Path(__file__).parent.parent
ZOO, KNAPSACK = ROOT / "tests" / "data" / "zoo", ROOT / "circuits" / "knapsack.toml"
PARTS: dict[str, Any] = {"network": "lagrange", "opamp": "opa4197", "series": "E192", "tolerance": "0.1%"}


def held(bench: Bench) -> None:
    """the last voltages of a netlist in plain ngspice, and what the read-out costs it"""
    bench.heading("model", "optimum", "held", "gap", "ngspice", "against --readout best", "and --standalone")
    for path in (KNAPSACK, ZOO / "portfolio.lp", ZOO / "matching.lp"):
        problem, netlist = ha.load(path), ha.netlist(path, readout="held", **PARTS)
        optimum = ha.solve(problem, solver="exact").objective or np.nan
        (*x, is_held), seconds = _last_bits(netlist, [*netlist.circuit.outputs, "held"])
        plain = [_last_bits(ha.netlist(path, standalone=on, **PARTS), ["x0"])[1] for on in (False, True)]
        value = problem.objective(x) if is_held and not problem.violated(x) else None
        cost = (f"{seconds:.0f} s", *(f"{seconds / each:.2f} times" for each in plain))
        bench.row(path.name, optimum, value, f"{gap(value, optimum):.2f}%", *cost)


def scoring(bench: Bench) -> None:
    """the held answer against the best sample on the common families, by fast"""
    bench.heading("model", "runs with a feasible sample", "held is the best sample", "held is infeasible")
    counts = []
    for path in sorted(ZOO.glob("*.lp")):
        runs = ha.solve(path, solver="fast", readout="held", runs=bench.runs(8), jobs=1, **PARTS).runs
        fed = [run for run in runs if run.sampling.feasible_samples]
        same = sum(run.feasible and run.objective == run.sampling.best_sample_objective for run in fed)
        counts.append((len(fed), same, sum(bool(run.sampling.held) and not run.feasible for run in runs)))
        bench.row(path.stem, *counts[-1])
    bench.row("all", *np.sum(counts, axis=0))


def held_cars(bench: Bench) -> None:
    """20 cars with the read-out and all of its logic"""
    check = ha.check("cars:n=20,class=1", readout="held", **PARTS)
    bench.heading("held", "best sample", "held since", "RC", "run", "power", "energy", "check")
    times = (check.run.sampling.found_at_seconds, check.circuit.sizing.rc_seconds, check.circuit.stop_seconds)
    bench.row(
        check.run.objective,
        check.run.sampling.best_sample_objective,
        *(quantity(seconds, "s") for seconds in times),
        quantity(check.power_watts, "W"),
        quantity(check.energy_joules, "J"),
        ", ".join(violation.rule for violation in check.violations) or "passes",
    )


def scattered(bench: Bench) -> None:
    """the knapsack's circuit as `board` orders it, with twenty draws of its parts, in ngspice"""
    result = ha.solve(KNAPSACK, readout="held", runs=bench.runs(20), jobs=bench.jobs, **PARTS)
    bench.say(f"\nHeld: {' '.join(f'{run.objective:g}' if run.feasible else '-' for run in result.runs)}")


def _last_bits(netlist: ha.Netlist, nets: list[str]) -> tuple[list[bool], float]:
    """By ngspice's own `print`, so that nothing here reads the run. Also gives its processor time."""
    prints = "".join(f"print v({net})[length(time)-1]\n" for net in nets)
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "held.cir")
        deck.write_text(netlist.text.removesuffix(".end\n") + f".control\nrun\n{prints}quit\n.endc\n.end\n")
        began = os.times().children_user
        printed = subprocess.run([find_ngspice(), "-b", deck], capture_output=True, text=True).stdout
    volts = [float(line.split("=")[1]) for line in printed.splitlines() if line.startswith("v(")]
    return [each > netlist.circuit.threshold_volts for each in volts], os.times().children_user - began
