import re

import pytest
from conftest import CIRCUITS, DATA
from matplotlib.figure import Figure

import hopfield_analog as ha
from hopfield_analog import plots


@pytest.mark.parametrize(
    ("words", "verdict", "pictures"),
    [
        (["solve", CIRCUITS / "postal.toml"], "objective 2442.06", 5),
        (["solve", CIRCUITS / "equation19.toml", "--solver", "ode"], "on the constraint plane", 1),
        (["solve", DATA / "square.tsp", "--solver", "exact"], "objective 14", 1),
        (["solve", "cars:n=5", "--solver", "fast", "--gamma", 0.01], "no run was feasible", 3),
        (["solve", DATA / "knapsack.lp", "--effort", 0.05], "lagrange network, since", 5),
        (["compare", DATA / "graph.txt"], "circuit and model agree", 4),
        (["check", CIRCUITS / "breadboard.toml"], "all checks pass", 4),
        (["sweep", "cars:n=4", "--solver", "sa", "--runs", 2, "--jobs", 1], "2 runs", 1),
    ],
)
def test_reports_stand_alone(cli, tmp_path, words, verdict, pictures, in_process):
    cli(*words, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert verdict in re.search(r"<body>\s*<h1[^>]*>(.*?)</h1>", page)[1]
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] * pictures
    assert f"<pre>hopfield-analog {words[0]} " in page
    assert "numpy" in page


def test_plots_take_and_return_axes_with_units():
    c = ha.compare("cars:n=4", effort=0.2)
    circuit = ha.netlist("cars:n=4").circuit
    for plot, *arguments in (
        (plots.plot_traces, c.circuit, c.ode),
        (plots.plot_activity, c.circuit),
        (plots.plot_energy, c.network, c.circuit),
        (plots.plot_residual, c.network, c.circuit),
        (plots.plot_error, c),
        (plots.plot_connections, circuit),
        (plots.plot_answer, c.problem, c.circuit_run.x),
    ):
        ax = Figure().add_subplot()
        assert plot(*arguments, ax=ax) is ax
        assert ax.has_data()
        assert "(" in ax.get_xlabel() and "(" in ax.get_ylabel()
    assert sum(len(line.get_xdata()) for line in plots.plot_connections(circuit).lines if line.get_marker() == "s") == (
        circuit.synapse_count
    )
    for public in (c, c.problem, c.network, c.circuit, c.circuit_run, circuit, ha.Options(gamma=3)):
        assert len(repr(public)) < 100


def test_traces_are_named():
    c = ha.compare(ha.cop2([1, -1], variables=["_off", "$on$"]), effort=0.1)
    ax = plots.plot_traces(c.circuit, c.ode, Figure().add_subplot(), names=c.network.neurons)
    ends = {line.get_label().strip(): line.get_ydata()[-1] for line in ax.lines[:2]}
    assert ends == pytest.approx({"_off": 0, r"\$on\$": 1}, abs=0.01)
    assert len(ax.get_legend().get_texts()) == 4


def test_schematics_show_the_values():
    circuit = ha.netlist(CIRCUITS / "pick_two.toml").circuit
    assert "10 nF" in [text.get_text() for text in plots.draw_neuron(circuit).texts]
    assert not any("nΩ" in text.get_text() for text in plots.draw_neuron(circuit).texts)
    assert "25 kΩ" in [text.get_text() for text in plots.draw_constraint(circuit).texts]


def test_names_are_not_read_as_mathematics(tmp_path):
    problem = ha.car_sequencing([1, 1], [[1, 1]], models=[r"$\oops{$", "<b>"])
    ha.solve(problem, solver="exact", out=tmp_path)
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text()


def test_a_python_call_is_quoted_whole(tmp_path):
    ha.solve("hubs:n=3,p=3", hubs=2, maximize=True, solver="exact", out=tmp_path)
    assert "seed=0, hubs=2, maximize=True)" in (tmp_path / "report.html").read_text()


def test_tau_is_the_leak_and_the_report_shows_the_equation(cli, tmp_path, undrawn):
    problem = ha.cop2([3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "<pie>"])
    options = {"gamma": 300, "tau": 4, "anneal": False, "noise": 0, "effort": 0.01}
    assert "Ru0_s0_leak u0 s0 400000.0" in ha.netlist(problem, **options).text
    assert ha.compare(problem, out=tmp_path, **options).agree
    page = (tmp_path / "report.html").read_text()
    assert "du/dt = W x + i - u / tau - clamp(u)<" in page and "<td>4 RC</td>" in page
    assert "<td>&lt;pie&gt;</td><td>-100</td><td>-100</td><td>-100</td><td>97.55</td>" in page
