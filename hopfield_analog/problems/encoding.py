"""A written model as a 0-1 problem, and the way back from bits to the user's own variables.

An integer from l to u is l plus bits of the weights 1, 2, 4 and so on. The last weight is cut so that they sum to
u - l, and so no setting of the bits leaves the range.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, Sparse, as_array, as_sparse, from_entries
from ..core.options import Limits
from ..core.problem import Problem
from ..core.written import WHOLE_WITHIN, Definition, Model, Number, Row, Variable, ceil, exact, floor, is_open, plain
from ..errors import InputError, check_size
from ..options import Options

OPEN_REACH = 2**40  # how far from 0, or from its one bound, the bits of an open integer can write down an answer


@dataclass(frozen=True, eq=False)
class Encoding:
    """The user's model, and how its variables follow from the bits."""

    model: Model
    reduced: Model
    """The model over the integers that have bits, in their order."""
    coded: tuple[tuple[int, Number, tuple[int, ...]], ...]
    """For each of those integers: its number, its value where all bits are 0, and the bits' weights."""
    definitions: tuple[Definition, ...]
    """The definitions of the variables without bits, in the order in which they were removed."""
    presolve: str | None = None
    """What presolve did, in words. It is empty if that changed nothing, and None if it did not run."""

    @property
    def unbounded(self) -> str | None:
        """Why the bits do not cover some integer's range, so that only `exact` can take the model; None if they do."""
        return why_open(self.reduced.variables)

    def values(self, x: Array) -> list[Number]:
        """Each of the user's variables at these bits, exactly."""
        bits = iter(map(exact, np.asarray(x, float).tolist()))
        return self._completed([low + sum(weight * next(bits) for weight in weights) for _, low, weights in self.coded])

    def admits(self, integers: Sequence[int]) -> bool:
        """Whether these values of the reduced model's integers meet the user's rows and bounds."""
        return not self.model.violated(self._completed(integers))

    def bits(self, integers: Sequence[int]) -> Array:
        """The bits that code these values of the reduced model's integers."""
        bits: list[bool] = []
        for value, variable, (_, low, weights) in zip(integers, self.reduced.variables, self.coded):
            left = value - low
            taken = set()
            for place in sorted(range(len(weights)), key=lambda place: -weights[place]):
                if weights[place] <= left:
                    left -= weights[place]
                    taken.add(place)
            if left:
                raise InputError(f"the integer {variable.name!r} reaches {value:,}, past what is coded; give it bounds")
            bits += [place in taken for place in range(len(weights))]
        return np.array(bits, bool)

    def answer(self, x: Array) -> dict[str, Any]:
        """The value of each variable of the user's file, by its name."""
        values = self.values(x)
        own = {each.name: _as_json(value) for each, value in zip(self.model.variables, values)}
        return own | self.implied(x)

    def implied(self, x: Array) -> dict[str, Any]:
        """The value of each column that was read as a constant or as a row's range, by its name."""
        values = self.values(x) if self.model.implied else []
        return {
            name: _as_json(constant + sum(multiple * values[j] for j, multiple in terms.items()))
            for name, terms, constant in self.model.implied
        }

    def _completed(self, integers: Sequence[Number]) -> list[Number]:
        found = {j: value for (j, _, _), value in zip(self.coded, integers)}
        for j, terms, constant in reversed(self.definitions):
            found[j] = plain(constant + sum(multiple * found[k] for k, multiple in terms.items()))
        return [found[j] for j in range(len(self.model.variables))]


def encoding_of(problem: Problem) -> Encoding | None:
    """How the problem's bits stand for a written model; None if it was not made from one."""
    return problem.source if isinstance(problem.source, Encoding) else None


def _as_json(value: Number) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def encode(model: Model, limits: Limits, presolved: bool = True, may_stay_open: bool = False) -> Problem:
    """The 0-1 problem. One whose variables are all binary keeps them, and is not presolved.

    An integer that nothing bounds is refused, unless it `may_stay_open` and the objective is linear.
    """
    check_size(len(model.variables), limits.max_neurons, "neurons")
    model = _with_whole_bounds(model)
    if all(each.is_binary for each in model.variables):
        problem = in_bits(model, model, dict.fromkeys(range(len(model.variables)), (1,)), [], limits)
        needs_source = model.implied or not model.fits_floats
        return replace(problem, structure=None, source=problem.source if needs_source else None)
    from .integers import encode_integers

    return encode_integers(model, limits, presolved, may_stay_open)


def finished(read: Problem | Model, maximize: bool | None, options: Options, solver: str | None = None) -> Problem:
    """What a reader or a caller gave, as a 0-1 problem for this solver. A `maximize` of None keeps its own sense."""
    sense = read.maximize if maximize is None else maximize
    may_stay_open = solver == "exact"
    if isinstance(read, Model):
        return encode(replace(read, maximize=sense), options.limits, options.coding.presolve, may_stay_open)
    is_otherwise_coded = (
        read.has_integers and read.source and (read.source.presolve is not None) != options.coding.presolve
    )
    if read.source is None or (sense == read.source.model.maximize and not is_otherwise_coded):
        encoding = encoding_of(read)
        if encoding and not may_stay_open and (why := encoding.unbounded):
            raise InputError(why)
        return read if sense == read.maximize else replace(read, maximize=sense)
    again = encode(replace(read.source.model, maximize=sense), options.limits, options.coding.presolve, may_stay_open)
    if not read.has_integers:  # its bits are the same, and it has its own names and reading of them
        return replace(read, maximize=sense, source=again.source)
    return replace(again, name=read.name, origin=read.origin)


def why_open(variables: Iterable[Variable]) -> str | None:
    variable = next(filter(is_open, variables), None)
    if variable is None:
        return None
    name, low, high, *_ = variable
    if math.isfinite(high - low):
        return f"the integer {name!r} ranges from {low:g} to {high:g}; give it tighter bounds"
    side = "upper" if math.isfinite(low) else "lower"
    return f"the integer {name!r} has no {side} bound, and the model implies none; give it one"


def _with_whole_bounds(model: Model) -> Model:
    """A variable that is fixed at 0 or 1 keeps its neuron, and a row fixes it."""
    variables = []
    rows = list(model.rows)
    for j, each in enumerate(model.variables):
        low, high = (ceil(each.low, WHOLE_WITHIN), floor(each.high, WHOLE_WITHIN)) if each.is_integer else each[1:3]
        if low > high or low == np.inf or high == -np.inf:
            kind = "whole value" if each.is_integer else "value"
            raise InputError(f"variable {each.name!r} has no {kind} from {float(each.low):g} to {float(each.high):g}")
        if low == high and low in (0, 1):
            rows.append(Row(f"{each.name} is fixed", {j: 1}, low, low))
            variables.append(Variable(each.name))
        else:
            variables.append(each._replace(low=low, high=high))
    return replace(model, variables=variables, rows=rows)


def coded_range(variable: Variable) -> tuple[Number, Number]:
    """The variable's own range, with a far end in place of a missing one."""
    low = max(variable.low, min(variable.high, 0) - OPEN_REACH) if is_open(variable) else variable.low
    high = min(variable.high, max(variable.low, 0) + OPEN_REACH) if is_open(variable) else variable.high
    return low, high


def in_bits(
    model: Model,
    reduced: Model,
    coded: dict[int, tuple[int, ...]],
    definitions: list[Definition],
    limits: Limits,
    deeds: str | None = None,
) -> Problem:
    """Whatever is added up is added exactly, and only then rounded to a float."""
    variables = reduced.variables
    n = len(reduced.variables)
    own = list(coded.values())
    low = [coded_range(each)[0] for each in variables]
    check_size(sum(map(len, own)), limits.max_neurons, "neurons")
    products = sum(len(own[i]) * len(own[j]) for i, j in reduced.products)
    check_size(products, max(limits.max_resistors, len(reduced.products)), "products of bits", "resistors")
    weights = [weight for each in own for weight in each]
    starts = np.cumsum([0, *map(len, own)])
    B = Sparse((np.array(weights, float), np.arange(len(weights)), starts), shape=(n, len(weights)))
    slopes = [reduced.costs.get(j, 0) for j in range(n)]
    for (i, j), factor in reduced.products.items() if any(low) else ():
        slopes[i] += factor * low[j]
        slopes[j] += factor * low[i]
    Q = _floats(reduced.products, (n, n), "Q")
    A = _floats(
        {(i, j): a for i, row in enumerate(reduced.rows) for j, a in row.terms.items()}, (len(reduced.rows), n), "A"
    )
    lower, upper = np.array([_shifted(row, low) for row in reduced.rows], float).reshape(-1, 2).T
    names = [
        each.name if each.is_binary else f"{each.name}:bit{k}"
        for each, bits in zip(variables, own)
        for k in range(len(bits))
    ]
    encoding = Encoding(model, reduced, tuple(zip(coded, low, own)), tuple(definitions), deeds)
    return Problem(
        c=B.T @ as_array(list(map(float, slopes)), "c", (None,)),
        Q=Sparse(B.T @ Q @ B),
        A=Sparse(A @ B).sorted_indices(),
        lower=lower,
        upper=upper,
        variables=tuple(names),
        constraints=tuple(row.name for row in reduced.rows),
        offset=float(as_array([float(reduced.objective(low))], "the objective's constant", (1,))[0]),
        maximize=model.maximize,
        name=model.name,
        structure=encoding,
        source=encoding,
    )


def _floats(entries: dict[tuple[int, int], Number], shape: tuple[int, int], name: str) -> Sparse:
    return as_sparse(from_entries(entries.items(), shape), name, shape)


def _shifted(row: Row, low: list[Number]) -> tuple[Number, Number]:
    """Its bounds once each variable counts from its lowest value. One that only rounding keeps from 0 becomes 0."""
    at_low = sum(a * low[j] for j, a in row.terms.items() if low[j])
    lower = row.lower - at_low
    upper = row.upper - at_low
    if not at_low:
        return lower, upper
    allowed = row.allowance(low)
    return (0 if abs(lower) <= allowed else lower), (0 if abs(upper) <= allowed else upper)
