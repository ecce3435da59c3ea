import csv
import gzip
import random
import re
import sys

import numpy as np
import pytest
from conftest import CIRCUITS, DATA, brute_force, within_two_gigabytes

import hopfield_analog as ha
from hopfield_analog.problems.grid import one_hot

# Each worked out by hand.
OPTIMA = {
    "knapsack.lp": 4 + 6 - 3 + 2 + 10,
    "knapsack.mps": 4 + 6 + 2,
    "three.qplib": 1 - 2 - 3 + 5,
    "three.dat": 5 * 1 + 1 * 4 + 2 * 2 + 3 * 7,
    "post.3": 5 * (3 * (3 + 4) + 2 * (4 + 3)),
    "graph.txt": 1 + 2.5 + 1,
    "three.qubo": -3.5,
    "square.tsp": 3 + 4 + 3 + 4,
    "oneway.atsp": 7,
    "spins.json": -1 - 2 - 3 + 0.5,
}
SAVED_AS = {
    "BOM and CRLF": lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def optimum(path, **overrides):
    return ha.solve(ha.load(path, **overrides), solver="exact").objective


@pytest.mark.parametrize("name", OPTIMA)
def test_each_format_by_hand(name):
    assert optimum(DATA / name) == pytest.approx(OPTIMA[name])


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.parametrize("name", OPTIMA)
def test_files_as_people_save_them(tmp_path, name, how):
    path = tmp_path / (f"{name}.gz" if how == "gzip" else name).upper()
    path.write_bytes(SAVED_AS[how]((DATA / name).read_text()))
    assert optimum(path) == pytest.approx(OPTIMA[name])


@pytest.mark.parametrize("name", [name for name in OPTIMA if name != "spins.json"])
def test_format_is_detected_from_content(tmp_path, name):
    (tmp_path / "input").write_bytes((DATA / name).read_bytes())
    assert optimum(tmp_path / "input") == pytest.approx(OPTIMA[name])


def test_an_ambiguous_file_asks_for_the_format(tmp_path):
    (tmp_path / "input").write_text("3 6\n1 2 1\n2 3 1\n1 3 1\n1 2 1\n2 3 1\n1 3 1\n")
    with pytest.raises(ha.InputError, match="could be qaplib or maxcut; give --format"):
        ha.load(tmp_path / "input")
    assert optimum(tmp_path / "input", format="maxcut") == 4


def test_names_sense_and_hub_count():
    problem = ha.load(DATA / "knapsack.lp")
    assert problem.variables == ("x[0,0]", "x[0,1]", "x[1,0]", "x[1,1]")
    assert problem.violated([1, 1, 1, 0]) == ("weight[a-b]", "x[1,1] is fixed")
    assert optimum(DATA / "knapsack.mps", maximize=False) == 5
    assert optimum(DATA / "post.3", hubs=3) == 0.75 * (5 * 4 + 10 * 5)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_tsplib_layouts(tmp_path, layout, numbers):
    header = f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    (tmp_path / "a.tsp").write_text(f"{header}EDGE_WEIGHT_SECTION\n{numbers}\n")
    assert ha.load(tmp_path / "a.tsp").Q.right.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("metric", "point", "distance"),
    [("EUC_2D", "2.5 0", 3), ("CEIL_2D", "2.1 0", 3), ("ATT", "10 0", 4), ("GEO", "0 1.30", 167), ("MAN_2D", "1 2", 3)],
)
def test_tsplib_metrics(tmp_path, metric, point, distance):
    text = f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n1 0 0\n2 {point}\n"
    (tmp_path / "a.tsp").write_text(text)
    assert ha.load(tmp_path / "a.tsp").Q.right[0, 1] == distance


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("knapsack.lp", "End", "", "line 10: .*truncated"),
        ("knapsack.lp", ">= 1", ">= >= 1", "line 6"),
        ("knapsack.lp", " x[0,0] x[0,1] x[1,0]", " x[0,0] x[1,0]", r"'x\[0,1\]' is not binary"),
        ("knapsack.mps", "c         1", "c         1\n LO B c 2", "'c' has no whole value from 2 to 1"),
        ("knapsack.mps", "weight    8", "weight    eight", "line 13: expected a number"),
        ("knapsack.mps", "weight    4\n    c", "wieght    4\n    c", "line 9: .*wieght"),
        ("three.qplib", "QBL", "QCL", "line 2: .*not binary"),
        ("three.qplib", "3 3 4.0", "3 4 4.0", "line 8: .*from 1 to 3"),
        ("three.dat", "6 7 0", "6 7", "line 9: the data ends"),
        ("post.3", "0.75", "0,75", "line 10: .*decimal points"),
        ("graph.txt", "1 3 -1", "1 3 -1\n2 4 1", "line 6: .*follows the end"),
        ("three.qubo", "1 2 4", "1 3 4", "line 7"),
        ("square.tsp", "4 3 0\n", "", "line 8: the data ends"),
        ("square.tsp", "EUC_2D", "XRAY1", "line 4: .*not supported"),
    ],
)
def test_a_fault_names_the_file_and_the_place(cli, tmp_path, name, old, new, message):
    (tmp_path / name).write_text((DATA / name).read_text().replace(old, new))
    status, _, err = cli("solve", tmp_path / name)
    assert status == 2
    assert re.search(f"{name}: .*{message}", err)


def mutate(text, rng):
    words = re.split(r"(\s+)", text)
    junk = ["", "-1", "0", "1e999", "nan", "x", "1000000000", "2.5", "\n", "é", "[", '"', "=", "true", "[[]]", "{}"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        words[at] = rng.choice([rng.choice(junk), rng.choice(words), words[at][:-1], words[at] * 2])
    text = "".join(words)
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.2 else text


@pytest.mark.parametrize(
    "path",
    [*(DATA / name for name in OPTIMA), *(CIRCUITS / n for n in ("breadboard.toml", "cars20.toml", "cars20_real.toml")),
     CIRCUITS / "postal.toml", CIRCUITS / "postal_flows.csv"],
    ids=lambda path: path.name,
)  # fmt: skip
def test_mutated_input_gives_a_problem_or_a_message(tmp_path, path):
    for name in ("postal.toml", "postal_flows.csv"):
        (tmp_path / name).write_bytes((CIRCUITS / name).read_bytes())
    rng, refused = random.Random(path.name), 0
    for _ in range(200):
        (tmp_path / path.name).unlink(missing_ok=True)  # writing over a file waits for the disk
        (tmp_path / path.name).write_text(mutate(path.read_text(), rng))
        try:
            problem = ha.load(tmp_path / ("postal.toml" if path.suffix == ".csv" else path.name))
        except ha.InputError as error:
            assert str(tmp_path) in str(error)
            refused += 1
        else:
            assert np.isfinite(problem.objective(np.ones(problem.size)))
    assert 0 < refused < 200


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's address-space limit")
def test_oversized_input_is_refused_within_two_gigabytes(tmp_path):
    sizes = {
        "cars:n=1000000": "4,000,000 neurons",
        "cars:n=5000 --topology dense": "400,000,000 resistors",
        "hubs:n=150": "resistors",
        "a.dat": "1,000,000,000,000,000,000 neurons",
        "a.qubo": "1,000,000,000 neurons",
        "a.qplib": "1,000,000,000 constraints",
        "a.mc": "1,000,000,000 edges",
    }
    (tmp_path / "a.dat").write_text("1000000000\n1 2 3\n")
    (tmp_path / "a.qubo").write_text("p qubo 0 1000000000 0 0\n")
    (tmp_path / "a.qplib").write_text("a\nQBL\nminimize\n3\n1000000000\n")
    (tmp_path / "a.mc").write_text("5 1000000000\n1 2 3\n")
    commands = [f"netlist {words} -o a.cir".split() for words in sizes]
    for (status, error), size in zip(within_two_gigabytes(commands, tmp_path), sizes.values()):
        assert status == 2 and size in error


def test_flags_move_the_limits(cli, tmp_path):
    assert "80 neurons, over the limit of 79" in cli("solve", "cars", "--max-neurons", 79)[2]
    assert "--max-resistors raises it" in cli("solve", "cars", "--max-resistors", 1000)[2]
    assert ha.load("cars:n=13000", max_neurons=60000).size == 52000


def test_exact_and_brute_force_agree_on_a_file():
    assert brute_force(ha.load(DATA / "knapsack.lp")) == OPTIMA["knapsack.lp"]


class TestPublicData:
    def test_every_binary_file_loads_and_writers_agree(self, public_data):
        for row in csv.DictReader((public_data / "optima.csv").read_text().splitlines()):
            path = public_data / row["file"]
            if "NOT binary" in row["parameters"]:
                assert optimum(path) == float(row["value"])
                with pytest.raises(ha.InputError, match=r"variable '\w+' is not binary"):
                    ha.load_design(path, presolve=False)
            elif path.parent.name == "writers" and path.suffix != ".json":
                assert optimum(path) == float(row["value"]), path
            elif path.suffix == ".col":
                assert not ha.load(path, format="colouring").maximize
            else:
                assert ha.load(path).maximize == (row["sense"] == "max" and path.suffix != ".qubo"), path

    def test_published_solutions_score_their_values(self, public_data):
        values = {row[0]: row[3] for row in csv.reader((public_data / "optima.csv").read_text().splitlines())}
        solutions = [*public_data.glob("qaplib/*.sln"), *public_data.glob("tsplib/*.opt.tour")]
        assert solutions
        for path in solutions:
            name = f"{path.parent.name}/{path.name}".replace(".sln", ".dat").replace(".opt.tour", ".tsp")
            problem = ha.load(public_data / name)
            words = path.read_text().split("TOUR_SECTION")[-1].split()[2 * (path.suffix == ".sln") :]
            n = len(problem.demands)
            assert problem.objective(one_hot(np.array(words[:n], int) - 1, n)) == float(values[name]), name

    def test_australia_post(self, public_data):
        text = (public_data / "hub/ap/Solutions-USApHMP.txt").read_text()
        scored = 0
        for n, p, value, allocation in re.findall(r"n=(\d+), p=(\d+).*\n.*: (\S+)\s*\n.*: (.*)", text):
            if (path := public_data / f"hub/ap/{n}.3").exists():
                problem = ha.load(path, hubs=int(p))
                x = one_hot(np.array(allocation.split(","), int) - 1, int(n))
                assert (problem.objective(x), problem.violated(x)) == (pytest.approx(float(value), abs=0.006), ())
                assert n != "10" or optimum(path, hubs=int(p)) == pytest.approx(float(value), abs=0.006)
                scored += 1
        assert scored == 16

    def test_qplib_files_match_their_lp_twins(self, public_data):
        paths, rng = list(public_data.glob("qplib/*.qplib")), np.random.default_rng(0)
        assert paths
        for path in paths:
            own, twin = ha.load(path), ha.load(path.with_suffix(".lp"))
            order = np.argsort(np.argsort([int(name[1:]) for name in twin.variables]))
            for x in rng.integers(0, 2, (5, own.size)):
                assert own.objective(x) == pytest.approx(twin.objective(x[order])), path
                assert len(own.violated(x)) == len(twin.violated(x[order]))

    @pytest.mark.parametrize("name", ["qaplib/nug5.dat", "writers/nug5_gurobi.lp"])
    def test_nug5_in_ngspice(self, public_data, name):
        assert any(ha.solve(public_data / name, seed=seed).objective == 50 for seed in range(10))
