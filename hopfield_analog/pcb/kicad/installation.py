"""Finds KiCad, reads its libraries and runs its programs."""

import functools
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ...errors import SimulatorError
from ..placement import Outline, Pad
from .sexpr import Node, Word, child, children, copied, numbers, parse

SETTING = "HOPFIELD_ANALOG_KICAD"
PYTHON_SETTING = "HOPFIELD_ANALOG_KICAD_PYTHON"
VERSION = 9
INSTALL = (
    f"install KiCad {VERSION} with its symbols and footprints from kicad.org (on Debian 12, apt install "
    f"kicad, kicad-symbols and kicad-footprints from bookworm-backports), or set {SETTING} to its kicad-cli"
)
# kicad-cli 9 cannot fill zones, and KiCad's Python module is not importable from a virtual environment.
FILL_ZONES = """
import json, sys, pcbnew
board = pcbnew.LoadBoard(sys.argv[1])
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
fills = {}
for zone in board.Zones():
    shapes = zone.GetFilledPolysList(zone.GetFirstLayer())
    outlines = [shapes.Outline(k) for k in range(shapes.OutlineCount())]
    corners = [[outline.CPoint(k) for k in range(outline.PointCount())] for outline in outlines]
    fills[zone.GetNetname()] = [[(point.x / 1e6, point.y / 1e6) for point in points] for points in corners]
print(json.dumps(fills))
"""


@dataclass(frozen=True)
class KiCad:
    """Where kicad-cli and its libraries are."""

    cli: str
    symbols: Path
    footprints: Path

    def run(self, folder: Path, *words: str) -> None:
        """Run kicad-cli in a folder."""
        _run([self.cli, *words], folder, self)

    def zone_fills(self, board: Path) -> dict[str, list[list[list[float]]]]:
        """The polygons that KiCad fills each net's zone with."""
        home = Path(self.cli).resolve().parent
        bundled = home.parent / "Frameworks/Python.framework/Versions/Current/bin/python3"
        for python in (Path(os.environ.get(PYTHON_SETTING, "")), home / "python3", home / "python.exe", bundled):
            if python.is_file():
                return dict(json.loads(_run([str(python), "-c", FILL_ZONES, board.name], board.parent, self)))
        raise SimulatorError(f"KiCad's own Python was not found; set {PYTHON_SETTING} to one that can import pcbnew")

    def symbol(self, name: str) -> Node:
        """A symbol, by its library and name."""
        return _symbol(self.symbols, name)

    def footprint(self, name: str) -> Node:
        """A copy, which the caller may change."""
        return copied(_footprint(self.footprints, name))

    def outline(self, name: str) -> Outline:
        """A footprint's pads and courtyard, in millimetres."""
        return _outline(self.footprints, name)


def find_kicad() -> KiCad:
    """The installation, or an error that says how to get one."""
    cli = shutil.which(os.environ.get(SETTING) or "kicad-cli")
    if cli is None:
        raise SimulatorError(f"kicad-cli was not found; {INSTALL}")
    version = re.match(r"\d+", subprocess.run([cli, "version"], capture_output=True, text=True).stdout)
    # From version 10 on, a symbol library is a folder, which is not read here.
    if version is None or int(version[0]) != VERSION:
        raise SimulatorError(f"{cli} is {f'KiCad {version[0]}' if version else 'no KiCad'}, not {VERSION}; {INSTALL}")
    prefix = Path(cli).resolve().parent.parent
    folders = []
    for kind in ("symbol", "footprint"):
        places = [os.environ.get(f"KICAD{version[0]}_{kind.upper()}_DIR")]
        places += [str(prefix / share / f"{kind}s") for share in ("share/kicad", "SharedSupport")]
        found = next((Path(place) for place in places if place and Path(place).is_dir()), None)
        if found is None:
            raise SimulatorError(f"KiCad's {kind} libraries were not found; {INSTALL}")
        folders.append(found)
    return KiCad(os.path.abspath(cli), *folders)


def _run(command: list[str], folder: Path, kicad: KiCad) -> str:
    """With settings of its own, so that the user's neither change the result nor are changed."""
    own = {
        "KICAD_CONFIG_HOME": str(folder / ".settings"),
        "KICAD9_SYMBOL_DIR": str(kicad.symbols),
        "KICAD9_FOOTPRINT_DIR": str(kicad.footprints),
    }
    inherited = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}
    done = subprocess.run(command, cwd=folder, env=inherited | own, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        raise SimulatorError(f"KiCad's {Path(command[0]).name} failed with exit status {done.returncode} ({cause})")
    return done.stdout


def _library_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8")
    except OSError:
        raise SimulatorError(f"KiCad's library {path.name} is missing; {INSTALL}") from None


@functools.cache
def _symbol(folder: Path, name: str) -> Node:
    """A symbol that stands alone: one that extends another gets that one's drawing."""
    library, own = name.split(":")
    found = re.search(
        rf'(?s)\n\t\(symbol "{re.escape(own)}"\n.*?\n\t\)', _library_text(folder / f"{library}.kicad_sym")
    )
    if found is None:
        raise SimulatorError(f"KiCad's libraries have no symbol {name}; {INSTALL}")
    symbol = parse(found[0])
    for _, parent_name in children(symbol, "extends"):
        parent = _symbol(folder, f"{library}:{parent_name}")
        properties = list(children(symbol, "property"))
        inherited = [each for each in children(parent, "property") if each[1] not in (p[1] for p in properties)]
        settings = [item for item in parent[2:] if item[0] not in ("property", "symbol")]
        units = [[unit[0], own + unit[1][len(parent_name) :], *unit[2:]] for unit in children(parent, "symbol")]
        return [symbol[0], name, *settings, *properties, *inherited, *units]
    return [symbol[0], name, *symbol[2:]]


@functools.cache
def _footprint(folder: Path, name: str) -> Node:
    library, own = name.split(":")
    return parse(_library_text(folder / f"{library}.pretty" / f"{own}.kicad_mod"))


@functools.cache
def _outline(folder: Path, name: str) -> Outline:
    footprint = _footprint(folder, name)
    pads = []
    corners = []
    for pad in children(footprint, "pad"):
        x, y, *angle = numbers(pad, "at")
        wide, high = numbers(pad, "size")
        size = (high, wide) if angle and angle[0] % 180 else (wide, high)
        pads.append(Pad(pad[1], (x, y), size, drilled=pad[2] != Word("smd")))
    for shape in footprint[2:]:
        if child(shape, "layer")[1:] == ["F.CrtYd"]:
            corners += [numbers(shape, end) for end in ("start", "end") if numbers(shape, end)]
            if shape[0] == "fp_circle":
                radius = max(map(abs, numbers(shape, "end")))
                corners += [[radius, radius], [-radius, -radius]]
    xs, ys = zip(*corners)
    return Outline(tuple(pads), min(xs), min(ys), max(xs), max(ys))
