"""Where each component lies. Lengths are in millimetres, with y downwards.

The board is a lattice of slots, each of which holds one 0603 part. The larger parts take their slots first, and the
smaller ones are then spread again among those that are left.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .assembly import Assembly, Component
from .catalogue import HOLE, LED, RAILS, Shape
from .spreading import Pins, spread_out

GRID = 0.635
"""The pitch of tracks and vias, which is half that of a SOIC's pins."""
SLOT_WIDTH = 7 * GRID
SLOT_HEIGHT = 4 * GRID
MARGIN = 8 * GRID  # holds the spines of the supply rails
BASELINE = 0.75  # from a slot's lowest grid line to its lower edge
TEXT_HEIGHT = 1.0
TEXT_ROOM = 1.4
LETTER_WIDTH = 1.4
DIGIT_WIDTH = 1.05
LONGEST_CAPTION = 12
LED_OFFSET = 6 * GRID
# How much a millimetre counts, against an ordinary net's: on a summing node, and from a part to the pin that it serves.
SUMMING_WEIGHT, BESIDE_WEIGHT = 2.0, 4.0
FIRST_TIES = np.geomspace(0.003, 0.5, 40)
LATER_TIES = np.geomspace(0.1, 1.5, 12)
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
    """Whether it is turned by 180 degrees."""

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
    """A board's slots, in a square unless that is too wide. Parts take the share `fill`, or more if it is too long."""

    def __init__(
        self,
        assembly: Assembly,
        outline_of: Callable[[str], Outline],
        fill: float,
        widest: float,
        longest: float = math.inf,
    ) -> None:
        self.outlines = {each: outline_of(each.product.footprint) for each in assembly.components}
        self.leds: dict[Component, dict[Component, str]] = defaultdict(dict)
        for each in assembly.components:
            if each.product == LED and (beside := each.gates[0].beside):
                self.leds[assembly.home[beside[0]]][each] = beside[1]
        self.sizes = {each: self._slots(each) for each in assembly.components}
        self.sizes |= {led: (0, 0) for row in self.leds.values() for led in row}  # they lie in their header's slots
        slots = sum(math.prod(size) for size in self.sizes.values()) / fill
        square = math.ceil(math.sqrt(slots * SLOT_HEIGHT / SLOT_WIDTH))
        self.columns = min(square, math.floor((widest - 2 * MARGIN) / SLOT_WIDTH))
        self.rows = int(min(math.ceil(slots / self.columns), (longest - MARGIN) / SLOT_HEIGHT))
        self.width = self.columns * SLOT_WIDTH + 2 * MARGIN
        self.height = self.rows * SLOT_HEIGHT + MARGIN
        self.taken = np.zeros((self.rows, self.columns), bool)
        self.placed: dict[Component, Placed] = {}

    @property
    def free_slots(self) -> Array:
        """The middle of each."""
        rows, columns = np.nonzero(~self.taken)
        return _middles(rows, columns, (1, 1))

    def put(self, component: Component, near: Point) -> None:
        """In the nearest free slots."""
        wide, high = self.sizes[component]
        outline = self.outlines[component]
        if wide > self.columns or high > self.rows:
            raise NoRoom
        free = ~np.lib.stride_tricks.sliding_window_view(self.taken, (high, wide)).any(axis=(2, 3))
        rows, columns = np.nonzero(free)
        if not len(rows):
            raise NoRoom
        middles = _middles(rows, columns, (wide, high))
        best = int(np.linalg.norm(middles - near, axis=1).round(6).argmin())
        row = int(rows[best])
        column = int(columns[best])
        self.taken[row : row + high, column : column + wide] = True
        leds = self.leds.get(component, {})
        x = middles[best, 0] + (GRID - outline.left - outline.right - self._caption_width(component)) / 2
        x += LED_SLOTS * SLOT_WIDTH / 2 if leds else 0
        origin = (GRID * round(x / GRID + 1e-6), MARGIN / 2 + (row + high) * SLOT_HEIGHT - _rise(outline))
        placed = self.placed[component] = Placed(component, outline, origin, turned=False)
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


def place(assembly: Assembly, lattice: Lattice, summing: list[str]) -> Placement:
    """Put every component on the lattice, with the shortest tracks for the nets in `summing`."""
    right = lattice.width
    bottom = lattice.height
    components = assembly.components
    holes = [each for each in components if each.product == HOLE]
    for hole, corner in zip(holes, ((0, 0), (right, 0), (0, bottom), (right, bottom))):
        lattice.put(hole, corner)
    nets = [
        (SUMMING_WEIGHT if net in summing else 1.0, pins) for net, pins in assembly.nets.items() if net not in RAILS
    ]
    for each in components:
        if beside := each.gates[0].beside:
            nets.append((BESIDE_WEIGHT, [(each, each.product.gates[0][0]), (assembly.home[beside[0]], beside[1])]))
    start = np.random.default_rng(0).random((len(components), 2))
    points = _respread(lattice, nets, dict(zip(components, start.tolist())), FIRST_TIES)
    for header in (each for each in components if each.product.prefix == "J"):
        lattice.put(header, _nearest_edge(points[header], right, bottom))
    for is_next in (lambda each: each.product.prefix == "U", lambda each: lattice.sizes[each] != (1, 1), bool):
        _place_companions(assembly, lattice)
        points = _respread(lattice, nets, points, LATER_TIES)
        for component in filter(is_next, points):
            lattice.put(component, points[component])
    _turn_towards_their_nets(assembly, lattice.placed)
    return Placement(right, bottom, {each: lattice.placed[each] for each in components})


def _respread(
    lattice: Lattice,
    nets: list[tuple[float, list[tuple[Component, str]]]],
    earlier: dict[Component, Point],
    ties: Array,
) -> dict[Component, Point]:
    """A new point for each component that is not placed yet."""
    numbers = {each: at for at, each in enumerate(each for each in earlier if each not in lattice.placed)}
    pins = [
        (net, numbers.get(each, -1), (0, 0) if each in numbers else lattice.placed[each].pin(pin), weight)
        for net, (weight, joined) in enumerate(nets)
        for each, pin in joined
    ]
    areas = np.array([max(math.prod(lattice.sizes[each]), 1) for each in numbers])
    start = np.array([earlier[each] for each in numbers])
    points = spread_out(Pins(*map(np.array, zip(*pins))), areas, lattice.free_slots, start, ties)
    return dict(zip(numbers, points.tolist()))


def _nearest_edge(point: Point, right: float, bottom: float) -> Point:
    x, y = point
    return min([(0, y), (right, y), (x, 0), (x, bottom)], key=lambda on_edge: math.dist(on_edge, point))


def _middles(rows: Array, columns: Array, size: tuple[int, int]) -> Array:
    """The centres of parts of this size, whose first slots are in these rows and columns."""
    return np.c_[MARGIN + (columns + size[0] / 2) * SLOT_WIDTH, MARGIN / 2 + (rows + size[1] / 2) * SLOT_HEIGHT]


def _rise(outline: Outline) -> float:
    """From the lowest grid line of a part's slots up to its origin."""
    return GRID * math.ceil((outline.bottom - BASELINE) / GRID - 1e-6)


def _place_companions(assembly: Assembly, lattice: Lattice) -> None:
    """The parts that belong beside a pin of a package that is placed."""
    for component in assembly.components:
        beside = component.gates[0].beside
        if beside and component not in lattice.placed and (served := lattice.placed.get(assembly.home[beside[0]])):
            lattice.put(component, served.pin(beside[1]))


def _turn_towards_their_nets(assembly: Assembly, placed: dict[Component, Placed]) -> None:
    """A part with two ends lies whichever way round brings them nearer to the middles of their nets."""
    middles = {net: np.mean([placed[c].pin(pin) for c, pin in pins], axis=0) for net, pins in assembly.nets.items()}
    for each in assembly.components:
        if len(each.pins) != 2 or each.product.shape is not Shape.INLINE or each.product == LED:
            continue
        aims = {pin: middles[net] for pin, net in each.pins.items() if net not in RAILS}
        if beside := each.gates[0].beside:
            aims = {each.product.gates[0][0]: placed[assembly.home[beside[0]]].pin(beside[1])}
        ways = (placed[each], replace(placed[each], turned=True))
        placed[each] = min(ways, key=lambda way: round(sum(math.dist(way.pin(pin), aims[pin]) for pin in aims), 6))
