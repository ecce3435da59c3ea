"""The router's inner loop: the cheapest path from one square to a net, by A*. Numba compiles it on first use."""

import heapq

import numpy as np

from ..arrays import Array
from ..compiled.compiling import compiler

LAYERS = 3
# The cost of a step across and of a step down, on the front, the inner and the back layer.
STEP_COSTS = np.array([[11, 11], [8, 18], [18, 8]])
LEAST_STEP = 9
BEND_COST = 6
VIA_COST = 50
SQUARE_BITS = 24
FREE = 0

compiled = compiler()


@compiled
def cheapest_path(
    start: int,
    aim: int,
    net: int,
    to_plane: bool,
    width: int,
    owner: Array,
    via_allowed: Array,
    joined: Array,
    toll: Array,
    costs: Array,
    previous: Array,
) -> Array:
    """The squares from the first `joined` one that is reached back to `start`; none if there is no way.

    Squares are numbered by layer, row and column. `aim` guides the search, or is -1. With `to_plane`, any place for a
    via ends the path too. `costs` must be -1 everywhere, and is left so.
    """
    area = len(via_allowed)
    heap = [start]
    touched = [start]
    costs[start], previous[start] = 0, start
    path = [start][:0]
    while heap:
        square = heapq.heappop(heap) & ((1 << SQUARE_BITS) - 1)
        layer, spot = divmod(square, area)
        can_drill = via_allowed[spot]
        for other in range(LAYERS):
            can_drill = can_drill and owner[other * area + spot] in (FREE, net)
        if joined[square] or (to_plane and can_drill and layer == LAYERS - 1):
            path.append(square)
            while path[-1] != start:
                path.append(previous[path[-1]])
            break
        for move in (1, -1, width, -width, area, -area, 2 * area, -2 * area):
            target = square + move
            if target < 0 or target >= LAYERS * area or owner[target] not in (FREE, net):
                continue
            if abs(move) < area:
                cost = STEP_COSTS[layer, int(abs(move) > 1)] + toll[target]
                cost += BEND_COST if square - previous[square] != move else 0
            elif can_drill:
                cost = VIA_COST + toll[spot] + toll[area + spot] + toll[2 * area + spot]
            else:
                continue
            cost += costs[square]
            if costs[target] < 0 or cost < costs[target]:
                touched.append(target)
                costs[target], previous[target] = cost, square
                if aim >= 0:
                    here = target % area
                    there = aim % area
                    cost += LEAST_STEP * (abs(here % width - there % width) + abs(here // width - there // width))
                heapq.heappush(heap, (cost << SQUARE_BITS) | target)
    for square in touched:
        costs[square] = -1
    return np.array(path)
