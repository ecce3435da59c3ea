"""What a network of resistors between two rails dissipates, for a model that has no supplies to measure."""

from ..arrays import Array
from ..core.circuit import Sizing


def resistors_watts(totals: Array, inputs: Array, sizing: Sizing) -> float:
    """`totals` are the inputs' conductances in units of 1 / R0, and `inputs` their voltages, from 0 to 1.

    Each input is taken to be at rest, with the far end of each of its resistors at a rail. It is then a divider, of
    which the share v leads to the upper rail.
    """
    inside = inputs.clip(0, 1)
    return float(totals @ (inside * (1 - inside))) * sizing.span_volts * sizing.unit_amps
