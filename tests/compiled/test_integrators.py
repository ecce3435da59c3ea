"""The two integrators of the network equation."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import CIRCUITS, DATA, board, random_problem

import hopfield_analog as ha
from hopfield_analog.compiled.fast import simulate_fast
from hopfield_analog.compiled.program import CompiledRightSide, simulate_ode
from hopfield_analog.core.terms import Term

INVERTER = CIRCUITS / "neurons" / "inverter.toml"
VARIANTS = [
    {},
    {"activation": "tanh"},
    {"network": "enhanced"},
    {"network": "hill-climbing"},
    {"network": "descent", "activation": "annealed"},
    {"network": "projection"},
    {"network": "lagrange"},
    {"network": "lagrange", "opamp": "tl074", "tolerance": 0.01},
    {"opamp": "tl074", "tolerance": 0.01},
    {"topology": "dense", "tolerance": 0.001},
]


def as_built(problem, **options):
    return board(problem, **options).as_built


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *((random_problem(3), options) for options in VARIANTS),
        ("hubs:n=6,p=2", {"network": "lagrange", "opamp": "opa4197", "tolerance": 0.01}),
        ("hubs:n=6,p=2", {"tolerance": 0.01}),
        ("maxcut:n=6", {"topology": "passive", "network": "lagrange", "tolerance": 0.01}),
        ("maxcut:n=6", {"topology": "passive", "neuron": INVERTER}),
        ("maxcut:n=6", {"neuron": INVERTER}),
        ("knapsack:n=5", {"topology": "passive", "network": "lagrange", "tolerance": 0.01}),
        ("knapsack:n=5", {"topology": "passive", "network": "lagrange", "neuron": INVERTER}),
        ("knapsack:n=5", {"network": "lagrange", "machine": CIRCUITS / "machines" / "array64.toml"}),
        (DATA / "faults" / "short_pulse.toml", {}),
    ],
    ids=str,
)
def test_the_lowering_is_the_terms_own_equation(problem, options):
    network, rng = as_built(problem, **options), np.random.default_rng(0)
    equation = CompiledRightSide(network)
    for t in [20.3, *network.schedule.duration * np.r_[rng.random(12), 0.999]]:
        state = rng.uniform(-0.55, 0.55, network.state_count)
        assert equation.derivative(t, state) == pytest.approx(network.rhs(t, state), rel=1e-8, abs=1e-8)


def test_a_term_without_a_lowering_runs_in_solve_ivp_and_is_refused_by_fast():
    class Pull(Term):
        def force(self, now):
            return 0.3 - now.u

    network = replace(as_built("maxcut:n=4"), terms=(Pull(),))
    times = np.array([0.5, 2.0])
    expected = 0.3 + np.outer(np.exp(-times), network.start_state - 0.3)
    assert simulate_ode(network, times).state == pytest.approx(expected, abs=1e-4)
    with pytest.raises(ha.InputError, match="the term Pull has no compiled form"):
        simulate_fast(network, times)


@pytest.mark.parametrize("solver", ["fast", "ode"])
def test_no_integrator_steps_over_a_short_pulse(solver):
    table = [[0, 0], [20.101, 0], [20.102, 1], [20.107, 1], [20.108, 0]]
    latch = ha.network([[0, -2], [-2, 0]], [1.2, 1], inputs={"set": {"B": [-600, 600], "table": table}})
    assert ha.solve(latch, solver=solver).x == (0, 1)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_the_jacobian_matches_finite_differences(options):
    network = as_built(random_problem(3), **options)
    equation = CompiledRightSide(network)
    state = np.random.default_rng(0).uniform(-0.55, 0.55, network.state_count)
    steps = 1e-7 * np.eye(len(state))
    slopes = [(equation.derivative(3.0, state + h) - equation.derivative(3.0, state - h)) / 2e-7 for h in steps]
    assert equation.jacobian(3.0, state) == pytest.approx(np.array(slopes).T, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_the_fast_integrator_converges_to_solve_ivp(options):
    network = as_built("cars:n=6", **options)
    end = {"projection": 0.05, "lagrange": 1.0}.get(network.kind, 5.0)
    reference = simulate_ode(network, np.array([end])).x[-1]
    errors = [abs(simulate_fast(network, np.linspace(0, end, steps)).x[-1] - reference).max() for steps in (81, 1281)]
    assert errors[1] < min(errors[0] / 4, 0.003)
