"""`board`, with the real KiCad."""

import csv
import errno
import html
import json
import re
import shlex
import shutil
import zipfile
from collections import Counter

import instruments
import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.core.ngspice import run_ngspice
from hopfield_analog.pcb import build, layout
from hopfield_analog.pcb.build import backward_loads
from hopfield_analog.pcb.folder import publish
from hopfield_analog.pcb.kicad.installation import find_kicad
from hopfield_analog.pcb.kicad.project import Project, netlist_findings
from hopfield_analog.pcb.kicad.simulation import stop_seconds
from hopfield_analog.solvers.solve import prepare

AWKWARD = ['=1+1 "a" (b)', "${X} ~{y} <b>", ".end \\n é/µ"]
PACK = {"c": [5, 4, 3], "A": [[4, 3, 2]], "upper": [5], "maximize": True}
pytestmark = [pytest.mark.usefixtures("kicad"), pytest.mark.xdist_group("boards")]


@pytest.fixture(scope="module")
def pack(tmp_path_factory, kicad):
    """A knapsack with awkward names. It has an oscillator, timers and a rectifier."""
    folder = tmp_path_factory.mktemp("pack")
    design = folder / "my pack.toml"
    keys = PACK | {"variables": AWKWARD, "constraints": ['"limit") ${Y}']}
    design.write_text("[problem]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return ha.board(design, out=folder / "board", effort=0.03), folder / "board", design


def whole_netlist(folder):
    """KiCad's SPICE export, with the files that it includes in their places."""
    text = (folder / "board.cir").read_text()
    return re.sub(r"(?m)^\.include (\S+)$", lambda found: (folder / found[1]).read_text(), text)


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_board_passes_every_check_and_says_what_it_chose(pack):
    board, folder, _ = pack
    assert board.findings == ()
    assert board.simulated.run.objective == board.design.run.objective == 7
    assert board.simulated.run.held and board.simulated.run.final_x == (0, 1, 1)
    stored = json.loads((folder / "board.json").read_text())
    assert {choice["option"]: choice["value"] for choice in stored["choices"]} == {
        "network": "lagrange", "opamp": "opa4197", "standalone": True, "readout": "held", "series": "E192",
        "tolerance": "0.1%",
    }  # fmt: skip
    assert [margin.passes for margin in board.design.margins if margin.rule in ("strays", "settling")] == [True, True]
    assert all(3e-12 < farads < 200e-12 for farads in stored["stray_farads"].values())
    assert {"s0", "t0", "cost", "feasible", "worse"} <= stored["stray_farads"].keys()
    assert (
        "Cstray" in (folder / "strays.cir").read_text() and ".include strays.cir" in (folder / "board.cir").read_text()
    )


def test_the_files_to_order_agree_with_each_other(pack):
    board, folder, _ = pack
    bought = table(folder / "bom.csv")
    references = [reference for row in bought for reference in row["Designator"].split(",")]
    assert len(set(references)) == len(references) == board.parts == sum(int(row["Quantity"]) for row in bought)
    assert all(row["MPN"] and row["Manufacturer"] and "unchecked for stock" in row["Note"] for row in bought)
    assert [row["Value"] for row in bought].count("MCP6564") == 1  # although it has two models
    assert not [reference for reference in references if reference.startswith("H")]
    positions = table(folder / "positions.csv")
    assert {row["Designator"] for row in positions} == set(references)
    assert all(
        0 < float(row["Mid X"]) < board.width_mm and 0 < float(row["Mid Y"]) < board.height_mm for row in positions
    )
    plotted = " ".join(zipfile.ZipFile(folder / "gerbers.zip").namelist())
    assert all(layer in plotted for layer in ("F_Cu", "In1_Cu", "In2_Cu", "B_Cu", "F_Mask", "Edge_Cuts", ".drl"))


def test_each_position_is_the_middle_of_its_parts_pads(pack):
    """The board's file is read with patterns of this test's own."""
    _, folder, _ = pack
    text, place = (folder / "board.kicad_pcb").read_text(), r"\(at (\S+) ([^\s)]+) ?([^)]*)\)"
    left, bottom = map(float, re.search(r"\(aux_axis_origin (\S+) ([^)]+)\)", text).groups())
    found = {}
    for footprint in re.split(r"\(footprint\s", text)[1:]:
        x, y, turn = map(float, re.search(place, footprint).groups())
        pads = np.array([pad[:2] for pad in re.findall(r'\(pad "\w*" \w+ \w+\s+' + place, footprint)], float)
        middle = (pads.min(axis=0) + pads.max(axis=0)) / 2 * (-1 if turn else 1)
        turn += 270 * ("SOIC" in footprint.split()[0]) + 180 * ("SOT-23" in footprint.split()[0])
        found[re.search(r'"Reference" "(\w+)"', footprint)[1]] = (
            x + middle[0] - left,
            bottom - y - middle[1],
            turn % 360,
        )
    for row in table(folder / "positions.csv"):
        given = [float(row[key]) for key in ("Mid X", "Mid Y", "Rotation")]
        assert given == pytest.approx(found[row["Designator"]], abs=1e-3)


def test_the_board_keeps_a_board_houses_limits(pack):
    board, folder, _ = pack
    with zipfile.ZipFile(folder / "gerbers.zip") as archive:
        job = json.loads(archive.read("board-job.gbrjob"))
    assert [layer["Thickness"] for layer in job["MaterialStackup"] if layer["Type"] == "Dielectric"] == [
        0.2104,
        1.065,
        0.2104,
    ]
    size, drill = re.search(
        r"\(via .*\(size (\S+)\) \(drill (\S+)\)", (folder / "board.kicad_pcb").read_text()
    ).groups()
    assert (float(size) - float(drill)) / 2 > 0.15
    placed, home = board.layout.placement.placed, board.assembly.home
    for gate in (gate for gate in home if gate.purpose in ("reservoir", "protection")):
        served, pin = gate.beside
        apart = np.hypot(*np.subtract(placed[home[gate]].pin("1"), placed[home[served]].pin(pin)))
        assert apart < (20 if served.purpose == "power entry" else 10)  # the connector's captions lie between


def test_a_full_disk_leaves_the_folder_as_it_was(pack, tmp_path, monkeypatch):
    board, folder, _ = pack
    project, out, copy = shutil.copytree(folder, tmp_path / "project"), tmp_path / "out", shutil.copyfile
    (project / "board.json").unlink()
    out.mkdir()
    (out / "bom.csv").write_text("earlier")

    def copy_until_full(source, target):
        if source.name == "gerbers.zip":
            raise OSError(errno.ENOSPC, "No space left on device")
        return copy(source, target)

    monkeypatch.setattr(shutil, "copyfile", copy_until_full)
    with pytest.raises(OSError, match="No space"):
        publish(board, project, out, [])
    assert {path.name: path.read_text() for path in out.iterdir()} == {"bom.csv": "earlier"}


def test_every_resistor_of_the_netlist_is_on_the_board(pack):
    board, folder, design = pack
    text = ha.netlist(design, **board.options.changed()).text
    wanted = {name: float(ohms) for name, ohms in re.findall(r"(?m)^(R\S+) \S+ \S+ (\S+)$", text.split(".ends")[-1])}
    built = Counter()
    for row in table(folder / "references.csv"):
        if row["Netlist name"].startswith("R"):
            built[row["Netlist name"]] += float(row["Value"].replace("k", "e3").replace("M", "e6"))
    assert len(wanted) > 20 and built == pytest.approx(wanted, rel=0.002)


def test_names_stay_text(pack):
    _, folder, _ = pack
    page = (folder / "bringup.html").read_text()
    assert "<b>" not in page and all(name in html.unescape(page) for name in AWKWARD)
    assert not [path.name for path in folder.glob("*.kicad_*") if re.search(r"\$\{[XY]\}|~\{y\}", path.read_text())]
    assert not [
        path.name
        for path in folder.iterdir()
        if str(folder.parent).encode() in path.read_bytes() and path.suffix != ".html"
    ]


def test_the_bring_up_commands_work_on_the_boards_own_traces(pack, cli, tmp_path, monkeypatch):
    board, folder, _ = pack
    circuit, text = board.design.circuit, whole_netlist(folder)
    seconds = np.linspace(circuit.reset_seconds / 2, circuit.stop_seconds, 3000)
    with run_ngspice(text, stop_seconds(circuit), []) as raw:
        volts = raw.interpolated(["v(x0)", "v(x1)", "v(bit0)", "v(bit1)", "v(bit2)"], seconds)
    monkeypatch.chdir(tmp_path)
    seconds -= circuit.reset_seconds
    (tmp_path / "scope.csv").write_text(instruments.siglent(seconds, ["CH1", "CH2"], volts[:, :2]))
    bits = instruments.body(seconds, (volts[:, 2:] > 2.5).astype(int), value="{}")
    (tmp_path / "logic.csv").write_text(instruments.lines("Time [s],Channel 0,Channel 1,Channel 2", bits))
    commands = re.findall(r">hopfield-analog ((?:compare|solve) [^<]*)<", (folder / "bringup.html").read_text())
    compared, solved = (cli(*shlex.split(html.unescape(command)), "--json")[1] for command in commands)
    # The board's timers drift from the model's, so only the start of its run can be held to a verdict.
    assert compared["agree"] is not False and compared["judged_seconds"] > 20 * circuit.sizing.rc_seconds
    early = seconds < 20 * circuit.sizing.rc_seconds
    for channels, verdict in (([0, 1], True), ([1, 0], False)):
        (tmp_path / "scope.csv").write_text(
            instruments.siglent(seconds[early], ["CH1", "CH2"], volts[early][:, channels])
        )
        assert cli(*shlex.split(html.unescape(commands[0])), "--json")[1]["agree"] is verdict
    assert solved["objective"] == 7


@pytest.fixture(scope="module")
def decisions(pack):
    """The last time, scorer's node and sampled bits that ngspice finds before each rise of the clock."""
    board, folder, _ = pack
    text = whole_netlist(folder)
    node, oscillator = (re.search(rf"\S*\b{net}\b", text)[0] for net in ("t0", "clock_raw"))
    with run_ngspice(
        text.replace(".save ", f".save v({node}) v({oscillator}) "), stop_seconds(board.design.circuit), []
    ) as raw:
        seconds = raw.seconds
        volts, clock, *bits = raw.read([f"v({net})" for net in (node, oscillator, "b0", "b1", "b2")]).T
    before_rises = np.flatnonzero((clock[:-1] < 2.5) & (clock[1:] > 2.5))[1:]
    samples = np.dot([1, 2, 4], np.array(bits) > 2.5)
    return seconds[before_rises], volts[before_rises], samples[before_rises]


def test_the_scorers_node_has_come_to_rest_at_each_decision(decisions):
    _, volts, samples = decisions
    assert np.count_nonzero(np.diff(samples)) > 5
    assert max(np.ptp(volts[samples == sample]) for sample in set(samples)) < 1e-3


def test_ngspice_steps_right_up_to_each_rise_of_the_clock(pack, decisions):
    _, folder, _ = pack
    kilohms = float(re.search(r"(?m)^R\S+ .*clock_set.* (\S+)k$", whole_netlist(folder))[1])
    periods = decisions[0] / (kilohms * 1e-6)
    assert len(periods) > 20
    assert np.max(np.ceil(periods) - periods) < 1e-5


def test_a_held_answer_that_was_given_up_for_a_worse_one_is_reported(pack, tmp_path):
    board, folder, _ = pack
    assert not backward_loads(board.simulated.run, board.problem.sign)
    # With `worse` shorted to ground, the register takes every feasible sample.
    shorted = tmp_path / "shorted.cir"
    worse = re.search(r"\S*/worse\b", (folder / "strays.cir").read_text())[0]
    shorted.write_text(whole_netlist(folder).replace(".save ", f"Rshort {worse} 0 1\n.save "))
    instance = prepare(board.problem, board.options, "ngspice").build(0)
    run = build._simulate(board.problem, instance, shorted, ["x0"]).run
    (warning,) = backward_loads(run, board.problem.sign)
    before, after = map(float, re.search(r"held (\S+) by a worse (\S+)", warning).groups())
    assert before > after


@pytest.mark.parametrize("cause", ["button", "power-on"])
def test_the_board_is_reset_and_let_go_once(pack, cause):
    _, folder, _ = pack
    text = whole_netlist(folder)
    # The pin stays low, and 20 mV of hum rides on the comparator's reference. The capacitor is cut to spare time.
    pressed, level = (re.search(rf"\S*/{net}\b", text)[0] for net in ("pressed", "reset_level"))
    bench = f"Ihum 0 {level} SIN(0 2.7u 5k)"
    if cause == "button":
        bench += f"\nSpress +5V {pressed} finger 0 closing\nVfinger finger 0 PWL(0 5 2m 5 2.01m 0)"
    else:
        text = text.replace("reset_held)=0", "reset_held)=5")
    text = re.sub(r"(?m)^Vreset .*", bench, text).replace("reset_held 10u", "reset_held 100n")
    text = re.sub(r"(?m)^\.tran .*", ".tran 20u 20m 0 20u uic", text)
    with run_ngspice(text, 0.02, []) as raw:
        high = raw.interpolated(["v(reset)"], np.linspace(0.001, 0.02, 2000))[:, 0] > 2.5
    assert high[0] and np.count_nonzero(np.diff(high)) == 1


def test_planted_faults_are_found(pack, tmp_path):
    board, folder, _ = pack
    project = Project(find_kicad(), shutil.copytree(folder, tmp_path / "copy"))
    before = project.pin_nets()
    names = {net: before[pins[0][0].reference, pins[0][1]] for net, pins in board.assembly.nets.items()}

    def plant(name, pattern, replacement):
        text, count = re.subn(pattern, replacement, (folder / name).read_text(), count=1)
        assert count == 1
        project.write(name, text)

    plant("neurons1.kicad_sch", 'global_label "upper"', 'global_label "uper"')
    plant("board.kicad_pcb", r"(?m)^\s*\(via .*\n", "")
    assert any("uper, not upper" in finding for finding in netlist_findings(board.assembly, names, project.pin_nets()))
    assert project.schematic_findings()
    assert {"unconnected", "parity"} <= {finding.partition(":")[0] for finding in project.board_findings()}


def test_a_second_run_gives_the_same_bytes_and_spares_edits(tmp_path, cli):
    words = ("board", CIRCUITS / "converter.toml", "--out", tmp_path)
    status, first, _ = cli(*words, "--json")
    assert status == 0 and first["ok"] and first["run"]["x"] == first["design"]["x"]
    before = json.loads((tmp_path / "board.json").read_text())["files"]
    assert "every check passes" in cli(*words)[1]
    assert json.loads((tmp_path / "board.json").read_text())["files"] == before
    edited = (tmp_path / "board.kicad_pcb").read_text() + "\n"
    (tmp_path / "board.kicad_pcb").write_text(edited)
    status, _, error = cli(*words)
    assert status == 2 and "board.kicad_pcb was changed" in error
    assert (tmp_path / "board.kicad_pcb").read_text() == edited


def test_too_large_a_board_still_gets_its_schematic_and_parts(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(layout, "LARGEST_MM", (40, 50))
    status, out, _ = cli("board", CIRCUITS / "converter.toml", "--tolerance", "1%", "--out", tmp_path)
    assert status == 1 and "only the schematic and the parts list are written" in out
    assert (tmp_path / "board.kicad_sch").exists() and not (tmp_path / "gerbers.zip").exists()
    values = [row["Value"] for row in table(tmp_path / "bom.csv") if row["Designator"].startswith("R")]
    assert "10k" in values and len(values) < 30
