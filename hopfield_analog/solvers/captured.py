"""A capture of a circuit's outputs, scored as the best-sample read-out scores a simulation."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..network.schedule import check_steps
from ..runs.circuits import with_best_sample
from ..runs.hookup import Hookup
from ..runs.result import Result, scored
from ..runs.sampling import score
from .solve import Job
from .trust import trust_cautions

LISTED = 8
EDGE = 1e-6  # of a period, so that rounding loses no sample at either end


def score_capture(job: Job, seed: int, hookup: Hookup) -> Result:
    """The result of one measured run."""
    problem, board = job.problem, job.board(seed)
    circuit, options = board.circuit, job.options.updated(readout=job.options.readout or "best")
    probed = hookup.on(circuit)
    missing = [name for name, net in zip(problem.variables, circuit.outputs) if net not in probed.nets]
    if missing:
        raise InputError(
            f"an answer needs every output, and {len(missing):,} have no channel: {', '.join(missing[:LISTED])}"
        )
    columns = [probed.nets.index(net) for net in circuit.outputs]
    thresholds = np.where(probed.is_logic, 0.5, circuit.threshold_volts)
    rows = (probed.values > thresholds)[:, columns]
    # A logic analyser may write changes only, so its last row stands until the end of the run.
    end = max(probed.seconds[-1], circuit.stop_seconds) if probed.is_logic.all() else probed.seconds[-1]
    run = scored(problem, seed, rows[-1], circuit_seconds=float(end))
    run = replace(run, final_x=run.x, final_objective=run.objective if run.feasible else None)
    warnings = list(probed.warnings)
    if options.readout == "best":
        period = circuit.sample_seconds
        first = max(int(np.ceil(probed.seconds[0] / period - EDGE)), 0)
        last = max(int(end / period + EDGE), first)
        check_steps(last - first, problem.size, options)
        bits = (probed.at(period * np.arange(first, last + 1)) > thresholds)[:, columns]
        run = with_best_sample(run, problem, board, bits, first)
        for _, best in score(problem, rows).improvements[-1:]:
            if not run.feasible or problem.sign * (best - (run.objective or 0.0)) < 0:
                warnings.append(f"between the samples, every {period:g} s, one row has the objective {best:.10g}")
    result = Result(problem, options, "measured", (run,), (), circuit.network.kind, job.reason)
    return replace(result, warnings=(*warnings, *trust_cautions(result, circuit.network)))
