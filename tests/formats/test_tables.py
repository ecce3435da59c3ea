"""Tables from CSV files: every number is read, or the table is refused."""

import itertools

import pytest

import hopfield_analog as ha
from hopfield_analog.formats.tables import read_table

LAYOUTS = [
    *("{0}\n{1}\n{2}", "cost\n{0}\n{1}\n{2}", "{0},{1},{2}", "a,b,c\n{0},{1},{2}", "0,1,2\n{0},{1},{2}"),
    *("n;cost\na;{0}\nb;{1}\nc;{2}", "a,{0}\nb,{1}\nc,{2}", ",0\n0,{0}\n1,{1}\n2,{2}", ",cost\na,{0}\nb,{1}\nc,{2}"),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_vector_is_read_whole_or_refused(tmp_path, layout):
    path = tmp_path / "c.csv"
    path.write_text(layout.format(5, 7, 20) + "\n")
    assert read_table(path, (None,)).values.tolist() == read_table(path, (3,)).values.tolist() == [5, 7, 20]
    spoilt = ['""', "N/A", "$5", "(5)", "5 kg", "€5", "USD 5", "5%", "TBD", "=A1", "-", "#REF!", "nan", "~5", "about 5"]
    for cell, at in itertools.product(spoilt, range(3)):
        values = [5, 7, 20]
        values[at] = cell
        path.write_text(layout.format(*values) + "\n")
        for shape in ((None,), (3,)):
            try:
                read = read_table(path, shape).values
            except ha.InputError:
                continue
            assert shape == (3,) and read.shape != (3,), (path.read_text(), read)  # the caller then names the length


@pytest.mark.parametrize(
    "text",
    [
        "a,4\nb,9\nSum:,13",
        "a,4\nb,9\nAll shops,13",
        "a,4\nb,9\nsubtotal,13\nc,1",
        "a,b,TOTAL cost\n4,9,13",
        "4\n9\nTotal\n13",
    ],
)
def test_totals_are_refused(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(ha.InputError, match="(?i)total"):
        read_table(tmp_path / "c.csv", (None,))


def test_a_row_that_is_only_called_a_total_is_data(tmp_path):
    (tmp_path / "A.csv").write_text("row,a,b\nvolume,1,2\ncount,1,1\ntotal weight,5,7\n")
    assert read_table(tmp_path / "A.csv", (None, None)).values.tolist() == [[1, 2], [1, 1], [5, 7]]


@pytest.mark.parametrize(
    "text",
    [
        "day,cost\n2024-01-01,3\n2024-01-02,5",
        "cost per 100 kg\n3\n5",
        "item,cost\n,EUR\na,3\nb,5",
        "n,max\nmass,3\n# of items,5",
    ],
)
def test_labels_with_digits_units_or_a_hash(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    assert read_table(tmp_path / "c.csv", (None,)).values.tolist() == [3, 5]


@pytest.mark.parametrize(
    "text",
    [
        "101,3\n102,5\n104,4",
        "205,5\n101,7\n150,3",
        "7,1\n3,9",
        "0\n3\n5",
        "a,b,c,\n3,5,4,12",
        "item,2024\na,3\nb,5",
        "a,1.3\nb,1.3\nc,1.3\nTotal cost,4.0",
    ],
)
def test_numbers_that_may_not_be_data(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(ha.InputError, match="could be|is a total"):
        read_table(tmp_path / "c.csv", (None,))


def test_two_tables_do_not_vouch_for_each_others_headings(tmp_path):
    (tmp_path / "A.csv").write_text("0,1,2\n1,1,1\n")
    (tmp_path / "upper.csv").write_text("0\n2\n")
    (tmp_path / "d.toml").write_text('[problem]\nc = [3, 5, 4]\nA = "A.csv"\nupper = "upper.csv"\n')
    with pytest.raises(ha.InputError, match="could be a value or a heading"):
        ha.load(tmp_path / "d.toml")
