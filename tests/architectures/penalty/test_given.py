"""Networks that are given as W and i: closed forms, the memory and the converter."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha

LETTERS = CIRCUITS / "letters.toml"
BITS = 2.0 ** np.arange(4)


def converter(**drive):
    given = ha.load(CIRCUITS / "converter.toml").given
    return ha.network(given.W, given.i, tau=given.tau, inputs={"signal": {"B": BITS, **drive}})


def test_one_neuron_follows_the_closed_form():
    # du/dt = -0.4 (u + 1/2) + 0.3 + 0.1 v - u / 10, with v = 0.5, rests at u = 0.3 and has the rate 0.5.
    trace = ha.compare(ha.network([[-0.4]], [0.3], inputs={"v": {"B": [0.1], "value": 0.5}}), start=[0.5]).circuit
    assert trace.x[:, 0] == pytest.approx(0.5 + 0.3 * (1 - np.exp(-0.5 * trace.time)), abs=1e-3)


@pytest.mark.parametrize("letter", range(4))
def test_each_letter_is_recalled_from_three_wrong_pixels(letter):
    problem = ha.load(LETTERS)
    start = problem.structure.patterns[letter].copy()
    wrong = np.random.default_rng(letter).choice(25, 3, replace=False)
    start[wrong] = 1 - start[wrong]
    assert ha.solve(problem, start=start).answer == {"state": "recalled", "pattern": "ACTX"[letter]}
    assert ha.compare(problem, start=start).agree


def test_spurious_and_undecided_states_are_no_recall():
    problem = ha.load(LETTERS)
    letter = problem.structure.patterns[0]
    assert ha.solve(problem, start=1 - letter).answer == {"state": "spurious", "pattern": None}
    faint = ha.solve(problem, start=0.49 + 0.02 * letter, effort=0.001)
    assert list(faint.x) == letter.tolist() and faint.answer["state"] == "undecided"


def test_the_hebb_rule():
    problem = ha.network(patterns=[[1, 0, 1, 0], [1, 1, 0, 0]], rule="hebb")
    assert ha.compile_network(problem).W[0].tolist() == [0, 0, 0, -1]


def test_the_converter_gives_every_code_but_lags_a_ramp():
    design = ha.load_design(CIRCUITS / "converter.toml")
    codes = [BITS @ ha.solve(replace(design, problem=converter(value=code / 16))).x for code in range(16)]
    assert codes == list(range(16))
    trace = ha.compare(converter(table=[[0, 0], [1000, 1], [2000, 0]]), start=[0] * 4).circuit
    rising, falling = (BITS @ (trace.x[trace.time.searchsorted(time)] > 0.5) for time in (500, 1500))
    assert rising < 8 <= falling and rising != falling


@pytest.mark.parametrize("solver", ["ngspice", "fast"])
def test_an_asymmetric_w_is_noted_and_oscillates(solver):
    problem = ha.network([[0.5, -1], [1, 0.5]], [0.25, -0.75])
    assert "no energy" in problem.origin.notes[0]
    assert ha.solve(problem, solver=solver).runs[0].settled is False


def test_w_from_a_table_and_from_our_own_weights_file(tmp_path, cli):
    network = ha.compile_network(CIRCUITS / "pick_two.toml")
    ha.save_weights(network, tmp_path / "w.npz")
    np.savetxt(tmp_path / "w.csv", network.W, delimiter=",")
    for keys in (f'W = "w.csv"\ni = {network.i.tolist()}', 'W = "w.npz"'):
        (tmp_path / "d.toml").write_text(f"[network]\n{keys}\n")
        again = ha.compile_network(tmp_path / "d.toml")
        assert pytest.approx(network.W) == again.W and again.i == pytest.approx(network.i)
    status, _, err = cli("netlist", tmp_path / "d.toml", "-o", tmp_path / "d.cir")
    assert status == 0 and "no latch or constraints" in err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"W": [[1, 2]]}, "W"),
        ({"W": [[1]], "tau": 0}, "tau must be positive"),
        ({"W": [[1]], "patterns": [[1]]}, "or else patterns"),
        ({"patterns": {"a": ["#?"]}}, "draw it with"),
        ({"W": [[1]], "inputs": {"v": {"B": [1]}}}, "one of value, ramp and table"),
        ({"W": [[1]], "inputs": {"v": {"B": [1], "table": [[2, 0], [1, 1]]}}}, "must rise"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ha.InputError, match=message):
        ha.network(**keys)


@pytest.mark.parametrize("seed", range(6))
def test_patterns_close_to_each_other_or_to_an_inverse_are_each_recalled(seed):
    patterns = np.random.default_rng(seed).integers(0, 2, (5, 20))
    patterns[1], patterns[3] = patterns[0], 1 - patterns[2]
    patterns[1, seed] ^= 1
    patterns[3, 19 - seed] ^= 1
    problem = ha.network(patterns=patterns)
    recalled = [ha.solve(problem, start=2 * cue - 1, solver="fast").answer["pattern"] for cue in patterns]
    assert (recalled, problem.origin.notes) == (list("12345"), ())
    assert "does not hold the patterns" in ha.network(patterns=patterns, rule="hebb").origin.notes[0]


def test_patterns_keep_to_the_limits_and_unused_arrays_are_named(tmp_path):
    (tmp_path / "big.toml").write_text(f'[network.patterns]\nbig = "{"#." * 2000}"\n')
    with pytest.raises(ha.InputError, match="15,996,000 resistors"):
        ha.load(tmp_path / "big.toml")
    np.savez(tmp_path / "w.npz", W=np.eye(2), i=np.ones(2), tau=3.0)
    (tmp_path / "d.toml").write_text('[network]\nW = "w.npz"\n')
    assert ha.load_design(tmp_path / "d.toml").warnings == ("w.npz also holds 'tau', which is not used",)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [("resistance", "4k7", 4700), ("resistance", "470R0", 470), ("rc", "2\u03bcs", 2e-6), ("rc", "2\u00b52", 2.2e-6)],
)
def test_values_as_engineers_type_them(name, typed, value):
    assert getattr(ha.Options(**{name: typed}), name) == value
