"""Circuits of real parts."""

import time
from typing import Any

import hopfield_analog as ha
from hopfield_analog.opamps import PRESETS
from hopfield_analog.report.text import quantity
from hopfield_analog.runs.sampling import score

from .harness import Bench, australia_post, feasible, seconds

PARTS: dict[str, Any] = {"series": "E96", "tolerance": "1%"}
CARS = "cars:n=20,class=1"


def real(bench: Bench) -> None:
    """each op-amp preset with E96 resistors of 1%, against the ideal circuit"""
    ideal = ha.solve(CARS, runs=bench.runs(20), jobs=bench.jobs)
    assert ideal.mean_objective is not None
    bench.heading(
        "op-amp",
        "feasible",
        "mean cost",
        "above ideal",
        "ngspice seconds",
        "RC",
        "settling",
        "power",
        "energy",
        "check",
    )
    bench.row("ideal", feasible(ideal), f"{ideal.mean_objective:.1f}", "", f"{seconds(ideal):.1f}", *[""] * 5)
    for name in list(PRESETS)[: 1 if bench.quick else None]:
        result = ha.solve(CARS, opamp=name, runs=bench.runs(20 if name == "opa4197" else 10), jobs=bench.jobs, **PARTS)
        check, mean = ha.check(CARS, opamp=name, **PARTS), result.mean_objective or float("nan")
        bench.row(
            name,
            feasible(result),
            f"{mean:.1f}",
            f"{mean / ideal.mean_objective - 1:+.1%}",
            f"{seconds(result):.1f}",
            quantity(check.circuit.sizing.rc_seconds, "s"),
            quantity(check.settling_seconds, "s"),
            quantity(check.power_watts, "W"),
            quantity(check.energy_joules, "J"),
            ", ".join(violation.rule for violation in check.violations) or "passes",
        )
    problem, optimum = australia_post(10, 3)
    result = ha.solve(problem, opamp="opa4197", runs=bench.runs(4), jobs=bench.jobs, **PARTS)
    bench.say(f"\nAP10, 3 hubs, opa4197: best {result.objective:.2f} (optimum {optimum}), {feasible(result)} feasible.")


def sampled(bench: Bench) -> None:
    """the lagrange network on 20 cars, from OPA4197s and E96 resistors of 1%"""
    options: dict[str, Any] = PARTS | {"network": "lagrange", "opamp": "opa4197"}
    result, check = ha.solve(CARS, runs=bench.runs(6), jobs=bench.jobs, **options), ha.check(CARS, **options)
    bench.heading("feasible", "costs", "mean cost", "ngspice seconds", "RC", "run", "power", "energy", "check")
    bench.row(
        feasible(result),
        " ".join(f"{run.objective:g}" for run in result.runs),
        f"{result.mean_objective:.1f}",
        f"{seconds(result):.1f}",
        quantity(check.circuit.sizing.rc_seconds, "s"),
        quantity(check.circuit.stop_seconds, "s"),
        quantity(check.power_watts, "W"),
        quantity(check.energy_joules, "J"),
        ", ".join(violation.rule for violation in check.violations) or "passes",
    )
    problem, samples = result.problem, check.run.samples
    assert check.trace.bits is not None
    began = time.perf_counter()
    score(problem, check.trace.bits)
    bench.say(
        f"\nScoring one run's {samples:,} samples takes {1e3 * (time.perf_counter() - began):.1f} ms on one core."
    )
