"""Portable netlists, in ngspice and in gnucap; and subcircuits."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.bench.captures import read_capture
from hopfield_analog.core.ngspice import run_ngspice

BREADBOARD, KNAPSACK = CIRCUITS / "breadboard.toml", CIRCUITS / "knapsack.toml"
ANNEALED = (CIRCUITS / "pick_two.toml", {"opamp": "opa4197", "effort": 0.2, "tolerance": "1%"})
needs_gnucap = pytest.mark.skipif(not shutil.which("gnucap"), reason="install gnucap and gnucap-default-plugins0")


def gnucap(netlist, folder):
    (folder / "deck.cir").write_text(netlist.text)
    done = subprocess.run(["gnucap", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True, timeout=300)
    assert "^ ?" not in done.stdout  # how it marks what it cannot read
    (folder / "gnucap.txt").write_text(done.stdout)
    return folder / "gnucap.txt"


def outputs(netlist, seconds):
    with run_ngspice(netlist.text, netlist.circuit.stop_seconds, []) as raw:
        return raw.interpolated([f"v({net})" for net in netlist.circuit.outputs], seconds)


@needs_gnucap
@pytest.mark.parametrize(("design", "options"), [(BREADBOARD, {}), ANNEALED])
def test_gnucap_and_ngspice_agree(tmp_path, design, options):
    usual, portable = (ha.netlist(design, portable=each, **options) for each in (False, True))
    assert not re.search(r"(?im)^(b|\.save)|klu|filetype", portable.text)
    capture, circuit = read_capture(gnucap(portable, tmp_path)), usual.circuit
    running = capture.seconds > circuit.reset_seconds + circuit.sizing.rc_seconds / 2
    for netlist in (usual, portable):
        apart = outputs(netlist, capture.seconds[running]) - capture.values[running, : len(circuit.outputs)]
        assert abs(apart).max() < 0.01 * circuit.sizing.span_volts


@needs_gnucap
def test_gnucap_follows_a_lagrange_knapsack(tmp_path):
    options = {"opamp": "opa4197", "effort": 0.03}
    path = gnucap(ha.netlist(KNAPSACK, portable=True, **options), tmp_path)
    comparison = ha.compare(KNAPSACK, measured=path, **options)
    assert comparison.agree and "windows" in comparison.reason and comparison.limit == 0.03


def test_a_refusal_names_the_part():
    with pytest.raises(ha.InputError, match="activation Xg0 .* --opamp"):
        ha.netlist(KNAPSACK, portable=True)


@pytest.mark.parametrize(("options", "volts"), [({"topology": "passive"}, (1, 0)), ({"opamp": "tl074"}, (12, -12))])
def test_a_subcircuit_says_what_its_supply_pins_need(options, volts):
    text = ha.netlist("maxcut:n=4", subcircuit=True, **options).text
    assert "* Supply vcc with {} V.\n* Supply vee with {} V.".format(*volts) in text


def test_a_subcircuit_keeps_the_resistors_on_its_supply_pins():
    problem = ha.cop2([3, -2, 1], [[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    whole, alone = (ha.netlist(problem, topology="passive", subcircuit=each).text for each in (False, True))
    biases = [line for line in whole.splitlines() if line.startswith(("Rvcc", "Rvee"))]
    assert biases and set(biases) <= set(alone.splitlines()) and alone.count("* Supply") == 2


@pytest.mark.parametrize("options", [{}, {"opamp": "opa4197"}])
def test_two_subcircuits_convert_two_voltages(options):
    netlist = ha.netlist(CIRCUITS / "converter.toml", subcircuit=True, **options)
    circuit, lines = netlist.circuit, ["a larger design", netlist.text]
    rails = "vcc vee" if options else ""
    lines += [f"Vcc vcc 0 {circuit.sizing.supply_volts}", f"Vee 0 vee {circuit.sizing.supply_volts}"]
    for name, code in (("a", 5), ("b", 12)):
        lines.append(f"V{name} {name} 0 {circuit.sizing.span_volts * code / 16}")
        lines.append(f"X{name} {name} {name}0 {name}1 {name}2 {name}3 {rails} hopfield")
    lines += [f".tran {circuit.analysis.step_seconds} {circuit.stop_seconds} uic", ".end"]
    with run_ngspice("\n".join(lines), circuit.stop_seconds, []) as raw:
        bits = raw.read([f"v({name}{k})" for name in "ab" for k in range(4)])[-1] > circuit.threshold_volts
    assert (bits.reshape(2, 4) @ 2 ** np.arange(4)).tolist() == [5, 12]
