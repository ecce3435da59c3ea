"""A BinaryQuadraticModel, as dimod's to_serializable writes it."""

import json

import numpy as np
from scipy import sparse

from ..arrays import as_array
from ..errors import InputError, check_size
from ..problems.general import cop2
from ..problems.model import Problem
from .text import Source


def read_dimod_json(source: Source) -> Problem:
    """The model as a problem in 0-1 variables. A spin s is 2x - 1."""
    # dimod's own reader does not check the indices, so the arrays are read here.
    try:
        model = json.loads(source.text)
        if model["type"] != "BinaryQuadraticModel" or model["variable_type"] not in ("BINARY", "SPIN"):
            raise ValueError("it is not a BinaryQuadraticModel")
        names = [str(tuple(v) if isinstance(v, list) else v) for v in model["variable_labels"]]
        n = len(names)
        check_size(n, source.limits.max_neurons, "neurons")
        c = as_array(model["linear_biases"], "linear_biases", (n,))
        biases = as_array(model["quadratic_biases"], "quadratic_biases", (None,))
        Q = sparse.csr_array((biases, (model["quadratic_head"], model["quadratic_tail"])), shape=(n, n))
        offset = float(model["offset"])
    except KeyError as error:
        raise InputError(f"the key {error} is missing") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(str(error)) from None
    if model["variable_type"] == "SPIN":  # s = 2x - 1
        c, Q, offset = 2 * c - 2 * ((Q + Q.T) @ np.ones(n)), 4 * Q, offset - c.sum() + Q.sum()
    return cop2(c, Q, offset=offset, variables=names, name=source.name)
