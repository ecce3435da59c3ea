"""Problems from dimod's models. dimod itself is not imported."""

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from .model import Problem, cop2


def from_dimod(model: Any, *, name: str = "dimod model") -> Problem:
    """A BinaryQuadraticModel, whose spin s becomes x = (s + 1) / 2, or a (Constrained)QuadraticModel of binaries."""
    if hasattr(model, "constraints") or hasattr(model, "add_variables_from_model"):
        for variable in model.variables:
            if model.vartype(variable).name != "BINARY":
                raise InputError(f"variable {variable!r} is {model.vartype(variable).name}, not binary")
        objective, rows = getattr(model, "objective", model), dict(getattr(model, "constraints", {}))
    elif hasattr(model, "change_vartype"):
        objective, rows = model.change_vartype("BINARY", inplace=False), {}
    else:
        raise InputError(
            f"expected a dimod BinaryQuadraticModel, QuadraticModel or ConstrainedQuadraticModel, not {model!r}"
        )
    index = {variable: i for i, variable in enumerate(model.variables)}
    n = len(index)
    c, Q, A = np.zeros(n), sparse.dok_array((n, n)), sparse.dok_array((len(rows), n))
    for variable, bias in objective.iter_linear():
        c[index[variable]] = bias
    for first, second, bias in objective.iter_quadratic():
        Q[index[first], index[second]] = bias
    lower, upper = [], []
    for row, (label, constraint) in enumerate(rows.items()):
        if not constraint.lhs.is_linear() or constraint.lhs.is_soft():
            raise InputError(f"constraint {label!r} is quadratic or soft; only hard linear ones are supported")
        for variable, bias in constraint.lhs.iter_linear():
            A[row, index[variable]] = bias
        bound = constraint.rhs - constraint.lhs.offset
        lower.append(-np.inf if constraint.sense.value == "<=" else bound)
        upper.append(np.inf if constraint.sense.value == ">=" else bound)
    return cop2(
        c,
        Q,
        A,
        lower=lower,
        upper=upper,
        offset=objective.offset,
        variables=_names(list(index)),
        constraints=_names(list(rows)),
        name=name,
    )


def _names(given: list[Any]) -> list[str]:
    # dimod tells 1 from "1".
    names = [str(label) for label in given]
    return names if len(set(names)) == len(names) else [repr(label) for label in given]
