"""MPS files, free or fixed."""

import math
import re
from dataclasses import dataclass

from ..core.written import Model, Number, ratio
from ..errors import InputError, TooLarge, quoted
from ..files.remarks import note
from .columns import INFINITE, Draft
from .source import Source
from .text import filled_lines, to_exact, to_infinity, to_number

SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False}
ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION")
WITH_ARGUMENT = ("OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX")
UNSUPPORTED = ("QCMATRIX", "SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "CSECTION", "DELAYEDROWS", "MODELCUTS")
SECTIONS = (*ROW_SECTIONS, *QUADRATIC_SECTIONS, *WITH_ARGUMENT, *UNSUPPORTED, "COLUMNS", "RHS", "RANGES", "BOUNDS")
BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI", "SC", "SI")
BOUNDS_WITHOUT = ("BV", "FR", "MI", "PL")
FIXED_FIELDS = (slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61))
OBJECTIVE = -1  # in place of a row's number


@dataclass(frozen=True)
class Line:
    """One line's number and fields."""

    number: int
    words: list[str]

    def error(self, message: str) -> InputError:
        """An error that names this line."""
        return InputError(f"line {self.number}: {message}")


Sections = dict[str, list[Line]]
RowNumbers = dict[str, int | None]
"""Each row's number by its name; None for one that is left out."""


def read_mps(source: Source) -> Model:
    """The model in an MPS file, read as free and, failing that, as fixed."""
    try:
        return _read(source, _sections(source, fixed=False))
    except TooLarge:
        raise
    except InputError as as_free:
        if not _has_spaces_in_names(source.text.split("\n")):
            raise
        try:
            return _read(source, _sections(source, fixed=True))
        except InputError:
            raise as_free from None


def _read(source: Source, sections: Sections) -> Model:
    file = Draft(_maximizes(sections, source.text))
    rows = _read_rows(sections, file)
    _read_columns(sections.get("COLUMNS", []), rows, file)
    # GLPK, which its heading gives away, writes the objective's constant with the other sign than everyone else.
    _read_sides(sections, rows, file, 1 if re.search(r"(?m)^\* Problem:.*\n\* Class:", source.text) else -1)
    _read_bounds(sections.get("BOUNDS", []), file)
    for name in QUADRATIC_SECTIONS:
        _read_quadratic(name, sections.get(name, []), rows, file)
    return file.model(source.name)


def _sections(source: Source, fixed: bool) -> Sections:
    """Each section's lines. A heading has fewer words than any line of data, so data may use a heading's word."""
    numbered = ((n, line) for n, line in filled_lines(source.text) if line.strip() and line.lstrip()[0] != "*")
    sections: Sections = {}
    current = ""
    declared = set[str]()
    columns = set[str]()
    terms = 0
    number = 1
    for number, raw in numbered:
        line = Line(number, _without_comment(raw, current, declared))
        if current in ROW_SECTIONS:
            declared.update(line.words[1:2])
        first = line.words[0].upper()
        awaits_value = current == "OBJNAME" and not sections[current]
        if first == "ENDATA" and len(line.words) == 1:
            for later, text_after in numbered:
                if text_after.split()[0].upper() in (*SECTIONS, "NAME"):
                    raise InputError(f"line {later}: more sections follow ENDATA; move them before it")
            return sections
        if first == "NAME" and "ROWS" not in sections and not awaits_value:
            continue
        has_argument = first in WITH_ARGUMENT and len(line.words) == 2 and (current != "RHS" or raw[0] not in " \t")
        if first in SECTIONS and (len(line.words) == 1 or has_argument) and not awaits_value:
            current = "OBJSENSE" if first == "OBJSENS" else first
            sections.setdefault(current, []).extend([Line(number, line.words[1:])] if has_argument else [])
        elif current in UNSUPPORTED:
            raise line.error(f"the section {current} is not supported; only linear constraints are")
        elif not current:
            raise line.error(f"expected a section such as NAME or ROWS, found {quoted(line.words[0])}")
        elif fixed and current not in ("OBJSENSE", "OBJNAME"):
            sections[current].append(Line(number, [raw[field].strip() for field in FIXED_FIELDS if raw[field].strip()]))
        else:
            sections[current].append(line)
        if current == "COLUMNS" and "MARKER" not in raw:
            columns.add(line.words[0])
        terms += len(line.words) // 2 if current in ("COLUMNS", *QUADRATIC_SECTIONS) else 0
        source.allowance.check_names(len(columns))
        source.allowance.check_terms(max(terms, len(declared)))
    raise InputError(f"line {number}: the file does not end with ENDATA, so it may be truncated")


def _without_comment(raw: str, section: str, rows: set[str]) -> list[str]:
    """A dollar begins a comment if it stands alone, or where a row's name would, unless a row has that name."""
    words = raw.partition(" $ ")[0].split() or ["$"]
    is_pairs = section in ("COLUMNS", "RHS", "RANGES")
    places = [2] if section in ROW_SECTIONS else range(1, len(words)) if is_pairs else []
    return words[: next((at for at in places if words[at:] and words[at][0] == "$" and words[at] not in rows), None)]


def _has_spaces_in_names(lines: list[str]) -> bool:
    """Whether this is the fixed format with names such as "ROW 1", which only their columns set apart."""
    data = [line for line in lines if line[:1] == " " and len(line.split()) > 1 and "'MARKER'" not in line]
    in_fields = all(not (line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49]).strip() for line in data)
    return in_fields and any(" " in line[field].strip() for line in data for field in FIXED_FIELDS)


def _maximizes(sections: Sections, text: str) -> bool:
    for line in sections.get("OBJSENSE", []):
        if len(line.words) != 1 or line.words[0].upper() not in SENSES or line is not sections["OBJSENSE"][-1]:
            raise line.error(f"expected MAX or MIN alone as the sense, found {quoted(' '.join(line.words))}")
        return SENSES[line.words[0].upper()]
    # PuLP states the sense only in a comment.
    return re.search(r"^\*[ \t]*SENSE:[ \t]*Max", text, re.I | re.M) is not None


def _read_rows(sections: Sections, file: Draft) -> RowNumbers:
    named = sections.get("OBJNAME", [])
    wanted = " ".join(named[0].words) if named else None
    rows: RowNumbers = {}
    has_objective = False
    for section in ROW_SECTIONS:
        for line in sections.get(section, []):
            if len(line.words) != 2 or line.words[0].upper() not in ("N", "L", "G", "E"):
                raise line.error("expected a row's type (N, L, G or E) and its name")
            kind = line.words[0].upper()
            name = line.words[1]
            if name in rows:
                raise line.error(f"the row {name!r} is declared twice")
            if kind == "N" and not has_objective and wanted in (None, name):
                rows[name], has_objective = OBJECTIVE, True
            elif kind == "N" or section == "USERCUTS":
                rows[name] = None
                note(f"the row {name} is {'not the objective' if kind == 'N' else 'a user cut'}, and is left out")
            else:
                rows[name] = file.add_row(name, -math.inf if kind == "L" else 0, math.inf if kind == "G" else 0)
    if named and not has_objective:
        raise named[0].error(f"OBJNAME gives {wanted!r}, which is not a row of type N")
    return rows


def _read_columns(lines: list[Line], rows: RowNumbers, file: Draft) -> None:
    inside_markers = False
    for line in lines:
        marker = [word.strip("'\"").upper() for word in line.words[-2:]]
        if marker in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            inside_markers = marker[1] == "INTORG"
            continue
        if len(line.words) not in (3, 5):
            raise line.error("expected a column's name, and one or two pairs of a row and a value")
        column = file.column(line.words[0])
        if inside_markers:
            file.integer.add(column)
        for name, row, value in _pairs(line, line.words[1:], rows):
            if column in file.costs if row == OBJECTIVE else (row, column) in file.entries:
                raise line.error(f"the column {line.words[0]!r} has two values in the row {name!r}")
            if abs(value) >= INFINITE:
                raise line.error("a coefficient is too large")
            if row == OBJECTIVE:
                file.costs[column] = value
            else:
                file.entries[row, column] = value


def _read_sides(sections: Sections, rows: RowNumbers, file: Draft, constant_sign: int) -> None:
    sides, ranges = (_by_row(name, sections.get(name, []), rows) for name in ("RHS", "RANGES"))
    file.offset = constant_sign * sides.get(OBJECTIVE, 0)
    if file.offset:
        note(f"the objective's right-hand side is read as the constant {float(file.offset):g}")
    for row, (below, above) in enumerate(zip(file.lower, file.upper)):
        if (width := ranges.get(row)) is not None:  # an equality's range has a sign, and another's replaces infinity
            below, above = sorted((0, width)) if below == above else (max(below, -abs(width)), min(above, abs(width)))
        side = sides.get(row, 0)
        file.lower[row], file.upper[row] = (end if math.isinf(end) else side + end for end in (below, above))


def _by_row(section: str, lines: list[Line], rows: RowNumbers) -> dict[int, Number]:
    values: dict[int, Number] = {}
    for line in lines:
        if not 2 <= len(line.words) <= 5:
            raise line.error("expected one or two pairs of a row and a value")
        for name, row, value in _pairs(line, line.words[len(line.words) % 2 :], rows):  # the set's name is optional
            if row in values or (row == OBJECTIVE and section == "RANGES"):
                raise line.error(f"the row {name!r} cannot take this value in {section}; correct or remove it")
            values[row] = value
    return values


def _read_bounds(lines: list[Line], file: Draft) -> None:
    for line in lines:
        kind, *rest = line.words
        kind = kind.upper()
        value = 0
        if kind in BOUNDS_WITH_VALUE and len(rest) in (2, 3):
            value = _number(rest.pop(), line)
        elif kind in BOUNDS_WITHOUT and len(rest) in (1, 2, 3):
            if len(rest) == 3 or (len(rest) == 2 and rest[1] not in file.columns and rest[0] in file.columns):
                _number(rest.pop(), line)  # some writers give a value that means nothing
        else:
            raise line.error("expected a bound's type, such as UP or BV, its column and its value")
        if rest[-1] not in file.columns:
            note(f"the column {rest[-1]} is only in BOUNDS, and is read as a variable that nothing uses")
        column = file.column(rest[-1])
        if kind in ("SC", "SI"):
            raise line.error(f"variable {rest[-1]!r} is not binary or an integer: it is semi-continuous")
        if kind in ("BV", "LI", "UI"):
            (file.binary if kind == "BV" else file.integer).add(column)
        lows = {"LO": value, "LI": value, "FX": value, "MI": -math.inf, "FR": -math.inf}
        highs = {"UP": value, "UI": value, "FX": value, "PL": math.inf, "FR": math.inf}
        for bounds, given in ((file.low, lows), (file.high, highs)):
            if kind in given and bounds.setdefault(column, given[kind]) != given[kind]:
                raise line.error(f"the column {rest[-1]!r} already has another such bound")
    # By the format's oldest rules, a marked column with no bound is binary, and a negative upper bound frees the lower.
    file.binary |= file.integer - file.low.keys() - file.high.keys()
    file.low |= {column: -math.inf for column, high in file.high.items() if high < 0 and column not in file.low}


def _read_quadratic(section: str, lines: list[Line], rows: RowNumbers, file: Draft) -> None:
    """The objective has x'Hx / 2. QMATRIX lists all of H, and QUADOBJ one triangle; writers differ on QSECTION."""
    entries: dict[tuple[int, ...], Number] = {}
    for line in lines:
        if section == "QSECTION" and len(line.words) == 1:
            if rows.get(line.words[0]) != OBJECTIVE:
                raise line.error(f"the row {line.words[0]!r} is quadratic; only linear constraints are supported")
        elif len(line.words) == 3:
            place = tuple(_column(name, line, file) for name in line.words[:2])
            entries[place] = entries.get(place, 0) + _number(line.words[2], line)
        else:
            raise line.error("expected two columns and a value")
    is_mirrored = all(entries.get(place[::-1]) == value for place, value in entries.items())
    is_whole = section == "QMATRIX" or (section == "QSECTION" and is_mirrored)
    for (first, second), value in entries.items():
        file.add_product(first, second, ratio(value, 2) if is_whole or first == second else value)


def _pairs(line: Line, words: list[str], rows: RowNumbers) -> list[tuple[str, int, Number]]:
    """Each row's name, its number and its value; without the rows that are left out."""
    pairs = []
    for name, word in zip(words[::2], words[1::2]):
        value = _number(word, line)
        if name not in rows:
            raise line.error(f"the row {quoted(name)} is not declared in ROWS")
        if (row := rows[name]) is not None:
            pairs.append((name, row, value))
    return pairs


def _column(name: str, line: Line, file: Draft) -> int:
    if name not in file.columns:
        raise line.error(f"the column {quoted(name)} is not in COLUMNS")
    return file.columns[name]


def _number(word: str, line: Line) -> Number:
    if (value := to_infinity(word) or to_number(word)) is None:
        raise line.error(f"expected a number, found {quoted(word)}")
    return to_exact(word) if math.isfinite(value) else value
