"""Resistances and capacitances as gates that can be bought."""

import math
from itertools import pairwise

import eseries

from ..devices.scatter import CAPACITOR_SERIES, nearest
from ..errors import InputError
from .assembly import Gate
from .catalogue import GND, LARGEST_FARADS, LARGEST_OHMS, LARGEST_PRECISE_OHMS, capacitor, resistor

MOST_PIECES = 11
DIVIDER_OHMS = (10e3, 100e3)


def is_usual(ohms: float) -> bool:
    """Whether resistors of 1% are made in this value."""
    return any(math.isclose(nearest(ohms, series), ohms) for series in ("E24", "E96"))


def resistance(
    ohms: float, ends: tuple[str, ...], purpose: str, name: str = "", precise: bool = False, strict: bool = False
) -> list[Gate]:
    """One resistor or, where no such value is made, several in series. A part of the circuit is already rounded.

    No precise resistor is made above a megohm. With `strict`, a larger one is a chain of them.
    """
    ohms = ohms if name else nearest(ohms)
    pieces = _pieces(ohms, LARGEST_PRECISE_OHMS, "E192") if precise and strict else _pieces(ohms, LARGEST_OHMS, "E96")
    if pieces[-1] > LARGEST_PRECISE_OHMS and not is_usual(pieces[-1]):
        below = float(eseries.find_less_than(eseries.E96, pieces[-1]))
        pieces[-1:] = [below, nearest(pieces[-1] - below)]
    if len(pieces) > MOST_PIECES:
        raise InputError(f"{name or purpose} needs {ohms:.3g} ohms, which cannot be bought; lower --resistance")
    nets = [ends[0], *(f"{ends[0]}_{ends[1]}_{k}" for k in range(1, len(pieces))), ends[1]]
    return [Gate(resistor(piece, precise), pair, purpose, name) for piece, pair in zip(pieces, pairwise(nets))]


def capacitance(farads: float, ends: tuple[str, ...], purpose: str, name: str = "") -> list[Gate]:
    """One capacitor or, above the largest of C0G, several in parallel."""
    pieces = _pieces(nearest(farads, CAPACITOR_SERIES), LARGEST_FARADS, CAPACITOR_SERIES)
    if len(pieces) > MOST_PIECES:
        raise InputError(
            f"{name or purpose} needs {farads:.2g} F, which is too much for stable capacitors; "
            "lower --rc or --effort, or choose an --opamp with less offset, such as opa4197"
        )
    if pieces[-1] < 1e-12:
        raise InputError(f"{name or purpose} needs {farads:.2g} F, which cannot be bought; raise --rc")
    return [Gate(capacitor(piece), ends, purpose, name) for piece in pieces]


def divider(share: float, top: str, middle: str, purpose: str) -> list[Gate]:
    """The pair of resistors of 0.1% that comes nearest to this share of the voltage on `top`."""
    pairs = [(ohms, nearest(ohms * share / (1 - share))) for ohms in eseries.erange(eseries.E96, *DIVIDER_OHMS)]
    upper, lower = min(pairs, key=lambda pair: abs(pair[1] / sum(pair) - share))
    return [
        *resistance(upper, (top, middle), purpose, precise=True),
        *resistance(lower, (middle, GND), purpose, precise=True),
    ]


def _pieces(amount: float, largest: float, series: str) -> list[float]:
    whole = min(math.ceil(amount / largest - 1e-6) - 1, MOST_PIECES)
    return [*[largest] * whole, nearest(amount - whole * largest, series)] if whole > 0 else [amount]
