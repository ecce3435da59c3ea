"""Whether a circuit could be built and would work: rules on its values, and measurements from its ngspice run."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..circuit.build import Build
from ..circuit.edited import EditedNetlist
from ..circuit.readback import Difference
from ..circuit.record import netlist_of, record_of
from ..circuit.transient import read_run, transient
from ..core.circuit import Circuit
from ..core.netlist import every_voltage, saved_vectors, saving
from ..core.ngspice import Progress
from ..core.parts import Kind
from ..core.problem import Problem
from ..core.trace import Trace
from ..core.wiring import INPUT_SOURCES
from ..devices.findings import Margin, Violation
from ..devices.opamp_bench import try_makers_model
from ..runs.circuits import read_out
from ..runs.result import OfCircuit, Run
from .measurements import measure
from .rules import findings, stray_warnings

SETTLED_WITHIN = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Check(OfCircuit):
    """What `check` found. Powers are in watts, the energy in joules and the settling time in seconds."""

    circuit: Circuit
    """The list of parts."""
    trace: Trace
    """ngspice's trace."""
    run: Run
    """The circuit's answer."""
    violations: tuple[Violation, ...]
    """Each rule that is broken, with its `part`, its `message` and its `remedy`."""
    power_watts: float
    """The mean drawn from the supplies; with ideal op-amps, only what the resistors dissipate."""
    multiplier_watts: float
    """The part of that which the generic multipliers are assumed to draw."""
    energy_joules: float
    """What one run takes."""
    settling_seconds: float | None
    """When the last output came within 5% of its final value to stay; None if the run did not settle."""
    warnings: tuple[str, ...] = ()
    margins: tuple[Margin, ...] = ()
    """Every rule that applies, passed or not."""
    differences: tuple[Difference, ...] = ()
    """How an edited netlist differs from the design."""
    energies: dict[str, float] = field(default_factory=dict)
    """The energy's parts by their names, where the architecture can split it."""
    area_mm2: dict[str, float] | None = None
    """For a machine: an estimate of each part's area, by their names."""

    @property
    def ok(self) -> bool:
        """Whether no rule is violated."""
        return not self.violations

    def with_rules(self, judged: Iterable[Margin | Violation]) -> "Check":
        """The check, with what more rules have found."""
        found = list(judged)
        return replace(
            self,
            violations=(*self.violations, *(each for each in found if isinstance(each, Violation))),
            margins=(*self.margins, *(each for each in found if isinstance(each, Margin))),
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        return {
            **self.heading(),
            "violations": [asdict(violation) for violation in self.violations],
            "margins": [asdict(margin) | {"passes": margin.passes} for margin in self.margins],
            "differences": [asdict(difference) for difference in self.differences],
            **{
                name: getattr(self, name)
                for name in (
                    "ok",
                    "power_watts",
                    "multiplier_watts",
                    "energy_joules",
                    "energies",
                    "area_mm2",
                    "settling_seconds",
                )
            },
            "sizing": {
                key: value
                for key, value in vars(self.circuit.sizing).items()
                if key not in ("opamp", "clamp_force", "state_scale")
            },
            "run": self.run.to_dict(),
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return f"<Check: {len(self.violations)} violations, {self.power_watts:.3g} W>"


def check_build(
    problem: Problem,
    build: Build,
    edited: EditedNetlist | None = None,
    out: Path | None = None,
    progress: Progress | None = None,
) -> Check:
    """Apply the rules on values, run the circuit in ngspice, and apply the rules on that run."""
    circuit = edited.applied_to(build.circuit) if edited else build.circuit
    sizing = circuit.sizing
    vectors = [*saved_vectors(circuit), *every_voltage(circuit)]
    netlist = edited.runnable(vectors) if edited else saving(netlist_of(build), every_voltage(circuit))
    differences = edited.differences(build.circuit) if edited else ()
    libraries = edited.libraries if edited else ()
    with transient(
        build, netlist, libraries=libraries, edited=bool(edited), vectors=vectors, progress=progress, keep_in=out
    ) as raw:
        trace = read_run(raw, circuit, sampled=build.plan.readout.is_sampled)
        # Saturation does no harm during the first jump onto the constraint plane.
        measured = measure(raw, circuit, float(sizing.seconds(build.kit.lag)))
        parts = build.architecture.energies(build, trace, raw)
    joules = (trace.joules or measured.joules) + build.architecture.idle_joules(build, float(trace.seconds[-1]))
    run = read_out(problem, build, trace)
    found = list(findings(build, circuit, trace, measured, run))
    found += build.architecture.findings(build, trace)
    for part in edited.unread(circuit) if edited else ():
        found.append(
            Violation(
                "unread value",
                part,
                "its value could not be read, so no rule has judged it",
                "write a number, or arithmetic on numbers and .param values",
            )
        )
    warnings = [*try_makers_model(circuit.sizing.opamp), *_idealised(circuit), *stray_warnings(circuit)]
    if edited:
        warnings += edited.label_warnings(record_of(build).label)
    if any(difference.kind != "statement" and difference.error == 1 for difference in differences):
        warnings.append("added, removed and rewired parts are simulated, but the rules judge only the design's parts")
    moving = (abs(trace.x - trace.x[-1])[:, build.network.binary] > SETTLED_WITHIN).any(axis=1)
    settled_at = trace.time[np.flatnonzero(moving).max(initial=-1) + 1]
    assumed_amps = sum(len(group) * group.device.supply_amps for group in circuit.groups)
    return Check(
        problem,
        build.plan,
        circuit,
        trace,
        run,
        violations=(),
        power_watts=joules / float(trace.seconds[-1]),
        multiplier_watts=2 * sizing.supply_volts * assumed_amps,
        energy_joules=joules,
        energies=parts,
        area_mm2=build.architecture.areas(build) or None,
        settling_seconds=float(sizing.seconds(settled_at)) if run.ending.settled else None,
        warnings=tuple(warnings),
        differences=differences,
    ).with_rules(found)


def _idealised(circuit: Circuit) -> list[str]:
    """A warning of the parts that are modelled as perfect, and are hard to buy."""
    terminals = sum(map(len, circuit.serving(INPUT_SOURCES)))  # the user's own signals
    counts = {
        "ideal multipliers": circuit.count(Kind.MULTIPLIER),
        "analog waveform generators": circuit.count(Kind.WAVEFORM) + circuit.count(Kind.NOISE) - terminals,
    }
    needed = " and ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    return [f"the circuit relies on {needed}; --network lagrange needs none"] if needed else []
