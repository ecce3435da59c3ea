"""compare --measured and solve --measured, on real-part simulations written as instruments write them."""

import functools
import re

import instruments
import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.formats.captures import read_capture
from hopfield_analog.simulation.ngspice import run_ngspice

BREADBOARD, KNAPSACK = CIRCUITS / "breadboard.toml", CIRCUITS / "knapsack.toml"
REAL_KNAPSACK = {"opamp": "opa4197", "effort": 0.015}
TWO = {"CH1": "A2", "CH2": "B2"}


@functools.cache
def recorded(design, wrong=None, rows=1500, screen=10.0, **options):
    """Even samples from before the release of reset, which is time 0, through an 8-bit converter."""
    netlist = ha.netlist(design, **options)
    circuit, text = netlist.circuit, netlist.text
    if wrong:
        text, count = re.subn(rf"(?m)^({wrong[0]} \S+ \S+) .*", rf"\1 {wrong[1]}", text)
        assert count == 1
    seconds = np.linspace(circuit.reset_seconds / 2, circuit.stop_seconds, rows)
    with run_ngspice(text, circuit.stop_seconds, []) as raw:
        volts = raw.interpolated([f"v({net})" for net in circuit.outputs], seconds)
    return seconds - circuit.reset_seconds, np.round(volts * 256 / screen) * screen / 256


def written(folder, text):
    (folder / "capture.csv").write_text(text)
    return folder / "capture.csv"


@pytest.mark.parametrize("layout", instruments.OSCILLOSCOPES, ids=lambda layout: layout.__name__)
def test_each_layout_agrees_until_a_resistor_is_wrong(tmp_path, layout):
    channels = {"CH1": "A2"} if layout is instruments.tektronix_beside else TWO
    for wrong in (None, ("Rref0_s1", "12k")):
        t, v = recorded(BREADBOARD, wrong)
        path = written(tmp_path, layout(t, list(TWO), v[:, [1, 4]]))
        capture = read_capture(path)
        assert capture.seconds == pytest.approx(t, abs=1e-6)
        assert capture.values[:, 0] == pytest.approx(v[:, 1], abs=0.006)
        comparison = ha.compare(BREADBOARD, measured=path, channels=channels)
        assert comparison.agree is (wrong is None)
        assert (comparison.window_error > comparison.limit) == (comparison.departure is not None) == bool(wrong)


@pytest.mark.parametrize("channels", [[0, 1, 3], list(range(9))])
def test_other_parts_within_the_tolerance_are_allowed(tmp_path, channels):
    names = np.array(ha.load(BREADBOARD).variables)[channels]
    for wrong in (None, ("Rref0_s1", "12k")):
        t, v = recorded(BREADBOARD, wrong, tolerance="1%", parts_seed=77)
        path = written(tmp_path, instruments.waveforms(t, names, v[:, channels]))
        assert ha.compare(BREADBOARD, measured=path, tolerance="1%").agree is (wrong is None)


def test_the_trigger_time_the_report_and_the_exit_status(tmp_path, cli):
    t, v = recorded(BREADBOARD)
    path = written(tmp_path, instruments.siglent(t + 0.05, list(TWO), v[:, [1, 4]]))
    command = ("compare", BREADBOARD, "--measured", path, "--channel", "CH1=A2", "--channel", "#2=x4", "--json")
    status, out, _ = cli(*command, "--trigger-time", "50ms", "--out", tmp_path / "out")
    assert (status, out["agree"], out["channels"]) == (0, True, {"A2": "CH1", "B2": "CH2"})
    assert (tmp_path / "out/compare.png").exists()
    status, out, _ = cli(*command)
    assert (status, out["agree"]) == (1, False)


def test_hidden_states_give_no_verdict(tmp_path, cli):
    t, v = recorded(KNAPSACK, opamp="opa4197", effort=0.03)  # long enough for neighbouring boards to part
    path = written(tmp_path, instruments.keysight(t, ["tent", "map"], v[:, [0, 8]]))
    status, out, _ = cli("compare", KNAPSACK, "--opamp", "opa4197", "--effort", 0.03, "--measured", path, "--json")
    assert (status, out["agree"]) == (1, None)
    assert "hidden" in out["reason"]


def test_raw_files_and_our_own_volts(tmp_path):
    simulated = ha.compare(KNAPSACK, out=tmp_path, **REAL_KNAPSACK)
    measured = ha.compare(KNAPSACK, measured=tmp_path / "circuit.raw", **REAL_KNAPSACK)
    assert measured.agree and measured.window_error == pytest.approx(simulated.window_error, abs=0.005)
    for name in ("circuit.raw", "traces_volts.csv"):
        run = ha.solve(KNAPSACK, measured=tmp_path / name, **REAL_KNAPSACK).runs[0]
        assert (run.x, run.found_at_seconds) == (simulated.circuit_run.x, simulated.circuit_run.found_at_seconds)


@pytest.mark.parametrize("form", ["text", "ltspice"])
def test_other_forms_of_raw_file(tmp_path, form):
    header = "Title: t\nFlags: real\nNo. Points: 2\nVariables:\n\t0\ttime\ttime\n\t1\tV(x0)\tvoltage\n"
    data = (header + "Values:\n0\t0\n\t1.5\n1\t2e-3\n\t2.5\n").encode()
    if form == "ltspice":
        data = (header + "Binary:\n").encode("utf-16-le") + np.array([(0, 1.5), (-2e-3, 2.5)], "<f8,<f4").tobytes()
    (tmp_path / "a.raw").write_bytes(data)
    capture = read_capture(tmp_path / "a.raw")
    assert (capture.seconds.tolist(), capture.values.tolist()) == ([0, 2e-3], [[1.5], [2.5]])


@pytest.mark.parametrize("layout", [instruments.saleae, instruments.sigrok_logic])
def test_a_logic_analysers_capture_is_scored(tmp_path, layout):
    t, v = recorded(KNAPSACK, rows=20_000, screen=0.01, **REAL_KNAPSACK)
    bits = (v > ha.netlist(KNAPSACK, **REAL_KNAPSACK).circuit.threshold_volts).astype(int)
    path = written(tmp_path, layout(t, [f"D{k}" for k in range(10)], bits))
    trigger = -t[0] if layout is instruments.sigrok_logic else None
    result = ha.solve(KNAPSACK, measured=path, trigger_time=trigger, **REAL_KNAPSACK)
    simulated = ha.solve(KNAPSACK, **REAL_KNAPSACK)
    assert (result.x, result.runs[0].final_x) == (simulated.x, simulated.runs[0].final_x)
    assert result.runs[0].found_at_seconds == simulated.runs[0].found_at_seconds
    assert "in their order" in result.warnings[0]


def test_logic_levels_against_the_model(tmp_path):
    for wrong in (None, ("Rref0_s1", "12k")):
        t, v = recorded(BREADBOARD, wrong)
        path = written(tmp_path, instruments.saleae(t, ha.load(BREADBOARD).variables, (v > 1.95).astype(int)))
        assert ha.compare(BREADBOARD, measured=path).agree is (wrong is None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,A1\n0,1.2\n1,2.2\n", "'time', has no unit"),
        ("Time (s),A1\n0,1.2\n1,2.2\n", "'A1' has no unit"),
        ("Time,A1\n(ms),(mA)\n0,1.2\n1,2.2\n", "no unit of voltage"),
        ("Time (furlongs),A1 (V)\n0,1.2\n1,2.2\n", "no unit of time"),
        ("Freq.\tV(x0)\n1\t2\n3\t4\n", "has no unit"),
        ("0,1,0\n1,0,1\n", "no headings"),
        ("hello\n", "layout is unknown"),
        ("Time (s),A1 (V)\n0,1\n1,2\n0,1\n", "more than one run"),
        ("Time (s),A1 (V)\n0,1\n1,\N{INFINITY}\n", "line 3 .* over its range"),
        ("; Channels (1/8): A1\nlogic\n0\n1\n", "sample rate"),
        ("Time (s),CH1 (V)\n0,1\n1,2\n", "--channel 'CH1=A1'"),
        ("Time (s),A1 (V)\n0,1\n1,2\n", "needs every output"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(ha.InputError, match=message):
        ha.solve(BREADBOARD, measured=written(tmp_path, text))


@pytest.mark.parametrize("first", [0, 1])
def test_channels_named_after_nets_or_after_variables(tmp_path, first):
    problem = ha.cop2([1, 2, 3], variables=["x1", "x2", "x3"])
    path = written(tmp_path, f"Time [s],x{first + 2},x{first + 1},x{first}\n0,0,0,1\n1,0,0,1\n")
    assert ha.solve(problem, measured=path).x == (1, 0, 0)
