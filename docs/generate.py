"""python docs/generate.py: rewrites what comes from the declarations in the code. A test keeps it current."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

import hopfield_analog as ha
from hopfield_analog.architectures import all_conflicts
from hopfield_analog.options import GROUPS
from hopfield_analog.pcb.assembly import Assembly
from hopfield_analog.pcb.build import assemble_board
from hopfield_analog.runs.result import DETAILS

DOCS = Path(__file__).parent
WIRING = DOCS.parent / "circuits" / "breadboard_wiring.csv"
KEYWORDS = DOCS.parent / "hopfield_analog" / "keywords.py"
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


def keywords() -> str:
    """The text of keywords.py, which shows editors and type checkers each option and each detail of a run."""
    options = [option for group in GROUPS.values() for option in fields(group)]
    types = {
        "keywords": {option.name: _accepted(option) for option in options},
        "options": {option.name: _declared(option) for option in options},
        "run": {detail.name: _declared(detail) for group in DETAILS.values() for detail in fields(group)},
    }

    def lines(found: re.Match[str]) -> str:
        return found[1] + "".join(f"    {name}: {kind}\n" for name, kind in types[found[2]].items()) + found[3]

    return re.sub(r"(?s)(# generated: (\w+)\n).*?(    # end\n)", lines, KEYWORDS.read_text())


def _declared(field: Field[Any]) -> str:
    return re.sub(r"<class '(\w+)'>", r"\1", re.sub(r"hopfield_analog[\w.]*\.", "", str(field.type)))


def _accepted(option: Field[Any]) -> str:
    """An option's own type, and whatever else its parser turns into that."""
    metavar = option.metadata["metavar"]
    own = (
        _declared(option)
        .replace("tuple[float, ...]", "Iterable[float]")
        .replace("tuple[str, ...]", "str | Sequence[str]")
    )
    if "|" in metavar:
        return f"Literal{json.dumps(metavar.split('|'))} | {own}"
    if metavar.startswith("FILE") or option.name == "opamp":
        return f"os.PathLike[str] | {own}"
    return f"str | {own}" if metavar in ("SECONDS", "OHMS", "VOLTS", "SIEMENS", "PERCENT") else own


def conflicts() -> str:
    rows = [[re.sub(r"--[\w-]+", r"`\g<0>`", conflict.label), conflict.why] for conflict in all_conflicts()]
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
    assert design.options.technology.real_opamp is not None
    return assemble_board(ha.netlist(design, standalone=True).circuit, design.options.technology.real_opamp)


def _table(headings: list[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        " | ".join(field.replace("|", "\\|") for field in row) for row in [headings, ["---"] * len(headings), *rows]
    ]
    return "".join(f"| {line} |\n" for line in lines)


MAKERS: dict[str, Callable[[], str]] = {make.__name__: make for make in (options, conflicts)}


def refreshed(text: str) -> str:
    """A page, with each generated part made again."""
    return GENERATED.sub(lambda found: found[1] + MAKERS[found[2]]() + found[3], text)


if __name__ == "__main__":
    WIRING.write_text(breadboard_wiring(), encoding="utf-8")
    KEYWORDS.write_text(keywords(), encoding="utf-8")
    for page in DOCS.glob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
