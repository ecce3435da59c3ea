"""A KiCad project in a folder: written, checked by KiCad's own rules, and exported."""

import json
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from ...errors import SimulatorError
from ..assembly import Assembly
from ..catalogue import OPEN
from ..layout import Layout
from ..placement import TEXT_HEIGHT
from ..routing import LEAST_GAP, TRACK_WIDTH, VIA_DIAMETER, VIA_DRILL
from .board_file import COPPER, board_text
from .installation import KiCad
from .schematic_file import PROJECT, SchematicWriter
from .sexpr import child, children, document, node, parse
from .sheets import Sheet
from .simulation import without_paths

SCHEMATIC, BOARD, SPICE = (f"{PROJECT}.{suffix}" for suffix in ("kicad_sch", "kicad_pcb", "cir"))
GERBERS = "gerbers.zip"
PLOTTED = (*COPPER.values(), "F.Mask", "B.Mask", "F.SilkS", "F.Paste", "Edge.Cuts")
RULES = {
    "min_clearance": LEAST_GAP,
    "min_track_width": TRACK_WIDTH,
    "min_via_diameter": VIA_DIAMETER,
    "min_through_hole_diameter": VIA_DRILL,
    "min_hole_clearance": 0.2,
    "min_text_height": TEXT_HEIGHT,
}
LOWEST_PRIORITY = 2**31 - 1  # KiCad ignores a net class that has none
WIRE_MILS = 6  # a net class without it draws hairlines
DATED_LINE = re.compile(rb"(?m)^.*(CreationDate|Created by KiCad|DRILL file).*\r?\n")

PinNets = dict[tuple[str, str], str]


@dataclass(frozen=True)
class Project:
    """A folder that KiCad works in."""

    kicad: KiCad
    folder: Path

    def write(self, name: str, text: str) -> None:
        """Write one of its files."""
        (self.folder / name).write_text(text, encoding="utf-8", newline="\n")

    def write_schematic(
        self, assembly: Assembly, sheets: list[Sheet], writer: SchematicWriter, notes: list[str], directives: list[str]
    ) -> None:
        """The settings, the tables of libraries, and every sheet."""
        usual = {"name": "Default", "priority": LOWEST_PRIORITY, "clearance": LEAST_GAP, "track_width": TRACK_WIDTH}
        usual |= {"via_diameter": VIA_DIAMETER, "via_drill": VIA_DRILL, "wire_width": WIRE_MILS}
        settings = {
            "meta": {"filename": f"{PROJECT}.kicad_pro", "version": 3},
            "board": {"design_settings": {"rules": RULES}},
            "net_settings": {"classes": [usual], "meta": {"version": 4}},
        }
        self.write(f"{PROJECT}.kicad_pro", json.dumps(settings, indent=2) + "\n")
        products = [each.product for each in assembly.components]
        symbols = ["power:", *(p.symbol for p in products)]
        footprints = [p.footprint for p in products]
        self.write("sym-lib-table", _table("sym_lib_table", symbols, "${{KICAD9_SYMBOL_DIR}}/{}.kicad_sym"))
        self.write("fp-lib-table", _table("fp_lib_table", footprints, "${{KICAD9_FOOTPRINT_DIR}}/{}.pretty"))
        self.write(SCHEMATIC, writer.top_sheet(sheets, notes, directives))
        for sheet in sheets:
            self.write(sheet.file, writer.sheet(sheet, with_flags=sheet is sheets[0]))

    def write_board(self, layout: Layout, sheets: list[Sheet], pin_nets: PinNets, names: dict[str, str]) -> None:
        """Twice, since KiCad fills the zones of the first."""
        self.write(BOARD, board_text(layout, self.kicad, sheets, pin_nets, names, {}))
        fills = self.kicad.zone_fills(self.folder / BOARD)
        self.write(BOARD, board_text(layout, self.kicad, sheets, pin_nets, names, fills))

    def pin_nets(self) -> PinNets:
        """The net of each reference and pin, as KiCad reads the schematic."""
        nets = child(parse(self._output("sch", "export", "netlist", SCHEMATIC)), "nets")
        return {
            (child(pin, "ref")[1], child(pin, "pin")[1]): child(net, "name")[1]
            for net in children(nets, "net")
            for pin in children(net, "node")
        }

    def schematic_findings(self) -> list[str]:
        """What KiCad's electrical rules find, at any severity."""
        report = json.loads(self._output("sch", "erc", "--severity-all", "--format", "json", SCHEMATIC))
        return [_finding("ERC", each) for sheet in report["sheets"] for each in sheet["violations"]]

    def board_findings(self) -> list[str]:
        """What its design rules find, with missing tracks and differences from the schematic."""
        report = json.loads(
            self._output("pcb", "drc", "--schematic-parity", "--severity-all", "--format", "json", BOARD)
        )
        kinds = {"violations": "DRC", "unconnected_items": "unconnected", "schematic_parity": "parity"}
        return [_finding(kind, each) for key, kind in kinds.items() for each in report[key]]

    def export_spice(self) -> None:
        """Write KiCad's own SPICE netlist of the schematic."""
        self.write(SPICE, without_paths(self._output("sch", "export", "netlist", "--format", "spice", SCHEMATIC)))

    def export_for_ordering(self) -> None:
        """The files lose their dates, so that they are the same on every run."""
        origin = "--use-drill-file-origin"
        plots = ".plots/"
        self.kicad.run(self.folder, "pcb", "export", "gerbers", "-l", ",".join(PLOTTED), origin, "-o", plots, BOARD)
        self.kicad.run(self.folder, "pcb", "export", "drill", "--drill-origin", "plot", "-o", plots, BOARD)
        with zipfile.ZipFile(self.folder / GERBERS, "w") as archive:
            for path in sorted((self.folder / plots).iterdir()):
                archive.writestr(zipfile.ZipInfo(path.name), _undated(path), zipfile.ZIP_DEFLATED)

    def _output(self, *words: str) -> str:
        path = self.folder / ".output"
        path.unlink(missing_ok=True)
        self.kicad.run(self.folder, *words[:-1], "-o", path.name, words[-1])
        if not path.exists():
            raise SimulatorError(f"kicad-cli {' '.join(words[:3])} wrote nothing")
        return path.read_text(encoding="utf-8")


def netlist_findings(assembly: Assembly, names: dict[str, str], pin_nets: PinNets) -> list[str]:
    """Each pin that KiCad finds on another net than the circuit's."""
    wanted = {(each.reference, pin): net for each in assembly.components for pin, net in each.pins.items()}
    findings = [f"netlist: {reference} pin {pin} is not in the circuit" for reference, pin in pin_nets.keys() - wanted]
    for (reference, pin), net in wanted.items():
        found = pin_nets.get((reference, pin), "unconnected")
        if not (found.startswith("unconnected") if net == OPEN else found == names.get(net)):
            findings.append(f"netlist: {reference} pin {pin} is on {found}, not {net or 'nothing'}")
    return findings


def _undated(path: Path) -> bytes:
    if path.suffix != ".gbrjob":
        return DATED_LINE.sub(b"", path.read_bytes())
    job = json.loads(path.read_bytes())
    del job["Header"]["CreationDate"]
    return json.dumps(job, indent=2).encode()


def _finding(kind: str, violation: dict) -> str:
    return f"{kind}: {violation['description']} ({'; '.join(item['description'] for item in violation['items'])})"


def _table(keyword: str, used: list[str], address: str) -> str:
    rows = [
        node(
            "lib",
            node("name", name),
            node("type", "KiCad"),
            node("uri", address.format(name)),
            node("options", ""),
            node("descr", ""),
        )
        for name in sorted({each.partition(":")[0] for each in used})
    ]
    return document(node(keyword, node("version", 7), *rows))
