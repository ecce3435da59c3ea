"""The two integrators of the network equation."""

import numpy as np
import pytest
from conftest import board, random_problem

from hopfield_analog.simulation.fast import simulate_fast
from hopfield_analog.simulation.ode import Equation, simulate_ode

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


def twin(problem, **options):
    return board(problem, **options).twin


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_the_jacobian_matches_finite_differences(options):
    equation = Equation(twin(random_problem(3), **options))
    state = np.random.default_rng(0).uniform(-0.55, 0.55, len(equation.initial_state()))
    steps = 1e-7 * np.eye(len(state))
    slopes = [(equation.derivative(3.0, state + h) - equation.derivative(3.0, state - h)) / 2e-7 for h in steps]
    assert equation.jacobian(3.0, state) == pytest.approx(np.array(slopes).T, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_the_fast_integrator_converges_to_solve_ivp(options):
    network = twin("cars:n=6", **options)
    end = {"projection": 0.05, "lagrange": 1.0}.get(network.kind, 5.0)
    reference = simulate_ode(network, np.array([end])).x[-1]
    errors = [abs(simulate_fast(network, np.linspace(0, end, steps)).x[-1] - reference).max() for steps in (81, 1281)]
    assert errors[1] < min(errors[0] / 4, 0.003)
