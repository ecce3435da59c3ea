"""The general problem COP2, equations (5) to (7), from a user's arrays."""

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, as_array, as_sparse, as_truth
from ..core.options import Limits
from ..core.problem import Kronecker, Problem
from ..core.written import Model, Variable, exact
from ..errors import InputError, unknown_name
from .encoding import encode

# Whatever builds a circuit applies its own limits. These only keep the coding in bits within memory.
FROM_ARRAYS = Limits(max_neurons=10**6, max_resistors=2 * 10**7)


def cop2(
    c: Any = None,
    Q: Any = None,
    A: Any = None,
    b: Any = None,
    *,
    lower: Any = None,
    upper: Any = None,
    fixed: Mapping[str, int] | None = None,
    integers: Mapping[str, Sequence[float]] | None = None,
    offset: float = 0.0,
    maximize: bool = False,
    variables: Sequence[str] | None = None,
    constraints: Sequence[str] | None = None,
    name: str = "problem",
) -> Problem:
    """Make the paper's problem (5) to (7): minimise offset + c'x + x'Qx over 0s and 1s, under linear constraints.

    Args:
        c: The cost of each variable.
        Q: The cost of each pair, as a dense or a sparse matrix. A symmetric one counts each pair twice.
        A: A row of coefficients for each constraint.
        b: The value of each row of Ax, where the constraints are equalities.
        lower: In place of `b`: the least value of each row of Ax, which may be minus infinity.
        upper: In place of `b`: the largest value of each row of Ax, which may be infinity.
        fixed: The value of any variable that is fixed, by its name.
        integers: The lowest and the highest value of each variable that is not 0 or 1, by its name. Either may be
            infinite if the constraints imply it.
        offset: The objective's constant.
        maximize: Whether to maximise the objective.
        variables: A name for each variable.
        constraints: A name for each constraint.
        name: What the output calls the problem.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> rucksack = ha.cop2(c=[10, 7, 6], A=[[5, 4, 3]], upper=[8], maximize=True, constraints=["weight"])
        >>> rucksack.objective([1, 0, 1]), rucksack.violated([1, 1, 0])
        (16.0, ('weight',))
    """
    written = written_problem(
        c,
        Q,
        A,
        b,
        lower=lower,
        upper=upper,
        fixed=fixed,
        integers=integers,
        offset=offset,
        maximize=maximize,
        variables=variables,
        constraints=constraints,
        name=name,
    )
    return encode(written, FROM_ARRAYS) if isinstance(written, Model) else written


def written_problem(
    c: Any,
    Q: Any,
    A: Any,
    b: Any,
    *,
    lower: Any,
    upper: Any,
    fixed: Mapping[str, int] | None = None,
    integers: Mapping[str, Sequence[float]] | None = None,
    offset: float = 0.0,
    maximize: bool = False,
    variables: Sequence[str] | None = None,
    constraints: Sequence[str] | None = None,
    name: str,
) -> Problem | Model:
    """The problem of `cop2`'s arguments or, if it has integers, the model that is still to be coded in bits."""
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
    maximize = as_truth(maximize, "maximize")
    low, high = _ranges(integers or {}, variables)
    if fixed:
        pins, values = _fixing_rows(fixed, variables, low, high)
        A = Sparse(sparse.vstack([A, pins]))
        lower = np.r_[lower, values]
        upper = np.r_[upper, values]
        constraints += tuple(f"{variable} is fixed" for variable in fixed)
    offset = float(as_array(offset, "offset", (1,))[0])
    problem = Problem(c, Q, A, lower, upper, variables, constraints, offset, maximize, name)
    if not low.any() and (high == 1).all():
        return problem
    ranges = [Variable(name, exact(bottom), exact(top)) for name, bottom, top in zip(variables, low, high)]
    return as_written(problem, ranges)


def as_written(problem: Problem, variables: list[Variable]) -> Model:
    """The model that has this problem's coefficients, over these variables."""
    pairs = problem.sparse_Q().tocoo()
    return Model(
        problem.name,
        problem.maximize,
        variables,
        rows=[problem.exact_row(row) for row in range(len(problem.constraints))],
        costs=dict(enumerate(map(exact, problem.c.tolist()))),
        products=dict(zip(zip(pairs.row.tolist(), pairs.col.tolist()), map(exact, pairs.data.tolist()))),
        offset=exact(problem.offset),
    )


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


def _ranges(integers: Mapping[str, Sequence[float]], variables: tuple[str, ...]) -> tuple[Array, Array]:
    if not isinstance(integers, Mapping):
        raise InputError(
            "integers must map each one's name to its lowest and highest value, as in { chairs = [0, 10] }"
        )
    index = {name: i for i, name in enumerate(variables)}
    low = np.zeros(len(variables))
    high = np.ones(len(variables))
    for name, ends in integers.items():
        if name not in index:
            raise unknown_name("integer variable", name, variables)
        low[index[name]], high[index[name]] = as_array(ends, f"the range of {name!r}", (2,), infinite=True)
    return low, high


def _fixing_rows(fixed: Mapping[str, int], variables: tuple[str, ...], low: Array, high: Array) -> tuple[Sparse, Array]:
    if not isinstance(fixed, Mapping):
        raise InputError("fixed must map variables' names to 0 or 1")
    index = {variable: i for i, variable in enumerate(variables)}
    for variable, value in fixed.items():
        if variable not in index:
            raise unknown_name("fixed variable", variable, variables)
        least = low[index[variable]]
        most = high[index[variable]]
        if not isinstance(value, numbers.Real | np.bool_) or value % 1 or not least <= value <= most:
            allowed = "0 or 1" if (least, most) == (0, 1) else f"a whole number from {least:g} to {most:g}"
            raise InputError(f"{variable!r} can be fixed to {allowed}, not {value!r}")
    rows = sparse.eye_array(len(variables), format="csr")[[index[variable] for variable in fixed]]
    return rows, np.array(list(fixed.values()), dtype=float)
