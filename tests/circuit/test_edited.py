"""solve --netlist and check --netlist."""

import re

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha

BREADBOARD, KNAPSACK = CIRCUITS / "breadboard.toml", CIRCUITS / "knapsack.toml"


def edited(folder, design, *changes, **options):
    text = ha.netlist(design, **options).text
    for pattern, new in changes:
        text, count = re.subn(pattern, new, text, flags=re.M)
        assert count == 1
    (folder / "mine.cir").write_text(text)
    return folder / "mine.cir"


def test_an_include_beside_the_netlist_changes_the_answer(tmp_path, cli):
    (tmp_path / "my parts").mkdir()
    (tmp_path / "my parts/more.inc").write_text(".include dearer.inc\n")
    (tmp_path / "my parts/dearer.inc").write_text("Rdearer ref0 s1 10k\n")
    path = edited(tmp_path, BREADBOARD, (r"^\.end$", '.include "my parts/more.inc"\n.end'))
    status, out, _ = cli("solve", BREADBOARD, "--netlist", path, "--json")
    assert status == 0 and out["x"][1] == 0 and ha.solve(BREADBOARD).x[1] == 1
    assert [each["part"] for each in out["differences"]] == ["Rdearer"]
    assert ha.compare(BREADBOARD, netlist=path).traces_agree is False
    (tmp_path / "my parts/more.inc").unlink()
    with pytest.raises(ha.InputError, match="more.inc, which is not a file"):
        ha.check(BREADBOARD, netlist=path)


def test_the_network_and_the_stop_time_come_from_the_netlist(tmp_path):
    problem, options = ha.load(KNAPSACK), {"network": "enhanced", "effort": 0.1}
    result = ha.solve(problem, netlist=edited(tmp_path, problem, **options), effort=0.1)
    assert (result.network, result.differences) == ("enhanced", ())
    assert result.runs[0].outputs == ha.solve(problem, **options).runs[0].outputs
    path = edited(tmp_path, BREADBOARD, (r"^(\.tran \S+) \S+", r"\1 2"))
    run = ha.solve(BREADBOARD, netlist=path, readout="best").runs[0]
    assert (run.circuit_seconds, run.objective) == (pytest.approx(2), 4)


def test_check_judges_the_edited_values(tmp_path, cli):
    path = edited(tmp_path, BREADBOARD, (r"^(Rx0_s0_leak \S+ \S+) .*", r"\1 47meg"), (r"^(Vvcc \S+ \S+) .*", r"\1 30"))
    status, out, _ = cli("check", BREADBOARD, "--netlist", path)
    assert status == 1 and re.search(r"differs +resistor Rx0_s0_leak", out)
    assert re.search(r"resistor range +Rx0_s0_leak +47 Mohm +at most 22 Mohm +FAILS", out)
    assert re.search(r"supply +Vvcc +21 V +at most 18 V +FAILS", out)
    assert re.search(r"supply +Vvcc +21 V +at least 5 V +16 V", out)


def test_refusals(tmp_path):
    path = edited(tmp_path, CIRCUITS / "pick_two.toml")
    with pytest.raises(ha.InputError, match="outputs, and the design 9"):
        ha.solve(BREADBOARD, netlist=path)
    with pytest.raises(ha.InputError, match="leave out --runs"):
        ha.solve(CIRCUITS / "pick_two.toml", netlist=path, runs=2)


def test_volts_and_seconds_are_ngspices(tmp_path, undrawn):
    from hopfield_analog import plots
    from hopfield_analog.core.rawfile import read_raw

    check = ha.check(BREADBOARD, out=tmp_path)
    table, raw = (
        np.loadtxt(tmp_path / "traces_volts.csv", delimiter=",", skiprows=1),
        read_raw(tmp_path / "circuit.raw"),
    )
    assert table[:, 0] == pytest.approx(raw.seconds[-len(table) :])
    assert table[:, 2] == pytest.approx(raw.read(["v(x1)"])[-len(table) :, 0], abs=1e-3)
    assert plots.plot_traces(check.trace, units="bench").get_ylabel() == "output (V)"
    assert all(margin.passes for margin in check.margins) and len({margin.rule for margin in check.margins}) == 13


@pytest.mark.parametrize(
    ("value", "rule"),
    [
        ("{big}", "resistor range"),
        ("{ 2 * half + 1k }", "resistor range"),
        ("R=47meg", "resistor range"),
        ("r = 'half^1 * 2'", "resistor range"),
        ("0", "resistor range"),
        ("{sqrt(big*big)}", "unread value"),
        ("100k m=2", "unread value"),
    ],
)
def test_a_value_is_evaluated_or_fails_the_check(tmp_path, value, rule):
    change = (r"^(Rx0_s0_leak \S+ \S+) .*", rf"\1 {value}\n.param half=20meg big = {{half*2}}")
    violations = ha.check(BREADBOARD, netlist=edited(tmp_path, BREADBOARD, change, effort=0.1), effort=0.1).violations
    assert (rule, "Rx0_s0_leak") in [(each.rule, each.part) for each in violations]


def test_parameters_analyses_and_a_plain_control_block_change_nothing(tmp_path):
    additions = ".param rail=6\n.op\n.ac dec 10 1 1k\n.control\nrun\nplot v(x0)\nquit\n.endc\n.end"
    path = edited(tmp_path, BREADBOARD, (r"^(Vvcc \S+ \S+) .*", r"\1 dc {2*rail}"), (r"^\.end$", additions))
    assert ha.compare(BREADBOARD, netlist=path).agree
    path.write_text(path.read_text().replace("run\n", "alter Vvcc 3\nrun\n"))
    with pytest.raises(ha.InputError, match="control block whose 'alter Vvcc 3'"):
        ha.solve(BREADBOARD, netlist=path)
