"""numba compiles each loop the first time that a machine needs it. That wait is announced, and is not timed."""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any


def compiler(cache: bool = True, **settings: Any) -> Any:
    """A decorator that compiles a loop. Where no folder can be written, as on many clusters, nothing is cached."""
    import numba

    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=cache, nogil=True, **settings)(function)
        except RuntimeError:
            return numba.njit(nogil=True, **settings)(function)

    return compiled


@contextlib.contextmanager
def working_time(compiles: bool) -> Iterator[Callable[[], float]]:
    """Gives a function for the seconds so far, less any that numba spent in loading or compiling."""
    if not compiles:
        began = time.perf_counter()
        yield lambda: time.perf_counter() - began
        return
    from numba.core import event

    announce_compiling()
    waiting = event.TimingListener()
    began = time.perf_counter()
    with event.install_listener("numba:compiler_lock", waiting):
        yield lambda: time.perf_counter() - began - (waiting.duration if waiting.done else 0.0)


@functools.cache
def announce_compiling() -> None:
    """From now on, this process says so once if it has to compile."""
    from numba.core import event

    class Announcer(event.Listener):
        on_end = staticmethod(lambda details: None)

        def on_start(self, details: Any) -> None:
            if details.data["dispatcher"].py_func.__module__.startswith("hopfield_analog"):
                _say_once()

    event.register("numba:compile", Announcer())


@functools.cache
def _say_once() -> None:
    logging.getLogger("hopfield_analog").warning("note: compiling; this takes some seconds, once for each kind of run")
