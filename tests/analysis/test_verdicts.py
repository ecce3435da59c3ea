"""`compare` agrees on a right circuit, and its traces tell a broken circuit of inverters from a good one."""

import re

import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha

STANDARD_CELL = DATA / "faults" / "standard_cell.toml"
INVERTERS = {"topology": "passive", "network": "lagrange", "neuron": STANDARD_CELL, "effort": 0.1}


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("maxcut:n=6", {"neuron": STANDARD_CELL, "topology": "passive"}),
        ("sat:n=4,seed=1", {"opamp": "opa4197", "effort": 0.1}),
        ("knapsack:n=6", {"opamp": "mcp6004", "effort": 0.1}),
        ("knapsack:n=12", {"machine": CIRCUITS / "machines" / "array64.toml", "effort": 0.1}),
    ],
    ids=["an inverter's start", "sharp swings", "large offsets", "a machine's fast row"],
)
def test_a_right_circuit_agrees(problem, options):
    assert ha.compare(problem, **options).agree


def test_steps_that_are_too_long_are_shortened_and_the_output_says_so(cli, monkeypatch):
    from hopfield_analog.core import ideal

    monkeypatch.setattr(ideal, "STEP_ERROR", 10 * ideal.STEP_ERROR)
    status, out, _ = cli("compare", "maxcut:n=6", "--effort", 0.3)
    assert (status, "3 times shorter" in out) == (0, True)


def traces_agree(folder, text):
    (folder / "edited.cir").write_text(text)
    return ha.compare("knapsack:n=6", netlist=folder / "edited.cir").traces_agree


def test_a_deleted_synapse_shows_though_it_moves_its_input_by_under_three_per_cent(tmp_path):
    text = ha.netlist("knapsack:n=6", **INVERTERS).text
    broken, count = re.subn(r"(?m)^R\S+ xb?6 s3 .*\n", "", text)
    assert (count, traces_agree(tmp_path, text), traces_agree(tmp_path, broken)) == (1, True, False)


def test_a_corner_that_shifts_the_threshold_shows(tmp_path):
    text = ha.netlist("knapsack:n=6", **INVERTERS).text
    assert traces_agree(tmp_path, text.replace("vth0=0.75", "vth0=0.6")) is False
