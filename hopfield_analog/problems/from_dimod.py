"""Problems from dimod's models. dimod itself is not imported."""

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from .general import cop2
from .integers import in_bits
from .model import Problem


def from_dimod(model: Any, *, name: str = "dimod model") -> Problem:
    """A BinaryQuadraticModel, or a (Constrained)QuadraticModel of binaries, spins and bounded integers.

    A spin s becomes the bit (s + 1) / 2.
    """
    if hasattr(model, "constraints") or hasattr(model, "add_variables_from_model"):
        low, high, steps = np.array([_domain(model, variable) for variable in model.variables]).reshape(-1, 3).T
        objective, rows = getattr(model, "objective", model), dict(getattr(model, "constraints", {}))
    elif hasattr(model, "change_vartype"):
        objective, rows = model.change_vartype("BINARY", inplace=False), {}
        low, high, steps = np.zeros(len(model)), np.ones(len(model)), np.ones(len(model))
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
    whole = cop2(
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
    return in_bits(whole, low, high, steps)


def _domain(model: Any, variable: Any) -> tuple[float, float, float]:
    """A variable's lowest and highest value, and the step between its values."""
    kind = model.vartype(variable).name
    if kind == "REAL":
        raise InputError(f"variable {variable!r} is continuous; only binaries, spins and integers can be solved")
    return model.lower_bound(variable), model.upper_bound(variable), 2 if kind == "SPIN" else 1


def _names(given: list[Any]) -> list[str]:
    # dimod tells 1 from "1".
    names = [str(label) for label in given]
    return names if len(set(names)) == len(names) else [repr(label) for label in given]
