"""The general problem COP2, equations (5) to (7), widened to inequalities."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ..arrays import EXACT_WHOLES, NEGLIGIBLE, Array, Sparse, as_array, as_sparse, kron, row_maxima
from ..errors import InputError, unknown_name

SUM_ERROR = 1e-14  # of a row of fractions, against the sum of its terms' sizes


class Structure(Protocol):
    """What a problem family knows beyond its matrices."""

    def answer(self, x: Array) -> dict[str, Any]:
        """A feasible x in the family's own terms, numbered from 1."""


@dataclass(frozen=True, eq=False)
class Kronecker:
    """The matrix left (x) right, kept as its two square factors."""

    left: Array
    right: Array

    def __matmul__(self, x: Array) -> Array:
        """The product with a vector, or with each column of a matrix."""
        grids = x.T.reshape(-1, len(self.left), len(self.right))
        return (self.left @ grids @ self.right.T).reshape(x.T.shape).T

    @property
    def nnz(self) -> int:
        """How many entries of the product are not zero."""
        return int(np.count_nonzero(self.left)) * int(np.count_nonzero(self.right))


@dataclass(frozen=True, eq=False)
class Terminal:
    """A live input v, which adds B v to the bias."""

    name: str
    B: Array
    values: Array
    times: Array | None = None
    """None where the two values are those at the start and the end of the run."""


@dataclass(frozen=True, eq=False)
class GivenNetwork:
    """W, i and tau of equation (8), where the user gave them in place of a problem."""

    W: Sparse
    i: Array
    tau: float
    terminals: tuple[Terminal, ...]

    @property
    def has_energy(self) -> bool:
        """Whether W is symmetric, so that equation (8) descends an energy."""
        return bool(abs(self.W - self.W.T).sum() <= NEGLIGIBLE * abs(self.W).sum())


@dataclass(frozen=True)
class Origin:
    """The files that a problem was read from, and how."""

    format: str | None = None
    notes: tuple[str, ...] = ()
    """What the readers took for granted or left out."""
    files: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Minimise or maximise offset + c'x + x'Qx over 0-1 vectors with lower <= Ax <= upper."""

    c: Array
    Q: Sparse | Kronecker
    A: Sparse
    lower: Array
    upper: Array
    variables: tuple[str, ...]
    constraints: tuple[str, ...]
    offset: float = 0.0
    maximize: bool = False
    name: str = "problem"
    structure: Structure | None = None
    demands: Array | None = None
    """D of equation (3), when the problem has the form COP1."""
    origin: Origin = Origin()
    given: GivenNetwork | None = None

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.c)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimise."""
        return -1.0 if self.maximize else 1.0

    def sparse_Q(self) -> Sparse:
        """Q as one sparse matrix, with a Kronecker product multiplied out."""
        return kron(self.Q.left, self.Q.right) if isinstance(self.Q, Kronecker) else self.Q

    def objective(self, x: Any) -> float:
        """Equation (5), in the problem's own units and sense."""
        point = as_array(x, "x", (self.size,))
        return float(self.offset + self.c @ point + point @ (self.Q @ point))

    def violated(self, x: Any) -> tuple[str, ...]:
        """The names of the constraints that x breaks by more than rounding error."""
        broken = self.broken(as_array(x, "x", (self.size,))[:, None])
        return tuple(self.constraints[row] for row in np.flatnonzero(broken))

    def broken(self, points: Array) -> Array:
        """For each constraint, whether each column of `points` breaks it."""
        activity = self.A @ points
        decimal, binary = self._rounding
        rounding = decimal[:, None] + binary[:, None] * (abs(self.A) @ abs(points))
        return (activity < self.lower[:, None] - rounding) | (activity > self.upper[:, None] + rounding)

    @cached_property
    def _rounding(self) -> tuple[Array, Array]:
        """For each row: the miss that its decimals may cause, and the error of a sum against its terms' sizes."""
        sizes = abs(self.A)
        sizes.eliminate_zeros()
        smallest = 1 / np.maximum(row_maxima(Sparse((1 / sizes.data, sizes.indices, sizes.indptr), sizes.shape)), 1)
        fractions = row_maxima(Sparse((sizes.data % 1, sizes.indices, sizes.indptr), sizes.shape))
        sums_exactly = (fractions == 0) & (sizes.sum(axis=1) < EXACT_WHOLES)
        largest = np.minimum(row_maxima(sizes), 1)
        return NEGLIGIBLE * np.minimum(smallest, largest), np.where(sums_exactly, 0, SUM_ERROR)

    def described(self) -> dict[str, Any]:
        """The keys that name this problem in JSON."""
        return {"problem": self.name, "format": self.origin.format, "notes": list(self.origin.notes)}

    def answer(self, x: Any) -> dict[str, Any]:
        """x in the problem's terms, or the variables that are 1 if it has no such reading."""
        point = as_array(x, "x", (self.size,))
        if self.structure is not None and not self.violated(point):
            return self.structure.answer(point)
        return {"ones": [self.variables[i] for i in np.flatnonzero(point)]}

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        return f"<Problem {self.name!r}: {sense}, {self.size} variables, {len(self.constraints)} constraints>"


def cop2(
    c: Any = None,
    Q: Any = None,
    A: Any = None,
    b: Any = None,
    *,
    lower: Any = None,
    upper: Any = None,
    fixed: Mapping[str, int] | None = None,
    offset: float = 0.0,
    maximize: bool = False,
    variables: Sequence[str] | None = None,
    constraints: Sequence[str] | None = None,
    name: str = "problem",
) -> Problem:
    """The problem (5) to (7), from arrays or sparse matrices.

    Give `b` for Ax = b, or `lower` and `upper` (either, or both, with infinities) for inequalities.
    `fixed` maps variables' names to 0 or 1.
    """
    if c is not None:
        c = as_array(c, "c", (None,))
    elif Q is not None:
        c = np.zeros(as_sparse(Q, "Q", (None, None)).shape[0])
    elif A is not None:
        c = np.zeros(as_sparse(A, "A", (None, None)).shape[1])
    if c is None or len(c) == 0:
        raise InputError("the problem has no variables: give c, Q or A")
    n = len(c)
    if not isinstance(Q, Kronecker):
        Q = Sparse((n, n)) if Q is None else as_sparse(Q, "Q", (n, n))
    A, lower, upper = _rows(A, b, lower, upper, n)
    variables = labels(variables, "variable", n, "x")
    constraints = labels(constraints, "constraint", len(lower), "row")
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize must be true or false, not {maximize!r}")
    if fixed:
        pins, values = _fixing_rows(fixed, variables)
        A = Sparse(sparse.vstack([A, pins]))
        lower, upper = np.r_[lower, values], np.r_[upper, values]
        constraints += tuple(f"{variable} is fixed" for variable in fixed)
    offset = float(as_array(offset, "offset", (1,))[0])
    return Problem(c, Q, A, lower, upper, variables, constraints, offset, bool(maximize), name)


def labels(given: Sequence[str] | None, kind: str, count: int, prefix: str = "") -> tuple[str, ...]:
    """Users' names, checked and unchanged, or else names numbered from 1."""
    if given is None:
        return tuple(f"{prefix}{i + 1}" for i in range(count))
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str):
        raise InputError(f"{kind} names must be a list of strings")
    names = tuple(str(name) for name in given)
    if len(names) != count:
        raise InputError(f"there are {len(names)} {kind} names for {count} {kind}s")
    for repeated, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"the {kind} name {repeated!r} is used {times} times")
    return names


def _rows(A: Any, b: Any, lower: Any, upper: Any, n: int) -> tuple[Sparse, Array, Array]:
    bounded = lower is not None or upper is not None
    if b is not None and bounded:
        raise InputError("give b, or lower and upper, but not both")
    if (A is None) != (b is None and not bounded):
        raise InputError("constraints need both A and a right-hand side (b, lower or upper)")
    if A is None or (isinstance(A, list) and not A):
        A = Sparse((0, n))
    A = as_sparse(A, "A", (None, n))
    m = A.shape[0]
    if b is not None:
        lower = upper = as_array(b, "b", (m,))
    lower = np.full(m, -np.inf) if lower is None else as_array(lower, "lower", (m,), infinite=True)
    upper = np.full(m, np.inf) if upper is None else as_array(upper, "upper", (m,), infinite=True)
    return A, lower, upper


def _fixing_rows(fixed: Mapping[str, int], variables: tuple[str, ...]) -> tuple[Sparse, Array]:
    if not isinstance(fixed, Mapping):
        raise InputError("fixed must map variables' names to 0 or 1")
    index = {variable: i for i, variable in enumerate(variables)}
    for variable, value in fixed.items():
        if variable not in index:
            raise unknown_name("fixed variable", variable, variables)
        if value not in (0, 1):
            raise InputError(f"{variable!r} can be fixed to 0 or 1, not {value!r}")
    rows = sparse.eye_array(len(variables), format="csr")[[index[variable] for variable in fixed]]
    return rows, np.array(list(fixed.values()), dtype=float)
