import itertools
import re

import numpy as np
import pytest
from conftest import brute_force

import hopfield_analog as ha
from hopfield_analog.architectures.primal_dual.duals import Duals
from hopfield_analog.compiled.program import CompiledRightSide
from hopfield_analog.core.parts import Kind
from hopfield_analog.core.terms import Instant

KNAPSACK = ha.cop2([10, 7, 6, 3, 8], A=[[4, 4.5, 3, 2, 5]], upper=[9], maximize=True)
WEIGHTED = ha.cop2([1, 1, 1], A=[[2, 3, 4]], b=[5])
BIG_M = ha.cop2([-4, -5, -3, 7], A=[[1, 1, 1, -1000], [1, 1, 1, 0]], upper=[0, 2])
PENALISED = ha.cop2(np.arange(10) % 7 - 300.0, np.full((10, 10), 50.0), offset=450)
REAL = {"network": "lagrange", "opamp": "opa4197", "series": "E96", "tolerance": "1%"}


def vertices(n):
    return np.array(list(itertools.product((0, 1), repeat=n)), float)


@pytest.mark.parametrize("seed", range(40))
def test_tightened_rows_admit_exactly_the_feasible_points(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, (3, 6)) * rng.choice([1, 1, 1, 0.37, 100], (3, 6))
    A[2] = np.r_[rng.integers(0, 3, 5), -1000] * rng.choice([-1, 1], 6)
    middle = A @ rng.integers(0, 2, 6)
    problem = ha.cop2(A=A, lower=[middle[0] - seed % 3, middle[1], -np.inf], upper=[middle[0], np.inf, middle[2]])
    network = ha.compile_network(problem, network="lagrange")
    assert (network.residual(vertices(6)) < 1e-9).tolist() == [not problem.violated(x) for x in vertices(6)]


def test_a_big_m_row_becomes_implications():
    rows = ha.compile_network(BIG_M, network="lagrange").rows
    assert rows.A.toarray().tolist() == [[1, 0, 0, -1], [0, 1, 0, -1], [0, 0, 1, -1], [1, 1, 1, 0]]
    assert rows.names == ("row1", "row1", "row1", "row2")


def test_a_variable_that_breaks_its_row_alone_stays_excluded():
    network = ha.compile_network(ha.cop2(A=[[10, 1, 1], [1, 1, -1e12]], upper=[5, 0]), network="lagrange")
    assert vertices(3)[network.residual(vertices(3)) < 1e-9].tolist() == [[0, 0, 0], [0, 0, 1], [0, 1, 1]]


@pytest.mark.parametrize(("opamp", "is_drawn"), [("ideal", False), ("tl074", True)])
def test_without_annealing_the_duals_stay_on(opamp, is_drawn, tmp_path):
    out = tmp_path if is_drawn else None
    assert ha.compare(KNAPSACK, network="lagrange", anneal=False, opamp=opamp, effort=0.01, out=out).agree


def test_contradictory_equalities_are_still_refused():
    with pytest.raises(ha.InputError, match="inconsistent"):
        ha.compile_network(ha.cop2(A=[[1, 1, 0], [0, 1, 1], [1, 2, 1]], b=[1, 1, 3]), network="lagrange")


@pytest.mark.parametrize("symmetric", [True, False])
def test_centring_keeps_the_objective_at_feasible_points_and_its_factors(symmetric):
    rng = np.random.default_rng(0)
    F, D = rng.random((2, 7, 7))
    problem = ha.quadratic_assignment(F + F.T if symmetric else F, D)
    network = ha.compile_network(problem, network="lagrange")
    points = np.array([np.eye(7)[rng.permutation(7)].ravel() for _ in range(10)])
    assert np.ptp(network.scale * network.energy(points) - [problem.objective(x) for x in points]) < 1e-9
    assert network.objective.H.gather.nnz > 0
    assert abs(network.objective.H.spread.sum(axis=1)).max() < 1e-9


def test_an_inequalitys_slopes_match_finite_differences():
    network = ha.compile_network(BIG_M, network="lagrange")
    equation = CompiledRightSide(network.drawn(0))
    state = np.random.default_rng(1).uniform(-0.45, 0.45, network.state_count)
    state[:4] = [0.4, -0.3, 0.1, -0.1]
    mu = network.term(Duals).mu(Instant(3.0, state[:4] + 0.5, state[:4], own=state[-4:]))
    assert 0 < np.count_nonzero(mu) < 4
    steps = 1e-7 * np.eye(len(state))
    slopes = [(equation.derivative(3.0, state + h) - equation.derivative(3.0, state - h)) / 2e-7 for h in steps]
    assert equation.jacobian(3.0, state) == pytest.approx(np.array(slopes).T, abs=1e-5)


@pytest.mark.parametrize("solver", ["ngspice", "fast"])
@pytest.mark.parametrize("problem", [KNAPSACK, WEIGHTED, BIG_M, PENALISED], ids=["knapsack", "weighted", "M", "QUBO"])
def test_problems_that_the_penalty_fails_on(problem, solver):
    run = ha.solve(problem, network="lagrange", solver=solver, effort=0.5).runs[0]
    assert (run.objective, run.feasible, run.settled) == (brute_force(problem), True, True)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("writers/gap1_1_cplex.lp", 336), ("miplib/stein27.mps", 18), ("qplib/QPLIB_0067.qplib", -110942)],
)
def test_public_files(public_data, name, optimum):
    assert ha.solve(public_data / name, solver="fast").objective == pytest.approx(optimum, rel=0.01)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (KNAPSACK, {"effort": 0.05}),
        (BIG_M, {"effort": 0.05, "tolerance": "1%"}),
        (WEIGHTED, REAL | {"effort": 0.02}),
        (BIG_M, REAL | {"effort": 0.02, "opamp": "tl074"}),
        ("cars:n=10", REAL | {"effort": 0.05}),
        ("hubs:n=6,p=2", {"effort": 0.05}),
    ],
    ids=str,
)
def test_circuit_and_model_agree(problem, options):
    comparison = ha.compare(problem, **{"network": "lagrange"} | options)
    assert comparison.agree
    assert comparison.window_error > 0


def test_real_parts_need_no_multiplier_and_no_analog_waveform():
    check = ha.check(BIG_M, effort=0.05, **REAL)
    assert (check.violations, check.warnings, check.multiplier_watts) == ((), (), 0)
    kinds = {part.device.kind for part in check.circuit.parts()}
    assert kinds.isdisjoint({Kind.MULTIPLIER, Kind.WAVEFORM, Kind.NOISE, Kind.ACTIVATION})
    top = re.sub(r"(?s)\.subckt.*?\.ends", "", ha.netlist(BIG_M, **REAL).text.replace("\n+", " "))
    assert set(re.findall(r"(?m)^[A-Z]", top)) == set("RCDQSVX")
    assert {volts for points in re.findall(r"PWL\((.*)\)", top) for volts in points.split()[1::2]} == {"0", "1"}
    assert "ideal multipliers (16) and analog waveform generators (13)" in ha.check("cars:n=4", effort=0.1).warnings[0]


def test_check_names_a_dual_that_saturates():
    violations = ha.check(KNAPSACK, effort=0.05, constraint_gain=30, **REAL).violations
    assert ("output swing", "Xlo0", "lower --constraint-gain, or raise --supply") in [
        (v.rule, v.part, v.remedy) for v in violations
    ]


def test_check_tells_the_intended_swinging_from_an_instability():
    assert "stability" in {
        violation.rule for violation in ha.check("cars:n=8", effort=0.02, rc=2e-8, **REAL).violations
    }


@pytest.mark.parametrize(
    ("problem", "options", "network", "reason"),
    [
        (KNAPSACK, {}, "lagrange", "since 'row1' has coefficients of different sizes"),
        (ha.cop2([1] * 4, A=[[1] * 4], upper=[2]), {}, "lagrange", "since 'row1' allows more than two sums"),
        (ha.cop2([1] * 4, A=[[2, 2, -2, 0], [1, 5, 1, 1]], lower=[2, 0]), {}, "hopfield", "the default"),
        (KNAPSACK, {"gamma": 300}, "hopfield", "since the option gamma belongs to it"),
        (KNAPSACK, {"activation": "tanh"}, "hopfield", "since the option activation belongs to it"),
        (KNAPSACK, {"network": "hopfield"}, "hopfield", "as asked"),
    ],
)
def test_solve_chooses_the_network_and_says_why(problem, options, network, reason):
    result = ha.solve(problem, solver="fast", effort=0.05, **options)
    assert (result.network, result.reason, result.to_dict()["network"]) == (network, reason, network)
    assert result.readout == {"lagrange": "best", "hopfield": "final"}[network]


def test_a_design_that_names_hopfield_keeps_it(tmp_path):
    (tmp_path / "d.toml").write_text('[problem]\nc = [1, 1]\nA = [[2, 3]]\nb = [3]\n[circuit]\nnetwork = "hopfield"\n')
    assert ha.solve(tmp_path / "d.toml", solver="fast", effort=0.1).network == "hopfield"


def test_a_deck_says_which_network_it_holds(tmp_path):
    (tmp_path / "a.cir").write_text(ha.netlist(KNAPSACK, network="lagrange", effort=0.01).text)
    comparison = ha.compare(KNAPSACK, netlist=tmp_path / "a.cir", effort=0.01)
    assert (comparison.agree, comparison.to_dict()["network"]) == (True, "lagrange")
