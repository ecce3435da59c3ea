"""Mutated files, fed to each reader. Anything but a problem or an InputError is a finding."""

import random
import re
import shutil
import tempfile
import time
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import hopfield_analog as ha
from hopfield_analog.bench.captures import read_capture
from hopfield_analog.circuit.deck import Deck
from hopfield_analog.circuit.readback import read_back

from .harness import Bench

ROOT = Path(__file__).parent.parent
DATA, CIRCUITS = ROOT / "tests" / "data", ROOT / "circuits"
SAMPLES = {
    "lp": "*.lp", "mps": "*.mps", "qplib": "*.qplib", "tsplib": "*.*tsp", "qubo": "*qubo*", "maxcut": "edges_*",
    "dimod": "spins.json", "qaplib": "*.dat", "ap": "post.3", "csv": "*_*.csv", "design": "*.toml",
    "op-amp model": "*.lib", "netlist": "*.cir", "capture": "capture-*",
}  # fmt: skip
JUNK = (
    "", "-1", "0", "1e999", "1e-999", "nan", "inf", "-inf", "x", "1000000000", "9" * 30, "2.5", "\n", "\n ", "é", "²",
    "[", "]", '"', "'", "=", "<=", ">=", ":", "+", "-", "*", "^", "/", ",", ";", "\t", "#", "\\", "true", "[[]]", "{}",
    "End", "ENDATA", "RHS", "BOUNDS", "free", "Total", "p", "e", ".ends", ".subckt", "\n+",
)  # fmt: skip
SECONDS, QUICK_SECONDS, SLOW_SECONDS = 600, 5, 2


def fuzz(bench: Bench) -> None:
    """ten minutes of mutated files for each reader"""
    bench.heading("reader", "inputs", "findings")
    one = partial(fuzz_reader, seconds=QUICK_SECONDS if bench.quick else SECONDS, kept=bench.out / "findings")
    with ProcessPoolExecutor(bench.jobs) as pool:
        for reader, counts in zip(SAMPLES, pool.map(one, SAMPLES)):
            bench.row(reader, *counts)


def fuzz_reader(reader: str, seconds: float, kept: Path, seed: int = 0) -> tuple[int, int]:
    """How many inputs were tried, and how many kinds of fault they found. The first input of each kind is kept."""
    paths = [path for folder in (DATA, CIRCUITS, ROOT / "netlists") for path in sorted(folder.rglob(SAMPLES[reader]))]
    rng, faults, tried = random.Random(seed), set(), 0
    circuit, deadline = ha.netlist(CIRCUITS / "pick_two.toml").circuit, time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        folder = Path(name)
        for source in (CIRCUITS, DATA / "faults"):
            shutil.copytree(source, folder, dirs_exist_ok=True)
        while time.monotonic() < deadline:
            sample, began = rng.choice(paths), time.process_time()
            text, tried = _mutated(sample.read_text(), rng), tried + 1
            try:
                if reader == "netlist":
                    read_back(Deck.read(text), circuit)
                else:
                    _read(reader, text, folder / f"input{sample.suffix}", rng)
                fault = "slow" if time.process_time() - began > SLOW_SECONDS else None
            except ha.InputError:
                continue
            except Exception as error:
                frames = [
                    frame for frame in traceback.extract_tb(error.__traceback__) if "hopfield_analog" in frame.filename
                ]
                fault = (
                    f"{type(error).__name__} at {Path(frames[-1].filename).name} {frames[-1].lineno}"
                    if frames
                    else repr(error)[:40]
                )
            if fault and fault not in faults:
                faults.add(fault)
                kept.mkdir(parents=True, exist_ok=True)
                (kept / f"{reader}, {fault}{sample.suffix}").write_text(text)
    return tried, len(faults)


def _read(reader: str, text: str, path: Path, rng: random.Random) -> None:
    path.write_text(text)
    design = path.with_name("design.toml")
    if reader == "csv":
        keys = rng.choice([f'c = "{path.name}"', f'Q = "{path.name}"', f'c = "{path.name}"\nA = [[1, 1, 1]]\nb = [1]'])
        design.write_text(f"[problem]\n{keys}\n")
        problem = ha.load(design)
    elif reader == "capture":
        read_capture(path)
        return
    elif reader == "op-amp model":
        pins = '["in+", "in-", "v+", "v-", "out"]'
        design.write_text(f'like = "tl074"\nmodel = "{path.name}"\nsubcircuit = "AMPX"\npins = {pins}\n')
        problem = ha.cop2([1])
        ha.netlist(problem, opamp=design, noise=0)
    else:
        problem = ha.load(path, format=rng.choice([reader, None]))
    assert not np.isnan(problem.objective(np.ones(problem.size)))


def _mutated(text: str, rng: random.Random) -> str:
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        pieces = re.split(rng.choice([r"(\s+)", r"(\W)", r"(\n)"]), text)
        at, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[at] = rng.choice(
            [rng.choice(JUNK), other, "", pieces[at][:-1], pieces[at] * 2, pieces[at] + rng.choice(JUNK)]
        )
        text = "".join(pieces)
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.05 else text
