"""The stray capacitance of each summing node, estimated from its copper and its pins.

The figures are for tracks of 0.2 mm, on the usual four layers of FR-4 whose outer pairs are 0.2 mm apart.
"""

import math
from collections import Counter

import numpy as np

from .assembly import Assembly
from .catalogue import GND
from .layout import Layout
from .placement import GRID
from .routing import BACK, FRONT, INNER

TO_GROUND_PER_MM = {FRONT: 0.075e-12, INNER: 0.055e-12, BACK: 0.04e-12}
SIDE_BY_SIDE_PER_MM = 0.012e-12
STACKED_PER_MM = 0.06e-12
PAD_PER_SQUARE_MM = 0.2e-12
PER_VIA = 0.3e-12
SMALLEST_COUPLING = 0.05e-12  # smaller ones are counted to ground

Strays = dict[tuple[str, str], float]
"""Farads between a summing node and another net."""


def estimate_strays(assembly: Assembly, layout: Layout | None, summing: list[str]) -> Strays:
    """Without a layout, only the pins count."""
    strays = {(net, GND): sum(each.product.pin_farads for each, _ in assembly.nets[net]) for net in summing}
    if layout is None:
        return strays
    routing = layout.routing
    copper = [(t.net, TO_GROUND_PER_MM[t.layer] * math.dist(t.start, t.end)) for t in routing.tracks]
    copper += [(net, PER_VIA) for net, _ in routing.vias]
    for component, placed in layout.placement.placed.items():
        copper += [
            (component.pins.get(p.number, ""), PAD_PER_SQUARE_MM * math.prod(p.size)) for p in placed.outline.pads
        ]
    for net, farads in copper:
        if (net, GND) in strays:
            strays[net, GND] += farads
    for pair, farads in _couplings(layout).items():
        for net, other in (pair, pair[::-1]):
            if (net, GND) in strays:
                key = (net, other if farads >= SMALLEST_COUPLING else GND)
                strays[key] = strays.get(key, 0.0) + farads
                break
    return strays


def totals(strays: Strays) -> dict[str, float]:
    """The whole stray capacitance of each summing node."""
    sums = {net: 0.0 for net, _ in strays}
    for pair, farads in strays.items():
        for net in set(pair) & sums.keys():
            sums[net] += farads
    return {net: float(f"{farads:.3g}") for net, farads in sums.items()}


def _couplings(layout: Layout) -> dict[tuple[str, str], float]:
    grid = layout.routing.net_at
    names = ["", *layout.routing.nets]
    farads: dict[tuple[str, str], float] = {}
    for first, second, per_mm in (
        (grid[:, 1:], grid[:, :-1], SIDE_BY_SIDE_PER_MM),
        (grid[:, :, 1:], grid[:, :, :-1], SIDE_BY_SIDE_PER_MM),
        (grid[INNER], grid[BACK], STACKED_PER_MM),
    ):
        coupled = (first != second) & (first > 0) & (second > 0)
        pairs = np.sort(np.column_stack([first[coupled], second[coupled]]), axis=1)
        for (a, b), squares in Counter(map(tuple, pairs.tolist())).items():
            farads[names[a], names[b]] = farads.get((names[a], names[b]), 0.0) + squares * GRID * per_mm
    return farads
