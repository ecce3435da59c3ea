import json
import random
import re

import pytest
from conftest import CIRCUITS

import hopfield_analog as ha

SMALL = {"problem": "cars:n=6", "effort": 0.15}


def edited(tmp_path, text, pattern, factor):
    """A copy of the netlist with the number after each match of the pattern scaled."""
    changed, count = re.subn(rf"(?m)(^{pattern})([-\d.e+]+)", lambda m: f"{m[1]}{float(m[2]) * factor:.9g}", text)
    assert count
    (tmp_path / "edited.cir").write_text(changed)
    return tmp_path / "edited.cir"


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("cars:n=20", {"effort": 0.2}),
        ("hubs:n=7,p=2", {"effort": 0.1}),
        ("cars:n=8", {"network": "projection"}),
        ("hubs:n=4,p=2", {"network": "projection", "topology": "dense"}),
        ("cars:n=8", {"topology": "dense", "effort": 0.3}),
        ("cars:n=8", {"activation": "tanh", "effort": 0.3}),
        ("cars:n=10", {"network": "enhanced", "effort": 0.1}),
        ("cars:n=8", {"network": "descent", "effort": 0.02}),
        ("cars:n=8", {"network": "descent", "activation": "annealed", "effort": 0.02}),
        ("cars:n=8", {"network": "hill-climbing", "effort": 0.015}),
        ("hubs:n=5,p=2", {"network": "hill-climbing", "effort": 0.03, "tolerance": "1%"}),
        ("hubs:n=6,p=2", {"network": "enhanced", "effort": 0.07, "tolerance": "2%", "series": "E24"}),
        ("cars:n=6", {"topology": "dense", "tolerance": "0.1%", "effort": 0.3}),
        ("cars:n=6", {"span": 3, "rc": 2e-6, "resistance": 1e4, "constraint_gain": 9, "effort": 0.3}),
        (CIRCUITS / "equation8.toml", {}),
    ],
    ids=str,
)
def test_circuit_and_model_agree(problem, options):
    comparison = ha.compare(problem, **options)
    assert 0 < comparison.window_error < 0.005
    assert comparison.agree
    assert comparison.departure is None


def test_each_of_fifty_wrong_resistors_is_named(tmp_path):
    settings = {"problem": "hubs:n=3,p=2", "effort": 0.01, "noise": 0}
    text, rng = ha.netlist(**settings).text, random.Random(0)
    for name in rng.sample(re.findall(r"^R\S+", text, re.M), 50):
        path = edited(tmp_path, text, rf"{name} \S+ \S+ ", rng.choice([0.8, 1.2]))
        comparison = ha.compare(**settings, netlist=path)
        assert not comparison.agree
        assert [difference.part for difference in comparison.differences] == [name]
        assert comparison.weight_error == pytest.approx(0.2)


@pytest.mark.parametrize("network", ["hopfield", "enhanced", "hill-climbing"])
@pytest.mark.parametrize("fault", ["synapse", "capacitors", "start"])
def test_the_traces_alone_show_a_fault(tmp_path, fault, network):
    settings = SMALL | {"network": network} | ({"effort": 0.02} if network == "hill-climbing" else {})
    text = ha.netlist(**settings).text
    strongest = min(re.findall(r"^(R\S+) \S+ \S+ (\S+)", text, re.M), key=lambda line: float(line[1]))[0]
    pattern = {"synapse": rf"{strongest} \S+ \S+ ", "capacitors": r"Cu\S+ \S+ \S+ ", "start": "Cu5 .* ic="}[fault]
    comparison = ha.compare(**settings, netlist=edited(tmp_path, text, pattern, 1.2))
    assert not comparison.traces_agree
    assert comparison.departure is not None
    if fault == "start":
        assert (comparison.departure.neuron, comparison.differences) == ("X[2,2]", ())
        assert comparison.departure.time < 0.01


def test_edits_of_every_kind_are_reported(tmp_path):
    text = ha.netlist(**SMALL).text
    text = re.sub(r"(?m)^Rx0_s4 .*", "Rextra x0 s1 1meg", text)
    text = re.sub(r"(?m)^(Rx1_s5) x1", r"\1 x2", text)
    text = re.sub(r"(?m)^(Rx2_s6 .*)", r"\1 m=2", text)
    text = re.sub(r"(?m)^Rx0_ls0 .*", "rX0_LS0 LS0 x0\n* retyped, but the same\n+ 100K ; fine", text)
    (tmp_path / "a.cir").write_text(text, newline="\r\n")
    faults = {d.part: d.fault.split()[:2] for d in ha.compare(**SMALL, netlist=tmp_path / "a.cir").differences}
    assert faults.keys() == {"Rx0_s4", "Rextra", "Rx1_s5", "Rx2_s6"}
    assert (faults["Rx0_s4"], faults["Rx1_s5"]) == (["is", "missing"], ["joins", "x2"])


def test_command_keeps_its_files_and_fails_on_another_seed(cli, tmp_path):
    status, result, _ = cli("compare", "cars:n=4", "--out", tmp_path, "--json")
    assert status == 0
    assert result.keys() >= {"agree", "window_error", "trace_error", "weight_error", "same_answer"}
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert {p.name for p in tmp_path.iterdir()} >= {"circuit.cir", "circuit.raw", "traces.csv", "compare.png"}
    assert cli("compare", "cars:n=7", "--netlist", tmp_path / "circuit.cir")[0] == 2
    status, out, err = cli("compare", "cars:n=4", "--netlist", tmp_path / "circuit.cir", "--seed", 1)
    assert "written for 'cars:n=4,class=1, seed 0'" in err
    assert status == 1
    assert "first to depart" in out
    status, _, err = cli("compare", "cars:n=4", "--netlist", tmp_path / "circuit.cir", "--effort", 2)
    assert status == 2
    assert "give the problem and options that wrote it" in err
