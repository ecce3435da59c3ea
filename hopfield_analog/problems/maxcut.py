"""Maximum cut."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, as_sparse
from .model import Problem, cop2


@dataclass(frozen=True, eq=False)
class Cut:
    edges: Sparse

    def answer(self, x: Array) -> dict[str, Any]:
        return {"side_0": (np.flatnonzero(x == 0) + 1).tolist(), "side_1": (np.flatnonzero(x) + 1).tolist()}


def max_cut(weights: Any, *, name: str = "max-cut") -> Problem:
    """Maximise the weight across a cut. The matrix is symmetric, or else lists each edge once."""
    weights = as_sparse(weights, "weights", (None, None))
    weights = as_sparse(weights, "weights", (weights.shape[0], weights.shape[0]))
    symmetric = (weights != weights.T).nnz == 0
    edges = Sparse(sparse.triu(weights if symmetric else weights + weights.T, k=1))
    problem = cop2(edges.sum(axis=0) + edges.sum(axis=1), -2 * edges, maximize=True, name=name)
    return replace(problem, structure=Cut(edges))
