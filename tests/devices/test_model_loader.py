"""A loaded model is the device that ngspice itself makes of the user's file, in an older and in a newer ngspice."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from conftest import DATA

import hopfield_analog as ha
from hopfield_analog.core.ngspice import SETTING, find_ngspice
from hopfield_analog.core.rawfile import read_raw

FAULTS = DATA / "faults"
NEURON = 'model = "cell.cir"\nsubcircuit = "cell"\npins = ["in", "out", "v+", "v-"]\nsupply_volts = [0, 3.3]\n'
CARDS = """.model nm nmos (level=1 lambda=0.08 vto=0.6 kp=120u tox=20n ld=0.2u gamma=0.4)
.model pm pmos (level=1 lambda=0.08 vto=-0.6 kp=40u)
"""
INVERTER = ".subckt cell a y vdd vss\nMn y a vss vss nm w=1u l=1u\nMp y a vdd vdd pm w=3u l=1u\n.ends\n"
BY_PARAMETER = CARDS.replace("vto=0.6", "vto={vtn}") + INVERTER
MODELS = {
    "keywords in full": ".parameters vtn=0.9\n.optionsx scale=1\n" + BY_PARAMETER,
    "commas between options": ".option reltol=1e-3,scale=1u\n" + CARDS + re.sub(r"([wl]=\d)u", r"\1", INVERTER),
    "tnom": ".options tnom=90\n" + CARDS + INVERTER,
    "default sizes": ".options defl=1u defw = 5u\n" + CARDS + INVERTER.replace(" w=1u l=1u", ""),
    "a function twice": ".func f(x) {x/2}\n.func f(x) {x}\n.param vtn={f(0.9)}\n" + BY_PARAMETER,
    "a parameter twice": ".param vtn=0.4\n.param vtn=0.9\n" + BY_PARAMETER,
    "a card twice": CARDS + CARDS.replace("120u", "20u") + INVERTER,
    "a subcircuit twice": CARDS + INVERTER + INVERTER.replace("w=3u", "w=9u"),
    "a hash before a plus": CARDS.replace(" kp=120u", "\n# mobility\n+ kp=120u") + INVERTER,
    "macro and eom": CARDS + INVERTER.replace(".subckt", ".macro").replace(".ends", ".eom"),
    "lines after an end": CARDS + ".end\n" + INVERTER,
    "a library": '.lib "fets.lib" slow\n' + INVERTER,
}
LIBRARY = (
    f".lib cards\n{BY_PARAMETER.removesuffix(INVERTER)}.endl\n.lib slow\n.param vtn=0.9\n.lib 'fets.lib' cards\n.endl\n"
)


@pytest.fixture(params=["usual", "newer"])
def ngspice(request, monkeypatch):
    if request.param == "newer":
        if "HOPFIELD_ANALOG_NEWER_NGSPICE" not in os.environ:
            pytest.skip("set HOPFIELD_ANALOG_NEWER_NGSPICE to ngspice 43 or later")
        monkeypatch.setenv(SETTING, os.environ["HOPFIELD_ANALOG_NEWER_NGSPICE"])
    return find_ngspice()


def write_neuron(folder, model, **others):
    for name, text in {"cell.cir": model, "n.toml": NEURON, "fets.lib": LIBRARY, **others}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "n.toml"


def plain_run(ngspice, netlist, folder):
    """ngspice alone, started in this folder."""
    subprocess.run([ngspice, "-n", "-b", "-r", "out.raw", netlist], cwd=folder, check=True, capture_output=True)
    return read_raw(folder / "out.raw")


def curve_of(ngspice, folder, model, subcircuit="cell"):
    bench = f"Vin a 0 0\nVdd vdd 0 3.3\nX1 a y vdd 0 {subcircuit}\n.options filetype=binary\n.dc Vin 0 3.3 0.05\n.end\n"
    (folder / "bench.cir").write_text(f"a bench\n{model}\n{bench}")
    return plain_run(ngspice, "bench.cir", folder).read(["v(y)", "i(vdd)"]) * [1, 1e4]


def models_in(netlist):
    return netlist.text.partition("* --- Models")[2].partition("* ---")[0]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_what_ngspice_makes_of_its_file(ngspice, tmp_path, name):
    loaded = models_in(ha.netlist("maxcut:n=3", neuron=write_neuron(tmp_path, MODELS[name])))
    own = curve_of(ngspice, tmp_path, ".include cell.cir")
    assert curve_of(ngspice, tmp_path, loaded) == pytest.approx(own, abs=1e-3)


@pytest.mark.parametrize("name", ["nested", "section"])
def test_a_kits_files_are_found_beside_the_file_that_names_them(ngspice, tmp_path, name):
    """For `nested`, a newer ngspice would take the params.inc of the outer folder, whose vtn is 0.9."""
    cards = (FAULTS / "kit/ff/model.inc").read_text().partition("\n")[2]
    cards = cards.replace("{vtn}", {"nested": "0.3", "section": "0.6"}[name])
    (tmp_path / "flat.cir").write_text(cards + (FAULTS / f"{name}.cir").read_text().partition("\n")[2])
    loaded = models_in(ha.netlist("maxcut:n=3", neuron=FAULTS / f"{name}.toml"))
    right = curve_of(ngspice, tmp_path, ".include flat.cir", "inverter")
    assert curve_of(ngspice, tmp_path, loaded, "inverter") == pytest.approx(right, abs=1e-3)


def test_check_gives_one_power_in_every_version(ngspice):
    assert ha.check("maxcut:n=4", neuron=FAULTS / "nested.toml").power_watts == pytest.approx(39.7e-6, rel=0.01)


def test_a_missing_include_in_a_section_that_is_not_used_does_no_harm(ngspice, cli, tmp_path):
    neuron = write_neuron(tmp_path, MODELS["a library"], **{"fets.lib": LIBRARY + ".lib fast\n.include gone\n.endl\n"})
    assert cli("netlist", "maxcut:n=3", "--neuron", neuron, "--effort", 0.02, "-o", tmp_path / "a.cir")[0] == 0
    assert len(plain_run(ngspice, "a.cir", tmp_path).table) > 10


def test_ngspice_gets_the_library_as_it_was_read_and_no_folder_gets_its_text(tmp_path, undrawn):
    design = ha.load_design("maxcut:n=3", neuron=write_neuron(tmp_path, MODELS["a library"]), effort=0.05)
    (tmp_path / "fets.lib").write_text("no longer a library")
    assert ha.compare(design, out=tmp_path / "out").agree
    kept = (tmp_path / "out" / "circuit.cir").read_text()
    assert '.lib "../fets.lib" slow' in kept and "kp=120u" not in kept


def test_each_line_that_is_left_out_is_named(tmp_path):
    extras = ".temp 85\n.options gmin=1e-9\n.mystery 3\nVbench a 0 1\n.model spare d\n"
    notes = ha.load_design("maxcut:n=3", neuron=write_neuron(tmp_path, extras + CARDS + INVERTER)).problem.origin.notes
    assert notes == (
        "these are left out of the model cell: '.temp 85', .options gmin=1e-9, '.mystery 3', 'Vbench a 0 1'; "
        "1 definition that it does not use",
    )


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (".model nm psp103va type=1\n" + INVERTER.replace("Mn", "Nn").replace("Mp", "Np"), "Verilog-A"),
        ('.hdl "fet.va"\n' + INVERTER.replace("Mn", "Xn"), "Verilog-A"),
        (".include fet.va\n" + INVERTER, "Verilog-A"),
        (CARDS.replace(" kp=120u", "\n% mobility\n+ kp=120u") + INVERTER, "'% mobility"),
    ],
)
def test_a_model_that_cannot_be_kept_whole_is_refused(tmp_path, model, cause):
    with pytest.raises(ha.InputError, match=cause):
        ha.netlist("maxcut:n=3", neuron=write_neuron(tmp_path, model))


def test_a_cell_and_a_neuron_of_one_name_are_refused():
    with pytest.raises(ha.InputError, match="define cell differently"):
        ha.netlist("maxcut:n=3", neuron=FAULTS / "spelled.toml", machine=FAULTS / "sinh.toml")


def test_a_cell_with_a_sinh_law_runs(ngspice):
    assert ha.solve("maxcut:n=4", machine=FAULTS / "sinh.toml", effort=0.12).objective == 3


def test_a_cell_starts_in_the_state_that_its_ic_gives(ngspice):
    """This cell is nearly linear, so the model holds for it only if it has the conductance that was asked for."""
    comparison = ha.compare("maxcut:n=4", machine=FAULTS / "drift.toml", effort=0.03)
    assert (comparison.agree, comparison.circuit_run.objective) == (True, 3)


@pytest.mark.parametrize("command", [["netlist", "-o", "first/a.cir"], ["compare", "--out", "first/a"]])
def test_a_netlist_moves_with_its_devices_files(ngspice, cli, tmp_path, monkeypatch, undrawn, command):
    monkeypatch.chdir(tmp_path)
    neuron = write_neuron(tmp_path / "first" / "devices", MODELS["a library"])
    assert cli(command[0], "maxcut:n=3", "--neuron", neuron, "--effort", 0.05, *command[1:])[0] == 0
    moved = shutil.move(tmp_path / "first", tmp_path / "second")
    netlist = moved / ("a.cir" if command[0] == "netlist" else "a/circuit.cir")
    assert str(tmp_path) not in netlist.read_text()
    assert ha.compare(netlist=netlist).agree
    assert np.isfinite(plain_run(ngspice, netlist, tmp_path).table).all()


def test_a_netlist_with_whole_paths_finds_the_files_that_moved_with_it(tmp_path):
    machine = shutil.copy(FAULTS / "levels.toml", tmp_path)
    shutil.copy(FAULTS / "levels.csv", tmp_path)
    text = ha.netlist("maxcut:n=3", machine=machine, effort=0.01).text
    (tmp_path / "a.cir").write_text(text.replace(str(tmp_path), "/where/it/was"))
    assert ha.solve(netlist=tmp_path / "a.cir").differences == ()
    os.remove(machine)
    with pytest.raises(ha.InputError, match="levels.toml is not there any more; give --machine"):
        ha.solve(netlist=tmp_path / "a.cir")
