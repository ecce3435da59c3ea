"""A standalone circuit's logic signals: a timer for each event, and gates where a signal has several."""

import numpy as np

from ..core.nets import GROUND, RESET, Bank, single
from ..core.parts import CORNERS, PERIODIC_CORNERS, Role
from ..core.schedule import Waveform
from .signals import GATE_EDGE, After, DuringReset, Event, Pulses
from .wiring import LogicWiring

TIMERS = Role("timer", "Timers", support=True)
SHIFT_REGISTER = Role("shift register", "Noise: the shift register", support=True)
STEPS = Role("timer's edges", "Corners that make ngspice step at each timer's edges", support=True)


def wire(wiring: LogicWiring) -> None:
    """Builds every signal that the terms asked for."""
    nets: dict[Event, Bank] = {DuringReset(): RESET}
    for net, signal in wiring.signals.items():
        if len(signal.events) == 1:
            nets.setdefault(signal.events[0], net)
    for net, signal in wiring.signals.items():
        for event in signal.events:
            nets.setdefault(event, single(f"{net.name}_{type(event).__name__.lower()}", f"a part of {net.name}"))
    for event, net in list(nets.items()):
        if isinstance(event, Pulses) and np.isfinite(event.until):
            nets.setdefault(After(event.until), single(f"{net.name}_stop", f"high once {net.name} has stopped"))
    for event, net in nets.items():
        if not isinstance(event, DuringReset):
            stop = nets.get(After(event.until), GROUND) if isinstance(event, Pulses) else GROUND
            wiring.logic_part(wiring.logic.timer(net.name, event), TIMERS, RESET, stop, net)
            _corners(event, net, wiring)
    for net, signal in wiring.signals.items():
        sources = [nets[event] for event in signal.events]
        if sources != [net]:  # one or the other is the NAND of both inverted
            first, second = (wiring.negated(TIMERS, source) for source in (sources[0], sources[-1]))
            wiring.logic_part(wiring.logic.nand, TIMERS, first, second, net)


def _corners(event: After | Pulses, net: Bank, wiring: LogicWiring) -> None:
    aid = single(f"{net.name}_edges")
    if isinstance(event, After):
        wiring.sources(CORNERS, STEPS, aid, Waveform.through([event.time - GATE_EDGE, event.time], [0, 0]))
        return
    rise = event.low
    fall = event.low + event.high
    times = [rise - GATE_EDGE, rise, fall - GATE_EDGE, fall, rise + fall - GATE_EDGE]
    wiring.sources(PERIODIC_CORNERS, STEPS, aid, Waveform.through(times, [0, 1, 1, 0, 0]))
