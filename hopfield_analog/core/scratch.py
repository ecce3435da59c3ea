"""A run's temporary folder. Neither it nor the run's ngspice outlives the process that started them."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

Guard = Callable[[int | None], None]

PREFIX = "hopfield-analog-"
POOL_SETTING = "HOPFIELD_ANALOG_POOL"  # in a worker, the name of its pool

# A waiting shell is told ngspice's process number, and at last that all is well. If its input closes before that,
# this process was killed, and the shell cleans up. It holds our stdout, so whoever reads that waits for it.
GUARD = 'while read -r word; do [ "$word" = done ] && exit; pid=$word; done; kill -9 $pid; rm -rf -- "$1"'

_removing_kept: ContextVar[contextlib.ExitStack | None] = ContextVar("removing_kept", default=None)


@contextlib.contextmanager
def guarded_folder() -> Iterator[tuple[Path, Guard]]:
    """A new folder, and a way to name the process that works in it."""
    folder = Path(tempfile.gettempdir(), PREFIX + os.environ.get(POOL_SETTING, "") + uuid.uuid4().hex)
    with _guard(folder) as guard:
        try:
            folder.mkdir(mode=0o700)  # only now, so that it never exists unguarded
            yield folder, guard
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def kept(netlist: Path, log: Path) -> tuple[Path, Path]:
    """The files of a failed run, moved to a folder that stays, unless this is within `keeping_briefly`."""
    if (removing := _removing_kept.get()) is None:
        folder = Path(tempfile.mkdtemp(prefix=f"{PREFIX}failed-"))
    else:
        folder, _ = removing.enter_context(guarded_folder())
    return Path(shutil.move(netlist, folder)), Path(shutil.move(log, folder))


@contextlib.contextmanager
def keeping_briefly() -> Iterator[None]:
    """The files of a run that fails within this block go at its end, or when the process is killed."""
    with contextlib.ExitStack() as removing:
        removing.callback(_removing_kept.reset, _removing_kept.set(removing))
        yield


def remove_folders_of(pool: str) -> None:
    """When one of a pool's workers ends, the pool kills the others together with their waiting shells."""
    for folder in Path(tempfile.gettempdir()).glob(f"{PREFIX}{pool}*"):
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _guard(folder: Path) -> Iterator[Guard]:
    if os.name != "posix":
        yield lambda pid: None
        return
    with subprocess.Popen(
        ["/bin/sh", "-c", f"exec 2>/dev/null; {GUARD}", "hopfield-analog", folder],
        stdin=subprocess.PIPE,
        env={"PATH": os.defpath},
        start_new_session=True,
        text=True,
    ) as shell:
        try:
            yield lambda pid: print(pid or "", file=shell.stdin, flush=True)
        finally:
            shell.communicate("done\n")
