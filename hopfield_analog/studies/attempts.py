"""One run of a study, as the record that is stored for it."""

import json
import time
from collections.abc import Mapping, Sequence
from typing import Any

from ..circuit.plan import options_as_json
from ..core.ngspice import ngspice_version
from ..core.opamp import RATINGS
from ..core.scratch import keeping_briefly
from ..errors import SimulatorError
from ..options import LIMITS, Options
from ..runs.result import Run
from ..solvers.solve import Job, run_batch
from ..version import package_version

LOG_TAIL = 1000


def attempt(task: tuple[int, Job, Sequence[int]]) -> list[dict[str, Any]]:
    """On a worker: a record for each run of a batch. A task is the number of its problem, its job and its seeds."""
    _, job, seeds = task
    began = time.perf_counter()
    with keeping_briefly():  # a worker's disk may be far away, and `netlist --seed` writes the circuit again
        outcomes: Mapping[int, Run | Exception]
        try:
            outcomes = run_batch(job, seeds)
        except Exception as error:
            outcomes = dict.fromkeys(seeds, error)
        seconds = (time.perf_counter() - began) / len(seeds)
        blank = record_of(job, seeds[0], None)
        return [blank | {"seed": seed} | _findings(job, outcomes[seed], seconds) for seed in seeds]


def _findings(job: Job, outcome: Run | Exception, seconds: float) -> dict[str, Any]:
    """The keys of a record that say how its run went. `seconds` are for a run that failed."""
    if isinstance(outcome, SimulatorError):
        log = {"log": outcome.kept[1].read_text(errors="replace")[-LOG_TAIL:]} if outcome.kept else {}
        return {"error": outcome.reason, "seconds": seconds, **log}
    if isinstance(outcome, Exception):
        return {"error": repr(outcome), "seconds": seconds}
    if outcome.x is None and not outcome.proof.proven:
        return {"error": "HiGHS timed out without a point; raise --timeout", "seconds": seconds}
    return {
        "succeeded": outcome.succeeded,
        "seconds": outcome.seconds,
        "run": {name: value for name, value in outcome.to_dict().items() if name != "outputs"},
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
