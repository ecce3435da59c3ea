"""Which combinations of options exist. Each that does not is a row of one table, which the manual prints."""

from collections.abc import Callable
from typing import NamedTuple

from ..devices.machine import Synapse
from ..errors import InputError
from ..network.standard_form import binding_rows
from ..options import Options
from ..problems.model import Problem


class Feature(NamedTuple):
    """Something that may be true of a request whose network is named."""

    label: str
    holds: Callable[[Problem, Options], object]


class Gap(NamedTuple):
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


PASSIVE, LAGRANGE, HELD = chosen("topology", "passive"), chosen("network", "lagrange"), chosen("readout", "held")
REAL = Feature("a real --opamp", lambda _, options: options.real_opamp)
IDEAL = Feature("ideal op-amps", lambda _, options: not options.real_opamp)
ROWS = Feature("constraints", lambda problem, _: len(binding_rows(problem).kept))
MACHINE = given("machine")
CELLS = Feature(
    "inverter cells",
    lambda problem, options: options.machine or all_hold((PASSIVE, LAGRANGE, ROWS), problem, options),
)
LEVELS = any_of("weight_bits", "min_conductance", "max_conductance")
OWN_PARTS = any_of(
    "opamp", "synapse", "series", "tolerance", "resistance", "weight_bits", "min_conductance", "max_conductance"
)
UNUSED_CELLS = Feature(
    "its key stuck_on or off_siemens",
    lambda _, options: isinstance(cell := options.synapse, Synapse) and (cell.stuck_on or cell.off_siemens),
)
GIVEN = Feature("a network given as W and i", lambda problem, _: problem.given)
MAXIMISED = Feature("--maximize", lambda problem, _: problem.maximize)

# A machine's rows come first, since the remedies of some others would be refused with it.
GAPS = (
    Gap((GIVEN, MACHINE), "it keeps its own leak", "leave out --machine"),
    Gap((MACHINE, other_than("network", "lagrange")), "a machine runs that network alone", "leave out --network"),
    Gap((MACHINE, OWN_PARTS), "its file says what its parts are", "leave that option out"),
    Gap((MACHINE, any_of("activation", "hold", "standalone")), "those belong to op-amps", "leave that option out"),
    Gap((PASSIVE, REAL), "a passive circuit has no op-amps", "leave out --opamp"),
    Gap((given("neuron"), REAL), "only ideal stages fit your amplifier to an integrator", "leave out --opamp"),
    Gap((given("neuron"), given("activation")), "the neuron is the activation", "leave out --activation"),
    Gap(
        (chosen("activation", "tanh"), other_than("network", "hopfield", "projection")),
        "without a leak, tanh would wind up",
        "leave out --activation",
    ),
    Gap(
        (chosen("activation", "annealed"), other_than("network", "descent", "hill-climbing")),
        "equation (17) belongs to those two",
        "give --network descent",
    ),
    Gap((REAL, given("activation")), "real parts build the linear activation only", "leave out --activation"),
    Gap(
        (chosen("topology", "dense"), LAGRANGE),
        "that network keeps its rows out of W",
        "give --topology factored, which also overrides a design's",
    ),
    Gap(
        (PASSIVE, other_than("network", "hopfield", "lagrange")),
        "the others need integrators",
        "leave out --topology",
    ),
    Gap((given("whole"), lacking("machine")), "only a machine has idle cells and wires", "give --machine"),
    Gap((given("synapse"), LEVELS), "the cell's file has its range and levels", "leave that option out"),
    Gap(
        (given("synapse"), UNUSED_CELLS),
        "only a machine has the unused cells on which those act",
        "leave those keys out, or give the cell to a --machine",
    ),
    Gap((given("synapse"), given("standalone")), "a board has fixed resistors", "leave out --synapse"),
    Gap((given("hold"), other_than("network", "projection")), "only (19) holds variables", "give --network projection"),
    Gap((given("hold"), lacking("start")), "the start point has the values to hold", "give --start"),
    Gap((given("standalone"), IDEAL), "a board needs real parts", "choose an --opamp, such as opa4197"),
    Gap((HELD, chosen("network", "projection")), "(19) has no objective to keep the best of", "leave out --readout"),
    Gap((GIVEN, HELD), "it has no objective to keep the best of", "leave out --readout"),
    Gap((GIVEN, PASSIVE), "it keeps its own leak", "leave out --topology"),
    Gap((GIVEN, other_than("network", "hopfield")), "it runs as it is", "leave out --network"),
    Gap((GIVEN, given("gamma")), "it runs as it is", "leave out --gamma"),
    Gap((GIVEN, MAXIMISED), "it runs as it is", "leave out --maximize"),
)


def all_hold(features: tuple[Feature, ...], problem: Problem, options: Options) -> bool:
    """Whether a request has every one of these features."""
    return all(feature.holds(problem, options) for feature in features)


def refuse_gaps(problem: Problem, options: Options) -> None:
    """Raise an error for the first row of the table that these options fall in."""
    for gap in GAPS:
        if all_hold(gap.features, problem, options):
            raise InputError(f"there is no circuit for {gap.label}, since {gap.why}; {gap.remedy}")
