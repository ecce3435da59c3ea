"""The tables that an assembler takes: what to buy, and where each part lies."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from .assembly import Assembly
from .catalogue import Product
from .placement import Placement

MOST_DESIGNATORS = 200  # in one line, at JLCPCB
# What JLCPCB's zero for a package adds to KiCad's, in degrees.
TURNS = {"SOIC-": 270, "SOT-23": 180}

Rows = list[list[object]]


def parts_list(assembly: Assembly) -> Rows:
    """A line for each product, or several for one that is used very often."""
    alike = defaultdict[Product, list[str]](list)
    for component in assembly.components:
        if component.product.order_code:
            alike[replace(component.product, model="")].append(component.reference)
    rows: Rows = [["Designator", "Quantity", "Value", "Footprint", "Manufacturer", "MPN", "Note", "Comment"]]
    for product in sorted(alike, key=lambda each: (each.prefix, each.amount, each.value)):
        note = "formed by rule; unchecked for stock" if product.by_rule else "unchecked for stock"
        bought = [product.value, product.footprint, product.manufacturer, product.order_code, note, product.comment]
        for first in range(0, len(alike[product]), MOST_DESIGNATORS):
            references = alike[product][first : first + MOST_DESIGNATORS]
            rows.append([",".join(references), len(references), *bought])
    return rows


def positions(placement: Placement) -> Rows:
    """The middle of each bought part's pads, in millimetres from the board's lower left corner."""
    rows: Rows = [["Designator", "Value", "Footprint", "Mid X", "Mid Y", "Rotation", "Layer"]]
    for component, placed in placement.placed.items():
        if component.product.order_code:
            pads = np.array([placed.at(pad.centre) for pad in placed.outline.pads])
            x, y = ((pads.min(axis=0) + pads.max(axis=0)) / 2).tolist()
            package = component.product.footprint.partition(":")[2]
            turn = 180 * placed.turned + sum(degrees for name, degrees in TURNS.items() if name in package)
            place = [round(x, 4), round(placement.height - y, 4), turn % 360, "top"]
            rows.append([component.reference, component.product.value, package, *place])
    return rows
