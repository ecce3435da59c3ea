"""What LP and MPS files share: HiGHS reads a plain rewriting of the file, and what it returns is checked against it.

HiGHS misreads some names and dialects without complaint. It is therefore given generated names and one dialect.
"""

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..errors import InputError, check_size
from ..problems.model import Problem, cop2
from .helper_columns import Model, without_helpers
from .text import Source

GENERATED_NAME = re.compile(r"\b([CR])(\d+)\b")


@dataclass
class Rewriting:
    """A file in HiGHS's plainest dialect. Column k is called Ck, and row k is called Rk."""

    suffix: str
    lines: list[tuple[int, str]] = field(default_factory=list)
    """Each with the number of the line that it came from."""
    columns: dict[str, int] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)
    entries: int = 0
    costs: int = 0
    """How many non-zeros the file has in its rows, and in the linear part of its objective."""
    binary: set[int] = field(default_factory=set)
    floors: dict[int, float] = field(default_factory=dict)
    """The lower bounds of rows with two sides."""
    maximize: bool = False

    def column(self, name: str) -> str:
        """A plain name for a variable, which HiGHS cannot misread."""
        return f"C{self.columns.setdefault(name, len(self.columns))}"


def read_with_highs(file: Rewriting, source: Source) -> Problem:
    """The problem in a rewritten file, under the user's own names."""
    check_size(len(file.columns), source.max_neurons, "neurons")
    parsed, complaint = _parse(file.lines, file.suffix)
    if parsed is None:
        raise InputError(f"line {_first_refused(file)}: {_with_users_names(complaint, file)}")
    model = without_helpers(_checked(parsed, file))
    names = model.rows
    return cop2(
        model.c,
        model.Q,
        model.A,
        lower=model.lower,
        upper=model.upper,
        fixed=_fixed_values(model),
        offset=model.offset,
        maximize=file.maximize,
        variables=model.columns,
        constraints=names if len(set(names)) == len(names) else None,
        name=source.name,
    )


def _parse(lines: list[tuple[int, str]], suffix: str) -> tuple[Any, str]:
    """HiGHS's model, or None and its complaint. Whatever it would skip counts as a fault."""
    import highspy

    ending = "End" if suffix == ".lp" else "ENDATA"
    with tempfile.TemporaryDirectory(prefix="hopfield-analog-") as folder:
        path, log = Path(folder, "model" + suffix), Path(folder, "log")
        path.write_text("\n".join([*(text for _, text in lines), ending, ""]), encoding="utf-8")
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


def _first_refused(file: Rewriting) -> int:
    """HiGHS's line numbers are not the user's, so find the first line after which the file no longer parses."""
    low, high = 0, len(file.lines) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if _parse(file.lines[: middle + 1], file.suffix)[0] is None else (middle + 1, high)
    return file.lines[low][0]


def _with_users_names(complaint: str, file: Rewriting) -> str:
    names = {"C": list(file.columns), "R": file.rows}

    def name(generated: re.Match[str]) -> str:
        known, number = names[generated[1]], int(generated[2])
        return known[number] if number < len(known) else generated[0]

    return GENERATED_NAME.sub(name, re.sub(r"^line \d+: ", "", complaint))


def _checked(parsed: Any, file: Rewriting) -> Model:
    """HiGHS's model in the file's own order, if it holds as much as the file does."""
    lp, hessian, matrix = parsed.lp_, parsed.hessian_, parsed.lp_.a_matrix_
    n, m = len(file.columns), len(file.rows)
    for what, returned, written in (
        ("columns", lp.num_col_, n),
        ("rows", lp.num_row_, m),
        ("entries", np.count_nonzero(matrix.value_), file.entries),
        ("costs", np.count_nonzero(lp.col_cost_), file.costs),
    ):
        if returned != written:
            raise InputError(f"the file has {written:,} {what}, but HiGHS read {returned:,}, so it cannot be trusted")
    order = np.argsort([int(name[1:]) for name in lp.col_names_]).astype(int)
    Q = Sparse((n, n))
    if hessian.dim_:
        # HiGHS keeps the lower triangle of H, for the objective x'Hx / 2.
        H = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(n, n))
        Q = Sparse(sparse.tril(H, -1) + sparse.diags_array(H.diagonal() / 2))[order][:, order]
    kinds = np.array([kind.name for kind in lp.integrality_] or ["kContinuous"] * n)[order]
    for name, kind in zip(file.columns, kinds):
        if kind not in ("kContinuous", "kInteger"):
            raise InputError(f"variable {name!r} is not binary: it is semi-continuous")
    binary, lower = np.isin(np.arange(n), list(file.binary)), np.array(lp.row_lower_, float)
    lower[list(file.floors)] = list(file.floors.values())
    low, high = np.array(lp.col_lower_)[order], np.array(lp.col_upper_)[order]
    return Model(
        columns=list(file.columns),
        rows=file.rows,
        c=np.array(lp.col_cost_)[order],
        Q=Q,
        offset=lp.offset_,
        A=Sparse(sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(m, n)))[:, order],
        lower=lower,
        upper=np.array(lp.row_upper_, float),
        integer=binary | (kinds == "kInteger"),
        low=np.where(binary, np.maximum(low, 0), low),
        high=np.where(binary, np.minimum(high, 1), high),
    )


def _fixed_values(model: Model) -> dict[str, int]:
    """Refuses a variable that is neither binary nor fixed at 0 or 1."""
    fixed = {}
    bounds: Array = np.where(model.integer, [np.ceil(model.low), np.floor(model.high)], [model.low, model.high])
    for name, integer, low, high in zip(model.columns, model.integer, *bounds):
        if low == high and low in (0, 1):
            fixed[name] = int(low)
        elif not integer or (low, high) != (0, 1):
            described = "an integer" if integer else "continuous"
            raise InputError(f"variable {name!r} is not binary: it is {described} from {low:g} to {high:g}")
    return fixed
