"""A block as a textbook draws it: inputs in a ladder on the left, the amplifier on the right, feedback above it.

Parts with two ends grow as trees from a net. A branch goes on through any net that only this block uses, and ends
at the amplifier's output or at a label.
"""

from collections import Counter, defaultdict

from ..assembly import Assembly, Block, Component, Gate
from ..catalogue import GND, OPEN, RAILS, Shape
from ..placement import Point
from .installation import KiCad
from .sketch import DOWN, LEFT, LETTER, PITCH, POSES, RIGHT, Pose, Sketch, Symbol, Terminal, Title, moved, unit_pins

COLUMN = 10 * PITCH
ROW = 2 * PITCH
TAP_ROOM = 4 * PITCH
LABEL_ROOM = 5 * PITCH  # keeps the output's bus clear of the labels that end other branches
LONGEST_TITLE = 60
BOX_TEXT_SHIFT = 4 * PITCH  # clears the widest symbol
TEXT_RISES, USUAL_TEXT_RISE = {"R": 2.2, "U": 4.2}, 3.4  # from a part's wire to its text, which clears its symbol


class Drawing:
    """The state of one block's drawing: which of its gates still wait."""

    def __init__(self, block: Block, assembly: Assembly, kicad: KiCad) -> None:
        self.block = block
        self.assembly = assembly
        self.kicad = kicad
        self.waiting = [gate for gate in block.gates if gate.product.shape is Shape.INLINE]
        ends = Counter(net for gate in self.waiting for net in gate.nets[:2])
        self.private = {net for net in ends if net not in RAILS and ends[net] == len(assembly.nets[net])}
        self.outputs: tuple[str, ...] = ()

    def whole(self) -> Sketch:
        """Draw every gate, and the title."""
        sketch = Sketch()
        boxes = []
        if supplied := self.block.supplied:
            boxes.append(self._box(supplied, len(supplied.gates) + 1))
        for gate in self.block.gates:
            if gate.product.shape is Shape.AMPLIFIER:
                sketch = self._stage(gate)
            elif gate.product.shape is Shape.BOX:
                boxes.append(self._box(*self._unit(gate)))
        trees = Sketch()
        while self.waiting:
            root = self.block.summing if self._attached(self.block.summing) else self.waiting[0].nets[0]
            _append(trees, self._lone_tree(root), beside=False)
        for piece in (*boxes, trees):
            _append(sketch, piece, beside=True)
        left, top, _, _ = sketch.bounds()
        sketch.items.append(Title((left, top - PITCH), self.block.title[:LONGEST_TITLE]))
        return sketch

    def _stage(self, amplifier: Gate) -> Sketch:
        """The summing node is a bus at x = 0, and the amplifier's main input lies on y = 0."""
        plus, _, own_output = amplifier.nets
        main = 0 if plus == self.block.summing else 1
        entry = amplifier.nets[main]
        other = amplifier.nets[1 - main]
        summing = self.block.summing or entry
        output = self.block.output or own_output
        self.outputs = (own_output, output)
        self.private = self.private - {summing, output}
        sketch = Sketch()
        entry_x = self._in_series(sketch, summing, entry, (0, 0))
        inputs, own_x, line = self._amplifier(sketch, amplifier, main, entry_x)
        output_x = self._in_series(sketch, own_output, output, (own_x, line))
        buses = {0.0: [0.0], entry_x: [0.0]}
        exits = defaultdict(list)
        top = -2 * PITCH
        for net, x in dict.fromkeys([(entry, entry_x), (summing, 0.0)]):
            feedback = [gate for gate in self._attached(net) if self._feeds_back(gate, net)]
            feedback.sort(key=lambda gate: own_output != output and own_output in gate.nets)
            tree = Sketch()
            reached = list[tuple[str, Point]]()
            rows, height = self._grow(tree, net, feedback, (x, 0), 1, reached)
            top -= height + (PITCH if net != entry and rows else 0)
            sketch.paste(tree, (0, top + PITCH))
            buses[x] += [row + top + PITCH for row in rows]
            for end, point in reached:
                exits[end].append(moved(point, (0, top + PITCH)))
        ladder = Sketch()
        rows, height = self._grow(ladder, summing, self._attached(summing), (0, 0), -1)
        sketch.paste(ladder, (0, ROW - height))
        buses[0] += [row + ROW - height for row in rows]
        for net, x in dict.fromkeys([(entry, entry_x), (summing, 0.0)]):
            self._name_bus(sketch, net, x, buses[x])
        if own_output != output:
            self._join(sketch, exits[own_output], own_x, line)
            sketch.items.append(Terminal((own_x, line + PITCH), own_output, RIGHT))
            sketch.wire((own_x, line), (own_x, line + PITCH))
        bus_x = max([output_x, *(x + LABEL_ROOM for x, _ in exits[output])])
        self._join(sketch, exits[output], bus_x, line)
        sketch.wire((output_x, line), (bus_x, line), (bus_x + ROW, line))
        sketch.items.append(Terminal((bus_x + ROW, line), output, RIGHT))
        self._other_input(sketch, other, inputs, (own_x, line), own_output)
        rows, _ = self._grow(sketch, output, self._attached(output), (bus_x, line + 3 * PITCH), 1)
        sketch.bus(bus_x, [line, *rows])
        return sketch

    def _amplifier(self, sketch: Sketch, gate: Gate, main: int, entry_x: float) -> tuple[Point, float, float]:
        """Its main input goes on top. Returns its other input, and where the wire from its output ends."""
        component, unit = self._unit(gate)
        pose = Pose(0, mirrored=main == 1)
        pins = unit_pins(self.kicad.symbol(gate.product.symbol), unit, pose)
        first, second, out = (pins[gate.product.gates[unit - 1][at]].at for at in (main, 1 - main, 2))
        origin = moved((entry_x + 3 * PITCH, 0), first, -1)
        sketch.items.append(Symbol(origin, component, unit, pose, (3.5, 4.6), (3.5, 6.6)))
        end = (entry_x + COLUMN + PITCH, moved(origin, out)[1])
        sketch.wire((entry_x, 0), moved(origin, first))
        sketch.wire(moved(origin, out), end)
        return moved(origin, second), *end

    def _other_input(self, sketch: Sketch, net: str, pin: Point, output: Point, own_output: str) -> None:
        corner = moved(pin, LEFT, PITCH)
        below = moved(corner, DOWN, 3 * PITCH)
        sketch.wire(pin, corner)
        if net == GND:
            sketch.items.append(Terminal(corner, GND, DOWN))
        elif net == own_output:
            sketch.wire(corner, below, (output[0], below[1]), output)
        else:
            rows, _ = self._grow(sketch, net, self._attached(net), moved(below, DOWN, ROW), -1)
            sketch.bus(corner[0], [corner[1], below[1], *rows])
            sketch.items.append(Terminal(below, net, RIGHT))

    def _in_series(self, sketch: Sketch, left: str, right: str, at: Point) -> float:
        """Draws the part between two nets, if they are two, and returns the x of the second."""
        if left == right:
            return at[0]
        gate = next(gate for gate in self._attached(left) if right in gate.nets[:2])
        self._inline(sketch, gate, left, at, 1)
        return at[0] + COLUMN

    def _lone_tree(self, net: str) -> Sketch:
        sketch = Sketch()
        self.private.discard(net)
        rows, _ = self._grow(sketch, net, self._attached(net), (0, 0), 1)
        sketch.bus(0, rows)
        sketch.wire((0, rows[0]), (-PITCH, rows[0]))
        sketch.items.append(Terminal((-PITCH, rows[0]), net, LEFT))
        return sketch

    def _grow(
        self,
        sketch: Sketch,
        net: str,
        gates: list[Gate],
        at: Point,
        side: int,
        exits: list[tuple[str, Point]] | None = None,
    ) -> tuple[list[float], float]:
        """Draws a row for each gate, to one side. Returns the rows' y, and the y below them all."""
        x, y = at
        rows: list[float] = []
        for gate in gates:
            if gate not in self.waiting:
                continue
            extra = {"R": 0, "U": PITCH}.get(gate.product.prefix, PITCH / 2)
            y += extra if rows else 0
            rows.append(y)
            far = self._inline(sketch, gate, net, (x, y), side)
            end = (x + side * COLUMN, y)
            below = y + ROW + extra + (TAP_ROOM if len(gate.nets) > 2 else 0)
            if exits is not None and far in self.outputs:
                exits.append((far, end))
            elif far in self.private and self._attached(far):
                self.private.remove(far)
                inner, deepest = self._grow(sketch, far, self._attached(far), end, side, exits)
                sketch.bus(end[0], inner)
                sketch.items.append(Terminal(end, far, (side, 0)))
                below = max(below, deepest)
            else:
                sketch.items.append(Terminal(end, far, (side, 0)))
            y = below
        return rows, y

    def _inline(self, sketch: Sketch, gate: Gate, near: str, at: Point, side: int) -> str:
        """Draws a gate across one column, with its tap below. Returns the net at its far end."""
        self.waiting.remove(gate)
        component, unit = self._unit(gate)
        order = (0, 1) if gate.nets[0] == near else (1, 0)
        numbers = gate.product.gates[unit - 1]
        symbol = self.kicad.symbol(gate.product.symbol)
        for pose in POSES:
            pins = unit_pins(symbol, unit, pose)
            first, second = (pins[numbers[end]].at for end in order)
            if side * (second[0] - first[0]) > 0 and all(pins[tap].outward == DOWN for tap in numbers[2:]):
                break
        origin = (at[0] + side * COLUMN / 2, at[1] - first[1])
        height = first[1] - TEXT_RISES.get(gate.product.prefix, USUAL_TEXT_RISE)
        label, value = (LETTER * (len(text) + 1) / 2 for text in (self.assembly.label(gate), gate.product.value))
        sketch.items.append(Symbol(moved(origin, (0, 0)), component, unit, pose, (-value, height), (label, height)))
        sketch.wire(at, moved(origin, first))
        sketch.wire(moved(origin, second), (at[0] + side * COLUMN, at[1]))
        for number, net in zip(numbers[2:], gate.nets[2:]):
            sketch.items.append(Terminal(moved(origin, pins[number].at), net, DOWN if net == GND else RIGHT))
        return gate.nets[order[1]]

    def _box(self, component: Component, unit: int) -> Sketch:
        sketch = Sketch()
        pose = Pose()
        pins = unit_pins(self.kicad.symbol(component.product.symbol), unit, pose)
        sides = Counter[tuple[int, int]]()
        for number, pin in pins.items():
            if not pin.hidden:
                net = component.pins[number]
                # Labels on the top or the bottom would run into each other at one height.
                stub = 0 if net == OPEN else 1 + 2 * sides[pin.outward] * abs(pin.outward[1])
                sides[pin.outward] += 1
                sketch.wire(pin.at, moved(pin.at, pin.outward, PITCH * stub))
                sketch.items.append(Terminal(moved(pin.at, pin.outward, PITCH * stub), net, pin.outward))
        x = BOX_TEXT_SHIFT
        y = min([-PITCH, *(pin.at[1] for pin in pins.values() if pin.outward[0])]) - 2 * PITCH
        sketch.items.append(Symbol((0, 0), component, unit, pose, (x, y - 2), (x, y)))
        for number, caption in zip(component.product.gates[0], component.gates[0].captions):
            if len(pins) > 1:
                sketch.items.append(Title((PITCH, pins[number].at[1]), f"= {caption[:LONGEST_TITLE]}", small=True))
        return sketch

    def _name_bus(self, sketch: Sketch, net: str, x: float, rows: list[float]) -> None:
        foot = max(rows) + PITCH
        sketch.bus(x, [*rows, foot])
        sketch.items.append(Terminal((x, foot), net, DOWN))

    @staticmethod
    def _join(sketch: Sketch, points: list[Point], x: float, line: float) -> None:
        for point in points:
            sketch.wire(point, (x, point[1]))
        sketch.bus(x, [line, *(y for _, y in points)])

    def _attached(self, net: str) -> list[Gate]:
        return [gate for gate in self.waiting if net in gate.nets[:2]]

    def _feeds_back(self, gate: Gate, net: str) -> bool:
        far = gate.nets[1] if gate.nets[0] == net else gate.nets[0]
        beyond = [end for other in self._attached(far) for end in other.nets[:2]] if far in self.private else [far]
        return any(end in self.outputs for end in beyond)

    def _unit(self, gate: Gate) -> tuple[Component, int]:
        component = self.assembly.home[gate]
        return component, component.gates.index(gate) + 1


def _append(sketch: Sketch, piece: Sketch, beside: bool) -> None:
    """Puts a piece to the right of what is there, or below it."""
    if sketch.items and piece.items:
        _, top, right, bottom = sketch.bounds()
        left, own_top, _, _ = piece.bounds()
        sketch.paste(piece, (right - left, top - own_top) if beside else (0, bottom - own_top - 2 * PITCH))
    else:
        sketch.paste(piece, (0, 0))
