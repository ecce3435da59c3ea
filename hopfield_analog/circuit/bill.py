"""The parts list."""

import math
from collections import defaultdict
from dataclasses import dataclass

from .model import Circuit


@dataclass(frozen=True)
class Item:
    kind: str
    value: str
    quantity: int
    """Packages, for op-amps."""
    references: tuple[str, ...]


def multiplier_names(circuit: Circuit) -> list[str]:
    network, free = circuit.network, circuit.amplifiers[0].indices
    names = [f"Xk{i}" for i in free if network.schedule.kappa and network.latch[i]]
    return names + [f"Xa{i}" for i in free if network.schedule.alpha_floor]


def bill_of_materials(circuit: Circuit) -> list[Item]:
    """Grouped by the value that is bought, not the value that the tolerance makes of it."""
    passives = defaultdict(list)
    for part in circuit.parts():
        passives[part.name[0] == "C", float(f"{part.nominal:.6g}")].append(part.name)
    items = [
        Item(
            *(("capacitor", f"{value:g} F") if capacitor else ("resistor", f"{value:g} ohm")), len(names), tuple(names)
        )
        for (capacitor, value), names in sorted(passives.items())
    ]
    network, opamp = circuit.network, circuit.sizing.opamp
    free = circuit.amplifiers[0].indices
    per_package = opamp.per_package if opamp else 4
    actives = [
        (
            "op-amp",
            f"{opamp.name if opamp else 'ideal'} ({per_package} per package)",
            [f"X{group.output_bank}{i}" for group in circuit.amplifiers for i in group.indices],
        ),
        ("multiplier", "four-quadrant", multiplier_names(circuit)),
        ("noise input", "waveform generator", [f"Bn{k}" for k in range(network.noise_mix.shape[1])]),
    ]
    if opamp:
        actives += [
            ("transistor", "small-signal NPN", [f"Qlow{i}" for i in free]),
            ("transistor", "small-signal PNP", [f"Qhigh{i}" for i in free]),
            ("analog switch", "set of three SPST", [f"Xreset{i}" for i in free]),
        ]
    else:
        actives.append(("activation", f"ideal {network.activation.name}", [f"Xg{i}" for i in free]))
    for kind, value, names in actives:
        if names:
            items.append(
                Item(kind, value, math.ceil(len(names) / (per_package if kind == "op-amp" else 1)), tuple(names))
            )
    return items
