"""dimod's models: as its to_file and its to_serializable write them, and as OpenJij's cimod writes the latter."""

import io
import json
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, as_array
from ..core.problem import Problem
from ..core.written import Model
from ..errors import InputError, check_size
from ..problems.from_dimod import dimod_model, from_spins
from ..problems.general import cop2
from .source import ReadingLimits, Source


def read_dimod_file(data: bytes, name: str, allowance: ReadingLimits) -> Problem | Model:
    """By dimod itself, which owns the format."""
    try:
        from dimod.serialization import fileview
    except ImportError:
        raise InputError("this is a file of dimod's; install this package with its [dimod] extra") from None
    try:
        header = fileview.read_header(io.BytesIO(data), data[:7] if data.startswith(b"DIMODQM") else data[:8]).data
        size, terms = header["shape"] if "shape" in header else (header["num_variables"], header["num_biases"])
        check_size(size, allowance.neurons, "neurons")
        allowance.check_terms(terms)
        model = fileview.load(io.BytesIO(data))
    except InputError:
        raise
    except Exception as error:  # dimod's readers raise errors of many kinds
        raise InputError(f"dimod cannot read it: {error}") from None
    return dimod_model(model, name)


def read_dimod_json(source: Source) -> Problem:
    """The model as a problem in 0-1 variables. A spin s is 2x - 1."""
    # dimod's own reader does not check the indices, so the arrays are read here.
    try:
        model = json.loads(source.text)
        if model["type"] != "BinaryQuadraticModel" or model["variable_type"] not in ("BINARY", "SPIN"):
            raise ValueError("it is not a BinaryQuadraticModel")
        names = [str(tuple(v) if isinstance(v, list) else v) for v in model["variable_labels"]]
        check_size(len(names), source.limits.max_neurons, "neurons")
        source.allowance.check_terms(len(model.get("quadratic_biases", ())))
        c, Q = _dense(model, len(names)) if "biases" in model else _sparse(model, len(names))
        offset = float(model["offset"])
    except KeyError as error:
        raise InputError(f"the key {error} is missing") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(str(error)) from None
    problem = cop2(c, Q, offset=offset, variables=names, name=source.name)
    return from_spins(problem) if model["variable_type"] == "SPIN" else problem


def _sparse(model: dict[str, Any], n: int) -> tuple[Array, Sparse]:
    biases = as_array(model["quadratic_biases"], "quadratic_biases", (None,))
    Q = sparse.csr_array((biases, (model["quadratic_head"], model["quadratic_tail"])), shape=(n, n))
    return as_array(model["linear_biases"], "linear_biases", (n,)), Q


def _dense(model: dict[str, Any], n: int) -> tuple[Array, Sparse]:
    """cimod's upper triangle has one more column, which holds the linear biases."""
    matrix = as_array(model["biases"], "the dense biases", ((n + 1) ** 2,)).reshape(n + 1, n + 1)
    if np.tril(matrix[:, :n]).any():
        raise ValueError("its dense biases are not an upper triangle, as cimod writes them")
    return matrix[:n, n], Sparse(matrix[:n, :n])
