"""A network that the user gives as W and i of equation (8), with no constraints."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, Sparse, as_array, as_square
from ..core.problem import GivenNetwork, Origin, Problem, Terminal
from ..errors import InputError, unknown_name
from .general import cop2
from .memory import memory_weights, read_patterns, unstable_patterns

DEFAULT_TAU = 10.0
DRIVES = ("value", "ramp", "table")


def network(
    W: Any = None,
    i: Any = None,
    *,
    tau: float = DEFAULT_TAU,
    variables: Sequence[str] | None = None,
    inputs: Mapping[str, Mapping[str, Any]] | None = None,
    patterns: Any = None,
    rule: str = "projection",
    name: str = "network",
) -> Problem:
    """Give equation (8) directly, as du/dt = Wx + i + Bv - u / tau, with time in units of RC.

    Args:
        W: The weights.
        i: The biases.
        tau: The leak's time constant. Infinity leaves the leak out.
        variables: A name for each neuron.
        inputs: The terminals v, in spans, by their names. Each has its column `B`, and one of a `value`, a `ramp` from
            one value to another, or a `table` of times and values.
        patterns: In place of W and i: the patterns that a memory stores.
        rule: How it stores them, which is "hebb" or "projection".
        name: What the output calls the problem.

    Returns:
        A `Problem`, whose objective is the energy -x'Wx / 2 - (i + Bv)'x at the inputs' last values.

    Examples:
        >>> import hopfield_analog as ha
        >>> flip_flop = ha.network(W=[[0, -2], [-2, 0]], i=[1, 1])
        >>> ha.solve(flip_flop, start=[0.6, 0.4]).x
        (1, 0)
    """
    if (patterns is None) == (W is None) or (patterns is not None and i is not None):
        raise InputError("a network needs W and i, or else patterns")
    memory = None if patterns is None else read_patterns(patterns)
    if memory is not None:
        W, i = memory_weights(memory, rule)
    W = as_square(W, "W")
    i = np.zeros(len(W)) if i is None else as_array(i, "i", (len(W),))
    if not (tau := float(as_array(tau, "tau", (1,), infinite=True)[0])) > 0:
        raise InputError(f"tau must be positive, not {tau:g}")
    if not isinstance(inputs or {}, Mapping):
        raise InputError("inputs must map each terminal's name to its B and its drive")
    terminals = tuple(_terminal(str(label), keys, len(W)) for label, keys in (inputs or {}).items())
    given = GivenNetwork(Sparse(W), i, tau, terminals)
    at_end = i + sum(terminal.B * terminal.values[-1] for terminal in terminals)
    notes: tuple[str, ...] = (
        () if given.has_energy else ("W is not symmetric, so the network has no energy, and may never settle",)
    )
    if memory is not None and (lost := unstable_patterns(memory, W, i, tau)):
        remedy = 'rule = "projection"' if rule == "hebb" else "a larger tau"
        notes += (f"the network does not hold the patterns {', '.join(map(repr, lost))}; {remedy} would",)
    problem = cop2(-at_end, -given.W / 2, variables=variables, name=name)
    return replace(problem, given=given, structure=memory, origin=Origin(notes=notes))


def _terminal(name: str, keys: Any, n: int) -> Terminal:
    if not isinstance(keys, Mapping):
        raise InputError(f"the input {name!r} must be a table of keys and values")
    for key in keys:
        if key not in ("B", *DRIVES):
            raise unknown_name(f"key in the input {name!r}:", key, ("B", *DRIVES))
    if "B" not in keys or len(keys) != 2:
        raise InputError(f"the input {name!r} needs B, and one of value, ramp and table")
    B = as_array(keys["B"], f"B of the input {name!r}", (n,))
    if "value" in keys:
        return Terminal(name, B, as_array(keys["value"], f"the value of {name!r}", (1,)).repeat(2))
    if "ramp" in keys:
        return Terminal(name, B, as_array(keys["ramp"], f"the ramp of {name!r}", (2,)))
    table: Array = as_array(keys["table"], f"the table of {name!r}", (None, 2))
    if table[0, 0] < 0 or (np.diff(table[:, 0]) <= 0).any():
        raise InputError(f"the times in the table of {name!r} must rise, from 0 or later")
    return Terminal(name, B, table[:, 1], table[:, 0])
