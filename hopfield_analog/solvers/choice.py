"""Which network `solve` runs when none is named, and why."""

from ..network.standard_form import why_penalty_fails
from ..options import Options
from ..problems.model import Problem

# These shape equation (8) or its circuit, so giving one asks for that network.
PENALTY_OPTIONS = ("gamma", "activation", "anneal", "noise", "hold", "topology", "constraint_gain")


def choose_network(problem: Problem, options: Options) -> tuple[Options, str]:
    """The options with their network decided, and the reason in words."""
    if options.names_network:
        return options, "as asked"
    reason = why_penalty_fails(problem)
    if reason is None:
        return options, "the default"
    given = [name for name in PENALTY_OPTIONS if options.gives(name)]
    if options.start is not None and len(options.start) != problem.size:
        given.append("start")  # it has values for slacks
    if given:
        return options, f"since the option {given[0]} belongs to it"
    return options.updated(network="lagrange"), f"since {reason}"


def suggestions(problem: Problem, options: Options) -> list[str]:
    """For a command that keeps `hopfield` on a problem that it does not suit."""
    if options.names_network or (reason := why_penalty_fails(problem)) is None:
        return []
    return [f"{reason}, so the hopfield network often ends infeasible; --network lagrange suits this problem"]
