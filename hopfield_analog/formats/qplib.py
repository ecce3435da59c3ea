"""QPLIB's own format, for binary and integer problems with linear constraints."""

import numpy as np

from ..arrays import Array, Sparse
from ..core.problem import Problem
from ..core.written import Model, Variable, exact
from ..errors import InputError, check_size, quoted
from ..problems.general import as_written, cop2
from .source import Source
from .text import AnnotatedNumbers, Numbers, numbered_lines

MAX_ROWS_PER_NEURON = 20


def read_qplib(source: Source) -> Problem | Model:
    """The problem in a QPLIB file."""
    lines = numbered_lines(source.text, ("#", "!", "%"))
    numbers = AnnotatedNumbers(lines, next(lines, (1, ""))[0])  # the first line is the name
    kind = numbers.word("the problem type").upper()
    if len(kind) != 3 or kind[0] not in "LDCQ":
        raise numbers.error(f"expected a problem type such as QBL, found {quoted(kind)}")
    if kind[1] not in "BIGM":
        raise numbers.error(f"type {kind} has continuous variables, which are not binary or integers")
    if kind[2] not in "NBL":
        raise numbers.error(f"type {kind} has constraints that are not linear")
    sense = numbers.word("the sense").lower()
    if sense not in ("minimize", "maximize"):
        raise numbers.error(f"expected minimize or maximize, found {quoted(sense)}")
    n = numbers.whole("the number of variables", 1)
    check_size(n, source.limits.max_neurons, "neurons")
    constrained = kind[2] == "L"
    m = numbers.whole("the number of constraints") if constrained else 0
    if m > MAX_ROWS_PER_NEURON * source.limits.max_neurons:
        raise numbers.error(f"{m:,} constraints are too many; --max-neurons raises the limit")

    # The objective is half the sum over the listed triangle, which is not mirrored.
    Q = _matrix(numbers, "quadratic terms", (n, n), source) / 2 if kind[0] != "L" else Sparse((n, n))
    c = _vector(numbers, "linear coefficient", n)
    offset = numbers.number("the objective's constant")
    A = _matrix(numbers, "constraint terms", (m, n), source) if constrained else Sparse((0, n))
    infinity = numbers.number("the value for infinity", infinite=True)
    lower = upper = np.zeros(0)
    if constrained:
        lower = _vector(numbers, "left-hand side", m)
        upper = _vector(numbers, "right-hand side", m)
        lower[lower <= -infinity], upper[upper >= infinity] = -np.inf, np.inf
    low = np.zeros(n)
    high = np.ones(n)
    is_integer = np.ones(n, bool)
    if kind[1] != "B":
        low = _vector(numbers, "lower bound", n)
        high = _vector(numbers, "upper bound", n)
        low[low <= -infinity], high[high >= infinity] = -np.inf, np.inf
    if kind[1] in "GM":
        types = _vector(numbers, "variable type", n)  # 0 is continuous, 1 an integer, and 2 binary
        low = np.where(types == 2, low.clip(0), low)
        high = np.where(types == 2, high.clip(None, 1), high)
        is_integer = types > 0
    for length in (n, m, n) if constrained else (n, n):
        _vector(numbers, "starting value", length)
    variables = _names(numbers, "x", n)
    constraints = _names(numbers, "row", m)
    numbers.end()
    distinct = constraints if len(set(constraints)) == m else None
    problem = cop2(
        c,
        Q,
        A,
        lower=lower,
        upper=upper,
        offset=offset,
        maximize=sense == "maximize",
        variables=variables,
        constraints=distinct,
        name=source.name,
    )
    ranges = zip(variables, map(exact, low.tolist()), map(exact, high.tolist()), is_integer.tolist())
    return problem if kind[1] == "B" else as_written(problem, [Variable(*each) for each in ranges])


def _matrix(numbers: Numbers, what: str, shape: tuple[int, int], source: Source) -> Sparse:
    rows, columns, values = numbers.triples(what, numbers.whole(f"the number of {what}"), shape, source)
    return Sparse((values, (rows, columns)), shape=shape)


def _vector(numbers: Numbers, what: str, length: int) -> Array:
    """A default value, then its exceptions."""
    vector = np.full(length, numbers.number(f"the default {what}", infinite=True))
    for _ in range(numbers.whole(f"the number of exceptions to the default {what}")):
        index = numbers.whole("an index", 1, length)
        line = numbers.line
        vector[index - 1] = numbers.number(f"a {what}", infinite=True)
        if numbers.line != line:
            raise InputError(f"line {line}: expected an index and a value on this line")
    return vector


def _names(numbers: AnnotatedNumbers, prefix: str, length: int) -> list[str]:
    names = [f"{prefix}{i + 1}" for i in range(length)]
    for _ in range(numbers.whole("the number of names")):
        index = numbers.whole("an index", 1, length)
        names[index - 1] = numbers.name()
    return names
