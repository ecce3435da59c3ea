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


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("check pack.toml --out .", "bom.csv"),
        ("check pack.toml --out .", "report.html"),
        ("solve pack.toml --out .", "result.json"),
        ("compare pack.toml --out .", "circuit.cir"),
        ("sweep pack.toml --out mine", "mine/points.csv"),
        ("netlist pack.toml -o amp.lib", "amp.lib"),
    ],
)
def test_a_users_file_is_refused_before_any_simulation(cli, faults, stand_in, words, name):
    stand_in(f"touch {faults}/simulated")
    (faults / name).parent.mkdir(exist_ok=True)
    (faults / name).write_text("mine\n")
    status, _, err = cli(*words.split())
    assert (status, (faults / name).read_text()) == (2, "mine\n")
    assert name.split("/")[-1] in err
    assert not (faults / "simulated").exists()


def test_a_netlist_is_replaced_until_the_user_edits_it(cli, faults):
    assert cli("netlist", "pack.toml", "-o", "pack.cir")[0] == 0
    assert cli("netlist", "pack.toml", "-o", "pack.cir", "--seed", 1)[0] == 0
    edited = (faults / "pack.cir").read_text().replace(".end\n", "Rmine x0 0 1k\n.end\n")
    (faults / "pack.cir").write_text(edited)
    assert cli("netlist", "pack.toml", "-o", "pack.cir")[0] == 2
    assert (faults / "pack.cir").read_text() == edited


@pytest.mark.parametrize("release", ["c9e9fc6", "1f4c078"])
@pytest.mark.parametrize(
    ("words", "name"),
    [("netlist pack.toml -o old.cir", "old.cir"), ("solve pack.toml --effort 0.01 --out .", "seed-0/circuit.cir")],
)
def test_an_older_netlist_may_have_been_edited_so_a_copy_is_kept(cli, faults, undrawn, caplog, release, words, name):
    edited = (DATA / "stored" / release / "cars.cir").read_text().replace(".end\n", "Rmine x0 0 1k\n.end\n")
    (faults / name).parent.mkdir(exist_ok=True)
    (faults / name).write_text(edited)
    (faults / name).chmod(0o600)
    for is_first in (True, False):
        assert cli(*words.split())[0] == 0
        assert ("may have been edited; it is kept as" in caplog.text) == is_first
        caplog.clear()
        assert "Rmine" not in (faults / name).read_text()
        assert [(path.read_text(), path.stat().st_mode & 0o777) for path in faults.glob(f"{name}.*.bak")] == [
            (edited, 0o600)
        ]


def test_a_capture_that_is_headed_like_our_volts_is_not_replaced(cli, faults):
    (faults / "traces_volts.csv").write_text("time_seconds,CH1,CH2\n0,0,0\n")
    status, _, err = cli("compare", "pack.toml", "--out", ".")
    assert status == 2 and "traces_volts.csv" in err


def test_a_parts_list_is_replaced_until_the_user_adds_to_it(cli, faults):
    words = ("check", "pack.toml", "--effort", 0.1, "--bom", "bom.csv")
    assert [cli(*words)[0] for _ in range(2)] == [0, 0]
    with (faults / "bom.csv").open("a") as file:
        file.write("screw,M3,4,,\n")
    assert cli(*words)[0] == 2
    assert "screw" in (faults / "bom.csv").read_text()


@pytest.mark.parametrize("first", ["solve", "compare", "check"])
def test_a_command_may_use_a_folder_again(cli, faults, undrawn, first):
    for command in (first, "check", "compare", "solve"):
        assert cli(command, "maxcut:n=4", "--out", "again")[0] == 0


def test_a_folders_netlist_is_replaced_until_the_user_edits_it(cli, faults, undrawn):
    assert cli("compare", "maxcut:n=4", "--out", "out")[0] == 0
    edited = (faults / "out/circuit.cir").read_text().replace(".end\n", "Rmine x0 0 1k\n.end\n")
    for name in ("mine.cir", "out/circuit.cir"):
        (faults / name).write_text(edited)
    assert cli("compare", "maxcut:n=4", "--out", "out")[0] == 2
    assert (faults / "out/circuit.cir").read_text() == edited
    assert [cli("solve", "--netlist", "mine.cir", "--out", "copy")[0] for _ in range(2)] == [0, 0]


def test_a_parts_list_replaces_no_capture(cli, faults):
    (faults / "scope.csv").write_text("time_seconds,ch1\n0,1\n")
    assert cli("check", "maxcut:n=4", "--bom", "scope.csv")[0] == 2
