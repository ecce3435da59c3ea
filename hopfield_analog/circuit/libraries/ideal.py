"""Ideal parts: op-amps of huge gain and no delay, exact activations, and capacitors that begin charged."""

from dataclasses import replace
from functools import partial

from ...arrays import significant
from ...network.model import Network
from ...options import Plan
from ..cells import dual_amplifier, ideal_neuron, latch
from ..model import Analysis, Sizing
from ..models import analog
from ..parts import Device, Kind
from ..primitives import MULTIPLIER
from .library import CellLibrary, cells_of

MODEL_ERROR = 0.005
# Ideal gains dwarf the conductances, so the default pivot test would reject the sparse ordering.
# Versions before 42 have no KLU, and ignore that option.
SOLVER_OPTIONS = "klu pivrel=1e-14 pivtol=1e-20"
SETTLING_DELAYS = 20  # a neuron's own capacitors begin empty, and have charged after this many of its delays
FAIR_LAG = 0.1  # of the time of the fastest loop
STEP_ERROR = 0.08

OPAMP = Device(
    Kind.OPAMP,
    "X",
    ("+ input", "- input", "output"),
    description="ideal",
    model="opamp",
    define=analog.ideal_opamp,
    per_package=4,
)
RC_SECONDS, UNIT_OHMS = 1e-3, 1e5  # ideal parts work at any size, and these are easy to read


def ideal_library(network: Network, plan: Plan) -> CellLibrary:
    """The library of ideal parts, by default with an RC of 1 ms, an R0 of 100 kilohms and a span of 1 V."""
    options = plan.technology
    sizing = Sizing(
        rc_seconds=options.rc or max(RC_SECONDS, fair_rc_seconds(network)),
        unit_ohms=options.resistance or UNIT_OHMS,
        span_volts=options.span or 1.0,
        constraint_gain=options.constraint_gain or 1.0,
        celsius=options.temperature,
    )
    multiplier = replace(MULTIPLIER, define=partial(analog.multiplier, sizing.span_volts), drives=3)
    schedule = network.schedule
    step_error = STEP_ERROR / schedule.fineness / schedule.sharpness
    return CellLibrary(
        topology=plan.mapping.topology,
        cells=cells_of(plan, latch.IDEAL_CELL, dual_amplifier.IDEAL_CELL),
        neuron=ideal_neuron.CELL,
        opamp=OPAMP,
        multiplier=multiplier,
        sizing=sizing,
        analysis=Analysis(schedule.max_step * sizing.rc_seconds, step_error, SOLVER_OPTIONS),
        model_error=MODEL_ERROR,
        lag=min(SETTLING_DELAYS * plan.transfer.delay_seconds / sizing.rc_seconds, 1.0) if plan.transfer else 0.0,
    )


def fair_rc_seconds(network: Network) -> float:
    """The shortest RC at which a user's neuron behind an integrator hardly lags the fastest loop, the penalty's."""
    if (transfer := network.activation.transfer) is None:
        return 0.0
    rate = max(network.gamma * network.activation.steepest, 1 / network.schedule.stable_step, 1.0)
    return significant(transfer.delay_seconds * rate / FAIR_LAG, 2)
