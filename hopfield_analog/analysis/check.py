"""Whether a circuit could be built and would work: rules on its values, and measurements from its ngspice run."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..circuit.cells.inputs import DRIVERS
from ..circuit.edited import EditedNetlist
from ..circuit.instance import Instance
from ..circuit.model import Circuit
from ..circuit.netlist import every_voltage, saved_vectors, saving
from ..circuit.parts import Kind
from ..circuit.readback import Difference
from ..circuit.record import record_of
from ..devices.opamp_bench import try_makers_model
from ..problems.model import Problem
from ..runs.circuits import read_out
from ..runs.result import OfCircuit, Run
from ..simulation.trace import Trace
from ..simulation.transient import instance_netlist, read_trace, transient
from ..spice.ngspice import Progress
from .cell_checks import cell_findings, energies
from .measurements import measure
from .rules import Margin, Violation, findings, stray_warnings

SETTLED_WITHIN = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Check(OfCircuit):
    """What `check` found. Powers are in watts, the energy in joules and the settling time in seconds."""

    circuit: Circuit
    trace: Trace
    run: Run
    violations: tuple[Violation, ...]
    power_watts: float
    """The mean drawn from the supplies; with ideal op-amps, only what the resistors dissipate."""
    multiplier_watts: float
    """The part of that which the generic multipliers are assumed to draw."""
    energy_joules: float
    settling_seconds: float | None
    """When the last output came within 5% of its final value to stay; None if the run did not settle."""
    warnings: tuple[str, ...] = ()
    margins: tuple[Margin, ...] = ()
    """Every rule that applies, passed or not."""
    differences: tuple[Difference, ...] = ()
    """Of an edited netlist from the design."""
    energies: dict[str, float] = field(default_factory=dict)
    """For inverter cells: the energy's parts, by their names."""

    @property
    def ok(self) -> bool:
        """Whether no rule is violated."""
        return not self.violations

    def with_rules(self, judged: Iterable[Margin | Violation]) -> "Check":
        """The same check, with what more rules have found."""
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
                for name in ("ok", "power_watts", "multiplier_watts", "energy_joules", "energies", "settling_seconds")
            },
            "sizing": {key: value for key, value in vars(self.circuit.sizing).items() if key != "opamp"},
            "run": asdict(self.run),
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return f"<Check: {len(self.violations)} violations, {self.power_watts:.3g} W>"


def check_instance(
    problem: Problem,
    instance: Instance,
    edited: EditedNetlist | None = None,
    out: Path | None = None,
    progress: Progress | None = None,
) -> Check:
    """Apply the rules on values, run the circuit in ngspice, and apply the rules on that run."""
    circuit = edited.applied_to(instance.circuit) if edited else instance.circuit
    sizing, vectors = circuit.sizing, [*saved_vectors(circuit), *every_voltage(circuit)]
    netlist = edited.runnable(vectors) if edited else saving(instance_netlist(instance), every_voltage(circuit))
    differences = edited.differences(instance.circuit) if edited else ()
    libraries = edited.libraries if edited else ()
    with transient(
        instance, netlist, libraries=libraries, edited=bool(edited), vectors=vectors, progress=progress, keep_in=out
    ) as raw:
        trace = read_trace(raw, circuit, sampled=instance.plan.is_sampled)
        # Saturation does no harm during the first jump onto the constraint plane.
        measured = measure(raw, circuit, float(sizing.seconds(instance.library.lag)))
        parts = energies(instance, trace, raw) if instance.plan.chain else {}
    joules = measured.joules + instance.idle_watts * float(trace.seconds[-1])
    run = read_out(problem, instance, trace)
    found = list(findings(instance, circuit, trace, measured, run))
    found += cell_findings(instance, trace) if instance.plan.chain else []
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
        warnings += edited.label_warnings(record_of(instance).label)
    if any(difference.kind != "statement" and difference.error == 1 for difference in differences):
        warnings.append("added, removed and rewired parts are simulated, but the rules judge only the design's parts")
    moving = (abs(trace.x - trace.x[-1])[:, instance.network.binary] > SETTLED_WITHIN).any(axis=1)
    settled_at = trace.time[np.flatnonzero(moving).max(initial=-1) + 1]
    assumed_amps = sum(len(group) * group.device.supply_amps for group in circuit.groups)
    return Check(
        problem,
        instance.plan,
        circuit,
        trace,
        run,
        violations=(),
        power_watts=joules / float(trace.seconds[-1]),
        multiplier_watts=2 * sizing.supply_volts * assumed_amps,
        energy_joules=joules,
        energies=parts,
        settling_seconds=float(sizing.seconds(settled_at)) if run.settled else None,
        warnings=tuple(warnings),
        differences=differences,
    ).with_rules(found)


def _idealised(circuit: Circuit) -> list[str]:
    """A warning of the parts that are modelled as perfect, and are hard to buy."""
    terminals = sum(map(len, circuit.serving(DRIVERS)))  # the user's own signals
    counts = {
        "ideal multipliers": circuit.count(Kind.MULTIPLIER),
        "analog waveform generators": circuit.count(Kind.WAVEFORM) + circuit.count(Kind.NOISE) - terminals,
    }
    needed = " and ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    return [f"the circuit relies on {needed}; --network lagrange needs none"] if needed else []
