"""The circuit's behaviour in the real simulator, and the runner's handling of its faults."""

import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest
from conftest import CIRCUITS, COMMAND, brute_force, random_problem, start, wait_until

import hopfield_analog as ha

CAR_OPTIMA = {1: 58, 2: 40, 3: 29, 4: 10, 5: 150}


def test_one_neuron_follows_its_rc_response():
    # du/dt = -(H (u + 1/2) + c) - u / tau, with H = 2 * 0.25 / 0.5 and c = -0.2 / 0.5
    comparison = ha.compare(ha.cop2([-0.2], [[0.25]]), anneal=False, noise=0, start=[0.9], effort=0.03)
    rest, rate = -0.1 / 1.1, 1.1
    expected = 0.5 + rest + (0.4 - rest) * np.exp(-rate * comparison.circuit.time)
    assert comparison.circuit.x[:, 0] == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("activation", ["linear", "tanh"])
@pytest.mark.parametrize("seed", range(4))
def test_the_lyapunov_function_never_rises(seed, activation):
    comparison = ha.compare(random_problem(seed), anneal=False, noise=0, activation=activation, effort=0.2, seed=seed)
    x, u = comparison.circuit.x, comparison.circuit.state
    # The leak term is the integral of the inverse activation, over tau.
    integral = (x - 0.5) ** 2 / 2 if activation == "linear" else u * (x - 0.5) - np.log(np.cosh(2 * u)) / 4
    lyapunov = comparison.network.energy(x) + integral.sum(axis=1) / 10
    assert lyapunov[-1] < lyapunov[0] - 0.1
    assert np.diff(lyapunov).max() < 1e-5 * np.ptp(lyapunov)


@pytest.mark.slow
def test_twenty_cars_end_feasible_settled_and_near_the_optimum():
    runs = {number: ha.solve(f"cars:n=20,class={number}").runs[0] for number in CAR_OPTIMA}
    assert all(run.feasible and run.settled and run.vertex_distance < 0.05 for run in runs.values())
    assert np.mean([run.objective / CAR_OPTIMA[number] - 1 for number, run in runs.items()]) < 0.2


@pytest.mark.slow
def test_australia_post_optimum(public_data):
    assert ha.solve(public_data / "hub/ap/10.3").objective == pytest.approx(136008.13, abs=0.005)


def test_an_unsettled_run_says_so(cli):
    _, result, err = cli("solve", "cars:n=20", "--effort", 0.3, "--no-anneal", "--noise", 0, "--json")
    assert result["runs"][0]["settled"] is False
    assert result["runs"][0]["x"] == [output > 0.5 for output in result["runs"][0]["outputs"]]
    assert "did not settle" in err


@pytest.mark.parametrize("solver", ["ngspice", "ode", "fast"])
@pytest.mark.parametrize(
    "problem",
    [
        ha.cop2([1, -2, 0.5], [[0, 0, 0], [0, 0, -3], [0, 0, 0]], name="no constraints"),
        ha.cop2(A=[[1, 1, 1]], b=[1], name="zero objective"),
        ha.cop2([0, 0], name="nothing at all"),
        ha.cop2([-1], name="one variable"),
        ha.cop2([1], A=[[1]], b=[1], name="one forced variable"),
        ha.cop2([1, 2, 3], A=[[1, 1, 1]], upper=[2], fixed={"x1": 1}, maximize=True, offset=7, name="general"),
        ha.cop2([1e-9, 2e-9], A=[[1e6, 1e6]], lower=[1e6], name="badly scaled"),
    ],
    ids=lambda problem: problem.name,
)
def test_small_and_degenerate_problems(problem, solver):
    # "general" takes lagrange, whose whole run is long in solve_ivp.
    result = ha.solve(problem, solver=solver, effort=0.1 if (problem.name, solver) == ("general", "ode") else 1)
    assert result.objective == brute_force(problem)
    assert result.runs[0].settled


@pytest.mark.parametrize("solver", ["ngspice", "ode", "fast"])
def test_projection_lands_on_the_nearest_point(solver, cli):
    status, result, _ = cli("solve", CIRCUITS / "equation19.toml", "--solver", solver, "--json")
    assert status == 0
    assert result["outputs"] == pytest.approx([0.6, 0.3, 0.1], abs=1e-3)
    held = ha.solve(CIRCUITS / "equation19.toml", solver=solver, hold=["x1"])
    assert held.best.outputs == pytest.approx([0.9, 0.1, 0], abs=1e-3)
    assert cli("solve", CIRCUITS / "equation19.toml", "--solver", solver, "--hold", "x1", "--hold", "x2")[0] == 1


@pytest.mark.parametrize("network", ["descent", "hill-climbing"])
def test_integrators_do_not_wind_up(network):
    assert abs(ha.compare("cars:n=6", network=network, effort=0.05).circuit.state).max() < 1.5


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'Error: no such model'; exit 1", r"exit status 1 \(Error: no such model\)"),
        ("kill -SEGV $$", "killed by signal 11"),
        ("exit 0", "no raw file"),
        ("echo Title > circuit.raw", "ends within its header"),
        ('"$REAL" "$@"; head -c 9000 circuit.raw > cut; mv cut circuit.raw', "stopped early"),
        ('"$REAL" "$@"; echo "Warning: singular matrix"', "singular matrix"),
        ("sed 's/.save v(x0)/.save/' circuit.cir > b; exec \"$REAL\" -n -b -r circuit.raw b", r"did not save v\(x0\)"),
        ('"$REAL" "$@"; printf "\\377%.0s" $(seq 16) | dd of=circuit.raw bs=1 seek=9000 conv=notrunc', "not finite"),
        ("exec sleep 60", "timed out after 1 s"),
    ],
)
def test_a_failed_run_gives_no_answer_and_keeps_its_files(cli, stand_in, script, message):
    stand_in(script)
    status, out, err = cli("solve", CIRCUITS / "pick_two.toml", "--timeout", 1 if "sleep" in script else 30)
    assert (status, out) == (3, "")
    assert re.search(message, err)
    assert all(Path(path).exists() for path in re.search(r"are (\S+) and (\S+)", err).groups())


def test_missing_ngspice(cli, monkeypatch):
    monkeypatch.setenv("HOPFIELD_ANALOG_NGSPICE", "/nowhere/ngspice")
    assert cli("solve", "cars:n=4")[::2] == (
        3,
        "error: HOPFIELD_ANALOG_NGSPICE is set to '/nowhere/ngspice', which is not an executable file\n",
    )
    monkeypatch.delenv("HOPFIELD_ANALOG_NGSPICE")
    monkeypatch.setenv("PATH", "")
    status, _, err = cli("compare", "cars:n=4")
    assert status == 3
    assert "not on PATH" in err


def test_start_up_files_change_nothing(tmp_path, monkeypatch):
    for name in (".spiceinit", "spinit"):
        (tmp_path / name).write_text("quit 1\n")
    for name in ("HOME", "SPICE_SCRIPTS"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert ha.solve(CIRCUITS / "pick_two.toml").objective == 4


@pytest.mark.parametrize(("jobs", "how"), [(1, signal.SIGINT), (2, signal.SIGINT), (1, signal.SIGTERM)])
@pytest.mark.slow
def test_an_interrupt_leaves_nothing(scratch, jobs, how):
    process = start("solve", "cars:n=20", "--effort", 10, "--runs", 4, "--jobs", jobs)
    wait_until(lambda: len(list(scratch.glob("*/circuit.raw"))) == jobs)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    assert process.communicate(timeout=60) == ("", "interrupted\n")
    assert process.returncode == 130
    assert not list(scratch.iterdir())
    assert children
    _, alive = psutil.wait_procs(children, timeout=5)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


def test_a_terminal_gets_a_progress_bar():
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    done = subprocess.run([*COMMAND, "solve", "cars:n=12", "--json"], stdout=subprocess.PIPE, stderr=theirs, check=True)
    assert re.search(rb"ngspice: +[1-9]\d?%", os.read(ours, 65536))
    assert done.stdout.startswith(b"{")
