"""A dimod sampler backed by the circuit. Needs the `dimod` extra."""

import secrets
import warnings
from typing import Any

import numpy as np

from .api.solving import solve
from .options import OPTION_NAMES
from .problems.encoding import Encoding
from .problems.from_dimod import from_dimod

try:
    import dimod
except ImportError as error:
    raise ImportError("CircuitSampler needs dimod: install this package with its [dimod] extra") from error


class CircuitSampler(dimod.Sampler):
    """Each read is one run. Keywords are those of `solve`, which also chooses the network.

    Without a seed, each call draws its own, which the sample set's `info` gives.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords that `sample` takes, as dimod asks for them."""
        return {name: [] for name in ("num_reads", "seed", "solver", "jobs", *OPTION_NAMES)}

    @property
    def properties(self) -> dict[str, Any]:
        """There are none, but dimod asks for them."""
        return {}

    def sample(self, bqm: Any, num_reads: int = 1, **keywords: Any) -> Any:
        """One run of the circuit for each read of a binary quadratic model."""
        samples, details = self._run(bqm, num_reads, keywords)
        if isinstance(bqm, dimod.QuadraticModel):
            labelled = (samples, list(bqm.variables))
            return dimod.SampleSet.from_samples(labelled, _vartype(bqm), bqm.energies(labelled), **details)
        values = 2 * samples - 1 if bqm.vartype is dimod.SPIN else samples
        return dimod.SampleSet.from_samples_bqm((values, list(bqm.variables)), bqm, **details)

    def sample_cqm(self, cqm: Any, num_reads: int = 1, **keywords: Any) -> Any:
        """Sample a model with linear constraints on binary, spin or bounded integer variables."""
        samples, details = self._run(cqm, num_reads, keywords)
        return dimod.SampleSet.from_samples_cqm((samples, list(cqm.variables)), cqm, **details)

    def _run(self, model: Any, num_reads: int, keywords: dict[str, Any]) -> tuple[np.ndarray, dict[str, Any]]:
        keywords = self.remove_unknown_kwargs(**keywords)
        if not len(model.variables):
            return np.zeros((num_reads, 0), np.int8), {}
        problem = from_dimod(model)
        if keywords.get("seed") is None:
            keywords["seed"] = secrets.randbelow(2**31)
        result = solve(problem, runs=num_reads, **keywords)
        for run in result.runs:
            if run.error:
                warnings.warn(f"the read with seed {run.seed} failed: {run.error}", stacklevel=3)
        runs = [run for run in result.runs if run.x is not None]
        samples = np.array([run.x for run in runs], np.int8).reshape(len(runs), problem.size)
        if isinstance(problem.structure, Encoding):
            samples = np.array([list(problem.structure.answer(x).values()) for x in samples])
        info = {
            "network": result.network,
            "reason": result.reason,
            "warnings": result.warnings,
            "readout": result.readout,
            "seed": keywords["seed"],
        }
        return samples, {"settled": [run.ending.settled is not False for run in runs], "info": info}


def _vartype(model: Any) -> Any:
    """dimod gives a sample set of mixed variables the type of integers."""
    return dimod.BINARY if all(model.vartype(each) is dimod.BINARY for each in model.variables) else dimod.INTEGER
