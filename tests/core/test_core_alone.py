"""The paper's circuit, from a problem to the comparison, with nothing but the core."""

import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
from conftest import CIRCUITS, ROOT

from hopfield_analog.arrays import Sparse
from hopfield_analog.core.compare import read_trace, window_errors
from hopfield_analog.core.energy import penalty_network
from hopfield_analog.core.ideal import ideal_kit
from hopfield_analog.core.kit import TermCircuit
from hopfield_analog.core.netlist import netlist_text, state_vectors
from hopfield_analog.core.nets import OUTPUT, SUMMING
from hopfield_analog.core.ngspice import run_ngspice
from hopfield_analog.core.ode import Equation
from hopfield_analog.core.options import Dynamics, Limits
from hopfield_analog.core.parts import Role
from hopfield_analog.core.problem import Problem
from hopfield_analog.core.terms import Term
from hopfield_analog.errors import InputError

PROBLEM = Problem(
    c=np.array([3.0, 1.0, 2.0]),
    Q=Sparse([[0, 1.0, 0], [0, 0, -2.0], [0, 0, 0]]),
    A=Sparse([[1.0, 1.0, 1.0]]),
    lower=np.ones(1),
    upper=np.ones(1),
    variables=("a", "b", "c"),
    constraints=("one",),
)
EQUATION_8 = Dynamics(network="hopfield", activation="tanh", anneal=False, noise=0, gamma=100, effort=0.1)


def simulated(network, kit):
    circuit = kit.ready(kit.wired(network))
    with run_ngspice(netlist_text(circuit), circuit.stop_seconds, state_vectors(circuit)) as raw:
        return read_trace(raw, circuit)


def test_ngspice_follows_solve_ivp_to_the_optimum():
    network = penalty_network(PROBLEM, EQUATION_8, Limits()).drawn(seed=0)
    trace = simulated(network, ideal_kit(network))
    assert window_errors(Equation(network), trace).max() < 0.002
    assert (trace.x[-1] > 0.5).tolist() == [False, True, False]


@dataclass(frozen=True, eq=False)
class Tilt(Term):
    """A constant force on each neuron."""

    forces: np.ndarray

    def force(self, now):
        return self.forces


def wire_tilt(tilt, wiring):
    wiring.bias(SUMMING, -tilt.forces)


def test_a_new_term_takes_a_force_and_a_wiring():
    plain = penalty_network(PROBLEM, EQUATION_8, Limits()).drawn(seed=0)
    network = replace(plain, terms=(*plain.terms, Tilt(np.array([5.0, 0.0, 0.0]))))
    kit = ideal_kit(network)
    trace = simulated(network, replace(kit, term_circuits={**kit.term_circuits, Tilt: TermCircuit(wire_tilt)}))
    assert window_errors(Equation(network), trace).max() < 0.002
    assert window_errors(Equation(plain), trace).max() > 0.1
    assert (trace.x[-1] > 0.5).tolist() == [True, False, False]


def loaded_by(program):
    program += "\nimport sys; print(*(name for name in sys.modules if name.startswith('hopfield_analog')))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1].split()


def test_the_core_loads_nothing_else_of_ours():
    names = [f"hopfield_analog.core.{path.stem}" for path in (ROOT / "hopfield_analog" / "core").glob("[a-z]*.py")]
    others = {name for name in loaded_by(f"import {', '.join(names)}") if ".core" not in name}
    assert others <= {"hopfield_analog", "hopfield_analog.arrays", "hopfield_analog.errors", "hopfield_analog.version"}


@pytest.mark.parametrize(
    "program",
    [
        "import hopfield_analog as ha; ha.compare(ha.cop2([3, 1, 2], A=[[1, 1, 1]], b=[1]))",
        f"from hopfield_analog.cli.main import main; main(['compare', {str(CIRCUITS / 'equation8.toml')!r}])",
    ],
    ids=["python", "command"],
)
def test_a_plain_comparison_loads_at_most_100_of_our_modules(program):
    assert len(loaded_by(program)) <= 100


def test_two_terms_that_would_name_one_resistor_are_refused():
    network = penalty_network(PROBLEM, EQUATION_8, Limits()).drawn(seed=0)
    network = replace(network, terms=(*network.terms, Tilt(np.zeros(3))))
    kit = ideal_kit(network, topology="dense")
    twin = TermCircuit(lambda _, wiring: wiring.weights(Role("mine", "Mine"), OUTPUT, SUMMING, Sparse(np.ones((3, 3)))))
    with pytest.raises(InputError, match="'weight' and 'mine' join the same nets"):
        replace(kit, term_circuits={**kit.term_circuits, Tilt: twin}).wired(network)
