"""Netlists, studies and designs, as each release wrote them. A folder is named after the release's commit."""

import json
import shutil

import pytest
from conftest import DATA

import hopfield_analog as ha

STORED, ITEMS = DATA / "stored", DATA / "faults" / "six_items.toml"
pytestmark = pytest.mark.usefixtures("undrawn", "in_process")


def problem_of(name):
    return "cars:n=4" if "cars" in name else ITEMS


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.cir")), ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_netlist_runs_from_what_it_says(path):
    result = ha.solve(problem_of(path.name), netlist=path)
    assert (result.feasible, result.network) == (True, "hopfield" if "cars" in path.name else "lagrange")
    assert result.readout == ("held" if "held" in path.name else "final" if "cars" in path.name else "best")
    assert result.runs[0].seed == (2 if path.stem == "cars" else 0)
    assert not result.differences


@pytest.mark.parametrize(
    ("name", "effort"),
    [
        ("0dae191/cars.cir", 0.2),
        ("0dae191/cars_real.cir", 0.1),
        ("1f4c078/cars.cir", 0.2),
        ("1f4c078/items.cir", 0.03),
        ("ea8a254/cars.cir", 0.2),
    ],
)
def test_a_netlist_whose_circuit_has_not_changed_still_agrees(name, effort):
    assert ha.compare(problem_of(name), netlist=STORED / name, effort=effort).agree
    assert ha.solve(problem_of(name), netlist=STORED / name, effort=effort).differences == ()


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("c9e9fc6/cars.cir", "0.1.0"),
        ("0dae191/items.cir", "0.1.0"),
        ("1f4c078/items_held.cir", "0.2.0"),
        ("ea8a254/items_machine.cir", "0.3.0"),
    ],
)
def test_a_netlist_whose_circuit_has_changed_names_its_version(name, version):
    for command in (ha.compare, ha.check):
        with pytest.raises(ha.InputError, match=f"was written by .*version {version}"):
            command(problem_of(name), netlist=STORED / name)


def test_a_study_keeps_the_network_that_it_was_run_with(tmp_path):
    shutil.copytree(STORED / "1f4c078/study", tmp_path, dirs_exist_ok=True)
    for runs, new in ((2, 0), (3, 1), (3, 0)):
        study = ha.sweep(ITEMS, solver="fast", effort=0.05, runs=runs, out=tmp_path)
        assert (study.network, study.new_runs, [point.runs for point in study.points]) == ("hopfield", new, [runs])
    with pytest.raises(ha.InputError, match="differs in network"):
        ha.sweep(ITEMS, solver="fast", effort=0.05, network="lagrange", out=tmp_path)


def test_runs_of_other_values_are_reported_and_are_never_joined(tmp_path):
    shutil.copytree(STORED / "0dae191/study", tmp_path, dirs_exist_ok=True)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    settings = {"solver": "fast", "effort": 0.05, "out": tmp_path}
    with pytest.raises(ha.InputError, match="version 0.1.0.*no new run can join"):
        ha.sweep("cars:n=6", vary={"network": ["hopfield", "lagrange"]}, runs=3, **settings)
    assert {name: (tmp_path / name).read_bytes() for name in before} == before
    stored = [json.loads(line) for line in before["runs.jsonl"].splitlines()]
    best = min(each["run"]["objective"] for each in stored if each["options"].get("network") == "lagrange")
    study = ha.sweep("cars:n=6", vary={"network": ["hopfield", "lagrange"]}, runs=2, **settings)
    assert (study.new_runs, study.points[1].best_objective) == (0, best)
    study = ha.sweep("cars:n=6", vary={"network": ["hopfield"]}, runs=3, **settings)
    assert [(point.network, point.runs) for point in study.points] == [("hopfield", 3), ("lagrange", 2)]


def test_no_run_joins_a_study_whose_logic_has_changed(tmp_path):
    shutil.copytree(STORED / "1f4c078/held", tmp_path, dirs_exist_ok=True)
    settings = {"solver": "fast", "network": "lagrange", "readout": "held", "effort": 0.05, "out": tmp_path}
    assert ha.sweep(ITEMS, runs=1, **settings).points[0].runs == 1
    with pytest.raises(ha.InputError, match="switches, so no new run can join"):
        ha.sweep(ITEMS, runs=2, **settings)


def test_a_study_of_both_recipes_shows_both(tmp_path):
    shutil.copytree(STORED / "1f4c078/recipes", tmp_path, dirs_exist_ok=True)
    study = ha.sweep(ITEMS, solver="fast", network="lagrange", effort=0.05, runs=3, out=tmp_path)
    assert [(point.options["recipe"], point.runs) for point in study.points] == [(2, 3), (1, 2)]


@pytest.mark.parametrize(("recipe", "warnings"), [(2, 0), (1, 1)])
def test_a_design_with_a_recipe_opens(recipe, warnings, tmp_path):
    (tmp_path / "old.toml").write_text(f"{ITEMS.read_text()}[circuit]\nrecipe = {recipe}\neffort = 0.5\n")
    design = ha.load_design(tmp_path / "old.toml")
    assert (design.options, len(design.warnings)) == (ha.Options(effort=0.5), warnings)


@pytest.mark.parametrize("name", ["items_machine.cir", "items_machine_held.cir"])
def test_an_earlier_machines_netlist_gives_the_answer_that_it_gave(name):
    assert ha.solve(ITEMS, netlist=STORED / "ea8a254" / name).objective == 36


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("held_machine", {"machine": STORED / "ea8a254/machine.toml", "readout": "held"}),
        ("taus", {"network": "hopfield", "vary": {"tau": [1, 2]}}),
    ],
)
def test_a_study_whose_options_are_now_refused_is_reported(name, options, tmp_path):
    shutil.copytree(STORED / "ea8a254" / name, tmp_path, dirs_exist_ok=True)
    study = ha.sweep(ITEMS, solver="fast", effort=0.05, runs=2, out=tmp_path, **options)
    assert (study.new_runs, {point.runs for point in study.points}) == (0, {2})
    assert "would make no such run" in study.warnings[0]
    with pytest.raises(ha.InputError, match="no circuit for|does not use"):
        ha.sweep(ITEMS, solver="fast", effort=0.05, runs=3, out=tmp_path, **options)
