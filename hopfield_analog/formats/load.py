"""One way in for built-ins, data files and designs. A new format is a reader and a row in FORMATS."""

from __future__ import annotations

import os
import pkgutil
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from ..arrays import as_truth
from ..core.option_parsers import switch
from ..core.problem import Origin, Problem
from ..core.written import Model
from ..errors import InputError, check_size, give_warnings, naming, unknown_name
from ..files.reading import PACKED_SUFFIXES, read_if_binary, read_text
from ..files.remarks import collecting, note
from ..options import Options
from ..problems.encoding import finished
from .builtins import DEFAULTS, builtin, is_builtin
from .option_files import with_files_read
from .source import ReadingLimits, Source

if TYPE_CHECKING:
    from ..keywords import OptionKeywords


@dataclass(frozen=True)
class Design:
    """A problem, and the options to build it with."""

    problem: Problem
    """The problem that was read."""
    options: Options
    """The file's options, with any that override them."""
    warnings: tuple[str, ...] = ()
    """What its files may not have meant."""


@dataclass(frozen=True)
class Format:
    """A reader, and what tells that a file is for it."""

    reader: str | None
    """Where the function is, in this package. It is None for designs, which hold options too."""
    suffixes: tuple[str, ...] = ()
    signature: str | None = None
    """A pattern for a line that only this format has."""

    def read(self, source: Source) -> Problem | Model:
        """Load the reader, and read the source with it."""
        written: Problem | Model = pkgutil.resolve_name(f"{__package__}.{self.reader}")(source)
        return written


class Reading(NamedTuple):
    """What the user said about a file, and the solver that it is for, if that is known."""

    format: str | None
    hubs: int | None
    colours: int | None
    solver: str | None

    def source(self, name: str, text: str, options: Options) -> Source:
        """What its reader is given."""
        return Source(
            name,
            text,
            self.format,
            self.hubs,
            self.colours,
            options.limits,
            ReadingLimits.of(options.limits, self.solver),
        )


FORMATS = {
    "design": Format(None, (".toml",), r"\[(problem|cars|hubs|network)\]"),
    "lp": Format("lp:read_lp", (".lp",), r"(subject to|such that|s\.?t\.?|binar(y|ies)|(max|min)\w*:.*;)\s*$"),
    "mps": Format("mps:read_mps", (".mps",), r"ROWS\s*$"),
    "qplib": Format("qplib:read_qplib", (".qplib",), r"[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*(min|max)imize"),
    "tsplib": Format("tsplib:read_tsplib", (".tsp", ".atsp"), r"DIMENSION\s*:"),
    "qubo": Format("triples:read_qubo", (".qubo",), r"p\s+qubo\b"),
    "beasley": Format("triples:read_beasley"),
    "dimod": Format("dimod_files:read_dimod_json", (".json",)),
    "qaplib": Format("number_files:read_qaplib"),
    "ap": Format("number_files:read_australia_post"),
    "maxcut": Format("triples:read_edge_list", (".mc", ".edgelist", ".edges"), r"p[ \t]+edges?\b"),
    "colouring": Format("triples:read_colouring", (".col",), r"p[ \t]+col\b"),
    "cnf": Format("dimacs:read_cnf", (".cnf",), r"p[ \t]+cnf\b"),
    "wcnf": Format("dimacs:read_wcnf", (".wcnf",), r"(p[ \t]+wcnf\b|h([ \t]+-?\d+)+[ \t]*$)"),
}
# Graphs that stand for other problems than those two.
OTHER_GRAPHS = {
    ".clq": "a clique",
    ".mis": "an independent set",
    ".vc": "a vertex cover",
    ".graph": "a partition",
    ".gr": "a path",
}
DIMOD_MAGIC = b"DIMOD"
AS_GRAPH = "--format maxcut or --format colouring solves that problem on it"


def load_design(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    hubs: int | None = None,
    colours: int | None = None,
    maximize: bool | None = None,
    **options: Unpack[OptionKeywords],
) -> Design:
    """Read a data file, a design file or a built-in, with its options. The arguments override what the file says.

    Args:
        source: The path of a file, or a built-in such as "cars:n=20".
        format: The file's format, where it is not detected.
        hubs: The number of hubs, in place of the file's.
        colours: For a colouring: how many colours may be used.
        maximize: Whether to maximise the objective, in place of the file's own sense.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Design`, with its `problem` and its `options`.

    Examples:
        >>> import hopfield_analog as ha
        >>> design = ha.load_design("queens:n=4", gamma=200)
        >>> design.problem.size, design.options.gamma
        (16, 200.0)
    """
    said = {"format": format, "hubs": hubs, "colours": colours, "maximize": maximize}
    design = load_for_solver(None, source, said | dict(options))
    give_warnings(design.warnings)
    return design


def load_for_solver(solver: str | None, source: str | os.PathLike[str], keywords: Mapping[str, Any]) -> Design:
    """Read a design as `load_design` does, and refuse one that is too large for this solver before it is all read."""
    options = dict(keywords)
    format, hubs, colours, maximize = (options.pop(key, None) for key in ("format", "hubs", "colours", "maximize"))
    with collecting() as remarks:
        sense = None if maximize is None else as_sense(maximize)
        design = _load(os.fspath(source), Reading(format, hubs, colours, solver), sense, options)
    problem = design.problem
    if hubs is not None or colours is not None:
        _refuse_misplaced_counts(problem, hubs, colours)
    said = {"source": Path(source).name, "format": format, "hubs": hubs, "colours": colours, "maximize": sense}
    reading = tuple((key, value) for key, value in said.items() if value is not None)
    origin = Origin(problem.origin.format, tuple(dict.fromkeys(remarks.notes)), frozenset(remarks.files), reading)
    return Design(replace(problem, origin=origin), design.options, tuple(remarks.warnings))


def _refuse_misplaced_counts(problem: Problem, hubs: int | None, colours: int | None) -> None:
    from ..problems.hubs import Hubs

    if hubs is not None and not isinstance(problem.structure, Hubs):
        raise InputError(f"--hubs applies to hub problems, and {problem.name} is not one")
    from ..problems.colouring import Colouring

    if colours is not None and not isinstance(problem.structure, Colouring):
        raise InputError(f"--colours applies with --format colouring, and {problem.name} is not read as that")


def as_sense(maximize: object) -> bool:
    """Any text would count as true, so only true and false themselves, or 1 and 0, are taken."""
    is_bit = not isinstance(maximize, str) and maximize in (0, 1)
    return bool(maximize) if is_bit else switch("maximize", maximize)


def _load(
    spec: str, reading: Reading, sense: bool | None, changes: dict[str, Any], outer: Options | None = None
) -> Design:
    """`outer` holds the options of the design whose source this is."""
    options = with_files_read((outer or Options()).updated(**changes))
    path = Path(spec)
    if reading.format is not None and str(reading.format) not in FORMATS:
        raise unknown_name("format", reading.format, FORMATS)

    with naming(spec):
        if is_builtin(spec) and not os.path.isfile(spec):
            return Design(finished(builtin(reading.source(spec, "", options)), sense, options), options)
        if re.fullmatch(r"\w\w+:\w+=.*", spec) and not os.path.exists(spec):
            raise unknown_name("built-in", spec.partition(":")[0], DEFAULTS)
        if reading.format in (None, "dimod") and (data := read_if_binary(path, DIMOD_MAGIC)):
            from .dimod_files import read_dimod_file

            written = read_dimod_file(data, path.name, ReadingLimits.of(options.limits, reading.solver))
            problem = finished(written, sense, options, reading.solver)
            return Design(replace(problem, origin=Origin("dimod")), options)
        text = read_text(path)
        name = reading.format or detect(path, text)
        if FORMATS[name].reader is not None:
            if reading.format is None:
                note(f"{path.name} is read as {name}; --format overrides that")
            source = reading.source(path.name, text, options)
            written = FORMATS[name].read(source)
            if reading.solver == "ngspice":
                _check_before_presolve(written, source.allowance)
            problem = finished(written, sense, options, reading.solver)
            design = Design(replace(problem, origin=Origin(name)), options)
        elif outer is not None:
            raise InputError("a design's source cannot be another design")
        else:
            design = _load_design_file(path, text, reading, sense, changes)
        check_size(design.problem.size, design.options.limits.max_neurons, "neurons")
        return design


def _check_before_presolve(written: Problem | Model, allowance: ReadingLimits) -> None:
    """Presolve would take a minute over so many terms."""
    if isinstance(written, Model) and not all(each.is_binary for each in written.variables):
        allowance.check_row_terms(sum(len(row.terms) for row in written.rows))


def _load_design_file(path: Path, text: str, reading: Reading, sense: bool | None, changes: dict[str, Any]) -> Design:
    from .design import parse_design

    kind, keys, options = parse_design(text, path.parent, changes)
    if kind == "problem" and "source" in keys:
        from ..files.toml_table import check_keys
        from .design import SOURCE_KEYS

        check_keys(keys, "a [problem] with a source", SOURCE_KEYS)
        inner = str(keys["source"])
        inner = inner if is_builtin(inner) else str(path.parent / inner)
        hubs = keys.get("hubs") if reading.hubs is None else reading.hubs
        colours = keys.get("colours") if reading.colours is None else reading.colours
        if sense is None and "maximize" in keys:
            sense = as_truth(keys["maximize"], "maximize")
        return _load(inner, Reading(keys.get("format"), hubs, colours, reading.solver), sense, changes, options)
    from .design import KINDS
    from .design_tables import Tables

    options = with_files_read(options.updated(**changes))
    source = reading.source(path.name, text, options)
    problem = KINDS[kind](Tables(keys, path.parent, source.allowance), source)
    return Design(replace(finished(problem, sense, options, reading.solver), origin=Origin("design")), options)


def detect(path: Path, text: str) -> str:
    """The format, from the name and then from the content."""
    suffixes = [suffix for suffix in Path(path.name.lower()).suffixes if suffix not in (*PACKED_SUFFIXES, ".txt")]
    suffix = suffixes[-1] if suffixes else ""
    if suffix in OTHER_GRAPHS:
        raise InputError(
            f"a {suffix} file asks for {OTHER_GRAPHS[suffix]} of its graph, which is not built here; {AS_GRAPH}"
        )
    found = [name for name, format in FORMATS.items() if suffix in format.suffixes]
    found = found or [
        name
        for name, format in FORMATS.items()
        if format.signature and re.search(r"^[ \t]*" + format.signature, text, re.I | re.M)
    ]
    if not found:
        from .number_files import layouts_that_fit

        found = layouts_that_fit(text)
        if suffix == ".dat" and ("qaplib" in found or not found):
            return "qaplib"
    if len(found) == 1:
        return found[0]
    if suffix == ".csv":
        raise InputError("line 1: a CSV file is one table; name it in a design file, or give --format")
    if suffix in (".cir", ".sp", ".net", ".spice"):
        raise InputError(
            "line 1: a netlist is no problem; give the problem that it was written for, and it as --netlist"
        )
    doubt = f"this could be {' or '.join(found)}" if found else "line 1: the format is not recognised"
    raise InputError(f"{doubt}; give --format ({', '.join(found or FORMATS)})")


def load(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    hubs: int | None = None,
    colours: int | None = None,
    maximize: bool | None = None,
    max_neurons: int | None = None,
) -> Problem:
    """Read the problem in a file, or make a built-in one. `load_design` also keeps a design file's options.

    Args:
        source: The path of a file, or a built-in such as "cars:n=20".
        format: The file's format, where it is not detected.
        hubs: The number of hubs, in place of the file's.
        colours: For a colouring: how many colours may be used.
        maximize: Whether to maximise the objective, in place of the file's own sense.
        max_neurons: The limit on the problem's size, where it is not the usual one.

    Returns:
        A `Problem`.

    Examples:
        >>> import hopfield_analog as ha
        >>> ha.load("queens:n=4").size
        16
    """
    limit: OptionKeywords = {} if max_neurons is None else {"max_neurons": max_neurons}
    return load_design(source, format=format, hubs=hubs, colours=colours, maximize=maximize, **limit).problem
