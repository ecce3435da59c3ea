"""The median and the spread over the instances of a built-in."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..formats.builtins import without_seed
from .statistics import Point

FIGURES = (
    "feasible_rate",
    "target_rate",
    "mean_objective",
    "tts99_circuit_seconds",
    "tts99_simulator_seconds",
    "ets99_joules",
    "die_yield",
    "tts99_guessing_seconds",
)


class Spread(NamedTuple):
    """The median and the quartiles. An instance without a figure counts as the worst, and None stands for it."""

    median: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Ensemble:
    """The points that differ only in their problem's seed."""

    options: dict[str, Any]
    instances: int
    runs: int
    variables: int
    figures: dict[str, Spread]
    network: str | None
    """The first instance's; None for a software method."""

    def to_dict(self) -> dict[str, Any]:
        """Each figure's name holds its median, and that name with _quartiles holds those."""
        own = {name: getattr(self, name) for name in ("options", "instances", "runs", "variables")}
        for name, (median, *quartiles) in self.figures.items():
            own |= {name: median, f"{name}_quartiles": quartiles}
        return own


def ensembles_of(points: Sequence[Point]) -> tuple[Ensemble, ...]:
    """None at all unless some problem has several instances."""
    groups: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        options = point.options | {"problem": without_seed(point.options.get("problem", ""))}
        groups[json.dumps(options, sort_keys=True)].append(point)
    if len(groups) == len(points):
        return ()
    return tuple(
        Ensemble(
            json.loads(key),
            len(alike),
            sum(point.runs for point in alike),
            alike[0].variables,
            {name: _spread(alike, name) for name in FIGURES},
            alike[0].network,
        )
        for key, alike in groups.items()
    )


def _spread(points: list[Point], figure: str) -> Spread:
    worst = -math.inf if figure == "mean_objective" and points[0].maximize else math.inf
    values = [getattr(point, figure) for point in points]
    ranked = sorted(worst if value is None else value for value in values)

    def quantile(share: float) -> float | None:
        place = share * (len(ranked) - 1)
        below = ranked[math.floor(place)]
        above = ranked[math.ceil(place)]
        return None if worst in (below, above) else float(below + (above - below) * (place % 1))

    return Spread(quantile(0.5), quantile(0.25), quantile(0.75))
