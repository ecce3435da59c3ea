"""The user's own neuron, the passive circuit, and the knobs of a device study."""

import json
import re

import numpy as np
import pytest
from conftest import CIRCUITS, brute_force

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.architectures.passive import wiring as passive
from hopfield_analog.core.wiring import Wiring

INVERTER, LIMITER = (CIRCUITS / "neurons" / f"{name}.toml" for name in ("inverter", "limiter"))
RNG = np.random.default_rng(0)
CUT = ha.load("maxcut:n=10")
MIXED = ha.cop2(RNG.normal(size=8), RNG.normal(size=(8, 8)))
HOPPING = {"topology": "passive", "network": "lagrange"}


def neuron(folder, body, pins=("in", "out"), name="mine", more=""):
    (folder / "mine.cir").write_text(f".subckt mine a y\n{body}\n.ends\n{more}")
    (folder / "mine.toml").write_text(f'model = "mine.cir"\nsubcircuit = "{name}"\npins = {json.dumps(pins)}\n')
    return folder / "mine.toml"


def transfer(path, **options):
    return ha.compile_network(CUT, neuron=path, **options).activation.transfer


def test_sign_threshold_swing_and_delay_are_measured(tmp_path):
    path = neuron(tmp_path, "B1 m 0 v=2-tanh(4*(v(a)-1))\nR1 m y 1k\nC1 y 0 1n")
    found = transfer(path)
    assert (found.sign, found.threshold) == (-1, pytest.approx(1, abs=0.005))
    assert found.swing == pytest.approx((2 - 0.9**0.5, 2 + 0.9**0.5), abs=0.005)
    assert found.delay_seconds == pytest.approx(1e-6, rel=0.2)
    assert "too slow for its static curve" in ha.compare(CUT, neuron=path, rc=5e-6, effort=0.05).warnings[0]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"body": "R1 a y 1k", "name": "other"}, "unknown subcircuit 'other'"),
        ({"body": "R1 a y 1k", "pins": ("in", "out", "v+")}, "mine has 2 pins, and pins lists 3"),
        ({"body": "R1 a y 1k", "pins": ("in", "vdd")}, "pins must list"),
        ({"body": "V1 y 0 1\nR1 a 0 1k"}, "is flat"),
        ({"body": "B1 y 0 v=v(a)*v(a)+v(a)"}, "not monotonic"),
        ({"body": "B1 y 0 v=tanh(1e5*v(a))"}, "like a comparator"),
        ({"body": "R1 a y 1k", "more": ".include models"}, "models, which is not a file"),
        ({"body": "R1 a y 1k", "more": '.lib "gone.lib" tt'}, "gone.lib, which is not a file"),
    ],
)
def test_a_neuron_that_cannot_serve_is_refused_with_the_cause(tmp_path, given, cause):
    with pytest.raises(ha.InputError, match=cause):
        ha.netlist(CUT, neuron=neuron(tmp_path, **given))


def test_a_library_loads_by_its_section_and_its_mismatch_follows_the_seed(tmp_path):
    (tmp_path / "pdk").mkdir()
    (tmp_path / "pdk" / "all.lib").write_text(".lib tt\n.param slope=9\n.endl\n.lib off\n.param slope=0\n.endl\n")
    body = ".param shift=agauss(0,0.02,1)\nB1 y 0 v=-tanh({slope}*(v(a)-{shift}))"
    path = neuron(tmp_path, body, more='.lib "pdk/all.lib" tt')

    def outputs(parts_seed):
        return ha.solve(CUT, neuron=path, topology="passive", effort=0.02, parts_seed=parts_seed).runs[0].outputs

    assert outputs(1) == outputs(1) != outputs(2)


@pytest.mark.parametrize("celsius", [27, 85])
def test_a_limiter_as_the_activation(celsius):
    comparison = ha.compare("cars:n=5", neuron=LIMITER, temperature=celsius, effort=0.3)
    assert comparison.agree and comparison.circuit_run.feasible
    assert ha.solve("cars:n=5", neuron=LIMITER, temperature=celsius, solver="fast").feasible


def test_heat_narrows_a_limiter_and_moves_the_clamps():
    assert transfer(LIMITER, temperature=85).span_volts == pytest.approx(transfer(LIMITER).span_volts - 0.23, abs=0.04)
    assert ha.compare("cars:n=4", opamp="opa4197", temperature=125, effort=0.2).window_error < 0.015


@pytest.mark.parametrize("problem", [CUT, MIXED], ids=["cut", "mixed"])
@pytest.mark.parametrize("options", [{"topology": "passive"}, HOPPING], ids=["hopfield", "lagrange"])
def test_the_passive_circuit_follows_its_equation(problem, options):
    comparison = ha.compare(problem, tolerance="5%", effort=0.3, **options)
    assert comparison.agree and comparison.window_error < 0.01
    assert ha.netlist(problem, **options).circuit.opamp_count == 0


def test_an_amplifier_that_does_not_invert_or_centre(tmp_path):
    path = neuron(tmp_path, "B1 y 0 v=1.5+1.5*tanh(20*(v(a)-0.7))")
    comparison = ha.compare(MIXED, neuron=path, tolerance="2%", **HOPPING)
    assert comparison.agree and comparison.circuit_run.objective == pytest.approx(brute_force(MIXED))


def test_rows_fold_into_a_passive_circuit():
    assert ha.solve("cars:n=5", topology="passive").feasible
    assert ha.netlist("cars:n=5", **HOPPING).circuit.network.size > ha.netlist("cars:n=5").circuit.network.size


@pytest.mark.parametrize(
    "role", [passive.WEIGHTS, passive.BIASES, passive.DRIVES, passive.COUPLINGS], ids=lambda role: role.name
)
def test_a_fault_in_the_passive_wiring_is_caught(role, monkeypatch):
    original = Wiring.resistors

    def shifted(wiring, own, first, second, ohms):
        original(wiring, own, first, second, ohms / 10 if own == role else ohms)

    monkeypatch.setattr(Wiring, "resistors", shifted)
    assert ha.compare(MIXED, effort=0.3, **HOPPING).traces_agree is False


def test_inverters_find_a_cut_and_the_report_shows_their_curve(tmp_path):
    result = ha.solve(CUT, neuron=INVERTER, out=tmp_path, **HOPPING)
    assert result.objective == brute_force(CUT) and (tmp_path / "neuron.png").exists()
    check = ha.check(CUT, neuron=INVERTER, **HOPPING)
    assert check.energy_joules == pytest.approx(result.runs[0].energy_joules) and 1e-4 < check.power_watts < 1e-2
    assert plots.plot_neuron(check.circuit).get_ylabel() == "output (V)"


def conductances(**options):
    circuit = ha.netlist(MIXED, **options).circuit
    return np.unique(np.concatenate([1 / group.values for group in circuit.synapses]).round(14))


@pytest.mark.parametrize("topology", ["factored", "dense", "passive"])
def test_synapses_keep_to_their_devices_levels(topology):
    assert conductances(topology=topology, weight_bits=2, max_conductance="30u") == pytest.approx([1e-5, 2e-5, 3e-5])
    limited = conductances(topology=topology, min_conductance="10uS", max_conductance="30uS")
    assert (limited[0], limited[-1]) == pytest.approx((1e-5, 3e-5)) and len(limited) > 3
    assert ha.compare(MIXED, topology=topology, weight_bits=2, effort=0.2).agree


def test_the_gain_of_tanh():
    comparison = ha.compare(MIXED, activation="tanh", gain=3, effort=0.2)
    assert comparison.agree and comparison.network.activation.output(np.array(1e-4)) == pytest.approx(0.5003)


def test_a_study_over_sizes_has_time_and_energy_and_resumes(cli, tmp_path, request, in_process):
    flags = ("--topology", "passive", "--network", "lagrange", "--effort", 0.3, "--runs", 4, "--jobs", 1)
    words = ("sweep", "maxcut", "--vary", "n=6,10", "--vary", "weight_bits=1,4", *flags, "--out", tmp_path, "--json")
    first = cli(*words)[1]
    request.getfixturevalue("undrawn")
    second = cli(*words)[1]
    assert (first["new_runs"], second["new_runs"], first["points"]) == (16, 0, second["points"])
    assert [point["variables"] for point in first["points"]] == [6, 6, 10, 10]
    for point in first["points"]:
        low, high = point["tts99_interval"]
        assert low <= point["tts99_circuit_seconds"] <= high
        assert 1e-5 < point["ets99_joules"] / point["tts99_circuit_seconds"] < 1e-2
    assert (tmp_path / "solution.png").exists()
    assert re.search("2 problems and 1 targets", cli("sweep", "maxcut", "queens", "--target", 3, "--out", tmp_path)[2])


def test_problems_of_one_name_stay_apart_in_a_study(tmp_path, undrawn, in_process):
    problems = [ha.cop2([1, -2]), ha.cop2([3, -4])]
    sweep = ha.sweep(problems, solver="exact", runs=1, jobs=1, out=tmp_path)
    assert {point.options["problem"]: point.target for point in sweep.points} == {"problem (1)": -2, "problem (2)": -4}
    with pytest.raises(ha.InputError, match="did you mean 'feasible'"):
        plots.plot_sweep(sweep, "feasable")
