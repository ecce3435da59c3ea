"""One result type for every solver. An objective and a verdict are always recomputed from x."""

import operator
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..circuit.plan import Plan, options_as_json
from ..circuit.readback import Difference
from ..core.problem import Problem, RestingStructure
from ..core.trace import Trace
from ..options import Options
from ..version import FORMAT_VERSION

if TYPE_CHECKING:
    from ..keywords import RunAttributes
else:
    RunAttributes = object

SAME_OBJECTIVE = 1e-12  # equal objectives may differ in their last digits


@dataclass(frozen=True, kw_only=True)
class Ending:
    """How the outputs stood at the end of a run, and what the run had cost the circuit."""

    settled: bool | None = None
    """Whether the outputs were at rest at the end, and (except for projection) near 0 or 1."""
    ripple: float | None = None
    vertex_distance: float | None = None
    allowance: float | None = None
    """The largest `vertex_distance` that counts as settled with this run's parts."""
    rounded: bool = False
    """Whether a software method ended between vertices, and x is its rounding."""
    residual: float | None = None
    on_plane: bool | None = None
    """For a network without an objective: whether it reached the constraint plane."""
    outputs: tuple[float, ...] | None = None
    """The variables' final outputs, from 0 to 1, before the threshold."""
    final_x: tuple[int, ...] | None = None
    """The final outputs against the threshold. With the final read-out, this is x."""
    final_objective: float | None = None
    """None if `final_x` is infeasible."""
    circuit_seconds: float | None = None
    energy_joules: float | None = None
    """What the supplies gave, in a run by ngspice of a circuit that has supplies."""


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """What the best or the held read-out saw during a run, and what chance would have given."""

    samples: int | None = None
    """How many were scored. If none is feasible, x is `final_x`."""
    feasible_samples: int | None = None
    found_at_seconds: float | None = None
    """When x was first sampled, from the netlist's time 0."""
    found_in_reset: bool = False
    """Whether that was before the network began to run, so that x is only its start state."""
    improvements: tuple[tuple[float, float], ...] = ()
    """The seconds and the objective of each sample that was the best so far."""
    best_visits: int | None = None
    """How many separate times the samples came to the best objective."""
    still_improving: bool | None = None
    """Whether the best objective first came in the last half of the samples."""
    chance_objective: float | None = None
    """The best of `chance_samples` random samples; None if none of those is feasible."""
    chance_samples: int | None = None
    """As many as were scored or, with the final read-out, as the run would have given."""
    full_seconds: float | None = None
    """For a run that stopped at its target: how long the circuit would have run."""
    held: bool | None = None
    """With the held read-out: whether the circuit says that it holds an answer. x is its answer register."""
    best_sample_objective: float | None = None
    """With the held read-out: what a scorer without errors would have kept; None if no sample is feasible."""


@dataclass(frozen=True, kw_only=True)
class Proof:
    """What `exact` could show."""

    proven: bool | None = None
    """Whether x is proven optimal or, without an x, the problem proven infeasible."""
    bound: float | None = None
    doubt: str | None = None
    """Why there is no proof."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(RunAttributes):
    """One seed's outcome. Each field of `ending`, `sampling` and `proof` can also be read from the run itself.

    One that does not apply to the solver is None.
    """

    seed: int
    """The seed that fixes all that is random in it."""
    x: tuple[int, ...] | None
    """None if the run failed, or if `exact` ends without a point."""
    objective: float | None
    """The objective of x, in the problem's own units."""
    feasible: bool
    """Whether x meets every constraint."""
    violated: tuple[str, ...] = ()
    seconds: float = 0.0
    stopped: bool = False
    """Whether annealing stopped at its target."""
    error: str | None = None
    """Why the simulator failed on this run."""
    ending: Ending = field(default_factory=Ending)
    sampling: Sampling = field(default_factory=Sampling)
    proof: Proof = field(default_factory=Proof)
    replay: Callable[[], Trace] | None = field(default=None, compare=False)
    """Gives the run's whole trace: one that was kept, or else by simulating the run again."""

    @cached_property
    def trace(self) -> Trace | None:
        """The outputs and states over the whole run; None for a software method, and for a run that failed.

        Traces are large, so a run of `fast`, or one among very many, is simulated again when its trace is first read.
        """
        return self.replay() if self.replay else None

    def updated(self, **changes: Any) -> "Run":
        """A copy with these changes, which may be to the fields of its groups too."""
        for title in DETAILS:
            own = {name: changes.pop(name) for name in list(changes) if GROUP_OF_DETAIL.get(name) == title}
            if own:
                changes[title] = replace(getattr(self, title), **own)
        return replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The run's own fields and those of its groups, side by side, as JSON has them."""
        own = [each.name for each in fields(self) if each.name not in (*DETAILS, "replay")]
        return {name: getattr(self, name) for name in (*GROUP_OF_DETAIL, *own)}

    @property
    def succeeded(self) -> bool:
        """Whether the run did what its network is for."""
        return self.feasible if self.ending.on_plane is None else self.ending.on_plane

    def __repr__(self) -> str:
        return f"<Run seed {self.seed}: objective {self.objective}, {'' if self.feasible else 'in'}feasible>"


DETAILS = {"ending": Ending, "sampling": Sampling, "proof": Proof}
GROUP_OF_DETAIL = {each.name: title for title, group in DETAILS.items() for each in fields(group)}
for _name, _title in GROUP_OF_DETAIL.items():
    setattr(Run, _name, property(operator.attrgetter(f"{_title}.{_name}")))


def scored(problem: Problem, seed: int, x: Array, **details: Any) -> Run:
    """A run whose objective and verdict are worked out from x."""
    violated = problem.violated(x)
    run = Run(
        seed=seed,
        x=tuple(np.asarray(x, int).tolist()),
        objective=problem.objective(x),
        feasible=not violated,
        violated=violated,
    )
    return run.updated(**details) if details else run


def ending_at(problem: Problem, seed: int, x: Array, **details: Any) -> Run:
    """The run of a circuit whose final outputs give x."""
    run = scored(problem, seed, x)
    return run.updated(final_x=run.x, final_objective=run.objective if run.feasible else None, **details)


def answer_of(problem: Problem, run: Run) -> dict[str, Any]:
    """The run's x in the problem's terms. A memory recalls only by coming to rest at a pattern."""
    if isinstance(problem.structure, RestingStructure) and (
        run.ending.settled is False or run.x != (run.ending.final_x or run.x)
    ):
        return problem.structure.undecided
    return problem.answer(run.x)


def heading_of(problem: Problem, options: Options, plan: Plan | None) -> dict[str, Any]:
    """The keys with which every outcome's JSON begins. A software method has no plan."""
    return {
        "format_version": FORMAT_VERSION,
        **problem.described(),
        "network": plan and plan.options.dynamics.network,
        "reason": plan and plan.reason,
        "readout": plan and plan.readout.name,
        "options": options_as_json(options),
        "plan": plan and plan.to_dict(),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The runs of one solver on one problem. Objectives are in the problem's own units and sense."""

    problem: Problem
    options: Options
    solver: str
    runs: tuple[Run, ...]
    """A `Run` for each seed."""
    warnings: tuple[str, ...] = ()
    """What the command line prints as warnings."""
    network: str | None = None
    """The name of the network that ran; None for a software method."""
    reason: str | None = None
    """Why it is that network."""
    readout: str | None = None
    """The network that ran, why it was that one, and its read-out; all None for a software method."""
    plan: Plan | None = None
    """None for a software method, and for a netlist that does not record it."""
    differences: tuple[Difference, ...] | None = None
    """How the user's netlist differs from the design; None if the generated one ran."""

    @property
    def best(self) -> Run | None:
        """The best feasible run; for the projection network, the one nearest the plane."""
        good = [run for run in self.runs if run.succeeded]
        if self.is_projection:
            return min(good, key=lambda run: run.ending.residual or 0.0, default=None)
        return min(good, key=lambda run: self.problem.sign * (run.objective or 0.0), default=None)

    @property
    def best_runs(self) -> int:
        """How many of the runs have the best objective."""
        values = [run.objective for run in self.runs if run.feasible and run.objective is not None]
        return int(np.isclose(values, self.objective or 0.0, rtol=SAME_OBJECTIVE, atol=0).sum())

    @property
    def shown(self) -> Run:
        """The run that a report shows: the best, or else the first that did not fail."""
        return self.best or next(run for run in self.runs if run.error is None)

    @property
    def is_projection(self) -> bool:
        """Whether the runs minimise (19), and so may end between 0 and 1."""
        return any(run.ending.on_plane is not None for run in self.runs)

    @property
    def feasible(self) -> bool:
        """Whether any run is feasible."""
        return self.best is not None and self.best.feasible

    @property
    def objective(self) -> float | None:
        """The objective of the best feasible run; None if there is none."""
        return self.best.objective if self.best and self.feasible else None

    @property
    def x(self) -> tuple[int, ...] | None:
        """The best run's 0s and 1s."""
        return self.best.x if self.best else None

    @property
    def answer(self) -> dict[str, Any] | None:
        """The best feasible x in the problem's terms."""
        return answer_of(self.problem, self.best) if self.best and self.feasible else None

    @property
    def mean_objective(self) -> float | None:
        """Over the feasible runs; None if there is none."""
        values = [run.objective for run in self.runs if run.feasible and run.objective is not None]
        return float(np.mean(values)) if values else None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        best = self.best
        return {
            **heading_of(self.problem, self.options, self.plan),
            **{key: getattr(self, key) for key in ("network", "reason", "readout")},
            "sense": "maximize" if self.problem.maximize else "minimize",
            "solver": self.solver,
            "variables": list(self.problem.variables),
            "objective": self.objective,
            "feasible": self.feasible,
            "x": self.x,
            "answer": self.answer,
            "warnings": self.warnings,
            "differences": None if self.differences is None else [asdict(each) for each in self.differences],
            "mean_objective": self.mean_objective,
            "best_runs": self.best_runs,
            **{key: best and getattr(best, key) for key in ("settled", "outputs", "residual", "proven")},
            "runs": [run.to_dict() for run in self.runs],
        }

    def __repr__(self) -> str:
        feasible = sum(run.feasible for run in self.runs)
        return f"<Result of {self.solver}: objective {self.objective}, {feasible} of {len(self.runs)} runs feasible>"


@dataclass(frozen=True, eq=False, repr=False)
class OfCircuit:
    """An outcome of one problem's circuit."""

    problem: Problem
    plan: Plan

    @property
    def options(self) -> Options:
        """The options as they were given, with a network in place of `auto`."""
        return self.plan.given

    def heading(self) -> dict[str, Any]:
        """The keys with which its JSON begins."""
        return heading_of(self.problem, self.options, self.plan)
