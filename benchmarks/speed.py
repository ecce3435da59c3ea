"""Time and memory, as ratios within one run. Run these on an idle machine."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import hopfield_analog as ha
from hopfield_analog.api.requests import request
from hopfield_analog.circuit.record import netlist_of
from hopfield_analog.circuit.transient import read_run, transient

from .harness import Bench


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def command(*words: str) -> float:
    return timed(
        partial(subprocess.run, [sys.executable, "-m", "hopfield_analog", *words], capture_output=True, check=True)
    )


def scaling(bench: Bench) -> None:
    """dense against factored, and 800 cars against 80, on equal short schedules"""
    small, medium, large = (10, 20, 40) if bench.quick else (40, 80, 800)
    ha.solve("cars:n=4", effort=0.01)  # imports
    bench.heading("circuit", "schedule (RC)", "parts", "seconds")
    figures = []
    for n, topology in ((small, "factored"), (small, "dense"), (medium, "factored"), (large, "factored")):
        spec = f"cars:n={n}"
        effort = 100 / ha.compile_network(spec).schedule.duration
        circuit = ha.netlist(spec, topology=topology, effort=effort).circuit
        parts = sum(len(group) for group in circuit.groups)
        figures.append((parts, timed(partial(ha.solve, spec, topology=topology, effort=effort))))
        bench.row(f"{n} cars, {topology}", circuit.network.schedule.duration, parts, f"{figures[-1][1]:.2f}")
    megabytes = (
        sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)) / 1024
    )
    bench.say(
        f"\nFactored is {figures[1][1] / figures[0][1]:.1f} times faster than dense. {large} cars take "
        f"{figures[3][0] / figures[2][0]:.1f} times the parts and {figures[3][1] / figures[2][1]:.1f} times the time "
        f"of {medium}, and at most {megabytes:.0f} MB."
    )


def overheads(bench: Bench) -> None:
    """Python's share of a run, two jobs against one, fast, hchn, --help and the demo"""
    spec = "cars:n=20" if bench.quick else "cars:n=80"
    for solver in ("fast", "hchn", "ngspice"):
        ha.solve("cars:n=4", solver=solver)  # imports and compiling
    before, began = time.process_time(), time.perf_counter()
    board = request(spec, {}, 0).build()
    with transient(board, netlist_of(board)) as raw:
        read_run(raw, board.circuit)
    python, whole = time.process_time() - before, time.perf_counter() - began
    one, two = (timed(partial(ha.solve, "cars:n=40", runs=bench.runs(8), jobs=jobs)) for jobs in (1, 2))
    bench.heading("figure", "value")
    bench.row(f"one run of {spec}", f"{whole:.1f} s")
    bench.row("compiling, writing and reading", f"{python / whole:.1%} of it")
    bench.row("`fast` on the same run", f"{whole / timed(partial(ha.solve, spec, solver='fast')):.0f} times faster")
    bench.row(f"`hchn` on {spec}", f"{timed(partial(ha.solve, spec, solver='hchn')):.2f} s")
    bench.row("two jobs against one, 40 cars", f"{one / two:.2f} times the throughput")
    bench.row("`--help`", f"{min(command('--help') for _ in range(3)):.2f} s")
    bench.row("the demo", f"{command('compare', 'cars:n=20,class=1', '--out', str(bench.out / 'demo')):.1f} s")


def comparing(bench: Bench) -> None:
    """the processor time of compare against that of solve, each as a whole command"""
    knapsack = str(Path(__file__).parent.parent / "circuits" / "knapsack.toml")
    cases = (["cars:n=20"], [knapsack, "--network", "lagrange", "--opamp", "opa4197"], ["cars:n=60"])
    command("compare", "cars:n=4")  # compiling
    bench.heading("circuit", "solve", "compare", "ratio")
    for words in cases[: 1 if bench.quick else None]:
        solving, comparing = (_usage(name, *words).ru_utime for name in ("solve", "compare"))
        bench.row(Path(words[0]).name, f"{solving:.1f} s", f"{comparing:.1f} s", f"{comparing / solving:.2f}")


def captures(bench: Bench) -> None:
    """the time and memory of judging an oscilloscope's export of four channels"""
    design = str(Path(__file__).parent.parent / "circuits" / "breadboard.toml")
    trace, names = ha.check(design).trace, ha.load(design).variables[:4]
    bench.heading("rows", "MB of text", "seconds", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scope.csv")
        for rows in (10**5, 10**6) if bench.quick else (10**6, 10**7):
            with path.open("w") as file:
                file.write(",".join(["Time (s)", *(f"{name} (V)" for name in names)]) + "\n")
                for seconds in np.array_split(np.linspace(trace.seconds[0], trace.seconds[-1], rows), 100):
                    volts = [np.interp(seconds, trace.seconds, channel) for channel in trace.volts.T[:4]]
                    table = np.column_stack([seconds - trace.bench_scale.reset_seconds, *volts])
                    np.savetxt(file, table, ["%.9f", *["%.2f"] * 4], ",")
            usage = _usage("compare", design, "--measured", str(path))
            bench.row(f"{rows:,}", path.stat().st_size >> 20, f"{usage.ru_utime:.1f}", usage.ru_maxrss >> 10)


def _usage(*words: str) -> resource.struct_rusage:
    """What a command that must succeed used, with its children."""
    process = subprocess.Popen([sys.executable, "-m", "hopfield_analog", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return usage
