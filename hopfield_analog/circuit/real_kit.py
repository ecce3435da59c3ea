"""Real parts: op-amps on supply rails, transistor clamps, and switches that set the start state."""

from dataclasses import replace
from functools import partial

from ..errors import InputError
from ..network.model import Network
from ..network.terms.duals import Duals
from ..neurons import DIALECTS
from ..opamps import MULTIPLIER_AMPS, OpAmp
from ..options import PartsOptions
from . import part_models
from .cells import dual_amplifier, transistor_neuron
from .devices import MULTIPLIER
from .kit import TOPOLOGIES, Kit
from .maker_model import adapted
from .model import Analysis, Sizing
from .nets import VCC, VEE
from .parts import Device, Kind, Value
from .sizing import finish_sizing, first_sizing

MODEL_ERROR = 0.03
STEP_ERROR = 0.5
FEWEST_STEPS = 1000  # a short run is mostly its opening transient, and costs little anyway
LAG = 1.0  # the amplifiers lag, and may saturate, during the jump onto the constraint plane


def real_kit(network: Network, options: PartsOptions, opamp: OpAmp, max_resistors: int) -> Kit:
    """The kit of real parts, sized for this network and op-amp."""
    if network.activation.name != "linear":
        raise InputError(f"real parts build the linear activation only, not {network.activation.name}")
    options = replace(options, standalone=options.standalone or network.scorer is not None)
    # Resistors and RC are sized from the weights of a first wiring, which is the same for every seed.
    first = _kit(network, options.topology, opamp, first_sizing(network, options, opamp))
    kit = _kit(network, options.topology, opamp, finish_sizing(first.draft(network, max_resistors), options, opamp))
    return replace(kit, standalone=options.standalone)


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
        define=partial(part_models.real_opamp, maker or opamp),
        define_portably=partial(part_models.real_opamp, maker or opamp, portable=True),
        library=maker.model_text if maker else "",
        rails=(VCC, VEE),
        per_package=opamp.per_package,
        figures=opamp,
    )


def _kit(network: Network, topology: str, opamp: OpAmp, sizing: Sizing) -> Kit:
    multiplier = replace(
        MULTIPLIER,
        pins=(*MULTIPLIER.pins, "+ supply", "- supply"),
        define=partial(part_models.multiplier, sizing.span_volts, MULTIPLIER_AMPS),
        define_portably=partial(part_models.portable_multiplier, sizing.span_volts, MULTIPLIER_AMPS),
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
    return Kit(
        topology=topology,
        cells={**TOPOLOGIES[topology], Duals: dual_amplifier.REAL_CELL},
        neuron=transistor_neuron.CELL,
        opamp=opamp_device(opamp),
        multiplier=multiplier,
        sizing=sizing,
        analysis=analysis,
        model_error=MODEL_ERROR,
        lag=min(LAG, network.schedule.duration / 10),
    )
