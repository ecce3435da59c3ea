"""Commands on captures, edited netlists and memories, with their right outcomes."""

import csv

import pytest
from conftest import DATA

FAULTS = DATA / "faults"
CASES = list(csv.DictReader((FAULTS / "commands.csv").read_text().splitlines()))
# Where either of two outcomes would do, the table's first is the one that we give, except in these.
REFUSED = ("upper_case_channels.csv", "bias_b.toml", "huge_weights.toml")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"])
def test_each_command(cli, monkeypatch, case):
    monkeypatch.chdir(FAULTS)
    status, out, _ = cli(*case["command"].split(), "--json")
    right = case["right"].split(" | ")[-1 if any(name in case["command"] for name in REFUSED) else 0]
    match right.split():
        case ["agreement"]:
            assert (status, out["agree"]) == (0, True)
        case ["no", "agreement"]:
            assert (status, out["agree"]) == (1, False)
        case ["failure"]:
            assert (status, out["violations"][0]["rule"]) == (1, "supply")
        case ["refusal", word]:
            assert (status, word in out["error"]) == (2, True)
        case ["objective", value]:
            assert (status, out["objective"]) == (0, float(value))
        case ["at-most", value]:
            assert status == 0 and out["objective"] <= float(value)
        case ["x", bits]:
            assert "".join(map(str, out["x"])) == bits
        case ["pattern", name]:
            assert out["answer"]["pattern"] == name
        case _:
            pytest.fail(f"unknown outcome {right}")
