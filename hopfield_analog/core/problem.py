"""The general problem COP2, equations (5) to (7), widened to inequalities."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from ..arrays import EXACT_WHOLES, NEGLIGIBLE, Array, Sparse, as_array, kron, row_maxima, with_values
from .written import Model, Number, Row, exact

SUM_ERROR = 1e-14  # of a row of fractions, against the sum of its terms' sizes


class Structure(Protocol):
    """What a problem family knows beyond its matrices."""

    def answer(self, x: Array) -> dict[str, Any]:
        """A feasible x in the family's own terms, numbered from 1."""


@runtime_checkable
class RestingStructure(Structure, Protocol):
    """A family, such as a memory, whose answer counts only if the outputs have come to rest."""

    @property
    def undecided(self) -> dict[str, Any]:
        """The answer of a run whose outputs have not."""


class CodedModel(Protocol):
    """A model with exact numbers, whose variables a problem's bits stand for."""

    @property
    def model(self) -> Model:
        """The model as it was written."""

    @property
    def presolve(self) -> str | None:
        """What presolve did to it, in words; None if that did not run."""

    def values(self, x: Array) -> list[Number]:
        """The value of each of the model's variables at these bits."""

    def implied(self, x: Array) -> dict[str, Any]:
        """The values of those variables that have no bits of their own, by name."""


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
    reading: tuple[tuple[str, Any], ...] = ()
    """The name of its file or built-in as `source`, and the keywords that said how to read that."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Minimise or maximise offset + c'x + x'Qx over 0-1 vectors with lower <= Ax <= upper."""

    c: Array
    Q: Sparse | Kronecker
    A: Sparse
    lower: Array
    upper: Array
    variables: tuple[str, ...]
    """Each variable's name."""
    constraints: tuple[str, ...]
    """Each constraint's name."""
    offset: float = 0.0
    maximize: bool = False
    name: str = "problem"
    structure: Structure | None = None
    """What kind of problem it is, if that is known. A memory's has its `patterns`."""
    demands: Array | None = None
    """D of equation (3), when the problem has the form COP1."""
    origin: Origin = Origin()
    given: GivenNetwork | None = None
    source: CodedModel | None = None
    """The model that these floats were made from, on which an answer is then judged."""

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.c)

    @property
    def has_integers(self) -> bool:
        """Whether its variables are bits that code the user's own."""
        return self.source is not None and self.structure is self.source

    @property
    def presolve(self) -> str | None:
        """What presolve did, in words; None if it changed nothing."""
        return (self.source.presolve or None) if self.source else None

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimise."""
        return -1.0 if self.maximize else 1.0

    def sparse_Q(self) -> Sparse:
        """Q as one sparse matrix, with a Kronecker product multiplied out."""
        return kron(self.Q.left, self.Q.right) if isinstance(self.Q, Kronecker) else self.Q

    def folded(self) -> tuple[Array, Sparse]:
        """c and Q of the objective to minimise, with Q above its diagonal only, since x^2 = x at a vertex."""
        Q = self.sign * self.sparse_Q()
        pairs = Sparse(sparse.triu(Q + Q.T, 1))
        pairs.eliminate_zeros()
        return self.sign * self.c + Q.diagonal(), pairs

    def costs(self, points: Array) -> Array:
        """The objective to minimise, without its constant, at each column of `points`; infinite where infeasible."""
        feasible = ~self.broken(points).any(axis=0)
        costs = np.full(points.shape[1], np.inf)
        points = points[:, feasible]
        costs[feasible] = self.sign * (self.c @ points + (points * (self.Q @ points)).sum(axis=0))
        return costs

    def objective(self, x: Any) -> float:
        """Equation (5), in the problem's own units and sense."""
        point = as_array(x, "x", (self.size,))
        if self.source:
            return float(self.source.model.objective(self.source.values(point)))
        if isinstance(self.Q, Kronecker):
            return float(self.offset + self.c @ point + point @ (self.Q @ point))
        return math.fsum(self._terms(point).tolist())

    def is_better(self, x: Array, other: Array) -> bool:
        """Whether x has the better objective, by however little."""
        if self.source:
            own, rival = (self.source.model.objective(self.source.values(each)) for each in (x, other))
            return bool(own > rival if self.maximize else own < rival)
        return self.sign * math.fsum(np.r_[self._terms(x), -self._terms(other)]) < 0

    def _terms(self, point: Array) -> Array:
        """The objective is their sum. fsum rounds it only once, so a huge weight that cancels swallows nothing."""
        rows, columns, weights = self._pairs
        terms = np.concatenate([[self.offset], self.c * point, weights * point[rows] * point[columns]])
        return terms[terms != 0]

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array]:
        """The row, the column and the value of each entry of Q."""
        Q = self.sparse_Q().tocoo()
        return Q.row.astype(np.intp), Q.col.astype(np.intp), Q.data

    def violated(self, x: Any) -> tuple[str, ...]:
        """The names of the constraints that x breaks by more than rounding error."""
        point = as_array(x, "x", (self.size,))
        if self.source:
            return self.source.model.violated(self.source.values(point))
        broken = self.broken(point[:, None])
        return tuple(self.constraints[row] for row in np.flatnonzero(broken))

    def broken(self, points: Array) -> Array:
        """For each constraint, whether each column of `points` breaks it."""
        activity = self.A @ points
        decimal, binary = self._rounding
        excess = np.maximum(self.lower[:, None] - activity, activity - self.upper[:, None]) - decimal[:, None]
        if not binary.any():
            return np.asarray(excess > 0)
        error = binary[:, None] * (abs(self.A) @ abs(points))
        broken = np.asarray(excess > error)
        # Where floats cannot tell, exact numbers do.
        doubtful = (abs(excess) <= error) & (error > 0) & (~broken.any(axis=0) | (points.shape[1] == 1))
        for column in np.flatnonzero(doubtful.any(axis=0)):
            rows = np.flatnonzero(doubtful[:, column])
            broken[rows, column] = self._broken_exactly(rows, points[:, column])
        return broken

    def _broken_exactly(self, rows: Array, point: Array) -> list[bool]:
        if self.source:
            return [bool(self.violated(point))] * len(rows)
        values = [exact(value) for value in point.tolist()]
        return [not self.exact_row(row).is_met(values) for row in rows]

    def exact_row(self, row: int) -> Row:
        """One row, in the numbers that it was typed as."""
        entries = slice(self.A.indptr[row], self.A.indptr[row + 1])
        terms: dict[int, Number] = dict(
            zip(self.A.indices[entries].tolist(), map(exact, self.A.data[entries].tolist()))
        )
        return Row(self.constraints[row], terms, exact(float(self.lower[row])), exact(float(self.upper[row])))

    @property
    def allowances(self) -> Array:
        """For each row, the most by which rounding may carry a point that meets it past a bound."""
        decimal, binary = self._rounding
        return np.asarray(decimal + binary * abs(self.A).sum(axis=1))

    @cached_property
    def _rounding(self) -> tuple[Array, Array]:
        """For each row: the miss that its decimals may cause, and the error of a sum against its terms' sizes."""
        sizes = abs(self.A)
        sizes.eliminate_zeros()
        smallest = 1 / np.maximum(row_maxima(with_values(sizes, 1 / sizes.data)), 1)
        fractions = row_maxima(with_values(sizes, sizes.data % 1))
        sums_exactly = (fractions == 0) & (sizes.sum(axis=1) < EXACT_WHOLES)
        largest = np.minimum(row_maxima(sizes), 1)
        return NEGLIGIBLE * np.minimum(smallest, largest), np.where(sums_exactly, 0, SUM_ERROR)

    @cached_property
    def sums_exactly(self) -> bool:
        """Whether floats add up every constraint without rounding, so that `widest_bounds` decide what is feasible."""
        return not self._rounding[1].any()

    @cached_property
    def widest_bounds(self) -> tuple[Array, Array]:
        """For each constraint, the least and the most that a feasible point's sum in floats can be."""
        decimal, binary = self._rounding
        allowed = decimal + 2 * binary * abs(self.A).sum(axis=1)
        return self.lower - allowed, self.upper + allowed

    def described(self) -> dict[str, Any]:
        """The keys that name this problem in JSON."""
        origin = self.origin
        return {"problem": self.name, "format": origin.format, "notes": list(origin.notes), "presolve": self.presolve}

    def answer(self, x: Any) -> dict[str, Any]:
        """x in the problem's terms, or the variables that are 1 if it has no such reading."""
        point = as_array(x, "x", (self.size,))
        if self.structure is not None and not self.violated(point):
            return self.structure.answer(point)
        implied = self.source.implied(point) if self.source and not self.has_integers else {}
        return implied | {"ones": [self.variables[i] for i in np.flatnonzero(point)]}

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        return f"<Problem {self.name!r}: {sense}, {self.size} variables, {len(self.constraints)} constraints>"
