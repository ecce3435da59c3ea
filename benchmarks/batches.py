"""`fast` on many seeds at once: its speed beside the last release, its growth, and its agreement with ngspice."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

import hopfield_analog as ha
from hopfield_analog.compiled import fast

from .harness import Bench, MissingData, public
from .large_files import cnf

ROOT = Path(__file__).parents[1]
RELEASE = "ea8a254"
CLAUSES_PER_VARIABLE = 4.26  # at which random 3-SAT is hardest
INVERTERS: dict[str, Any] = {"network": "lagrange", "topology": "passive"}
MACHINE = str(ROOT / "circuits" / "machines" / "array64.toml")
# This runs in a process of its own, so that the release can run it too. The first call compiles.
TIMED = """
import json, resource, sys, tempfile, time, warnings
import hopfield_analog as ha
warnings.simplefilter("ignore")
problems, runs, options, is_study = json.loads(sys.argv[1])
problems = [ha.load(problem) for problem in problems]
ha.solve(problems[0], solver="fast", runs=min(runs, 4), jobs=1, effort=0.01, **options)
began = time.perf_counter(), time.process_time()
with tempfile.TemporaryDirectory() as out:
    if is_study:
        ha.sweep(problems, solver="fast", runs=runs, out=out, **options)
    else:
        ha.solve(problems[0], solver="fast", runs=runs, jobs=1, **options)
seconds = time.perf_counter() - began[0] if is_study else time.process_time() - began[1]
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
"""


def _timed(
    checkout: Path, problems: list[str], runs: int, options: dict[str, Any], is_study: bool = False
) -> tuple[float, float]:
    """Seconds and peak megabytes: a study's on the wall clock, and otherwise the processor's."""
    command = [sys.executable, "-c", TIMED, json.dumps([problems, runs, options, is_study])]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    seconds, megabytes = json.loads(subprocess.check_output(command, cwd=checkout, env=environment))
    return seconds, megabytes


def _release(bench: Bench) -> Path:
    folder = (bench.out / RELEASE).resolve()
    if not folder.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise MissingData(f"this checkout does not have the commit {RELEASE}")
        folder.mkdir()
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def _satlib(name: str) -> str:
    public("satlib/uf50-011.cnf")
    return str(Path(os.environ["HOPFIELD_ANALOG_DATA"], "satlib", name).resolve())


def batches(bench: Bench) -> None:
    """processor time for each run of 128 by fast, and for one alone, beside the last release"""
    release = _release(bench)
    clauses = _satlib("uf50-011.cnf")
    cases: dict[str, tuple[str, dict[str, Any]]] = {
        "equation (8), 20 cars": ("cars:n=20", {}),
        "`lagrange` from op-amps, 20 cars": ("cars:n=20", {"network": "lagrange"}),
        "`lagrange` from real op-amps, a knapsack, a board for each run": (
            "knapsack:n=30",
            {"opamp": "opa4197", "series": "E96", "tolerance": "1%"},
        ),
        "passive, a max-cut": ("maxcut:n=60", {"topology": "passive"}),
        "inverters, 10 cars": ("cars:n=10", INVERTERS),
        "inverters, uf50-011": (clauses, INVERTERS),
        "inverters, a knapsack, a chip for each run": ("knapsack:n=30", INVERTERS | {"tolerance": "1%"}),
        "the machine, uf50-0921, one die": (_satlib("uf50-0921.cnf"), {"machine": MACHINE, "parts_seed": 0}),
        "the machine, uf50-011, one die": (clauses, {"machine": MACHINE, "parts_seed": 0}),
        "the machine, a knapsack, one die": ("knapsack:n=30", {"machine": MACHINE, "parts_seed": 0}),
        "the machine, a knapsack, a die for each run": ("knapsack:n=30", {"machine": MACHINE}),
    }
    runs = 4 if bench.quick else 128
    bench.heading("circuit", "version 0.3.0", "now", "times faster", "one run alone, times faster")
    for name, (problem, options) in list(cases.items())[: 1 if bench.quick else None]:
        before, now = (_timed(checkout, [problem], runs, options)[0] / runs for checkout in (release, ROOT))
        alone = [min(_timed(checkout, [problem], 1, options)[0] for _ in range(2)) for checkout in (release, ROOT)]
        bench.row(
            name, f"{1e3 * before:.3g} ms", f"{1e3 * now:.3g} ms", f"{before / now:.1f}", f"{alone[0] / alone[1]:.1f}"
        )


def batch_growth(bench: Bench) -> None:
    """the memory of fast against the number of runs, and its time against the circuit's weights"""
    options: dict[str, Any] = INVERTERS | {"duration": 200 if bench.quick else 2000}
    bench.heading("runs of 3-SAT of 50 variables", "peak memory")
    for runs in (64,) if bench.quick else (512, 4096):
        bench.row(f"{runs:,}", f"{_timed(ROOT, ['sat:n=50'], runs, options)[1]:.0f} MB")
    bench.heading("variables of 3-SAT", "synapses", "ns for each synapse, RC and run")
    for n in (20,) if bench.quick else (50, 150, 500):
        (name,) = cnf(bench.out, n, round(CLAUSES_PER_VARIABLE * n))
        netlist = ha.netlist(bench.out / name, **options)
        times = np.arange(0, netlist.network.duration, 4.0)
        outcomes = fast.simulate_batch([netlist.network] * 32, fast.Itinerary(times, times[-1:]), True)
        seconds = np.mean([outcome.seconds for outcome in outcomes])
        synapses = netlist.circuit.synapse_count
        bench.row(n, f"{synapses:,}", f"{1e9 * seconds / synapses / times[-1]:.2f}")


def batch_study(bench: Bench) -> None:
    """the wall time of whole studies of SATLIB's uf50 from fixed resistors, beside the last release"""
    files = [_satlib(f"uf50-0{number}.cnf") for number in range(921, 1001)]
    runs, count = (4, 2) if bench.quick else (500, 10)
    before, now = (_timed(checkout, files[:count], runs, INVERTERS, True)[0] for checkout in (_release(bench), ROOT))
    bench.heading("files", "runs on each", "version 0.3.0", "now", "times faster")
    bench.row(count, runs, f"{before:.0f} s", f"{now:.0f} s", f"{before / now:.1f}")
    if not bench.quick:
        bench.row(len(files), runs, "", f"{_timed(ROOT, files, runs, INVERTERS, True)[0]:.0f} s", "")


def _findings(result: ha.Result) -> tuple[np.ndarray, np.ndarray]:
    """Each run's cost, and when it was found. An infeasible run counts as the worst, and as the latest."""
    sign = result.problem.sign
    costs = [sign * run.objective if run.feasible and run.objective is not None else np.inf for run in result.runs]
    times = [(run.found_at_seconds or 0.0) if run.feasible else np.inf for run in result.runs]
    return np.array(costs), np.array(times)


def _side_by_side(bench: Bench, name: str, one: ha.Result, other: ha.Result) -> None:
    (costs, times), (other_costs, other_times) = _findings(one), _findings(other)
    best = min(costs.min(), other_costs.min())
    at_best = " and ".join(f"{np.mean(each == best):.0%}" for each in (costs, other_costs))
    answers_p = f"{stats.ks_2samp(costs, other_costs).pvalue:.2f}"
    if one.readout == "final":
        return bench.row(name, len(costs), at_best, answers_p, "", "")
    medians = " and ".join(f"{1e6 * np.median(each):.3g}" for each in (times, other_times))
    bench.row(name, len(costs), at_best, answers_p, medians, f"{stats.ks_2samp(times, other_times).pvalue:.2f}")


HEADING = ("circuit", "runs", "at the best answer", "p of the answers", "median first hit (us)", "p of the first hits")


def single_precision(bench: Bench) -> None:
    """circuits of inverters by fast, in single precision and then in double, with Kolmogorov and Smirnov's p"""
    cases = {
        "3-SAT of 50 variables": ("sat:n=50", INVERTERS),
        "a knapsack": ("knapsack:n=30", INVERTERS | {"effort": 0.1}),
        "3-SAT on the machine": ("sat:n=50", {"machine": MACHINE, "parts_seed": 0}),
        "a max-cut on the machine": ("maxcut:n=60", {"machine": MACHINE, "parts_seed": 0, "effort": 0.3}),
    }
    runs = 8 if bench.quick else 1000
    bench.heading(*HEADING)
    for name, (problem, options) in list(cases.items())[: 1 if bench.quick else None]:
        single = ha.solve(problem, solver="fast", runs=runs, jobs=1, **options)
        with mock.patch.object(fast, "SINGLE", np.float64):
            _side_by_side(bench, name, single, ha.solve(problem, solver="fast", runs=runs, jobs=1, **options))


def fast_against_ngspice(bench: Bench) -> None:
    """each architecture by fast and then by ngspice, with Kolmogorov and Smirnov's p"""
    cases: dict[str, tuple[str, dict[str, Any]]] = {
        "equation (8), 20 cars": ("cars:n=20", {}),
        "passive, a max-cut": ("maxcut:n=30", {"topology": "passive"}),
        "`lagrange`, a knapsack": ("knapsack:n=12", {"effort": 0.1}),
        "inverters, 3-SAT": ("sat:n=20", INVERTERS | {"effort": 0.3}),
        "the machine, 3-SAT": ("sat:n=12", {"machine": MACHINE, "parts_seed": 0, "effort": 0.1}),
    }
    runs = 3 if bench.quick else 40
    bench.heading(*HEADING)
    for name, (problem, options) in list(cases.items())[: 1 if bench.quick else None]:
        results = (
            ha.solve(problem, solver=solver, runs=runs, jobs=bench.jobs, **options) for solver in ("fast", "ngspice")
        )
        _side_by_side(bench, name, *results)
