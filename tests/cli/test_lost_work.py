"""Whatever goes wrong, finished runs and the user's files survive, and nothing is left running."""

import gzip
import json
import os
import resource
import shutil
import subprocess
import sys

import numpy as np
import psutil
import pytest
from conftest import CIRCUITS, COMMAND, start, wait_until, within_two_gigabytes

import hopfield_analog as ha
from hopfield_analog.core.ngspice import find_ngspice, run_ngspice

PICK_TWO = CIRCUITS / "pick_two.toml"
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.parametrize(("jobs", "fault"), [(1, "exit 1"), (2, "exit 1"), (2, "kill -9 $PPID")])
def test_one_failed_run_keeps_the_others(cli, stand_in, tmp_path, jobs, fault):
    stand_in(f'grep -q "seed 0" circuit.cir && {fault}\nexec "$REAL" "$@"')
    status, result, err = cli("solve", PICK_TWO, "--runs", 3, "--jobs", jobs, "--json", "--out", tmp_path / "out")
    assert (status, result["objective"]) == (0, 4)
    assert [(run["feasible"], run["error"] is None) for run in result["runs"]] == [(False, False), *[(True, True)] * 2]
    assert "the run with seed 0 failed" in err
    assert json.loads((tmp_path / "out" / "result.json").read_text()) == result
    stand_in("exit 1")
    assert cli("solve", PICK_TWO, "--runs", 2, "--jobs", 1)[0] == 3


@pytest.mark.parametrize(
    ("table", "commands"),
    [
        ("bom.csv", "check"),
        ("traces.csv", "compare"),
        ("seed-0/traces.csv", "solve"),
        ("result.json", "check solve compare"),
    ],
)
def test_no_command_overwrites_an_input(cli, tmp_path, monkeypatch, table, commands):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "seed-0").mkdir()
    (tmp_path / table).write_text("1,2\n")
    (tmp_path / "d.toml").write_text(f'[problem]\nc = "{table}"\n')
    for command in commands.split():
        assert cli(command, "d.toml", "--out", ".")[::2] == (
            2,
            f"error: --out would overwrite {table}, another of this command's files; choose another\n",
        )
    own_call = getattr(ha, command)
    for call in (lambda: own_call(ha.load("d.toml"), out=tmp_path), lambda: ha.check("d.toml", bom=table)):
        with pytest.raises(ha.InputError, match="would overwrite"):
            call()
    assert (tmp_path / table).read_text() == "1,2\n"


def test_an_edited_netlist_is_an_input_too(cli, tmp_path):
    (tmp_path / "circuit.cir").write_text(ha.netlist(PICK_TWO).text)
    assert cli("compare", PICK_TWO, "--netlist", tmp_path / "circuit.cir", "--out", tmp_path)[0] == 2


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "a.cir").write_text("mine")
    done = subprocess.run(
        [*COMMAND, "netlist", "cars:n=8", "-o", tmp_path / "a.cir"],
        capture_output=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert (done.returncode, b"a.cir" in done.stderr) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.cir", "mine")]


def test_no_ngspice_outlives_a_killed_solve(scratch):
    process = start("solve", "cars:n=20", "--effort", 10)
    wait_until(lambda: list(scratch.glob("*/circuit.raw")))
    children = psutil.Process(process.pid).children(recursive=True)
    assert "ngspice" in [child.name() for child in children]
    process.kill()
    process.communicate()
    wait_until(lambda: not list(scratch.iterdir()), seconds=10)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=1)[1])


def test_a_kill_just_as_the_folder_is_made_leaves_nothing(scratch):
    script = (
        "import os; from hopfield_analog.core.scratch import guarded_folder\n"
        "make = os.mkdir\n"
        "os.mkdir = lambda *arguments: (make(*arguments), os.kill(os.getpid(), 9))\n"
        "with guarded_folder(): pass"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == -9
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("words", [["solve", PICK_TWO], ["solve", "missing.lp", "--json"], ["--help"]], ids=str)
@pytest.mark.parametrize("how", ["closed", "unread"])
def test_a_closed_stdout_gives_no_traceback(words, how):
    unread, pipe = os.pipe()
    os.close(unread)
    close = (lambda: os.close(1)) if how == "closed" else None
    done = subprocess.run([*COMMAND, *words], stdout=pipe, stderr=subprocess.PIPE, text=True, preexec_fn=close)
    os.close(pipe)
    assert done.returncode in (0, 1, 2)
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr


def test_a_sweep_of_exact_keeps_its_objectives_whatever_the_network(tmp_path, in_process):
    (point,) = ha.sweep(PICK_TWO, out=tmp_path, solver="exact", network="projection", runs=1, jobs=1).points
    assert point.best_objective == 4


def test_a_weights_file_holds_just_its_arrays(tmp_path, monkeypatch):
    def as_numpy_2_0(file, *arrays, **named):
        assert "allow_pickle" not in named
        np.savez(file, *arrays, **named)

    monkeypatch.setattr(np, "savez_compressed", as_numpy_2_0)
    ha.save_weights(ha.compile_network(PICK_TWO), tmp_path / "w.npz")
    saved = dict(np.load(tmp_path / "w.npz"))
    assert {"W", "i", "neurons", "gamma", "scale", "format_version"} <= saved.keys()
    assert "allow_pickle" not in saved


def test_the_console_program_of_windows_is_preferred(tmp_path, monkeypatch):
    for name in ("ngspice", "ngspice_con"):
        shutil.copy(shutil.which("true"), tmp_path / name)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("HOPFIELD_ANALOG_NGSPICE", raising=False)
    assert find_ngspice() == str(tmp_path / "ngspice_con")


def test_the_raw_file_is_closed_with_its_run():
    netlist = ha.netlist(PICK_TWO)
    with run_ngspice(netlist.text, netlist.circuit.stop_seconds, []) as raw:
        path = str(raw.table.filename)
    assert not any(path in mapping.path for mapping in psutil.Process().memory_maps())


@pytest.mark.parametrize("value", ["false", "False", False, 0])
def test_false_never_maximises(value):
    assert not ha.load(PICK_TWO, maximize=value).maximize
    assert ha.solve(ha.cop2([1], maximize=True), solver="exact", maximize=value).objective == 0
    with pytest.raises(ha.InputError, match="maximize must be true or false"):
        ha.load(PICK_TWO, maximize="no")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's address-space limit")
def test_too_much_is_refused_within_two_gigabytes(tmp_path):
    messages = {
        "solve cars --runs 1000000000": "1,000,000,000 runs, over the limit of 1,000,000; --max-runs raises it",
        "sweep cars --out s --vary gamma=GRID noise=GRID span=GRID effort=GRID": "--max-points raises it",
        "sweep cars --out s --vary gamma=GRID --runs 100000": "--max-runs raises it",
        "solve cars:n=200 --effort 1000": "--max-steps raises it",
        "netlist cars:n=200 --effort 1000 --network lagrange -o a.cir": "--max-steps raises it",
        "solve cars:n=200 --effort 1000 --solver hchn": "--max-steps raises it",
        "solve keys.toml": "nests deeper than can be read",
        "solve arrays.toml": "nests deeper than can be read",
        "solve bomb.lp.gz": "256 MB of text; set HOPFIELD_ANALOG_MAX_MEGABYTES to raise it",
    }
    (tmp_path / "keys.toml").write_text(".".join(["a", '"b"'] * 50_000) + " = 1\n")
    (tmp_path / "arrays.toml").write_text("a = " + "[" * 100_000)
    (tmp_path / "bomb.lp.gz").write_bytes(gzip.compress(b" " * 2**20) * 4000)
    commands = [words.replace("GRID", ",".join(map(str, range(1, 101)))).split() for words in messages]
    for (status, error), message in zip(within_two_gigabytes(commands, tmp_path), messages.values()):
        assert status == 2 and message in error
