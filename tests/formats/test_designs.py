import numpy as np
import pytest
from conftest import CIRCUITS

import hopfield_analog as ha
from hopfield_analog.formats.tables import read_table

MATRIX = [[0, 1.5, 2], [1200.25, 0, -3], [4, 5, 0]]


def table(tmp_path, text, shape):
    (tmp_path / "t.csv").write_text(text, newline="")
    return read_table(tmp_path / "t.csv", shape).values.tolist()


@pytest.mark.parametrize("shape", [(3, 3), (None, None)])
@pytest.mark.parametrize(
    "text",
    [
        "0,1.5,2\n1200.25,0,-3\n4,5,0",
        "\ufeff0;1,5;2\r\n\r\n1.200,25;0;-3\r\n4;5;0\r\n;;\r\n",
        "0\t1,5\t2\n1 200,25\t0\t\N{MINUS SIGN}3\n4\t5\t0\n",
        "0  1.5  2\n1200.25 0 -3\n 4 5 0\n",
        'Flows in 2024\n\nfrom,a,b,c\na,0,1.5,2\nb,"1,200.25",0,-3\nc,4,5,0\n',
        ",0,1,2\n0,0,1.5,2\n1,1200.25,0,-3\n2,4,5,0\n",
        "#1,0,1.5,2\n#2,1200.25,0,-3\n#3,4,5,0\n",
        "node,a,b,c\n1,0,1.5,2\n2,1200.25,0,-3\n3,4,5,0\n",
        "sep=;\n;;;\n;0;1.5;2;\n;1200.25;0;-3;\n;4;5;0;\n",
        '# a note\n"0","1.5","2"\n"1200.25","0","-3"\n"4","5","0"\n',
    ],
)
def test_one_matrix_saved_many_ways(tmp_path, text, shape):
    assert table(tmp_path, text, shape) == MATRIX


@pytest.mark.parametrize(
    "text",
    ["1.5,7,3\n", "1.5\n7\n3\n", "cost\n1,5\n7\n3\n", "item;cost\na;1,5\nb;7\nc;3\n", "id,cost\n1,1.5\n2,7\n3,3\n"],
)
def test_one_vector_saved_many_ways(tmp_path, text):
    assert table(tmp_path, text, (None,)) == [1.5, 7, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.200;7\n3;4\n", "line 1: '1.200' could be a decimal or thousands"),
        ("1,5;2.5\n3;4\n", "line 1: expected a number with the decimal mark ','"),
        ("1,2,7\n3,4\n", "line 2 has 2 fields"),
        ("5,,2\n3,4,5\n", "line 1: .*an empty field"),
        ("5,2\nx,4\n", "line 2: .*'x'"),
        (",b,a\na,0,1\nb,2,0\n", "not in the same order"),
        ("a,5,1\nb,2,0\nTotal,7,1\n", "line 3 is a total"),
        ("1,2,3\n7,8,9\n", "could be column numbers or data"),
        ("-5\n#DIV/0!\n-7\n", "line 2: .*#DIV/0!"),
        ("l\n5\n7\n", "line 1: 'l' is neither"),
        ("#N/A\n5\n7\n", "line 1: .*#N/A"),
        (",2,0\n7,0,3\n4,5,7\n", "line 1: .*an empty field"),
        ("a,b\n", "without any numbers"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, text, message):
    with pytest.raises(ha.InputError, match=f"t.csv: .*{message}"):
        table(tmp_path, text, (None, None))


def design(tmp_path, text, **options):
    (tmp_path / "d.toml").write_text(text)
    return ha.load_design(tmp_path / "d.toml", **options)


def test_tables_come_from_beside_the_design(tmp_path):
    (tmp_path / "A.csv").write_text("1;1\n")
    (tmp_path / "start.txt").write_text("0.25\n0.75\n")
    text = '[problem]\nc = [1, 2]\nA = "A.csv"\nlower = [1]\nupper = [inf]\n[circuit]\nstart = "start.txt"\ngamma = 7\n'
    loaded = design(tmp_path, text)
    assert loaded.problem.violated([0, 0]) == ("row1",)
    assert (loaded.options.start, loaded.options.gamma) == ((0.25, 0.75), 7)
    assert design(tmp_path, text, gamma=9).options.gamma == 9


def test_own_cars_equal_the_built_in_class():
    own, built_in = ha.load(CIRCUITS / "cars20.toml"), ha.load("cars:n=20,class=1")
    assert np.array_equal(own.Q.toarray(), built_in.Q.toarray())
    assert np.array_equal(own.upper, built_in.upper)


def test_shares_and_model_names(tmp_path):
    text = '[cars]\nn = 3\ndemands = [0.6, 0.4]\npenalties = [[1, 1]]\nmodels = ["van", "cab"]\n'
    assert ha.solve(design(tmp_path, text), solver="exact").answer == {"sequence": ["van", "cab", "van"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[problem]\nc = [1]\n[circuit]\ngama = 3", "did you mean 'gamma'"),
        ("[problem]\nc = [1]\nq = [[1]]", "did you mean 'Q'"),
        ("[car]\ndemands = [1]", "did you mean 'cars'"),
        ("[cars]\ndemands = [1]", "needs the key 'penalties'"),
        ("[cars]\ndemands = [0.5, 0.5]\npenalties = [[1, 1]]", "give the number of cars as n"),
        ("[problem]\nc = [1,\n", "not valid TOML.*line 2"),
        ("version = 2\n[problem]\nc = [1]", "version 2 is unknown"),
        ('[problem]\nsource = "d.toml"', "cannot be another design"),
        ('[problem]\nc = "missing.csv"', "missing.csv: cannot be read"),
        ('[problem]\nc = [1]\n[circuit]\nanneal = "no"', "anneal must be true or false"),
    ],
)
def test_design_faults(tmp_path, text, message):
    with pytest.raises(ha.InputError, match=f"d.toml: .*{message}"):
        design(tmp_path, text)


def test_labels_name_the_variables_and_must_agree(tmp_path):
    (tmp_path / "c.csv").write_text("item,cost\napple,5\npear,1\nplum,3\n")
    (tmp_path / "A.csv").write_text("row,apple,pear,plum\nr1,1,0,1\n")
    text = '[problem]\nc = "c.csv"\nA = "A.csv"\nb = [1]\n'
    assert ha.solve(design(tmp_path, text), solver="exact").answer == {"ones": ["plum"]}
    with pytest.raises(ha.InputError, match="c.csv lists the variables in another order than the key variables"):
        design(tmp_path, text + 'variables = ["pear", "apple", "plum"]')
    (tmp_path / "A.csv").write_text("row,pear,plum,apple\nr1,0,1,1\n")
    with pytest.raises(ha.InputError, match="A.csv lists the variables in another order than c.csv"):
        design(tmp_path, text)
