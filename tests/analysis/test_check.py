"""`check`: its rules, the power and the parts list."""

import csv
import re

import numpy as np
import pytest
from conftest import CIRCUITS, board

import hopfield_analog as ha
from hopfield_analog.circuit.record import netlist_of
from hopfield_analog.circuit.transient import transient
from hopfield_analog.core.options import NETWORKS
from hopfield_analog.report.files import write_bom

BREADBOARD, PICK_TWO = CIRCUITS / "breadboard.toml", CIRCUITS / "pick_two.toml"
REAL = {"opamp": "opa4197", "series": "E96", "tolerance": "1%"}


def test_twenty_real_cars_pass_every_check():
    check = ha.check(CIRCUITS / "cars20_real.toml")
    assert check.violations == ()
    assert check.run.objective <= 67


def test_check_predicts_oscillation(cli):
    check = ha.check(BREADBOARD, rc=3e-7)
    assert {"stability", "ripple"} <= {violation.rule for violation in check.violations}
    tail = check.trace.x[check.trace.time > 0.8 * check.trace.time[-1]]
    assert np.diff(np.sign(tail - tail.mean(axis=0)), axis=0).astype(bool).sum(axis=0).max() >= 4
    assert "did not settle" in cli("solve", BREADBOARD, "--rc", 3e-7)[2]
    mended = float(re.search(r"--rc to (\S+)", check.violations[0].remedy)[1])
    assert ha.check(BREADBOARD, rc=mended).ok


@pytest.mark.parametrize(
    ("rule", "options", "flag"),
    [
        ("resistor range", {"resistance": 200}, "--resistance"),
        ("resistor range", {"resistance": 5e6}, "--resistance"),
        ("lost weights", {"resistance": 5e7}, "--resistance"),
        ("load current", {"resistance": 300}, "--resistance"),
        ("output swing", {"span": 5, "supply": 5}, "--supply"),
        ("supply", {"supply": 20}, "--supply"),
        ("supply", {"supply": 4}, "raise --supply"),
        ("reverse voltage", {"span": 10}, "--span"),
        ("sink current", {"opamp": "lm324", "resistance": 300}, "--resistance"),
        ("offset", {"constraint_gain": 1, "gamma": 300}, "--constraint-gain"),
        ("tolerance", {"tolerance": "20%"}, "--tolerance"),
        ("tolerance", {"tolerance": "5%", "topology": "dense"}, "--topology"),
    ],
)
def test_each_rule_names_a_part_and_an_option(rule, options, flag):
    settings = {"opamp": "tl074", "series": "E96", "effort": 0.2} | options
    (violation,) = (v for v in ha.check(PICK_TWO, **settings).violations if v.rule == rule)
    assert flag in violation.remedy
    assert rule == "lost weights" or f"\n{violation.part} " in ha.netlist(PICK_TWO, **settings).text


def test_breadboard_power_and_parts_list(cli, tmp_path):
    status, result, _ = cli("check", BREADBOARD, "--bom", tmp_path / "bom.csv", "--json")
    assert (status, result["ok"], result["violations"], result["run"]["objective"]) == (0, True, [], 4)
    quiescent = 19 * 1.4e-3 * 24
    assert quiescent < result["power_watts"] < 1.2 * quiescent
    assert result["energy_joules"] == pytest.approx(result["power_watts"] * result["run"]["circuit_seconds"])
    assert 0 < result["settling_seconds"] < result["run"]["circuit_seconds"] / 2
    rows = list(csv.DictReader((tmp_path / "bom.csv").read_text().splitlines()))
    counts = {
        kind: sum(int(row["quantity"]) for row in rows if row["kind"] == kind) for kind in {r["kind"] for r in rows}
    }
    assert counts == {"resistor": 98, "capacitor": 9, "op-amp": 5, "transistor": 18, "analog switch": 9}


def test_ideal_power_by_hand():
    # At rest, 1 V drives the 100k sense resistor and -1 V the 100k bias resistor.
    check = ha.check(ha.cop2(A=[[1]], b=[1]), network="projection", start=[1])
    assert check.power_watts == pytest.approx(2e-5, rel=0.01)


@pytest.mark.parametrize("rc", [1e-6, 1e-8])
def test_instability_is_reported_even_where_the_clamps_end_the_ringing(rc):
    check = ha.check(ha.cop2([1, 2, 3], A=[[1, 1, 1]], b=[1]), opamp="lm324", rc=rc)
    assert check.violations[0].rule == "stability"
    assert "RC may be too small" in ha.solve(check.problem, opamp="lm324", rc=rc).warnings[0]


@pytest.mark.parametrize(
    "options", [{}, {"start": [0.9] * 32}, {"network": "projection"}], ids=["random", "given", "19"]
)
def test_no_amplifier_saturates_during_the_reset(options):
    built = board("cars:n=8", opamp="tl074", series="E96", tolerance="1%", effort=0.05, **options)
    with transient(built, netlist_of(built)) as raw:
        assert abs(raw.read([f"v(l{j})" for j in range(11)])[raw.seconds > built.circuit.sizing.rc_seconds]).max() < 10


def test_a_bias_resistor_out_of_range_is_named():
    check = ha.check(ha.cop2([1, 0.05]), anneal=False, noise=0, resistance=1e6, effort=0.1, network="descent")
    assert [(v.rule, v.part) for v in check.violations if v.rule == "resistor range"] == []
    check = ha.check(ha.cop2([1, 0.02]), anneal=False, noise=0, resistance=1e6, effort=0.1, network="descent")
    assert ("resistor range", "Rref0_s1") in [(v.rule, v.part) for v in check.violations]


@pytest.mark.parametrize("network", NETWORKS)
def test_the_parts_list_accounts_for_every_element(cli, tmp_path, network):
    netlist = ha.netlist("hubs:n=3,p=2", network=network, **REAL)
    write_bom(netlist.circuit, tmp_path / "bom.csv")
    rows = list(csv.DictReader((tmp_path / "bom.csv").read_text().splitlines()))
    listed = [name for row in rows for name in row["references"].split()]
    listed += {source.split()[0] for row in rows for source in row["fed_by"].split(";") if source}
    top = re.sub(r"(?s)\.subckt.*?\.ends", "", netlist.text.partition("\n")[2])
    assert sorted(listed) == sorted(re.findall(r"(?m)^[A-Za-z]\S*", top))
