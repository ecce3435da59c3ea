"""Faults planted in our own wiring. The model takes only deviations from the parts, so compare must disagree."""

import inspect
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hopfield_analog as ha
from hopfield_analog.circuit import cells
from hopfield_analog.circuit.nets import GROUND
from hopfield_analog.circuit.wiring import Wiring

RNG = np.random.default_rng(0)
SMALL = ha.cop2(RNG.normal(size=5), RNG.normal(size=(5, 5)), [[1, 1, 1, 0, 0], [0, 1, 1, 1, 1]], [1, 2])
LAYERED = ha.quadratic_assignment(*(np.triu(each) + np.triu(each).T for each in RNG.random((2, 5, 5))))
STARRED = ha.cop2(RNG.normal(size=11), A=np.c_[RNG.integers(1, 4, (9, 2)), np.eye(9)], b=np.full(9, 3))
MIXED = ha.cop2([-3, -4, -2, -5], A=[[2, 3, 4, 5], [1, 1, 0, 1]], lower=[-np.inf, 2], upper=[7, 2])
RAMPS = {"a": {"B": [0.2, -0.1], "ramp": [1, -1]}, "b": {"B": [-0.1, 0.3], "value": 0.3}}
DRIVEN = ha.network([[-1, 0.2], [0.2, -1]], [0.4, 0.4], inputs=RAMPS)
LAGRANGE = {"network": "lagrange", "effort": 0.003}
# For each cell, circuits that between them use all of its wiring.
USES = {
    "ideal_neuron": [(SMALL, {"network": "descent", "activation": "annealed", "effort": 0.01})],
    "transistor_neuron": [(SMALL, {"opamp": "opa4197", "noise": 0.5, "effort": 0.1})],
    "leak": [(SMALL, {})],
    "latch": [(SMALL, {}), (SMALL, {"opamp": "opa4197"})],
    "noise": [(SMALL, {"noise": None})],
    "fatigue": [(SMALL, {"network": "enhanced"})],
    "objective": [(LAYERED, {}), (SMALL, {"network": "hill-climbing", "effort": 0.005}), (SMALL, {"opamp": "tl074"})],
    "constraint_amplifier": [(SMALL, {"gamma": 10}), (STARRED, {"gamma": 1})],
    "dual_amplifier": [(MIXED, LAGRANGE), (MIXED, LAGRANGE | {"opamp": "opa4197"})],
    "switched_latch": [(MIXED, LAGRANGE)],
    "logic_noise": [(MIXED, LAGRANGE | {"noise": None})],
    "stepped_objective": [(MIXED, LAGRANGE | {"effort": 0.1})],
    "inputs": [(DRIVEN, {})],
    "crossbar": [(SMALL, {"topology": "dense", "gamma": 10})],
}


# test_held.py, test_neurons.py and test_inverter_cells.py plant the faults of these.
TESTED_APART = ("registers", "scorer", "timers", "shift_register", "compensation", "passive", "inverter_cell")


def flipped(*names):
    return lambda given: {name: -given[name] for name in names}


def from_the_next_signal(given):
    return {"matrix": given["matrix"][:, np.roll(np.arange(given["matrix"].shape[1]), 1)]}


FAULTS = {
    "weights": [flipped("matrix"), from_the_next_signal],
    "bias": [flipped("currents")],
    "sources": [flipped("volts")],
    "signal": [lambda given: {"signal": replace(given["signal"], events=())}],
    "rail": [flipped("volts")],
    "multipliers": [lambda given: {"plus": given["minus"], "minus": given["plus"]}],
    "capacitors": [lambda given: {"time_constants": 2 * given["time_constants"]}],
}


def does_nothing(given):
    """Empty weights, a load to ground and the simulator's own corners are no part of the equation."""
    if "matrix" in given:
        return given["target"] == GROUND or not given["matrix"].count_nonzero()
    if "currents" in given:
        return not given["currents"].any()
    return "device" in given and given["device"].kind.name == "TIMING_AID"


def intercept(monkeypatch, cell, act):
    """Pass each call that the cell makes to `act`, which may change its arguments. A call is known by its line."""
    for method in FAULTS:
        original = getattr(Wiring, method)

        def wrapper(*arguments, method=method, original=original, **keywords):
            bound, caller = inspect.signature(original).bind(*arguments, **keywords), inspect.currentframe().f_back
            bound.apply_defaults()
            if Path(caller.f_code.co_filename).stem == cell and not does_nothing(bound.arguments):
                bound.arguments.update(act((method, caller.f_lineno), bound.arguments) or {})
            return original(*bound.args, **bound.kwargs)

        monkeypatch.setattr(Wiring, method, wrapper)


def test_every_cell_is_covered():
    assert {path.stem for path in Path(cells.__file__).parent.glob("*.py")} - {"__init__", "cell"} == {
        *USES,
        *TESTED_APART,
    }


@pytest.mark.parametrize("cell", USES)
def test_a_fault_in_a_cell_does_not_agree_with_itself(cell):
    planted, caught = set(), set()
    for problem, options in USES[cell]:
        settings, calls = (
            {"network": "hopfield", "tolerance": "1%", "effort": 0.05, "timeout": 20, "noise": 0} | options,
            {},
        )
        with pytest.MonkeyPatch.context() as patch:
            intercept(patch, cell, lambda call, given, calls=calls: calls.setdefault(call))
            assert ha.compare(problem, **settings).agree
        faults = {(call, fault) for call in calls for fault in FAULTS[call[0]]}
        caught |= {(call, fault) for call, fault in faults - caught if shows(problem, settings, cell, call, fault)}
        planted |= faults
    assert planted
    assert planted - caught == set()


def shows(problem, settings, cell, call, fault):
    with pytest.MonkeyPatch.context() as patch:
        intercept(patch, cell, lambda at, given: at == call and fault(given))
        try:
            comparison = ha.compare(problem, **settings)
        except ha.SimulatorError as error:  # the fault made the circuit run away
            return "Timestep too small" in error.reason or "singular matrix" in error.reason
    return comparison.traces_agree is False and not comparison.differences
