"""Linear algebra on one thread, which keeps the last digits, and so the answers, the same on any number of cores."""

import functools
from contextlib import AbstractContextManager
from typing import Any

import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which the controller must find)
from threadpoolctl import ThreadpoolController

_controller = functools.cache(ThreadpoolController)  # finding the libraries takes longer than a small run


def one_thread() -> AbstractContextManager[Any]:
    """For as long as the context lasts."""
    return _controller().limit(limits=1)
