"""`fast` steps many seeds side by side, and no seed can tell."""

import json

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.api.requests import request
from hopfield_analog.compiled.program import lowered
from hopfield_analog.readout.sampling import score
from hopfield_analog.runs.target import Target
from hopfield_analog.studies.guessing import guessing

INVERTERS = {"network": "lagrange", "topology": "passive"}
NEURON = CIRCUITS / "neurons" / "inverter.toml"
MACHINE = ha.Machine(
    variables=16,
    rows=80,
    wire_ohms=2,
    synapse=ha.Synapse(min_siemens=1e-6, max_siemens=4e-5, error=0.05, stuck_on=0.002),
)
CASES = {
    "equation 8": ("cars:n=6", {}),
    "sigmoid": ("cars:n=4", {"activation": "tanh"}),
    "hill-climbing": (
        "cars:n=4",
        {"network": "hill-climbing", "activation": "annealed", "tolerance": "1%", "parts_seed": 1},
    ),
    "own boards": ("cars:n=4", {"opamp": "tl074", "tolerance": "1%"}),
    "one board": ("knapsack:n=6", {"opamp": "opa4197", "tolerance": "1%", "parts_seed": 3, "effort": 0.05}),
    "standalone": ("knapsack:n=5", {"opamp": "opa4197", "standalone": True, "parts_seed": 3, "effort": 0.05}),
    "rounded": ("cars:n=4", {"series": "E24"}),
    "lagrange": ("knapsack:n=8", {"effort": 0.1}),
    "passive": ("maxcut:n=8", {"topology": "passive", "neuron": NEURON, "tolerance": "1%", "parts_seed": 2}),
    "inverters": ("sat:n=14", INVERTERS),
    "own chips": ("knapsack:n=8", INVERTERS | {"tolerance": "2%", "effort": 0.05}),
    "own dies": ("sat:n=14", {"machine": MACHINE, "effort": 0.1}),
    "one die": ("sat:n=14", {"machine": MACHINE, "effort": 0.1, "parts_seed": 1}),
}


def facts(run):
    return run.to_dict() | {"seconds": None}


@pytest.mark.parametrize(("problem", "options"), CASES.values(), ids=CASES)
def test_a_seeds_run_is_the_same_alone_as_in_a_lane_that_others_have_used(problem, options):
    options = {"solver": "fast", "jobs": 1, "effort": 0.2} | options
    runs = ha.solve(problem, runs=36 if "opamp" not in options else 18, **options).runs
    for run in (runs[1], runs[-1]):
        assert facts(ha.solve(problem, seed=run.seed, **options).runs[0]) == facts(run)
        assert tuple(run.trace.x[-1, : len(run.x)].round(6)) == run.outputs


@pytest.mark.parametrize(("problem", "options"), CASES.values(), ids=CASES)
def test_a_build_from_a_sibling_has_the_equation_of_one_from_scratch(problem, options):
    first = request(problem, options, 0).build()
    quick, whole = first.with_seed(5).as_built, request(problem, options, 5).build().as_built
    assert np.array_equal(quick.start_state, whole.start_state)
    one, other = lowered(quick).program, lowered(whole).program
    assert np.array_equal(one.nodes.weights, other.nodes.weights)
    assert np.array_equal(one.waveforms.values, other.waveforms.values)


@pytest.mark.parametrize(
    "problem",
    [
        ha.quadratic_assignment([[0, 2, 5], [2, 0, 1], [5, 1, 0]], [[0, 3, 1], [3, 0, 4], [1, 4, 0]]),
        ha.load("maxcut:n=40"),
        ha.cop2([-3, -1, -2, -1], A=[[0.1, 0.2, 0.3, 0.30000001]], upper=[0.3]),
        ha.cop2([-1, -1, -1], A=[[2**53, 1, 1]], upper=[2**53]),
    ],
    ids=["kronecker", "two words", "decimals", "beyond floats"],
)
def test_the_loop_scores_samples_as_the_problem_does(problem):
    run = ha.solve(problem, solver="fast", network="lagrange", readout="best", effort=0.1, presolve=False).runs[0]
    plain = score(problem, run.trace.bits)
    assert (run.feasible_samples, run.best_visits) == (plain.feasible, plain.best_visits)
    assert [objective for _, objective in run.improvements] == [objective for _, objective in plain.improvements]


def test_a_study_is_the_same_in_one_go_or_resumed(tmp_path, undrawn, in_process):
    def stored(folder):
        records = map(json.loads, (folder / "runs.jsonl").read_text().splitlines())
        return {record["seed"]: record["run"] | {"seconds": None} for record in records}

    settings = {"solver": "fast", **INVERTERS}
    ha.sweep("sat:n=14", runs=40, jobs=1, out=tmp_path / "whole", **settings)
    for runs in (2, 7, 40):
        ha.sweep("sat:n=14", runs=runs, jobs=2, out=tmp_path / "resumed", **settings)
    assert stored(tmp_path / "whole") == stored(tmp_path / "resumed")
    assert len({run["samples"] for run in stored(tmp_path / "whole").values()}) > 10


def test_each_run_of_a_batch_has_its_own_time_limit():
    with pytest.raises(ha.SimulatorError, match="timed out after 0.001 s"):
        ha.solve("cars:n=10", solver="fast", runs=4, jobs=1, timeout=0.001, effort=5, **INVERTERS)


def test_guessing_takes_as_long_as_the_share_of_solutions_says(tmp_path, undrawn, in_process):
    one_of_eight = ha.cop2([3, 1, 2], A=[[1, 1, 1]], b=[1])
    point = ha.sweep(one_of_eight, solver="fast", runs=3, out=tmp_path).points[0]
    assert point.tts99_guessing_seconds == pytest.approx(1e-3 * np.log(0.01) / np.log(7 / 8))
    assert not point.guessing_is_bound
    clauses = ha.load("sat:n=50")
    assert guessing(clauses, Target.of(clauses, 0, "any")) == (pytest.approx(np.log(100) * 2**14 / 3, 0.001), True)


def test_a_sweeps_plots_have_true_axes_and_each_says_something(tmp_path, undrawn, in_process):
    from hopfield_analog import plots
    from hopfield_analog.report.sweep_plots import telling_measures

    vary = {"effort": [0.1, 0.2, 4], "solver": ["fast", "sa"]}
    study = ha.sweep("sat:n=10", vary=vary, runs=6, out=tmp_path, **INVERTERS)
    ax = plots.plot_sweep(study, "tts")
    assert ax.get_xscale() == "log" and list(ax.lines[0].get_xdata()) == [0.1, 0.2, 4]
    labels = {text.get_text() for text in ax.get_legend().get_texts()}
    assert labels == {"solver fast, in the circuit", "solver sa, on the processor", "guessing"}
    assert not {"target", "objective"} & set(telling_measures(study, ["feasible", "target", "objective"]))
