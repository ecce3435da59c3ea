"""The read-outs of a machine: its own flag and latches, or a computer that samples the latches."""

import numpy as np

from ....arrays import Array
from ....circuit.build import Build
from ....core.problem import Problem
from ....core.trace import Trace
from ....readout.base import Readout
from ....runs.result import Run, scored
from .chip import CONFIRMING_TIME


class ChipFlag(Readout):
    """The answer is what the latches hold when the flag rises, which also ends the run."""

    @property
    def stops_at_target(self) -> bool:
        return True

    def quiet_neurons(self, build: Build) -> Array:
        return np.arange(build.network.variables, build.network.size)

    def answer(self, best: Run, problem: Problem, build: Build, trace: Trace) -> Run:
        """A model stops as the latches close, so the time for which the flag then waits is added to it."""
        assert trace.bits is not None
        held = scored(problem, build.seed, trace.bits[-1])
        is_solved = trace.stopped and held.feasible
        seconds = float(trace.seconds[-1])
        joules = best.ending.energy_joules
        if trace.stopped and trace.registers is None:
            waiting_seconds = CONFIRMING_TIME * build.kit.sizing.rc_seconds
            joules = joules and joules * (1 + waiting_seconds / seconds)
            seconds += waiting_seconds
        return best.updated(
            x=held.x,
            objective=held.objective,
            feasible=is_solved,
            violated=held.violated,
            final_x=held.x,
            final_objective=held.objective if is_solved else None,
            held=trace.stopped,
            best_sample_objective=best.objective if best.sampling.feasible_samples else None,
            improvements=((seconds, held.objective),) if is_solved else (),
            found_at_seconds=seconds if is_solved else None,
            found_in_reset=False,
            still_improving=None,
            circuit_seconds=seconds,
            energy_joules=joules,
        )


CHIP_FLAG = ChipFlag("held", is_sampled=True, has_logic=True, note="the chip's own flag and latches give the answer")
SAMPLED_BY_COMPUTER = Readout("best", is_sampled=True, note="a computer scores the chip's samples, and picks the best")
