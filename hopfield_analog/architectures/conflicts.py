"""Which combinations of options exist. Each that does not is a `Conflict`, and the manual prints them all.

Those here hold for every architecture, and each architecture adds its own.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..core.problem import Problem
from ..errors import InputError
from ..options import Options


class Feature(NamedTuple):
    """Something that may be true of a request whose network is named."""

    label: str
    holds: Callable[[Problem, Options], object]


class Conflict(NamedTuple):
    """There is no circuit that has all of these features."""

    features: tuple[Feature, ...]
    why: str
    remedy: str

    @property
    def label(self) -> str:
        """The combination, in words."""
        first, *others = (feature.label for feature in self.features)
        return f"{first} with {' and '.join(others)}"


def chosen(name: str, *values: str) -> Feature:
    """The option has one of these values."""
    return Feature(f"--{name} {' or '.join(values)}", lambda _, options: getattr(options, name) in values)


def other_than(name: str, *values: str) -> Feature:
    """The option has none of these values."""
    return Feature(f"any --{name} but {' or '.join(values)}", lambda _, options: getattr(options, name) not in values)


def given(name: str) -> Feature:
    """The option differs from its default."""
    return Feature(f"--{name}", lambda _, options: name in options.changed())


def any_of(*names: str) -> Feature:
    """One of these options differs from its default."""
    label = " or ".join(f"--{name.replace('_', '-')}" for name in names)
    return Feature(label, lambda _, options: options.changed().keys() & set(names))


def lacking(name: str) -> Feature:
    """The option has its default."""
    return Feature(f"no --{name}", lambda _, options: name not in options.changed())


NO_OPAMPS = chosen("topology", "passive")
LAGRANGE = chosen("network", "lagrange")
HOLDS_ANSWER = chosen("readout", "held")
REAL = Feature("a real --opamp", lambda _, options: options.technology.real_opamp)
IDEAL = Feature("ideal op-amps", lambda _, options: not options.technology.real_opamp)
LEVELS = any_of("weight_bits", "min_conductance", "max_conductance")
UNUSED_CELLS = Feature(
    "its key stuck_on or off_siemens",
    lambda _, options: (cell := options.technology.cell) and (cell.stuck_on or cell.off_siemens),
)
GIVEN_WEIGHTS = Feature("a network given as W and i", lambda problem, _: problem.given)
MAXIMISED = Feature("--maximize", lambda problem, _: problem.maximize)

PRINTED = given("printed")
NOISY = Feature("--noise", lambda _, options: options.dynamics.noise)

CONFLICTS = (
    Conflict(
        (PRINTED, other_than("network", "hopfield", "projection")), "only those are equation (8)", "leave out --network"
    ),
    Conflict((PRINTED, NO_OPAMPS), "each resistor of a passive circuit adds to its leak", "leave out --topology"),
    Conflict((PRINTED, NOISY), "equation (8) has no noise", "leave out --noise"),
    Conflict((PRINTED, given("neuron")), "equation (8) has the sigmoid", "leave out --neuron"),
    Conflict((NO_OPAMPS, REAL), "a passive circuit has no op-amps", "leave out --opamp"),
    Conflict((given("neuron"), REAL), "only ideal stages fit your amplifier to an integrator", "leave out --opamp"),
    Conflict((given("neuron"), given("activation")), "the neuron is the activation", "leave out --activation"),
    Conflict(
        (chosen("activation", "tanh"), other_than("network", "hopfield", "projection")),
        "without a leak, tanh would wind up",
        "leave out --activation",
    ),
    Conflict(
        (chosen("activation", "annealed"), other_than("network", "descent", "hill-climbing")),
        "equation (17) belongs to those two",
        "give --network descent",
    ),
    Conflict(
        (REAL, chosen("activation", "annealed")),
        "real parts build no activation that steepens",
        "leave out --activation",
    ),
    Conflict((given("whole"), lacking("machine")), "only a machine has idle cells and wires", "give --machine"),
    Conflict((given("synapse"), LEVELS), "the cell's file has its range and levels", "leave that option out"),
    Conflict(
        (given("synapse"), UNUSED_CELLS),
        "only a machine has the unused cells on which those act",
        "leave those keys out, or give the cell to a --machine",
    ),
    Conflict((given("synapse"), given("standalone")), "a board has fixed resistors", "leave out --synapse"),
    Conflict(
        (given("hold"), other_than("network", "projection")), "only (19) holds variables", "give --network projection"
    ),
    Conflict((given("hold"), lacking("start")), "the start point has the values to hold", "give --start"),
    Conflict((given("standalone"), IDEAL), "a board needs real parts", "choose an --opamp, such as opa4197"),
    Conflict(
        (HOLDS_ANSWER, chosen("network", "projection")),
        "(19) has no objective to keep the best of",
        "leave out --readout",
    ),
    Conflict((GIVEN_WEIGHTS, HOLDS_ANSWER), "it has no objective to keep the best of", "leave out --readout"),
    Conflict((GIVEN_WEIGHTS, other_than("network", "hopfield")), "it runs as it is", "leave out --network"),
    Conflict((GIVEN_WEIGHTS, given("gamma")), "it runs as it is", "leave out --gamma"),
    Conflict((GIVEN_WEIGHTS, MAXIMISED), "it runs as it is", "leave out --maximize"),
)


def refuse_conflicts(problem: Problem, options: Options, own: tuple[Conflict, ...]) -> None:
    """Raise an error for the first conflict that these options are in. An architecture's `own` come first."""
    for conflict in (*own, *CONFLICTS):
        if all(feature.holds(problem, options) for feature in conflict.features):
            raise InputError(f"there is no circuit for {conflict.label}, since {conflict.why}; {conflict.remedy}")
