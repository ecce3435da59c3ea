"""Total unimodularity: rows whose relaxation has only whole vertices, whatever their whole bounds are."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Sparse, diagonal


def has_whole_vertices(A: Sparse) -> bool:
    """Whether the signs of a matrix are totally unimodular by one of two classic tests, either way round."""
    joining = _joining(A)
    return any(test(matrix) for matrix in (joining, Sparse(joining.T)) for test in (_is_flow, _is_intervals))


def _joining(A: Sparse) -> Sparse:
    """The signs of the rows that hold several variables, each once, whichever way round it was written."""
    A = Sparse(A[np.flatnonzero(np.diff(A.indptr) > 1)].sign()).sorted_indices()
    A = Sparse(diagonal(A.data[A.indptr[:-1]]) @ A).sorted_indices()
    spans = [slice(begin, end) for begin, end in zip(A.indptr, A.indptr[1:])]
    distinct = {A.indices[span].tobytes() + A.data[span].tobytes(): row for row, span in enumerate(spans)}
    return A[sorted(distinct.values())]


def _is_flow(A: Sparse) -> bool:
    """Heller and Tompkins's test: some rows can be negated so that each column has at most one 1 and one -1."""
    columns = Sparse(A.T)
    m = A.shape[0]
    counts = np.diff(columns.indptr)
    if (counts > 2).any():
        return False
    first = columns.indptr[:-1][counts == 2]
    one = columns.indices[first]
    other = columns.indices[first + 1]
    crossing = m * (columns.data[first] == columns.data[first + 1])
    # Node j is row j as it is, and node m + j is its negative. No chain of columns may join the two.
    ends = (np.r_[one, one + m], np.r_[other + crossing, other + m - crossing])
    sets = connected_components(sparse.coo_array((np.ones(2 * len(first)), ends), (2 * m, 2 * m)), directed=False)[1]
    return bool((sets[:m] != sets[m:]).all())


def _is_intervals(A: Sparse) -> bool:
    """Whether each row is one unbroken run of ones."""
    A = A[np.flatnonzero(np.diff(A.indptr))].sorted_indices()
    spans = A.indices[A.indptr[1:] - 1] - A.indices[A.indptr[:-1]] + 1
    return bool((A.data > 0).all() and (spans == np.diff(A.indptr)).all())
