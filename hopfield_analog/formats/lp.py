"""LP files, in the dialects of CPLEX, Gurobi, Pyomo, PuLP and JuMP."""

import itertools
import math
import re
from dataclasses import dataclass, field

from ..arrays import LARGEST
from ..core.written import Model, Number, exact, ratio
from ..errors import InputError, TooLarge
from ..files.remarks import note
from .columns import Draft
from .lp_tokens import Section, Token, lp_sections
from .source import Source

LP_SOLVE_STATEMENT = re.compile(r"(?m)^[^\\\n;]*;[ \t]*(//.*|/\*.*)?$")
INFINITY = ("inf", "infinity")
# For each comparison: whether it bounds its left side from below, and from above.
BOUNDS = {"<": (False, True), "<=": (False, True), "=<": (False, True), "=": (True, True), "==": (True, True)}
BOUNDS |= {">": (True, False), ">=": (True, False), "=>": (True, False)}


@dataclass
class Sum:
    """A linear expression, its constant and its products."""

    terms: dict[int, Number] = field(default_factory=dict)
    constant: Number = 0
    products: list[tuple[int, int, Number]] = field(default_factory=list)


class Reader:
    """One section's tokens, in order."""

    def __init__(self, section: Section, file: Draft) -> None:
        self.file = file
        self._tokens = section.tokens
        self._at = 0
        self._end = Token("end", "the end of the section", (section.tokens or [section.heading])[-1].line)

    def peek(self, ahead: int = 0) -> Token:
        """A token that has not been taken yet."""
        return self._tokens[self._at + ahead] if self._at + ahead < len(self._tokens) else self._end

    def take(self, kind: str | None = None, expected: str = "") -> Token:
        """The next token, which must be of this kind if one is given."""
        token = self.peek()
        if kind not in (None, token.kind):
            raise token.error(expected)
        self._at += 1
        return token

    def sign(self) -> Number:
        """The product of any signs that come next."""
        sign = 1
        while self.peek().text in ("+", "-"):
            sign *= -1 if self.take().text == "-" else 1
        return sign

    def value(self) -> Number:
        """A signed number, or an infinity."""
        sign = self.sign()
        if self.peek().text.lower() in INFINITY and self.take():
            return sign * math.inf
        return sign * exact(self.take("number", "a number").text)

    def starts_with_bound(self) -> bool:
        """Whether a bare value and a comparison come next, as in 1 <= x + y."""
        ahead = 1 if self.peek().text in ("+", "-") else 0
        first = self.peek(ahead)
        is_value = first.kind == "number" or (first.text.lower() in INFINITY and first.text not in self.file.columns)
        after = self.peek(ahead + 3 if self.peek(ahead + 2).text in ("+", "-") else ahead + 2)
        return is_value and self.peek(ahead + 1).kind == "comparison" and not self._is_last_number(after, ahead)

    def _is_last_number(self, token: Token, ahead: int) -> bool:
        """An empty row is written 0 >= -1."""
        following = self._tokens[self._at + ahead + 2 : self._at + ahead + 6]
        return token.kind == "number" and not any(t.kind == "name" and t.line == token.line for t in following)

    def sum(self, after_bound: Token | None = None) -> Sum:
        """The expression that comes next. `after_bound` is the first token of a row that begins with a bound."""
        total = Sum()
        is_first = True
        while self.peek().text in ("+", "-") or (is_first and self.peek().kind in ("number", "name", "symbol")):
            if after_bound and not is_first:
                self._refuse_doubtful_row(total, is_named=after_bound.kind == "label")
            sign = self.sign()
            is_first = False
            if self.peek().text == "[":
                total.products += self._bracket(sign)
                continue
            has_factor = self.peek().kind == "number"
            factor = sign * self._coefficient() if has_factor else sign
            if has_factor and self.peek().text == "*" and self.peek(1).kind == "name":
                self.take()
            if has_factor and self.peek().kind != "name":
                total.constant += factor
            else:
                column = self.file.column(self.take("name", "a variable").text)
                total.terms[column] = total.terms.get(column, 0) + factor
        return total

    def _refuse_doubtful_row(self, total: Sum, is_named: bool) -> None:
        """A line that could be a row by itself could also end the range that the line before began."""
        first = self.peek()
        if first.line == self._tokens[self._at - 1].line:
            return
        ahead = next(
            k
            for k in itertools.count()
            if self.peek(k).line != first.line or self.peek(k).kind in ("comparison", "end")
        )
        repeats = any(self.file.columns.get(self.peek(k).text) in total.terms for k in range(ahead))
        if self.peek(ahead).kind == "comparison" and self.peek(ahead).line == first.line and (repeats or not is_named):
            raise InputError(
                f"line {first.line}: this could be a new row, or the end of the range before it; "
                "give each row a name, or write a range on one line"
            )

    def _coefficient(self) -> Number:
        token = self.take()
        if abs(value := exact(token.text)) > LARGEST:
            raise InputError(f"line {token.line}: a coefficient is too large")
        return value

    def _bracket(self, outer_sign: Number) -> list[tuple[int, int, Number]]:
        """The two columns and the factor of each quadratic term."""
        self.take()
        terms: list[tuple[Number, int, int]] = []
        while self.peek().text != "]":
            if terms and self.peek().text not in ("+", "-"):
                raise self.peek().error("+, - or ]")
            factor = outer_sign * self.sign() * (self._coefficient() if self.peek().kind == "number" else 1)
            first = second = self.file.column(self.take("name", "a variable").text)
            operator = self.take()
            if operator.text == "*":
                second = self.file.column(self.take("name", "a variable").text)
            elif operator.text != "^" or self.take().text != "2":
                raise operator.error("* or ^ 2")
            terms.append((factor, first, second))
        self.take()
        divisor = 1
        if self.peek().text == "/" and self.take():
            divisor = exact((token := self.take("number", "2")).text)
            if divisor != 2:
                raise token.error("2")
        return [(first, second, ratio(factor, divisor)) for factor, first, second in terms]


def read_lp(source: Source) -> Model:
    """The model in an LP file."""
    try:
        return _draft(source).model(source.name)
    except TooLarge:
        raise
    except InputError:
        if statement := LP_SOLVE_STATEMENT.search(source.text):
            raise InputError(
                f"line {source.text.count(chr(10), 0, statement.end()) + 1}: this is lp_solve's dialect of LP, whose "
                "statements end in a semicolon; convert it with lp_solve -S1 -parse FILE -wfmps NEW.mps"
            ) from None
        raise


def _draft(source: Source) -> Draft:
    objective, *sections = lp_sections(source.text, source.allowance)
    file = Draft(maximize=objective.kind == "maximize")
    cost = _objective(Reader(objective, file))
    file.costs = cost.terms
    file.offset = cost.constant
    for product in cost.products:
        file.add_product(*product)
    for section in sections:
        reader = Reader(section, file)
        if section.kind == "rows":
            _rows(reader)
        elif section.kind == "bounds":
            _bounds(reader)
        elif section.kind in ("binary", "general"):
            while reader.peek().kind != "end":
                column = file.column(reader.take("name", "a variable").text)
                (file.binary if section.kind == "binary" else file.integer).add(column)
        elif section.kind == "cuts":
            note("the user cuts are left out")
        elif section.tokens or section.kind != "unsupported":
            raise InputError(f"line {section.heading.line}: the section {section.heading.text} is not supported here")
    return file


def _objective(reader: Reader) -> Sum:
    if reader.peek().kind == "label":
        reader.take()
    total = reader.sum()
    reader.take("end", "+ or -")
    return total


def _rows(reader: Reader) -> None:
    file = reader.file
    while (first := reader.peek()).kind != "end":
        name = reader.take().text if first.kind == "label" else f"row{len(file.rows) + 1}"
        before = (reader.value(), reader.take()) if reader.starts_with_bound() else None
        total = reader.sum(after_bound=first if before else None)
        if total.products or reader.peek().text in ("*", "^"):
            raise InputError(f"line {first.line}: this row is quadratic; only linear constraints are supported")
        lower, upper = _limits(reader, before)
        row = file.add_row(name, lower - total.constant, upper - total.constant)
        file.entries |= {(row, column): value for column, value in total.terms.items()}


def _sides(reader: Reader, before: tuple[Number, Token] | None, expected: str) -> list[tuple[Number, bool, bool]]:
    """The values before and after what has just been read, and whether each bounds it from below and from above."""
    sides = []
    if before:
        from_above, from_below = BOUNDS[before[1].text]
        sides.append((before[0], from_below, from_above))
    if before is None or reader.peek().kind == "comparison":
        from_below, from_above = BOUNDS[reader.take("comparison", expected).text]
        sides.append((reader.value(), from_below, from_above))
    return sides


def _limits(reader: Reader, before: tuple[Number, Token] | None) -> tuple[Number, Number]:
    """The bounds of a row whose expression has just been read."""
    comparison = reader.peek()
    last_line = reader.peek(1).line
    sides = _sides(reader, before, "+, - or a comparison")
    if (reader.peek().text, reader.peek(1).text) == ("-", ">"):
        raise InputError(f"line {comparison.line}: this is an indicator row; write it as a linear row with a big M")
    # Anything more on the line, such as a variable on the right, would be taken for the start of another row.
    if (
        comparison.kind == "comparison"
        and reader.peek().line == last_line
        and reader.peek().kind not in ("label", "end")
    ):
        raise reader.peek().error("the end of the line, with variables on the left and one number on the right")
    if len(sides) == 2 and {side[1:] for side in sides} != {(True, False), (False, True)}:
        raise comparison.error("two comparisons that point the same way")
    lower = max((value for value, from_below, _ in sides if from_below), default=-math.inf)
    return lower, min((value for value, _, from_above in sides if from_above), default=math.inf)


def _bounds(reader: Reader) -> None:
    low = reader.file.low
    high = reader.file.high
    while reader.peek().kind != "end":
        before = (reader.value(), reader.take()) if reader.starts_with_bound() else None
        column = reader.file.column(reader.take("name", "a variable").text)
        if before is None and reader.peek().text.lower() == "free" and reader.take():
            low[column], high[column] = -math.inf, math.inf
            continue
        for value, from_below, from_above in _sides(reader, before, "a comparison or free"):
            if from_below:
                low[column] = value
            if from_above:
                high[column] = value
