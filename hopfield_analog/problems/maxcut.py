"""Maximum cut."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from scipy import sparse

from ..arrays import NEGLIGIBLE, Array, Sparse, as_sparse, sums_safely
from ..core.problem import Problem
from ..core.written import Model, Variable, exact
from ..errors import InputError
from .encoding import encode
from .general import FROM_ARRAYS, cop2


@dataclass(frozen=True, eq=False)
class Cut:
    """What makes a problem a cut of a graph."""

    edges: Sparse
    vertices: Sequence[int | str]
    """The vertices' names, as the user gave them."""

    def answer(self, x: Array) -> dict[str, Any]:
        """The vertices on each side."""
        return {f"side_{side}": [own for own, bit in zip(self.vertices, x) if bit == side] for side in (0, 1)}


def max_cut(weights: Any, *, name: str = "max-cut", first_vertex: int = 1) -> Problem:
    """Make the problem of splitting a graph's vertices in two, so that the most weight lies across the cut.

    Args:
        weights: The edges' weights, as a matrix that is symmetric or else lists each edge once.
        name: What the output calls the problem.
        first_vertex: The number by which the answer calls the first vertex.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> ha.solve(ha.max_cut([[0, 1, 2], [1, 0, 3], [2, 3, 0]]), solver="exact").objective
        5.0
    """
    weights = as_sparse(weights, "weights", (None, None))
    weights = as_sparse(weights, "weights", (weights.shape[0], weights.shape[0]))
    above, below = (Sparse(sparse.triu(half, k=1)) for half in (weights, weights.T))
    twice = (above != 0).multiply(below != 0)
    if (abs(above - below).multiply(twice) > NEGLIGIBLE * abs(above)).nnz:
        raise InputError("weights gives an edge two different weights; make it symmetric, or list each edge once")
    edges = Sparse(above + below - below.multiply(twice))
    return cut_of(edges, range(first_vertex, first_vertex + edges.shape[0]), name)


def cut_of(edges: Sparse, vertices: Sequence[int | str], name: str) -> Problem:
    """The problem of a matrix that lists each edge once."""
    names = [vertex if isinstance(vertex, str) else f"x{vertex}" for vertex in vertices]
    problem = cop2(edges.sum(axis=0) + edges.sum(axis=1), -2 * edges, maximize=True, variables=names, name=name)
    if not sums_safely(edges.data):
        model = Model(name, True, [Variable(each) for each in names], costs=dict.fromkeys(range(len(names)), 0))
        entries = edges.tocoo()
        for i, j, weight in zip(entries.row.tolist(), entries.col.tolist(), map(exact, entries.data.tolist())):
            model.costs[i] += weight
            model.costs[j] += weight
            model.products[i, j] = -2 * weight
        problem = encode(model, FROM_ARRAYS)
    return replace(problem, structure=Cut(edges, vertices))
