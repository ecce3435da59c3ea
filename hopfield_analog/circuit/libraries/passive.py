"""A passive circuit's parts: resistors, capacitors, and an ideal amplifier or the user's own."""

from dataclasses import replace

from ...arrays import significant
from ...network.model import Network
from ...network.terms.lag import Lag
from ...network.terms.passive import NodeLeak
from ...options import Plan
from ..cells import passive
from ..model import Analysis
from .ideal import ideal_library
from .library import CellLibrary

RC_PER_DELAY = 1.0  # a shorter RC would hardly be faster, since the amplifier's own capacitance then takes over
IDEAL_OHMS, IDEAL_RC_SECONDS = 1e4, 1e-6
MODEL_ERROR, STEP_ERROR = 0.03, 0.02
INPUT_ERROR = 0.01  # where the inputs are judged, which swing far less than the outputs


def passive_library(network: Network, plan: Plan) -> CellLibrary:
    """R0 is an input's usual total resistance. It loads the user's amplifier as that was when it was measured."""
    library, transfer = ideal_library(network, plan), network.activation.transfer
    sizing, ohms, rc = library.sizing, IDEAL_OHMS, IDEAL_RC_SECONDS
    if transfer:
        leak = network.term(NodeLeak)
        assert leak is not None
        sizing = replace(sizing, span_volts=transfer.span_volts, origin=-transfer.swing[0] / transfer.span_volts)
        if transfer.load_ohms:
            ohms = significant(transfer.load_ohms * max(float((leak.weights - leak.own).mean()), 0.01), 3)
        rc = RC_PER_DELAY * transfer.delay_seconds or rc
    sizing = replace(sizing, unit_ohms=plan.technology.resistance or ohms, rc_seconds=plan.technology.rc or rc)
    analysis = Analysis(network.schedule.max_step * sizing.rc_seconds, STEP_ERROR, "klu", from_operating_point=True)
    return replace(
        library,
        cells=passive.CELLS,
        neuron=passive.NEURON,
        sizing=sizing,
        analysis=analysis,
        model_error=INPUT_ERROR if network.term(Lag) else MODEL_ERROR,
        lag=0.0,
    )
