"""The schematic's pages: each block's sketch, packed in rows on sheets of its own kind."""

from collections import defaultdict
from dataclasses import dataclass, field

from ..assembly import SUPPLIES_SHEET, Assembly
from ..catalogue import OPEN, RAILS
from ..logic_blocks import SCORER
from ..support import OUTPUTS, POWER
from ..timing import TIMING
from .drawing import Drawing
from .installation import KiCad
from .sketch import PITCH, Sketch, Terminal

KINDS = {
    POWER: "Power and references",
    TIMING: "Reset and timing",
    SUPPLIES_SHEET: "Supply pins and unused gates",
    "neurons": "Neurons",
    "constraints": "Constraint amplifiers",
    "layer": "Middle layer",
    "inverters": "Inverters",
    SCORER: "Scorer and registers",
    OUTPUTS: "Read-out and connectors",
}
A3 = (420.0, 297.0)
BORDER = 6 * PITCH
TITLE_BLOCK_HEIGHT = 46.0
GAP = 2 * PITCH


@dataclass(eq=False)
class Sheet:
    """One page of the schematic."""

    kind: str
    number: int
    sketch: Sketch = field(default_factory=Sketch)

    @property
    def name(self) -> str:
        """Such as neurons2."""
        return f"{self.kind}{self.number}"

    @property
    def file(self) -> str:
        """Its file's name."""
        return f"{self.name}.kicad_sch"

    @property
    def paper(self) -> tuple[float, float]:
        """A3, or more for a block that needs it."""
        _, _, right, bottom = self.sketch.bounds()
        return max(A3[0], right + BORDER), max(A3[1], bottom + TITLE_BLOCK_HEIGHT)


def paginate(assembly: Assembly, kicad: KiCad) -> list[Sheet]:
    """Every block, drawn and put on a sheet."""
    sheets = []
    for kind in KINDS:
        x = BORDER
        y = BORDER
        next_y = BORDER
        number = 0
        for block in (block for block in assembly.blocks if block.sheet == kind):
            sketch = Drawing(block, assembly, kicad).whole()
            left, top, right, bottom = sketch.bounds()
            if x + right - left > A3[0] - BORDER:
                x = BORDER
                y = next_y
            if not number or (y > BORDER and y + bottom - top > A3[1] - TITLE_BLOCK_HEIGHT):
                x = BORDER
                y = BORDER
                next_y = BORDER
                number = number + 1
                sheets.append(Sheet(kind, number))
            sheets[-1].sketch.paste(sketch, (x - left, y - top))
            x = x + right - left + GAP
            next_y = max(next_y, y + bottom - top + GAP)
    return sheets


def net_names(sheets: list[Sheet], always_global: set[str]) -> dict[str, str]:
    """KiCad's name for each net. One that stays on a sheet has local labels, and that sheet's name before its own."""
    found = defaultdict(set)
    for sheet in sheets:
        for item in sheet.sketch.items:
            if isinstance(item, Terminal) and item.net != OPEN:
                found[item.net].add(sheet.name)
    shared = {*RAILS, *always_global}
    return {net: net if len(on) > 1 or net in shared else f"/{min(on)}/{net}" for net, on in found.items()}
