"""Time and memory, as ratios within one run. Run these on an idle machine."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import hopfield_analog as ha
from hopfield_analog.circuit.build import Board
from hopfield_analog.options import PartsOptions
from hopfield_analog.simulation.transient import board_netlist, read_trace, transient

from .harness import Bench

RELEASE = "c9e9fc6"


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
    board = Board(ha.compile_network(spec), PartsOptions(), 0)
    with transient(board, board_netlist(board, spec)) as raw:
        read_trace(raw, board.circuit)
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


def release(bench: Bench) -> None:
    """the default network's ngspice time and window error, beside the last release's"""
    spec, effort = ("cars:n=20", 1) if bench.quick else ("cars:n=80", 0.3)
    program = (
        "import resource, hopfield_analog as ha\n"
        f"error = ha.compare({spec!r}, effort={effort}).window_error\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime, error)"
    )
    checkout = Path(__file__).parent.parent
    bench.heading(f"{spec}, effort {effort}", "ngspice seconds", "window error")
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=checkout, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", released], input=archive.stdout, check=True)
        for name, folder in ((RELEASE, released), ("now", checkout)):
            done = subprocess.run([sys.executable, "-c", program], cwd=folder, capture_output=True, check=True)
            spent, error = map(float, done.stdout.split())
            bench.row(name, f"{spent:.2f}", f"{error:.3%}")
