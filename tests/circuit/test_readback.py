"""Edits of every kind to every kind of part: compare must name each one."""

import random
import re
from collections import namedtuple

import pytest
from conftest import CIRCUITS, board

import hopfield_analog as ha
from hopfield_analog.circuit.deck import Deck
from hopfield_analog.circuit.readback import read_back
from hopfield_analog.circuit.record import netlist_of
from hopfield_analog.core.options import NETWORKS
from hopfield_analog.core.parts import Kind

BREADBOARD = CIRCUITS / "breadboard.toml"
Mutant = namedtuple("Mutant", "kind line new name")
NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(e[+-]?\d+)?")


def remove(words, pins, rng):
    return []


def add(words, pins, rng):
    return [words, [words[0] + "_extra", *words[1:]]]


def reverse(words, pins, rng):
    first, second = rng.choice([(a, b) for a in pins for b in pins if words[a] < words[b]])
    swapped = list(words)
    swapped[first], swapped[second] = words[second], words[first]
    return [swapped]


def rewire(words, pins, rng):
    at = rng.choice(pins)
    return [[*words[:at], "x1" if words[at] != "x1" else "x2", *words[at + 1 :]]]


def change(words, pins, rng):
    """One of its numbers, or else its model."""
    head, tail = words[: pins[-1] + 1], " ".join(words[pins[-1] + 1 :])
    if numbers := list(NUMBER.finditer(tail)):
        hit = rng.choice(numbers)
        return [[*head, f"{tail[: hit.start()]}{1.01 * float(hit[0]) or 0.01}{tail[hit.end() :]}"]]
    return [[*head, tail + "2"]]


def mutants(built, rng):
    """For one part of each role, each edit: that edit, its line, the lines in its place, and the name to be given."""
    where = {line.split(" ")[0]: line for line in lines_of(built)}
    for group in built.circuit.groups:
        name, pins = rng.choice(group.names()), range(1, len(group.pins) + 1)
        has_no_direction = group.device.kind in (Kind.RESISTOR, Kind.CAPACITOR) and group.initial_volts is None
        for edit in (remove, add, rewire, change) if has_no_direction else (remove, add, reverse, rewire, change):
            new = [" ".join(words) for words in edit(where[name].split(), pins, rng)]
            yield Mutant(edit, where[name], new, name + "_extra" if edit is add else name)


def lines_of(built):
    return netlist_of(built).replace("\n+", " ").split("\n")


def with_edits(built, edits):
    replaced = {edit.line: edit.new for edit in edits}
    return "\n".join(new for line in lines_of(built) for new in replaced.get(line, [line]))


def small_problem():
    flows = [[0, 3, 1], [2, 0, 4], [1, 1, 0]]
    return ha.hub_location(flows, 2, coordinates=[[0, 0], [1, 2], [3, 1]])


@pytest.mark.parametrize("opamp", ["ideal", "tl074"])
@pytest.mark.parametrize(
    ("network", "topology"),
    [(name, "factored") for name in NETWORKS[1:]] + [(name, "dense") for name in NETWORKS[1:-1]],
)
def test_each_wrong_part_is_named_and_no_other(network, topology, opamp):
    options = {"network": network, "topology": topology, "opamp": opamp, "effort": 0.02, "tolerance": "1%"}
    if network == "projection":
        options |= {"start": [0.4] * 9, "hold": small_problem().variables[0]}
    built, rng = board(small_problem(), **options), random.Random(0)
    edits = list(mutants(built, rng))
    assert len(edits) > 20
    for kind in (remove, add, reverse, rewire, change):
        alike = [edit for edit in edits if edit.kind is kind]
        found = read_back(Deck.read(with_edits(built, alike)), built.circuit)
        named = [difference.part for difference in (*found.differences, *found.start_differences)]
        assert sorted(named) == sorted(edit.name for edit in alike)


@pytest.mark.parametrize("opamp", ["ideal", "tl074"])
def test_compare_names_an_edit_even_if_the_circuit_then_fails(tmp_path, opamp):
    options = {"opamp": opamp, "effort": 0.02, "noise": 0, "tolerance": "1%"}
    built = board(small_problem(), **options)
    for edit in random.Random(0).sample(list(mutants(built, random.Random(0))), 6):
        (tmp_path / "a.cir").write_text(with_edits(built, [edit]))
        comparison = ha.compare(small_problem(), netlist=tmp_path / "a.cir", timeout=2, **options)
        assert not comparison.agree
        assert [each.part for each in (*comparison.differences, *comparison.start_differences)] == [edit.name]


@pytest.mark.parametrize("options", [{"activation": "tanh"}, {"opamp": "tl074"}], ids=str)
def test_any_changed_line_of_a_model_is_named(options):
    built = board("cars:n=4", **options)
    lines = lines_of(built)
    model, tried = None, 0
    for at, line in enumerate(lines):
        if model is None and line.startswith((".subckt", ".model")):
            model, is_card = line.split()[1], line.startswith(".model")
        if model and not line.startswith((".subckt", ".ends")):
            for new in ("", line + " m=2", NUMBER.sub(lambda number: str(2 * float(number[0]) + 1), line)):
                if new != line:
                    found = read_back(Deck.read("\n".join([*lines[:at], new, *lines[at + 1 :]])), built.circuit)
                    assert [difference.part for difference in found.differences] == [model]
                    tried += 1
        if model and (is_card or line.startswith(".ends")):
            model = None
    assert tried >= 8


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Xx4 0 m4", "Xx4 m4 0", "op-amp Xx4: inputs swapped"),
        ("Xx4 0 m4 vcc vee", "Xx4 0 m4 vee vcc", "op-amp Xx4: supplies swapped"),
        ("Qlow2 m2 0 x2", "Qlow2 x2 0 m2", "transistor Qlow2: collector and emitter swapped"),
        ("Qlow2 m2 0 x2", "Qlow2 m2 upper x2", "transistor Qlow2: its base is on upper, not 0"),
        ("x2 clampnpn", "x2 clamppnp", "transistor Qlow2: has 'clamppnp', but the design has 'clampnpn'"),
        ("Vvcc vcc 0 12.0", "Vvcc vcc 0 DC 9V", "source Vvcc: is 9 V, but the design has 12 V"),
        ("Vvcc vcc 0", "Vvcc 0 vcc", "source Vvcc: is reversed"),
        ("\n.end\n", "\nD1 x0 0 any\n.end\n", "diode D1: is not in the design (x0 0 any)"),
        ("\n.end\n", "\n.temp 85\n.end\n", "statement .temp: '.temp 85' is not in the design"),
        (".options klu", ".options klu temp=85", "statement .options: '.options temp=85' is not in the design"),
        (".options klu\n", "", "statement .options: '.options klu' is missing"),
    ],
)
def test_differences_in_words(old, new, words):
    netlist = ha.netlist(BREADBOARD)
    assert old in netlist.text
    assert list(map(str, read_back(Deck.read(netlist.text.replace(old, new)), netlist.circuit).differences)) == [words]


def test_other_spellings_of_the_same_circuit_are_no_difference():
    netlist = ha.netlist(BREADBOARD)
    text = netlist.text.upper().replace("VVCC VCC 0 12.0", "Vvcc vcc gnd dc 12V").replace("BF=200", "BF = 0.2k")
    assert read_back(Deck.read(text.replace("\n.END\n", "\n.save v(s0)\n.end\n")), netlist.circuit).differences == ()


def test_the_report_separates_the_parts_from_the_traces(cli, tmp_path):
    def compare(extra, *flags):
        (tmp_path / "a.cir").write_text(ha.netlist(BREADBOARD).text.replace("\n.end\n", f"\n{extra}\n.end\n"))
        return cli("compare", BREADBOARD, "--netlist", tmp_path / "a.cir", *flags)

    status, out, _ = compare("Cstray s0 0 5p")
    assert (status, out.split("\n")[0]) == (
        1,
        "breadboard.toml: the netlist DIFFERS from the design in 1 part; the traces agree",
    )
    assert "capacitor Cstray: is not in the design" in out
    assert "1 part; the traces DISAGREE" in compare("Cstray s1 x1 1u")[1]
    status, result, _ = compare("Vshort vcc 0 0", "--json", "--out", tmp_path / "out")
    assert (status, result["agree"], result["traces_agree"], result["window_error"]) == (1, False, None, None)
    assert (result["differences"][0]["part"], "ngspice" in result["failure"]) == ("Vshort", True)
    assert "could not be simulated" in (tmp_path / "out" / "report.html").read_text()


def test_an_edit_that_oscillates_does_not_run_for_ever(tmp_path):
    tank = "Lring ring 0 1u\nCring ring 0 100n ic=100"
    small = ha.cop2([1])
    (tmp_path / "a.cir").write_text(ha.netlist(small).text.replace("\n.end\n", f"\n{tank}\n.end\n"))
    assert "may oscillate" in ha.compare(small, netlist=tmp_path / "a.cir").failure


def test_a_missing_simulator_is_not_blamed_on_the_edit(cli, tmp_path, monkeypatch):
    (tmp_path / "a.cir").write_text(ha.netlist(BREADBOARD).text.replace("Xx4 0 m4", "Xx4 m4 0"))
    monkeypatch.setenv("HOPFIELD_ANALOG_NGSPICE", "/nowhere/ngspice")
    assert cli("compare", BREADBOARD, "--netlist", tmp_path / "a.cir")[0] == 3
