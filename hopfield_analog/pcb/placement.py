"""Where each component lies. Lengths are in millimetres, with y downwards.

The board is a lattice of slots, each of which holds one 0603 part. The tiles share the
lattice out in rows. A tile's packages are spread over its share, and every small part then takes the free slots
nearest to the pins that it must be close to.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from .assembly import Assembly, Component
from .catalogue import HOLE, LED, RAILS, Shape

GRID = 0.635
"""The pitch of tracks and vias, which is half that of a SOIC's pins."""
SLOT_WIDTH, SLOT_HEIGHT = 7 * GRID, 4 * GRID
MARGIN = 8 * GRID  # holds the spines of the supply rails
BASELINE = 0.75  # from a slot's lowest grid line to its lower edge
TEXT_HEIGHT, TEXT_ROOM, LETTER_WIDTH, DIGIT_WIDTH = 1.0, 1.4, 1.4, 1.05
LONGEST_CAPTION = 12
LED_OFFSET = 6 * GRID
LED_SLOTS = 2  # to the left of a header's pin

Point = tuple[float, float]


@dataclass(frozen=True)
class Pad:
    """One pad, from its footprint's origin."""

    number: str
    centre: Point
    size: Point
    drilled: bool


@dataclass(frozen=True)
class Outline:
    """A footprint's pads and courtyard."""

    pads: tuple[Pad, ...]
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True, eq=False)
class Placed:
    """A component in its place."""

    component: Component
    outline: Outline
    origin: Point
    turned: bool
    """By half a turn."""

    def at(self, offset: Point) -> Point:
        """Where a point of its footprint lies on the board."""
        sign = -1 if self.turned else 1
        return self.origin[0] + sign * offset[0], self.origin[1] + sign * offset[1]

    def pin(self, number: str) -> Point:
        """The centre of a pad on the board."""
        return self.at(next(pad.centre for pad in self.outline.pads if pad.number == number))


@dataclass(frozen=True, eq=False)
class Placement:
    """The board's size, and every component's place."""

    width: float
    height: float
    placed: dict[Component, Placed]


class NoRoom(Exception):
    """The lattice has no free slots for a component."""


def captions(component: Component) -> list[str]:
    """As printed: short, and in the letters whose width is known."""
    plain = ("".join(c if " " <= c <= "~" else "?" for c in text) for text in component.gates[0].captions)
    if component.product.pins_across:
        return [" ".join(plain)]
    return [text if len(text) <= LONGEST_CAPTION else f"{text[:5]}..{text[-5:]}" for text in plain]


class Lattice:
    """The slots of a board. `fill` is the share of them that parts will take."""

    def __init__(self, assembly: Assembly, outline_of: Callable[[str], Outline], fill: float) -> None:
        self.outlines = {each: outline_of(each.product.footprint) for each in assembly.components}
        self.leds: dict[Component, dict[Component, str]] = defaultdict(dict)
        for each in assembly.components:
            if each.product == LED and (beside := each.gates[0].beside):
                self.leds[assembly.home[beside[0]]][each] = beside[1]
        self.sizes = {each: self._slots(each) for each in assembly.components}
        self.sizes |= {led: (0, 0) for row in self.leds.values() for led in row}  # they lie in their header's slots
        slots = sum(math.prod(size) for size in self.sizes.values()) / fill
        self.columns = math.ceil(math.sqrt(slots * SLOT_HEIGHT / SLOT_WIDTH))
        self.rows = math.ceil(slots / self.columns)
        self.width, self.height = self.columns * SLOT_WIDTH + 2 * MARGIN, self.rows * SLOT_HEIGHT + MARGIN
        self.taken = np.zeros((self.rows, self.columns), bool)
        self.placed: dict[Component, Placed] = {}

    def put(self, component: Component, near: Point, toward: str | None = None) -> None:
        """In the nearest free slots. `toward` is the pin that should face that point."""
        (wide, high), outline = self.sizes[component], self.outlines[component]
        if wide > self.columns or high > self.rows:
            raise NoRoom
        free = ~np.lib.stride_tricks.sliding_window_view(self.taken, (high, wide)).any(axis=(2, 3))
        rows, columns = np.nonzero(free)
        if not len(rows):
            raise NoRoom
        xs, ys = MARGIN + (columns + wide / 2) * SLOT_WIDTH, MARGIN / 2 + (rows + high / 2) * SLOT_HEIGHT
        best = int(np.hypot(xs - near[0], ys - near[1]).round(6).argmin())
        row, column = int(rows[best]), int(columns[best])
        self.taken[row : row + high, column : column + wide] = True
        leds = self.leds.get(component, {})
        x = xs[best] + (GRID - outline.left - outline.right - self._caption_width(component)) / 2
        x += LED_SLOTS * SLOT_WIDTH / 2 if leds else 0
        origin = (GRID * round(x / GRID + 1e-6), MARGIN / 2 + (row + high) * SLOT_HEIGHT - _rise(outline))
        ways = [Placed(component, outline, origin, turned) for turned in (False, True)]
        placed = min(ways, key=lambda way: round(math.dist(way.pin(toward), near), 6)) if toward else ways[0]
        self.placed[component] = placed
        for led, pin in leds.items():
            at = (origin[0] - LED_OFFSET, placed.pin(pin)[1])
            self.placed[led] = Placed(led, self.outlines[led], at, turned=False)

    def _slots(self, component: Component) -> tuple[int, int]:
        if component.product.is_tiny:
            return 1, 1
        outline = self.outlines[component]
        body = max(outline.right - outline.left, DIGIT_WIDTH * len(component.reference))
        width = body + self._caption_width(component)
        # An origin moves by up to half of the grid unless the part is centred in an odd number of slots.
        wide = 1 if width <= SLOT_WIDTH else math.ceil((width + GRID) / SLOT_WIDTH)
        wide += LED_SLOTS if component in self.leds else 0
        return wide, math.ceil((BASELINE + _rise(outline) - outline.top + TEXT_ROOM) / SLOT_HEIGHT)

    @staticmethod
    def _caption_width(component: Component) -> float:
        return LETTER_WIDTH * max(map(len, captions(component)), default=0)


def place(assembly: Assembly, lattice: Lattice) -> Placement:
    """Put every component on the lattice."""
    right, bottom = lattice.width, lattice.height
    holes = [each for each in assembly.components if each.product == HOLE]
    for hole, corner in zip(holes, ((0, 0), (right, 0), (0, bottom), (right, bottom))):
        lattice.put(hole, corner)
    tiles: dict[str, list[Component]] = defaultdict(list)
    for component in assembly.components:
        if component not in holes:
            tiles[component.tile].append(component)
    shares = _shares(
        {tile: sum(math.prod(lattice.sizes[c]) for c in members) for tile, members in tiles.items()}, lattice
    )
    headers = [each for each in assembly.components if each.product.prefix == "J"]
    for header in headers:
        left, top, width, height = shares[header.tile]
        lattice.put(header, (left + width / 2, 0 if top + height / 2 < bottom / 2 else bottom))
    _place_companions(assembly, lattice)
    for tile, members in tiles.items():
        packages = [each for each in members if each.product.prefix == "U"]
        for package, point in zip(_amplifiers_between(packages), _spread(len(packages), *shares[tile])):
            lattice.put(package, point)
    _place_companions(assembly, lattice)
    # Larger parts choose first, and the blocks take turns, so that none gets all of the near slots.
    turns = zip_longest(*([assembly.home[gate] for gate in block.gates] for block in assembly.blocks))
    waiting = dict.fromkeys(each for turn in turns for each in turn if each and each not in lattice.placed)
    summing = {block.summing for block in assembly.blocks if any(gate.name for gate in block.gates)}
    for component in sorted(waiting, key=lambda each: lattice.sizes[each] == (1, 1)):
        left, top, width, height = shares[component.tile]
        pin, point = _attraction(component, assembly, lattice, summing) or (None, (left + width / 2, top + height / 2))
        turnable = len(component.pins) == 2 and component.product.shape is Shape.INLINE
        lattice.put(component, point, pin if turnable else None)
    return Placement(right, bottom, {each: lattice.placed[each] for each in assembly.components})


def _rise(outline: Outline) -> float:
    """From the lowest grid line of a part's slots up to its origin."""
    return GRID * math.ceil((outline.bottom - BASELINE) / GRID - 1e-6)


def _shares(areas: dict[str, int], lattice: Lattice) -> dict[str, tuple[float, float, float, float]]:
    """Each tile's left, top, width and height. The rows run back and forth, so tiles that follow each other touch."""
    total, count = sum(areas.values()), max(round(math.sqrt(len(areas))), 1)
    rows: dict[int, list[str]] = defaultdict(list)
    for tile, end in zip(areas, np.cumsum(list(areas.values()))):
        rows[int(count * (end - areas[tile] / 2) / total)].append(tile)
    shares, top = {}, 0.0
    for number, row in enumerate(rows.values()):
        area, left = sum(areas[tile] for tile in row), 0.0
        height = lattice.height * area / total
        for tile in row[::-1] if number % 2 else row:
            shares[tile] = (left, top, lattice.width * areas[tile] / area, height)
            left += shares[tile][2]
        top += height
    return shares


def _amplifiers_between(packages: list[Component]) -> list[Component]:
    """The first package holds the tile's main amplifiers, which every other one connects to."""
    middle = (len(packages) - 1) // 2
    return [*packages[1 : middle + 1], *packages[:1], *packages[middle + 1 :]]


def _spread(count: int, left: float, top: float, width: float, height: float) -> list[Point]:
    across = max(min(round(math.sqrt(count * width / height)), count), 1)
    down = math.ceil(count / across)
    return [
        (left + width * (k % across + 0.5) / across, top + height * (k // across + 0.5) / down) for k in range(count)
    ]


def _place_companions(assembly: Assembly, lattice: Lattice) -> None:
    """The parts that belong beside a pin of a package that is placed."""
    for component in assembly.components:
        beside = component.gates[0].beside
        if beside and component not in lattice.placed and (served := lattice.placed.get(assembly.home[beside[0]])):
            lattice.put(component, served.pin(beside[1]), component.product.gates[0][0])


def _attraction(
    component: Component, assembly: Assembly, lattice: Lattice, summing: set[str]
) -> tuple[str, Point] | None:
    """The pin that most needs a short track, and the middle of what its net has on the board so far."""
    found = []
    for pin, net in component.pins.items():
        others = [lattice.placed[each].pin(at) for each, at in assembly.nets.get(net, ()) if each in lattice.placed]
        if others and net not in RAILS:
            x, y = np.mean(others, axis=0)
            found.append((0 if net in summing else len(assembly.nets[net]), pin, (float(x), float(y))))
    return min(found)[1:] if found else None
