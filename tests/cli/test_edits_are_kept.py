"""No edit is lost in any file that a command wrote."""

import shutil

import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha

MACHINE = CIRCUITS / "machines" / "array64.toml"
COMMANDS = {
    "netlist": [
        "netlist",
        "maxcut:n=3",
        "--machine",
        MACHINE,
        "-o",
        "a.cir",
        "--configuration",
        "a.csv",
        "--weights",
        "w.npz",
    ],
    "check": ["check", "maxcut:n=3", "--effort", 0.2, "--out", "out", "--bom", "parts.csv"],
    "solve": ["solve", "maxcut:n=3", "--effort", 0.02, "--out", "out"],
    "sweep": ["sweep", "maxcut:n=3", "maxcut:n=4", "--solver", "fast", "--runs", 1, "--out", "out"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_changed_byte_in_any_file_is_refused(cli, tmp_path, monkeypatch, undrawn, in_process, command):
    monkeypatch.chdir(tmp_path)
    assert cli(*COMMANDS[command])[0] == 0
    appended_to = ("study.json", "runs.jsonl")
    written = [path for path in tmp_path.rglob("[!.]*") if path.is_file() and path.name not in appended_to]
    assert len(written) >= 3
    for path in written:
        own = path.read_bytes()
        at = next(at for at in range(len(own) * 3 // 4, len(own)) if own[at : at + 1].isalnum())
        edited = own[:at] + (b"7" if own[at : at + 1] != b"7" else b"8") + own[at + 1 :]
        path.write_bytes(edited)
        status, _, err = cli(*COMMANDS[command])
        assert (status, path.name in err, path.read_bytes()) == (2, True, edited)
        path.write_bytes(own)
    assert cli(*COMMANDS[command])[0] == 0
    assert not list(tmp_path.rglob("*.bak"))


def test_a_folder_of_an_earlier_release_resumes_and_keeps_a_copy_of_its_files(tmp_path, undrawn, in_process):
    folder = shutil.copytree(DATA / "stored" / "1f4c078" / "lots", tmp_path / "study")
    (folder / "points.csv").write_text("runs,failed,feasible_rate,my own column\n")
    settings = {"out": folder, "solver": "fast", "network": "lagrange", "effort": 0.05}
    assert [ha.sweep(DATA / "faults" / "one_product.lp", runs=runs, **settings).new_runs for runs in (3, 4)] == [1, 1]
    assert [path.read_text() for path in folder.glob("*.bak")] == ["runs,failed,feasible_rate,my own column\n"]


def test_an_edit_that_is_made_during_a_run_leaves_a_copy(cli, tmp_path, stand_in, undrawn):
    words = ("solve", "maxcut:n=3", "--effort", 0.02, "--out", tmp_path / "out")
    assert cli(*words)[0] == 0
    stand_in(f'echo mine > {tmp_path}/out/report.html\nexec "$REAL" "$@"')
    assert cli(*words)[0] == 0
    assert [path.read_text() for path in tmp_path.glob("out/report.html.*.bak")] == ["mine\n"]
