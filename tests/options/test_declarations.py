import os
import subprocess
import sys
from dataclasses import fields, replace

import pytest
from conftest import ROOT

import hopfield_analog as ha
from hopfield_analog.options import GROUPS, OPTION_NAMES, OptionKeywords, Technology


def test_each_option_is_in_one_group_and_has_a_typed_keyword():
    grouped = [option.name for group in GROUPS.values() for option in fields(group)]
    assert grouped == list(OPTION_NAMES) == list(OptionKeywords.__annotations__)


def test_a_stage_is_given_only_its_own_options():
    parts = replace(ha.Options(gamma=3, tolerance="1%"), span=2).only(Technology)
    assert repr(parts) == "Technology(tolerance=0.01, span=2.0)"
    with pytest.raises(AttributeError):
        _ = parts.gamma


def test_a_type_checker_sees_the_keywords(tmp_path):
    program = "import hopfield_analog as ha\nha.solve('cars', gamma=3, hubs=2)\nha.solve('cars', gama=3, effort='x')"
    (tmp_path / "use.py").write_text(program)
    # The keywords need no library's types, and reading those would be most of the time.
    words = ["--no-site-packages", "--follow-imports=silent", "--cache-dir", os.devnull, tmp_path / "use.py"]
    done = subprocess.run([sys.executable, "-m", "mypy", *words], cwd=ROOT, capture_output=True, text=True)
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["3", "3"], done.stdout + done.stderr
    assert 'did you mean "gamma"' in errors[0]
