"""LP and MPS files through HiGHS, with the checks and the two dialects that it lacks."""

import bisect
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError, check_size
from ..problems.model import Problem, cop2
from .text import Source, numbered_lines, to_number

# Gurobi writes x[0,1], which HiGHS takes for a quadratic bracket. Other characters stand in.
INDEXED_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*(?:\[[^\s\[\]]*\][\w.]*)+")
RESERVED, STAND_INS = "[]+-*^/:<>=", "".join(chr(0xE000 + i) for i in range(11))
LP_SENSE = r"(min|max)(imi[sz]e|imum)?\b"
LP_SECTION = re.compile(r"(subject to|such that|st|s\.t\.|bounds?|bin(ary|aries)?|gen(erals?)?|end)$", re.I)
LP_ROW_END = re.compile(r"[<>=]\s*[+-]?\s*[\d.eE+-]+$")
MPS_NUMBER_SECTIONS = ("COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "QSECTION")


def read_lp(source: Source) -> Problem:
    hide = str.maketrans(RESERVED, STAND_INS)
    text = re.sub(r"\\.*", "", source.text)
    text = INDEXED_NAME.sub(lambda name: name[0].translate(hide), text)
    lines = list(numbered_lines(text, ()))
    if not lines or not re.match(LP_SENSE, lines[0][1], re.I):
        raise InputError(f"line {lines[0][0] if lines else 1}: expected Minimize or Maximize")
    _require_ending(lines, "End")
    model, complaint = _parse(text, ".lp")
    if model is None:
        raise InputError(f"{_locate_lp_fault(lines)}: {complaint}")
    return _to_problem(model, source, maximize=False)


def read_mps(source: Source) -> Problem:
    lines = list(numbered_lines(source.text, ("*",)))
    _require_ending([(n, line) for n, line in lines if line.upper() == "ENDATA"] or lines, "ENDATA")
    _check_mps_numbers(lines)
    model, complaint = _parse(source.text, ".mps")
    if model is None:
        raise InputError(f"line {_first_refused(lines, list(range(len(lines))), '.mps')[1]}: {complaint}")
    # PuLP states the sense only in a comment.
    maximize = re.search(r"^\*\s*SENSE:\s*Max", source.text, re.I | re.M) is not None
    return _to_problem(model, source, maximize)


def _require_ending(lines: list[tuple[int, str]], word: str) -> None:
    number, last = lines[-1] if lines else (1, "")
    if last.lower().split()[-1:] != [word.lower()]:
        raise InputError(f"line {number}: the file does not end with {word}, so it may be truncated")


def _check_mps_numbers(lines: list[tuple[int, str]]) -> None:
    """HiGHS reads a value that is no number as 0."""
    section = ""
    for number, line in lines:
        words = line.split()
        if len(words) == 1 or words[0].upper() in ("QSECTION", "QCMATRIX", "OBJSENSE"):
            section = words[0].upper()
        elif section in MPS_NUMBER_SECTIONS and "'MARKER'" not in words:
            if section == "BOUNDS" and words[0].upper() in ("BV", "FR", "MI", "PL"):
                continue
            values = words[2::2] if section == "COLUMNS" and len(words) == 5 else words[-1:]
            for value in values:
                if to_number(value) is None and not re.fullmatch(r"[+-]?inf(inity)?", value, re.I):
                    raise InputError(f"line {number}: expected a number, found {value[:40]!r}")


def _parse(text: str, suffix: str) -> tuple[Any, str]:
    """HiGHS's model, or None and its complaint. Whatever it would skip counts as a fault."""
    import highspy

    with tempfile.TemporaryDirectory(prefix="hopfield-analog-") as folder:
        path, log = Path(folder, "model" + suffix), Path(folder, "log")
        path.write_text(text + "\n", encoding="utf-8")
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        notes = log.read_text(encoding="utf-8", errors="replace").replace(str(path), "the file")
    complaints = re.findall(r"^ERROR:\s*(.*)|^WARNING:\s*(.*(?:ignored|same name).*)", notes, re.M)
    if status == highspy.HighsStatus.kError or complaints:
        complaint = " ".join("".join(complaints[0]).split()) if complaints else "this cannot be parsed"
        return None, re.sub(r"(?: is|:) ignored", " cannot be read; correct or move it", complaint)
    return highs.getModel(), ""


def _locate_lp_fault(lines: list[tuple[int, str]]) -> str:
    """HiGHS gives no line, so find the first statement after which the file no longer parses."""
    ends = [i for i, (_, line) in enumerate(lines) if LP_ROW_END.search(line) or LP_SECTION.match(line)]
    first, last = _first_refused(lines, ends or [len(lines) - 1], ".lp")
    return f"line {first}" if first == last else f"lines {first} to {last}"


def _first_refused(lines: list[tuple[int, str]], ends: list[int], suffix: str) -> tuple[int, int]:
    def refused(end: int) -> bool:
        # MPS indents all but its section names.
        kept = [" " * (len(line.split()) > 1 and n != lines[0][0]) + line for n, line in lines[: end + 1]]
        return _parse("\n".join([*kept, "End" if suffix == ".lp" else "ENDATA"]), suffix)[0] is None

    at = min(bisect.bisect_left(ends, True, key=refused), len(ends) - 1)
    return lines[ends[at - 1] + 1 if at else 0][0], lines[ends[at]][0]


def _to_problem(model: Any, source: Source, maximize: bool) -> Problem:
    lp, hessian = model.lp_, model.hessian_
    n, m = lp.num_col_, lp.num_row_
    check_size(n, source.max_neurons, "neurons")
    reveal = str.maketrans(STAND_INS, RESERVED)
    try:
        variables, rows = ([name.translate(reveal) for name in names] for names in (lp.col_names_, lp.row_names_))
    except UnicodeDecodeError:
        raise InputError("a name is cut in the middle of a character") from None
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * n
    fixed = {}
    for name, kind, low, high in zip(variables, kinds, lp.col_lower_, lp.col_upper_):
        if kind == "kInteger":
            low, high = np.ceil(low), np.floor(high)
        if low == high and low in (0, 1):
            fixed[name] = int(low)
        elif kind != "kInteger" or (low, high) != (0, 1):
            described = "an integer" if kind == "kInteger" else "continuous"
            raise InputError(f"variable {name!r} is not binary: it is {described} from {low:g} to {high:g}")
    Q = None
    if hessian.dim_:
        # HiGHS keeps the lower triangle of H, for the objective x'Hx / 2.
        H = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(n, n))
        Q = sparse.tril(H, -1) + sparse.diags_array(H.diagonal() / 2)
    matrix = lp.a_matrix_
    return cop2(
        lp.col_cost_,
        Q,
        sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(m, n)),
        lower=lp.row_lower_,
        upper=lp.row_upper_,
        fixed=fixed,
        offset=lp.offset_,
        maximize=maximize or lp.sense_.name == "kMaximize",
        variables=variables,
        constraints=rows if len(set(rows)) == m else None,
        name=source.name,
    )
