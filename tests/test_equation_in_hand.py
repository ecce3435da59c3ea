"""What a user can reproduce with NumPy, SciPy and ngspice in hand. Only public names are imported."""

import re
import subprocess
import warnings

import numpy as np
import pytest
from conftest import CIRCUITS
from scipy.integrate import solve_ivp

import hopfield_analog as ha

LUNCH = ha.cop2([3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
PICK = ha.cop2([3, 1, 2], [[0, 1, 0.3], [0, 0, -2], [0, 0, 0]], [[1, 1, 1]], [1])
EQUATION_8 = CIRCUITS / "equation8.toml"
INVERTER = CIRCUITS / "neurons" / "inverter.toml"


def plain_ngspice(netlist, folder):
    """Seconds, and the volts of each output, from ngspice's raw file."""
    (folder / "a.cir").write_text(netlist.text)
    subprocess.run(["ngspice", "-b", "-r", "a.raw", "a.cir"], cwd=folder, check=True, capture_output=True)
    heading, _, numbers = (folder / "a.raw").read_bytes().partition(b"Binary:\n")
    names = re.findall(r"(?m)^\t\d+\t(\S+)", heading.decode())
    table = np.frombuffer(numbers).reshape(-1, len(names))
    return table[:, 0], table[:, [names.index(f"v(x{k})") for k in range(netlist.network.size)]]


def own_solve_ivp(network, times, tolerance=1e-8):
    solution = solve_ivp(
        network.rhs, (0, times[-1]), network.start_state, "LSODA", times, rtol=tolerance, atol=tolerance, max_step=0.5
    )
    return network.outputs(solution.y, times).T


@pytest.mark.parametrize("name", ["hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange"])
def test_a_users_own_solve_ivp_follows_plain_ngspice(name, tmp_path):
    network = ha.compile_network(PICK, seed=3, network=name)
    seconds, volts = plain_ngspice(ha.netlist(PICK, seed=3, network=name), tmp_path)
    time = seconds / 1e-3
    window = time < min(10, network.duration)
    assert time[-1] == pytest.approx(network.duration)
    assert np.ptp(volts[window], axis=0).max() > 0.05
    assert abs(own_solve_ivp(network, time[window]) - volts[window]).max() < 0.005


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("knapsack:n=5", {}),
        (PICK, {"opamp": "tl074", "series": "E24"}),
        (PICK, {"network": "hopfield", "topology": "passive"}),
        ("maxcut:n=4", {"network": "lagrange", "topology": "passive", "neuron": INVERTER}),
    ],
)
def test_rhs_is_the_whole_equation_of_the_network_that_netlist_builds(problem, options):
    options = options | {"seed": 2, "duration": 8}
    network = ha.compile_network(problem, **options)
    assert np.array_equal(network.W, ha.netlist(problem, **options).network.W)
    trace = ha.solve(problem, solver="ode", **options).runs[0].trace
    assert abs(own_solve_ivp(network, trace.time) - trace.x).max() < 1e-4


def test_printed_is_equation_8_in_the_problems_own_units():
    network = ha.compile_network(PICK, printed=True, gamma=60, tau=4, gain=2)
    Q = np.array([[0, 1, 0.3], [0, 0, -2], [0, 0, 0]])
    projection = np.eye(3) - 1 / 3
    W = -(Q + Q.T) + 60 * (projection - np.eye(3))
    i = 60 / 3 - np.array([3, 1, 2])
    assert np.allclose(network.W, W) and np.allclose(network.i, i)
    u = np.array([0.1, -7.0, 0.3])
    x = (1 + np.tanh(4 * u)) / 2
    for t in (0, network.duration):
        assert np.allclose(network.rhs(t, u), W @ x + i - u / 4)


@pytest.mark.parametrize("problem", [LUNCH, pytest.param("cars:n=20", marks=pytest.mark.slow)], ids=["lunch", "cars"])
def test_the_printed_circuit_follows_its_equation_to_two_parts_in_ten_thousand(problem):
    assert ha.compare(problem, printed=True, step=0.004, duration=20).window_error < 2e-4


def test_duration_and_step_set_the_run(tmp_path):
    seconds, _ = plain_ngspice(ha.netlist(PICK, duration=7, step=0.01), tmp_path)
    assert seconds[-1] == pytest.approx(7e-3)
    assert np.diff(seconds).max() == pytest.approx(1e-5, rel=1e-3)


@pytest.mark.parametrize(("gain", "gamma"), [(1, 100), (100, 100), (1000, 100), (1, 1e7), (1000, 1000)])
def test_the_trace_that_we_show_is_exact_and_a_right_circuit_agrees(gain, gamma):
    options = {"gain": gain, "gamma": gamma, "duration": 30 if gain == 1 else 2}
    comparison = ha.compare(EQUATION_8, **options)
    assert comparison.agree
    tight = own_solve_ivp(ha.compile_network(EQUATION_8, **options), comparison.ode.time, 1e-10 / gain)
    assert abs(tight - comparison.ode.x).max() < 1e-4


def test_a_whole_run_that_amplifies_errors_is_exact_too():
    options = {"activation": "tanh", "gain": 100, "duration": 20}
    trace = ha.solve("cars:n=4", solver="ode", **options).runs[0].trace
    assert abs(own_solve_ivp(ha.compile_network("cars:n=4", **options), trace.time, 1e-11) - trace.x).max() < 1e-4


@pytest.mark.parametrize("solver", ["ngspice", "ode", "fast"])
def test_each_run_has_its_own_whole_trace(solver):
    runs = ha.solve(PICK, solver=solver, runs=2, jobs=1, duration=50).runs
    for run in runs:
        assert run.trace.time[0] < 0.01 and run.trace.time[-1] == pytest.approx(50)
        assert run.trace.x[-1] == pytest.approx(run.outputs, abs=1e-3)
    assert not np.allclose(runs[0].trace.x[0], runs[1].trace.x[0])


@pytest.mark.parametrize(
    "options",
    [{}, {"network": "lagrange"}, {"opamp": "ua741", "activation": "tanh"}, {"topology": "passive"}],
    ids=["usual", "lagrange", "real", "passive"],
)
def test_ngspice_in_batch_mode_prints_the_final_outputs(options, tmp_path):
    netlist = ha.netlist(LUNCH, duration=20, **options)
    _, volts = plain_ngspice(netlist, tmp_path)
    printed = subprocess.run(["ngspice", "-b", "a.cir"], cwd=tmp_path, check=True, capture_output=True, text=True)
    finals = [float(number) for number in re.findall(r"final_x\d\s*=\s*(\S+)", printed.stdout)]
    assert finals == pytest.approx(volts[-1, :3], abs=1e-3)
    assert '* x1: "salad"' in netlist.text


def test_the_weights_file_leads_from_a_weight_to_its_resistor(cli, tmp_path):
    words = ["--constraint-gain", 4, "--gamma", 200, "-o", tmp_path / "a.cir", "--weights", tmp_path / "w.npz"]
    cli("netlist", CIRCUITS / "pick_two.toml", *words)
    saved = np.load(tmp_path / "w.npz")
    ohms = float(re.search(r"(?m)^R\S+ ln0 s2 (\S+)", (tmp_path / "a.cir").read_text())[1])
    assert saved["unit_ohms"] / ohms == pytest.approx(saved["gamma"] * saved["A"][0, 2] / saved["constraint_gain"])


def test_python_gives_warnings_through_warnings():
    with pytest.warns(ha.HopfieldWarning, match="does not use the option tau, since annealing"):
        ha.solve(PICK, tau=3, solver="fast", effort=0.1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ha.HopfieldWarning)
        assert ha.solve(LUNCH, solver="fast").answer == {"ones": ["salad"]}


def test_the_first_line_of_compare_names_an_infeasible_answer_and_another_network(cli, tmp_path):
    design = tmp_path / "lunch.toml"
    design.write_text("[problem]\nc = [3, 1, 2]\nA = [[1, 1, 1]]\nb = [1]\n")
    words = ["--gamma", 300, "--no-anneal", "--noise", 0, "--topology", "dense", "--effort", 0.01]
    assert cli("compare", design, *words)[1].splitlines()[0] == "lunch.toml: circuit and model agree"
    first_line = cli("compare", design, *words, "--series", "E24")[1].splitlines()[0]
    assert "INFEASIBLE" in first_line and "ANOTHER NETWORK" in first_line


@pytest.mark.parametrize("opamp", ["ua741", "tl074", "lm358"])
@pytest.mark.parametrize("options", [{"activation": "tanh"}, {"printed": True, "duration": 10}], ids=str)
def test_the_sigmoid_from_real_parts_follows_its_equation(opamp, options):
    comparison = ha.compare("cars:n=4", opamp=opamp, effort=0.3, **options)
    assert comparison.agree and comparison.feasible
    assert comparison.start_error < 0.01


def test_a_sigmoid_whose_integrators_saturate_says_so():
    with pytest.warns(ha.HopfieldWarning, match="the integrators saturate"):
        ha.solve("cars:n=4", opamp="ua741", printed=True, solver="fast", duration=1)


def test_a_run_that_is_shorter_than_the_jump_onto_the_plane_has_a_netlist():
    assert ha.compare(PICK, printed=True, gamma=0.1, duration=1).agree


@pytest.mark.parametrize("option", [{"activation": "linear"}, {"anneal": True}], ids=str)
def test_printed_overrides_nothing_in_silence(option):
    with pytest.raises(ha.InputError, match="--printed has the sigmoid and no annealing"):
        ha.netlist(PICK, printed=True, **option)


def test_a_comparisons_network_is_the_equation_of_its_seed():
    compared, compiled = ha.compare("cars:n=4", seed=3).network, ha.compile_network("cars:n=4", seed=3)
    assert compared.rhs(5.0, compared.start_state) == pytest.approx(compiled.rhs(5.0, compiled.start_state))
