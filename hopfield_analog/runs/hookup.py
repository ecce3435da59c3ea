"""How a capture was connected to a circuit: which net each channel shows, and when the reset was released."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import NEGLIGIBLE, Array
from ..circuit.model import Circuit
from ..circuit.netlist import state_vectors
from ..circuit.nets import OUTPUT
from ..errors import InputError, unknown_name
from ..formats.captures import Capture
from ..options.parsers import quantity
from ..simulation.rawfile import RawFile

LONGEST_SECONDS = 1e6
LISTED = 8


@dataclass(frozen=True, eq=False)
class Probed:
    """A capture in the netlist's terms."""

    seconds: Array
    """From the netlist's time 0."""
    nets: tuple[str, ...]
    channels: tuple[str, ...]
    values: Array
    is_logic: Array
    simulated: bool
    warnings: tuple[str, ...]

    def as_raw(self) -> RawFile:
        """The channels as if ngspice had saved them."""
        columns = {"time": 0} | {f"v({net})": at for at, net in enumerate(self.nets, start=1)}
        return RawFile(columns, np.column_stack([self.seconds, self.values]))

    def at(self, seconds: Array) -> Array:
        """A voltage is interpolated linearly, and a logic level holds until the next row."""
        values = self.as_raw().interpolated([f"v({net})" for net in self.nets], seconds)
        rows = (self.seconds.searchsorted(seconds + NEGLIGIBLE * np.ptp(seconds), "right") - 1).clip(0)
        return np.where(self.is_logic, self.values[rows], values)


@dataclass(frozen=True, eq=False)
class Hookup:
    """A capture, with what the user said of its channels and its trigger."""

    capture: Capture
    channels: Mapping[str, str]
    """What the user said each column shows."""
    trigger_seconds: float | None

    @staticmethod
    def of(capture: Capture, channels: Mapping[str, str], trigger_time: float | str | None) -> "Hookup":
        """From the options as they were typed."""
        parse = quantity(-LONGEST_SECONDS, LONGEST_SECONDS, "seconds")
        return Hookup(capture, channels, None if trigger_time is None else parse("trigger_time", trigger_time))

    def on(self, circuit: Circuit) -> Probed:
        """The channels as this circuit's nets, in the netlist's seconds."""
        capture, warnings = self.capture, []
        shown = self._nets(circuit)
        if not shown and len(capture.names) == len(circuit.outputs):
            shown = dict(zip(circuit.outputs, range(len(capture.names))))
            warnings.append("the channels are taken as the variables in their order; --channel says otherwise")
        if not shown:
            example = f"{capture.names[0]}={circuit.network.neurons[0]}"
            raise InputError(
                f"no channel is named after a variable; say what {', '.join(capture.names[:LISTED])} show, "
                f"as in --channel {example!r}"
            )
        columns = list(shown.values())
        release = self.trigger_seconds
        if release is None:
            release = circuit.reset_seconds if self._keeps_netlist_time(circuit) else 0.0
        seconds = capture.seconds - release + circuit.reset_seconds
        if seconds[-1] <= circuit.reset_seconds and not capture.is_logic[columns].all():
            raise InputError(f"the capture ends before the release of reset at {release:g} s; check --trigger-time")
        names, values = tuple(capture.names[at] for at in columns), capture.values[:, columns]
        return Probed(
            seconds, tuple(shown), names, values, capture.is_logic[columns], capture.simulated, tuple(warnings)
        )

    def _keeps_netlist_time(self, circuit: Circuit) -> bool:
        """A simulator's file does, unless it ends just where a record from the release of reset would."""
        running = circuit.running_seconds
        return self.capture.simulated and abs(self.capture.seconds[-1] - running) >= circuit.reset_seconds / 2

    def _nets(self, circuit: Circuit) -> dict[str, int]:
        """The column of each net that is shown. A variable's own name comes before a net's."""
        neurons, names = circuit.network.neurons, self.capture.names
        variables = dict(zip(neurons, OUTPUT[np.arange(len(neurons))].names()))
        vectors = {vector: vector[2:-1] for vector in state_vectors(circuit)}
        known = vectors | {net: net for net in vectors.values()}

        def net_of(name: str) -> str | None:
            return variables.get(name) or variables.get(name.removeprefix("'")) or known.get(name.lower())

        given = {self._column(channel): variable for channel, variable in self.channels.items()}
        shown: dict[str, int] = {}
        for column, variable in given.items():
            if (net := net_of(variable)) is None:
                raise unknown_name("variable", variable, neurons)
            if shown.setdefault(net, column) != column:
                raise InputError(f"two channels are given for {variable!r}")
        # Variables may be called x1, x2, ... while their nets are x0, x1, ..., so one file uses one kind of name.
        by_net = any(name in known and name not in variables for name in names)
        for column, name in enumerate(names):
            net = known.get(name.lower(), net_of(name)) if by_net else net_of(name)
            if column not in given and net:
                shown.setdefault(net, column)
        return shown

    def _column(self, channel: str) -> int:
        names = self.capture.names
        if (numbered := re.fullmatch(r"#(\d{1,9})", channel)) and 1 <= int(numbered[1]) <= len(names):
            return int(numbered[1]) - 1
        plain = re.sub(r"\s*[(\[]m?V[)\]]$", "", channel).strip().lower()
        found = [at for at, name in enumerate(names) if name.lower() in (plain, f"v({plain})")]
        if len(found) > 1:
            raise InputError(f"{len(found)} channels are called {channel!r}; give its place, as in #{found[0] + 1}")
        if not found:
            raise unknown_name("channel", channel, names)
        return found[0]
