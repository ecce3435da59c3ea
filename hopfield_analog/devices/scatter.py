"""Values that can be bought, and the board that one seed builds from them."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..core.circuit import Circuit
from ..core.parts import Kind, Parts, Value
from ..errors import InputError
from ..options import Technology
from .machine import Synapse
from .programmed_synapses import program_synapses

UNOBTAINABLE_OHMS = 1e8
SMALLEST_PIECE_OHMS = 10.0
REMEMBERED_VALUES = 100_000  # each run of a study asks for the same ones
CAPACITOR_SERIES = "E12"


def limit_synapses(circuit: Circuit, options: Technology) -> Circuit:
    """Each synapse at the nearest conductance that its device has. Where that is none, it is left out."""
    strongest = options.max_conductance or max((1 / group.wanted.min() for group in circuit.synapses), default=1.0)
    count = 2**options.weight_bits - 1 if options.weight_bits else None
    weakest = options.min_conductance or (strongest / count if count else 0.0)
    if weakest > strongest:
        raise InputError(
            f"--min-conductance is above the strongest synapse's {strongest:.3g} S; raise --max-conductance"
        )

    def limited(group: Parts) -> Array:
        siemens = np.clip(1 / group.wanted, weakest, strongest)
        if count:
            step = (strongest - weakest) / max(count - 1, 1) or strongest
            siemens = strongest - step * np.minimum(((strongest - siemens) / step).round(), count - 1)
        return 1 / siemens

    circuit = _without(circuit, lambda group: group.role.synapse & (weakest * group.wanted > 2))
    return replace(circuit, groups=tuple(g.bought_as(limited(g)) if g.role.synapse else g for g in circuit.groups))


def round_to_series(circuit: Circuit, series: str) -> Circuit:
    """Resistors to the series, and capacitors to E12."""

    def rounded(group: Parts) -> Parts:
        own = {Value.OHMS: series, Value.FARADS: CAPACITOR_SERIES}.get(group.device.value)
        return group.bought_as(_all_nearest(group.nominal, own)) if own else group

    circuit = _without(circuit, lambda group: group.nominal > UNOBTAINABLE_OHMS)
    return replace(circuit, groups=tuple(map(rounded, circuit.groups)))


def _without(circuit: Circuit, is_too_weak: Callable[[Parts], Array]) -> Circuit:
    """The circuit with those of these resistors left out that it can do without."""
    kept = []
    omitted = list(circuit.omitted)
    for group in circuit.groups:
        lost = is_too_weak(group) & group.role.dispensable
        if lost.any():
            omitted.append(replace(group.subset(lost), values=np.full(lost.sum(), np.inf)))
        if not lost.all():
            kept.append(group.subset(~lost) if lost.any() else group)
    return replace(circuit, groups=tuple(kept), omitted=tuple(omitted))


def scatter(circuit: Circuit, tolerance: float, seed: int) -> Circuit:
    """Values uniform within the tolerance, and offsets normal with the op-amp's figure as their deviation.

    With no tolerance, every amplifier has exactly that figure, or what its maker's model gives it.
    """
    rng = np.random.default_rng([seed, 1])

    def built(group: Parts) -> Array:
        opamp = group.device.figures
        if group.device.value in (Value.OHMS, Value.FARADS):
            return group.nominal * rng.uniform(1 - tolerance, 1 + tolerance, len(group))
        if opamp and tolerance:
            return opamp.offset_volts * rng.standard_normal(len(group))
        if opamp and not opamp.model_text:
            return np.full(len(group), opamp.offset_volts)
        if comparator_offset := group.device.offset_volts:
            return comparator_offset * (rng.standard_normal(len(group)) if tolerance else np.ones(len(group)))
        return group.values

    # Drawing kind by kind keeps a seed's resistors the same, whatever other parts the circuit has.
    values = {group: built(group) for kind in Kind for group in circuit.of(kind)}
    return replace(circuit, groups=tuple(replace(group, values=values[group]) for group in circuit.groups))


@functools.lru_cache(maxsize=REMEMBERED_VALUES)
def nearest(value: float, series: str = "E96") -> float:
    """The nearest value of a series."""
    import eseries

    return float(eseries.find_nearest(eseries.ESeries[series], value))


def in_two_pieces(ohms: Array, series: str | None, rounding: float) -> tuple[Array, Array]:
    """Resistances that add up to these. The second is 0 where the series has a value within this share of the whole."""
    first = ohms.copy()
    if series:
        import eseries

        for value in np.unique(ohms[abs(_all_nearest(ohms, series) / ohms - 1) > rounding]):
            larger = eseries.erange(eseries.ESeries[series], value / 2, max(value - SMALLEST_PIECE_OHMS, value / 2))
            misses = {piece: abs(piece + nearest(value - piece, series) - value) for piece in larger}
            first[ohms == value] = min(misses, key=misses.__getitem__, default=value)
    return first, ohms - first


def _all_nearest(values: Array, series: str) -> Array:
    distinct, where = np.unique(values, return_inverse=True)
    return np.array([nearest(value, series) for value in distinct.tolist()])[where]


def with_real_values(circuit: Circuit, options: Technology, seed: int) -> Circuit:
    """The circuit with the levels, programmable cells, series and tolerance that the options ask for."""
    if options.limits_synapses:
        circuit = limit_synapses(circuit, options)
    if isinstance(options.synapse, Synapse):
        circuit = program_synapses(circuit, options.synapse, seed)
    if options.series:
        circuit = round_to_series(circuit, options.series)
    return scatter(circuit, options.tolerance, seed)
