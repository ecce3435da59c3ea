"""Which network `auto` stands for, and why."""

from ..network.suitability import why_penalty_fails, why_slacks_fail
from ..options import Options
from ..problems.model import Problem

# These shape equation (8) or its circuit, so giving one asks for that network.
PENALTY_OPTIONS = ("gamma", "activation", "anneal", "hold", "topology", "constraint_gain")


def choose_network(problem: Problem, options: Options) -> tuple[Options, str]:
    """The options with their network decided, and the reason in words. No network at all counts as `auto`."""
    if not options.leaves_network_open:
        return options, "as asked"
    kept = options.updated(network="hopfield") if options.names_network else options
    if (fault := _fault(problem, options)) is None:
        return kept, "the default"
    if given := _penalty_options(problem, options):
        return kept, f"since the option {given[0]} belongs to it"
    return options.updated(network="lagrange"), f"since {fault}"


def without_auto(problem: Problem, options: Options) -> Options:
    """The options of a command that keeps `hopfield`, unless it is told to choose."""
    return choose_network(problem, options)[0] if options.network == "auto" else options


def suggestions(problem: Problem, options: Options) -> list[str]:
    """For a command that keeps `hopfield` on a problem that it does not suit."""
    if options.names_network or options.topology == "passive" or (fault := _fault(problem, options)) is None:
        return []
    remedy = "--network lagrange suits this problem"
    if not _penalty_options(problem, options):
        remedy += ", and is what solve and --network auto take"
    return [f"{fault}, so the hopfield network often fails; {remedy}"]


def _fault(problem: Problem, options: Options) -> str | None:
    return why_slacks_fail(problem) if options.recipe == 1 else why_penalty_fails(problem)


def _penalty_options(problem: Problem, options: Options) -> list[str]:
    names = (*PENALTY_OPTIONS, "noise") if options.recipe == 1 else PENALTY_OPTIONS
    given = [name for name in names if options.gives(name)]
    if options.start is not None and len(options.start) != problem.size:
        given.append("start")  # it has values for slacks
    return given
