import gc
import itertools
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests already run on every core, so only those that ask for jobs start workers.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# The tests start many interpreters, which would otherwise each compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import numpy as np
import pytest

import hopfield_analog as ha
from hopfield_analog.api.requests import request
from hopfield_analog.cli.main import main
from hopfield_analog.pcb.kicad.installation import SETTING as KICAD_SETTING
from hopfield_analog.pcb.kicad.installation import find_kicad

ROOT = Path(__file__).parent.parent
CIRCUITS = ROOT / "circuits"
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "hopfield_analog"]
RNG = np.random.default_rng(0)
PROBLEMS = {
    "cars": ha.load("cars:n=6,class=2"),
    "hubs": ha.load("hubs:n=4,p=2"),
    "cop1": replace(ha.cop1([2, 0, 2], RNG.normal(size=(12, 12)), RNG.normal(size=(4, 3))), maximize=True),
    "knapsack": ha.cop2([4, 5, 6, 3], A=[[3, 4, 5, 2.5]], upper=[8.6], maximize=True, offset=1),
}


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would go through every module and test again


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """Each test's own temporary folder, in this process and in those it starts."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def public_data():
    folder = Path(os.environ.get("HOPFIELD_ANALOG_DATA", "."))
    if not (folder / "optima.csv").exists():
        pytest.skip("set HOPFIELD_ANALOG_DATA to a folder of the public benchmark files (docs/results.md)")
    return folder


@pytest.fixture(scope="session")
def kicad():
    """Skips without KiCad, unless HOPFIELD_ANALOG_KICAD says where it should be."""
    try:
        return find_kicad()
    except ha.SimulatorError as missing:
        if KICAD_SETTING in os.environ:
            raise
        pytest.skip(str(missing))


@pytest.fixture
def cli(capsys):
    """Runs a command in this process: its status, its stdout (parsed, with --json) and its stderr."""

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words else out, err

    return run


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script in ngspice's place, to provoke a fault. $REAL is the real one."""
    from hopfield_analog.core.ngspice import SETTING, find_ngspice

    real = find_ngspice()

    def install(body):
        script = tmp_path / "ngspice"
        script.write_text(f'#!/bin/sh\nREAL="{real}"\n[ "$1" = -v ] && exec "$REAL" -v\n{body}\n')
        script.chmod(0o755)
        monkeypatch.setenv(SETTING, str(script))

    return install


@pytest.fixture
def undrawn(monkeypatch):
    """For a test of the data in a results folder. Drawing the report's pictures would be most of its time."""
    from hopfield_analog.report import folders

    monkeypatch.setattr(folders, "picture", lambda *arguments, **keywords: b"")


@pytest.fixture
def in_process(monkeypatch):
    """For a test of a study and not of its workers. Starting one would take longer than all of the runs."""

    def run_here(work, missing, jobs, keep, lose):
        for task in missing():
            keep(task, work(task))

    monkeypatch.setattr("hopfield_analog.studies.sweep.run_locally", run_here)


def within_two_gigabytes(commands, folder):
    """The status and stderr of each of these commands, in turn in one process that can have no more memory."""
    script = (
        "import json, sys; from hopfield_analog.cli.main import main\n"
        "for words in json.loads(sys.argv[1]): print(f'\\0{main(words)}\\0', end='', file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, json.dumps(commands)],
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
    )
    pieces = done.stderr.split("\0")
    assert len(pieces) == 2 * len(commands) + 1, done.stderr
    return list(zip(map(int, pieces[1::2]), pieces[::2]))


def board(problem, seed=0, **options):
    return request(problem, {"network": "hopfield"} | options, seed).build()


def start(*words):
    # A shell starts a background job with SIGINT ignored, and the child would inherit that.
    return subprocess.Popen(
        [*COMMAND, *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def brute_force(problem):
    points = itertools.product((0, 1), repeat=problem.size)
    values = [problem.objective(x) for x in points if not problem.violated(x)]
    return (max if problem.maximize else min)(values, default=None)


def random_problem(seed, n=7, m=3):
    """An asymmetric Q, signed constraints that some 0-1 point meets, and one dependent row."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 3, (m, n)).astype(float)
    A = np.vstack([A, A[0] - 2 * A[-1]])
    return ha.cop2(rng.normal(size=n), rng.normal(size=(n, n)), A, A @ rng.integers(0, 2, n))


@pytest.fixture
def faults(tmp_path, monkeypatch):
    """A copy of the files in data/faults, as the current folder."""
    copy = shutil.copytree(DATA / "faults", tmp_path / "faults")
    monkeypatch.chdir(copy)
    monkeypatch.setenv("PWD", str(copy))
    return copy
