"""A sweep's folder: study.json says what is studied, and runs.jsonl gains a line as each run ends."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..architectures.choice import NetworkChoice
from ..core.problem import Kronecker, Problem
from ..errors import InputError
from ..files.ownership import HASHES
from ..stored.studies import OLD_VALUES, migrated_header, migrated_options, outdated

STUDY_VERSION = 1
STUDY = "study.json"
RUNS = "runs.jsonl"
LOCK = ".lock"
DRAFT = STUDY + ".new"


@dataclass(frozen=True, slots=True)
class Outcome:
    """As much of a stored run as the statistics need."""

    feasible: bool
    """For the projection network: on the plane."""
    objective: float | None
    seconds: float | None
    circuit_seconds: float | None
    error: str | None
    improvements: tuple[tuple[float, float], ...] = ()
    """With the best read-out: the seconds and the objective of each sample that was the best so far."""
    joules: float | None = None
    is_sampled: bool = False
    full_seconds: float | None = None
    """For a run that stopped at its target: the circuit's seconds of a whole run."""
    stopped: bool = False
    """Whether it stopped at its target, as a circuit or as annealing."""
    sample_seconds: float | None = None
    """For a circuit: the time between two samples of its outputs, whether or not its read-out takes them."""

    @property
    def stretch(self) -> float:
        """How many times longer a whole run is."""
        return self.full_seconds / self.circuit_seconds if self.full_seconds and self.circuit_seconds else 1.0


def point_key(options: dict[str, Any], solver: str) -> str:
    """A text that stands for these options, in whatever order they were given."""
    return json.dumps(options | {"solver": solver}, sort_keys=True)


def stored_header(folder: Path) -> dict[str, Any]:
    """Empty where there is no study, or a damaged one, whose opening then says what is wrong with it."""
    try:
        return migrated_header(json.loads((folder / STUDY).read_bytes()))
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def stored_choice(folder: Path) -> NetworkChoice | None:
    """The one network that the study in this folder has run, which `auto` then stands for."""
    header = stored_header(folder)
    return NetworkChoice(header["network"], header["reason"]) if header.get("network") else None


def predates_presolve(folder: Path) -> bool:
    """Whether this folder holds a study of version 0.1.0 or 0.2.0."""
    return OLD_VALUES in stored_header(folder)


def fingerprint(problem: Problem) -> str:
    """A hash of the mathematics, so that a renamed file is the same problem. Rounding hides the last digits."""
    Q = problem.Q
    arrays: list[Any] = [problem.c, problem.lower, problem.upper, [problem.offset, problem.sign]]
    arrays += [Q.left, Q.right] if isinstance(Q, Kronecker) else []
    for matrix in (problem.A, *([] if isinstance(Q, Kronecker) else [Q])):
        matrix = matrix.sorted_indices()
        arrays += [matrix.indptr, matrix.indices, matrix.data]
    if given := problem.given:
        arrays += [given.i, [given.tau]]
        arrays += [np.r_[each.B, each.values, () if each.times is None else each.times] for each in given.terminals]
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(" ".join(f"{value + 0.0:.12g}" for value in np.ravel(array).tolist()).encode() + b"|")
    return digest.hexdigest()


def folder_for(problem: Problem, out: Path) -> Path:
    """Where the study of one of several problems lies."""
    if (out / STUDY).exists():
        raise InputError(f"{out} holds the study of a single problem; choose another --out")
    return out / f"problem-{fingerprint(problem)[:12]}"


def stored_problems(out: Path) -> dict[Path, str]:
    """The folder and the name of each problem that a study of several holds."""
    headers = {folder: stored_header(folder) for folder in sorted(out.glob("problem-*"))}
    return {folder: str(header["problem"]) for folder, header in headers.items() if "problem" in header}


class Study:
    """The runs that a folder holds."""

    def __init__(self, folder: Path, header: dict[str, Any]) -> None:
        self.folder = folder
        self.header = header
        self.outcomes: dict[str, dict[int, Outcome]] = {}
        self.versions: set[str] = set()
        self.outdated: dict[str, str] = {}
        """For each point whose circuit has changed since it was run, what ran it."""

    def save_header(self) -> None:
        """Write study.json, and wait until it is on the disk."""
        with (self.folder / DRAFT).open("w", encoding="utf-8") as file:
            json.dump(self.header, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        (self.folder / DRAFT).replace(self.folder / STUDY)

    def add(self, records: list[dict[str, Any]]) -> None:
        """Append these runs, and wait until they are on the disk."""
        with (self.folder / RUNS).open("a", encoding="utf-8") as file:
            file.writelines(json.dumps({"format_version": STUDY_VERSION, **record}) + "\n" for record in records)
            file.flush()
            os.fsync(file.fileno())
        for record in records:
            self._remember(record)

    def read_runs(self) -> None:
        """Take in the runs that were stored before."""
        path = self.folder / RUNS
        if not path.exists():
            return
        with path.open("rb+") as file:
            whole = 0
            for number, line in enumerate(file, start=1):
                if not line.endswith(b"\n"):
                    if not _is_whole_json(line):  # cut short by a kill, so that run is made again
                        file.truncate(whole)
                        break
                    file.write(b"\n")  # as an editor may have dropped it
                whole += len(line)
                try:
                    if line.strip():
                        record = json.loads(line)
                        _check_version(record, path)
                        self._remember(record)
                except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError):
                    raise InputError(f"{path}: line {number} is damaged; delete it to repeat that run") from None

    def _remember(self, record: dict[str, Any]) -> None:
        run: dict[str, Any] = record["run"] or {"objective": None, "circuit_seconds": None}
        # Only the network itself ends off a vertex, without an objective. A software method ignores that option.
        seeks_plane = record["options"].get("network") == "projection" and run.get("residual") is not None
        objective = None if seeks_plane else run["objective"]
        # Even a start state that is the answer takes one sample period to see.
        period = run["circuit_seconds"] / max(run["samples"] - 1, 1) if run.get("samples") else 0.0
        improvements = tuple((max(seconds, period), value) for seconds, value in run.get("improvements", ()))
        outcome = Outcome(
            record["succeeded"],
            objective,
            record["seconds"],
            run["circuit_seconds"],
            record["error"],
            improvements,
            run.get("energy_joules"),
            bool(run.get("samples")),
            run.get("full_seconds"),
            bool(run.get("full_seconds") or run.get("stopped")),
            period or (run.get("chance_samples") and run["circuit_seconds"] / run["chance_samples"]),
        )
        self.versions.add(record["version"])
        solver = record.get("solver", self.header["solver"])
        key = point_key(migrated_options(record), solver)
        if why := outdated(record, solver):
            self.outdated[key] = why
        self.outcomes.setdefault(key, {})[record["seed"]] = outcome


@contextlib.contextmanager
def open_study(folder: Path, header: dict[str, Any]) -> Iterator[Study]:
    """Lock the folder, and start or resume the study. A folder that is refused is left as it is."""
    import filelock

    _merged_header(folder, header)
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder}: another sweep is writing to this folder") from None
    try:
        study = Study(folder, _merged_header(folder, header))  # again, now that it cannot change
        study.read_runs()
        if not (folder / STUDY).exists():
            (folder / HASHES).touch()  # or the folder would pass for one of an earlier release
        yield study
    finally:
        lock.release()


def _is_whole_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True


def _check_version(stored: dict[str, Any], path: Path) -> None:
    if stored["format_version"] != STUDY_VERSION:
        raise InputError(f"{path}: format version {stored['format_version']} needs a newer hopfield-analog")


def _merged_header(folder: Path, header: dict[str, Any]) -> dict[str, Any]:
    path = folder / STUDY
    if not path.exists():
        if folder.exists() and {entry.name for entry in folder.iterdir()} - {LOCK, DRAFT, HASHES}:
            raise InputError(f"{folder}: the folder holds other files and no study; choose another --out")
        return {"format_version": STUDY_VERSION, **header}
    try:
        stored = json.loads(path.read_bytes())
        _check_version(stored, path)
        stored = migrated_header(stored)
        varied = list(dict.fromkeys(stored["varied"] + header["varied"]))
        if header["network"] and not stored["network"] and "network" not in varied:  # so far it has only software
            own = {"network": header["network"]}
            stored |= own | {"reason": header["reason"], "options": stored["options"] | own}
        fixed = (stored["options"].keys() | header["options"].keys()) - set(varied)
        fixed -= set() if header["network"] else {"network"}
        changed = [name for name in sorted(fixed) if stored["options"].get(name) != header["options"].get(name)]
        if stored["fingerprint"] != header["fingerprint"]:
            changed.append("problem")
        if stored["solver"] != header["solver"] and "solver" not in varied:
            changed.append("solver")
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is not a study that this program wrote; choose another --out") from None
    if changed:
        raise InputError(f"{folder} holds a different study (it differs in {', '.join(changed)}); choose another --out")
    return {**stored, "varied": varied, "network": None if "network" in varied else stored["network"]}
