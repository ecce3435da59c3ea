"""The best-sample read-out."""

import json
import subprocess

import dimod
import numpy as np
import pytest
from conftest import DATA

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.core.ngspice import find_ngspice
from hopfield_analog.core.rawfile import read_raw
from hopfield_analog.readout.sampling import score
from hopfield_analog.sampler import CircuitSampler

KNAPSACK = DATA / "knapsack.lp"


def test_scores_by_hand():
    problem = ha.cop2([3, 4, 5], A=[[1, 1, 1]], upper=[2], maximize=True)
    bits = np.array([[1, 1, 1], [1, 0, 0], [1, 0, 0], [0, 1, 1], [1, 1, 0], [0, 1, 1], [1, 1, 1]], bool)
    scores = score(problem, bits)
    assert (scores.feasible, scores.improvements) == (5, [(1, 3), (3, 9)])


@pytest.mark.parametrize(
    "flags",
    [
        ["--network=lagrange", "--effort=0.02"],
        ["--network=lagrange", "--effort=0.02", "--opamp=tl074"],
        ["--network=enhanced"],
    ],
    ids=str,
)
def test_the_answer_is_the_best_sample_of_the_netlist_alone(cli, tmp_path, flags):
    _, info, _ = cli("netlist", KNAPSACK, *flags, "-o", tmp_path / "a.cir", "--json")
    run = cli("solve", KNAPSACK, *flags, "--readout=best", "--json")[1]["runs"][0]
    subprocess.run([find_ngspice(), "-n", "-b", "-r", "a.raw", "a.cir"], cwd=tmp_path, check=True, capture_output=True)
    raw, problem = read_raw(tmp_path / "a.raw"), ha.load(KNAPSACK)
    times = np.arange(0, info["stop_seconds"] * (1 + 1e-9), info["sample_seconds"])
    volts = [np.interp(times, raw.seconds, raw.read([f"v({node})"])[:, 0]) for node in info["outputs"]]
    bits = info["threshold_volts"] < np.array(volts).T
    values = np.array([-np.inf if problem.violated(x) else problem.objective(x) for x in bits])
    assert (run["samples"], run["feasible_samples"]) == (len(times), np.isfinite(values).sum())
    assert (run["x"], run["final_x"]) == (bits[values.argmax()].tolist(), bits[-1].tolist())
    assert run["found_at_seconds"] == pytest.approx(times[values.argmax()])
    assert (info["reset_seconds"] > 0) == ("--opamp=tl074" in flags)


@pytest.mark.parametrize("solver", ["ngspice", "ode", "fast"])
def test_the_final_read_out_is_the_same_runs_last_state(solver):
    best, final = (ha.solve(KNAPSACK, solver=solver, effort=0.01, readout=r).runs[0] for r in ("best", "final"))
    assert (final.x, final.samples, best.samples) == (best.final_x, None, 101)
    assert best.objective >= final.objective or not final.feasible


def test_no_feasible_sample_is_not_repaired():
    run = ha.solve(ha.cop2(A=[[3, 5, 7]], b=[9]), effort=0.02).runs[0]
    assert (run.feasible, run.feasible_samples, run.found_at_seconds, run.x) == (False, 0, None, run.final_x)


def test_the_output_says_that_it_is_a_sample(cli):
    first, *rest = cli("solve", KNAPSACK, "--effort", 0.05)[1].splitlines()
    assert "lagrange network, since" in first
    samples = f"best of {ha.solve(KNAPSACK, solver='fast', effort=0.05).runs[0].samples} samples"
    assert any(samples in line and "feasible, found at" in line for line in rest)
    assert any("of as many random samples" in line for line in rest)
    for command in ("compare", "check"):
        assert f"({samples}" in cli(command, KNAPSACK, "--network=lagrange", "--effort", 0.05)[1]


def test_the_plot_of_the_best_so_far():
    run = ha.solve(KNAPSACK, solver="fast", effort=0.05).runs[0]
    assert plots.plot_best(run).lines[0].get_ydata()[-1] == run.objective


def test_time_to_solution_counts_only_up_to_the_target(tmp_path, undrawn, in_process):
    (point,) = ha.sweep(KNAPSACK, out=tmp_path, network="lagrange", solver="fast", runs=3, jobs=1).points
    assert point.tts99_circuit_seconds < 1
    assert json.loads((tmp_path / "study.json").read_text())["network"] == "lagrange"


def test_the_sampler_runs_lagrange_when_asked():
    a, b, c = dimod.Binaries("abc")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(a + b + c)
    cqm.add_constraint(2 * a + 3 * b + 4 * c == 5)
    samples = CircuitSampler().sample_cqm(cqm, network="lagrange", effort=0.1, seed=0)
    assert (samples.first.sample, samples.info["readout"]) == ({"a": 1, "b": 1, "c": 0}, "best")
    assert CircuitSampler().sample_cqm(cqm, effort=0.1).info["network"] == "lagrange"
