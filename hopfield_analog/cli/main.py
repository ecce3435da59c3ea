"""The entry point: output and exit status."""

import contextlib
import io
import json
import os
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import TextIO

from ..errors import HopfieldWarning, InputError, SimulatorError
from .arguments import build_parser

DONE = 0
NEGATIVE = 1
BAD_INPUT = 2
SIMULATOR_FAILED = 3
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _prepare_process()
    try:
        return _run(words)
    except BrokenPipeError:
        return NEGATIVE
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED


def _run(words: list[str]) -> int:
    try:
        args = build_parser().parse_args(words)
        from .commands import run_command

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HopfieldWarning)  # they are printed below, with the others
            summary, content = run_command(args, shlex.join(["hopfield-analog", *words]))
        _print(json.dumps(content, allow_nan=False) if args.json else str(summary))
    except BrokenPipeError:
        raise
    except (InputError, SimulatorError, OSError, MemoryError) as error:
        message = str(error) or "out of memory"
        _remark("error", message)
        status = SIMULATOR_FAILED if isinstance(error, SimulatorError) else BAD_INPUT
        if "--json" in words:
            with contextlib.suppress(OSError):
                _print(json.dumps({"error": message, "status": status}))
        return status
    except SystemExit:  # after --help, whose text may still be waiting to be written
        with contextlib.suppress(OSError):
            _print("", end="")
        raise
    for note in content["notes"]:
        _remark("note", note)
    for warning in summary.warnings:
        _remark("warning", warning)
    if getattr(args, "out", None):
        _remark("report", os.path.join(args.out, "bringup.html" if args.command == "board" else "report.html"))
    return DONE if summary.good else NEGATIVE


def _print(text: str, end: str = "\n") -> None:
    try:
        print(text, end=end, flush=True)
    except OSError:
        _discard(sys.stdout)
        raise


def _remark(kind: str, message: str) -> None:
    try:
        print(f"{kind}: {message if message.isprintable() else json.dumps(message)}", file=sys.stderr)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Python would try a stream that cannot be written once more as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _prepare_process() -> None:
    # A stream that was closed would give its number to the next file that is opened.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    # Runs use one thread each anyway, and idle BLAS threads reserve much memory on large machines.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
