import re

import eseries
import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.core.ngspice import run_ngspice
from hopfield_analog.core.parts import Kind
from hopfield_analog.devices.opamps import PRESETS
from hopfield_analog.devices.real.models import real_opamp

BREADBOARD, PICK_TWO = CIRCUITS / "breadboard.toml", CIRCUITS / "pick_two.toml"
REAL = {"opamp": "opa4197", "series": "E96", "tolerance": "1%"}
# Gain-bandwidth in MHz, slew rate in V/us, offset in mV and swing in V on the preset's supply.
FIGURES = {
    "opa4197": (10, 20, 0.025, 11.975),
    "tl074": (4, 13, 3, 11),
    "mcp6004": (1, 0.6, 4.5, 2.725),
    "lm324": (1.3, 0.4, 2, 10.5),
}


def bench(name, source, gain, stop, load=1e5):
    """Times and output of a non-inverting amplifier."""
    opamp = PRESETS[name]
    netlist = f"""bench
{real_opamp(opamp)}
Vp vcc 0 {opamp.supply_volts}
Vn vee 0 {-opamp.supply_volts}
Vin in 0 {source}
X1 in back vcc vee out opamp vos={opamp.offset_volts}
Efeedback back 0 out 0 {1 / gain}
Rload out 0 {load}
.options filetype=binary
.tran {stop / 4000} {stop} uic
.end
"""
    with run_ngspice(netlist, stop, ["v(out)"]) as raw:
        return raw.seconds, raw.read(["v(out)"])[:, 0]


@pytest.mark.parametrize("name", FIGURES)
def test_presets_on_the_bench(name):
    megahertz, slew, millivolts, swing = FIGURES[name]
    tau = 100 / (2 * np.pi * megahertz * 1e6)
    time, out = bench(name, f"PWL(0 0 {10 * tau} 0 {10.001 * tau} 1m)", 100, 20 * tau)
    rest = np.interp(10 * tau, time, out)
    assert rest / 100 * 1e3 == pytest.approx(millivolts, rel=0.1)
    rise = time[np.argmax(out > rest + 0.632 * (out[-1] - rest))] - 10 * tau
    assert 100 / (2 * np.pi * rise) / 1e6 == pytest.approx(megahertz, rel=0.1)

    time, out = bench(name, "PWL(0 0 1n 0 2n 1)", 1e6, 3 * swing / slew * 1e-6)
    assert (np.diff(out) / np.diff(time)).max() / 1e6 == pytest.approx(slew, rel=0.1)
    assert out[-1] == pytest.approx(swing, rel=0.01)
    amps = bench(name, "1", 1e6, 3 * swing / slew * 1e-6, load=1)[1][-1]
    assert amps == pytest.approx(PRESETS[name].output_amps, rel=0.1)


@pytest.mark.parametrize("network", ["hopfield", "enhanced", "descent", "hill-climbing", "projection"])
def test_real_circuits_follow_their_twins(network):
    effort = {"descent": 0.03, "hill-climbing": 0.03, "projection": 1}.get(network, 0.4)
    comparison = ha.compare("cars:n=5", network=network, effort=effort, **REAL)
    assert comparison.agree
    assert comparison.ideal_error > comparison.window_error


def test_the_circuit_is_all_parts():
    text = ha.netlist("cars:n=5", network="enhanced", **REAL).text
    top = re.sub(r"(?s)\.subckt.*?\.ends", "", text)
    assert all(re.match(r"Bn\d+ n\d+ 0 v=pwl\(time", line) for line in re.findall(r"(?m)^[BEFGH].*", top))
    assert "ic=" not in text


def test_swapped_inputs_are_exposed(tmp_path):
    text = ha.netlist(BREADBOARD).text
    (tmp_path / "a.cir").write_text(text.replace("Xl0 0 ls0", "Xl0 ls0 0"))
    assert not ha.compare(BREADBOARD, netlist=tmp_path / "a.cir").traces_agree


def test_a_wrong_start_resistor_shows_in_the_real_trace(tmp_path):
    text = re.sub(r"(?m)^(Rrefn0_r0 \S+ \S+) .*", r"\1 16k", ha.netlist(PICK_TWO, opamp="opa4197").text)
    (tmp_path / "a.cir").write_text(text)
    assert not ha.compare(PICK_TWO, opamp="opa4197", netlist=tmp_path / "a.cir").traces_agree


@pytest.mark.parametrize("series", ["E24", "E96", "E192"])
def test_values_are_rounded_then_scattered(series):
    parts = list(ha.netlist("cars:n=6", series=series, tolerance="2%").circuit.parts(Kind.RESISTOR, Kind.CAPACITOR))
    values = set(eseries.series(eseries.ESeries[series]))
    digits = len(str(min(values)))
    assert all(int(f"{p.nominal:.6e}".replace(".", "")[:digits]) in values for p in parts if p.name[0] == "R")
    errors = np.array([part.value / part.nominal - 1 for part in parts])
    assert 0.019 < abs(errors).max() <= 0.02
    assert errors.all()


def test_parts_seed_fixes_the_board():
    def board(seed, **options):
        circuit = ha.netlist("cars:n=4", seed=seed, **REAL, **options).circuit
        return [(part.name, part.value) for part in circuit.parts(Kind.RESISTOR, Kind.CAPACITOR, Kind.OPAMP)]

    assert board(0) != board(1) == board(0, parts_seed=1) == board(5, parts_seed=1)


def test_every_breadboard_finds_the_optimum():
    result = ha.solve(BREADBOARD, tolerance="5%", runs=10, jobs=1)
    assert [(run.objective, run.feasible) for run in result.runs] == [(4, True)] * 10


def test_own_figures_and_a_makers_subcircuit(tmp_path):
    (tmp_path / "slow.toml").write_text('like = "tl074"\nbandwidth_hz = 4e4\n')
    rc = [ha.netlist(PICK_TWO, opamp=opamp).circuit.sizing.rc_seconds for opamp in ("tl074", tmp_path / "slow.toml")]
    assert rc[1] == pytest.approx(100 * rc[0])
    # In PSpice's dialect, where LIMIT clips, and with the pins in another order.
    (tmp_path / "maker.lib").write_text(
        ".SUBCKT AMP1 OUT INN INP VN VP\nG1 0 P VALUE={LIMIT(1m*V(INP,INN),-0.5m,0.5m)}\nR1 P 0 100MEG\nC1 P 0 40P\n"
        "G2 P 0 VALUE={V(P)-LIMIT(V(P),-10,10)}\nE1 OUT 0 P 0 1\nR2 VP VN 24K\n.ENDS\n.END\n"
    )
    text = 'like = "tl074"\nmodel = "maker.lib"\nsubcircuit = "AMP1"\npins = ["out", "in-", "in+", "v-", "v+"]\n'
    (tmp_path / "maker.toml").write_text(text)
    comparison = ha.compare(PICK_TWO, opamp=tmp_path / "maker.toml")
    assert (comparison.agree, comparison.circuit_run.objective) == (True, 4)
    for old, new, message in (("AMP1", "AMP2", "unknown subcircuit"), ('"out", ', "", "pins must list")):
        (tmp_path / "maker.toml").write_text(text.replace(old, new))
        with pytest.raises(ha.InputError, match=message):
            ha.netlist(PICK_TWO, opamp=tmp_path / "maker.toml")


def test_a_brief_real_projection_is_compared_along_its_length():
    comparison = ha.compare(CIRCUITS / "equation19.toml", opamp="opa4197", gamma=1000)
    assert comparison.agree
    assert (comparison.window_errors > 0).mean() > 0.5


def test_deep_saturation_does_not_stall_ngspice():
    check = ha.check("cars:n=10", opamp="tl074", start=[0.9] * 40, constraint_gain=50, effort=0.1, timeout=120)
    planned = check.circuit.stop_seconds / check.circuit.analysis.step_seconds
    assert len(check.trace.time) < 1.5 * planned


def test_a_weak_bias_is_the_difference_of_two_resistors_in_range():
    parts = {part.name: part.nominal for part in ha.netlist("cars:n=20", opamp="opa4197").circuit.parts(Kind.RESISTOR)}
    assert max(parts.values()) <= 22e6
    assert 1 / (1 / parts["Rref0_s3"] - 1 / parts["Rrefn0_s3"]) == pytest.approx(66.5e6, rel=0.02)


def test_the_allowance_for_settling_follows_the_board():
    def allowance(**options):
        return ha.solve("cars:n=8", solver="fast", effort=0.5, **options).runs[0].allowance

    assert allowance() == 0.05 < allowance(tolerance="0.01%") < 0.052 < allowance(tolerance="1%") < 0.15
    # A tie leaves both outputs a quarter of the way from their limits, however fine the resistors are.
    tie = ha.cop2([0, 0.2], [[0.2, 0], [0, 0.2]], [[1, 1]], [1])
    run = ha.solve(tie, anneal=False, noise=0, tolerance="0.01%").runs[0]
    assert (0.1 < run.vertex_distance < 0.3, run.settled) == (True, False)


def test_a_bare_tolerance_in_a_design_is_questioned(cli, tmp_path):
    design = tmp_path / "d.toml"
    design.write_text("[problem]\nc = [1]\n[circuit]\ntolerance = 0.5\n")
    for words in (["netlist", "-o", tmp_path / "a.cir"], ["solve"], ["compare"], ["check"]):
        assert 'is read as 50%; write tolerance = "0.5%"' in cli(*words, design)[2]
    assert ha.load_design(design).options.tolerance == 0.5
    assert ha.load_design(design, tolerance="1%").warnings == ()
