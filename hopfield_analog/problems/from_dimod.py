"""Problems from dimod's models. dimod itself is not imported."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import from_entries, sums_safely
from ..core.problem import Problem
from ..core.written import Model, Variable, exact
from ..errors import InputError
from .encoding import encode
from .general import FROM_ARRAYS, as_written, cop2

NO_BOUND = 2**53 - 1


def from_dimod(model: Any, *, name: str = "dimod model") -> Problem:
    """Make a problem of one of dimod's models. A spin s becomes the bit (s + 1) / 2.

    Args:
        model: A BinaryQuadraticModel, or a QuadraticModel or ConstrainedQuadraticModel of binaries, spins and bounded
            integers.
        name: What the output calls the problem.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> import dimod
        >>> ising = dimod.BinaryQuadraticModel.from_ising({"s": 1}, {("s", "t"): -1})
        >>> ha.solve(ha.from_dimod(ising), solver="exact").objective
        -2.0
    """
    read = dimod_model(model, name)
    return encode(read, FROM_ARRAYS) if isinstance(read, Model) else read


def dimod_model(model: Any, name: str) -> Problem | Model:
    """A dimod model as it is written, and not yet coded in bits."""
    if hasattr(model, "constraints") or hasattr(model, "add_variables_from_model"):
        domains = [_domain(model, variable) for variable in model.variables]
        objective = getattr(model, "objective", model)
        rows = dict(getattr(model, "constraints", {}))
    elif hasattr(model, "change_vartype"):
        objective = model
        rows = {}
        domains = [Variable("")] * len(model)
    else:
        raise InputError(
            "expected a dimod BinaryQuadraticModel, QuadraticModel or ConstrainedQuadraticModel, "
            f"not {type(model).__name__}"
        )
    index = {variable: i for i, variable in enumerate(model.variables)}
    n = len(index)
    c = np.zeros(n)
    A = dict[tuple[int, int], float]()
    for variable, bias in objective.iter_linear():
        c[index[variable]] = bias
    Q = {(index[first], index[second]): bias for first, second, bias in objective.iter_quadratic()}
    lower = []
    upper = []
    for row, (label, constraint) in enumerate(rows.items()):
        if not constraint.lhs.is_linear() or constraint.lhs.is_soft():
            raise InputError(f"constraint {label!r} is quadratic or soft; only hard linear ones are supported")
        for variable, bias in constraint.lhs.iter_linear():
            A[row, index[variable]] = bias
        bound = constraint.rhs - constraint.lhs.offset
        lower.append(-np.inf if constraint.sense.value == "<=" else bound)
        upper.append(np.inf if constraint.sense.value == ">=" else bound)
    whole = cop2(
        c,
        from_entries(Q.items(), (n, n)),
        from_entries(A.items(), (len(rows), n)),
        lower=lower,
        upper=upper,
        offset=objective.offset,
        variables=_names(list(index)),
        constraints=_names(list(rows)),
        name=name,
    )
    if getattr(getattr(model, "vartype", None), "name", "") == "SPIN":
        return from_spins(whole)
    if all(each.is_binary for each in domains):
        return whole
    variables = [each._replace(name=own) for each, own in zip(domains, whole.variables)]
    return as_written(whole, variables)


def from_spins(spins: Problem) -> Problem:
    """The problem over the bits x of one whose coefficients are those of the spins 2x - 1."""
    c = spins.c
    Q = spins.sparse_Q()
    if not sums_safely(np.r_[c, Q.data]):
        model = as_written(spins, [Variable(name, -1, 1, is_spin=True) for name in spins.variables])
        return replace(encode(model, FROM_ARRAYS, presolved=False), variables=spins.variables, structure=None)
    offset = spins.offset - c.sum() + Q.sum()
    return replace(spins, c=2 * c - 2 * ((Q + Q.T) @ np.ones(len(c))), Q=4 * Q, offset=float(offset))


def _domain(model: Any, variable: Any) -> Variable:
    kind = model.vartype(variable).name
    low = model.lower_bound(variable)
    high = model.upper_bound(variable)
    # dimod's own largest bounds stand for none.
    low, high = (exact(end) if abs(end) < NO_BOUND else math.copysign(math.inf, end) for end in (low, high))
    return Variable("", low, high, is_integer=kind != "REAL", is_spin=kind == "SPIN")


def _names(given: list[Any]) -> list[str]:
    # dimod tells 1 from "1".
    names = [str(label) for label in given]
    return names if len(set(names)) == len(names) else [repr(label) for label in given]
