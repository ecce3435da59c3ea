"""Maximum cut."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import NEGLIGIBLE, Array, Sparse, as_sparse
from ..errors import InputError
from .general import cop2
from .model import Problem


@dataclass(frozen=True, eq=False)
class Cut:
    """What makes a problem a cut of a graph."""

    edges: Sparse
    first_vertex: int = 1

    def answer(self, x: Array) -> dict[str, Any]:
        """The vertices on each side."""
        vertices = np.arange(len(x)) + self.first_vertex
        return {"side_0": vertices[x == 0].tolist(), "side_1": vertices[x != 0].tolist()}


def max_cut(weights: Any, *, name: str = "max-cut", first_vertex: int = 1) -> Problem:
    """Maximise the weight across a cut. The matrix is symmetric, or else lists each edge once."""
    weights = as_sparse(weights, "weights", (None, None))
    weights = as_sparse(weights, "weights", (weights.shape[0], weights.shape[0]))
    above, below = (Sparse(sparse.triu(half, k=1)) for half in (weights, weights.T))
    twice = (above != 0).multiply(below != 0)
    if (abs(above - below).multiply(twice) > NEGLIGIBLE * abs(above)).nnz:
        raise InputError("weights gives an edge two different weights; make it symmetric, or list each edge once")
    edges = Sparse(above + below - below.multiply(twice))
    names = [f"x{first_vertex + k}" for k in range(edges.shape[0])]
    problem = cop2(edges.sum(axis=0) + edges.sum(axis=1), -2 * edges, maximize=True, variables=names, name=name)
    return replace(problem, structure=Cut(edges, first_vertex))
