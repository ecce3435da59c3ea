"""A progress bar on stderr, if that is a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from ..core.ngspice import unseen


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A function to call with the share that is done."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield unseen
        return
    from tqdm import tqdm

    with tqdm(total=1.0, desc=label, leave=False, bar_format="{l_bar}{bar}| {elapsed}<{remaining}", miniters=0) as bar:
        yield lambda done: bar.update(min(done, 1.0) - bar.n)


def share_of(progress: Callable[[float], None], begin: float, width: float) -> Callable[[float], None]:
    """The progress of one part of the work."""
    return lambda done: progress(begin + width * done)
