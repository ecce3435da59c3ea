"""What a board can be built from. None of this needs KiCad."""

import re

import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.pcb import catalogue
from hopfield_analog.pcb.build import assemble_board
from hopfield_analog.pcb.choices import heat_findings, slow_enough
from hopfield_analog.pcb.kicad.installation import SETTING
from hopfield_analog.pcb.order_files import parts_list
from hopfield_analog.pcb.values import resistance

BUILDABLE = {"opamp": "opa4197", "series": "E96", "anneal": False, "noise": 0, "standalone": True}


def assembled(problem, **options):
    options = BUILDABLE | options
    chosen = ha.Options(**options)
    return assemble_board(
        ha.netlist(problem, **options).circuit, chosen.technology.real_opamp, chosen.tolerance or 0.01
    )


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"noise": 0.1}, "--noise 0"),
        ({"anneal": True}, "--no-anneal"),
        ({"network": "hill-climbing"}, "--network lagrange"),
        ({"opamp": "mcp6004"}, "--supply"),
        ({"supply": 18}, "--supply"),
        ({"rc": 5}, "lower --rc"),
    ],
)
def test_what_cannot_be_built_is_refused_with_its_remedy(options, remedy):
    with pytest.raises(ha.InputError, match=remedy):
        assembled("cars:n=4", **options)


def test_no_input_floats_and_every_supply_pin_is_decoupled():
    assembly = assembled(CIRCUITS / "breadboard.toml", opamp="tl074")
    assert [net for net, pins in assembly.nets.items() if len(pins) < 2] == []
    supplied = {(each, pin) for each in assembly.components for pin, rail in each.product.supplies if rail != "GND"}
    assert supplied == {
        (assembly.home[gate.beside[0]], gate.beside[1])
        for gate in assembly.home
        if gate.purpose.startswith("decoupling of")
    }


def test_order_codes_follow_the_makers_schemes():
    assert [catalogue.resistor(ohms).order_code for ohms in (49.9, 3320, 1e6)] == [
        "RC0603FR-0749R9L", "RC0603FR-073K32L", "RC0603FR-071ML",
    ]  # fmt: skip
    assert [catalogue.capacitor(farads).order_code for farads in (6.8e-12, 470e-12, 100e-9)] == [
        "C0603C689C5GACTU", "C0603C471J5GACTU", "C1206C104J5GACTU",
    ]  # fmt: skip


def test_a_resistance_above_the_largest_is_a_chain():
    gates = resistance(22.1e6, ("a", "b"), "weight", "Ra_b")
    assert [gate.product.value for gate in gates] == ["10M", "10M", "2.1M"]
    assert [gates[0].nets[0], gates[0].nets[1], gates[2].nets[1]] == ["a", gates[1].nets[0], "b"]


def test_a_value_that_is_not_made_above_a_megohm_is_two_resistors():
    assert [gate.product.value for gate in resistance(1.42e6, ("a", "b"), "weight", "Ra_b", precise=True)] == [
        "1.4M",
        "20k",
    ]


@pytest.mark.parametrize(("tolerance", "family"), [("1%", "RC0603F"), ("0.5%", "RT0603B")])
def test_the_resistors_that_are_ordered_meet_the_tolerance(tolerance, family):
    assembly = assembled(CIRCUITS / "breadboard.toml", opamp="tl074", tolerance=tolerance)
    own = [each for each in assembly.components if each.gates[0].name.startswith("R")]
    assert {each.product.order_code[:7] for each in own} == {family}


def test_many_leds_on_a_high_supply_draw_a_warning():
    circuits = [ha.netlist("cars:n=12", supply=volts, **BUILDABLE).circuit for volts in (12, 15)]
    assert [len(heat_findings(circuit)) for circuit in circuits] == [0, 1]


def test_a_fast_circuit_is_slowed_unless_its_rc_was_given():
    circuit = ha.netlist("maxcut:n=6", **BUILDABLE).circuit
    assert [(choice.option, choice.value) for choice in slow_enough(ha.Options(), circuit)] == [("rc", 22e-6)]
    assert slow_enough(ha.Options(rc=5e-6), circuit) == []


def test_another_version_of_kicad_is_refused_by_its_number(cli, tmp_path, monkeypatch):
    (tmp_path / "kicad-cli").write_text("#!/bin/sh\necho 10.0.1\n")
    (tmp_path / "kicad-cli").chmod(0o755)
    monkeypatch.setenv(SETTING, str(tmp_path / "kicad-cli"))
    status, _, error = cli("board", "cars:n=4", "--out", tmp_path / "board")
    assert status == 3 and "is KiCad 10, not 9" in error


def test_no_line_of_the_parts_list_is_too_long_and_capacitors_name_their_dielectric():
    headings, *rows = parts_list(assembled("cars:n=16"))
    bought = [dict(zip(headings, row)) for row in rows]
    assert max(row["Quantity"] for row in bought) == 200
    assert all(re.fullmatch(r"\S+ (C0G|X7R) \S+ \d+V", row["Comment"]) for row in bought if row["Designator"][0] == "C")


def test_without_kicad_the_error_says_how_to_install_it(cli, tmp_path, monkeypatch):
    monkeypatch.setenv(SETTING, str(tmp_path / "missing"))
    status, _, error = cli("board", "cars:n=4", "--out", tmp_path / "board")
    assert status == 3 and "install KiCad 9" in error
