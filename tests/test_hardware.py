import csv
import re

import eseries
import numpy as np
import pytest
from conftest import CIRCUITS, board

import hopfield_analog as ha
from hopfield_analog.circuit.part_models import real_opamp
from hopfield_analog.circuit.parts import Kind
from hopfield_analog.opamps import PRESETS
from hopfield_analog.options.groups import NETWORKS
from hopfield_analog.report.files import write_bom
from hopfield_analog.simulation.ngspice import run_ngspice
from hopfield_analog.simulation.transient import board_netlist, transient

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


def test_twenty_real_cars_pass_every_check():
    check = ha.check(CIRCUITS / "cars20_real.toml")
    assert check.violations == ()
    assert check.run.objective <= 67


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


def test_every_breadboard_finds_the_optimum():
    result = ha.solve(BREADBOARD, tolerance="5%", runs=10, jobs=1)
    assert [(run.objective, run.feasible) for run in result.runs] == [(4, True)] * 10


def test_ideal_power_by_hand():
    # At rest, 1 V drives the 100k sense resistor and -1 V the 100k bias resistor.
    check = ha.check(ha.cop2(A=[[1]], b=[1]), network="projection", start=[1])
    assert check.power_watts == pytest.approx(2e-5, rel=0.01)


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


@pytest.mark.parametrize("rc", [1e-6, 1e-8])
def test_instability_is_reported_even_where_the_clamps_end_the_ringing(rc):
    check = ha.check(ha.cop2([1, 2, 3], A=[[1, 1, 1]], b=[1]), opamp="lm324", rc=rc)
    assert check.violations[0].rule == "stability"
    assert "RC may be too small" in ha.solve(check.problem, opamp="lm324", rc=rc).warnings[0]


def test_a_brief_real_projection_is_compared_along_its_length():
    comparison = ha.compare(CIRCUITS / "equation19.toml", opamp="opa4197", gamma=1000)
    assert comparison.agree
    assert (comparison.window_errors > 0).mean() > 0.5


@pytest.mark.parametrize(
    "options", [{}, {"start": [0.9] * 32}, {"network": "projection"}], ids=["random", "given", "19"]
)
def test_no_amplifier_saturates_during_the_reset(options):
    built = board("cars:n=8", opamp="tl074", series="E96", tolerance="1%", effort=0.05, **options)
    with transient(built, board_netlist(built, "")) as raw:
        assert abs(raw.read([f"v(l{j})" for j in range(11)])[raw.seconds > built.circuit.sizing.rc_seconds]).max() < 10


def test_deep_saturation_does_not_stall_ngspice():
    check = ha.check("cars:n=10", opamp="tl074", start=[0.9] * 40, constraint_gain=50, effort=0.1, timeout=120)
    assert len(check.trace.time) < 1000


def test_a_bias_resistor_out_of_range_is_named():
    check = ha.check(ha.cop2([1, 0.05]), anneal=False, noise=0, resistance=1e6, effort=0.1, network="descent")
    assert [(v.rule, v.part) for v in check.violations if v.rule == "resistor range"] == []
    check = ha.check(ha.cop2([1, 0.02]), anneal=False, noise=0, resistance=1e6, effort=0.1, network="descent")
    assert ("resistor range", "Rref0_s1") in [(v.rule, v.part) for v in check.violations]


def test_a_weak_bias_is_the_difference_of_two_resistors_in_range():
    parts = {part.name: part.nominal for part in ha.netlist("cars:n=20", opamp="opa4197").circuit.parts(Kind.RESISTOR)}
    assert max(parts.values()) <= 22e6
    assert 1 / (1 / parts["Rref0_s3"] - 1 / parts["Rrefn0_s3"]) == pytest.approx(66.5e6, rel=0.02)


@pytest.mark.parametrize("network", NETWORKS)
def test_the_parts_list_accounts_for_every_element(cli, tmp_path, network):
    netlist = ha.netlist("hubs:n=3,p=2", network=network, **REAL)
    write_bom(netlist.circuit, tmp_path / "bom.csv")
    rows = list(csv.DictReader((tmp_path / "bom.csv").read_text().splitlines()))
    listed = [name for row in rows for name in row["references"].split()]
    listed += {source.split()[0] for row in rows for source in row["fed_by"].split(";") if source}
    top = re.sub(r"(?s)\.subckt.*?\.ends", "", netlist.text.partition("\n")[2])
    assert sorted(listed) == sorted(re.findall(r"(?m)^[A-Za-z]\S*", top))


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
