"""The parts list. It accounts for every element of the netlist."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from ..core.circuit import Circuit
from ..core.parts import Device, Kind, Part, Value
from ..logic.bridges import unbridged

# A bench supplies these, so they have no line of their own. Each is named beside the parts that it feeds.
FROM_THE_BENCH = (Kind.DC_SOURCE, Kind.LOGIC_SOURCE)


@dataclass(frozen=True)
class Item:
    """One row of the parts list."""

    kind: str
    value: str
    quantity: int
    """Packages, for op-amps."""
    references: tuple[str, ...]
    fed_by: tuple[str, ...]
    """The supplies, references and logic signals on these parts' pins."""


def bill_of_materials(circuit: Circuit) -> list[Item]:
    """Grouped by the value that is bought, not the value that the tolerance makes of it."""
    circuit = replace(circuit, groups=unbridged(circuit.groups))
    sources = {part.nodes[0]: _source_text(part) for part in circuit.parts(*FROM_THE_BENCH)}
    alike: dict[tuple[Device, float], list[Part]] = defaultdict(list)
    for group in circuit.groups:
        if group.device.kind not in FROM_THE_BENCH:
            for part in group:
                alike[group.device, float(f"{part.nominal:.6g}")].append(part)
    items = []
    for device, nominal in sorted(alike, key=lambda key: (list(Kind).index(key[0].kind), key[1])):
        parts = alike[device, nominal]
        fed_by = dict.fromkeys(sources[node] for part in parts for node in part.nodes if node in sources)
        quantity = math.ceil(len(parts) / device.per_package)
        names = tuple(part.name for part in parts)
        items.append(Item(device.kind.value, _value_text(device, nominal), quantity, names, tuple(fed_by)))
    return items


def _value_text(device: Device, nominal: float) -> str:
    if device.value in (Value.OHMS, Value.FARADS):
        return f"{nominal:g} {device.value.value} {device.description}".rstrip()
    if device.value is Value.VOLTS:
        return f"{nominal:.4g} V"
    if device.per_package > 1 or device.kind is Kind.OPAMP:
        return f"{device.description} ({device.per_package} per package)"
    return device.description


def _source_text(source: Part) -> str:
    if source.device.value is Value.VOLTS:
        return f"{source.name} = {source.nominal:.4g} V"
    return f"{source.name} = {source.device.description}"
