"""Associative memory: patterns stored as the stable states of a network."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, as_array
from ..errors import InputError, unknown_name

RULES = ("hebb", "projection")
LEAST_HOLD = 0.25  # five times what the usual leak takes away
PIXELS = {"#": 1, "1": 1, ".": 0, "0": 0}


@dataclass(frozen=True, eq=False)
class Memory:
    """The stored patterns, and the width of their pictures."""

    names: tuple[str, ...]
    patterns: Array
    """A row of 0s and 1s for each."""
    width: int
    """How many pixels make one row of a picture."""

    @property
    def undecided(self) -> dict[str, Any]:
        """The answer of a run whose outputs did not come to rest."""
        return {"state": "undecided", "pattern": None}

    def answer(self, x: Array) -> dict[str, Any]:
        """Which pattern x is, if any."""
        recalled = [name for name, pattern in zip(self.names, self.patterns) if (pattern == x).all()]
        return {"state": "recalled" if recalled else "spurious", "pattern": recalled[0] if recalled else None}


def read_patterns(given: Any) -> Memory:
    """A matrix with a row for each pattern, or names with each one's bits or its picture as rows of # and ."""
    if not isinstance(given, Mapping):
        given = {str(k + 1): row for k, row in enumerate(as_array(given, "patterns", (None, None)))}
    pictures = [_picture(str(name), pattern) for name, pattern in given.items()]
    if not pictures or len({picture.size for picture in pictures}) > 1:
        raise InputError("there must be at least one pattern, and all must be of the same size")
    patterns = np.array([picture.ravel() for picture in pictures])
    if not (np.isin(patterns, (0, 1)).all() or np.isin(patterns, (-1, 1)).all()):
        raise InputError("patterns must hold 0 and 1, or -1 and 1")
    return Memory(tuple(map(str, given)), (patterns > 0).astype(float), pictures[0].shape[1])


def memory_weights(memory: Memory, rule: str) -> tuple[Array, Array]:
    """W and i that give the force J s, for the spins s = 2x - 1."""
    if rule not in RULES:
        raise unknown_name("rule", rule, RULES)
    spins = 2 * memory.patterns.T - 1
    J = spins @ spins.T / len(spins) if rule == "hebb" else spins @ np.linalg.pinv(spins)
    # Without its diagonal, the projection holds each pixel with the force 1 - J_ii. That is nothing for a pixel in
    # which two patterns alone differ, so such a pixel keeps enough self-feedback to stay as the cue has it.
    np.fill_diagonal(J, 0 if rule == "hebb" else np.maximum(LEAST_HOLD - (1 - J.diagonal()), 0))
    J = ((J + J.T) / 2).round(9)
    return 2 * J, -J.sum(axis=1)


def unstable_patterns(memory: Memory, W: Array, i: Array, tau: float) -> list[str]:
    """The patterns at which the network would not stay."""
    holds = (memory.patterns @ W.T + i) * (2 * memory.patterns - 1)
    return [name for name, hold in zip(memory.names, holds) if hold.min() < 0.5 / tau]


def _picture(name: str, pattern: Any) -> Array:
    rows = pattern.split() if isinstance(pattern, str) else pattern
    if isinstance(rows, list | tuple) and all(isinstance(row, str) for row in rows):
        if unknown := set("".join(rows)) - set(PIXELS):
            raise InputError(f"the pattern {name!r} holds {min(unknown)!r}; draw it with # and .")
        rows = [[PIXELS[pixel] for pixel in row] for row in rows]
    return as_array(rows, f"the pattern {name!r}", (None, None))
