"""A machine of measured cells has the spread of its file, however that is ordered, timed and headed."""

import csv
import random
import shutil

import numpy as np
import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha

FAULTS = DATA / "faults"
MACHINE = (
    'variables = 24\nrows = 4\nwire_ohms = 0\n[synapse]\nmin_siemens = 5e-6\nmax_siemens = 40e-6\nmeasured = "c.csv"\n'
)
RNG = np.random.default_rng(0)
TARGETS = RNG.uniform(5e-6, 40e-6, 40).round(9)
READINGS = (TARGETS * RNG.uniform(0.9, 1.1, 40)).round(9)


@pytest.fixture
def configured(cli, tmp_path):
    """The rows of the configuration of a max-cut on a machine, and the notes."""

    def run(machine, *words):
        table = tmp_path / "configuration.csv"
        status, result, err = cli(
            "netlist",
            "maxcut:n=20",
            "--machine",
            machine,
            "-o",
            tmp_path / "a.cir",
            "--configuration",
            table,
            "--json",
            *words,
        )
        assert status == 0, err
        return list(csv.DictReader(table.read_text().splitlines())), result["notes"]

    return run


@pytest.fixture
def machine(tmp_path):
    def written(cells, more=""):
        (tmp_path / "c.csv").write_text(cells)
        (tmp_path / "m.toml").write_text(MACHINE + more)
        return tmp_path / "m.toml"

    return written


def table(heading, *columns):
    return "\n".join([heading, *(",".join(map(str, row)) for row in zip(*columns))]) + "\n"


def errors(rows, least=0.0):
    siemens = np.array([(row["target_siemens"], row["built_siemens"]) for row in rows], float)
    return np.diff(siemens[siemens[:, 0] >= least])[:, 0]


def test_cells_that_share_a_target_keep_their_spread_in_any_order(configured, machine):
    heading, *lines = (FAULTS / "levels.csv").read_text().splitlines()
    in_order = configured(machine("\n".join([heading, *lines]), "levels = 4"))[0]
    random.Random(0).shuffle(lines)
    assert configured(machine("\n".join([heading, *lines]), "levels = 4"))[0] == in_order
    assert errors(in_order, least=39e-6).std() == pytest.approx(12.4e-6, rel=0.15)


def test_readings_that_each_have_their_own_time_keep_their_spread(configured):
    assert errors(configured(FAULTS / "logged.toml")[0]).std() == pytest.approx(2.7e-6, rel=0.3)


def test_an_age_with_its_unit_in_brackets_is_read(configured):
    rows, notes = configured(FAULTS / "age_heading.toml")
    assert errors(rows).std() < 1e-6
    assert any("age_seconds chooses among 1, " in note for note in notes)


def test_cells_in_ohms_solve_a_problem():
    assert ha.solve("maxcut:n=4", machine=FAULTS / "ohms.toml", effort=0.1).objective == 3


@pytest.mark.parametrize(
    ("heading", "convert", "age"),
    [
        ("Target (uS),Measured (\N{MICRO SIGN}S),Age (h)", lambda siemens: 1e6 * siemens, 2),
        ("target_ohms,measured_ohms,age [ms]", lambda siemens: 1 / siemens, 7.2e6),
        ("Target resistance (k\N{OHM SIGN}),Measured / kOhm,time_s", lambda siemens: 1e-3 / siemens, 7200),
        ("target mS,measured mS,retention time (min)", lambda siemens: 1e3 * siemens, 120),
    ],
)
def test_a_heading_gives_its_unit(configured, machine, heading, convert, age):
    plain = errors(configured(machine(table("target_siemens,measured_siemens", TARGETS, READINGS)))[0])
    own = machine(table(heading, convert(TARGETS), convert(READINGS), [age] * 40), "age_seconds = 7200")
    assert errors(configured(own)[0]) == pytest.approx(plain, abs=1e-10)


def test_a_spreadsheets_file_with_failed_readings_gives_the_other_cells(configured, machine):
    plain = configured(machine(table("target_siemens,measured_siemens", TARGETS, READINGS)))[0]
    saved = table("Device,Measured Siemens,Target Siemens,Notes", range(40), READINGS, TARGETS, ["ok"] * 40)
    saved += "40,,1e-5,\n41,NaN,1e-5,\n42,FAIL,1e-5,open\n43,9.9e37,1e-5,\n"
    rows, notes = configured(machine("Lot 7\n\n" + saved.replace(",", ";").replace(".", ",")))
    assert rows == plain
    assert "c.csv: left out 4 rows without a good reading, on lines 44, 45, 46, 47" in notes


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (table("target_siemens,measured_siemens", TARGETS[:9], READINGS), "too few cells"),
        (table("target_siemens,measured_siemens,age_seconds", TARGETS, READINGS, 2 ** np.arange(40)), "too few cells"),
        (table("target_siemens,measured_siemens,age", TARGETS, READINGS, [1] * 40), "'age' names no unit"),
        (table("target_siemens,measured_siemens,measured_ohms", TARGETS, READINGS, 1 / READINGS), "could each be"),
        (table("target_siemens,measured_siemens", TARGETS, 1e6 * READINGS), "give both in siemens"),
    ],
    ids=["few", "few of an age", "no unit", "two readings", "another unit"],
)
def test_a_file_that_gives_no_sure_spread_is_refused(machine, cells, cause):
    with pytest.raises(ha.InputError, match=cause):
        ha.netlist("maxcut:n=4", machine=machine(cells))


def test_the_configuration_has_each_lines_name_and_the_cells_that_are_stuck_on(configured, tmp_path):
    path = tmp_path / "stuck.toml"
    path.write_text(MACHINE.replace('measured = "c.csv"', 'stuck_on = "2%"'))
    rows, names = configured(path)[0], ha.load("maxcut:n=20").variables
    weights = [row for row in rows if row["array"] == "variables to variables" and float(row["target_siemens"])]
    for row in weights:
        source, is_inverse = divmod(int(row["column"]), 2)
        lines = [*names, *(f"idle {place}" for place in range(len(names), 64))]
        assert (row["row_name"], row["column_name"]) == (lines[int(row["row"])], "not " * is_inverse + lines[source])
    assert {row["built_siemens"] for row in rows if not float(row["target_siemens"])} == {"4e-05"}


@pytest.mark.parametrize("key", ['stuck_on = "50%"', "off_siemens = 1e-6"])
def test_a_synapse_refuses_the_keys_that_act_on_unused_cells(tmp_path, key):
    (tmp_path / "cell.toml").write_text(f"min_siemens = 1e-6\nmax_siemens = 40e-6\n{key}\n")
    with pytest.raises(ha.InputError, match=key.split()[0]):
        ha.solve("maxcut:n=20", synapse=tmp_path / "cell.toml", solver="fast")


@pytest.mark.parametrize("command", ["solve", "netlist", "compare", "check"])
def test_a_machine_never_has_more_than_read_volts(tmp_path, command):
    (tmp_path / "m.toml").write_text("read_volts = 0.3\n" + (CIRCUITS / "machines" / "array64.toml").read_text())
    with pytest.raises(ha.InputError, match="whose read_volts is 0.3"):
        getattr(ha, command)("maxcut:n=4", machine=tmp_path / "m.toml", span=1)


@pytest.mark.parametrize(
    "more",
    [
        {"standalone": True},
        {"activation": "annealed"},
        {"hold": "x1"},
        {"opamp": "tl074"},
        {"portable": True},
    ],
    ids=lambda more: next(iter(more)),
)
def test_a_machines_message_advises_no_option_that_a_machine_refuses(tmp_path, more):
    machine = shutil.copy(CIRCUITS / "machines" / "array64.toml", tmp_path)
    with pytest.raises(ha.InputError) as refusal:
        ha.netlist("maxcut:n=12", machine=machine, **more)
    remedy = str(refusal.value).rpartition(";")[2]
    assert not [flag for flag in ("--opamp", "--network", "--resistance", "--max-conductance") if flag in remedy]


def measured(tmp_path, heading, rows):
    (tmp_path / "c.csv").write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    (tmp_path / "m.toml").write_text(MACHINE)
    return ha.load_design("maxcut:n=4", machine=tmp_path / "m.toml").options.machine.synapse.measured


@pytest.mark.parametrize("heading", ["Bake time (s)", "t (s)", "retention (s)", "delay_s", "read_time_s", "seconds"])
def test_ages_under_any_usual_heading_are_not_pooled(tmp_path, heading):
    rows = [(target, target * factor, age) for age, factor in ((1, 1.0), (1000, 0.5)) for target in TARGETS]
    targets, readings = measured(tmp_path, f"target_siemens,measured_siemens,{heading}", rows).at_age(1)
    assert readings == pytest.approx(targets)


def test_a_temperature_is_no_age(tmp_path):
    assert measured(tmp_path, "target_siemens,measured_siemens,T (C)", [(g, g, 85) for g in TARGETS]).ages is None


@pytest.mark.parametrize("reading", [-999, 0.02])
def test_a_mark_of_failure_or_a_short_is_left_out(tmp_path, reading):
    cells = measured(tmp_path, "target_siemens,measured_siemens", [*zip(TARGETS, READINGS), (1e-5, reading)])
    assert sorted(cells.readings) == pytest.approx(sorted(READINGS))


def test_decimal_commas_between_commas_are_refused(tmp_path):
    with pytest.raises(ha.InputError, match="more fields than the headings"):
        measured(tmp_path, "target (uS),measured (uS)", [(k, k - 1, 97) for k in range(5, 41)])


def test_an_age_that_has_only_the_lowest_levels_is_refused(tmp_path):
    rows = [(level * 5e-6, level * 5e-6, 100 * level**2) for level in range(1, 9) for _ in range(12)]
    with pytest.raises(ha.InputError, match="have targets from 5e-06 to 5e-06 S"):
        measured(tmp_path, "target_siemens,measured_siemens,time (s)", rows)
