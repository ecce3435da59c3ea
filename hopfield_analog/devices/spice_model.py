"""A user's or a maker's subcircuit with what it needs, and with nothing else that could act on a netlist."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

from ..core.parts import Libraries
from ..errors import InputError, listing, quoted, unknown_name
from ..files.remarks import note
from ..spice.loading import VERILOG_A, Line, Load, as_text, libraries_of, load
from ..spice.needs import DEFINING, Block, blocks, needed
from ..spice.text import subcircuit_pins, words_of

# Patterns for the subcircuits and model cards of our netlists and boards. A user's model cannot share their names.
OWN_MODELS = """
    opamp activation multiplier conductor idealdiode rectifier clampnpn clamppnp resetswitch analogswitch neuronstage
    outputmirror comparator opendrain notgate nandgate holdflop clearflop sampleclock timer_\\w+ reference regulator led
    tologic fromlogic logicload quadopamp quadcomparator quadtimingcomparator quadopendrain hexnot quadnand octalhold
    octalclear oscillator quadopening quadclosing opening closing smallnpn smallpnp smalldiode redled schottky barrier
    chip_\\w+
"""
OWN_MODEL = "|".join(OWN_MODELS.split())
# A model's own function of one of these names would replace ngspice's in our sources too.
OWN_FUNCTIONS = (
    "abs",
    "exp",
    "floor",
    "limit",
    "ln",
    "log",
    "max",
    "min",
    "pwl",
    "sgn",
    "sqrt",
    "tanh",
    "u",
    "u2",
    "uramp",
)
CONDITIONS = (".if", ".elseif", ".else", ".endif")
IN_SUBCIRCUITS = (*DEFINING, *CONDITIONS, ".ends", ".ic", ".nodeset")
# These options are part of what a model's sizes and cards mean. Others only say how to simulate.
MEANING = re.compile(r"(?i)(scale|scalm|wnflag|tnom|defl|defw|defm|defad|defas)=|badmos3$")
LTSPICE_DEVICE = re.compile(r"(?is)a\S*\s.*\s(ota|schmitt|schmtbuf|buf|inv|and|or|xor|samplehold|varistor)\b")
RANDOM = re.compile(r"(?i)\b(a?gauss|a?unif|limit)\s*\(")
KNOWN_VALUES = {"pi", "e", "temper", "time", "hertz"}
FLOATING_OHMS = 1e12


@dataclass(frozen=True)
class SpiceModel:
    """What was loaded."""

    subcircuit: str
    pins: tuple[str, ...]
    definitions: str = field(repr=False)
    """All that the subcircuit needs."""
    text: str = field(repr=False)
    """The model for a netlist. A library of definitions alone, which may be confidential, stays in its files."""
    libraries: Libraries = field(repr=False, compare=False)
    loaded: str = field(default="", repr=False)
    """A hash of all that its includes brought in, needed or not; empty if it has none."""

    @property
    def sha256(self) -> str:
        """What stands for it in results and studies."""
        return digest(self.definitions + self.loaded)

    @property
    def is_random(self) -> bool:
        """Whether ngspice draws some of its parameters, as for a foundry's mismatch."""
        return without_mismatch(self.definitions) != self.definitions


def digest(definitions: str) -> str:
    """What stands for a model in results and studies."""
    return hashlib.sha256(definitions.encode(errors="replace")).hexdigest()


def load_model(
    text: str, folder: Path, subcircuit: str, keeps_state: bool = False, companion: str | None = None
) -> SpiceModel:
    """The subcircuit in some SPICE text, whose includes are named from this folder.

    With `keeps_state`, a capacitor's IC holds even in a run that starts from an operating point. `companion` is a
    further subcircuit to keep.
    """
    lines = _with_top_level(load(text, folder), subcircuit.lower())
    everything = list(blocks(lines))
    own = {name: block for block in reversed(everything) if block.keyword == ".subckt" for name in block.names}
    names = [subcircuit, *([companion] if companion else [])]
    for name in names:
        if name.lower() not in own:
            raise unknown_name("subcircuit", name, own)
    conditions = [block for block in everything if _kind(block.lines[0]) in CONDITIONS]
    used = needed(everything, [*(own[name.lower()] for name in names), *conditions])
    kept = [block for block in everything if block in used]
    kept = kept if conditions else _each_once(kept)
    _refuse_what_cannot_run(kept, everything)
    clashing = {name for block in kept for name in _clashing_names(block)}
    floating = _floating_nets([block for block in kept if block.keyword == ".subckt"])
    made = {line: _adapted(line, block, clashing, floating) for block in kept for line in block.lines}
    if keeps_state:
        made |= {line: text + _start_line(text) for line, text in made.items()}
    made |= {line: _meaningful_options(line) for line in lines if _is_options(line)}
    _note_what_is_left_out(subcircuit, lines, everything, made)
    chosen = [replace(line, text=made[line]) for line in lines if made.get(line)]
    referred = _libraries(lines, everything, made) - {block.lines[0].load for block in used.difference(kept)}
    pins = tuple(subcircuit_pins(own[subcircuit.lower()].lines[0].words))
    included = "\n".join(line.text for line in lines if line.load)
    texts = as_text(chosen, set()), as_text(chosen, referred)
    libraries = libraries_of(lines, referred)
    return SpiceModel(_renamed(subcircuit, clashing), pins, *texts, libraries, included and digest(included))


def refuse_clash(first: str, second: str) -> None:
    """Refuse two models' definitions that would change each other's meaning in one netlist."""
    both = [list(blocks(load(text, Path()))) for text in (first, second)]
    meanings = [{name: [line.words for line in block.lines] for block in own for name in block.names} for own in both]
    for name in sorted(meanings[0].keys() & meanings[1].keys()):
        if meanings[0][name] != meanings[1][name]:
            raise InputError(f"the cell's model and the amplifier's define {name} differently; rename it in one")
    settings = [" ".join(block.arguments for block in own if _is_options(block.lines[0])) for own in both]
    options = [set(_option_words(text)) for text in settings]
    have_cards = all(re.search(r"(?im)^\.model\b", text) for text in (first, second))
    if have_cards and options[0] != options[1]:
        differing = ", ".join(sorted(options[0] ^ options[1]))
        raise InputError(f"the cell's model and the amplifier's differ in {differing}, which acts on both")


def without_mismatch(definitions: str) -> str:
    """Each random function in place of its nominal value, which is its first argument."""
    for found in reversed(list(RANDOM.finditer(definitions))):
        depth = 1
        commas = []
        end = found.end()
        while depth and end < len(definitions):
            depth += (definitions[end] == "(") - (definitions[end] == ")")
            commas += [end] * (depth == 1 and definitions[end] == ",")
            end += 1
        if commas and (found[1].lower() != "limit" or len(commas) == 1):  # with three arguments, limit only clips
            nominal = definitions[found.end() : commas[0]]
            definitions = f"{definitions[: found.start()]}({nominal}){definitions[end:]}"
    return definitions


def _kind(line: Line) -> str:
    return line.keyword.partition("(")[0]


def _clashing_names(block: Block) -> list[str]:
    if block.keyword in (".func", ".param"):
        text = block.arguments
        return [name for name in block.names if name in OWN_FUNCTIONS and re.search(rf"\b{name} ?\([^()]*\)", text)]
    return [name for name in block.names if re.fullmatch(OWN_MODEL, name)]


def _with_top_level(lines: list[Line], subcircuit: str) -> list[Line]:
    """xschem writes a schematic's top level between the comments **.subckt and **.ends."""
    starts = (at for at, line in enumerate(lines) if line.text.lower().split()[:2] == ["**.subckt", subcircuit])
    first = next(starts, None)
    if first is None or any(line.text.lower().split()[:2] == [".subckt", subcircuit] for line in lines):
        return lines
    last = next((at for at in range(first, len(lines)) if lines[at].text.lower().startswith("**.ends")), len(lines))
    more = takewhile(lambda line: line.text.startswith("*+"), lines[first + 1 :])
    heading = Line("\n".join([lines[first].text[2:], *(line.text[1:] for line in more)]))
    parts = [block.lines[0] for block in blocks(lines[first:last]) if block.keyword[0] != "."]
    moved = set(parts)
    others = [line for line in lines if line not in moved]
    return [*others, heading, *(replace(line, load=None) for line in parts), Line(".ends")]


def _each_once(kept: list[Block]) -> list[Block]:
    """ngspice takes the first subcircuit or card of a name, but the last function and the last value of a parameter."""
    winners: dict[tuple[str, str], Block] = {}
    for block in kept:
        if block.keyword == ".func":
            winners[block.keyword, block.names[0]] = block
        elif block.keyword != ".param":
            winners.setdefault((block.keyword, block.names[0]), block)
    return [block for block in kept if block.keyword == ".param" or winners[block.keyword, block.names[0]] is block]


def _refuse_what_cannot_run(kept: list[Block], everything: list[Block]) -> None:
    lines = [line for block in kept for line in block.lines]
    defined = {line.words[1].lower() for line in lines if line.keyword == ".subckt"}
    declared = {
        word.lower()
        for block in everything
        for line in block.lines
        if line.keyword == ".global"
        for word in line.words[1:]
    }
    names_verilog = any(block.keyword in (".hdl", ".osdi", "ahdl_include") for block in everything)
    pins: set[str] = set()
    for line in lines:
        if line.keyword == ".subckt":
            pins = {pin.lower() for pin in subcircuit_pins(line.words)}
        nodes = [word.lower() for word in subcircuit_pins(["", *line.words])]
        if line.keyword == ".subckt" and "0" in pins:
            raise InputError(f"{line.words[1]} has a pin called 0, which is always ground; rename that pin")
        if LTSPICE_DEVICE.match(line.text):
            raise InputError(f"it uses {line.words[0]}, a device that only LTspice has; take its maker's PSpice model")
        is_undefined = line.keyword[0] == "x" and nodes and nodes[-1].strip("()") not in defined
        if line.keyword[0] == "n" or (is_undefined and names_verilog):
            raise InputError(f"it uses {line.words[0]}, {VERILOG_A}")
        if is_undefined:
            raise InputError(f"{line.words[0]} needs the subcircuit {nodes[-1]}, which it neither holds nor includes")
        sensed = [
            net
            for inside in re.findall(r"\bv\s*\(([^()]*)\)", line.text.lower())
            for net in re.findall(r"[^\s,]+", inside)
        ]
        unsupplied = declared.intersection([*nodes, *sensed]) - pins - {"gnd", "0"}
        if unsupplied and line.keyword[0] != ".":
            raise InputError(
                f"{line.words[0]} is on the global net {min(unsupplied)}, which nothing would supply; make that a pin"
            )


def _adapted(line: Line, block: Block, clashing: set[str], floating: dict[Block, list[str]]) -> str:
    """The line as ngspice needs it beside our own definitions; empty for one that would act on the whole netlist."""
    if line.keyword[0] == "." and _kind(line) not in IN_SUBCIRCUITS:
        return ""
    text = re.sub(r"(?i)[ \t]+noiseless\b", "", line.text)
    if block.keyword == ".subckt" and "gnd" in map(str.lower, subcircuit_pins(block.lines[0].words)):
        text = _renamed(text, {"gnd"})  # ngspice takes any net of that name for ground, even a pin
    if line is block.lines[-1] and block.keyword == ".subckt":
        leaks = [f"Rfloating{k} {net} 0 {FLOATING_OHMS:g}" for k, net in enumerate(floating[block])]
        text = "\n".join([*leaks, text])
    return _renamed(text, clashing)


def _start_line(text: str) -> str:
    """For a capacitor with an IC, the .ic line that says the same; empty for any other line."""
    words = words_of(text.replace("\n+", " "))
    start = re.search(r"(?i)\bic=(\{.*\}|'[^']*'|\S+)", " ".join(words))
    if not (start and text[0] in "cC"):
        return ""
    if words[2].lower() not in ("0", "gnd"):
        raise InputError(f"{words[0]} has an IC that the operating point would lose; end that capacitor on node 0")
    return f"\n.ic v({words[1]})={start[1]}"


def _floating_nets(subcircuits: list[Block]) -> dict[Block, list[str]]:
    """Layout extraction leaves scraps of metal that only capacitors touch, and those have no operating point."""
    by_name = {block.names[0]: block for block in subcircuits}
    conducting: dict[Block, set[str]] = {}
    floating = {}
    for block in subcircuits:
        is_nested = sum(line.keyword == ".subckt" for line in block.lines) > 1
        ends = [word.lower() for line in block.lines if line.keyword[0] == "c" for word in line.words[1:3]]
        pins = map(str.lower, subcircuit_pins(block.lines[0].words))
        touched = {*_conducting_nets(block, by_name, conducting), *pins, "0", "gnd"}
        floating[block] = [] if is_nested else [net for net in dict.fromkeys(ends) if net not in touched]
    return floating


def _conducting_nets(block: Block, by_name: dict[str, Block], known: dict[Block, set[str]]) -> set[str]:
    """Those on anything but a capacitor, in this subcircuit or behind a pin of one that it uses."""
    if block in known:
        return known[block]
    nets = known[block] = set[str]()  # known at once, so that one which uses itself ends here
    for line in (line for line in block.lines[1:] if line.keyword[0] != "c"):
        *nodes, name = [word.lower() for word in subcircuit_pins(["", *line.words])] or [""]
        if line.keyword[0] == "x" and name in by_name:
            inside = _conducting_nets(by_name[name], by_name, known)
            pins = subcircuit_pins(by_name[name].lines[0].words)
            nets.update([node for node, pin in zip(nodes, pins) if pin.lower() in inside])
        else:
            nets.update(re.split(r"[\s(),=]+", line.text.lower()))
    return nets


def _is_options(line: Line) -> bool:
    return not (line.is_command or line.is_comment) and line.keyword.startswith(".opt")


def _option_words(text: str) -> list[str]:
    """Commas separate options, as spaces do, but not within a formula."""
    return re.findall(r"(?:\{[^{}]*\}|'[^']*'|[^\s,])+", re.sub(r"\s*=\s*", "=", text.replace("\n+", " ")))


def _meaningful_options(line: Line) -> str:
    """The line with only those options; empty if it has none."""
    given = _option_words(line.text)[1:]
    words = [word for word in given if MEANING.match(word)]
    if words == given:
        return line.text
    return " ".join([".options", *words]) if words else ""


def _libraries(lines: list[Line], everything: list[Block], made: dict[Line, str]) -> set[Load]:
    """The loads that ngspice may follow by itself, since nothing in their files had to be changed or left out."""
    spoilt = {line.load for line in lines if line.is_command or made.get(line, line.text) != line.text}
    defined = {name for block in everything if block.lines[0].load or block.lines[0] in made for name in block.names}
    for block in (block for block in everything if block.lines[0] not in made):
        acts = any(line.keyword[0] == "." and _kind(line) not in IN_SUBCIRCUITS for line in block.lines)
        if acts or block.keyword not in DEFINING or _clashing_names(block) or _lacks_a_value(block, defined):
            spoilt.update(line.load for line in block.lines)
    return {line.load for line in lines if line.load and line.load.is_plain and line.load not in spoilt}


def _lacks_a_value(block: Block, defined: set[str]) -> bool:
    """ngspice works out every parameter of a file, and fails on one whose expression names something unknown."""
    text = block.arguments
    if block.keyword != ".param" or re.search(r"\)=(?!=)|\"", text):  # a function, or a string
        return False
    return not set(re.findall(r"(?<![\w.])[a-z_]\w*\b(?! ?\()", text)) <= defined | KNOWN_VALUES


def _note_what_is_left_out(subcircuit: str, lines: list[Line], everything: list[Block], made: dict[Line, str]) -> None:
    """Name every line that ngspice will not get, but for comments."""
    unused = [block for block in everything if block.keyword in DEFINING and block.lines[0] not in made]
    in_unused = {line for block in unused for line in block.lines}
    left_out: dict[str, None] = {}
    for line in lines:
        if line.is_command:
            left_out["commands"] = None
        elif _is_options(line):
            dropped = [word for word in _option_words(line.text)[1:] if not MEANING.match(word)]
            left_out |= dict.fromkeys(f".options {word}" for word in dropped)
        elif not (line.is_comment or made.get(line) or line in in_unused or line.keyword == ".end"):
            left_out[quoted(" ".join(line.words))] = None
    parts = [listing(list(left_out))] if left_out else []
    if unused:
        parts.append(f"{len(unused):,} definition{'s' * (len(unused) > 1)} that it does not use")
    if parts:
        note(f"these are left out of the model {subcircuit}: {'; '.join(parts)}")


def _renamed(text: str, names: set[str]) -> str:
    for name in names:
        text = re.sub(rf"(?i)(?<![\w.$-]){name}(?![\w.$-])", r"\g<0>_maker", text)
    return text
