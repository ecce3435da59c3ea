import os
import subprocess
import sys

import pytest
from conftest import ROOT

import hopfield_analog as ha
from docs import generate
from hopfield_analog.keywords import OptionKeywords
from hopfield_analog.options import OPTION_NAMES


def test_the_typed_keywords_are_generated_from_the_declarations():
    assert generate.keywords() == generate.KEYWORDS.read_text(), "run python docs/generate.py"
    assert list(OptionKeywords.__annotations__) == list(OPTION_NAMES)


def test_a_stage_is_given_only_its_own_options():
    options = ha.Options(gamma=3, tolerance="1%").updated(span=2)
    assert repr(options.technology) == "Technology(tolerance=0.01, span=2.0)"
    assert (options.gamma, options.dynamics.gamma) == (3, 3)
    assert not hasattr(options.technology, "gamma")


def test_options_cannot_be_changed():
    options = ha.Options(gamma=3)
    for name in ("gamma", "dynamics"):
        with pytest.raises(AttributeError):
            setattr(options, name, None)


def test_a_type_checker_sees_the_keywords(tmp_path):
    program = "import hopfield_analog as ha\nha.solve('cars', gamma=3, hubs=2)\nha.solve('cars', gama=3, effort='x')"
    (tmp_path / "use.py").write_text(program)
    # The keywords need no library's types, and reading those would be most of the time.
    words = ["--no-site-packages", "--follow-imports=silent", "--cache-dir", os.devnull, tmp_path / "use.py"]
    done = subprocess.run([sys.executable, "-m", "mypy", *words], cwd=ROOT, capture_output=True, text=True)
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["3", "3"], done.stdout + done.stderr
    assert 'did you mean "gamma"' in errors[0]
