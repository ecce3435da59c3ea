import csv
import json
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from conftest import CIRCUITS, DATA, start, wait_until

import hopfield_analog as ha
from hopfield_analog.runs.target import Target
from hopfield_analog.studies.statistics import summarise, wilson_interval
from hopfield_analog.studies.store import Outcome

STUDY = ["sweep", "cars:n=8", "--vary", "gamma=3,100", "--runs", 8, "--jobs", 2, "--tolerance", "1%", "--effort", 0.3]
PICK_TWO = CIRCUITS / "pick_two.toml"
pytestmark = [pytest.mark.usefixtures("undrawn"), pytest.mark.xdist_group("sweeps")]


def lines(folder):
    path = folder / "runs.jsonl"
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []


def answers(folder):
    records = map(json.loads, lines(folder))
    return sorted((r["options"]["gamma"], r["seed"], r["run"]["x"], r["run"]["ripple"]) for r in records)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    process = start(*STUDY, "--out", folder)
    process.communicate()
    assert process.returncode == 0
    return folder


def test_statistics_by_hand():
    runs = [Outcome(True, 5, 2.0, 0.1, None), Outcome(True, 7, 2.0, 0.1, None), Outcome(False, 1, 2.0, 0.1, None)]
    point = summarise({}, [*runs, Outcome(False, None, 6.0, None, "timed out")], Target(5, "as given"))
    assert (point.runs, point.failed, point.feasible_rate, point.target_rate) == (4, 1, 0.5, 0.25)
    assert (point.mean_objective, point.best_objective) == (6, 5)
    assert (point.tts99_circuit_seconds, point.runs_needed) == (None, 12)
    more = summarise({}, [*runs, Outcome(False, None, 6.0, None, "timed out")] * 3, Target(5, "as given"))
    repeats = 4.60517 / (1 / 12 + 1 / 11 + 1 / 10)
    assert (more.tts99_simulator_seconds, more.tts99_circuit_seconds) == pytest.approx((3 * repeats, 0.1 * repeats))
    assert summarise({}, runs, Target(8, "as given", sign=-1)).tts99_simulator_seconds is None
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)
    assert wilson_interval(3, 20) == pytest.approx((0.0524, 0.3604), abs=1e-4)


def test_a_sweep_is_its_solves(uninterrupted):
    solved = ha.solve("cars:n=8", gamma=100, tolerance="1%", effort=0.3, runs=8, jobs=1)
    assert [x for gamma, _, x, _ in answers(uninterrupted) if gamma == 100] == [list(run.x) for run in solved.runs]
    weak, strong = csv.DictReader((uninterrupted / "points.csv").read_text().splitlines())
    assert float(weak["feasible_rate"]) < float(strong["feasible_rate"]) == 1
    assert float(strong["mean_objective"]) == solved.mean_objective


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_resuming_after_a_kill(cli, tmp_path, scratch, uninterrupted, how, in_process):
    process = start(*STUDY, "--out", tmp_path)
    wait_until(lambda: len(lines(tmp_path)) >= 3)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    process.communicate(timeout=60)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in psutil.wait_procs(workers, timeout=3)[1])
    assert not list(scratch.iterdir())
    finished = lines(tmp_path)
    assert len(finished) < 16
    with (tmp_path / "runs.jsonl").open("ab") as file:
        file.write(finished[0][:50])
    assert cli(*STUDY, "--jobs", 1, "--out", tmp_path, "--json")[1]["new_runs"] == 16 - len(finished)
    assert lines(tmp_path)[: len(finished)] == finished
    assert answers(tmp_path) == answers(uninterrupted)


def test_more_seeds_and_points_extend_a_study(cli, tmp_path, uninterrupted, in_process):
    shutil.copytree(uninterrupted, tmp_path, dirs_exist_ok=True)
    _, result, _ = cli(*STUDY, "--vary", "gamma=1e2,30", "--runs", 9, "--jobs", 1, "--out", tmp_path, "--json")
    assert result["new_runs"] == 2 + 9
    assert [(point["options"]["gamma"], point["runs"]) for point in result["points"]] == [(3, 9), (100, 9), (30, 9)]


def test_other_folders_are_refused_and_left_alone(cli, tmp_path, uninterrupted):
    before = contents(uninterrupted)
    for change in (["--effort", 2], ["--solver", "fast"], ["--maximize"]):
        status, _, err = cli(*STUDY, *change, "--out", uninterrupted)
        assert (status, contents(uninterrupted)) == (2, before)
        assert "holds a different study" in err
    assert (cli("solve", "cars:n=4", "--out", uninterrupted)[0], contents(uninterrupted)) == (2, before)
    (tmp_path / "thesis.tex").write_text("mine")
    assert (cli(*STUDY, "--out", tmp_path)[0], contents(tmp_path)) == (2, {"thesis.tex": b"mine"})


def test_a_folder_in_use_is_refused(cli, tmp_path):
    process = start(*STUDY, "--runs", 1000, "--out", tmp_path)
    try:
        wait_until(lambda: lines(tmp_path))
        assert "another sweep is writing" in cli(*STUDY, "--out", tmp_path)[2]
    finally:
        process.terminate()
        process.communicate()


def test_failed_runs_are_recorded_and_can_be_retried(tmp_path, stand_in, scratch):
    # Seed 1 fails in ngspice, and seed 2 takes its worker down.
    stand_in('grep -q "seed 1" circuit.cir && exit 1\ngrep -q "seed 2" circuit.cir && kill -9 $PPID\nexec "$REAL" "$@"')
    settings = {"out": tmp_path / "study", "runs": 4, "jobs": 2}
    (point,) = ha.sweep(PICK_TWO, **settings).points
    assert (point.runs, point.failed, point.feasible_rate) == (4, 2, 0.5)
    assert "exit status 1" in point.errors[0]
    assert "worker process died" in point.errors[1]
    assert not any("seed 1" in path.read_text() for path in scratch.glob("*/circuit.cir"))
    stand_in('exec "$REAL" "$@"')
    assert ha.sweep(PICK_TWO, **settings).new_runs == 0
    assert ha.sweep(PICK_TWO, **settings | {"jobs": 1}, retry_failed=True).points[0].feasible_rate == 1


def test_a_worker_that_dies_leaves_no_folder_of_the_others(tmp_path, stand_in, scratch):
    # Seed 0 takes its worker down once, while the other worker is in the middle of seed 1.
    began, died = tmp_path / "began", tmp_path / "died"
    stand_in(
        f'[ -e {died} ] && exec "$REAL" "$@"\n'
        f'grep -q "seed 1" circuit.cir && touch {began} && exec sleep 60\n'
        f"until [ -e {began} ]; do sleep 0.05; done; touch {died}; kill -9 $PPID"
    )
    assert ha.sweep(PICK_TWO, out=tmp_path / "study", runs=2, jobs=2).points[0].feasible_rate == 1
    assert not list(scratch.iterdir())


def test_a_worker_that_dies_while_it_records_a_failure_leaves_no_folder(stand_in, scratch):
    stand_in("exit 1")
    script = (
        "import os, sys, hopfield_analog as ha\n"
        "from hopfield_analog.studies import attempts, sweep\n"
        "attempts.record_of = lambda *arguments: os.kill(os.getpid(), 9)\n"
        "sweep.attempt((0, sweep.prepare(ha.load(sys.argv[1]), ha.Options(), 'ngspice'), [0]))"
    )
    assert subprocess.run([sys.executable, "-c", script, PICK_TWO], capture_output=True).returncode == -signal.SIGKILL
    assert not list(scratch.iterdir())


def test_a_stored_version_one_study_opens(tmp_path):
    shutil.copytree(DATA / "stored/c9e9fc6/study", tmp_path, dirs_exist_ok=True)
    sweep = ha.sweep("cars:n=6", solver="fast", vary={"gamma": [1, 100]}, runs=2, out=tmp_path)
    assert (sweep.new_runs, [point.feasible_rate for point in sweep.points]) == (0, [0, 1])
    (tmp_path / "runs.jsonl").write_bytes(b"{oops\n" + (tmp_path / "runs.jsonl").read_bytes())
    with pytest.raises(ha.InputError, match="line 1 is damaged"):
        ha.sweep("cars:n=6", solver="fast", out=tmp_path)


def test_a_dask_cluster_that_loses_a_worker(tmp_path, uninterrupted):
    def dask(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=tmp_path, **quiet)

    contact, out = tmp_path / "scheduler.json", tmp_path / "study"
    processes = [dask("scheduler", "--port", "0", "--scheduler-file", contact)]
    try:
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        processes.append(start(*STUDY, "--out", out, "--scheduler", address))
        wait_until(lambda: len(lines(out)) >= 3 and psutil.Process(processes[1].pid).children())
        processes[1].kill()
        assert len(lines(out)) < 16
        processes[-1].communicate(timeout=120)
        assert processes[-1].returncode == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert answers(out) == answers(uninterrupted)


def test_targets_allow_only_for_rounding(tmp_path, in_process):
    def rate(c, target):
        folder = tmp_path / str(target)
        return (
            ha.sweep(ha.cop2([c], A=[[1]], b=[1]), solver="local", runs=1, jobs=1, target=target, out=folder)
            .points[0]
            .target_rate
        )

    assert (rate(1e8 + 1, 1e8), rate(167493.0649, 167493.06), rate(2.54, 2.5)) == (0, 1, 0)


def test_projection_succeeds_on_its_residual(tmp_path, in_process):
    (point,) = ha.sweep("cars:n=6", network="projection", solver="ode", runs=3, jobs=1, out=tmp_path).points
    assert (point.feasible_rate, point.best_objective) == (1, None)


def test_a_circuit_that_joins_a_baseline_gets_the_network_that_suits_it(faults, in_process, undrawn):
    settings = {"effort": 0.05, "runs": 1, "out": "study"}
    ha.sweep("pack.toml", solver="sa", **settings)
    both = ha.sweep("pack.toml", vary={"solver": ["sa", "fast"]}, **settings)
    assert ([point.network for point in both.points], both.new_runs) == ([None, "lagrange"], 1)
    assert ha.sweep("pack.toml", solver="sa", **settings).new_runs == 0


def test_an_extended_study_keeps_each_earlier_target(faults, in_process, undrawn):
    for spec in ("maxcut:n=30", "maxcut:n=32"):
        study = ha.sweep([spec], target=[1], solver="fast", network="lagrange", effort=0.05, runs=2, out="study")
    assert ([point.target_rate for point in study.points], study.new_runs) == ([1, 1], 2)
