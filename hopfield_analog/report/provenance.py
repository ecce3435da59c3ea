"""The command and the versions that reproduce a report."""

import contextlib
import os
import platform
import shlex
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any

from ..core.ngspice import ngspice_version
from ..errors import SimulatorError
from ..options import as_flags
from ..version import package_version

_command_line: ContextVar[str] = ContextVar("command_line", default="")


@contextlib.contextmanager
def quoting(command_line: str) -> Iterator[None]:
    """Reports written meanwhile quote this command line, not the Python call behind it."""
    token = _command_line.set(command_line)
    try:
        yield
    finally:
        _command_line.reset(token)


def command(function: str, problem: object, options: Mapping[str, Any], **arguments: Any) -> str:
    """The command line that is running, or else the Python call."""
    source = repr(os.fspath(problem)) if isinstance(problem, str | os.PathLike) else "problem"
    keywords = [f"{key}={value!r}" for key, value in {**arguments, **options}.items() if value is not None]
    return _command_line.get() or f"hopfield_analog.{function}({', '.join([source, *keywords])})"


def arguments(problem: object, options: Mapping[str, Any]) -> list[str]:
    """The problem and its options as words, for another command on the same circuit."""
    if line := _command_line.get():
        words = shlex.split(line)[2:]
        values_of_out = [at + 1 for at, word in enumerate(words) if word == "--out"]
        own = ("--out", "--json")
        return [word for at, word in enumerate(words) if at not in values_of_out and word.split("=")[0] not in own]
    words = [os.fspath(problem) if isinstance(problem, str | os.PathLike) else "PROBLEM"]
    for name, value in options.items():
        if value is not None:
            words += as_flags(name, value)
    return words


def versions(simulated: bool) -> list[tuple[str, str]]:
    """Of this package, its libraries, Python and, if it ran, ngspice."""
    found = [(name, package_version(name)) for name in ("hopfield-analog", "numpy", "scipy", "PySpice")]
    found.append(("Python", platform.python_version()))
    try:
        return found + ([("ngspice", str(ngspice_version()))] if simulated else [])
    except SimulatorError:
        return [*found, ("ngspice", "on the workers only; see runs.jsonl")]
