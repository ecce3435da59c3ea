"""python docs/generate.py: rewrites the parts of the manual that come from the code. A test keeps them current."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from pathlib import Path

import hopfield_analog as ha
from hopfield_analog.options import GROUPS
from hopfield_analog.pcb.assembly import Assembly
from hopfield_analog.pcb.build import assemble_board
from hopfield_analog.planning.combinations import GAPS

DOCS = Path(__file__).parent
WIRING = DOCS.parent / "circuits" / "breadboard_wiring.csv"
GENERATED = re.compile(r"(?s)(<!-- generated: (\w+) -->\n).*?(<!-- end -->)")


def options() -> str:
    rows = []
    for title, group in GROUPS.items():
        for option in fields(group):
            flag = option.name.replace("_", "-")
            if isinstance(option.default, bool):
                usage, default = (f"--no-{flag}" if option.default else f"--{flag}"), ""
            else:
                usage, default = f"--{flag} {option.metadata['metavar']}", str(option.default or "")
            meaning = option.metadata["help"] + (f" (default {default})" if default else "")
            rows.append([title if option is fields(group)[0] else "", f"`{usage}`", meaning])
    return _table(["Group", "Option", "Meaning"], rows)


def gaps() -> str:
    rows = [[re.sub(r"--[\w-]+", r"`\g<0>`", gap.label), gap.why] for gap in GAPS]
    return _table(["There is no circuit for", "Since"], rows)


def breadboard_wiring() -> str:
    assembly, text = _breadboard(), io.StringIO()
    rows = [["reference", "value", "block", "nets"]]
    for package in assembly.components:
        if package.product.prefix == "U" and any(gate.name for gate in package.gates):
            pins = sorted(package.pins.items(), key=lambda item: int(item[0]))
            rows.append([package.reference, package.product.value, "", " ".join(f"{pin}:{net}" for pin, net in pins)])
    for block in assembly.blocks:
        small = (gate for gate in block.gates if gate.name and gate.product.prefix != "U")
        rows += [[assembly.label(gate), gate.product.value, block.title, " ".join(gate.nets)] for gate in small]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _breadboard() -> Assembly:
    design = ha.load_design(DOCS.parent / "circuits" / "breadboard.toml")
    assert design.options.real_opamp is not None
    return assemble_board(ha.netlist(design, standalone=True).circuit, design.options.real_opamp)


def _table(headings: list[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", "\\|") for cell in row) for row in [headings, ["---"] * len(headings), *rows]]
    return "".join(f"| {line} |\n" for line in lines)


MAKERS: dict[str, Callable[[], str]] = {make.__name__: make for make in (options, gaps)}


def refreshed(text: str) -> str:
    """A page, with each generated part made again."""
    return GENERATED.sub(lambda found: found[1] + MAKERS[found[2]]() + found[3], text)


if __name__ == "__main__":
    WIRING.write_text(breadboard_wiring(), encoding="utf-8")
    for page in DOCS.glob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
