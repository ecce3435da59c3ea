"""A pool of local processes that leaves nothing behind, however its parent ends."""

import contextlib
import multiprocessing
import os
import signal
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from ..core.scratch import POOL_SETTING, remove_folders_of
from ..errors import SimulatorError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Pool = tuple[Executor, Callable[[], int]]
"""An executor, and how many tasks to keep submitted to it."""


class WorkerDied(SimulatorError):
    """A worker process ended without an answer."""


def core_count() -> int:
    """The cores that this process may use."""
    import loky

    return int(loky.cpu_count())


@contextlib.contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """An executor of this many processes, stopped afterwards."""
    # Unlike multiprocessing, loky does not import the caller's script again, so that needs no main guard.
    import loky

    lifeline, held_open = multiprocessing.Pipe(duplex=False)
    name = uuid.uuid4().hex
    environment = {"OPENBLAS_NUM_THREADS": "1", POOL_SETTING: name}
    pool = loky.ProcessPoolExecutor(jobs, initializer=_watch, initargs=(lifeline,), env=environment)
    try:
        yield pool
        pool.shutdown()
    except BrokenExecutor as error:
        raise WorkerDied("a worker process died; it may have run out of memory") from error
    finally:
        held_open.close()
        pool.shutdown()
        lifeline.close()
        remove_folders_of(name)


def run_locally(
    work: Callable[[Task], Outcome],
    missing: Callable[[], Iterator[Task]],
    jobs: int,
    keep: Callable[[Task, Outcome], None],
    lose: Callable[[Task, WorkerDied], None],
) -> None:
    """Do the work for each task that is `missing`. One that kills its worker is lost, and takes no other with it."""

    def run(tasks: Iterable[Task], workers: int) -> None:
        with local_pool(workers) as pool:
            for task, future in as_finished(lambda task: pool.submit(work, task), tasks, lambda: 2 * workers):
                keep(task, future.result())

    while True:
        try:
            return run(missing(), jobs)
        except WorkerDied:
            # The pool cannot say which task killed it, so those that were under way run alone.
            for task in list(islice(missing(), jobs)):
                try:
                    run([task], 1)
                except WorkerDied as error:
                    lose(task, error)


def _watch(lifeline: Connection) -> None:
    def exit_when_cut() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: None)  # a handler, since ngspice would inherit SIG_IGN
    threading.Thread(target=exit_when_cut, daemon=True).start()


def as_finished(
    submit: Callable[[Task], "Future[Any]"], tasks: Iterable[Task], window: Callable[[], int]
) -> Iterator[tuple[Task, "Future[Any]"]]:
    """Each task with its finished future. Few are submitted at once, so memory does not grow with their number."""
    waiting = iter(tasks)
    pending: dict[Future[Any], Task] = {}
    while True:
        for task in islice(waiting, max(window() - len(pending), 0)):
            pending[submit(task)] = task
        if not pending:
            return
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            yield pending.pop(future), future
