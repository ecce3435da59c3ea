"""A placed and routed board, as small as can be routed."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .assembly import Assembly
from .placement import Lattice, NoRoom, Outline, Placement, place
from .routing import Router, Routing

LARGEST_MM = (400, 500)  # what board houses commonly make
FILLS = (0.85, 0.72, 0.6, 0.48, 0.36)  # the share of the slots that hold parts, tried in turn


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the parts and the copper lie."""

    placement: Placement
    routing: Routing


class TooLarge(Exception):
    """No board that is commonly made holds this circuit."""


def lay_out(assembly: Assembly, outline_of: Callable[[str], Outline], first: list[str], wide: set[str]) -> Layout:
    """The nets in `first` get the shortest tracks, and those in `wide` carry current."""
    nets = list(dict.fromkeys([*first, *sorted(assembly.nets, key=lambda net: len(assembly.nets[net]))]))
    for lattice in _lattices(assembly, outline_of):
        with contextlib.suppress(NoRoom):
            placement = place(assembly, lattice, first)
            if routing := Router(placement, nets, wide).route():
                return Layout(placement, routing)
    raise TooLarge(f"its tracks do not fit on four layers of {lattice.width:.0f} x {lattice.height:.0f} mm")


def _lattices(assembly: Assembly, outline_of: Callable[[str], Outline]) -> Iterator[Lattice]:
    """Ever roomier ones, up to the largest board."""
    for fill in FILLS:
        lattice = Lattice(assembly, outline_of, fill, LARGEST_MM[0])
        if lattice.height <= LARGEST_MM[1]:
            yield lattice
        elif fill == FILLS[0]:
            raise TooLarge(
                f"the board would be {lattice.width:.0f} x {lattice.height:.0f} mm, and board houses commonly stop at "
                f"{LARGEST_MM[0]} x {LARGEST_MM[1]} mm"
            )
        else:
            yield Lattice(assembly, outline_of, fill, *LARGEST_MM)
            return
