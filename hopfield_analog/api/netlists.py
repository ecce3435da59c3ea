"""A problem's network and its netlist, as Python calls."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

from ..architectures.base import ProgrammedDie
from ..arrays import as_count, one_thread
from ..circuit.plan import Plan
from ..circuit.portable import as_portable, portable_text
from ..circuit.record import netlist_of, record_of
from ..circuit.subcircuit import subcircuit_text
from ..core.circuit import Circuit
from ..core.netlist import TITLE
from ..core.network import Network
from ..errors import give_warnings
from ..keywords import ProblemKeywords
from .arguments import ProblemLike, as_design
from .requests import Request, request


@dataclass(frozen=True, eq=False, repr=False)
class Netlist:
    """A circuit, and its text for ngspice."""

    text: str
    circuit: Circuit
    plan: Plan
    network: Network
    """The equation that the circuit obeys, which `compile_network` gives too."""
    warnings: tuple[str, ...] = ()
    loaded: ProgrammedDie | None = None
    """For a machine: its die and its configuration."""

    @cached_property
    def pyspice(self) -> Any:
        """The netlist's elements, as a PySpice Circuit."""
        from ..circuit.pyspice_circuit import as_pyspice

        return as_pyspice(self.circuit, TITLE)

    def __repr__(self) -> str:
        return f"<Netlist of {self.circuit!r}>"


def compile_network(problem: ProblemLike, *, seed: int = 0, **options: Unpack[ProblemKeywords]) -> Network:
    """The network that `netlist` builds from the same arguments, with that seed's start, noise and parts' errors.

    `network="hopfield"` gives the energy (11) for any problem.
    """
    design = as_design(problem, options, solver=None)
    asked = Request(design, as_count(seed, "seed", 0))
    build = asked.build()
    give_warnings(asked.warnings(build))
    with one_thread():
        return build.as_built


def netlist(
    problem: ProblemLike,
    *,
    seed: int = 0,
    subcircuit: bool = False,
    portable: bool = False,
    **options: Unpack[ProblemKeywords],
) -> Netlist:
    """The very circuit that `solve` simulates for this seed, as a whole deck.

    `subcircuit` writes a .subckt with named pins instead, and `portable` uses only elements that every SPICE has.
    """
    asked = request(problem, options, seed)
    build = asked.build()
    record = record_of(build)
    with one_thread():
        if subcircuit:
            text = subcircuit_text(as_portable(build.circuit) if portable else build.circuit, record)
        else:
            text = portable_text(build.circuit, record) if portable else netlist_of(build)
    give_warnings(asked.warnings(build))
    return Netlist(
        text, build.circuit, build.plan, build.as_built, asked.warnings(build), build.architecture.machine_die(build)
    )
