"""Real parts: op-amps on supply rails, transistor clamps, and switches that set the start state."""

from dataclasses import replace
from functools import partial

from ...devices.neurons import DIALECTS
from ...devices.opamp_file import adapted
from ...devices.opamps import MULTIPLIER_AMPS, OpAmp
from ...network.model import Network
from ...options import Plan
from ..cells import dual_amplifier, latch, transistor_neuron
from ..model import Analysis, Sizing
from ..models import analog
from ..nets import VCC, VEE
from ..parts import Device, Kind, Value
from ..primitives import MULTIPLIER
from ..sizing import finish_sizing, first_sizing
from .library import CellLibrary, cells_of

MODEL_ERROR = 0.03
STEP_ERROR = 0.5
FEWEST_STEPS = 1000  # a short run is mostly its opening transient, and costs little anyway
LAG = 1.0  # the amplifiers lag, and may saturate, during the jump onto the constraint plane


def real_library(network: Network, plan: Plan, opamp: OpAmp) -> CellLibrary:
    """The library of real parts, sized for this network and op-amp."""
    options, standalone = plan.technology, plan.periphery.standalone
    # Resistors and RC are sized from the weights of a first wiring, which is the same for every seed.
    bare = replace(plan, periphery=replace(plan.periphery, standalone=False))
    first = _library(network, bare, opamp, first_sizing(network, options, opamp, standalone))
    return _library(
        network, plan, opamp, finish_sizing(first.draft(network, plan.limits.max_resistors), options, opamp)
    )


def opamp_device(opamp: OpAmp) -> Device:
    """The op-amp as a part: our macromodel, or its maker's."""
    maker = adapted(opamp) if opamp.model_text else None
    return Device(
        Kind.OPAMP,
        "X",
        ("+ input", "- input", "+ supply", "- supply", "output"),
        Value.OFFSET_VOLTS,
        description=opamp.name,
        model="opamp",
        define=partial(analog.real_opamp, maker or opamp),
        define_portably=partial(analog.real_opamp, maker or opamp, portable=True),
        library=maker.model_text if maker else "",
        rails=(VCC, VEE),
        per_package=opamp.per_package,
        figures=opamp,
    )


def _library(network: Network, plan: Plan, opamp: OpAmp, sizing: Sizing) -> CellLibrary:
    multiplier = replace(
        MULTIPLIER,
        pins=(*MULTIPLIER.pins, "+ supply", "- supply"),
        define=partial(analog.multiplier, sizing.span_volts, MULTIPLIER_AMPS),
        define_portably=partial(analog.portable_multiplier, sizing.span_volts, MULTIPLIER_AMPS),
        rails=(VCC, VEE),
        drives=3,
        supply_amps=MULTIPLIER_AMPS,
    )
    # Real parts cost far more per step, and depart from the model by more than a longer step does,
    # unless a term with states of its own makes the outputs oscillate.
    oscillates = network.has_hidden_states
    step = min(network.schedule.max_step * (1 if oscillates else 2), network.schedule.duration / FEWEST_STEPS)
    # The op-amps' own lag leaves less to gain from finer steps than with ideal parts.
    analysis = Analysis(step * sizing.rc_seconds, STEP_ERROR / network.schedule.fineness**0.5, "klu")
    if opamp.model_text:
        # Makers' models can stall in KLU, and fail at the first time point if their supplies come on as a step.
        analysis = replace(analysis, solver_options="", dialect=DIALECTS["pspice"], from_operating_point=True)
    return CellLibrary(
        topology=plan.mapping.topology,
        cells=cells_of(plan, latch.CELL, dual_amplifier.REAL_CELL),
        neuron=transistor_neuron.CELL,
        opamp=opamp_device(opamp),
        multiplier=multiplier,
        sizing=sizing,
        analysis=analysis,
        model_error=MODEL_ERROR,
        standalone=plan.periphery.standalone,
        lag=min(LAG, network.schedule.duration / 10),
    )
