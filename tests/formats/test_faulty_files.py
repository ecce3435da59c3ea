"""Small files, as other tools write them, with their right values."""

import csv

import pytest
from conftest import DATA

import hopfield_analog as ha

FAULTS = DATA / "faults"


def rows(name):
    return list(csv.DictReader((FAULTS / name).read_text().splitlines()))


@pytest.mark.parametrize("case", rows("cases.csv"), ids=lambda case: case["file"])
def test_each_case(cli, case):
    status, result, err = cli("solve", FAULTS / case["file"], "--solver", "exact", "--json", *case["arguments"].split())
    if case["expect"] == "infeasible":
        assert (status, result["feasible"], result["runs"][0]["proven"]) == (1, False, True)
    elif case["expect"] == "refusal" or (case["expect"] == "value-or-refusal" and status == 2):
        assert status == 2
        assert any(cause in err for cause in ("line ", "is a total", "give --format"))
    else:
        assert (status, result["objective"]) == (0, pytest.approx(float(case["value"]), rel=1e-12, abs=0))


@pytest.mark.parametrize("case", rows("variables.csv"), ids=lambda case: case["file"])
def test_a_helper_column_is_no_variable(case):
    result = ha.solve(FAULTS / case["file"], solver="exact")
    assert (result.objective, result.problem.variables) == (float(case["value"]), tuple(case["variables"].split()))


def test_triples_are_read_as_a_qubo_when_asked(cli):
    assert ha.solve(FAULTS / "qubo_triples.txt", format="qubo", solver="exact").objective == -11
    assert "give --format (qubo, maxcut)" in cli("solve", FAULTS / "qubo_triples.txt")[2]


def test_the_output_says_what_was_detected_and_skipped(cli):
    _, result, err = cli("solve", FAULTS / "edges_from_zero.mc", "--solver", "exact", "--json")
    assert (result["format"], sorted(result["answer"]["side_0"] + result["answer"]["side_1"])) == (
        "maxcut",
        [0, 1, 2, 3],
    )
    assert "note: edges_from_zero.mc is read as maxcut" in err
    err = cli("solve", FAULTS / "series_indexed.toml", "--solver", "exact")[2]
    assert "skipped line 1 as headings (, 0); the first column as labels (0, 1, 2)" in err
