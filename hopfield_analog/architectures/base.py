"""The type of an architecture: all that the rest of the package asks of a kind of circuit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..circuit.build import Build
from ..circuit.plan import Plan
from ..compiled.program import equation_of, simulate_ode
from ..core.circuit import Circuit, Sizing
from ..core.compare import start_errors, window_errors
from ..core.ideal import RC_SECONDS, UNIT_OHMS
from ..core.kit import Kit
from ..core.network import Network
from ..core.ngspice import Progress, unseen
from ..core.ode import WINDOW_TOLERANCE, Equation, check_ode_size
from ..core.problem import Problem
from ..core.rawfile import RawFile
from ..core.trace import Trace
from ..options import Options, Technology
from ..readout import readout_named
from ..runs.circuits import integrate
from .conflicts import Conflict

if TYPE_CHECKING:
    from ..devices.findings import Findings, Overload
    from ..devices.real.sizing import Demands
    from ..readout.base import Readout
    from ..report.axes import Panel


class Judgement(NamedTuple):
    """How a circuit's trace stands against its model. Errors are shares of full scale."""

    model: Trace
    """The model's whole run from its own start, at the circuit's times."""
    errors: Array
    """A row for each time, with a column for each neuron."""
    start_errors: Array
    """One for each state."""
    ideal: Trace | None = None
    """For parts that are not exact: the whole run of the network that was asked for."""
    ideal_error: float | None = None
    """The largest window error against that network."""


class ProgrammedDie(Protocol):
    """A machine's die, with one problem's conductances programmed into it."""

    def table(self, neurons: Sequence[str]) -> list[list[Any]]:
        """A heading, and a row for each cell that is programmed or stuck on. `neurons` are the network's names."""


class Picture(NamedTuple):
    """A section of the report that only one architecture has."""

    title: str
    file_name: str
    panels: list["Panel"]
    caption: str


class Architecture(ABC):
    """A kind of circuit. A new one needs only `network` and `kit`, since all else has a default."""

    conflicts: ClassVar[tuple[Conflict, ...]] = ()
    """The combinations of options that it has no circuit for, besides those that no architecture has."""
    model_name: ClassVar[str] = "solve_ivp"
    """What `compare` runs beside ngspice."""
    has_energy: ClassVar[bool] = True
    """Whether `Network.energy` says anything of how the network moves."""
    buys_resistors: ClassVar[bool] = True
    """Whether its resistors are bought parts, whose range and tolerance `check` judges. A chip's are not."""
    loads_its_amplifiers: ClassVar[bool] = False
    """Whether a user's amplifier drives the resistors itself, and so must be measured under load."""
    runs_under_conditions: ClassVar[bool] = False
    """Whether it is made once, and then run at any corner and on any supply. Otherwise it is sized for its corner."""
    energy_leaves_out: ClassVar[str] = ""
    """What the figures of `energies` do not count."""

    # From a problem to a circuit

    @abstractmethod
    def network(self, problem: Problem, plan: Plan) -> Network:
        """The equation for this problem."""

    @abstractmethod
    def kit(self, build: Build, technology: Technology) -> Kit:
        """The parts for the build's network. `technology` is the build's own, or that with another R0."""

    def standalone(self, network: Network) -> Network:
        """The network as a circuit with no outside signals can make it."""
        return network

    def has_exact_neurons(self, build: Build) -> bool:
        """Whether the amplifiers are just what the network asks for."""
        transfer = build.plan.transfer
        return not build.kit.opamp.figures and (transfer is None or transfer.samples is None)

    @property
    def demands(self) -> "Demands":
        """What it asks of real op-amps."""
        from ..devices.real.sizing import Demands

        return Demands()

    def machine_die(self, build: Build) -> "ProgrammedDie | None":
        """For a programmable machine: the die that the problem is loaded on."""
        return None

    # Options

    def implied_options(self, options: Options) -> Options:
        """The given options, with any that follow from them."""
        return options

    def default_readout(self, options: Options) -> str:
        """The read-out, where the user names none."""
        return "final"

    def readout(self, problem: Problem, options: Options) -> "Readout":
        """The read-out that these options ask for."""
        return readout_named(options.periphery.readout or self.default_readout(options))

    def measure(self, options: Options) -> object:
        """What it needs ngspice to measure of its parts. Without anything, a user's neuron gets the usual bench."""
        return None

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        """The options that have no effect on this circuit, each with the cause in words."""
        return {}

    def problem_warnings(self, problem: Problem, options: Options) -> list[str]:
        """What is known against this architecture for this problem. It raises an error for what must not be built."""
        return []

    def model_warnings(self, build: Build) -> list[str]:
        """What the model cannot follow of this circuit."""
        return []

    def other_way(self, options: Options) -> str:
        """What to try after a poor answer, in words."""
        return f"a larger {'--duration' if options.dynamics.duration else '--effort'} or more --runs"

    # Runs

    def comes_to_rest(self, network: Network) -> bool:
        """Whether the outputs are meant to stand still at the end of a run."""
        return True

    def row_shifts(self, build: Build, x: Array) -> Array:
        """How far this board's errors move each constraint at x, in units of x."""
        return np.zeros(len(build.network.rows))

    def estimated_joules(self, build: Build, trace: Trace) -> float | None:
        """What the supplies would have given over a run of the model; None where there is no estimate."""
        return None

    def idle_joules(self, build: Build, seconds: float) -> float:
        """What the parts that the netlist leaves out take, in a run of this length."""
        return 0.0

    # The comparison

    def check_comparable(self, network: Network) -> None:
        """Refuse a network that is too large for `judge`."""
        check_ode_size(network)

    def judge(self, build: Build, circuit: Trace, first_row: int, progress: Progress) -> Judgement:
        """ngspice's trace against the model, from this row on."""
        timeout = build.limits.timeout
        is_sampled = circuit.bits is not None
        model = integrate(simulate_ode, build, build.as_built, circuit.time, is_sampled)
        equation = equation_of(build.as_built, timeout, WINDOW_TOLERANCE)
        errors = self.window_errors(equation, circuit, first_row, progress)
        judgement = Judgement(model, errors, self.start_errors(equation, circuit, model, first_row))
        if build.is_exact:
            return judgement
        ideal_errors = self.window_errors(equation_of(build.wanted, timeout, WINDOW_TOLERANCE), circuit, first_row)
        ideal = integrate(simulate_ode, build, build.wanted, circuit.time, is_sampled)
        return judgement._replace(ideal=ideal, ideal_error=float(ideal_errors.max()))

    def window_errors(self, equation: Equation, circuit: Trace, first_row: int, progress: Progress = unseen) -> Array:
        """Each output's error at each time, where the model restarts from the circuit in short windows."""
        return window_errors(equation, circuit, first_row, progress=progress)

    def start_errors(self, equation: Equation, circuit: Trace, model: Trace, first_row: int) -> Array:
        """Each state's error at the start."""
        return start_errors(equation, circuit, model, first_row)

    # The checks

    def overload(self, build: Build) -> "Overload | None":
        """None unless a user's amplifiers are loaded too heavily."""
        return None

    def findings(self, build: Build, trace: Trace) -> "Findings":
        """The rules of `check` that only this architecture has."""
        yield from ()

    def energies(self, build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
        """The parts of a run's energy in joules, by their names, where it can be split."""
        return {}

    def areas(self, build: Build) -> dict[str, float]:
        """For a chip: an estimate of each part's area in square millimetres, by their names."""
        return {}

    def infeasibility_hint(self, build: Build) -> str:
        """A further cause to name where a run ends infeasible."""
        return ""

    # The report

    def row_noun(self, network: Network) -> str:
        """What one of the network's rows is called."""
        return "independent constraint"

    def gamma_in_words(self, network: Network) -> str:
        """Its gamma, or why it has none."""
        return f"{network.gamma:g}" if network.penalty else "none"

    def weights_in_words(self, network: Network) -> str:
        """What W and i stand for."""
        return "as the resistors stand for them"

    def legible_time(self, network: Network) -> float:
        """How much of a run a plot of its outputs should show, in units of RC."""
        return np.inf

    def schematics(self, circuit: Circuit) -> list["Panel"]:
        """Drawings of its neurons, where those are not op-amp integrators."""
        return []

    def pictures(self, build: Build) -> list[Picture]:
        """Further sections of the report."""
        return []


def ideal_sizing(technology: Technology, rc_seconds: float = RC_SECONDS, unit_ohms: float = UNIT_OHMS) -> Sizing:
    """The sizes that the options ask for, and otherwise this RC, this R0 and a span of 1 V."""
    return Sizing(
        rc_seconds=technology.rc or rc_seconds,
        unit_ohms=technology.resistance or unit_ohms,
        span_volts=technology.span or 1.0,
        constraint_gain=technology.constraint_gain or 1.0,
        celsius=technology.temperature,
    )


def unused_without_opamps(has_own_amplifier: bool) -> dict[str, str]:
    """The options that no circuit without op-amps uses, each with the cause in words."""
    unused = dict.fromkeys(("anneal", "noise"), "it has no schedule and no sources of noise")
    unused["tau"] = "its leak is the sum of its own resistors"
    unused["activation"] = "its amplifiers are its activation"
    unused["constraint_gain"] = "it has no constraint amplifiers"
    if has_own_amplifier:
        unused |= dict.fromkeys(("span", "gain"), "your neuron has its own swing and gain")
    return unused
