"""One fixed machine, on which a problem is only a configuration."""

import csv
import logging
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.architectures.inverter.machine.loading import load
from hopfield_analog.architectures.inverter.machine.wires import reduced
from hopfield_analog.devices.programming import nearest, programmed
from hopfield_analog.formats.machine_file import read_machine
from hopfield_analog.formats.option_files import with_files_read
from hopfield_analog.solvers.solve import prepare, run_batch

PICK, OTHER = CIRCUITS / "pick_two.toml", "knapsack:n=5"
IDEAL_SELECTOR_OHMS = 326
SMALL = (
    'variables = 6\nrows = 3\nwire_ohms = {wire}\n{more}\n[synapse]\nmin_siemens = "1u"\nmax_siemens = 4e-5\n{cell}\n'
)


@pytest.fixture
def machine(tmp_path):
    def written(cell="", more="", wire=200):
        (tmp_path / "m.toml").write_text(SMALL.format(cell=cell, more=more, wire=wire))
        return tmp_path / "m.toml"

    return written


def elements(netlist):
    return [(part.name, part.nodes) for part in netlist.circuit.parts()]


def test_two_problems_differ_only_in_values_and_the_faults_stay_in_place(machine):
    path = machine('stuck_on = "3%"\nstuck_off = "3%"')
    first, second = (
        ha.netlist(each, machine=path, whole=True, parts_seed=4, seed=len(str(each))) for each in (PICK, OTHER)
    )
    assert elements(first) == elements(second)
    same = [
        a.value == b.value for a, b in zip(first.circuit.parts(), second.circuit.parts()) if a.role.name == "neuron"
    ]
    assert all(same) and first.text != second.text
    for name, stuck in first.loaded.die.stuck.items():
        assert (stuck == second.loaded.die.stuck[name]).all()
        assert (second.loaded.built[name][stuck > 0] == 4e-5).all() and not second.loaded.built[name][stuck < 0].any()
    assert (ha.netlist(PICK, machine=path, parts_seed=5).loaded.die.stuck[name] != stuck).any()


def test_the_reduction_is_the_whole_mesh_in_ngspice(machine):
    path = machine('error = "3%"\noff_siemens = 2e-7\nstuck_on = "1%"')
    whole, small = (ha.compare(OTHER, machine=path, whole=each, effort=0.004) for each in (True, False))
    assert whole.agree and small.agree and whole.window_error < 0.01
    ends = [each.circuit.state[-1, :5] for each in (whole, small)]
    assert ends[0] == pytest.approx(ends[1], abs=0.01)


def test_the_reduction_is_badcrossbars():
    level = logging.root.level, logging.root.handlers[:]
    badcrossbar = pytest.importorskip("badcrossbar")
    logging.root.level, logging.root.handlers = level  # its import turns logging on
    rng = np.random.default_rng(0)
    siemens, volts = rng.uniform(1e-6, 4e-5, (5, 7)) * (rng.random((5, 7)) < 0.7), rng.random(7)
    with np.errstate(divide="ignore"):
        amps = badcrossbar.compute(volts[:, None], 1 / siemens.T, 300.0).currents.output[0]
    assert reduced(siemens, 300.0)[0] @ volts == pytest.approx(amps, rel=1e-9)
    assert siemens @ volts != pytest.approx(amps, rel=0.03)


def test_programming_makes_up_for_the_wires_and_is_written_out(cli, machine, tmp_path):
    path, table = machine(), tmp_path / "cells.csv"
    configuration = ha.netlist(OTHER, machine=path).loaded.configuration
    wanted, asked = (each["variables to rows"] for each in (configuration.wanted, configuration.asked))
    in_range = wanted >= 1e-6
    assert reduced(asked / (1 + IDEAL_SELECTOR_OHMS * asked), 200)[0][in_range] == pytest.approx(
        wanted[in_range], rel=1e-3
    )
    assert asked[asked > 0].min() == 1e-6
    assert 1.03 * wanted.max() < asked.max() <= 4e-5
    assert cli("netlist", OTHER, "--machine", path, "-o", tmp_path / "a.cir", "--configuration", table)[0] == 0
    rows = [row for row in csv.DictReader(table.read_text().splitlines()) if row["array"] == "variables to rows"]
    assert [float(row["target_siemens"]) for row in rows] == pytest.approx(asked[asked > 0], rel=1e-5)


def test_a_cells_levels_error_and_measured_spread():
    cell, rng = read_machine(CIRCUITS / "machines" / "array64.toml").synapse, np.random.default_rng(0)
    assert nearest(replace(cell, levels=4), np.array([0.4, 0.6, 19, 99]) * 1e-6) == pytest.approx(
        [0, 1e-6, 14e-6, 40e-6]
    )
    asked = np.full(4000, 2e-5)
    assert programmed(cell, asked, rng).std() == pytest.approx(0.05 * 39e-6, rel=0.05)
    measured = read_machine(CIRCUITS / "machines" / "rram" / "machine.toml").synapse
    young, old = (programmed(replace(measured, age_seconds=age), asked, rng).std() for age in (0.01, 1e5))
    assert 1e-7 < young < old / 1.5 < 1e-5


@pytest.mark.parametrize(
    ("cell", "more", "cause"),
    [
        ("eror = 1", "", "did you mean 'error'"),
        ("levels = 1", "", "levels"),
        ('stuck_on = "70%"\nstuck_off = "70%"', "", "stuck_on"),
        ("age_seconds = 1", "", "age_seconds"),
        (
            f'measured = "{CIRCUITS}/machines/rram/cells.csv"\nage_seconds = 2',
            "",
            "age_seconds must be one of the measured ages: 0.01, 1, 100000",
        ),
        ('model = "cell.cir"', "", "subcircuit"),
        ("read_volts = 1", "", "move it above"),
        ("", "read_volts = -1", "read_volts"),
    ],
)
def test_a_bad_file_is_refused_by_key(machine, cell, more, cause):
    with pytest.raises(ha.InputError, match=cause):
        ha.netlist(PICK, machine=machine(cell, more))


def test_a_problem_that_does_not_fit_says_what_it_needs(cli, machine):
    status, _, err = cli("check", "sat:n=5", "--machine", machine())
    assert status == 2
    assert "it needs 5 variables and" in err and "6 variables and 3 rows" in err


def test_check_has_the_margin_of_read_volts_and_names_weights_out_of_range(machine):
    path, uneven = machine(more="read_volts = 0.3"), ha.cop2([1] * 6, A=[[400, 4, 5, 6, 7, 9]], lower=[402])
    check = ha.check(OTHER, machine=path, effort=0.002)
    assert not {"read_volts", "range"} & {each.rule for each in check.violations}
    assert [0.1 < each.value <= 0.3 for each in check.margins if each.rule == "read_volts"] == [True]
    assert list(check.energies) == ["the neurons", "the drivers", "the array", "the flag", "the idle neurons"]
    assert sum(check.energies.values()) == pytest.approx(check.energy_joules, rel=0.01)
    assert check.to_dict()["area_mm2"]["the cells"] == pytest.approx((144 + 16 * 42) * 7.8e-6, rel=0.01)
    narrow = replace(read := read_machine(path), synapse=replace(read.synapse, min_siemens=3e-5))
    assert "range" in [each.rule for each in ha.check(uneven, machine=narrow, effort=0.002).violations]


@pytest.mark.parametrize("option", ["machine", "synapse"])
def test_the_users_own_cell_is_simulated(machine, tmp_path, option):
    (tmp_path / "cell.cir").write_text(".subckt rram a b g=1u\nB1 a b i=g*v(a,b)*(1+0.01*v(a,b)^2)\n.ends\n")
    path = machine('model = "cell.cir"\nsubcircuit = "rram"\nparameter = "g"')
    assert "programmedcell r=" in ha.netlist(OTHER, **{option: path}).text
    assert ha.compare(OTHER, effort=0.004, **{option: path}).window_error < 0.02
    (tmp_path / "cell.cir").write_text(".subckt rram a b g=1k\nR1 a b {g}\n.ends\n")
    with pytest.raises(ha.InputError, match="conductance in siemens"):
        ha.netlist(OTHER, **{option: path})


def test_the_objective_and_the_rows_each_get_a_synapses_whole_range(machine):
    groups = ha.netlist("cars:n=6", synapse=machine("levels = 4")).circuit.synapses
    by_role = {group.role: np.concatenate([g.values for g in groups if g.role == group.role]) for group in groups}
    assert min(ohms.min() for ohms in by_role.values()) == pytest.approx(25e3)
    assert all(len(np.unique(ohms[ohms < 1e11].round(3))) <= 4 for ohms in by_role.values())
    assert all((ohms < 1e11).mean() > 0.5 for ohms in by_role.values())


def test_each_key_can_be_swept_and_a_netlist_records_its_machine(machine, tmp_path, in_process, undrawn):
    path, vary = machine(), {"error": ["0%", "5%"], "machine.wire_ohms": [0, 1]}
    study = ha.sweep(OTHER, machine=path, vary=vary, solver="fast", effort=0.01, runs=1, out=tmp_path / "study")
    shown = [(p.options["error"], p.options["machine.wire_ohms"]) for p in study.points]
    assert shown == [(0, 0), (0, 1), (0.05, 0), (0.05, 1)]
    (tmp_path / "a.cir").write_text(ha.netlist(OTHER, machine=path, effort=0.002).text)
    assert ha.compare(netlist=tmp_path / "a.cir").agree


def test_a_die_is_built_once_for_all_the_runs_that_a_worker_is_sent(machine):
    before = load.cache_info().misses
    job = prepare(ha.load(OTHER), with_files_read(ha.Options(machine=machine(), parts_seed=77, effort=0.002)), "fast")
    for seed in range(3):
        run_batch(pickle.loads(pickle.dumps(job)), [seed])
    assert load.cache_info().misses == before + 1


def test_compare_catches_two_swapped_outputs_on_a_faulty_die(machine, tmp_path):
    path = machine('error = "5%"\nstuck_on = "1%"\nstuck_off = "1%"')
    text = ha.netlist(OTHER, machine=path, effort=0.01).text
    swapped = re.sub(r"(?m)^(R\S+) x5 s0 ", r"\1 xb5 s0 ", re.sub(r"(?m)^(R\S+) xb5 s0 ", r"\1 x5  s0 ", text))
    assert swapped != text
    verdicts = []
    for name, own in (("right.cir", text), ("wrong.cir", swapped)):
        (tmp_path / name).write_text(own)
        comparison = ha.compare(netlist=tmp_path / name)
        verdicts.append((comparison.agree, comparison.window_error < 0.01))
    assert verdicts == [(True, True), (False, False)]


def test_compile_network_takes_a_machine(machine):
    assert ha.compile_network(OTHER, machine=machine()).kind == "lagrange"
