"""The kit of ideal parts: op-amps of huge gain and no delay, exact activations, and capacitors that begin charged."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..errors import unknown_name
from . import constraint_amplifier, crossbar, feedback
from .circuit import Analysis, Sizing
from .integrator import IDEAL_NEURON
from .kit import Kit, TermCircuits
from .network import Network
from .parts import MULTIPLIER, Device, Kind, subcircuit
from .terms import Fatigue, Latch, Leak, Noise, Objective, Penalty

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

IDEAL_GAIN = 1e8
RC_SECONDS = 1e-3  # ideal parts work at any size, and these sizes are easy to read
UNIT_OHMS = 1e5
USUAL_SIZING = Sizing(RC_SECONDS, UNIT_OHMS, span_volts=1.0)
MODEL_ERROR = 0.005
STEP_ERROR = 0.08
# Ideal gains dwarf the conductances, so the default pivot test would reject the sparse ordering.
# Versions before 42 have no KLU, and ignore that option.
SOLVER_OPTIONS = "klu pivrel=1e-14 pivtol=1e-20"


def ideal_opamp(gain: float = IDEAL_GAIN) -> "SubCircuit":
    """A large gain, with no delay and no limit."""
    model = subcircuit("opamp", "inp", "inn", "out")
    model.VCVS("1", "out", "0", "inp", "inn", gain)
    return model


def multiplier_model(span_volts: float, supply_amps: float = 0.0) -> "SubCircuit":
    """out = (a - b) y / span. With a supply current, it has supply pins too."""
    model = subcircuit("multiplier", "a", "b", "y", "out", *(("vcc", "vee") if supply_amps else ()))
    if supply_amps:
        model.I("q", "vcc", "vee", supply_amps)
    model.B("1", "out", "0", v=f"v(a,b)*v(y)/{span_volts:g}")
    return model


OPAMP = Device(
    Kind.OPAMP,
    "X",
    ("+ input", "- input", "output"),
    description="ideal",
    model="opamp",
    define=ideal_opamp,
    per_package=4,
)

FACTORED: TermCircuits = {
    Objective: crossbar.OBJECTIVE,
    Penalty: constraint_amplifier.PENALTY,
    Leak: feedback.LEAK,
    Latch: feedback.LATCH,
    Noise: feedback.NOISE,
    Fatigue: feedback.FATIGUE,
}
"""The circuit of each term, where each constraint has an amplifier."""
DENSE: TermCircuits = {**FACTORED, Objective: crossbar.DENSE_OBJECTIVE, Penalty: crossbar.DENSE_PENALTY}
"""The circuit of each term, where W is one array of resistors."""


def ideal_kit(network: Network, sizing: Sizing = USUAL_SIZING, topology: str = "factored") -> Kit:
    """Ideal parts of these sizes, with steps that are short enough for this network."""
    if topology not in ("factored", "dense", "passive"):
        raise unknown_name("topology", topology, ("factored", "dense", "passive"))
    schedule = network.schedule
    step_error = STEP_ERROR / schedule.fineness / schedule.sharpness
    return Kit(
        topology=topology,
        term_circuits=DENSE if topology == "dense" else FACTORED,
        neuron=IDEAL_NEURON,
        opamp=replace(OPAMP, define=partial(ideal_opamp, IDEAL_GAIN * 10**network.extra_digits)),
        multiplier=replace(MULTIPLIER, define=partial(multiplier_model, sizing.span_volts), drives=3),
        sizing=sizing,
        analysis=Analysis(schedule.max_step * sizing.rc_seconds, step_error, SOLVER_OPTIONS),
        model_error=MODEL_ERROR,
    )
