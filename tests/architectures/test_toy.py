"""A whole architecture in one file: descent for a problem without constraints, with a spring to the middle."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import hopfield_analog as ha
from hopfield_analog import architectures
from hopfield_analog.architectures.base import Architecture, ideal_sizing
from hopfield_analog.arrays import diagonal
from hopfield_analog.core.activation import Activation
from hopfield_analog.core.ideal import ideal_kit
from hopfield_analog.core.kit import TermCircuit
from hopfield_analog.core.nets import OUTPUT, SUMMING
from hopfield_analog.core.options import NETWORKS
from hopfield_analog.core.parts import Role
from hopfield_analog.core.recipe import Recipe, network_of
from hopfield_analog.core.schedule import Schedule
from hopfield_analog.core.standard_form import Hessian
from hopfield_analog.core.terms import Objective, Term

PROBLEM = ha.cop2([-1, 2, -1], [[0, 1, -1], [0, 0, 1], [0, 0, 0]], variables=["a", "b", "c"])


@dataclass(frozen=True, eq=False)
class Spring(Term):
    formula = "- k (x - 1/2)"

    k: np.ndarray

    def force(self, now):
        return -self.k * (now.x - 0.5)


def wire_spring(spring, wiring):
    wiring.weights(Role("spring", "Springs", suffix="_spring"), OUTPUT, SUMMING, diagonal(spring.k))
    wiring.bias(SUMMING, -spring.k / 2)


class Toy(Architecture):
    def __init__(self, wire=wire_spring):
        self.wire = wire

    def network(self, problem, plan):
        objective = Objective(Hessian.plain(problem.Q + problem.Q.T), problem.c, concavity=2.0)
        terms = (objective, Spring(np.full(problem.size, 0.5)))
        recipe = Recipe(terms, Schedule(duration=10, max_step=0.02), Activation("linear"), scale=1.0)
        return network_of(problem, plan.options.dynamics, recipe)

    def kit(self, build, technology):
        kit = ideal_kit(build.network, ideal_sizing(technology))
        return replace(kit, term_circuits={**kit.term_circuits, Spring: TermCircuit(self.wire)})


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    monkeypatch.setattr(architectures, "_registered", {})
    architectures.register("toy", Toy())
    yield
    NETWORKS.remove("toy")


@pytest.mark.parametrize("solver", ["ngspice", "ode"])
def test_it_solves(solver):
    result = ha.solve(PROBLEM, network="toy", solver=solver)
    assert (result.network, result.x, result.objective) == ("toy", (1, 0, 1), -3)


def test_it_is_compared_checked_and_reported(tmp_path):
    assert ha.compare(PROBLEM, network="toy", out=tmp_path).agree
    assert "du/dt = W x + i - k (x - 1/2)" in (tmp_path / "report.html").read_text()
    assert ha.check(PROBLEM, network="toy").ok


def test_a_fault_in_its_wiring_is_found():
    architectures.register("toy", Toy(wire=lambda spring, wiring: wire_spring(Spring(-spring.k), wiring)))
    assert ha.compare(PROBLEM, network="toy").traces_agree is False
