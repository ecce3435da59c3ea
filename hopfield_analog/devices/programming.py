"""What a programmable cell makes of the conductance that it is asked for."""

import numpy as np

from ..arrays import Array
from .machine import FEWEST_MEASURED, Synapse

NEAREST_CELLS = 0.02  # the share of the measured cells, nearest to a target, from which its error is drawn


def nearest(cell: Synapse, siemens: Array) -> Array:
    """What a cell can be asked for. Under half of the least, it is left off, which is 0."""
    within = np.clip(siemens, cell.min_siemens, cell.max_siemens)
    if cell.levels:
        step = (cell.max_siemens - cell.min_siemens) / (cell.levels - 1)
        within = cell.min_siemens + step * np.round((within - cell.min_siemens) / step)
    return np.where(siemens > cell.min_siemens / 2, within, 0.0)


def programmed(cell: Synapse, asked: Array, rng: np.random.Generator) -> Array:
    """What cells conduct that are asked for these. Each position takes the same draws, whatever it is asked."""
    normal = rng.standard_normal(asked.shape)
    choice = rng.random(asked.shape)
    errors = cell.error * (cell.max_siemens - cell.min_siemens) * normal
    if cell.measured:
        errors = _measured_errors(cell, asked, choice)
    return np.where(asked > 0, np.maximum(asked + errors, 0), cell.off_siemens)


def stuck_cells(cell: Synapse, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """1 for a cell that conducts the most whatever it is told, -1 for one that conducts nothing, and else 0."""
    draws = rng.random(shape)
    return (draws < cell.stuck_on).astype(np.int8) - (draws >= 1 - cell.stuck_off)


def with_faults(cell: Synapse, siemens: Array, stuck: Array) -> Array:
    """These conductances, with those of the stuck cells in their places."""
    return np.where(stuck > 0, cell.max_siemens, np.where(stuck < 0, 0.0, siemens))


def _measured_errors(cell: Synapse, asked: Array, choice: Array) -> Array:
    """Each cell takes the error of a measured one with a target near its own. `choice`, from 0 to 1, says which."""
    assert cell.measured is not None
    targets, readings = cell.measured.at_age(cell.age_seconds)
    errors = readings - targets
    count = max(round(NEAREST_CELLS * len(targets)), FEWEST_MEASURED)
    middle = (targets.searchsorted(asked) + targets.searchsorted(asked, "right")) // 2
    first = np.clip(middle - count // 2, 0, len(targets) - count)
    from_neighbours = errors[first + (choice * count).astype(int)]

    # Where many cells share the nearest target, all of them are drawn from, since a part would depend on their order.
    levels, starts, sizes = np.unique(targets, return_index=True, return_counts=True)
    level = ((levels[1:] + levels[:-1]) / 2).searchsorted(asked)
    in_order = errors[np.lexsort((errors, targets))]
    from_level = in_order[starts[level] + (choice * sizes[level]).astype(int)]
    return np.where(sizes[level] >= FEWEST_MEASURED, from_level, from_neighbours)
