"""The sheets as .kicad_sch files."""

from collections import Counter
from collections.abc import Iterator
from itertools import count

from ..catalogue import GND, OPEN, RAILS, VCC, VEE
from ..placement import Point
from .installation import KiCad
from .sexpr import Node, Word, document, identity, node
from .sheets import A3, KINDS, Sheet
from .simulation import MODELS_FILE
from .sketch import DOWN, LEFT, PITCH, RIGHT, UP, Pose, Symbol, Terminal, Title, Wire, moved

PROJECT = "board"
VERSION = 20250114
ANGLES = {RIGHT: 0, UP: 90, LEFT: 180, DOWN: 270}
FONT = 1.27
TITLE_FONT = 1.8
# The top sheet has a column of sheets for each kind, from the supplies through the network to the read-out.
SHEET_SIZE, COLUMN_PITCH, ROW_PITCH, FIRST_SHEET = (
    (15 * PITCH, 4 * PITCH),
    19 * PITCH,
    7 * PITCH,
    (8 * PITCH, 42 * PITCH),
)


def plain(text: str) -> str:
    """A user's text on one line, and without the braces of KiCad's markup and variables."""
    return "".join(c if c.isprintable() else " " for c in text).translate(str.maketrans("{}", "()"))


def symbol_identity(reference: str, unit: int = 1) -> str:
    """The UUID that ties a footprint to its symbol."""
    return identity("symbol", reference, unit)


class SchematicWriter:
    """Writes sheets, and numbers their power symbols across the project."""

    def __init__(self, kicad: KiCad, title: str, names: dict[str, str]) -> None:
        self.kicad = kicad
        self.title = plain(title)
        self.names = names
        self._power_numbers = count(1)

    def top_sheet(self, sheets: list[Sheet], notes: list[str], directives: list[str]) -> str:
        """The notes, the SPICE directives, and a box for each sheet."""
        items = [_text(f"Hopfield network for {self.title}", (FIRST_SHEET[0], 24), 3)]
        items += [_text(note, (FIRST_SHEET[0], 34 + 5 * row), TITLE_FONT) for row, note in enumerate(notes)]
        items.append(_text("\n".join(directives), (FIRST_SHEET[0], 80), FONT))
        kinds = list(dict.fromkeys(sheet.kind for sheet in sheets))
        for page, sheet in enumerate(sheets, start=2):
            corner = moved(FIRST_SHEET, (COLUMN_PITCH * kinds.index(sheet.kind), ROW_PITCH * (sheet.number - 1)))
            items.append(_sheet_symbol(sheet, corner, page))
            items.append(_text(KINDS[sheet.kind], moved(corner, (1.5, SHEET_SIZE[1] / 2)), FONT))
        height = FIRST_SHEET[1] + ROW_PITCH * (max(sheet.number for sheet in sheets) + 3)
        instances = node("sheet_instances", node("path", "/", node("page", "1")))
        return self._file("top", "Blocks", (A3[0], max(A3[1], height)), [], [*items, instances])

    def sheet(self, sheet: Sheet, with_flags: bool) -> str:
        """`with_flags` tells the rule check that the rails are fed from outside."""
        items = []
        libraries = set()
        ends = Counter[Point]()
        for item in sheet.sketch.items:
            if isinstance(item, Symbol):
                items.append(self._component(item, sheet))
                libraries.add(item.component.product.symbol)
            elif isinstance(item, Wire):
                points = (item.at, moved(item.at, item.run))
                ends.update(points)
                stroke = node("stroke", node("width", 0), node("type", Word("default")))
                items.append(node("wire", node("pts", *(node("xy", *point) for point in points)), stroke))
            elif isinstance(item, Title):
                items.append(_text(plain(item.text), item.at, FONT if item.small else TITLE_FONT))
            else:
                items.append(self._terminal(item, sheet))
                libraries |= {f"power:{item.net}"} if item.net in RAILS else set()
        items += [node("junction", node("at", *point)) for point, wires in ends.items() if wires > 2]
        if with_flags:
            items += self._flags(sheet)
            libraries |= {f"power:{name}" for name in ("PWR_FLAG", *RAILS)}
        return self._file(sheet.name, KINDS[sheet.kind], sheet.paper, sorted(libraries), items)

    def _file(self, name: str, subject: str, paper: Point, libraries: list[str], items: list[Node]) -> str:
        for number, item in enumerate(items):
            if item[0] in ("wire", "junction", "text", "label", "global_label", "no_connect"):
                item.append(node("uuid", identity(name, number)))
        return document(
            node(
                "kicad_sch",
                node("version", VERSION),
                node("generator", "hopfield-analog"),
                node("uuid", identity("file", name)),
                node("paper", "A3") if paper == A3 else node("paper", "User", *paper),
                node("title_block", node("title", subject), node("comment", 1, f"For {self.title}"[:70])),
                node("lib_symbols", *map(self.kicad.symbol, libraries)),
                *items,
            )
        )

    def _component(self, item: Symbol, sheet: Sheet) -> Node:
        component = item.component
        product = item.component.product
        hidden = {"Footprint": product.footprint}
        if product.order_code:
            hidden |= {"Manufacturer": product.manufacturer, "MPN": plain(product.order_code)}
        if product.model:
            pins = " ".join(f"{number}=p{number}" for number in sorted(component.pins, key=int))
            hidden |= {"Sim.Device": "SUBCKT", "Sim.Library": MODELS_FILE, "Sim.Name": product.model, "Sim.Pins": pins}
        fields = [
            _field("Reference", component.reference, moved(item.at, item.reference_at), item.pose),
            _field("Value", plain(product.value), moved(item.at, item.value_at), item.pose),
            *(_field(name, value, item.at, item.pose, hide=True) for name, value in hidden.items()),
        ]
        settings = [
            node("exclude_from_sim", not (product.model or product.amount)),
            node("in_bom", bool(product.order_code)),
        ]
        return _symbol(product.symbol, item.at, item.pose, item.unit, component.reference, sheet, [*settings, *fields])

    def _terminal(self, item: Terminal, sheet: Sheet) -> Node:
        angle = ANGLES[item.outward]
        if item.net == OPEN:
            return node("no_connect", node("at", *item.at))
        if item.net in RAILS:
            pose = Pose((angle + (90 if item.net == GND else 270)) % 360)
            text_at = moved(item.at, item.outward, 4 if item.outward[1] else 5.5)
            return self._power(item.net, item.at, pose, text_at, sheet)
        side = Word("left" if angle < 180 else "right")
        if self.names[item.net] == item.net:
            return node(
                "global_label",
                item.net,
                node("shape", Word("passive")),
                node("at", *item.at, angle),
                _effects(FONT, side),
            )
        return node("label", item.net, node("at", *item.at, angle), _effects(FONT, side, Word("bottom")))

    def _power(self, name: str, at: Point, pose: Pose, text_at: Point, sheet: Sheet) -> Node:
        reference = f"#PWR{next(self._power_numbers):04}"
        fields = [
            _field("Reference", reference, at, pose, hide=True),
            _field("Value", name, text_at, pose, hide=name == GND),
        ]
        return _symbol(f"power:{name}", at, pose, 1, reference, sheet, fields)

    def _flags(self, sheet: Sheet) -> Iterator[Node]:
        for column, rail in enumerate((VCC, GND, VEE)):
            at = (PITCH * (10 + 6 * column), PITCH * (round(sheet.paper[1] / PITCH) - 10))
            yield self._power("PWR_FLAG", at, Pose(), moved(at, UP, 4), sheet)
            yield self._terminal(Terminal(at, rail, DOWN), sheet)


def _symbol(name: str, at: Point, pose: Pose, unit: int, reference: str, sheet: Sheet, rest: list[Node]) -> Node:
    path = f"/{identity('file', 'top')}/{identity('sheet', sheet.name)}"
    return node(
        "symbol",
        node("lib_id", name),
        node("at", *at, pose.angle),
        *([node("mirror", Word("x"))] if pose.mirrored else []),
        node("unit", unit),
        node("uuid", symbol_identity(reference, unit)),
        *rest,
        node(
            "instances", node("project", PROJECT, node("path", path, node("reference", reference), node("unit", unit)))
        ),
    )


def _sheet_symbol(sheet: Sheet, corner: Point, page: int) -> Node:
    above = moved(corner, (SHEET_SIZE[0] / 2, -1.3))
    below = moved(corner, (SHEET_SIZE[0] / 2, SHEET_SIZE[1] + 1.3))
    return node(
        "sheet",
        node("at", *corner),
        node("size", *SHEET_SIZE),
        node("uuid", identity("sheet", sheet.name)),
        _field("Sheetname", sheet.name, above, Pose()),
        _field("Sheetfile", sheet.file, below, Pose()),
        node(
            "instances", node("project", PROJECT, node("path", f"/{identity('file', 'top')}", node("page", str(page))))
        ),
    )


def _field(name: str, value: str, at: Point, pose: Pose, hide: bool = False) -> Node:
    """It turns with its symbol, so it is turned back to stay level."""
    return node("property", name, value, node("at", *at, pose.angle % 180), [*_effects(FONT), node("hide", hide)])


def _text(text: str, at: Point, size: float) -> Node:
    return node("text", text, node("at", *at, 0), _effects(size, Word("left")))


def _effects(size: float, *justify: Word) -> Node:
    return node("effects", node("font", node("size", size, size)), *([node("justify", *justify)] if justify else []))
