"""A crossbar's wires, and their exact reduction to its terminals.

Each column is a line that is driven at its first row, and each row is a line that is sensed at its last column. One
segment of wire lies between neighbouring cells, and one before each terminal.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ....arrays import Array, Sparse

TERMINALS_AT_ONCE = 64


class Mesh(NamedTuple):
    """The nodes are the columns' terminals, the rows' terminals, each cell's driven end, and then its sensed end."""

    rows: Array
    """Each cell's row."""
    columns: Array
    """Each cell's column."""
    before: Array
    """For each cell, the next node towards its column's terminal."""
    after: Array
    """For each cell, the next node towards its row's terminal."""
    before_segments: Array
    """How many segments of wire lead to the node before."""
    after_segments: Array
    """How many segments of wire lead to the node after."""


def mesh_of(present: Array) -> Mesh:
    """The mesh of the cells that are present. The segments between two of them are joined into one wire."""
    height, width = present.shape
    rows, columns = np.nonzero(present)
    count = len(rows)
    first = height + width
    is_last = np.r_[rows[1:] != rows[:-1], True][:count]
    after = np.where(is_last, width + rows, first + count + np.arange(count) + 1)
    after_segments = np.where(is_last, width, np.roll(columns, -1)) - columns
    down = np.lexsort((rows, columns))
    is_first = np.r_[True, columns[down][1:] != columns[down][:-1]][:count]
    before, before_segments = np.empty((2, count), int)
    before[down] = np.where(is_first, columns[down], first + np.roll(down, 1))
    before_segments[down] = rows[down] - np.where(is_first, -1, np.roll(rows[down], 1))
    return Mesh(rows, columns, before, after, before_segments, after_segments)


def reduced(siemens: Array, wire_ohms: float) -> tuple[Array, Array]:
    """The conductances that stand for the whole mesh: from each column to each row, and between the rows."""
    height, width = siemens.shape
    if not wire_ohms or not siemens.any():
        return siemens, np.zeros((height, height))
    mesh = mesh_of(siemens > 0)
    terminals = height + width
    driven = terminals + np.arange(len(mesh.rows))
    sensed = driven + len(driven)
    ends = (np.r_[driven, driven, sensed], np.r_[sensed, mesh.before, mesh.after])
    wires = 1 / (wire_ohms * np.r_[mesh.before_segments, mesh.after_segments])
    links = Sparse((np.r_[siemens[mesh.rows, mesh.columns], wires], ends), (terminals + 2 * len(driven),) * 2)
    links = Sparse(links + links.T)
    inner = sparse.diags_array(links.sum(axis=1)[terminals:]) - links[terminals:, terminals:]
    factors = splu(sparse.csc_array(inner), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    edge = links[:terminals, terminals:]
    used = np.unique(mesh.rows)
    found = np.zeros((height, terminals))
    for some in np.array_split(used, 1 + len(used) // TERMINALS_AT_ONCE):
        found[some] = (edge @ factors.solve(edge[width + some].T.toarray())).T
    return found[:, :width], found[:, width:] * (1 - np.eye(height))
