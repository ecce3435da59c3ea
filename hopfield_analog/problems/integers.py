"""A model with general integers: presolved if that helps, and then coded in bits."""

import contextlib
import math

from ..core.options import Limits
from ..core.problem import Problem
from ..core.written import Model, Number, Variable, is_open
from ..errors import InputError
from .encoding import coded_range, in_bits, why_open
from .presolve.bounds import tighten_general_integers
from .presolve.reduction import Infeasible, Reduction
from .presolve.relaxation import bound_by_relaxation
from .presolve.steps import described, presolve

LEAST_HEAVY_BITS = 6  # into which the range of a finely coded integer is cut


def encode_integers(model: Model, limits: Limits, presolved: bool, may_stay_open: bool) -> Problem:
    """The 0-1 problem of a model whose variables are not all binary. The arguments are those of `encode`."""
    if not presolved:
        return _as_written(model, limits, None, may_stay_open)
    work = Reduction(model, limits.timeout)
    order = _with_spins_as_bits(work)
    tighten_general_integers(work)
    before = dict(work.variables)
    try:
        presolve(work)
    except Infeasible as row:
        with contextlib.suppress(InputError):  # where it can be coded, each solver says so in its own way
            return _as_written(model, limits, "", may_stay_open)
        raise InputError(f"the constraints are inconsistent: with the others, no values meet {str(row)!r}") from None
    _refuse_continuous(work, "no equality defines it, and it need not be whole at an optimum; ")
    _refuse_open(work, may_stay_open)
    if not (deeds := described(work, before)) and any(each.low < each.high for each in before.values()):
        return _as_written(model, limits, "", may_stay_open)
    own = {j: _presolved_weights(work, j) for j in order if j in work.variables}
    bits = sum(map(len, own.values()))
    left = f"{bits:,} bit{'s' * (bits > 1)}" if bits else "nothing for a circuit to decide"
    deeds = f"{deeds or 'found every variable fixed'}; that leaves {left}"
    return in_bits(model, work.reduced(list(own)), own, work.definitions, limits, deeds)


def _as_written(model: Model, limits: Limits, deeds: str | None, may_stay_open: bool) -> Problem:
    """Every variable has its bits, though no more of them than the rows leave it use for."""
    work = Reduction(model, limits.timeout)
    order = _with_spins_as_bits(work)
    _refuse_continuous(work, "")
    given = dict(work.variables)
    tighten_general_integers(work)
    try:
        bound_by_relaxation(work, lambda j: is_open(work.variables[j]), settle=lambda _: None)
    except Infeasible:  # no point meets the rows, so any range will do
        for j, each in list(work.variables.items()):
            if is_open(each):
                inside = min(max(0, each.low), each.high)
                work.set_bounds(j, inside, min(inside + 1, each.high))
    _refuse_open(work, may_stay_open)
    _keep_one_choice(work, given)
    own = {j: _weights(work.variables[j]) for j in order}
    return in_bits(model, work.reduced(order), own, work.definitions, limits, deeds)


def _refuse_open(work: Reduction, may_stay_open: bool) -> None:
    is_linear = not any(work.products.values())
    if (why := why_open(work.variables.values())) and not (may_stay_open and is_linear):
        raise InputError(why)


def _refuse_continuous(work: Reduction, why: str) -> None:
    for name, low, high, *_ in (each for each in work.variables.values() if not each.is_integer):
        raise InputError(
            f"variable {name!r} is not binary or an integer: it is continuous from {float(low):g} to {float(high):g}; "
            f"{why}declare it binary, or an integer with bounds"
        )


def _with_spins_as_bits(work: Reduction) -> list[int]:
    """Gives the variables that then stand for the user's, in the user's order."""
    order = list(work.variables)
    for j in [j for j, each in work.variables.items() if each.is_spin]:
        order[j] = work.add_variable(Variable(f"{work.variables[j].name}:bit0"))
        work.replace(j, {order[j]: 2}, -1)
    return order


def _keep_one_choice(work: Reduction, given: dict[int, Variable]) -> None:
    """A circuit needs a neuron, so one variable keeps a second value, which the rows forbid."""
    if any(each.low < each.high for each in work.variables.values()):
        return
    for j in (j for j, each in given.items() if each.low < each.high):
        value = work.variables[j].low
        return work.set_bounds(j, *((value, value + 1) if value < given[j].high else (value - 1, value)))
    raise InputError("every variable is fixed, so there is nothing to solve")


def _presolved_weights(work: Reduction, j: int) -> tuple[int, ...]:
    """What only the objective bounds usually ends far under that bound, where heavy bits would stand in the way."""
    each = work.variables[j]
    if j not in work.bounded_by_objective or work.is_switched(j) or is_open(each):
        return _weights(each)
    return _weights(each, heaviest=max((each.high - each.low) // LEAST_HEAVY_BITS, 2))


def _weights(variable: Variable, heaviest: Number = math.inf) -> tuple[int, ...]:
    low, high = coded_range(variable)
    weights = []
    left = high - low
    weight = 1
    while left:
        weights.append(min(weight, left))
        left -= weights[-1]
        weight *= 2 if 2 * weight <= heaviest else 1
    return tuple(weights)
