"""Circuits of real parts."""

from typing import Any

import hopfield_analog as ha
from hopfield_analog.devices.opamps import PRESETS
from hopfield_analog.report.words import quantity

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
    bench.heading("costs", "ngspice seconds", "RC", "run", "power", "energy", "check")
    options: dict[str, Any] = PARTS | {"network": "lagrange", "opamp": "opa4197"}
    result, check = ha.solve(CARS, runs=bench.runs(3), jobs=bench.jobs, **options), ha.check(CARS, **options)
    bench.row(
        " ".join(f"{run.objective:g}" if run.feasible else "-" for run in result.runs),
        f"{seconds(result):.0f}",
        quantity(check.circuit.sizing.rc_seconds, "s"),
        quantity(check.circuit.stop_seconds, "s"),
        quantity(check.power_watts, "W"),
        quantity(check.energy_joules, "J"),
        ", ".join(violation.rule for violation in check.violations) or "passes",
    )
