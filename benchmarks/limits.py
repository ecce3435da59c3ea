"""Large inputs under a cap on memory and time. Each must give its netlist, or be refused by the name of a limit."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import large_files as files
from .harness import Bench

MOST_BYTES, MOST_SECONDS = 2 << 30, 60
Writer = Callable[[Path], files.Words]


def _case(write: Callable[..., files.Words], **sizes: object) -> "partial[files.Words]":
    return partial(write, **sizes)


TENFOLD = (
    _case(files.lp, variables=10_000, rows=2_000, width=100),
    _case(files.lp, variables=5_000, rows=5_000, width=10, kind="General"),
    _case(files.quadratic_lp, variables=5_000, products=200_000),
    _case(files.mps, variables=10_000, rows=2_000, height=20),
    _case(files.qplib, variables=5_000, products=200_000),
    _case(files.qubo, variables=5_000, products=200_000),
    _case(files.beasley, variables=5_000, products=200_000),
    _case(files.graph, vertices=8_000, edges=200_000),
    _case(files.named_graph, vertices=8_000, edges=200_000),
    _case(files.colouring, vertices=1_250, edges=7_500),
    _case(files.cnf, variables=2_500, clauses=10_650),
    _case(files.wcnf, variables=2_500, clauses=10_650),
    _case(files.qaplib, n=200),
    _case(files.tsplib, n=200),
    _case(files.postal, n=200),
    _case(files.dimod_json, variables=5_000, products=200_000),
    _case(files.dimod_file, variables=5_000, products=200_000),
    _case(files.dimod_file, variables=5_000, products=200_000, constrained=True),
    _case(files.csv_table, n=600),
    _case(files.csv_column, n=10_000),
    _case(files.toml_table, n=600),
    _case(files.weights, n=600),
    _case(files.measured_cells, count=1_000_000),
    _case(files.model_library, cells=100_000),
    _case(files.edited_netlist, strays=20_000),
)
# These have few enough terms to be read whole, and are refused for their resistors, neurons or steps.
JUST_PAST = (
    _case(files.lp, variables=5_000, rows=19_000, width=100),
    _case(files.lp, variables=5_000, rows=19_000, width=100, kind="General"),
    _case(files.lp, variables=1_000, rows=600_000, width=3),
    _case(files.partition, variables=30_000, rows=12_000, width=12),
    _case(files.mps, variables=5_000, rows=5_000, height=380),
    _case(files.qubo, variables=5_000, products=1_900_000),
    _case(files.graph, vertices=5_000, edges=1_900_000),
    _case(files.colouring, vertices=2_000, edges=1_900_000),
    _case(files.colouring, vertices=1_000, edges=20_000),
    _case(files.cnf, variables=5_000, clauses=600_000),
    _case(files.wcnf, variables=5_000, clauses=600_000),
    _case(files.dimod_file, variables=5_000, products=1_900_000),
    _case(files.csv_table, n=1_900),
)
FAR_PAST = (
    _case(files.lp, variables=2_000_000, rows=200_000, width=20),
    _case(files.lp, variables=10_000, rows=100_000, width=100),
    _case(files.lp, variables=40_000, rows=40_000, width=10, kind="General"),
    _case(files.quadratic_lp, variables=5_000, products=5_000_000),
    _case(files.mps, variables=1_000_000, rows=100_000, height=5),
    _case(files.mps, variables=10_000, rows=100_000, height=600),
    _case(files.qplib, variables=5_000, products=8_000_000),
    _case(files.qubo, variables=5_000, products=8_000_000),
    _case(files.beasley, variables=5_000, products=8_000_000),
    _case(files.graph, vertices=1_000_000, edges=8_000_000),
    _case(files.graph, vertices=5_000, edges=8_000_000),
    _case(files.named_graph, vertices=1_000_000, edges=5_000_000),
    _case(files.colouring, vertices=4_000, edges=4_000_000),
    _case(files.cnf, variables=1_000_000, clauses=5_000_000),
    _case(files.cnf, variables=10_000, clauses=5_000_000),
    _case(files.wcnf, variables=1_000_000, clauses=5_000_000),
    _case(files.qaplib, n=3_000),
    _case(files.tsplib, n=5_000),
    _case(files.postal, n=5_000),
    _case(files.dimod_json, variables=5_000, products=8_000_000),
    _case(files.dimod_file, variables=5_000, products=8_000_000),
    _case(files.dimod_file, variables=5_000, products=5_000_000, constrained=True),
    _case(files.csv_table, n=5_000),
    _case(files.csv_column, n=5_000_000),
    _case(files.toml_table, n=4_000),
    _case(files.weights, n=10_000),
)


def limits(bench: Bench) -> None:
    """every reader at ten times the usual size, and past a limit, within 2 GB and a minute"""
    _, least_seconds, least_bytes = tried(lambda _: [str(files.KNAPSACK)])[1:]
    for title, cases in (("ten times the usual size", TENFOLD), ("past a limit", JUST_PAST + FAR_PAST)):
        bench.heading(title, "file", "time against the knapsack's", "memory against it", "outcome")
        for case in cases[:2] if bench.quick else cases:
            size, outcome, seconds, peak = tried(case)
            costs = (f"{seconds / least_seconds:.1f}", f"{peak / least_bytes:.1f}")
            bench.row(named(case), f"{size / 1e6:.1f} MB", *costs, outcome)


def named(case: "partial[files.Words]") -> str:
    return " ".join([case.func.__name__, *(f"{key}={value}" for key, value in case.keywords.items())])


def tried(write: Writer) -> tuple[int, str, float, int]:
    """The bytes written, and the command's outcome, processor time and peak of memory in bytes."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        words = write(Path(folder))
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
        command = ["solve", *words] if "--netlist" in words else ["netlist", *words, "-o", "out.cir"]
        process = subprocess.Popen(
            [sys.executable, "-m", "hopfield_analog", *command],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=_cap,
        )
        _, status, used = os.wait4(process.pid, 0)
        errors.seek(0)
        outcome = _outcome(os.waitstatus_to_exitcode(status), errors.read())
    return size, outcome, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))


def _outcome(status: int, errors: str) -> str:
    last = errors.strip().rpartition("\n")[2]
    if status == 0:
        return "done"
    if status == 2 and "over the limit" in last:
        return last.removeprefix("error: ").rpartition(";")[0]
    return f"FAILED: {'over the cap on time' if status < 0 else last[:120]}"
