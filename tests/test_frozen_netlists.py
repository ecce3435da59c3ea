"""Each combination of options keeps the elements and values of its netlist.

After a change that is meant to alter circuits, `python tests/test_frozen_netlists.py` writes the digests again.
"""

import hashlib
import itertools
import json
import re

import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha

DIGESTS = DATA / "netlist_digests.json"
MACHINE = ha.Machine(
    variables=8,
    rows=32,
    wire_ohms=2,
    synapse=ha.Synapse(min_siemens=1e-6, max_siemens=4e-5, error=0.05, stuck_off=0.01),
)
PROBLEMS = {
    "pick": ha.cop2([3, 1, 2], [[0, 1, 0.3], [0, 0, -2], [0, 0, 0]], [[1, 1, 1]], [1]),
    "free": ha.cop2([3, -1, 2], [[0, 1, 0.3], [0, 0, -2], [0, 0, 0]]),
    "given": ha.network([[0, 1, 0.3], [1, 0, 0], [0.3, 0, 0]], [0.1, -0.2, 0.3]),
    "knapsack": ha.load("knapsack:n=5"),
    "cars": ha.load("cars:n=4"),
    "clauses": ha.load("sat:n=5"),
}
CHOICES = [
    {
        name: {"network": name}
        for name in ("hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange")
    },
    {
        "factored": {},
        "dense": {"topology": "dense"},
        "passive": {"topology": "passive"},
        "machine": {"machine": MACHINE},
        "whole": {"machine": MACHINE, "whole": True},
    },
    {"ideal": {}, "opa4197": {"opamp": "opa4197"}, "inverter": {"neuron": CIRCUITS / "neurons" / "inverter.toml"}},
    {"linear": {}, "tanh": {"activation": "tanh"}, "annealed": {"activation": "annealed"}},
    {"usual": {}, "held": {"readout": "held"}, "standalone": {"standalone": True}},
]
# Each of these goes with the first problem and each of the circuits below it.
FURTHER = {
    "gamma": {"gamma": 37},
    "plain": {"anneal": False, "noise": 0, "tau": 3},
    "start": {"start": [1, 0, 0]},
    "bought": {"series": "E24", "tolerance": "1%", "parts_seed": 5},
    "sized": {"rc": 0.37, "resistance": 3700, "span": 3.7, "constraint_gain": 3, "temperature": 85},
    "levels": {"weight_bits": 3, "max_conductance": 1e-4},
    "synapse": {"synapse": MACHINE.synapse},
    "subcircuit": {"subcircuit": True},
    "portable": {"portable": True},
}
CIRCUITS_FOR_FURTHER = {
    "hopfield": {"network": "hopfield"},
    "real hopfield": {"network": "hopfield", "opamp": "tl074"},
    "lagrange": {"network": "lagrange"},
    "real lagrange": {"network": "lagrange", "opamp": "lm324"},
    "passive": {"network": "hopfield", "topology": "passive"},
    "inverters": {"network": "lagrange", "topology": "passive"},
}


def requests(problem):
    for choices in itertools.product(*(axis.items() for axis in CHOICES)):
        yield ", ".join(name for name, _ in choices), {key: value for _, own in choices for key, value in own.items()}
    if problem == "pick":
        for (circuit, base), (name, more) in itertools.product(CIRCUITS_FOR_FURTHER.items(), FURTHER.items()):
            yield f"{circuit}, {name}", base | more
        yield "projection, hold", {"network": "projection", "start": [1, 0, 0], "hold": "x1"}


def digest(text):
    """Of the elements, with numbers to six digits, in which machines do not differ."""
    statements = re.sub(r"\n\+", "", re.sub(r"(?m)^(\*|\.meas ).*\n", "", text))
    rounded = re.sub(r"\d+\.\d{6,}(e[-+]?\d+)?", lambda number: f"{float(number[0]):.6g}", statements)
    return hashlib.sha256(" ".join(rounded.split()).encode()).hexdigest()[:12]


def digests(problem):
    """A combination that is refused has none."""
    found = {}
    for name, options in requests(problem):
        try:
            found[name] = digest(ha.netlist(PROBLEMS[problem], effort=0.02, seed=1, **options).text)
        except ha.InputError:
            continue
    return found


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_combination_keeps_its_netlist(problem):
    assert digests(problem) == json.loads(DIGESTS.read_text())[problem]


if __name__ == "__main__":
    DIGESTS.write_text(json.dumps({problem: digests(problem) for problem in PROBLEMS}, indent=1) + "\n")
