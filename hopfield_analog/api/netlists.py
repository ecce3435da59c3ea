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
    """The SPICE text."""
    circuit: Circuit
    """The list of parts, which the plots take. Its `sizing` has `rc_seconds`, `unit_ohms` and `span_volts`."""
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
    """Work out the equation of the circuit that `netlist` builds from the same arguments.

    `network="hopfield"` gives the energy (11) for any problem.

    Args:
        problem: A `Problem`, a `Design`, the path of a file, or a built-in such as "cars:n=20".
        seed: The seed of the run's start, its noise and its parts' errors.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Network`, with the weights `W`, the biases `i`, and `rhs`, which is the whole equation of that seed.

    Examples:
        >>> import hopfield_analog as ha
        >>> lunch = ha.cop2(c=[3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
        >>> network = ha.compile_network(lunch, printed=True, gamma=300)
        >>> network.i.round().tolist()
        [97.0, 99.0, 98.0]
        >>> from scipy.integrate import solve_ivp
        >>> solution = solve_ivp(network.rhs, (0, network.duration), network.start_state, method="LSODA")
        >>> network.outputs(solution.y[:, -1]).round().tolist()
        [0.0, 1.0, 0.0]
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
    """Write the very circuit that `solve` simulates for a seed, as SPICE text.

    Args:
        problem: A `Problem`, a `Design`, the path of a file, or a built-in such as "cars:n=20".
        seed: The seed of the run's start, its noise and its parts' errors.
        subcircuit: Whether to write a .subckt with named pins, and not a whole deck.
        portable: Whether to use only the elements that every SPICE has.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Netlist`, with its `text`, its `circuit` and its `network`.

    Examples:
        >>> import hopfield_analog as ha
        >>> lunch = ha.cop2(c=[3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
        >>> text = ha.netlist(lunch, gamma=300, topology="dense").text
        >>> [line for line in text.splitlines() if line.startswith("Rx1_s0")]
        ['Rx1_s0 x1 s0 1000.0']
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
