"""The paper's software methods."""

import functools

import numpy as np
import pytest
from conftest import PROBLEMS

import hopfield_analog as ha
from hopfield_analog.solvers.paper.relaxation import rounded_run


@pytest.mark.parametrize(("solver", "gap"), [("sa", 0.1), ("hchn", 0.15), ("hn", 0.2), ("local", 0.25), ("sonn", 0.15)])
def test_software_methods_on_twenty_cars(solver, gap):
    assert ha.solve("cars:n=20,class=1", solver=solver, runs=5, jobs=1).mean_objective < 58 * (1 + gap)


@functools.cache
def optimum(spec):
    return ha.solve(spec, solver="exact").objective


@pytest.mark.parametrize(("solver", "gap"), [("hn", 0.001), ("local", 0.01), ("sa", 0.1), ("sonn", 0.02)])
def test_software_methods_on_hubs(solver, gap):
    specs = [f"hubs:n=8,p={p},uniform={uniform}" for p in (2, 3) for uniform in (0, 1)]
    ratios = [ha.solve(s, solver=solver, runs=3, jobs=1).objective / optimum(s) for s in specs]
    assert np.mean(ratios) <= 1 + gap


def test_sonn_weighs_nodes_by_their_mail_and_ends_at_a_vertex():
    rng = np.random.default_rng(11)
    mail = rng.lognormal(0, 1, 9)
    problem = ha.hub_location(np.outer(mail, mail), 3, coordinates=rng.uniform(0, 50, (9, 2)), transfer=0.3)
    run = ha.solve(problem, solver="sonn").best
    assert not run.rounded
    assert run.objective <= 1.02 * ha.solve(problem, solver="exact").objective


@pytest.mark.parametrize("solver", ["hn", "hchn", "sonn"])
@pytest.mark.parametrize("problem", ["cars:n=6", "hubs:n=3,p=2"])
def test_printed_parameters_run(solver, problem):
    assert ha.solve(problem, solver=solver, printed=True, effort=0.2).feasible


@pytest.mark.parametrize("stage", ["ode", "ngspice"])
def test_sonn_with_the_projection_network_in_the_loop(stage):
    problem = ha.cop1([1, 1], C=[[5, 1], [1, 4]])
    run = ha.solve(problem, solver="sonn", sonn_stage=stage).best
    assert run.x == (0, 1, 1, 0)
    assert not run.rounded


def test_sonn_really_needs_ngspice_for_that(stand_in):
    stand_in("exit 1")
    with pytest.raises(ha.SimulatorError):
        ha.solve(ha.cop1([1, 1], C=[[5, 1], [1, 4]]), solver="sonn", sonn_stage="ngspice")


@pytest.mark.parametrize("name", ["cars", "hubs"])
def test_rounding_keeps_the_constraints_and_is_declared(name):
    for seed in range(20):
        run = rounded_run(PROBLEMS[name], 0, np.random.default_rng(seed).random(PROBLEMS[name].size))
        assert run.feasible
        assert run.rounded
    assert not rounded_run(PROBLEMS[name], 0, np.array(run.x)).rounded
