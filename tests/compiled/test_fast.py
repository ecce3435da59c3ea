"""The compiled integrator, against ngspice."""

import os
import signal
import subprocess

import psutil
import pytest
from conftest import COMMAND, DATA, start, wait_until
from scipy import stats

import hopfield_analog as ha


def test_fast_results_are_distributed_as_ngspice_s():
    circuit, fast = (ha.solve("cars:n=12,class=2", solver=s, runs=12, jobs=1, effort=0.4) for s in ("ngspice", "fast"))
    objectives = [[run.objective for run in result.runs] for result in (circuit, fast)]
    assert len(set(objectives[0])) > 2
    assert stats.mannwhitneyu(*objectives).pvalue > 0.05
    assert sum(a.x == b.x for a, b in zip(circuit.runs, fast.runs)) >= 6


def test_fast_shortens_its_step_for_a_badly_scattered_crossbar():
    result = ha.solve("cars:n=12", solver="fast", topology="dense", tolerance="5%", runs=8, jobs=1, effort=0.3)
    assert 0 < sum(run.feasible for run in result.runs) < 8


def test_a_run_of_too_many_steps_is_refused_or_keeps_to_its_time():
    huge = DATA / "faults" / "huge_weights.toml"
    with pytest.raises(ha.InputError, match="short steps of fast.*--max-steps"):
        ha.solve(huge, solver="fast")
    with pytest.raises(ha.SimulatorError, match="timed out after 0.2 s"):
        ha.solve(huge, solver="fast", max_steps=10**12, timeout=0.2)


@pytest.mark.slow
def test_ctrl_c_ends_a_long_run():
    ha.solve("cars:n=4", solver="fast")  # so that the command has nothing to compile
    process = start("solve", DATA / "faults" / "huge_weights.toml", "--solver", "fast", "--max-steps", 10**12)
    try:
        wait_until(lambda: psutil.Process(process.pid).cpu_times().user > 3)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    finally:
        process.kill()


@pytest.mark.slow
def test_a_first_compilation_is_announced_and_is_not_held_against_the_timeout(tmp_path):
    words = [*COMMAND, "solve", DATA.parent.parent / "circuits/pick_two.toml", "--solver", "ode", "--timeout", "2"]
    done = subprocess.run(words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("note: compiling")) == (0, 1)


def test_compiled_code_runs_where_no_folder_can_hold_its_cache(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from hopfield_analog.compiled.compiling import compiler\n"
        "@compiler()\ndef twice(x):\n    return 2 * x\nprint(twice(21))\n"
    )
    (tmp_path / "__pycache__").write_text("")  # a file in each faults's place stops the superuser too
    nowhere = str(tmp_path / "__pycache__")
    environment = {**os.environ, "HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": ""}
    done = subprocess.run([COMMAND[0], "loop.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr
