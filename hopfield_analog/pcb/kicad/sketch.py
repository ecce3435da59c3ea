"""A piece of a schematic: symbols, wires and labels, in millimetres with y downwards."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from ..assembly import Component
from ..placement import Point
from .sexpr import Node, child, children, numbers

PITCH = 2.54
LETTER = 1.25  # about the width of one
LEFT = (-1, 0)
RIGHT = (1, 0)
UP = (0, -1)
DOWN = (0, 1)
Direction = tuple[int, int]


@dataclass(frozen=True)
class Pose:
    """How a symbol is turned."""

    angle: int = 0
    """Anticlockwise, in degrees."""
    mirrored: bool = False
    """Top for bottom, after the turn."""

    def of(self, x: float, y: float) -> Point:
        """Where a point of a symbol goes. A symbol's own y runs upwards."""
        for _ in range(self.angle // 90):
            x, y = -y, x
        return x, y if self.mirrored else -y


POSES = [Pose(angle, mirrored) for mirrored in (False, True) for angle in (0, 90, 180, 270)]


@dataclass(frozen=True)
class Pin:
    """Where a wire meets a symbol, and the way that leads out from it."""

    at: Point
    outward: Direction
    hidden: bool


def unit_pins(symbol: Node, unit: int, pose: Pose) -> dict[str, Pin]:
    """The pins of one unit of a symbol, by their numbers."""
    pins = {}
    for part in children(symbol, "symbol"):
        if int(part[1].split("_")[-2]) in (0, unit):
            for pin in children(part, "pin"):
                x, y, angle = numbers(pin, "at")
                dx, dy = Pose((pose.angle + int(angle)) % 360, pose.mirrored).of(-1, 0)
                pins[child(pin, "number")[1]] = Pin(pose.of(x, y), (int(dx), int(dy)), len(child(pin, "hide")) > 1)
    return pins


@dataclass(frozen=True)
class Symbol:
    """One unit of a component."""

    at: Point
    component: Component
    unit: int
    pose: Pose
    reference_at: Point
    """The offset of its reference's text from `at`."""
    value_at: Point
    """The offset of its value's text from `at`."""


@dataclass(frozen=True)
class Wire:
    """A straight wire from `at` to `at` plus `run`."""

    at: Point
    run: Point


@dataclass(frozen=True)
class Terminal:
    """A net's label or power symbol, or the mark of an open pin."""

    at: Point
    net: str
    outward: Direction


@dataclass(frozen=True)
class Title:
    """Text that is only for people."""

    at: Point
    text: str
    small: bool = False


Item = Symbol | Wire | Terminal | Title


def moved(point: Point, by: Point, times: float = 1.0) -> Point:
    """A point plus a multiple of an offset, rounded so that equal points compare equal."""
    return round(point[0] + times * by[0], 4), round(point[1] + times * by[1], 4)


@dataclass
class Sketch:
    """Items that move together."""

    items: list[Item] = field(default_factory=list)

    def wire(self, *points: Point) -> None:
        """Wires from each point to the next."""
        for start, end in pairwise(points):
            if (run := moved(end, start, -1)) != (0, 0):
                self.items.append(Wire(moved(start, (0, 0)), run))

    def bus(self, x: float, ys: list[float]) -> None:
        """An upright wire with a joint at each y."""
        self.wire(*((x, y) for y in sorted({round(y, 4) for y in ys})))

    def paste(self, other: "Sketch", offset: Point) -> None:
        """Add another sketch's items, moved by an offset."""
        self.items += [replace(item, at=moved(item.at, offset)) for item in other.items]

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom, on the grid, with room for text."""
        points = []
        for item in self.items:
            if isinstance(item, Symbol):
                points += [moved(item.at, offset) for offset in (item.reference_at, item.value_at, (-7, -4), (7, 4))]
            elif isinstance(item, Terminal):
                points += [item.at, moved(item.at, item.outward, LETTER * len(item.net) + 2 * PITCH)]
            else:
                points += [item.at, moved(item.at, item.run if isinstance(item, Wire) else (1.7 * len(item.text), 0))]
        xs, ys = zip(*points)
        left, top, right, bottom = (PITCH * round(end / PITCH) for end in (min(xs), min(ys), max(xs), max(ys)))
        return left - PITCH, top - PITCH, right + PITCH, bottom + PITCH
