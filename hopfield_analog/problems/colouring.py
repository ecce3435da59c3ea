"""Graph colouring with as few colours as possible."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, kron
from ..core.problem import Problem
from .general import cop2
from .grid import chosen_columns


@dataclass(frozen=True, eq=False)
class Colouring:
    """What makes a problem one of colouring. `edges` is symmetric."""

    edges: Sparse
    colours: int
    vertices: Sequence[int | str]
    """The vertices' names, as the user gave them."""

    def of_vertices(self, x: Array) -> Array:
        """Each vertex's colour, with those that are used numbered from 0."""
        return np.unique(chosen_columns(x[: -self.colours], self.colours), return_inverse=True)[1]

    def answer(self, x: Array) -> dict[str, Any]:
        """Each vertex's colour, counted from 1, and the vertices in that order if they are not simply numbered."""
        named = {} if isinstance(self.vertices, range) else {"vertices": list(self.vertices)}
        return {"colours": (self.of_vertices(x) + 1).tolist(), **named}


def greedy_colours(edges: Sparse) -> int:
    """How many colours it takes to give each vertex, from the best connected down, the first that is free."""
    neighbours = _neighbours(edges)
    colours = dict[int, int]()
    for vertex in sorted(range(len(neighbours)), key=lambda vertex: -len(neighbours[vertex])):
        taken = {colours.get(other) for other in neighbours[vertex]}
        colours[vertex] = next(colour for colour in range(len(taken) + 1) if colour not in taken)
    return max(colours.values()) + 1


def _covering_cliques(edges: Sparse) -> list[list[int]]:
    """Cliques that together hold every edge and every vertex. Their rows are fewer and tighter than the edges'."""
    neighbours = _neighbours(edges)
    uncovered = _neighbours(edges)
    cliques = [[vertex] for vertex, others in enumerate(neighbours) if not others]
    for vertex, others in enumerate(uncovered):
        for other in (other for other in sorted(others) if other in others):
            clique = [vertex, other]
            while shared := set.intersection(*sorted((neighbours[member] for member in clique), key=len)):
                clique.append(max(sorted(shared), key=lambda third: len(uncovered[third].intersection(clique))))
            for member in clique:
                uncovered[member].difference_update(clique)
            cliques.append(sorted(clique))
    return cliques


def graph_colouring(edges: Sparse, colours: int, vertices: Sequence[int | str], name: str) -> Problem:
    """x is X[vertex, colour], and then a bit for each colour, which is 1 exactly when a vertex has it."""
    n = edges.shape[0]
    cliques = _covering_cliques(edges)
    each_colour = sparse.eye_array(colours)
    sizes = [len(clique) for clique in cliques]
    members = Sparse((np.ones(sum(sizes)), np.concatenate(cliques), np.cumsum([0, *sizes])), (len(cliques), n))
    A = sparse.block_array(
        [
            [kron(sparse.eye_array(n), np.ones((1, colours))), None],
            [kron(members, each_colour), -kron(np.ones((len(cliques), 1)), each_colour)],
            [-kron(np.ones((1, n)), each_colour), each_colour],
        ]
    )
    numbers = range(1, colours + 1)
    groups = [" ".join(str(vertices[member]) for member in clique) for clique in cliques]
    problem = cop2(
        np.r_[np.zeros(n * colours), np.ones(colours)],
        A=A,
        lower=np.r_[np.ones(n), np.full(A.shape[0] - n, -np.inf)],
        upper=np.r_[np.ones(n), np.zeros(A.shape[0] - n)],
        variables=[f"X[{vertex},{k}]" for vertex in vertices for k in numbers] + [f"used[{k}]" for k in numbers],
        constraints=[f"vertex {vertex} has one colour" for vertex in vertices]
        + [f"colour {k} among the vertices {group}" for group in groups for k in numbers]
        + [f"colour {k} is used by a vertex" for k in numbers],
        name=name,
    )
    return replace(problem, structure=Colouring(edges, colours, vertices))


def _neighbours(edges: Sparse) -> list[set[int]]:
    return [set(row.tolist()) for row in np.split(edges.indices, edges.indptr[1:-1])]
