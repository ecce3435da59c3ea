"""Values that can be bought, and the board that one seed builds from them."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .model import Circuit, Resistors

LARGEST_OHMS = 1e8


def round_to_series(circuit: Circuit, series: str) -> Circuit:
    """Resistors to the series, and capacitors to E12."""
    kept, omitted = [], []
    for group in circuit.resistors:
        # An amplifier or a star that lost its last resistor would float.
        lost = (group.ohms > LARGEST_OHMS) & (group.role in ("weight", "objective", "gather", "bias", "noise"))
        if lost.any():
            omitted.append(_subset(group, lost, group.ohms[lost]))
        if not lost.all():
            kept.append(_subset(group, ~lost, _nearest(group.ohms[~lost], series)))
    capacitors = [
        replace(bank, farads=(farads := _nearest(bank.farads, "E12")), nominal_farads=farads)
        for bank in circuit.capacitors
    ]
    return replace(circuit, resistors=tuple(kept), omitted=tuple(omitted), capacitors=tuple(capacitors))


def scatter(circuit: Circuit, tolerance: float, seed: int) -> Circuit:
    """Values uniform within the tolerance, and offsets normal with the op-amp's figure as their deviation.

    With no tolerance, every amplifier has exactly that figure, or what its maker's model gives it.
    """
    rng = np.random.default_rng([seed, 1])
    opamp = circuit.sizing.opamp
    figure = opamp.offset_volts if opamp and (tolerance or not opamp.model_text) else 0.0

    def drawn(values: Array) -> Array:
        return values * rng.uniform(1 - tolerance, 1 + tolerance, len(values))

    def offsets(count: int) -> Array:
        return figure * (rng.standard_normal(count) if tolerance else np.ones(count))

    return replace(
        circuit,
        resistors=tuple(replace(group, ohms=drawn(group.ohms)) for group in circuit.resistors),
        capacitors=tuple(replace(bank, farads=drawn(bank.farads)) for bank in circuit.capacitors),
        amplifiers=tuple(replace(group, offset_volts=offsets(len(group.indices))) for group in circuit.amplifiers),
    )


def _subset(group: Resistors, chosen: Array, ohms: Array) -> Resistors:
    return replace(group, sources=group.sources[chosen], targets=group.targets[chosen], ohms=ohms, nominal_ohms=ohms)


def _nearest(values: Array, series: str) -> Array:
    import eseries

    distinct, where = np.unique(values, return_inverse=True)
    return np.array([eseries.find_nearest(eseries.ESeries[series], value) for value in distinct])[where]
