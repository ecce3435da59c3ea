"""What a cell provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...arrays import Array
from ...network.model import Network
from ...network.terms.term import Term
from ..deviations import Deviations
from ..model import Probe, Sizing
from ..nets import Bank
from ..parts import Role
from ..wiring import Wiring

SomeTerm = TypeVar("SomeTerm", bound=Term)

INTEGRATORS = Role("integrator", "Neurons: op-amps")
INTEGRATOR_CAPACITORS = Role("integrator capacitor", "Neurons: capacitors")


@dataclass(frozen=True, eq=False)
class Built:
    """A term as real values make it."""

    term: Term
    offset: Array | float = 0.0
    """The constant force that appears once its weights no longer match the bias that was worked out for them."""
    probe: Probe | None = None
    """Where its own states are, if it has any."""


@dataclass(frozen=True)
class Cell(Generic[SomeTerm]):
    """How one term is wired, and how to read the term that its real values make."""

    wire: Callable[[SomeTerm, Wiring], None]
    as_built: Callable[[SomeTerm, Deviations], Built]


@dataclass(frozen=True)
class NeuronCell:
    """The same for the neurons. `state` is the nets that hold u."""

    state: Bank
    wire: Callable[[Wiring], None]
    as_built: Callable[[Network, Deviations], Network]
    """Gives the network the activation, start and time constants that the parts make."""
    probe: Callable[[Network, Sizing], Probe] | None = None
    """Where u is, if it is not an integrator's output."""
