"""How far the runs in other processes have come, through a file that holds a byte for each."""

import contextlib
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..core.ngspice import Progress, unseen

DONE = 255
LOOK_SECONDS = 0.25


class Shares(NamedTuple):
    """Where workers note how far each seed's run has come. The path is None if no progress is shown."""

    path: Path | None
    first_seed: int

    def note(self, seeds: Sequence[int], done: float) -> None:
        """From a worker, for the consecutive seeds of one batch."""
        if self.path:
            with self.path.open("r+b") as file:
                file.seek(seeds[0] - self.first_seed)
                file.write(bytes([int(DONE * min(done, 1))]) * len(seeds))


@contextlib.contextmanager
def shared_progress(seeds: range, progress: Progress) -> Iterator[Shares]:
    """Meanwhile, `progress` is given the mean share of these runs."""
    if progress is unseen:
        yield Shares(None, seeds[0])
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shares")
        ended = threading.Event()
        path.write_bytes(bytes(len(seeds)))

        def look() -> None:
            while not ended.wait(LOOK_SECONDS):
                progress(sum(path.read_bytes()) / DONE / len(seeds))

        watcher = threading.Thread(target=look, daemon=True)
        watcher.start()
        try:
            yield Shares(path, seeds[0])
        finally:
            ended.set()
            watcher.join()
