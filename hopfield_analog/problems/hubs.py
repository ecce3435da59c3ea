"""The postal delivery network (single-allocation p-hub median), equations (29) to (33)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, as_array, as_count, as_square, kron
from ..core.problem import Kronecker, Problem
from ..errors import InputError
from .general import cop2, labels
from .grid import chosen_columns, grid_names


@dataclass(frozen=True, eq=False)
class Hubs:
    """What makes a problem one of hubs: V, D, p and the transfer factor of equation (29)."""

    flows: Array
    distances: Array
    p: int
    transfer: float
    coordinates: Array | None
    nodes: tuple[str, ...] | None

    def answer(self, x: Array) -> dict[str, Any]:
        """The hubs, and each node's hub."""
        chosen = chosen_columns(x, len(self.flows)).tolist()
        names: Sequence[str | int] = self.nodes or range(1, len(chosen) + 1)
        return {"hubs": [names[k] for k in sorted(set(chosen))], "allocation": [names[k] for k in chosen]}


def hub_location(
    flows: Any,
    p: int,
    *,
    coordinates: Any = None,
    distances: Any = None,
    collection: float = 1.0,
    transfer: float = 1.0,
    distribution: float = 1.0,
    nodes: Sequence[str] | None = None,
    name: str = "hubs",
) -> Problem:
    """Make the problem of choosing hubs among some nodes, and allocating every node to one.

    Args:
        flows: What is sent between the nodes, with a row for each origin.
        p: How many hubs to choose.
        coordinates: Each node's position, from which the distances are Euclidean.
        distances: In place of the coordinates: the distance between each two nodes.
        collection: The cost for each unit of flow and of distance, from a node to its hub.
        transfer: That cost between two hubs.
        distribution: That cost from a hub to a node.
        nodes: A name for each node.
        name: What the output calls the problem.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> flows = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
        >>> post = ha.hub_location(flows, 1, coordinates=[[0, 0], [1, 0], [3, 0]], nodes=["west", "town", "east"])
        >>> ha.solve(post, solver="exact").answer["hubs"]
        ['town']
    """
    flows = as_square(flows, "flows")
    n = len(flows)
    if as_count(p, "the number of hubs") > n:
        raise InputError(f"{p} hubs cannot be placed on {n} nodes")
    if (flows < 0).any():
        raise InputError("flows must not be negative")
    if coordinates is not None:
        coordinates = as_array(coordinates, "coordinates", (n, 2))
    if distances is None and coordinates is None:
        raise InputError("hubs need coordinates or distances")
    distances = as_square(euclidean(coordinates) if distances is None else distances, "distances", n)
    collection, transfer, distribution = as_array([collection, transfer, distribution], "a cost factor", (3,))
    sent = flows.sum(axis=1)[:, None]
    received = flows.sum(axis=0)[:, None]
    c = collection * sent * distances + distribution * received * distances.T

    node, hub = np.nonzero(~np.eye(n, dtype=bool))
    X = sparse.eye_array(n * n, format="csr")
    one_hub_each = kron(sparse.eye_array(n), np.ones((1, n)))
    hub_count = sparse.csr_array(np.eye(n).reshape(1, -1))
    only_to_hubs = X[node * n + hub] - X[hub * n + hub]
    problem = cop2(
        c.ravel(),
        Kronecker(transfer * flows, distances),
        sparse.vstack([one_hub_each, hub_count, only_to_hubs]),
        lower=np.r_[np.ones(n), p, np.full(len(node), -np.inf)],
        upper=np.r_[np.ones(n), p, np.zeros(len(node))],
        variables=grid_names(n, n),
        constraints=[f"node {j + 1} has one hub" for j in range(n)]
        + ["number of hubs"]
        + [f"node {j + 1} uses {k + 1} only if it is a hub" for j, k in zip(node, hub)],
        name=name,
    )
    names = None if nodes is None else labels(nodes, "node", n)
    return replace(problem, structure=Hubs(flows, distances, p, transfer, coordinates, names))


def random_hubs(n: int, p: int, seed: int = 0, *, uniform: bool = False) -> Problem:
    """An instance of Table III's kind. With one seed, a larger n extends a smaller one."""
    n = as_count(n, "n")
    seed = as_count(seed, "seed", 0)
    coordinates = np.random.default_rng([seed, 0]).uniform(0, 10, (n, 2))
    flows = [np.random.default_rng([seed, j + 1]).uniform(1, 100, n).round() for j in range(n)]
    return hub_location(
        np.ones((n, n)) if uniform else flows,
        p,
        coordinates=coordinates,
        collection=3.2,
        transfer=0.4,
        distribution=0.5,
        name=f"hubs:n={n},p={p},seed={seed}" + (",uniform=1" if uniform else ""),
    )


def euclidean(coordinates: Array) -> Array:
    """The distance between each pair of points."""
    return np.linalg.norm(coordinates[:, None] - coordinates[None, :], axis=2)


def hub_neurons(n: int) -> int:
    """n^2 variables, and a slack for each row of (32)."""
    return n * n + n * (n - 1)
