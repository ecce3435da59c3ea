"""An LP file as sections of tokens. A variable may share its name with a keyword, so each is told by its place."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError, quoted
from ..files.remarks import note
from .source import ReadingLimits
from .text import filled_lines

_INDEXED = r"(?:\[[^\s\[\]]*\][^\s+\-*^:<>=\[\]]*)*"  # Gurobi writes x[0,1]
_REST = r"[^\s+\-*^:<>=\[\]]"
TOKEN = re.compile(
    rf"""(?P<label>(?<!{_REST}){_REST}++{_INDEXED}(?=[ \t]*:))[ \t]*::?
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<comparison><=|=<|>=|=>|==|[<>=])
    |(?P<symbol>[-+*^/:\[\]])
    |(?P<name>{_REST}+{_INDEXED})""",
    re.X,
)
CLOSED_COMMENT = re.compile(r"\\\*[^\\]*\*\\")
GLPK_CONSTANT = re.compile(r"^\\\* constant term = (\S+) \*\\")  # GLPK gives it only in a comment
HEADINGS = {
    "minimize": r"min(imi[sz]e|imum)?",
    "maximize": r"max(imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints(\s+[123]$)?",
    "cuts": r"user\s+cuts",
    "unsupported": r"general\s+constraints|gencons|pwl(obj)?|sos[12]?|semi[-_ ]?(cont(inuous)?|int(egers?)?)|semis?",
    "bounds": r"bounds?",
    "binary": r"bin(ary|aries)?",
    "general": r"gen(erals?)?|int(eger)?s?",
    "end": r"end",
}
WITH_TERMS = ("minimize", "maximize", "rows")
HEADING = re.compile("|".join(rf"(?P<{name}>{words})(?=\s|$|:\s*$)" for name, words in HEADINGS.items()), re.I)


class Token(NamedTuple):
    """A name, a number or a sign, with its line."""

    kind: str
    text: str
    line: int

    def error(self, expected: str) -> InputError:
        """The error for finding this where something else was expected."""
        return InputError(f"line {self.line}: expected {expected}, found {quoted(self.text)}")


class Section(NamedTuple):
    """A heading, and the tokens up to the next one."""

    kind: str
    heading: Token
    tokens: list[Token]


def lp_sections(text: str, allowance: ReadingLimits) -> list[Section]:
    """The sections before End. The first is the objective."""
    sections: list[Section] = []
    names: set[str] = set()
    last = 1
    is_indented = False
    terms = 0
    for last, line in _lines(text):
        rest = line.strip()
        if heading := _heading(line, sections, names):
            kind = str(heading.lastgroup)
            if kind == "end" and sections:
                return sections
            if kind == "rows" and not sections:  # as dimod writes a model without an objective
                note("it has no objective")
                sections.append(Section("minimize", Token("heading", "", last), []))
            sections.append(Section(kind, Token("heading", heading[0], last), []))
            rest = rest[heading.end() :].removeprefix(":")
        if not sections or sections[0].kind not in ("minimize", "maximize"):
            raise InputError(f"line {last}: expected Minimize or Maximize")
        if not heading and _is_unknown_heading(line, sections[-1], names, is_indented):
            raise InputError(
                f"line {last}: {quoted(rest)} is no section that is known here, and no variable that the model has used"
            )
        is_indented = not heading and (is_indented or line[0].isspace())
        for match in TOKEN.finditer(rest.replace("\N{MINUS SIGN}", "-")):
            token = Token(str(match.lastgroup), match[str(match.lastgroup)], last)
            if token.kind == "name":
                if (
                    token.text.lower() == "end"
                    and token.text not in names
                    and rest.endswith(token.text)
                    and _may_end(sections)
                ):
                    return sections
                names.add(token.text)
                terms += sections[-1].kind in WITH_TERMS
                allowance.check_names(len(names))
                allowance.check_terms(terms)
            sections[-1].tokens.append(token)
    raise InputError(f"line {last}: the file does not end with End, so it may be truncated")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in filled_lines(text):
        line = GLPK_CONSTANT.sub(r" + \1", line)
        if (statement := CLOSED_COMMENT.sub(" ", line).partition("\\")[0]).strip():
            yield number, statement


def _is_unknown_heading(line: str, section: Section, names: set[str], follows_indented: bool) -> bool:
    """A new word on a line of its own, at the margin. In a list of names, it must also look unlike the others."""
    word = line.rstrip()
    if not re.fullmatch(r"[A-Za-z][A-Za-z_ -]*", word) or word.split()[0] in names or word.lower().endswith("free"):
        return False
    if section.kind in ("binary", "general"):
        return follows_indented or (word[0].isupper() and not any(name[0].isupper() for name in names))
    is_between_rows = len(section.tokens) > 1 and section.tokens[-1].kind == "number"
    return section.kind == "rows" and is_between_rows


def _may_end(sections: list[Section]) -> bool:
    """Whether End may follow on the same line, as it may after a list of names."""
    return sections[-1].kind in ("binary", "general")


def _heading(line: str, sections: list[Section], names: set[str]) -> re.Match[str] | None:
    words = line.strip()
    heading = HEADING.match(words)
    if heading is None or not sections:
        return heading
    rest = words[heading.end() :].strip()
    tokens = sections[-1].tokens
    if heading.lastgroup in ("minimize", "maximize") and (rest or heading[0] in names or line[0].isspace()):
        return None
    if len(heading[0].split()) > 1:
        return heading
    if heading[0] in names:  # it is a variable too, so only a line of its own at the margin makes it a heading
        unlisted = _may_end(sections) and all(token.text != heading[0] for token in tokens)
        return None if rest or line[0].isspace() or unlisted else heading
    awaited = bool(tokens) and tokens[-1].text in ("+", "-", "*", "[")
    is_operand = line[0].isspace() and rest[:1] in tuple("+-*^<>=:")
    return None if awaited or is_operand else heading
