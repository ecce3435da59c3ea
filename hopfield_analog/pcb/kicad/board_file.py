"""A layout as a .kicad_pcb file."""

from collections.abc import Iterator, Sequence

from ..catalogue import GND
from ..layout import Layout
from ..placement import MARGIN, TEXT_HEIGHT, TEXT_ROOM, Placed, Point, captions
from ..routing import VIA_DIAMETER, VIA_DRILL
from .installation import KiCad
from .schematic_file import plain, symbol_identity
from .sexpr import Node, Word, child, children, document, identity, node, numbers
from .sheets import Sheet
from .sketch import Symbol, moved

VERSION = 20241229
THICKNESS = 1.6
CORNER = (20.0, 20.0)  # of the board, on the page
ROUTED_LAYERS = ("F.Cu", "In2.Cu", "B.Cu")
PLANE = "In1.Cu"
COPPER = {0: "F.Cu", 4: "In1.Cu", 6: "In2.Cu", 2: "B.Cu"}
OTHER_LAYERS = {1: "F.Mask", 3: "B.Mask", 5: "F.SilkS", 7: "B.SilkS", 13: "F.Paste", 25: "Edge.Cuts", 27: "Margin"}
OTHER_LAYERS |= {31: "F.CrtYd", 29: "B.CrtYd", 35: "F.Fab", 19: "Cmts.User"}
PLANE_INSET = 0.6
ZONE_CLEARANCE = 0.15
THERMAL_WIDTH = 0.4
STROKE = 0.16

# Four layers as JLCPCB stocks them (JLC04161H-7628), from the front. The strays are estimated for these.
STACK = (0.035, 0.2104, 0.0152, 1.065, 0.0152, 0.2104, 0.035)
OUTER_LAYERS = (
    (("F.SilkS", "Top Silk Screen"), ("F.Paste", "Top Solder Paste"), ("F.Mask", "Top Solder Mask")),
    (("B.Mask", "Bottom Solder Mask"), ("B.SilkS", "Bottom Silk Screen")),
)

Fills = dict[str, list[list[list[float]]]]


def board_text(
    layout: Layout,
    kicad: KiCad,
    sheets: list[Sheet],
    pin_nets: dict[tuple[str, str], str],
    names: dict[str, str],
    fills: Fills,
) -> str:
    """`pin_nets` has KiCad's name for the net of each reference and pin, and `names` has it for each of our nets."""
    placement = layout.placement
    routing = layout.routing
    codes = {name: code for code, name in enumerate(["", *sorted(set(pin_nets.values()))])}
    homes = {i.component: s for s in sheets for i in s.sketch.items if isinstance(i, Symbol) and i.unit == 1}
    items = [_footprint(placed, kicad, homes[each], pin_nets, codes) for each, placed in placement.placed.items()]
    loose = [text for placed in placement.placed.values() for text in _captions(placed)]
    loose.append(_silk("hopfield-analog", (MARGIN, placement.height - MARGIN / 4)))
    size = (placement.width, placement.height)
    stroke = node("stroke", node("width", 0.05), node("type", Word("solid")))
    loose.append(node("gr_rect", _at("start", (0, 0)), _at("end", size), stroke, node("layer", "Edge.Cuts")))
    for track in routing.tracks:
        ends = (_at("start", track.start), _at("end", track.end), node("width", track.width))
        loose.append(
            node("segment", *ends, node("layer", ROUTED_LAYERS[track.layer]), node("net", codes[names[track.net]]))
        )
    for net, point in routing.vias:
        hole = (node("size", VIA_DIAMETER), node("drill", VIA_DRILL), node("layers", "F.Cu", "B.Cu"))
        loose.append(node("via", _at("at", point), *hole, node("net", codes[names[net]])))
    low = PLANE_INSET
    right, bottom = moved(size, (PLANE_INSET, PLANE_INSET), -1)
    zones = {GND: [(low, low), (right, low), (right, bottom), (low, bottom)], **routing.combs}
    loose += [_zone(net, codes[net], outline, fills.get(net, [])) for net, outline in zones.items()]
    layers = [
        node(str(number), name, Word("signal" if number in COPPER else "user"))
        for number, name in (COPPER | OTHER_LAYERS).items()
    ]
    return document(
        node(
            "kicad_pcb",
            node("version", VERSION),
            node("generator", "hopfield-analog"),
            node("general", node("thickness", THICKNESS)),
            node("paper", "User", *moved(size, (130, 70))),
            node("layers", *layers),
            node(
                "setup",
                _stack_up(),
                node("tenting", Word("front"), Word("back")),
                _at("aux_axis_origin", (0, placement.height)),
            ),
            *(node("net", code, name) for name, code in codes.items()),
            *items,
            *([*item, node("uuid", identity("board", number))] for number, item in enumerate(loose)),
        )
    )


def _stack_up() -> Node:
    layers = []
    for at, (name, thickness) in enumerate(zip(COPPER.values(), STACK[::2]), start=1):
        layers.append(node("layer", name, node("type", "copper"), node("thickness", thickness)))
        if at < len(COPPER):
            kind = node("type", "core" if at == 2 else "prepreg")
            thickness = STACK[2 * at - 1]
            layers.append(
                node("layer", f"dielectric {at}", kind, node("thickness", thickness), node("material", "FR4"))
            )
    # KiCad takes its own thicknesses unless the stack names each outer layer too.
    front, back = ([node("layer", name, node("type", kind)) for name, kind in side] for side in OUTER_LAYERS)
    return node("stackup", *front, *layers, *back)


def _footprint(
    placed: Placed, kicad: KiCad, sheet: Sheet, pin_nets: dict[tuple[str, str], str], codes: dict[str, int]
) -> Node:
    component = placed.component
    turn = 180 if placed.turned else 0
    footprint = kicad.footprint(component.product.footprint)
    body = [item for item in footprint[2:] if item[0] not in ("version", "generator", "generator_version")]
    for number, item in enumerate(body):
        child(item, "uuid")[1:] = [identity("footprint", component.reference, number)]
    for pad in children(body, "pad"):
        x, y, *angle = numbers(pad, "at")
        child(pad, "at")[1:] = [x, y, sum(angle) + turn]
        if net := pin_nets.get((component.reference, pad[1])):
            pad.append(node("net", codes[net], net))
    for field in children(body, "property"):
        _fill_in(field, placed)
    return node(
        "footprint",
        component.product.footprint,
        node("uuid", identity("footprint", component.reference)),
        [*_at("at", placed.origin), turn],
        node("path", f"/{identity('sheet', sheet.name)}/{symbol_identity(component.reference)}"),
        node("sheetname", f"/{sheet.name}/"),
        node("sheetfile", sheet.file),
        *body,
    )


def _fill_in(field: Node, placed: Placed) -> None:
    """The reference is printed level, just outside the courtyard. A tiny part's is only on the assembly drawing."""
    if field[1] == "Value":
        field[2] = plain(placed.component.product.value)
    if field[1] == "Reference":
        outline = placed.outline
        sign = -1 if placed.turned else 1
        field[2] = placed.component.reference
        x = (outline.left + outline.right) / 2
        y = outline.top - TEXT_ROOM / 2
        if placed.component.product.is_tiny:
            field.append(node("hide", True))
        child(field, "at")[1:] = [sign * x, sign * y, 0]
        child(field, "effects")[1:] = [_font()]


def _captions(placed: Placed) -> Iterator[Node]:
    for number, caption in zip(placed.component.product.gates[0], captions(placed.component)):
        yield _silk(plain(caption), (placed.origin[0] + placed.outline.right, placed.pin(number)[1]))


def _silk(text: str, at: Point) -> Node:
    effects = node("effects", _font(), node("justify", Word("left")))
    return node("gr_text", text, [*_at("at", at), 0], node("layer", "F.SilkS"), effects)


def _zone(net: str, code: int, outline: list[Point], fills: Sequence[list[list[float]]]) -> Node:
    layer = node("layer", PLANE if net == GND else ROUTED_LAYERS[1])
    return node(
        "zone",
        node("net", code),
        node("net_name", net),
        layer,
        node("hatch", Word("edge"), 0.5),
        node("connect_pads", node("clearance", ZONE_CLEARANCE)),
        node("min_thickness", 0.2),
        node("filled_areas_thickness", False),  # or KiCad takes the fills for an old kind, and widens them
        node("fill", True, node("thermal_gap", THERMAL_WIDTH), node("thermal_bridge_width", THERMAL_WIDTH)),
        node("polygon", node("pts", *(_at("xy", point) for point in outline))),
        *(node("filled_polygon", layer, node("pts", *(node("xy", *point) for point in fill))) for fill in fills),
    )


def _font() -> Node:
    return node("font", node("size", TEXT_HEIGHT, TEXT_HEIGHT), node("thickness", STROKE))


def _at(keyword: str, point: Point) -> Node:
    return node(keyword, *moved(point, CORNER))
