"""The rules of `check` for a scorer."""

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import NEGLIGIBLE, Array
from ...circuit.build import Build
from ...devices.findings import Findings, Margin
from .surroundings import scoring_of
from .wiring import COST, TEST


def scoring_findings(build: Build) -> Findings:
    """A test trips halfway to the nearest point that fails it, so its error must stay under half of that step."""
    scorer = build.plan.scorer
    scoring = scoring_of(build)
    if scorer is None or scoring is None or not scorer.names:
        return
    errors = build.technology.tolerance * scoring.errors_per_tolerance + scoring.fixed_errors
    allowed = scorer.steps / 2
    test = int((errors / np.maximum(allowed, NEGLIGIBLE)).argmax())
    name = scorer.names[test]
    message = f"the scorer can misjudge {name!r}, whose coefficients have no common step"
    if allowed[test]:
        share = errors[test] / scorer.steps[test]
        message = f"the scorer can misjudge {name!r} by {share:.0%} of its smallest step, and 50% is the limit"
    message += (
        "; it trips on the safe side, and may refuse " + ("a" if scorer.widths[test] else "every") + " feasible sample"
    )
    enough = ((allowed - scoring.fixed_errors) / scoring.errors_per_tolerance).min()
    remedy = "no tolerance would do; round the row's coefficients, or use --readout best"
    if enough > 0 and build.technology.tolerance:
        remedy = f"lower --tolerance to {_rounded_down(100 * enough):g}%"
    margin = Margin("scoring", f"X{TEST.net(test)}", float(errors[test]), float(allowed[test]))
    yield from margin.judged(message, remedy)


def _rounded_down(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / unit) * unit


def settling_findings(build: Build, stray_farads: Mapping[str, float], answer: Array) -> Findings:
    """Whether each of the scorer's nodes charges its strays between two samples, which are like this answer."""
    scorer = build.plan.scorer
    scoring = scoring_of(build)
    if scorer is None or scoring is None:
        return
    nets = [*TEST.first(len(scorer.names)), COST.name]
    farads = np.array([stray_farads.get(net, 0.0) for net in nets])
    seconds = scoring.time_constants_needed(scorer) * farads / scoring.node_siemens(answer)
    margin = Margin("settling", f"X{nets[seconds.argmax()]}", float(seconds.max()), build.sample_seconds, "s")
    message = (
        f"with the layout's strays, the scorer needs {margin.value:.2g} s for a sample, and has {margin.limit:.2g} s"
    )
    yield from margin.judged(message, "raise --rc")
