"""The inner loops of `sa` and `sonn`. Importing this module imports numba."""

import math
from typing import Any

import numpy as np

from ...arrays import Array, Csr
from ...compiled.compiling import compiler

compiled = compiler()

MAX_PASSES = 20
ON_PLANE = 2e-3
TIE_BREAK = 1e-9  # the noise that ranks equal potentials


@compiled
def row_product(matrix: Csr, row: int, vector: Array) -> float:
    """One row of a sparse matrix times a vector."""
    starts, columns, values = matrix
    total = 0.0
    for k in range(starts[row], starts[row + 1]):
        total += values[k] * vector[columns[k]]
    return total


@compiled
def _entry(H: Csr, row: int, column: int) -> float:
    starts, columns, values = H
    k = starts[row] + np.searchsorted(columns[starts[row] : starts[row + 1]], column)
    return values[k] if k < starts[row + 1] and columns[k] == column else 0.0


@compiled
def _add_row(matrix: Csr, row: int, factor: float, vector: Array) -> None:
    for k in range(matrix[0][row], matrix[0][row + 1]):
        vector[matrix[1][k]] += factor * matrix[2][k]


@compiled
def swap_rows(H: Csr, gradient: Array, chosen: Array, temperatures: Array, length: int, rng: Any) -> float:
    """Anneal `chosen` in place, keeping its gradient current. Returns the mean uphill change proposed."""
    N = len(chosen)
    M = len(gradient) // N
    signs = (-1.0, -1.0, 1.0, 1.0)
    uphill = 0.0
    rises = 0
    for T in temperatures:
        for _ in range(length if chosen.min() < chosen.max() else 0):
            i = j = 0
            while chosen[i] == chosen[j]:  # swapping equal rows would be no move
                i = int(rng.random() * N)
                j = int(rng.random() * N)
            flips = (i * M + chosen[i], j * M + chosen[j], i * M + chosen[j], j * M + chosen[i])
            change = 0.0
            for a in range(4):
                change += signs[a] * gradient[flips[a]]
                for b in range(4):
                    change += signs[a] * signs[b] * _entry(H, flips[a], flips[b]) / 2
            if change > 0:
                uphill = uphill + change
                rises = rises + 1
            if change <= 0 or math.exp(-change / T) > rng.random():
                chosen[i], chosen[j] = chosen[j], chosen[i]
                for a in range(4):
                    _add_row(H, flips[a], signs[a], gradient)
    return uphill / max(rises, 1)


@compiled
def _centred(costs: tuple[Array, Array, Array], spread: Array, cluster: Array, p: int) -> tuple[Array, float]:
    """Each node's hub, with the hubs at their clusters' centroids, and the cost (29) of that."""
    linear, flows, distances = costs
    hub = np.empty_like(cluster)
    for group in range(p):
        members = np.flatnonzero(cluster == group)
        hub[members] = members[spread[members][:, members].sum(axis=0).argmin()]
    total = 0.0
    for j in range(len(hub)):
        total += linear[j, hub[j]]
        for i in range(len(hub)):
            total += flows[j, i] * distances[hub[j], hub[i]]
    return hub, total


@compiled
def move_nodes(
    costs: tuple[Array, Array, Array], spread: Array, cluster: Array, p: int, temperatures: Array, length: int, rng: Any
) -> Array:
    """Anneal each node's cluster, as in section VI-B-1. Returns each node's hub."""
    hub, cost = _centred(costs, spread, cluster, p)
    for T in temperatures:
        for _ in range(length):
            node = int(rng.random() * len(cluster))
            new = int(rng.random() * p)
            old = cluster[node]
            if new == old or (cluster == old).sum() == 1:
                continue
            cluster[node] = new
            moved, moved_cost = _centred(costs, spread, cluster, p)
            if moved_cost <= cost or math.exp((cost - moved_cost) / T) > rng.random():
                hub = moved
                cost = moved_cost
            else:
                cluster[node] = old
    return hub


@compiled
def adapt(potential: tuple[Csr, Array], W: Array, line: Array, eta: int, rate: float, sigma: float, rng: Any) -> Array:
    """Steps 3 to 5 of section IV-B, for the weights that compete in `line`. Returns the winning neighbourhood."""
    V = np.empty(len(line))
    for k in range(len(line)):
        V[k] = potential[1][line[k]] + row_product(potential[0], line[k], W) + TIE_BREAK * rng.random()
    ranked = np.argsort(V)[:eta]
    for k in ranked:
        W[line[k]] += rate * math.exp((V[ranked[0]] - V[k]) / sigma) * (1 - W[line[k]])
    return line[ranked]


@compiled
def project_and_clip(plane: tuple[Csr, Array, Csr, Array], W: Array, held: Array, gain: float) -> None:
    """Fig. 2, around the held weights; they are released if that finds no point. AA' is given as L D L'."""
    A, b, L, pivots = plane
    residual = np.empty(len(b))
    kept = W[held]
    for attempt in range(2 * MAX_PASSES):
        for j in range(len(b)):
            residual[j] = row_product(A, j, W) - b[j]
        if attempt and (len(b) == 0 or np.abs(residual).max() < ON_PLANE):
            return
        for j in range(len(b)):
            residual[j] -= row_product(L, j, residual)
        residual /= pivots
        for j in range(len(b) - 1, -1, -1):
            _add_row(L, j, -residual[j], residual)
            _add_row(A, j, -residual[j], W)
        for i in range(len(W)):
            W[i] = min(max(0.5 + (1.0 if attempt else gain) * (W[i] - 0.5), 0.0), 1.0)
        if attempt < MAX_PASSES:
            W[held] = kept


@compiled
def present_all(
    potential: tuple[Csr, Array],
    plane: tuple[Csr, Array, Csr, Array],
    W: Array,
    lines: Array,
    inputs: Array,
    rule: tuple[Array, Array, Array],
    gain: float,
    holds: bool,
    rng: Any,
) -> None:
    """Steps 3 to 6 for each input in turn. `rule` has each input's eta, rate and sigma."""
    eta, rates, sigmas = rule
    for j in inputs:
        winners = adapt(potential, W, lines[j], eta[j], rates[j], sigmas[j], rng)
        project_and_clip(plane, W, winners if holds else winners[:0], gain)
