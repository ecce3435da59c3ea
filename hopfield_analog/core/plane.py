"""The constraint plane Ax = b, and the projector of equations (12) and (13) in factored form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ..arrays import Array, Sparse, diagonal
from ..errors import InputError, check_size

# With rows of unit length, a pivot of AA' is the squared distance of a row from the span of earlier ones.
DEPENDENT_PIVOT = 1e-9
RIDGE = 1e-4 * DEPENDENT_PIVOT  # lets dependent rows be factored, and stays far below the test for them
CANCELLED = 1e-12  # an entry of AA' this small is zero, and needs no resistor
NEARLY_DEPENDENT = 2e-6  # a dropped row may vary by this much along the plane of the others
CONTRADICTION = 1e-4  # and may miss its right-hand side by this share


def factorise(matrix: Sparse) -> SuperLU:
    """A sparse LU with diagonal pivots, which suits AA' and anything near it."""
    return splu(
        sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )


def solver_for(matrix: Sparse) -> Callable[[Array], Array]:
    """A function that solves this matrix's equations, from one factoring."""
    return factorise(matrix).solve if matrix.shape[0] else np.asarray


@dataclass(frozen=True, eq=False)
class Plane:
    """Independent rows only, so that AA' has an inverse."""

    A: Sparse
    b: Array
    gram: Sparse
    rows: tuple[str, ...]

    @cached_property
    def solve(self) -> Callable[[Array], Array]:
        """A function that applies (AA')^-1."""
        return solver_for(self.gram)

    def tangent(self, vectors: Array) -> Array:
        """Proj v, equation (12)."""
        return vectors - self.A.T @ self.solve(self.A @ vectors)

    def project(self, x: Array) -> Array:
        """Proj x + s."""
        return x - self.A.T @ self.solve(self.A @ x - self.b)


def constraint_plane(A: Sparse, b: Array, rows: tuple[str, ...], max_resistors: int) -> Plane:
    """Drop the rows that others imply, and refuse those that contradict them."""
    m, n = A.shape
    if m == 0:
        return Plane(A, b, Sparse((0, 0)), ())
    per_column = np.bincount(A.indices, minlength=n)
    check_size(min(int(per_column @ per_column) // 4, m * m), max_resistors, "resistors")
    unit = diagonal(1 / np.sqrt(A.power(2).sum(axis=1))) @ A
    factors = factorise(unit @ unit.T + diagonal(np.full(m, RIDGE)))
    kept = np.flatnonzero(factors.U.diagonal()[factors.perm_c] > DEPENDENT_PIVOT)
    gram = Sparse(A[kept] @ A[kept].T)
    gram.data[abs(gram.data) < CANCELLED] = 0
    gram.eliminate_zeros()
    plane = Plane(A[kept], b[kept], gram, tuple(rows[row] for row in kept))
    along = plane.tangent(np.random.default_rng(0).standard_normal((n, 3)))
    unchecked = abs(unit @ along).max(axis=1)
    unchecked[kept] = 0
    if unchecked.max() > NEARLY_DEPENDENT:
        raise InputError(
            f"{rows[unchecked.argmax()]!r} is almost, but not quite, a combination of other constraints, "
            "which no circuit can resolve; subtract those from it"
        )
    missed = abs(A @ plane.project(np.zeros(n)) - b) / (1 + abs(b))
    missed[kept] = 0
    if missed.max() > CONTRADICTION:
        raise InputError(f"the constraints are inconsistent: {rows[missed.argmax()]!r} contradicts the others")
    return plane
