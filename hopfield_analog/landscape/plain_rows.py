"""The same constraints in their plainest form, so that how a user wrote them does not change the network."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, diagonal, first_true, with_values
from ..core.plane import Plane
from ..core.problem import Problem
from ..core.standard_form import ROUNDING, binding_rows
from ..errors import InputError
from .tightening import TightRows

LARGEST_WHOLE = 10**6  # a row that needs larger whole numbers is as good as one of real numbers
SAME_RATIO = 1e-13  # the rounding of a few products
MOST_PASSES = 50
VALUES_AT_ONCE = 2**22


def plain_rows(problem: Problem) -> Problem:
    """The problem with rows of small whole numbers, one for each direction, and with equalities that overlap little."""
    problem = _merged(_in_whole_numbers(problem))
    return _merged(_split_equalities(_reduced_equalities(problem)))


def without_idle_rows(rows: TightRows, plane: Plane) -> TightRows:
    """The rows, less those inequalities that no point of the plane can break while 0 <= x <= 1."""
    if not len(plane.b):
        return rows
    point = plane.project(np.zeros(rows.A.shape[1]))
    idle = np.zeros(len(rows.b), bool)
    inequalities = np.flatnonzero(rows.one_sided)
    for some in np.array_split(inequalities, 1 + len(inequalities) * len(point) // VALUES_AT_ONCE):
        along = plane.tangent(rows.A[some].T.toarray())
        idle[some] = rows.A[some] @ point + along.clip(0).sum(axis=0) <= rows.b[some] + ROUNDING
    kept = np.flatnonzero(~idle)
    return TightRows(tuple(rows.names[j] for j in kept), rows.A[kept], rows.b[kept], rows.one_sided[kept])


def whole_multiple(sizes: Array) -> float | None:
    """The least factor that makes whole numbers of these positive ones; None if they would be too large."""
    ratios = np.unique(sizes) / sizes.min()
    factor = 1
    for ratio in ratios[1:].tolist():
        fraction = Fraction(ratio * factor).limit_denominator(LARGEST_WHOLE // factor)
        if abs(fraction - ratio * factor) > SAME_RATIO * ratio * factor:
            return None
        factor *= fraction.denominator
    return factor / sizes.min() if factor * ratios[-1] <= LARGEST_WHOLE else None


def _in_whole_numbers(problem: Problem) -> Problem:
    """Each row has no common factor, and begins with a positive coefficient."""
    A = problem.A.sorted_indices()
    factors = np.ones(len(problem.constraints))
    is_whole = np.zeros(len(factors), bool)
    binding_rows(problem)  # a row that cannot be met is refused with the user's own numbers
    for row in np.flatnonzero(np.diff(A.indptr)):
        a = A.data[A.indptr[row] : A.indptr[row + 1]]
        multiple = whole_multiple(abs(a))
        factors[row], is_whole[row] = math.copysign(multiple or 1.0, a[0]), multiple is not None
        a[:] = (factors[row] * a).round() if multiple else factors[row] * a
    ends = np.array([factors * problem.lower, factors * problem.upper])
    lower = ends.min(axis=0)
    upper = ends.max(axis=0)
    within = abs(factors) * problem.allowances + 2 * SAME_RATIO * abs(A).sum(axis=1)
    lower[is_whole], upper[is_whole] = np.ceil(lower - within)[is_whole], np.floor(upper + within)[is_whole]
    if (broken := first_true(is_whole & (lower > upper))) is not None:
        raise InputError(f"the constraints are inconsistent: no 0-1 values meet {problem.constraints[broken]!r}")
    return replace(problem, A=A, lower=lower, upper=upper)


def _merged(problem: Problem) -> Problem:
    """Rows with the same coefficients become one, with the tighter bound on each side."""
    A = problem.A.sorted_indices()
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    first_with: dict[bytes, int] = {}
    for row in range(A.shape[0]):
        entries = slice(A.indptr[row], A.indptr[row + 1])
        first = first_with.setdefault(A.indices[entries].tobytes() + A.data[entries].tobytes(), row)
        lower[first], upper[first] = max(lower[first], lower[row]), min(upper[first], upper[row])
        if A.indptr[row + 1] > A.indptr[row] and lower[first] > upper[first] + ROUNDING * abs(A.data[entries]).max():
            names = problem.constraints
            raise InputError(f"the constraints are inconsistent: {names[row]!r} contradicts {names[first]!r}")
    kept = list(first_with.values())
    names = tuple(problem.constraints[row] for row in kept)
    return replace(problem, A=A[kept], lower=lower[kept], upper=upper[kept], constraints=names)


def _reduced_equalities(problem: Problem) -> Problem:
    """Whole multiples of one equality are taken from another while that shortens it, as in lattice reduction."""
    A = problem.A
    is_equality = problem.lower == problem.upper
    fractional = with_values(A, A.data % 1).sum(axis=1) > 0
    exact = is_equality & ~fractional
    b = np.where(exact, problem.upper, 0.0)
    for _ in range(MOST_PASSES):
        step = _shortening(Sparse(diagonal(exact) @ A))
        if not step.nnz:
            break
        A = Sparse(A - step @ A)
        b = b - step @ b
        A.eliminate_zeros()
    return replace(problem, A=A, lower=np.where(exact, b, problem.lower), upper=np.where(exact, b, problem.upper))


def _shortening(A: Sparse) -> Sparse:
    """The multiples of other rows to take from each row. No row both changes and is used."""
    gram = (A @ A.T).tocoo()
    squares = gram.diagonal()
    step = sparse.dok_array(gram.shape)
    multiples = np.round(gram.data / squares[gram.col])
    gains = np.where(gram.row == gram.col, 0, multiples * (2 * gram.data - multiples * squares[gram.col]))
    changed = set()
    used = set()
    for k in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]:
        row = gram.row[k]
        other = gram.col[k]
        if row not in changed and row not in used and other not in changed:
            step[row, other] = multiples[k]
            changed.add(row)
            used.add(other)
    return Sparse(step)


def _split_equalities(problem: Problem) -> Problem:
    """An equality such as 2y = x1 + x2 becomes x1 = y and x2 = y, which no fraction of y can meet."""
    A = problem.A
    rows = []
    bounds = []
    names = []
    whole = np.ones(A.shape[0], bool)
    for row in np.flatnonzero((problem.lower == problem.upper) & (np.diff(A.indptr) > 2)):
        columns, a = (each[A.indptr[row] : A.indptr[row + 1]] for each in (A.indices, A.data))
        switch = abs(a).argmax()
        # The row can then be met only at its two ends, if its bound lies midway between them.
        if 2 * abs(a[switch]) == abs(a).sum() and 2 * problem.upper[row] == a.sum():
            whole[row] = False
            for other in np.delete(np.arange(len(a)), switch):
                sign = np.sign(a[switch] * a[other])
                pair = np.sort(columns[[switch, other]])
                rows.append(Sparse(([1.0, sign], pair, [0, 2]), shape=(1, problem.size)))
                bounds.append((1 + sign) / 2)
                names.append(problem.constraints[row])
    kept = np.flatnonzero(whole)
    return replace(
        problem,
        A=Sparse(sparse.vstack([A[kept], *rows])),
        lower=np.r_[problem.lower[kept], bounds],
        upper=np.r_[problem.upper[kept], bounds],
        constraints=(*(problem.constraints[row] for row in kept), *names),
    )
