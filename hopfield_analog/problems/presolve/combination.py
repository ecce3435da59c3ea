"""A sum of multiples of rows, in fractions. It holds wherever the rows do, whoever proposed the multiples."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from ...core.written import Number, Row, plain, ratio

NEARLY_CANCELLED = 1e-6  # a sum that is this small against its terms was meant to be 0
DUAL_NOISE = 1e-12  # and so was one of this size, whatever its terms


def combined(rows: Sequence[Row], multipliers: Mapping[int, Number], must_cancel: Callable[[int], bool]) -> Row:
    """The sum, with a lower side only. A positive multiplier takes its row's lower side, and a negative one the upper.

    Multipliers from floating point leave a tiny coefficient where a variable should cancel. On a variable without
    bounds that would spoil the whole row, so they are corrected until such variables, `must_cancel`, cancel exactly.
    """
    columns: dict[int, dict[int, Number]] = defaultdict(dict)
    for i in multipliers:
        for j, a in rows[i].terms.items():
            columns[j][i] = a
    cancelling = [column for j, column in columns.items() if must_cancel(j) and _nearly_cancels(column, multipliers)]
    exact = _corrected(multipliers, cancelling)
    sums = {j: sum(exact[i] * a for i, a in column.items()) for j, column in columns.items()}
    lower = sum(y * (rows[i].lower if y > 0 else rows[i].upper) for i, y in exact.items() if y)
    name = rows[min(multipliers)].name
    return Row(name, {j: plain(a) for j, a in sums.items() if a}, lower=plain(lower))


def _nearly_cancels(column: Mapping[int, Number], multipliers: Mapping[int, Number]) -> bool:
    terms = [float(multipliers[i]) * float(a) for i, a in column.items()]
    return abs(sum(terms)) <= NEARLY_CANCELLED * sum(map(abs, terms)) + DUAL_NOISE


def _corrected(multipliers: Mapping[int, Number], columns: list[dict[int, Number]]) -> dict[int, Number]:
    """Multipliers whose product with each column is exactly 0, by Gaussian elimination.

    Each column determines one multiplier. The others keep their values.
    """
    determined: dict[int, dict[int, Number]] = {}  # a multiplier, as a sum of multiples of later or free ones
    for column in columns:
        equation = dict(column)
        for known, terms in determined.items():
            if factor := equation.pop(known, 0):
                for i, multiple in terms.items():
                    equation[i] = equation.get(i, 0) + factor * multiple
        equation = {i: a for i, a in equation.items() if a}
        if equation:
            pivot = max(equation, key=lambda i: abs(float(multipliers[i]) * float(equation[i])))
            leading = equation.pop(pivot)
            determined[pivot] = {i: ratio(-a, leading) for i, a in equation.items()}
    exact = dict(multipliers)
    for known, terms in reversed(determined.items()):
        exact[known] = sum(multiple * exact[i] for i, multiple in terms.items())
    return exact
