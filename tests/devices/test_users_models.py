"""Users' own SPICE models, however they are written and whatever they include."""

import json

import pytest
from conftest import DATA

import hopfield_analog as ha

FAULTS = DATA / "faults"
NEURON = 'model = "cell.spice"\nsubcircuit = "cell"\npins = ["in", "out", "v+", "v-"]\nsupply_volts = [0, 3.3]\n'
CARDS = ".model nm nmos (level=1 lambda=0.08 vto=0.6\n+ kp=120u)\n"


CARDS += ".model pm pmos (level=1 lambda=0.08 vto=-0.6 kp=40u)\n"
INVERTER = ".subckt cell a y vdd vss\nMn y a vss vss nm w=1u l=1u\nMp y a vdd vdd pm w=3u l=1u\n.ends\n"
WRAPPED = ".subckt fet d g s sub\nMn d g s s nm w=1u l=1u\nC1 d sub 0.001f\n.ends\n"
SAME_INVERTER = {
    "dollar line": {"cell.cir": CARDS.replace("\n+", "\n$mobility\n+") + INVERTER},
    "star and hash": {"cell.cir": CARDS.replace("\n+", "\n*# mobility\n+") + INVERTER},
    "dollar after pins": {"cell.cir": CARDS + INVERTER.replace("vss\n", "vss $the inverter\n")},
    "params": {"cell.cir": ".params wn=1u\n" + CARDS + INVERTER.replace("nm w=1u", "nm w={wn}")},
    "dotted section": {"cell.cir": ".lib p.lib tt_3.3v\n" + INVERTER, "p.lib": f".lib tt_3.3v\n{CARDS}.endl\n"},
    "from the top": {"cell.cir": ".include m/all.inc\n" + INVERTER, "m/all.inc": ".inc m/f.inc\n", "m/f.inc": CARDS},
    "branches": {"cell.cir": f".if (1==1)\n{CARDS}.else\n{CARDS.replace('120u', '20u')}.endif\n{INVERTER}"},
    "floating substrate": {
        "cell.cir": CARDS + WRAPPED + INVERTER.replace("Mn y a vss vss nm w=1u l=1u", "X0 y a vss s fet\nC0 y s 0.001f")
    },
}


def write_neuron(faults, first_line='.lib "devkit/fets.lib" tt'):
    cell = (FAULTS / "rooted.spice").read_text().partition(".subckt")[2]
    (faults / "cell.spice").write_text(f"* a cell\n{first_line}\n.subckt{cell}")
    (faults / "cell.toml").write_text(NEURON)


def test_only_the_section_that_a_model_names_is_loaded(faults):
    text = ha.netlist("pack.toml", opamp="slow_amp.toml").text
    assert "gain=1e3" in text
    assert "gain=1e6" not in text


@pytest.mark.parametrize("command", ["shell touch ran", "!touch ran"])
def test_no_command_in_an_included_file_runs(cli, faults, command):
    marker = faults / "ran"
    block = f".control\n{command.replace('ran', str(marker))}\n.endc\n*# shell touch {marker}\n"
    (faults / "inner.inc").write_text(f'.lib "devkit/fets.lib" tt\n{block}')
    (faults / "outer.inc").write_text('.include "inner.inc"\n')
    write_neuron(faults, '.include "outer.inc"')
    assert cli("compare", "maxcut:n=5", "--neuron", "cell.toml", "--effort", 0.1)[0] == 0
    assert not marker.exists()


def test_a_result_holds_a_models_hash_and_not_its_text(cli, faults):
    write_neuron(faults)
    words = ("solve", "maxcut:n=5", "--neuron", "cell.toml", "--effort", 0.1, "--json", "--out", "out")
    written = json.dumps(cli(*words)[1]) + (faults / "out" / "report.html").read_text()
    assert "sha256" in written
    assert "w=2.5u" not in written


def test_a_study_is_not_resumed_after_its_library_changed(cli, faults, in_process, undrawn):
    write_neuron(faults)
    words = ("sweep", "maxcut:n=5", "--neuron", "cell.toml", "--solver", "fast", "--effort", 0.1, "--out", "study")
    assert cli(*words, "--runs", 1)[0] == 0
    assert cli(*words, "--runs", 2)[0] == 0
    library = faults / "devkit" / "fets.lib"
    library.write_text(library.read_text().replace("kp=", "kp=1", 1))
    status, _, err = cli(*words, "--runs", 3)
    assert status == 2
    assert "neuron" in err


@pytest.mark.parametrize(
    ("outer", "inner", "ohms"),
    [
        ("", ".func max(a,b) {0.5*(a+b)}", "1k"),
        ("", ".param min(a,b)={0.5*(a+b)}", "1k"),
        ("", ".func max(a,b) {0.5*(a+b)}", "{max(500,1500)}"),
        ("", ".param unused={corner*2}", "1k"),
        (".param corner=1", ".param unused={corner*2}", "1k"),
    ],
)
def test_a_librarys_functions_and_parameters_leave_our_netlist_alone(faults, outer, inner, ohms):
    cell = f".model sd d (is=1e-14)\n.subckt clip a y\nR1 a y {ohms}\nD1 y 0 sd\nD2 0 y sd\n.ends\n"
    (faults / "cells.lib").write_text(f"{inner}\n{cell}")
    (faults / "clip.cir").write_text(f"{outer}\n.include cells.lib\n")
    (faults / "clip.toml").write_text('model = "clip.cir"\nsubcircuit = "clip"\npins = ["in", "out"]\n')
    assert ha.compare("maxcut:n=5", neuron=faults / "clip.toml", effort=0.1).agree


@pytest.mark.parametrize("spelling", SAME_INVERTER)
def test_a_model_is_the_same_however_it_is_written(tmp_path, spelling):
    def compared(place, files):
        neuron = 'model = "cell.cir"\nsubcircuit = "cell"\npins = ["in", "out", "v+", "v-"]\nsupply_volts = [0, 3.3]\n'
        (place / "m").mkdir(parents=True)
        for name, text in (files | {"n.toml": neuron}).items():
            (place / name).write_text(text)
        return ha.compare("maxcut:n=3", neuron=place / "n.toml", effort=0.05)

    own, plain = (
        compared(tmp_path / "a", SAME_INVERTER[spelling]),
        compared(tmp_path / "b", {"cell.cir": CARDS + INVERTER}),
    )
    assert own.agree
    assert own.plan.transfer.inputs == pytest.approx(plain.plan.transfer.inputs, abs=1e-3)
    assert own.plan.transfer.outputs == pytest.approx(plain.plan.transfer.outputs, abs=1e-3)


def test_an_op_amp_may_derive_one_card_from_another(faults):
    parts = "G1 0 a p n 1m\nR1 a 0 1e8\nC1 a 0 30p\nE1 o 0 a 0 1\nIq vp vn 1.4m\nD1 vn p DY"
    cards = ".MODEL DX D(IS=1E-15)\n.MODEL DY AKO:DX D(RS=1)"
    (faults / "slow_amp.lib").write_text(f".SUBCKT AMP1 p n vp vn o\n{parts}\n.ENDS\n{cards}\n")
    assert ha.solve("maxcut:n=3", opamp=faults / "slow_amp.toml", effort=0.05).objective == 2


def test_a_comment_that_ends_like_a_continued_line_hides_no_command(cli, faults):
    marker = faults / "ran"
    models = ".model unused d\n* from \\\\server\\models\\\\\n"
    (faults / "inner.inc").write_text(f'.lib "{faults}/devkit/fets.lib" tt\n{models}*# echo ran > {marker}\n')
    write_neuron(faults, '.include "inner.inc"')
    assert cli("solve", "maxcut:n=4", "--neuron", "cell.toml", "--effort", 0.1)[0] == 0
    assert not marker.exists()


def test_an_include_that_only_ngspice_would_follow_is_refused(cli, faults):
    (faults / "extra.inc").write_text("* nothing\n")
    text = ha.netlist("maxcut:n=4").text.replace(".end\n", f".include: {faults}/extra.inc\n.end\n")
    (faults / "odd.cir").write_text(text)
    status, _, err = cli("solve", "--netlist", "odd.cir")
    assert status == 2 and "is not understood" in err


def test_a_global_net_inside_a_formula_is_refused(faults):
    (faults / "cell.spice").write_text(
        ".global vb\n.subckt cell a y vdd vss\nB1 y vss v=1.6-1.6*tanh(v(a)-v(vb))\n.ends\n"
    )
    (faults / "cell.toml").write_text(NEURON)
    with pytest.raises(ha.InputError, match="B1 is on the global net vb"):
        ha.netlist("maxcut:n=3", neuron="cell.toml")


def test_the_time_limit_holds_while_a_neuron_is_measured(faults, stand_in):
    write_neuron(faults)
    (faults / "cell.spice").write_text((faults / "cell.spice").read_text().replace("2.5u", "2.51u"))  # not yet measured
    stand_in("exec sleep 20")
    with pytest.raises(ha.InputError, match="cannot be measured.* 0.2 s"):
        ha.netlist("maxcut:n=3", neuron="cell.toml", timeout=0.2)
