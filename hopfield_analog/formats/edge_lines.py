"""The lines of an edge list as words, apart from its comments and its headings."""

import re
from collections import Counter

from ..errors import InputError
from ..files.remarks import note
from .fields import is_label
from .rows import SEPARATORS, fields_of, separator_of
from .source import ReadingLimits
from .text import numbered_lines, to_number

Line = tuple[int, list[str]]
ENDS = r"source|target|from|to|src|dst|head|tail|start|end|node|vertex"
HEADING = re.compile(rf"(?i)\W*(({ENDS})[\W_]*(\w|id|name|node|vertex)?|[ijuv])\W*")
NOT_AN_END = re.compile(r"(?i)\W*(id|index|edge|w|weight|cost|value)\W*")
NOT_A_WEIGHT = re.compile(
    r"(?i)(^|[\W_])(year|date|day|time|timestamp|id|index|key|label|name|type|kind|class|colou?r)($|[\W_])"
)
COMMENTS = ("#", "%")
TAIL = 4096  # characters, in which the separator is sought
ATTRIBUTES = re.compile(r"\{.*\}")
NUMPY_NUMBER = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def edge_lines(text: str, allowance: ReadingLimits | None = None) -> list[Line]:
    """The words of each line, without comments, DIMACS's letters or NetworkX's braces."""
    lines: list[Line] = []
    names: set[str] = set()
    is_dimacs = _is_dimacs(text)
    last_lines = numbered_lines(text[text.rfind("\n", 0, max(len(text) - TAIL, 0)) + 1 :], COMMENTS)
    separator = None if is_dimacs else separator_of([_bare(line) for _, line in last_lines])
    for number, line in numbered_lines(text, COMMENTS):
        words = _words(_bare(line), separator)
        if words in (["e"], ["E"]):
            raise InputError(f"line {number}: an edge needs its two ends")
        if words and not (is_dimacs and words[0].lower() in ("c", "n")):  # n gives a vertex a value
            lines.append((number, words[1:] if is_dimacs and words[0] in ("e", "E") else words))
            if allowance and words[0] not in ("c", "C"):
                names.update(lines[-1][1][:2])
                allowance.check_names(len(names))
                allowance.check_terms(len(lines) - 1)
    if is_dimacs:
        return lines
    _refuse_column_numbers(lines, separator)
    _refuse_row_numbers(lines)
    return _without_comments(lines)


def _refuse_column_numbers(lines: list[Line], separator: str | None) -> None:
    """pandas heads unnamed columns with 0, 1, 2. Between spaces, that is an edge if it joins the rest of the graph."""
    if len(lines) < 2 or lines[0] not in ((1, ["0", "1"]), (1, ["0", "1", "2"]), (1, ["0", "1", "2", "3"])):
        return
    pairs = {frozenset(words[:2]) for _, words in lines[1:]}
    is_mirrored = any(words == ["1", "0", *lines[0][1][2:]] for _, words in lines)
    is_an_edge = any("0" in pair for pair in pairs) and (is_mirrored or frozenset("01") not in pairs)
    if separator != " " or not is_an_edge:
        raise InputError(
            "line 1: this could be an edge, or a heading of column numbers; "
            "put # before it if it is a heading, or a line # edges above it if not"
        )


def _refuse_row_numbers(lines: list[Line]) -> None:
    """pandas numbers its rows in a first column, which has no heading. That would pass for the edges' first ends."""
    body = [words for _, words in lines[1:]]
    if len(body) < 2 or not all(map(is_label, lines[0][1])):
        return
    is_wider = all(len(words) == len(lines[0][1]) + 1 for words in body)
    if is_wider and len({words[0] for words in body}) == len(body) and all(words[0].isdecimal() for words in body):
        raise InputError(
            f"line {lines[0][0]}: there is a column without a heading, so the first could be row numbers; "
            "write the file with index=False, or give every column a heading"
        )


def has_names(lines: list[Line]) -> bool:
    """Whether words stand for vertices. One that comes only once among numbers is a heading or a fault."""
    named = [set(found) for _, words in lines if (found := [word for word in words[:2] if to_number(word) is None])]
    counts = Counter(word for words in named for word in words)
    recurs = any(count > 1 and is_label(word) for word, count in counts.items())
    return recurs or (len(named) > 1 and 2 * len(named) > len(lines))


def without_headings(lines: list[Line], are_named: bool, has_weights: bool = True) -> list[Line]:
    """The lines without a first one of headings. One that could be either headings or data is refused."""
    if not lines:
        return lines
    number, top = lines[0]
    rest = lines[1:]
    if not are_named:
        is_heading = top[0] not in ("p", "P") and all(map(is_label, top))
    elif len(top) > 2:
        is_heading = is_label(top[2])
    elif rest and len(rest[0][1]) > 2:
        is_heading = all(map(HEADING.fullmatch, top))
    else:
        is_heading = _heads_pairs_of_names(lines)
    if not is_heading:
        return lines
    if any(NOT_AN_END.fullmatch(heading) for heading in top[:2]):
        raise InputError(f"line {number}: the columns must be two indices and then a value, not {' '.join(top)[:60]}")
    if has_weights and len(top) > 2 and NOT_A_WEIGHT.search(top[2]):
        raise InputError(
            f"line {number}: the third column is read as the weight, but is headed {top[2][:60]!r}; "
            "delete that column, or head it weight"
        )
    note(f"line {number} is read as headings")
    return rest


def _heads_pairs_of_names(lines: list[Line]) -> bool:
    """Headings name no vertex, but neither do the ends of an edge that touches no other."""
    number, top = lines[0]
    later = [word for _, words in lines[1:] for word in words]
    is_known = all(map(HEADING.fullmatch, top))
    recurs = not set(top).isdisjoint(later)
    if is_known:
        others_look_alike = any(map(HEADING.fullmatch, set(later) - set(top)))
        is_doubtful = not others_look_alike if recurs else others_look_alike
    else:
        is_doubtful = not recurs and len(set(later)) < len(later)
    if is_doubtful and all(map(is_label, top)):
        raise InputError(f"line {number}: this could be headings or an edge; put # before it, or move it down")
    return is_known and not recurs


def _is_dimacs(text: str) -> bool:
    """By its p line, or else by edges that all begin with e."""
    if re.search(r"(?im)^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d", text):
        return True
    has_edge = re.search(r"(?im)^[ \t]*e[ \t]+\d+[ \t]+\d", text) is not None
    return has_edge and not re.search(r"(?im)^[ \t]*(?![cen]\b|p[ \t]+[a-z]|\d+[ \t]+\d+[ \t]*$)[^\s#%]", text)


def _bare(line: str) -> str:
    """The line without a comment, and with the weight in place of NetworkX's attributes."""
    return ATTRIBUTES.sub(_weight_among, NUMPY_NUMBER.sub(r"\1", line)).partition("#")[0]


def _words(line: str, separator: str | None) -> list[str]:
    """A name may hold spaces where another separator sets it apart, but numbers with spaces between are several."""
    if separator in (None, " ") or separator not in line:
        return line.split() if line.strip(SEPARATORS) else []
    words = []
    for field in filter(None, fields_of(line, separator)):
        is_several = " " in field and all(to_number(part) is not None for part in field.split())
        words += field.split() if is_several else [field]
    return words


def _without_comments(lines: list[Line]) -> list[Line]:
    """A line that begins with c is a comment, as in DIMACS, unless it is an edge of a vertex called c."""
    others = [line for line in lines if line[1][0] not in ("c", "C")]
    if len(others) == len(lines):
        return lines
    if has_names(others):
        _refuse_doubtful_comments(lines, others)
        return lines
    may_have_names = not others or any(to_number(word) is None for word in others[-1][1][:2])
    if not may_have_names and len(others[0][1]) != len(others[-1][1]):  # a header, so the vertices are numbered
        return others

    def is_comment(words: list[str]) -> bool:
        fits_edge = len(words) == 2 or (len(words) == 3 and to_number(words[2]) is not None)
        if fits_edge and not may_have_names:
            fits_edge = len(words) == len(others[-1][1]) and to_number(words[1]) is not None
        return words[0] in ("c", "C") and not fits_edge

    kept = [line for line in lines if not is_comment(line[1])]
    _refuse_doubtful_comments(kept, others)
    return kept


def _refuse_doubtful_comments(lines: list[Line], others: list[Line]) -> None:
    """A line that begins with c is surely an edge only if it joins the other lines' vertices, or all are letters."""
    vertices = {word for _, words in others for word in words[:2]}
    doubtful = [line for line in lines if line[1][0] in ("c", "C")]
    joined = vertices | {words[0] for _, words in doubtful if vertices.intersection(words[1:2])}
    is_lettered = all(len(word) == 1 and word.isalpha() for word in vertices)
    for number, words in doubtful if others else ():
        if words[0] not in joined and not (is_lettered and len("".join(words[1:2])) == 1):
            raise InputError(f"line {number}: this could be a comment or an edge; put # before it, or swap its ends")


def _weight_among(attributes: re.Match[str]) -> str:
    """NetworkX takes an edge without a weight to weigh 1."""
    weight = re.search(r"['\"]weight['\"]\s*:\s*([^\s{},]+)", attributes[0])
    return f" {weight[1] if weight else 1}" if attributes.start() > 1 else ""
