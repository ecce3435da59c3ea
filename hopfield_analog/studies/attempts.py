"""One run of a study, as the record that is stored for it."""

import json
import time
from typing import Any

from ..circuit.plan import options_as_json
from ..core.ngspice import ngspice_version
from ..core.opamp import RATINGS
from ..core.scratch import keeping_briefly
from ..errors import SimulatorError
from ..options import LIMITS, Options
from ..solvers.solve import Job, run_once
from ..version import package_version

LOG_TAIL = 1000


def attempt(task: tuple[int, Job, int]) -> dict[str, Any]:
    """One run's record. A task is the number of its problem, its job and its seed. Runs on a worker."""
    _, job, seed = task
    began = time.perf_counter()
    with keeping_briefly():  # a worker's disk may be far away, and `netlist --seed` writes the circuit again
        try:
            run = run_once(job, seed)
            if run.x is None and not run.proof.proven:
                raise SimulatorError("HiGHS timed out without a point; raise --timeout")
        except Exception as error:
            failure = record_of(job, seed, error.reason if isinstance(error, SimulatorError) else repr(error))
            if isinstance(error, SimulatorError) and error.kept:
                failure["log"] = error.kept[1].read_text(errors="replace")[-LOG_TAIL:]
            return failure | {"seconds": time.perf_counter() - began}
    return record_of(job, seed, None) | {
        "succeeded": run.succeeded,
        "seconds": run.seconds,
        "run": {name: value for name, value in run.to_dict().items() if name != "outputs"},
        "ngspice": ngspice_version() if job.solver == "ngspice" else None,
    }


def record_of(job: Job, seed: int, error: str | None) -> dict[str, Any]:
    """The line of a study's log for a run that has no outcome."""
    known: dict[str, Any] = {
        "options": identity_of(job.options, job.solver),
        "seed": seed,
        "version": package_version(),
    }
    known |= {
        "solver": job.solver,
        "network": job.network and job.network.kind,
        "plan": job.plan and job.plan.to_dict(),
    }
    return known | {"succeeded": False, "seconds": None, "run": None, "error": error}


def identity_of(options: Options, solver: str) -> dict[str, Any]:
    """Limits may differ when a study resumes, except that exact's answer depends on its time."""
    free = set(LIMITS) - ({"timeout"} if solver == "exact" else set())
    identity = {name: value for name, value in options_as_json(options).items() if name not in free}
    if options.dynamics.network == "auto":  # only a software method leaves it so
        identity["network"] = "hopfield"
    if isinstance(identity.get("opamp"), dict):  # ratings change no run
        identity["opamp"] = {name: value for name, value in identity["opamp"].items() if name not in RATINGS}
    return dict(json.loads(json.dumps(identity)))
