"""A netlist held against the circuit's list of parts: every element, pin, model card, subcircuit and setting."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..core.circuit import Circuit
from ..core.netlist import Element, analysis_lines, definitions, elements, with_libraries
from ..core.parts import Kind, Value
from ..spice.text import Statement, Words, statements
from .deck import Deck, same_words

SAME_WITHIN = 1e-5
QUOTED = 60  # characters of a statement
SYMMETRIC = (Kind.RESISTOR, Kind.CAPACITOR)
DEFINITIONS = {".subckt": "subcircuit", ".model": "model card"}
OPTIONS = (".options", ".option", ".opt")
# These choose what is written out, and change nothing in the transient.
HARMLESS = (".save", ".print", ".plot", ".meas", ".measure", ".title", ".end")
NOUNS = {
    "r": "resistor", "c": "capacitor", "l": "inductor", "d": "diode", "q": "transistor", "m": "transistor",
    "j": "transistor", "v": "source", "i": "current source", "s": "switch", "w": "switch", "x": "subcircuit call",
    **dict.fromkeys("befgh", "controlled source"),
}  # fmt: skip
LARGEST_ERROR = 1e300  # JSON has no infinity


@dataclass(frozen=True)
class Difference:
    """One way in which a netlist is not its design. `error` is relative, and 1 where no value is at fault."""

    part: str
    fault: str
    error: float = 1.0
    """Relative to the design's value; 1 for anything but a changed plain value."""
    kind: str = "part"

    def __str__(self) -> str:
        return f"{self.kind} {self.part}: {self.fault}"


@dataclass(frozen=True)
class ReadBack:
    """The differences, worst first, with changed starts apart."""

    differences: tuple[Difference, ...]
    start_differences: tuple[Difference, ...]
    """Capacitors that are right, but start at another voltage."""
    largest_error: float


def read_back(deck: Deck, circuit: Circuit) -> ReadBack:
    """Hold a netlist against the circuit that it should be."""
    found, starts = _element_differences(deck, circuit)
    found += [*_definition_differences(deck, circuit), *_setting_differences(deck, circuit)]
    found.sort(key=lambda difference: -difference.error)
    wrong = tuple(difference for difference in found if difference.error > SAME_WITHIN)
    return ReadBack(wrong, tuple(starts), found[0].error if found else 0.0)


def _element_differences(deck: Deck, circuit: Circuit) -> tuple[list[Difference], list[Difference]]:
    designed = {element.name.lower(): element for group in circuit.groups for element in elements(group, circuit)}
    unseen = dict(designed)
    found = []
    starts = []
    for statement in deck.statements:
        name = statement.words[0]
        if name.startswith("."):
            continue
        element = unseen.pop(name.lower(), None)
        if element is None:
            fault = "appears twice" if name.lower() in designed else "is not in the design"
            quoted = _quote(statement.words[1:])
            found.append(Difference(name, f"{fault} ({quoted})", kind=_noun(statement.words, circuit)))
            continue
        words = [word.lower() for word in statement.words[1:]]
        count = len(element.nodes)
        kind = element.device.kind.value
        nodes = tuple("0" if node == "gnd" else node for node in words[:count])
        given, start = _split_start(words[count:])
        wanted, wanted_start = _split_start(element.arguments.lower().replace("\n+", "").split())
        if miswired := _pin_fault(element, nodes, is_charged=bool(wanted_start)):
            found.append(Difference(name, miswired, kind=kind))
        elif changed := _value_fault(deck, element, given, wanted):
            found.append(Difference(name, *changed, kind=kind))
        elif not same_words(start, wanted_start, SAME_WITHIN):
            fault = f"starts at {_quote(start) or '0 V'}, but the design has {_quote(wanted_start) or 'no ic'}"
            starts.append(Difference(name, fault, kind=kind))
    found += [Difference(element.name, "is missing", kind=element.device.kind.value) for element in unseen.values()]
    return found, starts


def _split_start(words: Words) -> tuple[Words, Words]:
    """The words that describe a part, and its initial condition."""
    start = [word for word in words if word.startswith("ic=")]
    return [word for word in words if word not in (*start, "dc", "params:")], start


def _pin_fault(element: Element, nodes: tuple[str, ...], is_charged: bool) -> str | None:
    wanted = element.nodes
    device = element.device
    if nodes == wanted:
        return None
    if len(nodes) < len(wanted):
        return f"has {len(nodes)} of its {len(wanted)} pins"
    if len(wanted) == 2 and nodes == wanted[::-1]:
        return None if device.kind in SYMMETRIC and not is_charged else "is reversed"
    if device.kind in SYMMETRIC:
        return f"joins {' and '.join(nodes)}, not {' and '.join(wanted)}"
    wrong = [at for at in range(len(wanted)) if nodes[at] != wanted[at]]
    if len(wrong) == 2 and sorted(nodes) == sorted(wanted):
        first, second = (device.pins[at] for at in wrong)
        if first.startswith("+ ") and second == "- " + first[2:]:
            return {"input": "inputs swapped", "supply": "supplies swapped"}[first[2:]]
        return f"{first} and {second} swapped"
    return "; ".join(f"its {device.pins[at]} is on {nodes[at]}, not {wanted[at]}" for at in wrong)


def _value_fault(deck: Deck, element: Element, given: Words, wanted: Words) -> tuple[str, float] | None:
    """The fault in words, and its size."""
    if given == wanted:
        return None
    if element.device.value in (Value.OHMS, Value.FARADS, Value.VOLTS) and not element.device.model:
        value = deck.value(given)
        designed = float(wanted[0])
        if value is None:
            return f"has {_quote(given)!r}, which is not a plain value", 1.0
        error = min(abs(value / designed - 1), LARGEST_ERROR) if designed else float(value != 0)
        unit = element.device.value.value
        return f"is {value:.7g} {unit}, but the design has {designed:.7g} {unit}", error
    if same_words(given, wanted, SAME_WITHIN):
        return None
    if not element.device.model:
        return "has another waveform than the design's", 1.0
    return f"has {_quote(given)!r}, but the design has {_quote(wanted)!r}", 1.0


def _definitions_as_read(circuit: Circuit) -> str:
    return with_libraries("\n".join(definitions(circuit)), circuit.libraries)


def _definition_differences(deck: Deck, circuit: Circuit) -> Iterator[Difference]:
    designed: dict[tuple[str, str], list[Statement]] = {}  # the branches of an .if may each define a name
    for statement in statements(_definitions_as_read(circuit)):
        if statement.keyword in DEFINITIONS:
            designed.setdefault(_defined(statement), []).append(statement)
    unseen = {key: own[0] for key, own in designed.items()}
    for statement in deck.statements:
        if statement.keyword not in DEFINITIONS:
            continue
        key = _defined(statement)
        if key in unseen:
            fault = _definition_fault(statement, unseen.pop(key))
        else:
            if any(not _definition_fault(statement, own) for own in designed.get(key, ())):
                continue
            fault = "is defined twice" if key in designed else "is not in the design"
        if fault and (key in designed or key[1] in _used_in(deck.text)):
            yield Difference(key[1], fault, kind=DEFINITIONS[statement.keyword])
    for keyword, name in unseen:
        yield Difference(name, "is missing", kind=DEFINITIONS[keyword])


@functools.lru_cache(maxsize=1)
def _used_in(text: str) -> set[str]:
    """A definition that nothing uses changes nothing."""
    from ..spice.loading import load
    from ..spice.needs import blocks, needed

    everything = list(blocks(load(text.partition("\n")[2], Path())))
    elements = [block for block in everything if block.keyword[0] != "."]
    return {name for block in needed(everything, elements) for name in block.names}


def _defined(statement: Statement) -> tuple[str, str]:
    return statement.keyword, " ".join(statement.words[1:2]).lower()


def _definition_fault(given: Statement, designed: Statement) -> str | None:
    if given == designed:
        return None
    extra = [given.words, *given.body]
    missing = []
    for line in (designed.words, *designed.body):
        match = next((other for other in extra if same_words(other, line, SAME_WITHIN)), None)
        if match is None:
            missing.append(line)
        else:
            extra.remove(match)
    if extra and missing:
        return f"has {_quote(extra[0])!r}, but the design has {_quote(missing[0])!r}"
    if extra:
        return f"has {_quote(extra[0])!r}, which is not in the design"
    return f"lacks {_quote(missing[0])!r}" if missing else None


def _setting_differences(deck: Deck, circuit: Circuit) -> Iterator[Difference]:
    """Statements such as .options, .temp, .ic and .include, any of which can change what is simulated."""
    designed = _settings(statements("\n".join([_definitions_as_read(circuit), *analysis_lines(circuit)])))
    for words in _settings(deck.statements):
        if words[0].lower() == ".tran":
            words = [word if (value := deck.value([word])) is None else repr(value) for word in words]
        match = next((other for other in designed if same_words(words, other, SAME_WITHIN)), None)
        if match is None and words[0].lower() == ".param":  # it shows in whichever value uses it
            continue
        if match is None:
            yield Difference(words[0], f"{_quote(words)!r} is not in the design", kind="statement")
        else:
            designed.remove(match)
    if deck.lines(".tran"):  # a list of parts alone has no settings to lack
        for words in designed:
            yield Difference(words[0], f"{_quote(words)!r} is missing", kind="statement")


def _settings(found: list[Statement]) -> list[Words]:
    """Each option as a statement of its own, since their order and grouping mean nothing."""
    settings: list[Words] = []
    for statement in found:
        keyword = statement.keyword
        if keyword in OPTIONS:
            settings += [[OPTIONS[0], word] for word in statement.words[1:]]
        elif keyword.startswith(".") and keyword not in (*HARMLESS, *DEFINITIONS):
            settings.append(statement.words)
    return settings


def _noun(words: Words, circuit: Circuit) -> str:
    for device in circuit.devices:
        if device.letter == words[0][0].upper() and device.model in map(str.lower, words[1:]):
            return device.kind.value
    return NOUNS.get(words[0][0].lower(), "element")


def _quote(words: Words) -> str:
    text = " ".join(words)
    return text if len(text) <= QUOTED else text[: QUOTED - 3] + "..."
