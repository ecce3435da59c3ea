"""The solvers that need no circuit. A new one is a function, a row in SOFTWARE, and a name in the options' SOLVERS."""

import pkgutil
from typing import NamedTuple

import numpy as np

from ..architectures.planning import NO_INTEGERS, unused_by_circuit
from ..core.problem import Problem
from ..options import LIMITS, OPTION_NAMES, Options
from ..problems.hubs import Hubs
from ..runs.result import Run, scored

CIRCUITS_OWN = {"network", "anneal", "start", "hold", "readout"}
"""The options that `sonn` sets for itself where a circuit is its stage."""


class Method(NamedTuple):
    """A software solver, which is loaded when it is used."""

    function: str
    """Where it is, from this package. It takes a problem, options and a seed, and gives a run."""
    options: tuple[str, ...] = ()
    """The options that it uses, besides `presolve` and the limits."""
    is_compiled: bool = False
    """Whether numba compiles it, which must not count as its time."""

    def run(self, problem: Problem, options: Options, seed: int) -> Run:
        """One seed's run."""
        run: Run = pkgutil.resolve_name(f"{__package__}.{self.function}")(problem, options, seed)
        return run


SOFTWARE = {
    "hn": Method("paper.projected_descent:steepest_descent", ("start", "printed"), is_compiled=True),
    "hchn": Method("paper.projected_descent:hill_climb", ("start", "printed", "effort"), is_compiled=True),
    "sonn": Method("paper.sonn:self_organise", ("printed", "effort", "sonn_stage"), is_compiled=True),
    "sa": Method("paper.annealing:anneal", ("effort",), is_compiled=True),
    "local": Method("paper.local:minimise_locally", ("start",)),
    "exact": Method("software:_exactly"),
    "presolve": Method("software:_as_presolved"),
}


def unused_options(problem: Problem, options: Options, solver: str) -> dict[str, str]:
    """The options that have no effect with this solver, each with its cause. A circuit's network must be named."""
    if solver not in SOFTWARE:
        return unused_by_circuit(problem, options)
    unused = {} if problem.has_integers else {"presolve": NO_INTEGERS}
    if solver == "sonn" and options.software.sonn_stage != "software":
        return unused | dict.fromkeys(CIRCUITS_OWN, "it sets that for its own stage")
    others = set(OPTION_NAMES) - {"presolve", *LIMITS, *SOFTWARE[solver].options}
    return unused | dict.fromkeys(others, "it is a software method with no such setting")


def is_the_papers(problem: Problem) -> bool:
    """Whether it is COP1 or a hub problem, for which the paper has moves of its own."""
    return problem.demands is not None or isinstance(problem.structure, Hubs)


def _exactly(problem: Problem, options: Options, seed: int) -> Run:
    from .exact.solve import solve_exactly

    return solve_exactly(problem, options.limits, seed)


def _as_presolved(problem: Problem, options: Options, seed: int) -> Run:
    return scored(problem, seed, np.zeros(0), proven=True)
