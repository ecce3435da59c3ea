"""A whole study's figures."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from ..core.problem import Problem
from .ensembles import Ensemble, ensembles_of
from .statistics import Point
from .store import STUDY_VERSION


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The whole study in a folder, including points and seeds from earlier commands."""

    problem: Problem
    solver: str
    varied: tuple[str, ...]
    target: float | None
    points: tuple[Point, ...]
    """The figures of each combination of options."""
    new_runs: int
    warnings: tuple[str, ...]

    @property
    def network(self) -> str | None:
        """The network of every circuit; None if they differ, or if there is none."""
        networks = {point.network for point in self.points} - {None}
        return networks.pop() if len(networks) == 1 else None

    @cached_property
    def ensembles(self) -> tuple[Ensemble, ...]:
        """The medians over instances, where a built-in has several."""
        return ensembles_of(self.points)

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        return {
            "format_version": STUDY_VERSION,
            **self.problem.described(),
            **{name: getattr(self, name) for name in ("solver", "network", "varied", "target", "new_runs", "warnings")},
            "points": [asdict(point) for point in self.points],
            "ensembles": [ensemble.to_dict() for ensemble in self.ensembles],
        }

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.points)} points, {sum(point.runs for point in self.points)} runs>"


def joined(sweeps: Sequence[Sweep]) -> Sweep:
    """The studies of several problems as one, in which the problem is varied too. Each point has its own target."""
    names = [sweep.problem.name for sweep in sweeps]
    labels = [name if names.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(names, start=1)]
    points = [
        replace(point, options={"problem": label, **point.options})
        for label, sweep in zip(labels, sweeps)
        for point in sweep.points
    ]
    varied = dict.fromkeys(["problem", *(name for sweep in sweeps for name in sweep.varied)])
    warnings = dict.fromkeys(warning for sweep in sweeps for warning in sweep.warnings)
    new_runs = sum(sweep.new_runs for sweep in sweeps)
    return Sweep(sweeps[0].problem, sweeps[0].solver, tuple(varied), None, tuple(points), new_runs, tuple(warnings))
