import re
import subprocess

import numpy as np
import pytest
from conftest import CIRCUITS, ROOT, board, random_problem

import hopfield_analog as ha
from hopfield_analog.circuit.deck import Deck, spice_number
from hopfield_analog.circuit.readback import read_back
from hopfield_analog.core.ngspice import find_ngspice
from hopfield_analog.core.rawfile import read_raw
from hopfield_analog.core.terms import Leak

NASTY = ["A", "a", "é", "time", "gnd", "=1+1", "x\n.control\nshell touch pwned\n.endc", "*#x", "<script>$\\"]


def weights_from_text(text, n):
    """W and i by Kirchhoff's laws on the netlist's own lines, with each op-amp holding its input at 0 V."""
    resistors = [(a, b, 1e5 / float(ohms)) for a, b, ohms in re.findall(r"^R\S+ (\S+) (\S+) (\S+)$", text, re.M)]
    output_of = dict(re.findall(r"^X\S+ 0 (\S+) (\S+) opamp$", text, re.M))
    unknown = [out for node, out in output_of.items() if not re.fullmatch(r"s\d+", node)]
    unknown += sorted({b for _, b, _ in resistors if b[0] == "g"})
    signals = [f"x{i}" for i in range(n)] + ["ref0", *unknown]

    def volts(node):
        return np.array([(node == s) - (node == "refn0" and s == "ref0") for s in signals], float)

    def current_into(node):
        return sum(g * (volts(a if b == node else b) - volts(node)) for a, b, g in resistors if node in (a, b))

    input_of = {out: node for node, out in output_of.items()}
    drive = -np.array([current_into(f"s{i}") for i in range(n)])
    laws = np.array([current_into(input_of.get(node, node)) for node in unknown])
    drive = drive[:, : n + 1] - drive[:, n + 1 :] @ np.linalg.solve(laws[:, n + 1 :], laws[:, : n + 1])
    return drive[:, :n], drive[:, n]


@pytest.mark.parametrize("topology", ["factored", "dense"])
@pytest.mark.parametrize("problem", [*map(random_problem, range(5)), "hubs:n=7,p=2"], ids=str)
def test_conductances_give_back_W_and_i(problem, topology):
    netlist = ha.netlist(problem, topology=topology, anneal=False, noise=0)
    network = netlist.circuit.network
    W, i = weights_from_text(netlist.text, network.size)
    assert pytest.approx(network.W, abs=1e-4) == W
    assert i - 0.1 / 2 == pytest.approx(network.i, abs=1e-4)  # the leak's return to the centre is in the bias


@pytest.mark.parametrize("topology", ["factored", "dense"])
@pytest.mark.parametrize("problem", [random_problem(1), "hubs:n=7,p=2"], ids=str)
def test_the_network_as_built_is_what_scattered_resistors_make(problem, topology):
    options = {"topology": topology, "anneal": False, "noise": 0, "tolerance": "2%", "series": "E24"}
    netlist, built = ha.netlist(problem, **options), board(problem, **options).as_built
    W, i = weights_from_text(netlist.text, built.size)
    assert pytest.approx(built.W, abs=1e-4) == W
    assert i - built.term(Leak).weights / 2 == pytest.approx(built.i, abs=1e-4)
    assert abs(W - netlist.circuit.network.W).max() > 0.1


def test_circuits_are_small():
    cars, more_cars = (ha.netlist(f"cars:n={n}", effort=0.01).circuit for n in (80, 160))
    assert cars.synapse_count <= 6000
    assert more_cars.resistor_count < 2.1 * cars.resistor_count
    assert cars.opamp_count == 320 + 2 * 83  # no neuron needs an inverter
    hubs = ha.netlist("hubs:n=12", effort=0.01).circuit
    assert sum(len(g) for g in hubs.synapses if g.role.name in ("objective", "gather", "spread")) <= 2 * 12**3
    assert sum(len(g) for g in hubs.synapses if g.role.name in ("gram", "star_in", "star_out")) < 9 * 12**2
    assert hubs.network.penalty.gram.nnz > 12**3


@pytest.mark.parametrize("options", [{}, {"network": "enhanced", "opamp": "tl074"}, {"network": "hill-climbing"}])
def test_netlist_alone_gives_the_answer_of_solve(cli, tmp_path, options):
    flags = ["hubs:n=3,p=2", "--seed", 4, "--effort", 0.2, *(f"--{key}={value}" for key, value in options.items())]
    _, info, _ = cli("netlist", *flags, "-o", tmp_path / "a.cir", "--weights", tmp_path / "w.npz", "--json")
    _, result, _ = cli("solve", *flags, "--json")
    subprocess.run([find_ngspice(), "-n", "-b", "-r", "a.raw", "a.cir"], cwd=tmp_path, check=True, capture_output=True)
    volts = read_raw(tmp_path / "a.raw").read([f"v({node})" for node in info["outputs"]], -1)[0]
    assert (volts > info["threshold_volts"]).tolist() == result["runs"][0]["x"]
    top = re.sub(r"(?s)\.subckt.*?\.ends", "", (tmp_path / "a.cir").read_text())
    assert len(re.findall(r"^R", top, re.M)) == info["resistors"] > info["synapses"]
    assert len(re.findall(r"^X.* opamp", top, re.M)) == info["opamps"]
    assert np.load(tmp_path / "w.npz")["W"].shape == (info["neurons"],) * 2 == (15, 15)


def test_run_k_simulates_the_netlist_of_its_seed(tmp_path, undrawn):
    ha.solve("cars:n=4", runs=2, seed=5, jobs=1, out=tmp_path, tolerance="1%", effort=0.1)
    texts = [(tmp_path / f"seed-{seed}" / "circuit.cir").read_text() for seed in (5, 6)]
    assert texts[0] != texts[1] == ha.netlist("cars:n=4", seed=6, tolerance="1%", effort=0.1).text


def test_the_pyspice_circuit_holds_the_same_parts():
    from PySpice.Spice.Netlist import Circuit

    netlist = ha.netlist("cars:n=4")
    assert isinstance(netlist.pyspice, Circuit)
    assert read_back(Deck.read(str(netlist.pyspice)), netlist.circuit).differences == ()


@pytest.mark.parametrize("path", sorted((ROOT / "netlists").glob("*.cir")), ids=lambda path: path.stem)
def test_stored_netlists_are_current(path):
    assert path.read_text() == ha.netlist(CIRCUITS / f"{path.stem}.toml").text, "write it again with `netlist -o`"


@pytest.mark.parametrize("path", sorted(CIRCUITS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_design_compiles_to_short_lines(path):
    if "gf180" in path.name and not (CIRCUITS / "neurons" / "gf180").exists():
        pytest.skip("install the models, as circuits/neurons/gf180.cir says")
    assert [line[:10] for line in ha.netlist(path).text.splitlines() if len(line) > 120] == ["* record: "]


def test_names_come_back_unchanged_and_stay_inert(tmp_path):
    import csv

    problem = ha.cop2(-np.arange(1, 10), variables=NASTY, A=[[1] * 9], b=[8], constraints=[NASTY[6]], name=NASTY[6])
    result = ha.solve(problem, out=tmp_path)
    assert result.answer == {"ones": NASTY[1:]}
    assert result.to_dict()["variables"] == NASTY
    text = (tmp_path / "seed-0" / "circuit.cir").read_text()
    assert text.isascii()
    with_names = [line for line in text.splitlines() if "control" in line or "#" in line]
    assert all(re.match(r'\* (\w+: )?"|\* record: \{', line) for line in with_names)
    with (tmp_path / "seed-0" / "traces.csv").open(newline="", encoding="utf-8") as file:
        assert next(csv.reader(file))[1:] == [name.replace("=", "'=") for name in NASTY]
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    ("word", "value"), [("1meg", 1e6), ("1m", 1e-3), ("4.7kohm", 4700), ("1e-08", 1e-8), ("10nf", 1e-8), ("{r}", None)]
)
def test_spice_numbers(word, value):
    assert spice_number(word) == pytest.approx(value)
