"""The entry point: output and exit status."""

import io
import json
import os
import shlex
import signal
import sys
import threading
from collections.abc import Sequence

from ..errors import InputError, SimulatorError
from .arguments import build_parser

DONE, NEGATIVE, BAD_INPUT, SIMULATOR_FAILED, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _prepare_process()
    try:
        args = build_parser().parse_args(words)
        from .commands import run_command

        summary, content = run_command(args, shlex.join(["hopfield-analog", *words]))
        print(json.dumps(content, allow_nan=False) if args.json else summary, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NEGATIVE
    except (InputError, SimulatorError, OSError, MemoryError) as error:
        message = str(error) or "out of memory"
        print(f"error: {message if message.isprintable() else json.dumps(message)}", file=sys.stderr)
        status = SIMULATOR_FAILED if isinstance(error, SimulatorError) else BAD_INPUT
        if "--json" in words:
            print(json.dumps({"error": message, "status": status}))
        return status
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    for warning in summary.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if getattr(args, "out", None):
        print(f"report: {os.path.join(args.out, 'report.html')}", file=sys.stderr)
    return DONE if summary.good else NEGATIVE


def _prepare_process() -> None:
    # Runs use one thread each anyway, and idle BLAS threads reserve much memory on large machines.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
