"""A Dask cluster behind the standard executor interface. Needs the `cluster` extra."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import CancelledError

from ..errors import InputError, SimulatorError
from ..solvers.workers import Pool

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


@contextlib.contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """An executor on the cluster at this address, closed afterwards."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its [cluster] extra") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
        yield client.get_executor(pure=False), lambda: 2 * max(sum(client.nthreads().values()), 1)
    except (CancelledError, ConnectionError, TimeoutError, ImportError) as error:
        raise SimulatorError(f"the cluster at {address} failed ({error!r}); the same command resumes") from None
    finally:
        client.close()
