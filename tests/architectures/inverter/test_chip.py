"""A machine as a whole chip: its neuron under any conditions, its flag, and programming around its faults."""

import itertools
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.formats.machine_file import read_machine

CELL = ha.Synapse(min_siemens=2e-6, max_siemens=4e-5, error=0.05)
SMALL = ha.Machine(variables=6, rows=40, wire_ohms=1, read_volts=0.3, synapse=CELL)
CLAUSES = ha.load("sat:n=5")
# Square-law transistors of our own, in a library with two corners.
LIBRARY = "".join(
    f""".lib {corner}
.model ownn nmos (level=1 vto={n_volts} kp=200u lambda=0.15 cgso=0.5n cgdo=0.3n)
.model ownp pmos (level=1 vto=-{p_volts} kp=70u lambda=0.15 cgso=0.5n cgdo=0.3n)
.endl
"""
    for corner, n_volts, p_volts in (("usual", 0.6, 0.6), ("skewed", 0.4, 0.85))
)
MODEL = """.lib "corners.lib" usual
.subckt inverter in out vdd vss size=1
Mn out in vss vss ownn w={size*0.3u} l=0.3u
Mp out in vdd vdd ownp w={size*0.9u} l=0.3u
.ends
.subckt switch d g s b size=1
Mn d g s b ownn w={size*1u} l=0.3u
.ends
"""
NEURON = 'model = "own.cir"\nsubcircuit = "inverter"\npins = ["in", "out", "v+", "v-"]\nsupply_volts = [0, 2.4]\n'


@pytest.fixture(scope="module")
def neuron(tmp_path_factory):
    folder = tmp_path_factory.mktemp("neuron")
    for name, text in (("corners.lib", LIBRARY), ("own.cir", MODEL), ("own.toml", NEURON + 'switch = "switch"\n')):
        (folder / name).write_text(text)
    return folder / "own.toml"


def with_cell(machine, **keys):
    return replace(machine, synapse=replace(machine.synapse, **keys))


def test_one_configuration_solves_under_other_conditions(neuron):
    usual = {"machine": SMALL, "neuron": neuron, "duration": 1000}
    other = usual | {"corner": "skewed", "supply": 2.1, "temperature": 100}
    first, second = (ha.netlist(CLAUSES, **each) for each in (usual, other))
    for name, asked in first.loaded.configuration.asked.items():
        assert np.array_equal(asked, second.loaded.configuration.asked[name])
    assert first.circuit.sizing.rc_seconds == second.circuit.sizing.rc_seconds
    assert "skewed" in second.text.partition("* --- Models")[2] and "Vvcc vcc 0 2.1" in second.text
    assert not np.array_equal(first.network.terms[0].lags, second.network.terms[0].lags)
    comparison = ha.compare(CLAUSES, **other)
    run = comparison.circuit_run
    assert comparison.agree and run.held and run.feasible
    by_fast = ha.solve(CLAUSES, solver="fast", **other).runs[0]
    watts = [each.energy_joules / each.circuit_seconds for each in (run, by_fast)]
    assert 0.6 < watts[0] / watts[1] < 1.6


def test_inverters_on_their_own_supply_put_no_more_than_read_volts_across_a_cell():
    inverter = CIRCUITS / "neurons" / "inverter.toml"
    check = ha.check("maxcut:n=4", machine=SMALL, neuron=inverter, duration=300)
    assert check.ok and [0.1 < each.value <= 0.3 for each in check.margins if each.rule == "read_volts"] == [True]


def test_a_corner_that_the_library_lacks_is_named(neuron):
    with pytest.raises(ha.InputError, match="--corner ss"):
        ha.netlist(CLAUSES, machine=SMALL, neuron=neuron, corner="ss")
    assert any("corner" in warning for warning in ha.netlist(CLAUSES, machine=SMALL, corner="ss").warnings)


def test_the_latches_stay_as_they_are_once_the_flag_has_risen(tmp_path):
    run = ha.solve(CLAUSES, machine=SMALL, duration=600).runs[0]
    assert run.held and run.found_at_seconds < 5e-6
    (tmp_path / "a.cir").write_text(ha.netlist(CLAUSES, machine=SMALL, duration=600).text)
    printed = subprocess.run(["ngspice", "-b", "a.cir"], cwd=tmp_path, check=True, capture_output=True, text=True)
    finals = [float(volts) > 1.5 for volts in re.findall(r"final_\w+\s*=\s*(\S+)", printed.stdout)]
    assert finals == [*map(bool, run.x), True]


def test_the_flag_stays_low_where_there_is_no_solution(tmp_path):
    clauses = [f"{a} {b} {c} 0" for a, b, c in itertools.product((1, -1), (2, -2), (3, -3))]
    (tmp_path / "none.cnf").write_text("\n".join(["p cnf 3 8", *clauses]))
    run = ha.solve(tmp_path / "none.cnf", machine=SMALL, duration=400).runs[0]
    assert (run.held, run.feasible) == (False, False)


def test_on_a_poor_die_no_point_that_breaks_a_clause_leaves_every_row_off():
    poor = with_cell(SMALL, error=0.25, stuck_on=0.04, stuck_off=0.04)
    points = np.array(list(itertools.product((0.0, 1.0), repeat=5)))
    wrong = np.array([x for x in points if CLAUSES.violated(x)]).T
    for die in range(12):
        parts = ha.netlist(CLAUSES, machine=poor, parts_seed=die).loaded.conductances
        outputs = np.vstack([wrong, np.zeros((len(parts.up) - 5, wrong.shape[1]))])
        inputs = (parts.plus @ outputs + parts.minus @ (1 - outputs) + parts.up[:, None]) / parts.total[:, None]
        assert (inputs[5:].max(axis=0) > 0.5).all(), die


def test_programming_gets_round_stuck_cells(tmp_path, in_process, undrawn):
    machine = with_cell(read_machine(CIRCUITS / "machines" / "array64.toml"), stuck_on=0.005, stuck_off=0.005)
    study = ha.sweep("sat:n=40", machine=replace(machine, wire_ohms=0), solver="fast", dies=8, runs=4, out=tmp_path)
    assert study.points[0].die_yield == 1


def test_with_an_objective_a_computer_picks_and_the_flag_is_refused(cli):
    machine = CIRCUITS / "machines" / "array64.toml"
    words = ["solve", "maxcut:n=6", "--machine", machine, "--solver", "fast"]
    assert "a computer scores the chip's samples" in cli(*words)[1]
    status, _, err = cli(*words, "--readout", "held")
    assert status == 2 and "an objective" in err


def test_the_time_by_fast_counts_the_reset_and_the_flag():
    solution = ha.solve(CLAUSES, solver="exact").x
    runs = [ha.solve(CLAUSES, machine=SMALL, start=solution, solver=each).runs[0] for each in ("ngspice", "fast")]
    assert [run.x for run in runs] == [solution] * 2
    assert [run.found_at_seconds for run in runs] == pytest.approx([58e-8] * 2, rel=0.1)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("maxcut:n=10", {"topology": "passive", "neuron": CIRCUITS / "neurons" / "inverter.toml"}),
        ("maxcut:n=10", {"topology": "passive", "network": "lagrange"}),
        ("knapsack:n=5", {"topology": "passive", "neuron": CIRCUITS / "neurons" / "inverter.toml", "duration": 400}),
        ("knapsack:n=5", {"machine": SMALL, "duration": 400}),
    ],
    ids=["passive", "ideal passive", "inverters", "machine"],
)
def test_the_energy_by_fast_is_within_a_factor_of_two(problem, options):
    measured, estimated = (ha.solve(problem, solver=each, **options).runs[0] for each in ("ngspice", "fast"))
    assert 0.5 < estimated.energy_joules / measured.energy_joules < 2


def test_the_whole_subcircuit_is_a_hierarchy_that_solves_when_driven_as_it_says(tmp_path):
    problem = ha.cop2(A=[[1, 1, 0], [0, 1, 1], [1, 0, 1]], lower=[1, 1, -np.inf], upper=[np.inf, np.inf, 1])
    machine = replace(SMALL, variables=3, rows=4)
    text = ha.netlist(problem, machine=machine, whole=True, subcircuit=True, start=[0, 0, 0]).text
    names = set(re.findall(r"(?m)^\.subckt (\w+)", text))
    assert {"hopfield", "chip_variable", "chip_row", "chip_cell", "variables_to_rows", "banks"} <= names
    assert not re.search(r"(?m)^V", text)
    pins = re.search(r"(?m)^\.subckt hopfield (.*)", text.replace("\n+", ""))[1]
    sources = re.findall(r"(?m)^\* (?:Supply|Drive) (\w+) with (.*?)(?: V\.)?$", text)
    outputs = pins.split()[:4]
    bench = ["a user's bench", text, f"Xchip {pins} hopfield", *(f"V{net} {net} 0 {value}" for net, value in sources)]
    bench += [".options method=gear", ".tran 5n 4u", *(f".meas tran at_{net} find v({net}) at=3.9u" for net in outputs)]
    (tmp_path / "a.cir").write_text("\n".join([*bench, ".end\n"]))
    printed = subprocess.run(["ngspice", "-b", "a.cir"], cwd=tmp_path, check=True, capture_output=True, text=True)
    *x, held = (float(volts) > 1.5 for volts in re.findall(r"at_\w+\s*=\s*(\S+)", printed.stdout))
    assert held and not problem.violated(x)


def test_a_die_that_cannot_test_a_row_is_named_as_the_cause():
    hopeless = with_cell(SMALL, stuck_on=0.3, stuck_off=0.45)
    check = ha.check(CLAUSES, machine=hopeless, duration=20)
    assert "too poor to test one of the rows" in str(check.violations)


def test_a_start_on_the_wrong_side_does_not_agree(tmp_path):
    options = {"machine": SMALL, "duration": 60, "start": [1, 1, 1, 1]}
    text = ha.netlist("maxcut:n=4", **options).text
    (tmp_path / "a.cir").write_text(re.sub(r"(?m)^(Vvhigh vhigh 0) .*", r"\1 0.146", text))
    with pytest.raises(ha.InputError, match="give machine= again"):
        ha.compare("maxcut:n=4", netlist=tmp_path / "a.cir")
    assert ha.compare("maxcut:n=4", netlist=tmp_path / "a.cir", machine=SMALL).start_error == 1


def test_weak_cells_get_capacitors_that_outweigh_the_inverters_own():
    weak = with_cell(SMALL, min_siemens=2.5e-8, max_siemens=1e-6)
    assert ha.compare("knapsack:n=3", machine=weak, neuron=CIRCUITS / "neurons" / "inverter.toml", duration=100).agree


def test_the_zeroing_lasts_through_a_long_run():
    """In these 30 ms, ngspice's usual gmin would move a threshold by the whole swing."""
    options = {"machine": SMALL, "neuron": CIRCUITS / "neurons" / "inverter.toml", "rc": "100u", "duration": 300}
    assert ha.compare("maxcut:n=3", **options).agree


def test_a_netlist_that_has_lost_its_flag_is_refused(tmp_path):
    text = ha.netlist(CLAUSES, machine=SMALL).text
    (tmp_path / "a.cir").write_text(
        re.sub(r"(?m)^Xflag .*", "Vfollow follow 0 3", text).replace("v(held)", "v(follow)")
    )
    with pytest.raises(ha.SimulatorError, match=r"did not save v\(held\)"):
        ha.solve(CLAUSES, netlist=tmp_path / "a.cir", machine=SMALL)
