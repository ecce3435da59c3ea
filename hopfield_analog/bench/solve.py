"""A capture of a circuit's outputs, scored as the best-sample read-out scores a simulation."""

from dataclasses import replace

import numpy as np

from ..arrays import first_true
from ..core.schedule import check_steps
from ..errors import InputError, listing
from ..readout.sampling import score
from ..runs.circuits import with_best_sample
from ..runs.result import Result, ending_at
from ..solvers.solve import Job
from .channels import ChannelMap

FARTHEST = 0.8  # from the threshold, in spans; a clamp lets an output pass its limit by far less
EDGE = 1e-6  # of a period, so that rounding loses no sample at either end


def score_capture(job: Job, seed: int, channel_map: ChannelMap) -> Result:
    """The result of one measured run."""
    problem = job.problem
    build = job.build(seed)
    circuit = build.circuit
    readout = "final" if job.options.periphery.readout == "final" else "best"
    probed = channel_map.on(circuit)
    outputs = circuit.running_outputs
    missing = [name for name, net in zip(problem.variables, outputs) if net not in probed.columns]
    if missing:
        raise InputError(f"an answer needs every output, and {len(missing):,} have no channel: {listing(missing)}")
    end = probed.end(circuit)
    is_logic = probed.is_logic(outputs)
    thresholds = np.where(is_logic, 0.5, circuit.sizing.threshold_volts)
    last = probed.at(outputs, np.array([end]))[0]
    if not probed.moves(outputs, circuit):
        raise InputError(
            "no output moves during the run, so the capture shows nothing at work; check its reset and --trigger-time"
        )
    if (i := first_true(~is_logic & (abs(last - thresholds) > FARTHEST * circuit.sizing.span_volts))) is not None:
        raise InputError(
            f"{problem.variables[i]!r} ends at {last[i]:.3g} V, where the design never goes; check its probe"
        )
    run = ending_at(problem, seed, last > thresholds, circuit_seconds=end)
    warnings = list(probed.warnings)
    if end < circuit.stop_seconds - circuit.sample_seconds:
        warnings.append(
            f"the capture ends at the netlist's {end:.3g} s, before the run does at {circuit.stop_seconds:.3g} s"
        )
    if readout == "best":
        period = circuit.sample_seconds
        first = max(int(np.ceil(probed.begin / period - EDGE)), 0)
        count = max(int(end / period + EDGE) - first, 0) + 1
        check_steps(count, problem.size, build.limits)
        bits = probed.at(outputs, period * (first + np.arange(count))) > thresholds
        run = with_best_sample(run, problem, bits, period, circuit.reset_seconds, first)
        rows = np.column_stack(
            [probed.capture.values[:, probed.columns[net]] > t for net, t in zip(outputs, thresholds)]
        )
        if improvements := score(problem, rows).improvements:
            _, best = improvements[-1]
            if not run.feasible or problem.sign * (best - (run.objective or 0.0)) < 0:
                warnings.append(f"between the samples, every {period:g} s, one row has the objective {best:.10g}")
    return replace(job.result((run,), warnings), solver="measured", readout=readout)
