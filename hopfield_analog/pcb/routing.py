"""Tracks and vias on a grid, on three layers. The fourth is the ground plane.

Any two squares of the grid are far enough apart for the design rules, so a routing is right if no two nets share a
square. Nets may share at first, at a toll that rises until they no longer do (McMurchie and Ebeling's PathFinder).
The supplies are two interleaved combs of wide copper on the inner layer, which the pins only have to reach.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array
from .catalogue import GND, VCC, VEE
from .maze import FREE, LAYERS, cheapest_path
from .placement import GRID, Pad, Placement, Point

FRONT, INNER, BACK = range(LAYERS)
BLOCKED = -1
CLEARANCE = 0.127
TRACK_WIDTH = 0.2
WIDE_TRACK_WIDTH = 0.4
VIA_DIAMETER = 0.53
VIA_DRILL = 0.2
LEAST_GAP = 0.1  # only two vias on neighbouring squares come nearer than CLEARANCE
HOLE_KEEP_OUT = 1.6  # around a mounting hole, for the screw's head
EDGE_SQUARES = 2
SPINE_SQUARE = 4
TOOTH_PITCH_SQUARES = 40
COMB_HALF_WIDTH = 0.8
ROUNDS = 60
FIRST_TOLL = 6
TOLL_GROWTH = 1.3
LARGEST_TOLL = 3000
HISTORY_TOLL = 8
HOPELESS_AFTER, HOPELESS_SHARE = 15, 1e-3  # a board that will route shares fewer of its used squares by that round


@dataclass(frozen=True)
class Track:
    """One straight piece of copper, in millimetres."""

    net: str
    layer: int
    start: Point
    end: Point
    width: float


@dataclass(frozen=True, eq=False)
class Routing:
    """All of the copper, and the net on each square of the grid."""

    tracks: list[Track]
    vias: list[tuple[str, Point]]
    combs: dict[str, list[Point]]
    """The outline of each supply's copper."""
    net_at: Array
    """By layer, row and column: 1 more than the index in `nets` of the track there, or 0."""
    nets: list[str]


class Router:
    """Joins the nets in the order given."""

    def __init__(self, placement: Placement, nets: list[str], wide: set[str]) -> None:
        """The nets are routed in their order, and the earlier ones get the shorter tracks."""
        self.wide = wide
        self.nets = nets
        self.numbers = {net: at + 1 for at, net in enumerate(nets)}
        self.shape = (LAYERS, round(placement.height / GRID) + 1, round(placement.width / GRID) + 1)
        self.owner = np.full(self.shape, BLOCKED, np.int32)
        self.owner[:, EDGE_SQUARES:-EDGE_SQUARES, EDGE_SQUARES:-EDGE_SQUARES] = FREE
        self.via_allowed = np.ones(self.shape[1:], bool)
        self.pins: dict[str, list[tuple[int, Point]]] = {net: [] for net in nets}
        self.paths: dict[str, list[Array]] = {net: [] for net in nets}
        self.trunks = {net: np.zeros(0, int) for net in nets}
        for placed in placement.placed.values():
            for pad in placed.outline.pads:
                self._add_pad(pad, placed.at(pad.centre), placed.component.pins.get(pad.number, ""))
        self.combs = {rail: self._add_comb(rail) for rail in (VCC, VEE)}
        size = self.owner.size
        self.joined = np.zeros(size, bool)
        self.costs = np.full(size, -1)
        self.previous = np.zeros(size, int)

    def route(self) -> Routing | None:
        """None if the board is too crowded."""
        users = np.zeros(self.owner.size, int)
        history = np.zeros(self.owner.size, int)
        used = {net: np.zeros(0, int) for net in self.nets}
        for attempt in range(ROUNDS):
            price = min(round(FIRST_TOLL * TOLL_GROWTH**attempt), LARGEST_TOLL)
            toll = history + price * users
            for net in self.nets:
                if attempt and not (users[used[net]] > 1).any():
                    continue
                users[used[net]] -= 1
                toll[used[net]] -= price
                if not self._route_net(net, toll):
                    return None
                used[net] = self._squares_used(net)
                users[used[net]] += 1
                toll[used[net]] += price
            if users.max() <= 1:
                return self._finished(used)
            if attempt >= HOPELESS_AFTER and (users > 1).sum() > HOPELESS_SHARE * (users > 0).sum():
                break
            history += HISTORY_TOLL * (users > 1)
        return None

    def _add_pad(self, pad: Pad, centre: Point, net: str) -> None:
        def within(margin: float) -> tuple[slice, slice]:
            ends = [(at - size / 2 - margin, at + size / 2 + margin) for at, size in zip(centre, pad.size)]
            across, down = (slice(max(math.ceil(low / GRID), 0), math.floor(high / GRID) + 1) for low, high in ends)
            return down, across

        keep_out = CLEARANCE + (0 if pad.number else HOLE_KEEP_OUT)
        number = self.numbers.get(net, BLOCKED)
        near = self.owner[(slice(LAYERS if pad.drilled else 1), *within(keep_out + WIDE_TRACK_WIDTH / 2))]
        near[:] = np.where((near == FREE) | (near == number), number, BLOCKED)
        self.via_allowed[within(keep_out + VIA_DIAMETER / 2)] = False
        if net in self.numbers and not (net == GND and pad.drilled):  # the plane itself reaches those
            self.pins[net].append((round(centre[1] / GRID) * self.shape[2] + round(centre[0] / GRID), centre))

    def _add_comb(self, rail: str) -> list[Point]:
        """A spine down one edge, and teeth that cross the board until they meet the other spine or a hole."""
        _, rows, columns = self.shape
        inward, spine = (1, SPINE_SQUARE) if rail == VCC else (-1, columns - 1 - SPINE_SQUARE)
        inner = self.owner[INNER]
        centre = np.zeros(self.shape, bool)
        first = SPINE_SQUARE
        last = rows - 1 - SPINE_SQUARE
        half = inward * COMB_HALF_WIDTH
        inner[first - 1 : last + 2, spine - 1 : spine + 2] = self.numbers[rail]
        centre[INNER, first : last + 1, spine] = True
        near_side = spine * GRID + half
        outline = [(spine * GRID - half, first * GRID), (near_side, first * GRID)]
        for row in range(first + TOOTH_PITCH_SQUARES * (2 + inward) // 4, last - 2, TOOTH_PITCH_SQUARES):
            end = spine + 2 * inward
            while (
                SPINE_SQUARE + 3 < end + 2 * inward < columns - SPINE_SQUARE - 4
                and (inner[row - 2 : row + 3, end + 2 * inward] == FREE).all()
            ):
                end += inward
            low, high = sorted((spine, end))
            inner[row - 1 : row + 2, low - 1 : high + 2], centre[INNER, row, low : high + 1] = self.numbers[rail], True
            top = row * GRID - COMB_HALF_WIDTH
            bottom = row * GRID + COMB_HALF_WIDTH
            tip = end * GRID + half
            outline += [(near_side, top), (tip, top), (tip, bottom), (near_side, bottom)]
        self.trunks[rail] = np.flatnonzero(centre)
        return [*outline, (near_side, last * GRID), (spine * GRID - half, last * GRID)]

    def _route_net(self, net: str, toll: Array) -> bool:
        """Joins the nearest pin to what is routed, again and again. A rail's pins look for the rail's own copper."""
        pins = np.array([square for square, _ in self.pins[net]])
        width = self.shape[2]
        has_copper = net in (GND, *self.combs)
        tree = [self.trunks[net] if has_copper else pins[:1]]
        nearest = np.full(len(pins), -1)
        distance = np.full(len(pins), np.inf)
        waiting, self.paths[net] = np.ones(len(pins), bool), []
        while waiting.any():
            self.joined[tree[-1]] = True
            if not has_copper:
                spots = tree[-1] % self.via_allowed.size
                apart = abs(pins[:, None] % width - spots % width) + abs(pins[:, None] // width - spots // width)
                closer = apart.min(axis=1) < distance
                nearest[closer], distance[closer] = spots[apart.argmin(axis=1)][closer], apart.min(axis=1)[closer]
            pin = np.flatnonzero(waiting)[distance[waiting].argmin()]
            grid = (width, self.owner.ravel(), self.via_allowed.ravel(), self.joined, toll, self.costs, self.previous)
            path = cheapest_path(pins[pin], nearest[pin], self.numbers[net], net == GND, *grid)
            if not len(path):
                return False
            waiting[pin] = False
            self.paths[net].append(path)
            tree.append(np.r_[path, self._through(self._via_spots(path))])
        self.joined[np.concatenate(tree)] = False
        return True

    def _via_spots(self, path: Array) -> Array:
        area = self.via_allowed.size
        return np.asarray(path[1:][abs(np.diff(path)) >= area] % area)

    def _through(self, spots: Array) -> Array:
        return np.asarray((spots + self.via_allowed.size * np.arange(LAYERS)[:, None]).ravel())

    def _squares_used(self, net: str) -> Array:
        squares = [np.r_[path, self._through(self._via_spots(path))] for path in self.paths[net]]
        return np.unique(np.concatenate([np.zeros(0, int), *squares]))

    def _point(self, square: int) -> Point:
        row, column = divmod(int(square) % self.via_allowed.size, self.shape[2])
        return column * GRID, row * GRID

    def _finished(self, used: dict[str, Array]) -> Routing:
        tracks = []
        vias = []
        area = self.via_allowed.size
        net_at = np.zeros(self.owner.size, np.int32)
        for net, paths in self.paths.items():
            width = WIDE_TRACK_WIDTH if net in self.wide else TRACK_WIDTH
            net_at[used[net]] = self.numbers[net]
            # Ending a track wherever another one joins it lets KiCad see every junction.
            junctions = [path[0] for path in paths] + [square for square, _ in self.pins[net]]
            for path in paths:
                turns = np.r_[True, np.diff(path, 2) != 0, True][: len(path)] | np.isin(path, junctions)
                for start, end in pairwise(path[turns]):
                    if start // area == end // area:
                        tracks.append(Track(net, int(start // area), self._point(start), self._point(end), width))
            for square, centre in self.pins[net]:
                if math.dist(self._point(square), centre) > TRACK_WIDTH:
                    tracks.append(Track(net, FRONT, self._point(square), centre, TRACK_WIDTH))
            vias += [(net, self._point(spot)) for spot in sorted({s for path in paths for s in self._via_spots(path)})]
        return Routing(tracks, vias, self.combs, net_at.reshape(self.shape), self.nets)
