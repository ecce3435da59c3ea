"""A problem as min c'x + x'Hx / 2 with Ax = b: the sense turned, and a slack for each inequality."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import EXACT_WHOLES, Array, Sparse, diagonal, first_true, kron, row_maxima
from ..errors import InputError, check_size
from .options import Limits
from .problem import Kronecker, Problem

# An amplifier and its inverter take three resistors besides their synapses.
LAYER_OVERHEAD = 3
ROUNDING = 1e-9  # against a row's largest coefficient


@dataclass(frozen=True, eq=False)
class Hessian:
    """H = Q + Q', as direct + spread @ gather. The product is a layer of amplifiers in the circuit."""

    direct: Sparse
    spread: Sparse
    gather: Sparse

    @staticmethod
    def plain(direct: Sparse) -> "Hessian":
        """A matrix with no factored part."""
        n = direct.shape[0]
        return Hessian(direct, Sparse((n, 0)), Sparse((0, n)))

    def __matmul__(self, x: Array) -> Array:
        return self.direct @ x + self.spread @ (self.gather @ x)

    def scaled(self, factor: float) -> "Hessian":
        """The matrix times a factor, still factored."""
        return Hessian(self.direct * factor, self.spread * factor, self.gather)

    def merged(self) -> Sparse:
        """The matrix as one, with its factors multiplied out."""
        return Sparse(self.direct + self.spread @ self.gather)

    def along(self, rows: Sparse) -> Array:
        """a'Ha for each row a."""
        through_layer = (rows @ self.spread).multiply(rows @ self.gather.T)
        return np.asarray((rows @ self.direct).multiply(rows).sum(axis=1) + through_layer.sum(axis=1))

    def row_norms(self) -> Array:
        """Each row's length, taking the layer's paths as orthogonal."""
        return np.sqrt(self.direct.power(2).sum(axis=1) + self.spread.power(2) @ self.gather.power(2).sum(axis=1))


@dataclass(frozen=True, eq=False)
class StandardForm:
    """The neurons are the problem's variables, then the slacks."""

    c: Array
    H: Hessian
    A: Sparse
    b: Array
    binary: Array
    """False for a slack that may rest between 0 and 1."""
    rows: tuple[str, ...]
    neurons: tuple[str, ...]
    knapsack_rows: frozenset[str]
    """Those whose slack may rest between 0 and 1."""


@dataclass(frozen=True, eq=False)
class BindingRows:
    """The rows that some 0-1 point breaks, with bounds that can be reached, and 1 as their largest coefficient."""

    kept: Array
    """Each row's number in the problem."""
    A: Sparse
    lower: Array
    upper: Array
    step: Array
    """A number that divides every coefficient of the row, or 0 where none is evident."""

    @cached_property
    def width(self) -> Array:
        """The range of each row's slack; 0 for an equality."""
        return np.where(self.upper - self.lower > ROUNDING, self.upper - self.lower, 0)

    @property
    def two_valued(self) -> Array:
        """Whether the row's slack can only be at one end of its range or the other."""
        return np.isclose(self.width, self.step)


def standard_form(problem: Problem, limits: Limits) -> StandardForm:
    """Rows become a'x + width * slack = upper."""
    rows = binding_rows(problem)
    slack_rows = np.flatnonzero(rows.width)
    two_valued = rows.two_valued
    n = problem.size + len(slack_rows)
    check_size(n, limits.max_neurons, "neurons")
    names = tuple(problem.constraints[row] for row in rows.kept)
    return StandardForm(
        c=np.r_[problem.sign * problem.c, np.zeros(len(slack_rows))],
        H=hessian(problem, n, limits.max_resistors).scaled(problem.sign),
        A=Sparse(sparse.hstack([rows.A, diagonal(rows.width)[:, slack_rows]])),
        b=rows.upper,
        binary=np.r_[np.ones(problem.size, bool), two_valued[slack_rows]],
        rows=names,
        neurons=problem.variables + tuple(f"slack of {names[row]}" for row in slack_rows),
        knapsack_rows=frozenset(names[row] for row in slack_rows if not two_valued[row]),
    )


def binding_rows(problem: Problem) -> BindingRows:
    """The rows that restrict something, each divided by its size."""
    A = problem.A
    least = A.minimum(0).sum(axis=1)
    most = A.maximum(0).sum(axis=1)
    lower = np.maximum(problem.lower, least)
    upper = np.minimum(problem.upper, most)
    size = row_maxima(A)
    step = common_steps(A)
    stepped = (step > 0) & np.isfinite(lower + upper)
    lower[stepped] = np.ceil(lower[stepped] / step[stepped] - ROUNDING) * step[stepped]
    upper[stepped] = np.floor(upper[stepped] / step[stepped] + ROUNDING) * step[stepped]
    rounding = ROUNDING * size
    if (row := first_true(lower > upper + rounding)) is not None:
        raise InputError(
            f"the constraints are inconsistent: no 0-1 values bring {problem.constraints[row]!r} "
            f"between {problem.lower[row]:g} and {problem.upper[row]:g}"
        )
    harmless = np.minimum(rounding, problem.allowances)
    kept = np.flatnonzero((lower > least + harmless) | (upper < most - harmless))
    # Proj is the same for any scaling of the rows, and this one keeps the resistors alike.
    size = size[kept]
    scaled = Sparse(diagonal(1 / size) @ A[kept])
    return BindingRows(kept, scaled, lower[kept] / size, upper[kept] / size, step[kept] / size)


def common_steps(A: Sparse) -> Array:
    """A number that divides every coefficient of each row, or 0 where none is evident."""
    steps = np.zeros(A.shape[0])
    for row in np.flatnonzero(np.diff(A.indptr)):
        values = abs(A.data[A.indptr[row] : A.indptr[row + 1]])
        if (values == values[0]).all():
            steps[row] = values[0]
        elif not (values % 1).any() and values.max() < EXACT_WHOLES:
            steps[row] = np.gcd.reduce(values.astype(np.int64))
    return steps


def hessian(problem: Problem, n: int, max_resistors: int) -> Hessian:
    """Whichever of the direct and the layered form takes fewer resistors."""
    Q = problem.Q
    if not isinstance(Q, Kronecker):
        return Hessian.plain(_padded(Q + Q.T, n, n))
    if (Q.right == Q.right.T).all():
        terms = [Kronecker(Q.left + Q.left.T, Q.right)]
    elif (Q.left == Q.left.T).all():
        terms = [Kronecker(Q.left, Q.right + Q.right.T)]
    else:
        terms = [Q, Kronecker(Q.left.T, Q.right.T)]
    rows = len(Q.left)
    columns = len(Q.right)
    direct = sum(term.nnz for term in terms)
    layered = sum(
        np.count_nonzero(t.left) * columns + np.count_nonzero(t.right) * rows + LAYER_OVERHEAD * problem.size
        for t in terms
    )
    check_size(min(direct, int(layered)), max_resistors, "resistors")
    if direct <= layered:
        return Hessian.plain(_padded(sum(kron(t.left, t.right) for t in terms), n, n))
    # The layer's outputs stay within the neurons' own range while each row of X sums to 1.
    peaks = [abs(t.right).max() for t in terms]
    gather = sparse.vstack([kron(np.eye(rows), t.right / peak) for t, peak in zip(terms, peaks)])
    spread = sparse.hstack([kron(t.left * peak, np.eye(columns)) for t, peak in zip(terms, peaks)])
    width = gather.shape[0]
    gather = _padded(gather, width, n)
    spread = _padded(spread, n, width)
    used = np.flatnonzero(np.diff(gather.indptr) * np.bincount(spread.indices, minlength=width))
    return Hessian(Sparse((n, n)), spread[:, used], gather[used])


def _padded(matrix: Sparse, rows: int, columns: int) -> Sparse:
    padded = Sparse(matrix, copy=True)
    padded.eliminate_zeros()
    padded.resize((rows, columns))
    return padded
