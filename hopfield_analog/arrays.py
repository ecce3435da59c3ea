"""Array types, and the checks that users' arrays pass on their way in."""

import functools
from collections.abc import Iterable
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which the controller must find)
from numpy.typing import NDArray
from scipy import sparse
from threadpoolctl import ThreadpoolController

from .errors import InputError

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = sparse.csr_array
Csr: TypeAlias = tuple[Array, Array, Array]
"""A sparse matrix for compiled loops: row starts, columns and values."""
Shape: TypeAlias = tuple[int | None, ...]

# Products of a few such numbers still fit in a float.
LARGEST = 1e60
NEGLIGIBLE = 1e-9  # against the size of the numbers that made it, a value this small is only their rounding error
WIDEST_SUM = 1e9
EXACT_WHOLES = 2**53  # floats hold every whole number below this


def as_array(values: Any, name: str, shape: Shape, *, infinite: bool = False) -> Array:
    """A checked float copy. None in `shape` allows any length."""
    try:
        given = np.asarray(values.toarray() if sparse.issparse(values) else values)
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold real numbers only, in rows of equal length") from None
    if given.dtype.kind != "f" or not isinstance(values, np.ndarray):
        _check_digits(values, array, name)
    if len(shape) == 1 and array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if len(shape) == 2 and array.ndim == 1:
        array = array[None, :]
    _check_shape(array.shape, name, shape)
    _check_finite(array[~np.isinf(array)] if infinite else array, name)
    return array


def as_sparse(values: Any, name: str, shape: Shape) -> Sparse:
    """A checked sparse copy of a dense or sparse matrix."""
    if not sparse.issparse(values):
        return Sparse(as_array(values, name, shape))
    _check_shape(values.shape, name, shape)
    if values.dtype.kind == "c":
        raise InputError(f"{name} must hold real numbers only")
    matrix = Sparse(values, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    _check_finite(matrix.data, name)
    return matrix


def as_square(values: Any, name: str, size: int | None = None) -> Array:
    """A user's square matrix, checked."""
    matrix = as_array(values, name, (size, size))
    _check_shape(matrix.shape, name, (len(matrix), len(matrix)))
    return matrix


def as_count(value: Any, name: str, least: int = 1) -> int:
    """A user's whole number, checked."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def as_truth(value: Any, name: str) -> bool:
    """A user's true or false, checked. Any text would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def from_entries(entries: Iterable[tuple[tuple[int, int], float]], shape: tuple[int, int]) -> Sparse:
    """The matrix with these values at these rows and columns. Those in one place add up."""
    rows, columns, values = np.array([(*place, value) for place, value in entries], float).reshape(-1, 3).T
    matrix = Sparse((values, (rows.astype(int), columns.astype(int))), shape)
    matrix.eliminate_zeros()
    return matrix


def with_values(matrix: Sparse, values: Array) -> Sparse:
    """The matrix with other values in the same places."""
    return Sparse((values, matrix.indices, matrix.indptr), matrix.shape)


def interpolated(times: Array, table: Array, columns: Array, wanted: Array) -> Array:
    """Some columns, linearly between the two rows around each wanted time. No other row is read."""
    after = times.searchsorted(wanted).clip(1, len(times) - 1)
    share = ((wanted - times[after - 1]) / (times[after] - times[after - 1])).clip(0, 1)[:, None]
    earlier, later = (table[np.ix_(rows, columns)] for rows in (after - 1, after))
    return np.asarray(earlier + share * (later - earlier))


def diagonal(values: Array) -> Sparse:
    """A sparse diagonal matrix."""
    size = len(values)
    return Sparse((np.array(values, float), np.arange(size), np.arange(size + 1)), shape=(size, size))


def kron(left: Any, right: Any) -> Sparse:
    """The sparse Kronecker product."""
    return Sparse(sparse.kron(Sparse(left), Sparse(right), format="coo"), dtype=float)


def row_maxima(matrix: Sparse) -> Array:
    """The largest magnitude in each row."""
    return abs(matrix).max(axis=1).toarray().ravel() if matrix.nnz else np.zeros(matrix.shape[0])


def sums_safely(values: Array) -> bool:
    """Whether sums of these numbers keep the smallest of them, to several digits."""
    sizes = abs(values[values != 0])
    return bool(sizes.sum() < WIDEST_SUM * sizes.min(initial=np.inf))


def significant(value: float, digits: int) -> float:
    """The value, rounded to this many significant digits."""
    return float(f"{value:.{digits}g}")


def _check_shape(actual: tuple[int, ...], name: str, wanted: Shape) -> None:
    if len(actual) != len(wanted) or any(want not in (None, got) for got, want in zip(actual, wanted)):
        got, want = (" x ".join("any" if n is None else str(n) for n in shape) for shape in (actual, wanted))
        want = "one row or column" if wanted == (None,) else want
        raise InputError(f"{name} has shape {got}, but {want} is needed")


def _check_digits(values: Any, floats: Array, name: str) -> None:
    large = np.flatnonzero(np.isfinite(floats) & (abs(floats) >= EXACT_WHOLES))
    for value in np.asarray(values, object).ravel()[large] if len(large) and not sparse.issparse(values) else ():
        if isinstance(value, int | np.integer) and Decimal(repr(float(value))) != int(value):
            raise InputError(f"{name} holds the weight {value}, whose last digits a float would lose; use an LP file")


def _check_finite(values: Array, name: str) -> None:
    if np.isnan(values).any():
        raise InputError(f"{name} contains NaN")
    if (abs(values) > LARGEST).any():
        raise InputError(f"{name} contains an infinite value, or one beyond {LARGEST:g}")


def range_of(values: Array) -> str:
    """The least and the largest of these values, in words."""
    least = f"{np.min(values):.3g}"
    most = f"{np.max(values):.3g}"
    return least if least == most else f"{least} to {most}"


_controller = functools.cache(ThreadpoolController)  # finding the libraries takes longer than a small run


def one_thread() -> AbstractContextManager[Any]:
    """For as long as the context lasts."""
    return _controller().limit(limits=1)


def strictly_monotonic(outputs: Array, sign: int) -> Array:
    """The curve, rising for a sign of 1 and falling for -1. A slight tilt lets it be inverted where it is level."""
    return np.asarray(sign * (np.maximum.accumulate(sign * outputs) + np.linspace(0, 1e-9, len(outputs))))


def first_true(flags: Array) -> int | None:
    """The index of the first of these that is true; None if none is."""
    return int(flags.argmax()) if flags.any() else None


def csr_arrays(matrix: Sparse) -> Csr:
    """A sparse matrix as the three arrays that compiled loops take."""
    # Unsigned indices spare numba its test for negative ones.
    matrix = Sparse(matrix)
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float)
