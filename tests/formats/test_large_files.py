"""A file past a limit is refused while it is being read, and one at the limit is read whole."""

import numpy as np
import pytest
from conftest import CIRCUITS, within_two_gigabytes

import hopfield_analog as ha
from benchmarks import large_files as files
from hopfield_analog.core import plane

# Each has 600 terms, apart from any costs.
WITH_600_TERMS = {
    "lp": (files.lp, 20, 60, 10),
    "products": (files.quadratic_lp, 40, 300),
    "mps": (files.mps, 20, 40, 30),
    "qplib": (files.qplib, 40, 600),
    "qubo": (files.qubo, 40, 600),
    "beasley": (files.beasley, 40, 600),
    "maxcut": (files.graph, 40, 600),
    "names": (files.named_graph, 40, 600),
    "colouring": (files.colouring, 40, 600),
    "cnf": (files.cnf, 40, 200),
    "wcnf": (files.wcnf, 40, 200),
    "json": (files.dimod_json, 40, 600),
    "bqm": (files.dimod_file, 40, 600),
    "cqm": (files.dimod_file, 40, 600, True),
    "csv": (files.csv_table, 25),
    "npz": (files.weights, 25),
}
WITH_600_VARIABLES = {
    "lp": (files.lp, 600, 1, 2),
    "mps": (files.mps, 600, 1, 1),
    "names": (files.named_graph, 600, 599),
    "wcnf": (files.wcnf, 600, 600),
    "csv": (files.csv_column, 600),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_problem_is_built(monkeypatch):
    def build(*arguments, **keywords):
        pytest.fail("the whole file was read")

    monkeypatch.setattr(ha.Problem, "__init__", build)


@pytest.mark.parametrize("name", WITH_600_TERMS)
def test_too_many_terms_are_refused_by_the_reader(cli, tmp_path, no_problem_is_built, name):
    write, *sizes = WITH_600_TERMS[name]
    status, _, err = cli("solve", *write(tmp_path, *sizes), "--max-resistors", 250)
    assert status == 2
    assert "terms, over the limit of 250; --max-resistors raises it" in err


@pytest.mark.parametrize("name", [name for name in WITH_600_TERMS if name != "colouring"])
def test_a_solver_without_a_circuit_takes_ten_times_as_many(cli, tmp_path, name):
    write, *sizes = WITH_600_TERMS[name]
    words = ("solve", *write(tmp_path, *sizes), "--solver", "sa", "--effort", 0.001)
    assert "over the limit of 250;" in cli(*words, "--max-resistors", 25)[2]
    assert cli(*words, "--max-resistors", 250, "--json")[1]["solver"] == "sa"


@pytest.mark.parametrize("name", WITH_600_VARIABLES)
def test_too_many_variables_are_refused_by_the_reader(cli, tmp_path, no_problem_is_built, name):
    write, *sizes = WITH_600_VARIABLES[name]
    status, _, err = cli("solve", *write(tmp_path, *sizes), "--solver", "exact", "--max-neurons", 100)
    assert status == 2
    assert "names at least" in err and "over the limit of 100 neurons; --max-neurons raises it" in err


@pytest.mark.parametrize("name", ["lp", "mps", "names", "csv"])
def test_as_many_variables_as_the_limit_are_read(tmp_path, name):
    write, *sizes = WITH_600_VARIABLES[name]
    assert ha.load(*write(tmp_path, *sizes), max_neurons=600).size == 600


@pytest.mark.parametrize("call", [ha.netlist, ha.solve, ha.check, ha.compare])
def test_a_problem_in_memory_is_refused_before_it_is_compiled(call):
    with pytest.raises(ha.InputError, match="20 resistors or more, over the limit of 19"):
        call(ha.load(CIRCUITS / "knapsack.toml"), max_resistors=19)
    with pytest.raises(ha.InputError, match="at least 10 terms, over the limit of 9"):
        call(ha.load(CIRCUITS / "knapsack.toml"), max_resistors=9)


@pytest.mark.parametrize("solvers", [[], 5])
def test_a_sweep_checks_its_solvers_before_it_reads_for_them(solvers):
    with pytest.raises(ha.InputError, match="solver must vary over a list"):
        ha.sweep(CIRCUITS / "knapsack.toml", vary={"solver": solvers}, out="study")


def test_rows_that_need_too_many_resistors_are_not_presolved(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("hopfield_analog.problems.integers.presolve", lambda work: pytest.fail("it was presolved"))
    status, _, err = cli("solve", *files.lp(tmp_path, 20, 60, 10, "General"), "--max-resistors", 1000)
    assert status == 2 and "1,200 resistors or more, over the limit of 1,000" in err


@pytest.mark.parametrize(
    ("options", "what"),
    [({"max_steps": 10**7}, "steps"), ({"network": "hopfield", "topology": "dense"}, "resistors")],
)
def test_many_equalities_are_not_factored_before_a_refusal(monkeypatch, options, what):
    rng, n, m = np.random.default_rng(0), 3000, 1200
    A = np.zeros((m, n))
    A[np.arange(m)[:, None], rng.integers(n, size=(m, 12))] = 1
    monkeypatch.setattr(plane, "factorise", lambda matrix: pytest.fail("it was factored"))
    with pytest.raises(ha.InputError, match=f"--max-{what} raises it"):
        ha.netlist(ha.cop2(np.ones(n), A=A, b=np.ones(m)), **options)


def test_limits_act_before_the_work(tmp_path):
    count, vertices = 600, 24999
    products = [f" + 2 x{i} * x{j}" for i in range(count) for j in range(i + 1, min(i + 51, count))]
    bounds, names = [f" x{i} <= 2000000000" for i in range(count)], [f" x{i}" for i in range(count)]
    lines = ["Minimize", " x0 + [", *products, " ] / 2", "Subject To", " x0 + x1 >= 1", "Bounds", *bounds, "General"]
    (tmp_path / "wide.lp").write_text("\n".join([*lines, *names, "End"]))
    edges = [f"e 1 {k}" for k in range(2, vertices + 1)]
    (tmp_path / "star.col").write_text("\n".join([f"p edge {vertices} {vertices - 1}", *edges]))
    for status, err in within_two_gigabytes([["solve", "wide.lp", "--no-presolve"], ["solve", "star.col"]], tmp_path):
        assert status == 2
        assert "over the limit" in err
