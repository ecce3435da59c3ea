"""The held read-out, and the standalone circuit that a board packages."""

import itertools
import re

import numpy as np
import pytest
from conftest import CIRCUITS, DATA, PROBLEMS

import hopfield_analog as ha
from hopfield_analog.analysis.rules import stray_findings
from hopfield_analog.architectures.primal_dual import logic_noise
from hopfield_analog.core.ngspice import run_ngspice
from hopfield_analog.core.options import Limits
from hopfield_analog.devices.scatter import in_two_pieces, nearest
from hopfield_analog.logic import models as logic_models
from hopfield_analog.logic import registers, timers
from hopfield_analog.logic.devices import RESPONSE_SECONDS
from hopfield_analog.logic.wiring import LogicWiring
from hopfield_analog.readout.held import scoring
from hopfield_analog.readout.held import wiring as scorer
from hopfield_analog.readout.held.checks import settling_findings
from hopfield_analog.readout.held.scorer import scorer_of
from hopfield_analog.readout.held.scoring import FINEST_ROUNDING
from hopfield_analog.readout.held.surroundings import built_scorer
from hopfield_analog.solvers.solve import prepare

REAL = {"opamp": "opa4197", "series": "E192", "tolerance": "0.1%"}
HELD = {"network": "lagrange", "readout": "held", "effort": 0.04}
KNAPSACK = ha.load(CIRCUITS / "knapsack.toml")
RNG = np.random.default_rng(0)
QUADRATIC = ha.cop2(RNG.integers(-9, 9, 6), RNG.integers(-5, 5, (6, 6)), [[1, 1, 1, 1, 0, 0]], [2])


@pytest.mark.parametrize("parts", [{}, REAL], ids=["ideal", "real"])
@pytest.mark.parametrize("problem", [KNAPSACK, QUADRATIC], ids=["linear", "quadratic"])
def test_the_register_holds_the_best_sample_and_each_decision_is_the_models(problem, parts):
    comparison = ha.compare(problem, **HELD, **parts)
    assert comparison.agree and comparison.decisions.wrong == 0 and comparison.decisions.judged > 30
    for run in (comparison.circuit_run, comparison.ode_run):
        assert run.held and run.feasible and run.objective == run.best_sample_objective and run.x == run.final_x
        assert run.improvements[-1] == (run.found_at_seconds, run.objective)


def test_an_ngspice_without_code_models_is_named(tmp_path, monkeypatch):
    (tmp_path / "spinit").write_text("* loads no code model\n")
    monkeypatch.setenv("SPICE_SCRIPTS", str(tmp_path))
    with pytest.raises(ha.SimulatorError, match="lacks the XSPICE code models, such as adc_bridge and d_dff"):
        ha.solve(KNAPSACK, **HELD)


def test_the_netlists_last_voltages_are_the_answer(cli, tmp_path):
    flags = ("--readout", "held", "--opamp", "opa4197", "--series", "E192", "--tolerance", "0.1%", "--effort", 0.1)
    _, deck, _ = cli("netlist", CIRCUITS / "knapsack.toml", *flags, "-o", tmp_path / "k.cir", "--json")
    text = (tmp_path / "k.cir").read_text()
    assert not re.search(r"(?im)^b", re.sub(r"(?ims)^\.subckt.*?^\.ends", "", text))
    with run_ngspice(text, deck["stop_seconds"], []) as raw:
        *x, held = (
            raw.read([f"v({net})" for net in (*deck["outputs"], deck["held_output"])])[-1] > deck["threshold_volts"]
        )
    assert held and not KNAPSACK.violated(x) and KNAPSACK.objective(x) >= 46
    assert ha.solve(CIRCUITS / "knapsack.toml", netlist=tmp_path / "k.cir", effort=0.1, **REAL).x == tuple(x)


@pytest.mark.parametrize("solver", ["fast", "ngspice"])
def test_until_an_answer_is_held_the_run_is_infeasible(solver):
    impossible = ha.cop2([1, 1, 1], A=[[1, 1, 0], [0, 1, 1], [1, 0, 1]], b=[1, 1, 1])
    result = ha.solve(impossible, solver=solver, **HELD)
    assert result.runs[0].held is False and not result.feasible and "no answer is held" in result.warnings[-1]


@pytest.mark.parametrize("name", ["portfolio", "matching", "auction", "queens"])
def test_with_fine_resistors_the_scorer_keeps_the_best_sample(name):
    result = ha.solve(DATA / "zoo" / f"{name}.lp", solver="fast", runs=2, jobs=1, **HELD | REAL | {"effort": 0.3})
    assert [run.objective for run in result.runs if run.held] == [
        run.best_sample_objective for run in result.runs if run.feasible_samples
    ] != []  # fmt: skip


def test_equation_8_can_hold_its_answer_too():
    run = ha.solve(PROBLEMS["cars"], network="hopfield", readout="held", effort=0.3).runs[0]
    assert run.held and run.objective == run.best_sample_objective


def test_check_names_the_row_and_a_tolerance_that_does():
    heavy = ha.cop2([3, 4, 5], A=[[41, 52, 63]], upper=[103], maximize=True, constraints=["load"])

    def scoring(tolerance):
        found = ha.check(heavy, **HELD | REAL | {"tolerance": tolerance, "effort": 0.01}).violations
        return [violation for violation in found if violation.rule == "scoring"]

    (violation,) = scoring("5%")
    assert "'load'" in violation.message and "safe side" in violation.message
    assert scoring(re.search(r"[\d.]+%", violation.remedy)[0]) == []


def test_coarse_resistors_refuse_a_feasible_sample_sooner_than_hold_an_infeasible_one():
    # All but the heaviest point fit, and that one is the most valuable.
    tight = ha.cop2([9, 8, 7, 6, 1], A=[[41, 52, 63, 47, 58]], upper=[202], maximize=True)
    result = ha.solve(tight, solver="fast", runs=30, jobs=1, **HELD | {"tolerance": "2%", "effort": 0.1})
    held = [run for run in result.runs if run.held]
    assert len(held) > 20 and all(run.feasible for run in held)
    # The optimum leaves 1 of 202 to spare, which such resistors cannot see, so some runs must give it up.
    assert any(run.objective < run.best_sample_objective for run in held)


def swapped(method, role, old, new):
    """Wires one bank in place of another, in the parts of one role."""
    original = getattr(LogicWiring, method)

    def wrong(wiring, *arguments, **keywords):
        if role in [each for each in arguments if isinstance(each, type(role))]:
            arguments = [new if each is old else each for each in arguments]
        return original(wiring, *arguments, **keywords)

    return method, wrong


@pytest.mark.parametrize(
    "fault",
    [
        swapped("logic_part", registers.ANSWERS, registers.KEEP, registers.WORSE),
        swapped("logic_part", registers.SAMPLES, registers.GROUND, registers.HELD),
        swapped("logic_part", registers.DECIDING, registers.FEASIBLE, registers.VDD),
        swapped("logic_part", scorer.COST_TEST, scorer.HALF, registers.VDD),
        swapped("logic_part", registers.COMPARATORS, registers.THRESHOLD, registers.VDD),
    ],
    ids=["load", "sample", "feasible", "objective", "threshold"],
)
def test_a_fault_in_the_read_out_is_caught(fault, monkeypatch):
    monkeypatch.setattr(LogicWiring, *fault)
    comparison = ha.compare(KNAPSACK, **HELD)
    assert comparison.parts_agree and not comparison.agree and comparison.decisions.first_fault


@pytest.mark.parametrize(
    "fault",
    [
        swapped("logic_part", logic_noise.SHIFT_REGISTER, logic_noise.SHIFT, registers.GROUND),
        swapped("logic_part", timers.TIMERS, registers.GROUND, registers.VDD),
    ],
    ids=["noise", "timer"],
)
def test_a_fault_in_the_noise_or_a_timer_is_caught(fault, monkeypatch):
    monkeypatch.setattr(LogicWiring, *fault)
    assert ha.compare(KNAPSACK, noise=0.5, **HELD | REAL | {"effort": 0.1}).traces_agree is False


def test_a_resistor_missing_from_the_scorer_shows_in_its_decisions(tmp_path):
    text, count = re.subn(r"(?m)^Rb[0-4]_t0 .*\n", "", ha.netlist(KNAPSACK, **HELD).text)
    (tmp_path / "k.cir").write_text(text)
    assert count and ha.compare(KNAPSACK, netlist=tmp_path / "k.cir", **HELD).decisions.wrong


def test_the_power_includes_the_logic_and_the_references():
    plain, own = (ha.check(KNAPSACK, network="lagrange", effort=0.01, standalone=on, **REAL) for on in (False, True))
    held = ha.check(KNAPSACK, **HELD | REAL | {"effort": 0.01})
    assert plain.power_watts + 0.05 < min(own.power_watts, held.power_watts)
    assert {part.name for part in held.circuit.parts() if part.device.kind.name.endswith("SOURCE")} == {
        "Vvcc", "Vvee", "Vreset",
    }  # fmt: skip


def test_every_resistor_of_twenty_cars_can_be_bought():
    circuit = ha.netlist("cars:n=20", network="lagrange", readout="held", **REAL).circuit
    assert not circuit.omitted and max(group.nominal.max() for group in circuit.groups) <= 22e6


def test_damped_clamps_rest_beside_stray_capacitance():
    fast = {"network": "lagrange", "opamp": "opa4197", "effort": 0.04, "rc": 3e-6}
    assert any("oscillate" in warning for warning in ha.check(QUADRATIC, **fast).warnings)
    netlist = ha.netlist(QUADRATIC, standalone=True, **fast)
    strays = "".join(f"Cstray{i} m{i} 0 60p\n" for i in range(QUADRATIC.size))
    text, ripples = netlist.text.replace(".tran", strays + ".tran"), []
    for deck in (text, re.sub(r"(?m)^(Re\d+ \S+ \S+) .*", r"\1 0.01", text)):
        with run_ngspice(deck, netlist.circuit.stop_seconds, []) as raw:
            volts = raw.read([f"v({net})" for net in netlist.circuit.outputs])
            ripples.append(np.ptp(volts[raw.seconds > 0.998 * netlist.circuit.stop_seconds], axis=0).max())
    assert 3 * ripples[0] < ripples[1]
    farads, undamped = {f"m{i}": 60e-12 for i in range(QUADRATIC.size)}, ha.netlist(QUADRATIC, **fast).circuit
    (passed,), (_, violation) = (list(stray_findings(c, c.sizing.opamp, farads)) for c in (netlist.circuit, undamped))
    assert passed.passes and (violation.rule, violation.remedy) == ("strays", "raise --rc")


def test_the_objectives_node_charges_its_switches_between_two_samples(monkeypatch):
    cars, options = ha.load("cars:n=20,class=1"), ha.Options(network="lagrange", readout="held", rc=5e-6, **REAL)
    answer, farads = np.eye(4)[np.arange(20) % 4].ravel(), {"cost": 3.1e-9, "t0": 40e-12}

    def judged():
        return list(settling_findings(prepare(cars, options, "ngspice").build(0), farads, answer))

    (margin,) = judged()
    assert margin.passes and margin.part == "Xcost"
    monkeypatch.setattr(scoring, "PLANNED_SETTLING", 0)
    margin, violation = judged()
    assert margin.value > 4 * margin.limit and (violation.rule, violation.remedy) == ("settling", "raise --rc")


def test_a_comparator_whose_output_couples_to_its_input_still_decides():
    model = logic_models.open_drain(logic_models.Logic(5, 10, 1e-9), 0, RESPONSE_SECONDS)
    bench = [
        *("Vdd vdd 0 5", "Vhalf half 0 2.5", "Vin in 0 PWL(0 2.4 5u 2.6)", "Rin in t 5k", "Ct t 0 35p"),
        *("Rup vdd out 4.7k", "Cstray t out 0.3p", "X1 half t out vdd opendrain", ".tran 0.1u 5u uic"),
    ]
    with run_ngspice("\n".join(["coupled", str(model), *bench, ".end", ""]), 5e-6, []) as raw:
        before, after = raw.interpolated(["v(out)"], np.array([2e-6, 4.9e-6]))[:, 0]
        edges = np.count_nonzero(np.diff(raw.read(["v(out)"])[:, 0] > 2.5))
    assert before > 4.9 and after < 0.1
    assert edges < 20


@pytest.mark.parametrize("series", FINEST_ROUNDING)
def test_two_resistors_reach_the_rounding_that_the_scorer_counts_on(series):
    ohms = np.geomspace(2e3, 5e6, 200)
    first, second = in_two_pieces(ohms, series, FINEST_ROUNDING[series])
    bought = [nearest(a, series) + (nearest(b, series) if b else 0) for a, b in zip(first, second)]
    assert bought == pytest.approx(ohms, rel=FINEST_ROUNDING[series])


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"standalone": True}, "--opamp"), ({"network": "projection", "readout": "held"}, "leave out --readout")],
)
def test_what_cannot_be_held_or_stand_alone_is_refused(options, remedy):
    with pytest.raises(ha.InputError, match=remedy):
        ha.netlist("cars:n=4", **options)


@pytest.mark.parametrize("seed", range(10))
def test_a_tests_step_is_the_gap_between_the_sums_that_pass_and_fail(seed):
    rng, points = np.random.default_rng(seed), np.array(list(itertools.product([0, 1], repeat=5)))
    a = rng.integers(40, 100, 5) * [1, 1, 1, -1, -1]
    problem = ha.cop2([1] * 5, A=[a], upper=[rng.integers(0, 40)])
    scorer = scorer_of(problem, Limits())
    excess, feasible = points @ scorer.tests.toarray()[0] - scorer.bounds[0], points @ a <= problem.upper
    assert (excess[feasible].max(), excess[~feasible].min()) == pytest.approx((0, scorer.steps[0]))


def scoring_violations(weights, upper):
    problem = ha.cop2(weights, A=[weights], upper=[upper], maximize=True)
    found = ha.check(problem, **HELD | REAL | {"effort": 0.01}).violations
    return [violation.message for violation in found if violation.rule == "scoring"]


def test_a_bias_counts_as_an_error_only_where_it_is_too_weak_to_buy():
    assert scoring_violations([89, 1, 2, 4, 30, 27], 92) == []
    assert scoring_violations([130, 1, 2, 4, 60, 67], 133) == []
    # This bound is half of the sum, so its bias would be a larger resistor than can be bought.
    (message,) = scoring_violations([130, 1, 2, 4, 60, 67], 132)
    assert re.search(r"by \d+% of its smallest step, and 50% is the limit", message)


@pytest.mark.parametrize("seed", range(30))
def test_a_switched_row_is_eased_and_decides_the_same(seed):
    rng = np.random.default_rng(seed)
    flips = rng.choice([-1, 1], 5)
    a = np.r_[rng.integers(5, 12, 4), -19]
    # A flipped variable stands for 1 - x.
    problem = ha.cop2([1] * 5, A=[a * flips], upper=[-a[flips < 0].sum()])
    scorer, points = scorer_of(problem, Limits()), np.array(list(itertools.product([0, 1], repeat=5)))
    excess = points @ scorer.tests.toarray()[0] - scorer.bounds[0]
    feasible = np.array([not problem.violated(x) for x in points])
    assert (excess[feasible] < 1e-9).all() and (excess[~feasible] > scorer.steps[0] - 1e-9).all()
    (switched_off,) = excess[(points == (flips < 0)).all(axis=1)]
    assert scorer.steps[0] / 2 - switched_off >= abs(scorer.tests.data).min() / 2 - 1e-9  # from where it trips


def test_the_sample_register_loads_only_at_each_multiple_of_the_period():
    netlist = ha.netlist(CIRCUITS / "knapsack.toml", readout="held", opamp="opa4197", effort=0.1)
    circuit = netlist.circuit
    with run_ngspice(netlist.text, circuit.stop_seconds, []) as raw:
        periods, bits = raw.seconds / circuit.sample_seconds, raw.read([f"v(b{k})" for k in range(10)]) > 2.5
    changes = np.flatnonzero((bits[1:] != bits[:-1]).any(axis=1))
    assert len(changes) > 50
    assert (np.floor(periods[changes + 1] + 0.01) > np.floor(periods[changes] - 0.01)).all()


@pytest.mark.parametrize("parts", [{}, REAL], ids=["ideal", "real"])
def test_a_flip_flop_sees_one_rise_in_each_period_however_many_steps_are_rejected(parts):
    netlist = ha.netlist(KNAPSACK, **HELD | parts | {"effort": 0.2})
    circuit = netlist.circuit
    divider = [
        "Xother d_divided d_other vdd notgate",
        "Xdivided d_other d_divided d_clock d_0 vdd holdflop",
        "Xshown d_divided divided fromlogic",
        ".save v(divided)",
    ]
    text = netlist.text.replace("\n.tran", "\n".join(["", *divider, ".tran"]))
    rises = np.arange(int(circuit.stop_seconds / circuit.sample_seconds))
    with run_ngspice(text, circuit.stop_seconds, []) as raw:
        divided = raw.interpolated(["v(divided)"], (rises + 0.6) * circuit.sample_seconds)[:, 0]
    assert len(rises) > 400
    assert np.flatnonzero((divided > circuit.threshold_volts) != rises % 2).tolist() == []


@pytest.mark.parametrize("gain", [1, 1.25, 2.5])
def test_ngspice_stops_at_every_corner_of_the_clock_whatever_its_step(gain):
    netlist = ha.netlist(CIRCUITS / "knapsack.toml", network="hopfield", readout="held", activation="tanh", gain=gain)
    with run_ngspice(netlist.text, netlist.circuit.stop_seconds, []) as raw:
        periods = raw.seconds / netlist.circuit.sample_seconds
    reached = set(periods[abs(periods - periods.round()) < 1e-7].round())
    assert set(range(1, int(periods[-1]))) - reached == set()


def near_ties(seed):
    """A row that one point breaks by a hair, in one of the ways in which its numbers may be written."""
    rng = np.random.default_rng(seed)
    n = (2, 5, 18)[seed % 3]
    a = (rng.integers(1, 9, n), rng.uniform(0.1, 1, n).round(9), rng.integers(4e9, 5e9, n))[seed // 3 % 3]
    point = np.ones(n) if seed % 2 else np.r_[0, np.ones(n - 1)]
    hair = (1e-8, 3e-8, 1)[seed // 3 % 3]
    return ha.cop2(a, A=[a], upper=[a @ point - hair], maximize=True), point


@pytest.mark.parametrize("seed", range(18))
def test_the_scorer_never_passes_a_point_that_breaks_a_row_by_a_hair(seed):
    problem, point = near_ties(seed)
    scorer = built_scorer(prepare(problem, ha.Options(**HELD), "ngspice").build(0))
    sums, doubts = scorer.failing(np.array([point, 0 * point]))
    assert problem.violated(point)
    assert (sums[0] > doubts).any() and (sums[1] < -doubts).all()


def test_a_short_equality_of_real_numbers_is_held_by_ideal_parts():
    a = np.sqrt([2, 3, 5, 7])
    problem = ha.cop2([1, 2, 3, 4], A=[a], b=[a[0] + a[2]])
    assert ha.solve(problem, **HELD).x == (1, 0, 1, 0)
    assert "scoring" not in [violation.rule for violation in ha.check(problem, **HELD).violations]


def test_a_point_on_its_bound_passes_however_the_row_is_scaled():
    for scale in (*np.random.default_rng(0).integers(10**6, 10**9, 100), *np.geomspace(1e-6, 1e6, 100)):
        scorer = scorer_of(ha.cop2([1, 1, 1], A=[scale * np.array([3, 5, 7])], upper=[scale * 8]), Limits())
        assert (scorer.tests @ [1, 1, 0] - scorer.bounds) == pytest.approx([0])


def test_the_clocks_corners_cost_ideal_parts_no_accuracy():
    rows = {"lower": [-np.inf, 4, 6], "upper": [2.001, 4, 7.001]}
    problem = ha.cop2([400, 3], [[0, 2], [0, 0]], [[2, 8], [4, 3], [7, 6]], **rows)
    assert ha.compare(problem, **HELD | {"effort": 0.1}).agree
