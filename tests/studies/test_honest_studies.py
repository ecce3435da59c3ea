"""A study's figures are those of one chip, of one file, of every instance, and of a baseline that is fairly timed."""

import json
import time

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha

pytestmark = pytest.mark.usefixtures("undrawn", "in_process")
MACHINE = (CIRCUITS / "machines" / "array64.toml").read_text()


def stored_runs(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()]


def test_a_restart_stays_on_its_die(tmp_path):
    (path := tmp_path / "m.toml").write_text(MACHINE + 'stuck_on = "3%"\nstuck_off = "3%"\n')
    settings = {"machine": path, "solver": "fast", "effort": 0.05, "runs": 3}
    study = ha.sweep("maxcut:n=20", out=tmp_path / "study", seed=5, **settings)
    ha.sweep("maxcut:n=20", out=tmp_path / "study", seed=8, **settings)
    on_one_die = ha.solve("maxcut:n=20", seed=5, parts_seed=5, **settings | {"runs": 6})
    assert [tuple(record["run"]["x"]) for record in stored_runs(tmp_path / "study")] == [r.x for r in on_one_die.runs]
    assert any("--parts-seed 5" in warning for warning in study.warnings)


def test_runs_that_each_have_their_own_board_give_no_time_that_needs_a_restart(tmp_path):
    settings = {"solver": "fast", "tolerance": "5%", "runs": 24, "effort": 0.1}
    many, *boards = ha.sweep("maxcut:n=12", out=tmp_path, vary={"parts_seed": [None, 0, 1, 2]}, **settings).points
    assert (0.2 < many.target_rate < 1, many.tts99_circuit_seconds) == (True, None)
    assert any(0 < board.target_rate < 1 and board.tts99_circuit_seconds for board in boards)


@pytest.mark.parametrize("option", ["machine", "synapse"])
def test_a_varied_file_that_has_changed_is_refused(cli, tmp_path, option):
    (path := tmp_path / "m.toml").write_text(MACHINE)
    words = ("sweep", "maxcut:n=4", "--solver", "fast", "--effort", 0.01, "--runs", 1, "--out", tmp_path / "study")
    assert cli(*words, "--vary", f"{option}={path}", "levels=8")[0] == 0
    assert cli(*words, "--vary", f"{option}={path}", "levels=16")[0] == 0
    path.write_text(MACHINE.replace("5%", "9%"))
    for naming in (("--vary", f"{option}={path}"), (f"--{option}", path)):
        status, _, err = cli(*words, *naming)
        assert (status, "its file has changed" in err) == (2, True)


def test_an_instance_without_an_objective_is_the_worst_of_a_maximum(tmp_path):
    study = ha.sweep("knapsack:n=12", network="hopfield", instances=3, runs=2, solver="fast", out=tmp_path)
    means = [point.mean_objective for point in study.points]
    assert means.count(None) == 1
    assert study.to_dict()["ensembles"][0]["mean_objective"] == min(filter(None, means))


def test_annealing_is_not_charged_for_building_its_model(monkeypatch):
    import dimod

    now, build = [0.0], dimod.BQM.from_numpy_vectors

    def slowly(*arguments):
        now[0] += 1000
        return build(*arguments)

    clock = time.perf_counter
    monkeypatch.setattr(dimod.BQM, "from_numpy_vectors", slowly)
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + now[0])
    assert 0 < ha.solve("maxcut:n=20", solver="sa").runs[0].seconds < now[0]


@pytest.mark.parametrize("problem", ["sat:n=20", "knapsack:n=8"])
def test_annealing_stops_at_the_target_and_has_the_circuits_estimator(tmp_path, problem):
    """Of 19 runs, the 16th is the cut-off, and Nelson and Aalen's estimate at that rank asks for 2.686 of them."""
    point = ha.sweep(problem, solver="sa", runs=19, out=tmp_path).points[0]
    seconds = np.sort([record["seconds"] for record in stored_runs(tmp_path)])
    assert point.target_rate == 1
    assert point.tts99_simulator_seconds == pytest.approx(2.686 * seconds[15], rel=1e-3)


def test_several_dies_give_a_yield_and_the_median_dies_time(tmp_path):
    (path := tmp_path / "m.toml").write_text(MACHINE + 'stuck_on = "12%"\n')
    settings = {"machine": path, "solver": "fast", "effort": 0.025, "runs": 4}
    (point,) = ha.sweep("sat:n=8", out=tmp_path / "a", dies=5, **settings).points
    alone = ha.sweep("sat:n=8", out=tmp_path / "b", vary={"parts_seed": range(5)}, **settings).points
    times = [die.tts99_circuit_seconds for die in alone]
    assert 0 < point.die_yield == sum(die.target_rate > 0 for die in alone) / 5 < 1
    assert (point.runs, list(point.die_tts99_seconds)) == (20, times)
    assert point.tts99_circuit_seconds == sorted(times, key=lambda seconds: seconds or np.inf)[2]
