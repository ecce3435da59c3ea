"""The notebooks, and the examples in the README and the manual."""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
from functools import cached_property
from types import FunctionType

import nbformat
import pytest
from conftest import ROOT
from jupyter_client import AsyncKernelManager
from matplotlib import pyplot
from nbclient import NotebookClient
from nbclient.util import run_sync

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.cli.arguments import COMMANDS, build_parser
from hopfield_analog.options import OPTION_NAMES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = ROOT / "docs" / "reference.md"
FUNCTIONS = [
    each for module in (ha, plots) for name in module.__all__ if inspect.isfunction(each := getattr(module, name))
]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.fixture(scope="module")
def kernel():
    """One for all of the notebooks, since loading the libraries takes as long as a short one does."""
    manager, environment = AsyncKernelManager(), {k: v for k, v in os.environ.items() if k != "MPLBACKEND"}
    run_sync(manager.start_kernel)(cwd=ROOT / "notebooks", env=environment)
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.xdist_group("notebooks")
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_are_stored_with_their_plots(path, kernel):
    def pictures(notebook):
        return sum(
            "image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
        )

    stored = nbformat.read(path, 4)
    count = pictures(stored)
    stored.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    NotebookClient(stored, km=kernel, timeout=600).execute()
    assert pictures(stored) == count >= 1


@pytest.fixture
def folder_of(tmp_path, monkeypatch):
    """Enters a folder with the designs, and with each `toml` or `lp` block of a page as the file that it names."""

    def enter(page):
        shutil.copytree(ROOT / "circuits", tmp_path / "circuits")
        monkeypatch.chdir(tmp_path)
        for block in blocks(page, "(?:toml|lp)"):
            (tmp_path / block.split()[1]).write_text(block)

    return enter


def commands(page):
    pattern = r"(?m)^\$ (?:hopfield-analog|\./run) (.*)\n((?:[^$].*\n)*)"
    return [found for block in blocks(page, "console") for found in re.findall(pattern, block)]


def check_command(cli, command, shown):
    status, out, err = cli(*shlex.split(command))
    assert status == 0, err
    assert doctest.OutputChecker().check_output(shown or "...", out, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), (
        out
    )


@pytest.mark.parametrize("page", [page for page in PAGES if page != REFERENCE], ids=lambda page: page.name)
def test_examples_give_what_they_show(page, cli, folder_of, undrawn, in_process):
    folder_of(page)
    for command, shown in commands(page):
        if command.startswith("sweep") and not shown:  # no figure of its output is held, so two runs will do
            check_command(cli, f"{command} --runs 2", shown)
        elif not command.startswith("board"):
            check_command(cli, command, shown)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


def test_the_tutorials_netlist_and_its_planted_fault(cli, folder_of, tmp_path):
    folder_of(TUTORIAL)
    text = ha.netlist("lunch.toml").text
    quoted = "".join(blocks(TUTORIAL, "spice")).splitlines()
    assert quoted and [line for line in quoted if line not in text.splitlines()] == []
    (tmp_path / "lunch.cir").write_text(text.replace("Rx1_s0 x1 s0 1000.0", "Rx1_s0 x1 s0 1100"))
    status, out, _ = cli("compare", "lunch.toml", "--netlist", "lunch.cir")
    assert status == 1 and "Rx1_s0" in out


@pytest.mark.xdist_group("boards")  # or this long test would run alone at the end
def test_the_tutorials_board(kicad, cli, folder_of):
    folder_of(TUTORIAL)
    (example,) = [(command, shown) for command, shown in commands(TUTORIAL) if command.startswith("board")]
    check_command(cli, *example)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text()):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


def test_generated_tables_are_current():
    generator = runpy.run_path(ROOT / "docs/generate.py")
    refreshed = generator["refreshed"]
    assert generator["WIRING"].read_text() == generator["breadboard_wiring"](), "run python docs/generate.py"
    stale = [page.name for page in PAGES if refreshed(page.read_text()) != page.read_text()]
    assert stale == [], "run python docs/generate.py"


def test_the_manual_covers_every_public_name():
    assert [name for name in ha.__all__ if f"### {name}\n" not in REFERENCE.read_text()] == []


def test_public_names_and_their_members_have_docstrings():
    names = {name: getattr(module, name) for module in (ha, plots) for name in module.__all__}
    for owner, value in list(names.items()):
        if inspect.isclass(value):
            for name, member in vars(value).items():
                if not name.startswith("_") and isinstance(member, property | cached_property | FunctionType):
                    names[f"{owner}.{name}"] = member
    assert [name for name, value in names.items() if not value.__doc__ or value.__doc__.startswith(f"{name}(")] == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_each_public_function_describes_its_parameters_and_has_an_example_that_runs(
    function, folder_of, request, undrawn, in_process
):
    if function is ha.board:
        request.getfixturevalue("kicad")
    text = inspect.getdoc(function)
    assert re.findall(r"(?m)^    (\w+): ", text.partition("Returns:")[0]) == list(
        inspect.signature(function).parameters
    )
    folder_of(REFERENCE)
    examples = doctest.DocTestParser().get_doctest(text, {}, function.__name__, None, 0)
    assert any(f".{function.__name__}(" in example.source for example in examples.examples)
    assert doctest.DocTestRunner().run(examples).failed == 0
    pyplot.close("all")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_short_and_has_examples_and_help_all_has_the_rest(command, capsys, monkeypatch):
    def shown(flag):
        with pytest.raises(SystemExit):
            build_parser().parse_args([command, flag])
        return capsys.readouterr().out

    monkeypatch.setenv("COLUMNS", "80")
    short, whole = shown("--help"), shown("--help-all")
    assert len(short.splitlines()) <= 45
    examples = re.findall(r"(?m)^  hopfield-analog (.*)", short)
    assert [build_parser().parse_args(example.split()).command for example in examples] == [command] * 2
    assert [name for name in OPTION_NAMES if not re.search(rf"--(no-)?{name.replace('_', '-')}\b", whole)] == []
    assert re.search(r"--no-anneal +leave out", whole)


def test_the_results_page_has_no_table_that_was_typed():
    typed = re.sub(r"(?s)<!-- generated.*?<!-- end -->", "", (ROOT / "docs" / "results.md").read_text())
    assert "|--" not in typed.replace(" ", "")
