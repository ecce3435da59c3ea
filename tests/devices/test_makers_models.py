"""Op-amp models as makers ship them. These are our own, written with the makers' habits."""

import re

import pytest
from conftest import CIRCUITS, DATA, board

import hopfield_analog as ha
from hopfield_analog.core.options import NETWORKS
from hopfield_analog.devices.spice_model import OWN_MODEL

PROBLEM = ha.cop2([6, 2, 9], A=[[1, 1, 1]], b=[1])
BODY = """G1 0 p inp inn 1m
R1 p 0 150Meg
C1 p 0 40p
G2 p 0 VALUE={V(p)-LIMIT(V(p),V(vn)+1,V(vp)-1)}
E1 o 0 p 0 1
R2 o out 50
Rq vp vn 20k
"""
MODEL = f".SUBCKT AMP inp inn vp vn out\n{BODY}.ENDS AMP\n"


def part(folder, model, subcircuit="AMP", pins='["in+", "in-", "v+", "v-", "out"]'):
    (folder / "amp.lib").write_text(model)
    (folder / "amp.toml").write_text(f'like = "tl074"\nmodel = "amp.lib"\nsubcircuit = "{subcircuit}"\npins = {pins}\n')
    return folder / "amp.toml"


@pytest.mark.parametrize("name", ["amp_gnd_pin", "amp_named_opamp"])
def test_names_that_ngspice_or_the_netlist_already_use(name):
    assert ha.solve(DATA / "faults" / f"{name}.toml", timeout=30).objective == 2


@pytest.mark.parametrize(
    ("model", "subcircuit"),
    [
        (MODEL.replace("AMP", "Multiplier"), "multiplier"),
        (MODEL + ".subckt resetswitch a b\nR1 a b 1\n.ends\n.model clampnpn d\n", "AMP"),
        (MODEL.replace("vn", "Gnd").replace(" Gnd out", "\n* the rest\n+ Gnd out"), "AMP"),
        (MODEL.replace("150Meg", "150Meg noiseless"), "AMP"),
        (f"A title\n{MODEL}V1 x0 0 5\n.tran 1u 1m\n.probe\n.END\n", "AMP"),
        (MODEL.replace("E1 o 0 p 0 1", "E1 o 0 POLY(1) (p,0) 0 1"), "AMP"),
        (MODEL.replace(BODY, '.include "parts/body.inc"\n'), "AMP"),
        (".LIB parts\\outer.lib\n", "AMP"),
    ],
    ids=["own name", "inner names", "gnd", "noiseless", "test bench", "poly", "include", "nested include"],
)
def test_makers_habits(tmp_path, model, subcircuit):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "body.inc").write_text(BODY)
    (tmp_path / "parts" / "outer.lib").write_text(MODEL.replace(BODY, ".inc body.inc\n"))
    comparison = ha.compare(PROBLEM, opamp=part(tmp_path, model, subcircuit), effort=0.3, timeout=30)
    assert (comparison.agree, comparison.circuit_run.objective) == (True, 2)


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        (MODEL + ".include gone.lib\n", ha.InputError, "gone.lib, which is not a file"),
        (MODEL + ".include amp.lib\n", ha.InputError, "includes itself"),
        ("$CDNENCSTART\neee8c5c7\n$CDNENCFINISH\n", ha.InputError, "is encrypted"),
        (MODEL.replace("G1 0 p inp inn 1m", "A1 inn inp 0 0 0 0 p 0 OTA G=1m"), ha.InputError, "only LTspice has"),
        (MODEL.replace("vn", "0"), ha.InputError, "a pin called 0"),
        (MODEL.replace(".ENDS AMP", ""), ha.InputError, "without its .ends"),
        (MODEL.replace("inp inn vp vn out", "out inn vp vn inp"), ha.InputError, "order of its subcircuit's pins"),
        (MODEL.replace("R2 o out 50", "X2 o out buffer"), ha.InputError, "X2 needs the subcircuit buffer"),
    ],
    ids=["missing", "circular", "encrypted", "ltspice", "zero", "unfinished", "pins", "unknown"],
)
def test_a_model_that_cannot_work_says_why(tmp_path, model, error, message):
    with pytest.raises(error, match=message):
        ha.solve(PROBLEM, opamp=part(tmp_path, model), timeout=30)


def test_a_supply_current_unlike_the_datasheets_is_named(tmp_path):
    assert ha.solve(PROBLEM, opamp=part(tmp_path, MODEL), effort=0.2).warnings == ()
    hungry = part(tmp_path, MODEL.replace("20k", "2k"))
    assert (
        "draws 12 mA at rest, but its quiescent_amps is 1.4 mA"
        in ha.check(PROBLEM, opamp=hungry, effort=0.2).warnings[0]
    )


def test_a_model_starts_from_its_operating_point_without_klu(tmp_path):
    text = ha.netlist(CIRCUITS / "breadboard.toml", opamp=part(tmp_path, MODEL)).text
    assert ("klu" in text, " uic" in text) == (False, False)


def test_a_relocated_ngspice_is_told_where_its_start_up_file_is(tmp_path, stand_in, monkeypatch):
    monkeypatch.setenv("SPICE_LIB_DIR", "/moved")
    stand_in('[ "$SPICE_LIB_DIR" = /moved ] || exit 1\nunset SPICE_LIB_DIR\nexec "$REAL" "$@"')
    assert ha.solve(PROBLEM, opamp=part(tmp_path, MODEL), effort=0.2).objective == 2


@pytest.mark.parametrize(
    "options",
    [
        *({"network": network, "opamp": "tl074"} for network in NETWORKS),
        *({"network": network} for network in NETWORKS),
        {"network": "lagrange", "opamp": "opa4197", "standalone": True, "readout": "held"},
        {"topology": "passive"},
    ],
    ids=str,
)
def test_every_model_of_ours_is_kept_from_clashing(options):
    models = {device.model for device in board("cars:n=4", **options).circuit.devices if device.model}
    assert models and [model for model in models if not re.fullmatch(OWN_MODEL, model)] == []


def test_every_model_of_a_boards_packages_is_kept_from_clashing():
    from hopfield_analog.pcb.kicad.simulation import models_text

    text = models_text(board("cars:n=4", network="lagrange", opamp="opa4197", standalone=True).circuit)
    outermost = re.sub(r"(?ms)^(\.subckt \w+).*?^\.ends", r"\1", text)
    models = re.findall(r"(?m)^\.(?:subckt|model) (\w+)", outermost)
    assert len(models) > 20 and [model for model in models if not re.fullmatch(OWN_MODEL, model)] == []
