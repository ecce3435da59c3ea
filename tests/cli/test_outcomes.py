"""Commands as new users give them, with the outcome that each must have."""

import csv
import shlex

import pytest
from conftest import DATA

FAULTS = DATA / "faults"
OUTCOMES = list(csv.DictReader((FAULTS / "outcomes.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", OUTCOMES, ids=lambda case: case["command"])
def test_each_outcome(cli, faults, undrawn, case):
    status, result, err = cli(*shlex.split(case["command"]), "--json")
    match case["right"].split():
        case ["agreement"]:
            assert (status, result["agree"]) == (0, True)
        case ["feasible"]:
            assert (status, result["agree"], result["circuit"]["feasible"]) == (0, True, True)
        case ["failure"]:
            assert status == 1
        case ["refusal", word]:
            assert status == 2
            assert word in err
        case ["objective", value]:
            assert (status, result["objective"]) == (0, pytest.approx(float(value), rel=1e-12))
        case ["at-most", value]:
            assert status == 0
            assert result["objective"] <= float(value)
        case other:
            raise AssertionError(other)


@pytest.mark.parametrize("command", ["solve", "check"])
def test_a_singular_feedback_is_named(cli, faults, command):
    (faults / "w.toml").write_text("[problem]\nc = [1, 2, 3]\nA = [[9, 5, 4], [2, 8, 7], [3, 9, 7]]\nb = [9, 2, 3]\n")
    status, _, err = cli(command, "w.toml", "--network", "hopfield", "--weight-bits", 1, "--effort", 0.05)
    assert status == 3 and "give more --weight-bits" in err


@pytest.mark.parametrize("words", ["--topology dense", "--activation tanh", "--gamma 50", "--topology dense --tau 5"])
def test_the_advice_after_an_infeasible_run_can_be_followed(cli, faults, words):
    status, _, err = cli("solve", "pack.toml", "--solver", "fast", *words.split())
    assert status == 1
    advice = next(line for line in err.splitlines() if "use --network lagrange" in line)
    pairs = zip(words.split()[::2], words.split()[1::2])
    kept = [word for pair in pairs if pair[0] not in advice for word in pair]
    assert cli("solve", "pack.toml", "--solver", "fast", "--network", "lagrange", *kept)[0] == 0


def test_no_message_blames_a_tiny_problem_that_was_solved_or_a_network_that_never_rests(cli):
    assert "chance" not in cli("solve", "knapsack:n=5", "--solver", "fast")[2]
    words = ("maxcut:n=12", "--topology", "passive", "--network", "lagrange", "--readout", "final")
    assert "not meant to come to rest" in cli("solve", *words, "--solver", "fast")[1]
