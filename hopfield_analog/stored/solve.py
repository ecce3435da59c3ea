"""A run of an older version's netlist, from what the netlist itself says and not from a design."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import NEGLIGIBLE
from ..circuit.edited import EditedNetlist
from ..circuit.record import saved_in
from ..circuit.transient import keep_files
from ..compiled.compiling import working_time
from ..core.netlist import with_libraries
from ..core.nets import ANSWER, HELD, OUTPUT
from ..core.ngspice import run_ngspice
from ..core.problem import Problem
from ..core.schedule import Schedule, check_steps
from ..options import Options
from ..runs.circuits import with_best_sample
from ..runs.result import Result, ending_at
from .netlists import OlderNetlist


def solve_older(
    problem: Problem, options: Options, edited: EditedNetlist, said: OlderNetlist, out: Path | None
) -> Result:
    """Its outputs against the threshold that its comments give."""
    edited.check_outputs(problem.size)
    stop = edited.stop_seconds
    seed = said.record.seed
    is_held = said.readout == "held"
    readout = said.readout if is_held or options.periphery.readout in (None, "held") else options.periphery.readout
    nets = [*ANSWER.first(problem.size), HELD.name] if is_held else OUTPUT.first(problem.size)
    vectors = [f"v({net})" for net in nets]
    period = said.rc_seconds * Schedule((stop - said.reset_seconds) / said.rc_seconds, 1.0).sample_period
    check_steps(stop / period, problem.size, options.limits)
    times = np.r_[period * np.arange(int(stop / period + NEGLIGIBLE) + 1), stop]
    keep_in = out and out / f"seed-{seed}"
    text = edited.runnable(vectors)
    with (
        working_time(compiles=False) as seconds,
        run_ngspice(
            with_libraries(text, edited.libraries),
            stop,
            vectors,
            dialect=said.dialect,
            timeout=options.limits.timeout,
            public_netlist=partial(saved_in, text, None),
            keep=partial(keep_files, text, keep_in) if keep_in else None,
        ) as raw,
    ):
        bits = raw.interpolated(vectors, times) > said.threshold_volts
    run = ending_at(problem, seed, bits[-1, : problem.size], circuit_seconds=stop, seconds=seconds())
    if is_held:
        run = run.updated(held=bool(bits[-1, -1]), feasible=run.feasible and bool(bits[-1, -1]))
    elif readout == "best":
        run = with_best_sample(run, problem, bits[:-1], period, said.reset_seconds)
    cause = f"was written by {said.outdated}" if said.outdated else "has no record, and these options did not write it"
    warnings = (
        f"the netlist {cause}; it ran as it is, and was not held against a design",
        *edited.label_warnings(replace(said.record, problem=problem.name).label),
    )
    network = said.record.options["network"]
    options = options.updated(network=network)
    return Result(problem, options, "ngspice", (run,), warnings, network, said.record.reason, readout)
