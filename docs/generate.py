"""python docs/generate.py: rewrites what comes from the declarations in the code. A test keeps it current."""

import ast
import csv
import inspect
import io
import json
import pkgutil
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field, fields
from itertools import pairwise
from pathlib import Path
from typing import Any

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.architectures import all_conflicts
from hopfield_analog.options import GROUPS
from hopfield_analog.pcb.assembly import Assembly
from hopfield_analog.pcb.build import assemble_board
from hopfield_analog.runs.result import DETAILS

DOCS = Path(__file__).parent
WIRING = DOCS.parent / "circuits" / "breadboard_wiring.csv"
KEYWORDS = DOCS.parent / "hopfield_analog" / "keywords.py"
GENERATED = re.compile(r"(?s)(<!-- generated: (\w+) ?(\w*) -->\n).*?(<!-- end -->)")
FIGURES = DOCS.parent / "benchmarks" / "figures"
CALL_WIDTH = 90
REFERENCE = {
    "Commands": "netlist compare solve compile_network save_weights check sweep board",
    "Problems": "cop2 cop1 load load_design network car_sequencing hub_location max_cut quadratic_assignment "
    "travelling_salesman from_dimod",
    "What the calls return": "Problem Design Options Network Netlist Result Run Trace Comparison MeasuredComparison "
    "Check Sweep PrintedBoard",
    "Your own parts": "OpAmp Machine Synapse",
    "Errors and warnings": "InputError SimulatorError HopfieldWarning",
    "Plots": " ".join(f"plots.{name}" for name in plots.__all__),
    "dimod": "sampler.CircuitSampler",
}
# The members of each class that are public, besides the keys of its command's JSON.
MEMBERS = {
    "Problem": "size variables constraints structure objective violated answer",
    "Design": "problem options",
    "Options": "changed updated",
    "Network": "W i gamma scale energy rhs start_state outputs duration",
    "Netlist": "text pyspice circuit network",
    "Result": "objective x answer best runs network reason warnings",
    "Run": "seed x objective feasible trace",
    "Trace": "time x seconds volts",
    "Comparison": "agree window_error network circuit ode circuit_run",
    "Check": "ok violations circuit trace run power_watts energy_joules settling_seconds area_mm2",
    "Sweep": "points ensembles",
}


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


def figures(benchmark: str) -> str:
    """The tables and sentences that a benchmark wrote when it was last run whole."""
    found = json.loads((FIGURES / f"{benchmark}.json").read_text(encoding="utf-8"))
    blocks = [
        _table(block["heading"], block["rows"]) if "rows" in block else f"{block['text']}\n"
        for block in found["blocks"]
    ]
    return "\n".join([*blocks, f"*Benchmark `{benchmark}`, with {found['measured_with']}.*\n"])


def reference() -> str:
    """Each public function and class, from its docstring."""
    parts = []
    for title, names in REFERENCE.items():
        parts.append(f"## {title}\n")
        for name in names.split():
            value = pkgutil.resolve_name(f"hopfield_analog.{name}")
            parts += [f"### {name}\n", _class_entry(value) if inspect.isclass(value) else _function_entry(value)]
    return "\n".join(parts)


def _call(function: Callable[..., Any]) -> str:
    """Its name and its parameters, without their types."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=inspect.Parameter.empty) for each in parameters if each.name != "self"]
    return f"{function.__name__}{inspect.Signature(plain)}"


def _function_entry(function: Callable[..., Any]) -> str:
    summary, arguments, returned, example = re.split(r"\n(?:Args|Returns|Examples):\n", inspect.getdoc(function) or "")
    entries = (entry.partition(": ") for entry in re.split(r"\n {4}(?! )", arguments.strip()))
    table = _table(["Parameter", "Meaning"], ([f"`{name}`", " ".join(text.split())] for name, _, text in entries))
    call = textwrap.fill(_call(function), CALL_WIDTH, subsequent_indent="    ")
    returned = " ".join(returned.split())
    return (
        f"```text\n{call}\n```\n\n{summary}\n{table}\nIt returns {returned[0].lower()}{returned[1:]}\n\n"
        f"```pycon\n{textwrap.dedent(example)}\n```\n"
    )


def _class_entry(kind: type) -> str:
    rows = []
    for name in MEMBERS.get(kind.__name__, "").split():
        member = inspect.getattr_static(kind, name, None)
        text = _field_docstrings(kind).get(name) or inspect.getdoc(member)
        assert text, f"{kind.__name__}.{name} needs a docstring"
        rows.append([f"`{_call(member) if inspect.isfunction(member) else name}`", " ".join(text.split())])
    return f"{inspect.getdoc(kind)}\n" + (f"\n{_table(['Member', 'Meaning'], rows)}" if rows else "")


def _field_docstrings(kind: type) -> dict[str, str]:
    """The text that follows each field in a class's source, which Python does not keep."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): str(text.value.value)
        for field, text in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
    }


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


MAKERS: dict[str, Callable[..., str]] = {make.__name__: make for make in (options, conflicts, figures, reference)}


def refreshed(text: str) -> str:
    """A page, with each generated part made again."""
    return GENERATED.sub(lambda found: f"{found[1]}\n{MAKERS[found[2]](*found[3].split())}\n{found[4]}", text)


if __name__ == "__main__":
    WIRING.write_text(breadboard_wiring(), encoding="utf-8")
    KEYWORDS.write_text(keywords(), encoding="utf-8")
    for page in DOCS.glob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
