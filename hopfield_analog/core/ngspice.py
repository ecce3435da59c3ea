"""Runs the ngspice executable, and accepts only a complete and finite result."""

import contextlib
import functools
import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..errors import Deadline, SimulatorError
from .rawfile import RawFile, complete_raw, read_raw
from .scratch import Guard, guarded_folder, kept

SETTING = "HOPFIELD_ANALOG_NGSPICE"
OLDEST_VERSION = 39
NETLIST = "circuit.cir"
RAW = "circuit.raw"
LOG = "ngspice.log"

Progress = Callable[[float], None]

BANNER_SECONDS = 10
POLL_SECONDS = 0.1
LONGEST_CAUSE = 300  # characters of the log, in a message
CODE_MODELS = re.compile(r"(?im)^\.model \w+ adc_bridge")
STOP_TOLERANCE = 1e-8  # the netlist gives its stop time to twelve digits


def unseen(done: float) -> None:
    """The progress that no one watches."""


def find_ngspice() -> str:
    """The executable's path, or an error that says how to get one."""
    chosen = os.environ.get(SETTING)
    # On Windows, ngspice.exe opens a window, and ngspice_con.exe is the console program.
    names = [chosen] if chosen else ["ngspice_con", "ngspice"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise SimulatorError(
            f"{SETTING} is set to {chosen!r}, which is not an executable file"
            if chosen
            else f"ngspice is not on PATH; install version {OLDEST_VERSION} or later, or set {SETTING} to it"
        )
    return os.path.abspath(path)


def ngspice_version() -> int | None:
    """Its major version."""
    return _version(find_ngspice())


@functools.cache
def _version(executable: str) -> int | None:
    try:
        banner = subprocess.run(
            [executable, "-v"], capture_output=True, stdin=subprocess.DEVNULL, timeout=BANNER_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    match = re.search(rb"ngspice-(\d+)", banner.stdout)
    return int(match[1]) if match else None


@contextlib.contextmanager
def run_ngspice(
    netlist: str,
    stop_seconds: float,
    vectors: list[str],
    *,
    dialect: str = "",
    timeout: float | None = None,
    most_steps: int | None = None,
    progress: Progress | None = None,
    public_netlist: Callable[[], str] | None = None,
    keep: Callable[[Path], None] | None = None,
    is_enough: Callable[[RawFile], bool] | None = None,
) -> Iterator[RawFile]:
    """Run a netlist, and give its raw file for as long as the context lasts. It must hold these `vectors`.

    A failed run's netlist and log are kept, and the error names them. The netlist that runs may hold a library's
    confidential text, so `public_netlist` gives the one to keep in its place. After a good run, `keep` is given the
    folder with the netlist, the raw file and the log. ngspice is stopped once `is_enough` holds of what it has written.
    """
    executable = find_ngspice()
    if (version := _version(executable)) is not None and version < OLDEST_VERSION:
        raise SimulatorError(f"{executable} is version {version}; version {OLDEST_VERSION} or later is needed")
    command = [executable, "-n", "-b", *(["-D", f"ngbehavior={dialect}"] if dialect else []), "-r", RAW, NETLIST]
    with guarded_folder() as (folder, guard), contextlib.ExitStack() as table:
        (folder / NETLIST).write_text(netlist, encoding="utf-8")
        watch = functools.partial(_watch, folder, stop_seconds, vectors, most_steps, progress, is_enough)
        environment = _environment(folder, bool(dialect or CODE_MODELS.search(netlist)))
        try:
            status = _execute(command, folder, environment, timeout, watch, guard)
            _check_ending(status or 0, folder)
            if status is None:
                complete_raw(folder / RAW)
            raw = table.enter_context(contextlib.closing(read_raw(folder / RAW)))
            _check_table(raw, float(raw.table[-1, 0]) if status is None else stop_seconds, vectors)
        except SimulatorError as error:
            if public_netlist:
                (folder / NETLIST).write_text(public_netlist(), encoding="utf-8")
            raise SimulatorError(error.reason, kept(folder / NETLIST, folder / LOG)) from None
        if keep:
            keep(folder)
        yield raw


def _environment(folder: Path, needs_code_models: bool) -> dict[str, str]:
    """Version 39 crashes without HOME, and other variables can bring in scripts despite -n."""
    passed = ["PATH", "LD_LIBRARY_PATH", "SYSTEMROOT"]
    if needs_code_models:
        # ngspice's start-up file loads those, and a relocated copy finds it by these.
        passed += ["SPICE_SCRIPTS", "SPICE_LIB_DIR"]
    return {"HOME": str(folder), "OMP_THREAD_LIMIT": "1"} | {
        name: os.environ[name] for name in passed if name in os.environ
    }


def _watch(
    folder: Path,
    stop_seconds: float,
    vectors: list[str],
    most_steps: int | None,
    progress: Progress | None,
    is_enough: Callable[[RawFile], bool] | None,
) -> bool:
    """Look at how far a run has come, and say whether that is far enough."""
    if not (progress or most_steps or is_enough):
        return False
    try:
        raw = read_raw(folder / RAW)
    except SimulatorError:
        return False
    with contextlib.closing(raw):
        _check_saved(raw, vectors)
        steps = len(raw.table)
        done = float(raw.table[-1, 0]) / stop_seconds
        if most_steps is not None and steps > most_steps:
            raise SimulatorError(
                f"ngspice took {steps:,} steps for {done:.2%} of the run, so the circuit may oscillate"
            )
        if progress is not None:
            progress(done)
        return bool(is_enough and steps > 1 and is_enough(raw))


def _execute(
    command: list[str],
    folder: Path,
    environment: dict[str, str],
    timeout: float | None,
    watch: Callable[[], bool],
    guard: Guard,
) -> int | None:
    """The exit status, or None if `watch` had seen enough."""
    deadline = Deadline("ngspice", timeout)
    try:
        with (folder / LOG).open("wb") as log:
            process = subprocess.Popen(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
    except OSError as error:
        raise SimulatorError(f"{command[0]} cannot be started: {error.strerror}") from None
    try:
        guard(process.pid)
        # Popen's own wait with a timeout sleeps between looks, which would make a short run half as long again.
        waiting = threading.Thread(target=process.wait, daemon=True)
        waiting.start()
        waiting.join(min(POLL_SECONDS, timeout or POLL_SECONDS))
        while waiting.is_alive():
            deadline.check()
            if watch():
                return None
            waiting.join(POLL_SECONDS)
        if process.returncode == -signal.SIGINT:
            raise KeyboardInterrupt
        return process.returncode
    finally:
        process.kill()
        process.wait()
        guard(None)


def _cause(log: str) -> str:
    """The log's first complaint. One that only announces an error is followed by the line at fault, and the reason."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    for at, line in enumerate(lines):
        if re.search(r"(?i)too small|error|singular|unknown|undefined", line):
            return " ".join(lines[at : at + 3] if line.endswith(":") else [line])[:LONGEST_CAUSE]
    return ""


def _check_ending(status: int, folder: Path) -> None:
    log = (folder / LOG).read_text(errors="replace")
    if "MIF-ERROR - unable to find definition" in log and CODE_MODELS.search((folder / NETLIST).read_text("utf-8")):
        raise SimulatorError(
            "this ngspice lacks the XSPICE code models, such as adc_bridge and d_dff, that logic needs; install a "
            "build with XSPICE, such as Debian's or conda-forge's, or set SPICE_SCRIPTS to the folder of its spinit"
        )
    if status != 0:
        cause = _cause(log)
        ending = f"was killed by signal {-status}" if status < 0 else f"failed with exit status {status}"
        raise SimulatorError(f"ngspice {ending}" + (f" ({cause})" if cause else ""))
    if "singular matrix" in log.lower():
        raise SimulatorError("ngspice reported a singular matrix, so a node may be floating")


def _check_table(raw: RawFile, stop_seconds: float, vectors: list[str]) -> None:
    reached = float(raw.table[-1, 0])
    if not abs(reached - stop_seconds) <= STOP_TOLERANCE * stop_seconds:
        raise SimulatorError(f"ngspice stopped early, at {reached:g} s of {stop_seconds:g} s")
    _check_saved(raw, vectors)
    if not np.isfinite(raw.table.sum()):
        raise SimulatorError("ngspice wrote values that are not finite")


def _check_saved(raw: RawFile, vectors: list[str]) -> None:
    for vector in vectors:
        if vector not in raw.columns:
            raise SimulatorError(f"ngspice did not save {vector}")
