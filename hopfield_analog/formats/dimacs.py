"""DIMACS CNF, and weighted MaxSAT in its older form and in that of 2022."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from ..core.problem import Problem
from ..core.written import Number
from ..errors import InputError, check_size, quoted
from ..files.remarks import note
from ..problems.clauses import Clause, satisfiability
from .source import ReadingLimits, Source
from .text import Numbers, count_matches, numbered_lines

MOST_DIGITS = 15
DATA_LINE = r"\n[ \t]*[-+1-9hH]"  # to count these is far quicker than to read them
Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class Header:
    """What a `p` line says."""

    weighted: bool
    variables: int
    clauses: int
    top: Number
    """A clause of this weight or more is hard."""


def read_cnf(source: Source) -> Problem:
    """The problem in a CNF file, whose clauses are all hard."""
    return _read(source, is_maxsat=False)


def read_wcnf(source: Source) -> Problem:
    """The problem in a MaxSAT file. Without weights, each of its clauses is soft and weighs 1."""
    return _read(source, is_maxsat=True)


def _read(source: Source, is_maxsat: bool) -> Problem:
    lines = _data_lines(source.text)
    first = next(lines, (1, ""))
    header = _header(*first) if first[1].startswith(("p", "P")) else None
    if header:
        check_size(header.variables, source.limits.max_neurons, "neurons")
    source.allowance.check_terms(count_matches(DATA_LINE, source.text, source.allowance.terms))
    clauses = list(_read_clauses(lines if header else chain([first], lines), header, is_maxsat, source.allowance))
    if header and len(clauses) < header.clauses:
        last = max(line for line, _ in _data_lines(source.text))
        raise InputError(f"line {last}: the data ends after {len(clauses):,} of the {header.clauses:,} clauses")
    if header and not header.weighted and len(clauses) == header.clauses + 1 and not clauses[-1].literals:
        clauses.pop()  # SATLIB's closing 0, without its %
    if header and len(clauses) > header.clauses:
        note(f"it has {len(clauses):,} clauses where its header says {header.clauses:,}, and all are read")
    variables = header.variables if header else max((abs(k) for clause in clauses for k in clause.literals), default=0)
    check_size(variables, source.limits.max_neurons, "neurons")
    if not variables:
        raise InputError("line 1: the file holds no variables")
    return satisfiability(variables, clauses, source.name, source.limits)


def _data_lines(text: str) -> Lines:
    """Without comments. SATLIB ends its files with a line of % and one of 0."""
    before = ""
    for number, line in numbered_lines(text, ("c", "C", "#")):
        if (before, line) == ("%", "0"):
            return
        if not line.startswith("%"):
            yield number, line
        before = line


def _read_clauses(lines: Lines, header: Header | None, is_maxsat: bool, allowance: ReadingLimits) -> Iterator[Clause]:
    weighted, top, most = (header.weighted, header.top, header.variables) if header else (is_maxsat, math.inf, math.inf)
    terms = helpers = 0
    for line, words in _clauses(lines, weighted, is_counted=header is not None):
        weight = _weight(line, words.pop(0)) if weighted else 1 if is_maxsat else math.inf
        literals = [_literal(line, word, most) for word in words]
        terms += len(literals)
        allowance.check_terms(terms)
        helpers += 0 < weight < top and len(set(literals)) > 2
        allowance.check_names(max([helpers, *map(abs, literals)]))
        yield Clause(literals, math.inf if weight >= top else weight)


def _header(line: int, text: str) -> Header:
    numbers = Numbers(iter([(line, text)]), line)
    if numbers.word("p").lower() != "p" or (kind := numbers.word("cnf or wcnf").lower()) not in ("cnf", "wcnf"):
        raise numbers.error(f"expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES TOP', not {quoted(text)}")
    variables = numbers.whole("the number of variables")
    clauses = numbers.whole("the number of clauses")
    top = numbers.exact("the hard weight") if kind == "wcnf" and len(text.split()) > 4 else math.inf
    numbers.end()
    return Header(kind == "wcnf", variables, clauses, top)


def _clauses(lines: Lines, weighted: bool, is_counted: bool) -> Iterator[tuple[int, list[str]]]:
    """Each clause's first line and its words, without the 0 that ends it. Lines mean nothing."""
    words: list[str] = []
    first = line = 1
    for line, text in lines:
        for word in text.replace("\N{MINUS SIGN}", "-").split():
            first = first if words else line
            if word == "0" and (words or not weighted):  # a weight may be 0 too
                yield first, words
                words = []
            else:
                words.append(word)
    if words and words != ["0"]:
        if line > first and not is_counted:
            raise InputError(f"line {first}: no 0 ends this clause or those after it")
        note(f"the clause on line {first} lacks its closing 0, so the file may be cut short")
        yield first, words


def _weight(line: int, word: str) -> Number:
    if word in ("h", "H"):
        return math.inf
    weight = Numbers(iter([(line, word)]), line).exact("a clause's weight, or h")
    if weight < 0:
        raise InputError(f"line {line}: a clause's weight must not be negative, and this is {float(weight):g}")
    return weight


def _literal(line: int, word: str, most: float) -> int:
    if not re.fullmatch(rf"[+-]?[0-9]{{1,{MOST_DIGITS}}}", word) or not int(word):
        raise InputError(
            f"line {line}: expected a literal such as 3 or -3, or the 0 that ends a clause, found {quoted(word)}"
        )
    if abs(int(word)) > most:
        raise InputError(f"line {line}: the literal {word} is beyond the {most:,} variables of the header")
    return int(word)
