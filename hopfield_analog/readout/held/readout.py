"""The held read-out: the circuit itself scores each sample, and keeps the best in a register."""

import numpy as np

from ...arrays import Array
from ...circuit.build import Build
from ...core.circuit import Sizing
from ...core.kit import Surroundings
from ...core.options import Limits
from ...core.problem import Problem
from ...core.trace import Registers, Trace
from ...devices.findings import Findings
from ...runs.result import Run, scored
from ..base import Readout
from .checks import scoring_findings
from .decisions import Decisions, judged_decisions, modelled_registers
from .scorer import Scorer, scorer_of
from .scoring import plan_scoring
from .surroundings import HeldSurroundings


class HeldReadout(Readout):
    """Its answer is what the answer register holds at the end of the run."""

    def scorer(self, problem: Problem, limits: Limits) -> Scorer:
        return scorer_of(problem, limits)

    def surroundings(self, build: Build, sizing: Sizing) -> Surroundings:
        assert build.plan.scorer is not None
        period_seconds = sizing.rc_seconds * build.network.schedule.sample_period
        scoring = plan_scoring(build.plan.scorer, build.technology, sizing, period_seconds)
        return HeldSurroundings(build.plan.options.periphery.standalone, scoring, build.plan.scorer.names)

    def modelled_registers(self, build: Build, samples: Array) -> Registers:
        return modelled_registers(build, samples)

    def answer(self, best: Run, problem: Problem, build: Build, trace: Trace) -> Run:
        return _with_held_answer(best, problem, build, trace.registers) if trace.registers else best

    def decisions(self, build: Build, trace: Trace) -> Decisions:
        return judged_decisions(build, trace)

    def findings(self, build: Build) -> Findings:
        return scoring_findings(build)


def _with_held_answer(best: Run, problem: Problem, build: Build, registers: Registers) -> Run:
    """The run with the answer register's last value as x. Its best sample stays beside it."""
    answers, held = registers
    answer = scored(problem, build.seed, answers[-1])
    feasible = answer.feasible and bool(held[-1])
    period = build.sample_seconds
    loads = np.flatnonzero(held & np.r_[True, ~held[:-1] | (answers[1:] != answers[:-1]).any(axis=1)]).tolist()
    loaded = [(period * rise, scored(problem, build.seed, answers[rise])) for rise in loads]
    return best.updated(
        x=answer.x,
        objective=answer.objective,
        feasible=feasible,
        violated=answer.violated,
        outputs=tuple(answers[-1].astype(float).tolist()),
        final_x=answer.x,
        final_objective=answer.objective if feasible else None,
        held=bool(held[-1]),
        best_sample_objective=best.objective if best.sampling.feasible_samples else None,
        improvements=tuple(
            (seconds, run.objective) for seconds, run in loaded if run.feasible and run.objective is not None
        ),
        found_at_seconds=loaded[-1][0] if feasible else None,
        found_in_reset=False,
    )


HELD_READOUT = HeldReadout("held", is_sampled=True, has_logic=True)
