"""Where parts should lie so that their tracks are short. Lengths are in millimetres.

Each net is a set of springs from its pins to its middle. The springs draw the parts together, the parts are then dealt
out evenly over the free slots in that order, and each is tied to its slot a little more strongly than the time before
(Kim, Lee and Markov's SimPL).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..arrays import Array, Sparse, diagonal

SHORTEST_SPRING = 3.0  # a spring softens with its length beyond this, so that length counts and not its square


@dataclass(frozen=True, eq=False)
class Pins:
    """Each array has a row for each pin."""

    nets: Array
    parts: Array
    """The number of the part that carries it, or -1 if that is placed already."""
    offsets: Array
    """From that part, or else from the board's corner."""
    weights: Array
    """How much a millimetre of its net counts."""


def spread_out(pins: Pins, areas: Array, slots: Array, start: Array, ties: Array) -> Array:
    """A point for each part, after a round with each of these strengths of its tie. `slots` are the free ones."""
    count = len(areas)
    moving = np.flatnonzero(pins.parts >= 0)
    on_part = Sparse((np.ones(len(moving)), (moving, pins.parts[moving])), (len(pins.nets), count))
    on_net = Sparse((np.ones(len(pins.nets)), (np.arange(len(pins.nets)), pins.nets)))
    sizes = on_net.sum(axis=0)
    stretch = Sparse(sparse.hstack([on_part, -on_net]))
    # A tree through k pins is about sqrt(k) times as long as one of its springs.
    weights = pins.weights / np.sqrt(sizes[pins.nets])
    dealt = _dealt(start, areas, slots)
    points = np.vstack([dealt, on_net.T @ (on_part @ dealt + pins.offsets) / sizes[:, None]])
    for tie in ties:
        springs = diagonal(weights / _lengths(stretch @ points + pins.offsets))
        held = np.r_[tie * np.sqrt(areas) / _lengths(points[:count] - dealt), np.zeros(len(sizes))]
        pulls = held[:, None] * np.vstack([dealt, points[count:]]) - stretch.T @ springs @ pins.offsets
        points = spsolve(sparse.csc_array(stretch.T @ springs @ stretch + diagonal(held)), pulls, "MMD_AT_PLUS_A")
        dealt = _dealt(points[:count].round(6), areas, slots)
    return dealt


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.maximum(np.linalg.norm(vectors, axis=1), SHORTEST_SPRING))


def _dealt(points: Array, areas: Array, slots: Array) -> Array:
    """The parts and the slots are halved across their longer side, again and again, until each part has its own."""
    dealt = np.empty_like(points)
    waiting = [(np.arange(len(points)), slots)]
    while waiting:
        parts, own = waiting.pop()
        if len(parts) == 1 or len(own) == 1:
            dealt[parts] = own.mean(axis=0)
            continue
        axis = np.ptp(own, axis=0).argmax()
        half = len(parts) // 2
        parts = parts[points[parts, axis].argsort(kind="stable")]
        own = own[own[:, axis].argsort(kind="stable")]
        cut = min(max(round(len(own) * areas[parts[:half]].sum() / areas[parts].sum()), 1), len(own) - 1)
        waiting += [(parts[:half], own[:cut]), (parts[half:], own[cut:])]
    return dealt
