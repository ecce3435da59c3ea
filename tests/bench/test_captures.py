"""compare --measured and solve --measured, on real-part simulations written as instruments write them."""

import functools
import re

import instruments
import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.bench.captures import read_capture, rows, spice_raw
from hopfield_analog.core.ngspice import run_ngspice
from hopfield_analog.files import reading as text_module

BREADBOARD, KNAPSACK = CIRCUITS / "breadboard.toml", CIRCUITS / "knapsack.toml"
REAL_KNAPSACK = {"opamp": "opa4197", "effort": 0.025}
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
    t, v = recorded(KNAPSACK, opamp="opa4197", effort=0.3)  # long enough for neighbouring boards to part
    path = written(tmp_path, instruments.keysight(t, ["tent", "map"], v[:, [0, 8]]))
    status, out, _ = cli("compare", KNAPSACK, "--opamp", "opa4197", "--effort", 0.3, "--measured", path, "--json")
    assert (status, out["agree"]) == (1, None)
    assert "hidden" in out["reason"]


def test_raw_files_and_our_own_volts(tmp_path, undrawn):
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
    path = written(tmp_path, f"Time [s],x{first + 2},x{first + 1},x{first}\n0,0,0,0\n0.001,0,0,1\n0.002,0,0,1\n")
    assert ha.solve(problem, measured=path, readout="final").x == (1, 0, 0)


def with_reset(t, v, names=("A2", "B2")):
    return instruments.waveforms(t + 0.37, [*names, "RESET"], np.c_[v[:, [1, 4]], 5.0 * (t < 0)])


def test_a_reset_channel_gives_the_trigger_and_the_extent_is_stated(tmp_path):
    t, v = recorded(BREADBOARD, rows=20_000)
    half = slice(len(t) // 2)
    c = ha.compare(BREADBOARD, measured=written(tmp_path, with_reset(t[half], v[half], ("A2", "probe"))))
    assert (c.agree, list(c.channels), c.unused_channels) == (True, ["A2"], ("probe",))
    assert (c.judged_share, c.judged_from_seconds < 0) == (pytest.approx(0.48, abs=0.03), True)
    twice = with_reset(np.r_[t, t[-1] - t[0] + t + 1e-3], np.r_[v, v]).splitlines()
    twice[-len(t) : -len(t) + 9] = [line.rpartition(",")[0] + ",5" for line in twice[-len(t) : -len(t) + 9]]
    with pytest.raises(ha.InputError, match="released 2 times"):
        ha.compare(BREADBOARD, measured=written(tmp_path, "\n".join(twice)))


def test_a_wrong_state_during_the_reset_disagrees(tmp_path):
    t, v = recorded(BREADBOARD)
    c = ha.compare(BREADBOARD, measured=written(tmp_path, with_reset(t, v + 1.0 * (t < 0)[:, None])))
    assert (c.agree, c.departure.time < 0) == (False, True)


def test_a_capture_at_rest_in_the_right_state_shows_nothing(tmp_path):
    t, v = recorded(BREADBOARD)
    path = written(tmp_path, instruments.waveforms(t[-99:], ha.load(BREADBOARD).variables, v[-99:]))
    c = ha.compare(BREADBOARD, measured=path)
    assert (c.agree, "no channel moves" in c.reason) == (None, True)
    with pytest.raises(ha.InputError, match="no output moves"):
        ha.solve(BREADBOARD, measured=path)
    with pytest.raises(ha.InputError, match="where the design never goes"):
        ha.solve(BREADBOARD, measured=written(tmp_path, instruments.waveforms(t, c.problem.variables, 2.5 * v)))


@pytest.mark.parametrize(
    ("text", "seconds", "values"),
    [
        ("X,CH1V,CH2mV\n-0.5,1,2000\n0.5,3,4000\n", [-0.5, 0.5], [[1, 2], [3, 4]]),
        (
            "Vertical Units,CH1:V,CH2:mV\nSource,CH1,CH2\nSecond,Value,Value\n0,1,2000\n1,3,0\n",
            [0, 1],
            [[1, 2], [3, 0]],
        ),
        (
            "Time [s],a\n2026-03-01T23:59:59.999999999+00:00,0\n2026-03-02T00:00:00.5+00:00,1\n",
            [0, 0.500000001],
            [[0], [1]],
        ),
        ("Time (s),a,b,c\n0,X,1,X\n1,0,1,X\n2,1,0,X\n", [1, 2], [[0, 1], [1, 0]]),
        ("; Channels (1/8): a\n; Samplerate: 2 Hz\na,Trigger\n0,0\n1,1\n0,0\n", [-0.5, 0, 0.5], [[0], [1], [0]]),
    ],
    ids=["Rigol", "Siglent", "Saleae", "WaveForms", "sigrok"],
)
def test_more_layouts(tmp_path, text, seconds, values):
    capture = read_capture(written(tmp_path, text))
    assert (capture.seconds.tolist(), capture.values.tolist()) == (pytest.approx(seconds, abs=1e-12), values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("; Channels (1/8): A1\n; Samplerate: 1 kHz\nlogic\n0\n1\n\n0\n1\n", "more than one run"),
        ("Time (s),A1 (V),a1 (V)\n0,1,1\n1,2,2\n", "two channels, 'A1' .#1. and 'a1' .#2."),
        ("Time (s),A1 (V),reset (V)\n0,1,5\n1,2,5\n", "never released"),
    ],
)
def test_what_could_mean_two_things_is_refused(tmp_path, text, message):
    with pytest.raises(ha.InputError, match=message):
        ha.compare(BREADBOARD, measured=written(tmp_path, text))


@pytest.mark.parametrize("form", ["Binary", "Values"])
def test_the_transient_is_found_among_other_plots_and_read_in_pieces(tmp_path, monkeypatch, form):
    monkeypatch.setattr(spice_raw, "BYTES_AT_ONCE", 50)

    def plot(first, table):
        heading = (
            f"Title: t\nFlags: real\nNo. Points: {len(table)}\nVariables:\n\t0\t{first}\ttime\n\t1\tv(x0)\tvoltage\n"
        )
        text = "".join(f"{k}\t{t}\n\t{v}\n" for k, (t, v) in enumerate(table))
        return f"{heading}{form}:\n".encode() + (table.tobytes() if form == "Binary" else text.encode())

    table = np.arange(80.0).reshape(40, 2)
    (tmp_path / "a.raw").write_bytes(plot("v(s)", table[:1]) + plot("time", table) + plot("v-sweep", table))
    capture = read_capture(tmp_path / "a.raw")
    assert np.c_[capture.seconds, capture.values].tolist() == table.tolist()


@pytest.mark.parametrize("layout", [instruments.rigol, instruments.picoscope, instruments.sigrok_logic])
def test_a_long_export_reads_the_same_in_pieces(tmp_path, monkeypatch, layout):
    path = written(
        tmp_path, layout(np.arange(3000) / 1e4, ["a", "b"], np.random.default_rng(0).integers(0, 2, (3000, 2)))
    )
    whole = read_capture(path)
    monkeypatch.setattr(text_module, "PIECE", 1000)
    monkeypatch.setattr(rows, "HEAD_LINES", 20)
    pieces = read_capture(path)
    assert (pieces.seconds.tolist(), pieces.values.tolist()) == (whole.seconds.tolist(), whole.values.tolist())
