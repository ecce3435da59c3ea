import re
import subprocess
import sys

import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.options import OPTION_NAMES, as_flags


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve cars --gamma -1", "gamma must be a number from"),
        ("solve cars --gamma nan", "gamma must be a number from"),
        ("solve cars --network hopfeld", "did you mean 'hopfield'"),
        ("solve cars --solver spice", "did you mean 'ngspice'"),
        ("solve cars --opamp tl072", "did you mean 'tl074'"),
        ("solve cars --tolerance 1", "written like 1%"),
        ("solve cars --tolerance 0.5", "written like 1%"),
        ("solve cars --runs 0", "runs must be a whole number of at least 1"),
        ("solve cars --seed -1", "seed must be"),
        ("solve cars --hubs 2", "--hubs applies to hub problems"),
        ("solve cars --gama 3", "unrecognized arguments: --gama 3; did you mean --gamma"),
        ("solve cars --network descent --activation tanh", "wind up"),
        ("solve cars --opamp tl074 --network descent --activation annealed", "no activation that steepens"),
        ("solve cars:n=600 --solver ode", "limited to 2,000 states"),
        ("solve cars:class=6", "class must be 1 to 5"),
        ("solve cars:n=0", "n must be"),
        ("solve car:n=4", "did you mean 'cars'"),
        ("solve hubs:n=3,p=4", "4 hubs cannot be placed on 3 nodes"),
        ("solve missing.lp", "missing.lp: cannot be read"),
        ("solve .", "cannot be read"),
        ("solve empty.lp", "empty.lp: line 1: the file is empty"),
        ("solve a.cir", "give the problem that it was written for, and it as --netlist"),
        ("solve cars --start short.txt", "2 values, but there are 80 variables"),
        ("solve cars --out short.txt", "it is a file"),
        ("netlist cars -o short.txt --start short.txt", "would overwrite"),
        ("netlist cars", "required: -o"),
        ("sweep cars --out s --solver fast --dies 3", "--dies needs a circuit whose parts differ"),
        ("sweep cars --out s --solver sa --vary gamma=1,2", "sa does not use the option gamma"),
        ("sweep cars --out s --vary gamma", "OPTION=A,B,C"),
        ("sweep cars --out s --vary gama=1,2", "did you mean 'gamma'"),
        ("sweep cars --out s --vary gamma=1,x", "gamma must be"),
    ],
)
def test_bad_input_is_one_line_and_status_two(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.txt").write_text("0.5 0.5")
    (tmp_path / "empty.lp").touch()
    (tmp_path / "a.cir").write_text("title\nR1 a 0 1k\n")
    status, out, err = cli(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.cir", "empty.lp", "short.txt"]


def test_flags_override_a_design(cli):
    _, result, _ = cli(
        "solve", CIRCUITS / "equation8.toml", "--anneal", "--topology", "factored", "--maximize", "--json"
    )
    assert result["options"] == {"network": "hopfield", "activation": "tanh", "noise": 0}
    assert (result["objective"], result["x"], result["variables"][0]) == (9, [1, 0, 0, 1], "a-paint")
    assert result["runs"][0].keys() >= {"seed", "objective", "feasible", "x", "seconds"}


def test_help_lists_every_option_and_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hopfield_analog", "solve", "--help-all"],
        capture_output=True,
        text=True,
    )
    flags = re.findall(r"--(?:no-)?([\w-]+)", done.stdout)
    assert {name.replace("_", "-") for name in OPTION_NAMES} <= set(flags)
    assert "numpy" not in done.stderr


def test_a_plain_solve_loads_no_optional_package():
    heavy = "{'numba', 'matplotlib', 'highspy', 'dimod', 'distributed', 'schemdraw'}"
    script = f"import sys, hopfield_analog as ha; ha.solve('cars:n=4'); print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_no_output_replaces_a_file_that_a_design_reads(cli, tmp_path):
    (tmp_path / "c.csv").write_text("1,2\n")
    (tmp_path / "d.toml").write_text('[problem]\nc = "c.csv"\n')
    for words in (["netlist", "-o"], ["check", "--bom"]):
        assert cli(*words, tmp_path / "c.csv", tmp_path / "d.toml")[0] == 2
    assert (tmp_path / "c.csv").read_text() == "1,2\n"


def test_options_that_a_solver_cannot_honour_are_named(cli):
    assert (
        "sa does not use the options gamma, tolerance"
        in cli("solve", "cars:n=4", "--solver=sa", "--gamma=3", "--tolerance=1%")[2]
    )
    assert "no op-amp poles" in cli("solve", "cars:n=4", "--solver=fast", "--opamp=lm324", "--rc=1e-8")[2]


@pytest.mark.parametrize("tolerance", [0.001, 0.1, "1%"])
def test_a_quoted_tolerance_is_one_that_the_command_line_takes(tolerance):
    flag, text = as_flags("tolerance", tolerance)
    assert (flag, ha.Options(tolerance=text).tolerance) == ("--tolerance", ha.Options(tolerance=tolerance).tolerance)
