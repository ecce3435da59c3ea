"""Whether a study's figures can be trusted, and what a study costs."""

import json
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import hopfield_analog as ha
from hopfield_analog.report.sweep_text import summarise_sweep
from hopfield_analog.report.words import quantity
from hopfield_analog.solvers.solve import prepare, run_once

from .harness import Bench, public

PACK = Path(__file__).parent.parent / "tests" / "data" / "faults" / "pack.toml"


def few_runs(bench: Bench) -> None:
    """the time to solution from ten runs, against that from 300"""
    with tempfile.TemporaryDirectory() as folder:
        whole = ha.sweep(PACK, solver="fast", runs=300, jobs=bench.jobs, out=folder).points[0]
        lines = Path(folder, "runs.jsonl").read_text().splitlines(keepends=True)
        runs = {json.loads(line)["seed"]: line for line in lines}
        tens = []
        for first in range(0, 300, 10):
            Path(folder, "runs.jsonl").write_text("".join(runs[seed] for seed in range(first, first + 10)))
            with mock.patch("hopfield_analog.report.folders.write_sweep"):
                tens.append(ha.sweep(PACK, solver="fast", seed=first, out=folder).points[0])
    truth = whole.tts99_circuit_seconds or np.nan
    ratio = np.median([(ten.tts99_circuit_seconds or np.inf) / truth for ten in tens])
    covered = sum((low or 0) <= truth <= (high or np.inf) for low, high in (ten.tts99_interval for ten in tens))
    bench.say(
        f"\n300 runs give {quantity(truth, 's')}, and tens a median of {ratio:.2f} of it; {covered} of 30 cover it."
    )


def stopping(bench: Bench) -> None:
    """a run on uf20-01 that stops at its first solution, against the whole run"""
    job = prepare(public("satlib/uf20-01.cnf")[0], ha.Options(), "ngspice")
    stopped, whole = (run_once(each, 0).seconds for each in (job, replace(job, target=None)))
    bench.say(f"\nIt takes {stopped / whole:.3f} of the whole run's {whole:.1f} s.")


def ensemble(bench: Bench) -> None:
    """max-cut against size, as the median over ten instances, beside simulated annealing"""
    vary: dict[str, Any] = {"n": range(20, 101, 20), "solver": ["fast", "sa"]}
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        study = ha.sweep(
            "maxcut",
            vary=vary,
            instances=10,
            runs=30,
            solver="fast",
            network="lagrange",
            topology="passive",
            jobs=bench.jobs,
            out=folder,
        )
        bench.say(f"\nThe study took {time.monotonic() - began:.0f} s.")
        shutil.copy(Path(folder, "solution.png"), bench.out / "ensemble.png")
    bench.say(f"\n{summarise_sweep(study)}")
