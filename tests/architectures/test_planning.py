"""One plan for every command, the table of combinations, and options without effect."""

import itertools
import json
import re
import shutil

import numpy as np
import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha
from hopfield_analog.api.arguments import as_design
from hopfield_analog.architectures import all_conflicts, architecture_for
from hopfield_analog.architectures.conflicts import CONFLICTS
from hopfield_analog.core.options import NETWORKS
from hopfield_analog.options import LIMITS, OPTION_NAMES

PACK = DATA / "faults" / "pack.toml"
PICK = ha.cop2([3, 1, 2], [[0, 1, 0.3], [0, 0, -2], [0, 0, 0]], [[1, 1, 1]], [1])
FREE = ha.cop2([3, -1, 2], [[0, 1, 0.3], [0, 0, -2], [0, 0, 0]])
GIVEN = ha.network([[0, 1, 0.3], [1, 0, 0], [0.3, 0, 0]], [0.1, -0.2, 0.3])
NEURON = CIRCUITS / "neurons" / "inverter.toml"
MACHINE = CIRCUITS / "machines" / "array64.toml"
AXES = [
    [{"problem": PICK}, {"problem": FREE}, {"problem": GIVEN}, {"problem": GIVEN, "maximize": True}],
    [{"network": name} for name in NETWORKS if name != "auto"],
    [
        {},
        {"topology": "dense"},
        {"topology": "passive"},
        {"machine": MACHINE},
        {"machine": MACHINE, "topology": "dense"},
        {"whole": True},
        {"synapse": MACHINE},
        {"synapse": MACHINE, "weight_bits": 3},
        {"synapse": ha.Synapse(min_siemens=1e-6, max_siemens=4e-5, stuck_on=0.5)},
    ],
    [{}, {"opamp": "opa4197"}, {"neuron": NEURON}, {"opamp": "opa4197", "neuron": NEURON}],
    [{}, {"activation": "tanh"}, {"activation": "annealed"}, {"printed": True}, {"printed": True, "noise": 0.1}],
    [{}, {"readout": "held"}, {"standalone": True}, {"gamma": 50}, {"hold": "x1"}, {"hold": "x1", "start": [1, 0, 0]}],
]
OTHER_VALUES = {
    "gamma": 37, "tau": 3,
    "activation": "tanh", "gain": 3, "anneal": False, "noise": 0.37, "effort": 0.3, "start": [1, 0, 0],
    "hold": "x1", "topology": "dense", "opamp": "tl074", "neuron": NEURON, "series": "E24", "tolerance": "1%",
    "parts_seed": 5, "rc": 0.37, "resistance": 3700, "span": 3.7, "supply": 9, "constraint_gain": 3, "weight_bits": 1,
    "min_conductance": 9e-4, "max_conductance": 3.7e-3, "temperature": 85, "readout": "held", "standalone": True,
    "machine": MACHINE, "whole": True, "synapse": MACHINE,
    "corner": "ss", "duration": 17, "step": 0.013, "presolve": False, "printed": True, "sonn_stage": "ode",
}  # fmt: skip


def elements(netlist):
    return [line for line in netlist.text.splitlines() if not line.startswith(("*", ".options"))]


def test_each_combination_is_built_or_is_refused_by_a_row_of_the_table():
    refused_by, covered = set(), set()
    for places in itertools.product(*(range(len(axis)) for axis in AXES)):
        given = {name: value for axis, at in zip(AXES, places) for name, value in axis[at].items()}
        problem, maximize = given.pop("problem"), given.pop("maximize", None)
        read, options = as_design(problem, {"maximize": maximize}).problem, ha.Options(**given)
        table = (*architecture_for(read, options).conflicts, *CONFLICTS)
        conflict = next((row for row in table if all(feature.holds(read, options) for feature in row.features)), None)
        triples = set(itertools.combinations(enumerate(places), 3))
        if conflict and conflict not in refused_by:
            refused_by.add(conflict)
            with pytest.raises(ha.InputError, match=f"no circuit for {conflict.label}"):
                ha.netlist(problem, maximize=maximize, **given)
        elif not conflict and not triples <= covered:
            covered |= triples
            assert ha.netlist(problem, effort=0.02, **given).circuit.network.kind == given["network"]
    assert refused_by == set(all_conflicts())


@pytest.mark.parametrize(
    ("problem", "base"),
    [
        (PICK, {"network": "hopfield"}),
        (PICK, {"network": "hopfield", "topology": "dense"}),
        (PICK, {"network": "hopfield", "opamp": "opa4197"}),
        (PICK, {"network": "lagrange"}),
        (PICK, {"network": "projection"}),
        (PICK, {"network": "hopfield", "topology": "passive"}),
        (PICK, {"network": "lagrange", "topology": "passive"}),
        (FREE, {"network": "hopfield"}),
        (FREE, {"network": "lagrange", "topology": "passive", "neuron": NEURON}),
        (GIVEN, {}),
        (PICK, {"machine": MACHINE}),
    ],
)
def test_no_option_is_silently_without_effect(problem, base):
    assert {"network", *OTHER_VALUES, *LIMITS} == set(OPTION_NAMES)
    base = {"effort": 0.1} | base
    plain, silent = elements(ha.netlist(problem, **base)), []
    for name, value in OTHER_VALUES.items():
        if base.get(name) == value or (problem is GIVEN and name == "anneal"):
            continue
        try:
            netlist = ha.netlist(problem, **base | {name: value})
        except ha.InputError:
            continue
        if elements(netlist) == plain and not any(
            name in warning for warning in netlist.warnings if "not use" in warning
        ):
            silent.append(name)
    assert silent == []


def test_every_command_names_the_same_network(cli, tmp_path, undrawn, in_process):
    own = {"netlist": ["-o", tmp_path / "a.cir"], "sweep": ["--out", tmp_path / "study", "--runs", 1]}
    found = {
        command: cli(command, PACK, "--effort", 0.05, "--json", *own.get(command, []))[1]
        for command in ("netlist", "solve", "compare", "check", "sweep")
    }
    assert {(each["network"], len(each["warnings"])) for each in found.values()} == {("lagrange", 0)}
    assert found["compare"]["agree"] and found["compare"]["circuit"]["feasible"]
    assert found["compare"]["circuit"]["x"] == found["solve"]["x"]
    assert found["netlist"]["plan"] == json.loads((tmp_path / "study" / "runs.jsonl").read_text())["plan"]


@pytest.mark.parametrize(
    "base",
    [{"network": name} for name in NETWORKS if name != "auto"]
    + [{"printed": True}, {"topology": "passive"}, {"network": "lagrange", "topology": "passive"}],
    ids=str,
)
@pytest.mark.parametrize("name", ["gamma", "tau", "activation", "gain", "anneal", "noise", "start", "printed"])
def test_an_option_of_the_equation_moves_the_traces_or_is_named_with_a_cause(base, name):
    def outputs(options):
        result = ha.solve(PICK, solver="fast", readout="final", effort=0.1, **options)
        trace = result.runs[0].trace
        times = np.linspace(0, trace.time[-1], 200)
        return np.array([np.interp(times, trace.time, x) for x in trace.x.T]), trace.time[-1], result.warnings

    value = {"gamma": 2, "tau": 0.3, "noise": 5}.get(name, OTHER_VALUES[name])
    if name in base or (base.get("printed") and name in ("activation", "anneal")):
        return  # it is that already
    try:
        changed, duration, warnings = outputs(base | {name: value})
    except ha.InputError as error:
        assert name in str(error)
        return
    plain, usual_duration, _ = outputs(base)
    is_named = any(re.search(f"not use the options? .*{name}.*, since", warning) for warning in warnings)
    has_moved = duration != usual_duration or abs(changed - plain).max() > 0.02
    assert has_moved != is_named


def test_compile_network_gives_what_netlist_builds_unless_another_is_named():
    assert ha.compile_network(PACK).kind == "lagrange"
    assert ha.compile_network(PACK, network="hopfield").kind == "hopfield"


def test_an_option_of_equation_8_asks_for_it_and_says_what_that_costs():
    netlist = ha.netlist(PACK, gamma=200)
    assert netlist.circuit.network.kind == "hopfield"
    assert "without the option gamma, lagrange would run" in netlist.warnings[0]


def test_the_rows_of_a_sweep_share_one_network(tmp_path, undrawn, in_process):
    settings = {"solver": "fast", "runs": 1, "effort": 0.05}
    study = ha.sweep(PACK, vary={"topology": ["factored", "dense"]}, out=tmp_path / "one", **settings)
    assert [point.network for point in study.points] == ["hopfield", "hopfield"]
    assert ha.sweep(PACK, vary={"topology": ["factored"]}, out=tmp_path / "one", **settings).new_runs == 0
    both = ha.sweep([PACK, "cars:n=4"], out=tmp_path / "two", **settings)
    assert [point.network for point in both.points] == ["lagrange", "hopfield"]
    assert "<th>network</th>" in (tmp_path / "two" / "report.html").read_text()


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("pack.toml", "--opamp opa4197 --series E96 --tolerance 1% --effort 0.01 --minimize"),
        ("hubs:n=3", "--hubs 2 --gamma 70 --effort 0.1"),
        ("maxcut:n=4", f"--neuron {NEURON} --effort 0.05"),
    ],
)
def test_a_netlist_needs_no_option_again(problem, options, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(PACK.parent, tmp_path / "own", ignore=lambda _, names: set(names) - {PACK.name}))
    written = cli("netlist", problem, *options.split(), "--seed", 4, "-o", "a.cir", "--json")[1]
    compared = cli("compare", problem, "--netlist", "a.cir", "--json")[1]
    assert (compared["agree"], compared["circuit"]["seed"]) == (True, 4)
    monkeypatch.chdir(tmp_path)
    for command in ("solve", "check"):
        found = cli(command, "--netlist", "own/a.cir", "--json")[1]
        assert (found["plan"], found["reason"], found["differences"]) == (written["plan"], written["reason"], [])
    assert not cli("compare", "--netlist", "own/a.cir", "--rc", "2m", "--json")[1].get("agree")


def test_a_record_overrides_its_design_and_a_damaged_one_is_named(tmp_path):
    design, path = CIRCUITS / "equation8.toml", tmp_path / "a.cir"
    path.write_text(text := ha.netlist(design, anneal=True, effort=0.05).text)
    assert ha.compare(design, netlist=path).agree
    with pytest.raises(ha.InputError, match="equation8.toml is neither beside it nor in this folder"):
        ha.compare(netlist=path)
    path.write_text(text.replace('"seed": 0', '"seed": '))
    with pytest.raises(ha.InputError, match="a.cir: its record is damaged"):
        ha.compare(design, netlist=path)
