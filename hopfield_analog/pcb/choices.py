"""The options that make a circuit buildable, and the refusals of those that do not."""

from dataclasses import dataclass
from typing import Any

from ..architectures.choice import choose_network, penalty_options
from ..core.circuit import Circuit
from ..core.parts import Kind
from ..core.problem import Problem
from ..core.wiring import INPUT_SOURCES
from ..devices.real.sizing import LOGIC_RAIL_VOLTS
from ..errors import InputError
from ..options import Options, as_flags
from .catalogue import PRECISE_TOLERANCE, REFERENCE_VOLTS, USUAL_TOLERANCE

LOWEST_SUPPLY_VOLTS, HIGHEST_SUPPLY_VOLTS = 6.0, 15.0  # for the regulator, and well under the reference's 18 V
REGULATOR_WATTS, LED_AMPS = 0.4, 1e-3  # an estimate of what a SOT-23-5 sheds, and each lit LED's current
# Nothing bounds the forces of a network without lagrange's latch, so its clamps are slowed and not damped.
SHORTEST_RC_SECONDS = 22e-6


@dataclass(frozen=True)
class Choice:
    """An option that `board` set, and why."""

    option: str
    value: Any
    reason: str

    @property
    def flags(self) -> list[str]:
        """The choice as the words of a command line."""
        return as_flags(self.option, self.value)


def buildable_choices(problem: Problem, options: Options) -> list[Choice]:
    """A choice for each option that was left open, and whose default cannot be built."""
    if options.technology.neuron or options.mapping.machine or options.mapping.topology == "passive":
        raise InputError("a board is built from op-amps; leave out --neuron, --machine and --topology passive")
    if options.dynamics.activation == "tanh" or options.dynamics.printed:
        raise InputError("a board has the linear activation only; leave out --activation and --printed")
    if options.technology.opamp in ("ua741", "lm358"):
        raise InputError("a board has four op-amps in each package; choose --opamp lm324, tl074 or opa4197")
    choices = []
    if options.dynamics.network == "auto":
        network, reason, _ = choose_network(problem, [options])
        choices.append(Choice("network", network, reason))
        options = chosen(options, choices)
    if options.technology.real_opamp is None:
        choices.append(Choice("opamp", "opa4197", "since ideal op-amps cannot be bought"))
    if not options.periphery.standalone:
        choices.append(Choice("standalone", True, "since a board has its own timers, references and read-out"))
    if options.dynamics.network == "lagrange" and options.periphery.readout is None:
        choices.append(Choice("readout", "held", "so that the LEDs show the best answer"))
    scores = chosen(options, choices).periphery.readout == "held"
    if options.technology.series is None and scores and options.technology.tolerance < USUAL_TOLERANCE:
        choices.append(
            Choice("series", "E192", "since the scorer needs resistors of 0.1%, which are made in these values")
        )
    elif options.technology.series is None:
        choices.append(Choice("series", "E96", "since resistors of 1% are made in these values"))
    if not options.technology.tolerance:
        ordered = PRECISE_TOLERANCE if scores or options.technology.series == "E192" else USUAL_TOLERANCE
        choices.append(Choice("tolerance", f"{100 * ordered:g}%", "since the resistors that are ordered have it"))
    elif options.technology.tolerance < PRECISE_TOLERANCE:
        raise InputError(f"the parts list has no resistors finer than {PRECISE_TOLERANCE:.1%}; raise --tolerance")
    if options.dynamics.network != "lagrange" and options.dynamics.anneal and problem.given is None:
        choices.append(Choice("anneal", False, "since annealing needs a multiplier for each neuron"))
    if options.dynamics.network != "lagrange" and options.dynamics.noise is None and problem.given is None:
        choices.append(Choice("noise", 0, "since the board has no analog noise generator"))
    return choices


def slow_enough(options: Options, circuit: Circuit) -> list[Choice]:
    """A longer RC, if it was left open and came out too short for a layout."""
    if (
        options.technology.rc is not None
        or options.dynamics.network == "lagrange"
        or circuit.sizing.rc_seconds >= SHORTEST_RC_SECONDS
    ):
        return []
    return [Choice("rc", SHORTEST_RC_SECONDS, "since stray capacitance makes a faster neuron's clamps oscillate")]


def lagrange_instead(problem: Problem, options: Options) -> list[Choice] | None:
    """For when equation (8) cannot decide without annealing; None if the options ask for that equation."""
    if (
        options.dynamics.network != "auto"
        or problem.given
        or options.dynamics.start
        or penalty_options(problem, options)
    ):
        return None
    network = Choice("network", "lagrange", "since hopfield, without annealing, did not settle at a feasible answer")
    return [network, *buildable_choices(problem, options.updated(network="lagrange"))]


def chosen(options: Options, choices: list[Choice]) -> Options:
    """The options, with these choices made."""
    return options.updated(**{choice.option: choice.value for choice in choices})


def refuse_unbuildable(circuit: Circuit) -> None:
    """Raise an error that names the remedy, if the board lacks something that this circuit needs."""
    sizing = circuit.sizing
    network = circuit.network
    if circuit.of(Kind.NOISE):
        raise InputError("the board has no analog noise generator; give --noise 0, or --network lagrange")
    for part in circuit.parts(Kind.MULTIPLIER, Kind.WAVEFORM, Kind.NOISE):
        if part.role != INPUT_SOURCES:
            raise InputError(
                f"the {network.kind} network needs the {part.device.kind.value} {part.name}, which the board lacks; "
                "give --network lagrange, or --network hopfield with --no-anneal"
            )
    if network.pinned.any():
        raise InputError("the board cannot hold a variable; leave out --hold")
    if not LOWEST_SUPPLY_VOLTS <= sizing.supply_volts <= HIGHEST_SUPPLY_VOLTS:
        raise InputError(
            f"the board's regulator and reference need +-{LOWEST_SUPPLY_VOLTS:g} to +-{HIGHEST_SUPPLY_VOLTS:g} V, not "
            f"+-{sizing.supply_volts:g} V; change --supply, with an --opamp such as opa4197 that allows it"
        )
    if sizing.span_volts > REFERENCE_VOLTS:
        raise InputError(f"the board's reference is {REFERENCE_VOLTS:g} V; lower --span to that")


def heat_findings(circuit: Circuit) -> list[str]:
    """A finding if the LEDs, all lit, would overheat the logic's regulator."""
    watts = (circuit.sizing.supply_volts - LOGIC_RAIL_VOLTS) * LED_AMPS * len(circuit.outputs)
    if watts <= REGULATOR_WATTS:
        return []
    return [f"heat: with every LED lit, the 5 V regulator would shed {watts:.2g} W; lower --supply"]
