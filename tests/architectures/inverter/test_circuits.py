"""Rows from inverters: the circuit, its model and its checks."""

import re

import numpy as np
import pytest
from conftest import CIRCUITS, DATA, brute_force

import hopfield_analog as ha

CELLS = {"topology": "passive", "network": "lagrange"}
INVERTER, KNAPSACK = CIRCUITS / "neurons" / "inverter.toml", CIRCUITS / "knapsack.toml"
ASSIGNMENT = ha.cop2(
    [4, 9, 2, 7, 1, 8, 3, 6, 5], A=np.r_[np.kron(np.eye(3), [1, 1, 1]), np.tile(np.eye(3), 3)], b=[1] * 6
)


@pytest.mark.parametrize("parts", [{}, {"neuron": INVERTER, "tolerance": "2%"}], ids=["ideal", "own"])
def test_the_circuit_follows_its_model_and_fast_predicts_it(parts):
    comparison = ha.compare(ASSIGNMENT, effort=0.08, **CELLS, **parts)
    assert comparison.agree and comparison.window_error < 0.015
    circuit, model = comparison.circuit_run, comparison.ode_run
    assert circuit.feasible and circuit.improvements[0] == pytest.approx(model.improvements[0], rel=0.3)


@pytest.mark.parametrize(
    ("pattern", "edited"),
    [(r"(?m)^(Rx0_s9 x0 s9) \S+", r"\1 1e9"), (r"(?m)^Xxb9 x9 ", "Xxb9 a9 "), (r"(?m)^(Cw0 w0 0) \S+", r"\1 1e-13")],
    ids=["weight", "inverter", "slow capacitor"],
)
def test_a_fault_shows_in_the_traces(tmp_path, pattern, edited):
    text, count = re.subn(pattern, edited, ha.netlist(ASSIGNMENT, effort=0.03, **CELLS).text)
    (tmp_path / "edited.cir").write_text(text)
    assert (count, ha.compare(ASSIGNMENT, netlist=tmp_path / "edited.cir").traces_agree) == (1, False)


def test_every_active_part_is_the_users_and_its_power_is_counted():
    check = ha.check("sat:n=8", topology="passive", neuron=INVERTER, effort=0.02)
    active = {part.device.description for part in check.circuit.parts() if part.name[0] not in "RCV"}
    assert (check.plan.options.dynamics.network, active) == ("lagrange", {"inverter"})
    assert sum(check.energies.values()) == pytest.approx(check.energy_joules, rel=1e-6)
    assert min(check.energies.values()) > 0.01 * check.energy_joules


@pytest.mark.parametrize("problem", [ASSIGNMENT, ha.load("knapsack:n=8"), ha.load("sat:n=14")], ids=str)
def test_it_reaches_the_optimum(problem):
    assert ha.solve(problem, solver="fast", runs=4, jobs=1, **CELLS).objective == brute_force(problem)


def test_check_names_a_node_that_has_too_many_conductances():
    check = ha.check(ha.cop2(-np.ones(30), A=[np.ones(30)], upper=[1]), gain=5, effort=0.005, **CELLS)
    assert [each.part for each in check.violations if each.rule == "node"] == ["s30"]


def test_a_subset_sum_draws_a_warning_and_an_amplifier_that_does_not_invert_is_refused(tmp_path):
    assert "must be met exactly" in ha.netlist(DATA / "zoo" / "subset_sum.lp", **CELLS).warnings[0]
    assert not ha.netlist(KNAPSACK, **CELLS).warnings
    (tmp_path / "amp.cir").write_text(".subckt amp a y\nB1 y 0 v=5*tanh(4*v(a))\n.ends\n")
    (tmp_path / "amp.toml").write_text('model = "amp.cir"\nsubcircuit = "amp"\npins = ["in", "out"]\n')
    with pytest.raises(ha.InputError, match="does not invert"):
        ha.netlist(KNAPSACK, neuron=tmp_path / "amp.toml", **CELLS)
