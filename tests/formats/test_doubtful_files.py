"""Files in which a line of data looks like a comment, a header or a total, and the other way round."""

import numpy as np
import pytest

import hopfield_analog as ha
from hopfield_analog.formats.tables import read_table


def optimum(folder, name, text):
    (folder / name).write_text(text)
    return ha.solve(folder / name, solver="exact").objective


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("a.edgelist", "a c\nc b\n", 2),
        ("a.edgelist", "c d\nc e\na b\n", 3),
        ("a.edgelist", "a b 1\nc d 5\nc a 2\n", 8),
        ("a.edgelist", "c d\nC e\n", 2),
        ("a.edgelist", "c graph\nc 3 vertices\n1 2\n2 3\n", 2),
        ("a.edgelist", "p edge 4 3\n4 1\n3 2\n1 2\n", 3),
        ("a.edgelist", "node1 node2 9\nnode2 node3 3\n", 12),
        ("a.edgelist", "node1 node2\nnode2 node3\n", 2),
        ("a.edgelist", "from_id,to_id\na,b\nb,c\n", 2),
        ("a.edgelist", "C 1\nC 2\n1 3\n3 4\n", 4),
        ("a.edgelist", "s 1 3\ns 2 4\n1 3 2\n2 4 2\n3 t 1\n", 12),
        ("a.edgelist", "a 1 2\nc 1 4\ne 3 6\n", 12),
        ("a.edgelist", "# edges\n0,1,2\n1,2,5\n", 7),
        ("a.edgelist", "0 1 2\n0 2 5\n", 7),
        ("a.edgelist", "source;target;weight\nNew York;Boston;3\nBoston;Albany;4\n", 7),
        ("a.edgelist", "x[0,1] x[0,2] 3\nx[0,2] x[1,1] 4\n", 7),
        ("a.edgelist", "o p 4\np q 1\n", 5),
        ("a.edgelist", "0 1 {'color': '#ff0000', 'weight': 3}\n1 2 {'weight': 4}\n", 7),
        ("a.edgelist", "New York,Boston,3\nBoston,Albany,4\nAlbany,New York,5\n", 9),
        ("a.edgelist", "New York\tBoston\t3\nBoston\tAlbany\t4\nAlbany\tNew York\t5\n", 9),
        ("a.mc", "c 2024\nc 4 4\n3 2\n1 2 3\n2 3 4\n", 7),
        ("a.cnf", "p cnf 2 1\n1\n2\n%\n0\nmade by hand\n", 0),
        ("a.mc", "4 3\n4 1\n3 2\n1 2\n", 3),
        ("a.wcnf", "h 1 2 0\n3 -1 0\n% the second group\n4 -2 0\n", 3),
        ("a.wcnf", "h 1 2 0\n3 -1 0\n4 -2 0\n%\n0\n", 3),
        ("a.wcnf", "p wcnf 2 2 10\n10 1 2 0\n4 -2 0\n5 0\n", 5),
        ("a.cnf", "1 2 0\n%\n0\nc end\n", 0),
        ("a.lp", "\n\nSubject To\n l0: + 4 v >= 4\nBounds\n 0 <= v <= 3\nBinary\n\nGeneral\n v\nEnd", 0),
    ],
)
def test_no_line_of_data_is_lost(tmp_path, name, text, value):
    assert optimum(tmp_path, name, text) == value


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.edgelist", "4 3\n4 1\n3 2\n1 2\n", "line 1: this could be an edge, or a header"),
        ("a.txt", "4 3\n4 1\n3 2\n1 2\n", "line 1: this could be an edge, or a header"),
        ("a.edgelist", "3 4\n3 1\n3 2\n1 2\n0 1\n", "line 1: this could be an edge, or a header"),
        ("a.edgelist", "start end\nstart a\na b\nb end\n", "line 1: this could be headings or an edge"),
        ("a.edgelist", "C 1\n1 2\n1 3\n3 4\n", "line 1: expected an index, found 'C'"),
        ("a.edgelist", "person1,person2\na,b\nb,c\n", "line 1: this could be headings or an edge"),
        ("a.edgelist", "node1 node2\nnode3 node4\n", "line 1: this could be headings or an edge"),
        ("a.edgelist", "0,1,2\n1,2,5\n2,3,4\n1,3,1\n", "line 1: this could be an edge, or a heading"),
        ("a.edgelist", "0\t1\n0\t2\n1\t2\n", "line 1: this could be an edge, or a heading"),
        ("a.edgelist", "0 1 2\n1 2 5\n2 3 4\n", "line 1: this could be an edge, or a heading"),
        ("a.edgelist", "0 1 2\n0 1 5\n1 2 4\n", "line 1: this could be an edge, or a heading"),
        ("a.edgelist", "c version 2\nann bob 3\nbob eve 1\neve ann 2\n", "line 1: this could be a comment"),
        ("a.edgelist", "ann bob\nc generated\nbob eve\n", "line 2: this could be a comment"),
        ("a.edgelist", "c 70 80\nc 60 90\n1 2 3\n2 3 4\n", "line 1: this could be a comment"),
        ("a.wcnf", "h 1 2\n3 -1\n4 -2\n", "line 1: no 0 ends this clause"),
    ],
)
def test_a_line_that_could_be_either_is_refused(tmp_path, name, text, message):
    with pytest.raises(ha.InputError, match=message):
        optimum(tmp_path, name, text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("item,value\nspring,40\nsummer,100\nautumn,38\nwinter,20\n", [40, 100, 38, 20]),
        ("person,value\nAnn,10\nSumit,10\nBob,7\n", [10, 10, 7]),
        ('item,value\na,"1,250,000"\nb,"2,400"\n', [1_250_000, 2400]),
        ("item;value\na;1.250.000\nb;2.400\n", [1_250_000, 2400]),
        ("region,value\nNA,5\nEU,7\nAPAC,11\n", [5, 7, 11]),
        ("id,value\n101,5\n102,7\n205,1\n", [5, 7, 1]),
        ("id,value\n101,5\n", [5]),
        ("value\n205,5\n101,7\n", [205.5, 101.7]),
        ("0,5\n0,25\n", [0.5, 0.25]),
        ("205,5\n101\n", [205.5, 101]),
        (",".join(["1.000000000000000000e+00"] * 6000), np.ones(6000).tolist()),
    ],
    ids=[
        "summer",
        "name",
        "commas",
        "points",
        "NA",
        "id",
        "one id",
        "headed decimals",
        "decimals alike",
        "some decimals",
        "long row",
    ],
)
def test_everyday_tables(tmp_path, text, values):
    (tmp_path / "c.csv").write_text(text)
    assert read_table(tmp_path / "c.csv", (None,)).values.tolist() == values


def test_a_tables_last_digit_is_never_rounded_away(tmp_path):
    (tmp_path / "c.csv").write_text("value\n9007199254740992\n9007199254740993\n")
    with pytest.raises(ha.InputError, match="line 3: the weight 9007199254740993 has more digits"):
        read_table(tmp_path / "c.csv", (None,))


def test_the_helpers_of_soft_clauses_count_while_they_are_read(tmp_path):
    (tmp_path / "a.wcnf").write_text("1 1 2 3 0\n" * 100 + "not reached 0\n")
    with pytest.raises(ha.InputError, match="at least 21 variables, over the limit of 10 neurons"):
        ha.load(tmp_path / "a.wcnf", max_neurons=10)


def test_a_qubos_first_entry_is_not_taken_for_a_header(tmp_path):
    (tmp_path / "q.txt").write_text("3 3 3\n1 1 -2\n2 2 -3\n2 3 -3\n")
    with pytest.raises(ha.InputError, match="line 1: this could be an entry, or a header"):
        ha.load(tmp_path / "q.txt", format="qubo")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",source,target\n0,5,6\n1,6,7\n2,5,7\n", "could be row numbers"),
        (",source,target,weight\n0,5,6,2\n1,6,7,2\n2,5,7,1\n", "could be row numbers"),
        ("source,target,year\n5,6,1999\n6,7,2004\n", "is headed 'year'"),
        ("source,target,edge_id\na,b,1\nb,d,2\n", "is headed 'edge_id'"),
    ],
)
def test_a_column_that_is_no_end_and_no_weight_is_refused(tmp_path, text, cause):
    with pytest.raises(ha.InputError, match=cause):
        optimum(tmp_path, "a.edgelist", text)


@pytest.mark.parametrize("top", ["Costs of the items", "id value"])
def test_several_words_above_ids_and_values_do_not_make_them_decimals(tmp_path, top):
    (tmp_path / "c.csv").write_text(f"{top}\n205,5\n310,7\n412,2\n")
    with pytest.raises(ha.InputError, match="could be a decimal or an index and a value"):
        read_table(tmp_path / "c.csv", (None,))
