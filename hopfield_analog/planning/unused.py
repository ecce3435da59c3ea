"""The options that a solver or a circuit has no use for. Giving one draws a warning, and varying one is refused."""

from ..devices.neurons import Neuron
from ..options import LIMITS, OPTION_NAMES, Options
from ..problems.model import Kronecker, Problem
from .combinations import IDEAL, LAGRANGE, MACHINE, PASSIVE, ROWS, Feature, all_hold, chosen, lacking, other_than

SOFTWARE_OPTIONS = {
    "hn": ("start", "printed"),
    "hchn": ("start", "printed", "effort"),
    "sonn": ("printed", "effort", "sonn_stage"),
    "sa": ("effort",),
    "local": ("start",),
    "exact": (),
}
NO_ROWS = Feature("no constraints", lambda problem, options: not ROWS.holds(problem, options))
OWN_AMPLIFIER = Feature("a neuron", lambda _, options: _neuron(options))
NO_MISMATCH = Feature("no random neuron", lambda _, options: not ((own := _neuron(options)) and own.model.is_random))
PLAIN_Q = Feature("no factors of Q", lambda problem, _: not isinstance(problem.Q, Kronecker))

UNUSED: tuple[tuple[tuple[Feature, ...], tuple[str, ...]], ...] = (
    ((LAGRANGE,), ("gamma",)),
    ((other_than("network", "hopfield"),), ("tau",)),
    ((NO_ROWS, other_than("network", "projection")), ("gamma", "constraint_gain")),
    ((chosen("topology", "dense"),), ("constraint_gain",)),
    ((chosen("topology", "dense"), NO_ROWS, PLAIN_Q), ("topology",)),
    ((chosen("network", "projection"),), ("anneal",)),
    ((PASSIVE,), ("tau", "anneal", "noise", "activation", "constraint_gain")),
    ((MACHINE,), ("anneal", "noise", "activation", "constraint_gain")),
    ((OWN_AMPLIFIER, Feature("no integrator", lambda _, o: o.machine or o.topology == "passive")), ("span", "gain")),
    ((other_than("topology", "passive"), lacking("machine"), other_than("activation", "tanh")), ("gain",)),
    ((IDEAL,), ("supply",)),
    ((IDEAL, Feature("no neuron", lambda _, options: not _neuron(options))), ("temperature",)),
    ((IDEAL, NO_MISMATCH, lacking("tolerance"), lacking("machine"), lacking("synapse")), ("parts_seed",)),
)


def _neuron(options: Options) -> Neuron | None:
    own = options.neuron or getattr(options.machine, "neuron", None)
    return own if isinstance(own, Neuron) else None


def unused_options(problem: Problem, options: Options, solver: str) -> set[str]:
    """The options that have no effect. With a circuit, these options name their network."""
    unused = set() if problem.has_integers else {"presolve"}
    if solver == "sonn" and options.sonn_stage != "software":
        return unused | {"network", "anneal", "start", "hold", "readout"}
    if solver in SOFTWARE_OPTIONS:
        return unused | set(OPTION_NAMES) - {"presolve", *LIMITS, *SOFTWARE_OPTIONS[solver]}
    unused |= {"printed", "sonn_stage"}
    for features, names in UNUSED:
        if all_hold(features, problem, options):
            unused.update(names)
    return unused


def unused_warnings(problem: Problem, options: Options, solver: str) -> list[str]:
    """A warning for any of those that were given."""
    unused = sorted(unused_options(problem, options, solver) & options.changed().keys())
    noun = "options" if len(unused) > 1 else "option"
    user = solver if solver in SOFTWARE_OPTIONS else f"this {options.network} circuit"
    return [f"{user} does not use the {noun} {', '.join(unused)}"] if unused else []
