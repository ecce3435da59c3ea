"""The machine of circuits/machines/gf180.toml, measured as the published ones are."""

import csv
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog.formats.machine_file import read_machine
from hopfield_analog.report.words import quantity

from .devices import need_gf180
from .harness import Bench, public

CHIP = Path(__file__).parents[1] / "circuits" / "machines" / "gf180.toml"
PUBLISHED = Path(__file__).parent / "data" / "published_machines.csv"
UF20 = [f"uf20-0{number}" for number in range(1, 11)]
UF50 = [f"uf50-0{number}" for number in range(921, 1001)]
UF100 = [f"uf100-0{number}" for number in range(921, 941)]
CORNERS: dict[str, dict[str, Any]] = {
    "the usual corner": {},
    "`fs`": {"corner": "fs"},
    "`sf`": {"corner": "sf"},
    "`ss`, 125 Celsius, 1.89 V": {"corner": "ss", "temperature": 125, "supply": 1.89},
}
CUT_OFF, LARGER_CUT_OFF = 1500, 400  # in units of RC, for uf20 and uf50; ngspice takes minutes for so long a run


def _satlib(names: list[str]) -> list[ha.Problem]:
    return [public(f"satlib/{name}.cnf")[0] for name in names]


def _medians(bench: Bench, names: list[str], machine: ha.Machine) -> str:
    """A file without a figure counts as the worst."""
    with tempfile.TemporaryDirectory() as out:
        runs = 16 if bench.quick else 500
        options: dict[str, Any] = {"machine": machine, "effort": 0.25}  # longer runs would help only the hardest files
        study = ha.sweep(_satlib(names), solver="fast", runs=runs, jobs=bench.jobs, out=out, **options)
    seconds = np.median([point.tts99_circuit_seconds or np.inf for point in study.points])
    joules = np.median([point.ets99_joules or np.inf for point in study.points])
    return f"{quantity(seconds, 's')}, {quantity(joules, 'J')}"


def chip_clauses(bench: Bench) -> None:
    """the median time and energy to solution on SATLIB, by fast, beside the published machines'"""
    need_gf180()
    machine = read_machine(CHIP)
    larger = replace(machine, variables=100, rows=448)
    families = ((UF20, machine), (UF50, machine), (UF100, larger))
    ours = [_medians(bench, names[: 1 if bench.quick else None], own) for names, own in families]
    bench.heading("machine", "uf20", "uf50", "uf100", "process", "what is counted", "built")
    counted = "the reset, every neuron, the drivers, the array and the flag"
    bench.row("this one", *ours, "180 nm", counted, "no")
    with PUBLISHED.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            figures = [
                f"{quantity(float(row[f'{family}_seconds']), 's')}, {quantity(float(row[f'{family}_joules']), 'J')}"
                for family in ("uf20", "uf50", "uf100")
            ]
            bench.row(row["machine"], *figures, row["process"], row["counted"], row["built"])


def _in_ngspice(bench: Bench, cases: list[tuple[str, list[ha.Problem], str]], cut_off: float) -> None:
    """A row for each case, which has a title, problems and a corner."""
    duration = 20 if bench.quick else cut_off
    solve = partial(ha.solve, machine=read_machine(CHIP), parts_seed=0, duration=duration, timeout=3600)
    bench.heading("files", "conditions", "solved", "wrong flags", "mean time", "by `fast`", "mean energy", "by `fast`")
    with ThreadPoolExecutor(bench.jobs or 2) as pool:
        # All are queued at once, so that no core waits for one row's slowest file.
        queued = [[pool.submit(solve, each, **CORNERS[corner]) for each in problems] for _, problems, corner in cases]
        for (title, problems, corner), futures in zip(cases, queued):
            runs = [future.result().runs[0] for future in futures]
            by_fast = [solve(problem, solver="fast", runs=64, jobs=1, **CORNERS[corner]) for problem in problems]
            modelled = [run for result in by_fast for run in result.runs]
            means = [
                quantity(float(np.mean([getattr(run, figure) for run in each])), unit)
                for figure, unit in (("circuit_seconds", "s"), ("energy_joules", "J"))
                for each in (runs, modelled)
            ]
            solved = f"{sum(run.feasible for run in runs)}/{len(runs)}"
            bench.row(title, corner, solved, sum(bool(run.held and run.violated) for run in runs), *means)


def chip_corners(bench: Bench) -> None:
    """one configuration of each uf20 file at four corners, in ngspice, with the chip's own latches as the answer"""
    need_gf180()
    count = 1 if bench.quick else None
    _in_ngspice(bench, [("uf20", _satlib(UF20[:count]), corner) for corner in list(CORNERS)[:count]], CUT_OFF)


def chip_larger(bench: Bench) -> None:
    """uf50 files in ngspice: the four of the first twenty that fast finds easiest, since each is slow to simulate"""
    need_gf180()
    machine = replace(read_machine(CHIP), wire_ohms=0)

    def mean_seconds(problem: ha.Problem) -> float:
        result = ha.solve(
            problem, solver="fast", machine=machine, parts_seed=1, duration=LARGER_CUT_OFF, runs=32, jobs=1
        )
        return float(np.mean([run.circuit_seconds or 0 for run in result.runs]))

    easiest = sorted(_satlib(UF50[: 1 if bench.quick else 20]), key=mean_seconds)[:4]
    _in_ngspice(bench, [(problem.name, [problem], "the usual corner") for problem in easiest], LARGER_CUT_OFF)


def chip_yield(bench: Bench) -> None:
    """the share of dies with stuck cells that solve a uf50 file, by fast"""
    need_gf180()
    machine = read_machine(CHIP)
    dies = bench.runs(40)
    bench.heading("file", "stuck on, and as many stuck off", "dies that solve it", "the median die's time to solution")
    for problem in _satlib(UF50[: 1 if bench.quick else 3]):
        for share in (0.005,) if bench.quick else (0.0, 0.005, 0.01):
            faulty = replace(machine, synapse=replace(machine.synapse, stuck_on=share, stuck_off=share))
            with tempfile.TemporaryDirectory() as out:
                study = ha.sweep(
                    problem, machine=faulty, effort=0.25, solver="fast", dies=dies, runs=32, jobs=bench.jobs, out=out
                )
            (point,) = study.points
            solving = f"{round((point.die_yield or 0) * dies)}/{dies}"
            bench.row(problem.name, f"{share:.1%}", solving, quantity(point.tts99_circuit_seconds, "s"))


def chip_check(bench: Bench) -> None:
    """the rules, the power and the area of the chip, from one run of uf20-01 in ngspice"""
    need_gf180()
    check = ha.check(_satlib(UF20[:1])[0], machine=CHIP, duration=20 if bench.quick else CUT_OFF, timeout=3600)
    areas = check.area_mm2 or {}
    bench.heading("part", "power", "area (mm2)")
    for part in dict.fromkeys([*check.energies, *areas]):
        watts = check.power_watts * check.energies[part] / check.energy_joules if part in check.energies else None
        bench.row(part, quantity(watts, "W") if watts else "", f"{areas[part]:.2g}" if part in areas else "")
    (volts,) = (margin.value for margin in check.margins if margin.rule == "read_volts")
    rc = quantity(check.circuit.sizing.rc_seconds, "s")
    verdict = (
        "Every check passes" if check.ok else "These rules fail: " + ", ".join(each.rule for each in check.violations)
    )
    bench.say(f"\n{verdict}. RC is {rc}, and no cell has more than {volts:.2f} V across it.")
