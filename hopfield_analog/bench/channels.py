"""How a capture was connected to a circuit: which net each channel shows, and when the reset was released."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import NEGLIGIBLE, Array, interpolated
from ..core.circuit import Circuit
from ..core.netlist import state_vectors
from ..core.nets import OUTPUT, RESET
from ..core.option_parsers import quantity
from ..core.rawfile import RawFile
from ..errors import InputError, listing, unknown_name
from .captures.capture import Capture

LONGEST_SECONDS = 1e6
LEAST_RESET_SWING = 0.5  # volts, or of a logic level
RESET_LOW, RESET_HIGH = 0.3, 0.7  # of its swing, so that noise on an edge makes no second release
# Of the span: a channel that stays within this does not move. An instrument adds noise and its converter's steps.
STILL, STILL_IN_SIMULATION = 0.07, 1e-3


@dataclass(frozen=True, eq=False)
class Probed:
    """A capture in the netlist's terms. It copies nothing, since a record may be long."""

    capture: Capture
    delay: float
    """The netlist's time at the capture's time 0."""
    columns: Mapping[str, int]
    """The column of each net that is shown."""
    unused: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def begin(self) -> float:
        """The netlist's time at the first row."""
        return float(self.capture.seconds[0] + self.delay)

    def end(self, circuit: Circuit) -> float:
        """The netlist's time at the last row, or at the end of the run if the capture lists only changes."""
        last = float(self.capture.seconds[-1] + self.delay)
        return max(last, circuit.stop_seconds) if self.capture.lists_changes else last

    def rows(self, begin: float, end: float) -> slice:
        """Those between these times of the netlist."""
        seconds = self.capture.seconds
        return slice(
            int(seconds.searchsorted(begin - self.delay)), int(seconds.searchsorted(end - self.delay, "right"))
        )

    def is_logic(self, nets: list[str]) -> Array:
        """Whether each net's channel holds logic levels, and not volts."""
        return self.capture.is_logic[[self.columns[net] for net in nets]]

    def at(self, nets: list[str], seconds: Array) -> Array:
        """A voltage is interpolated linearly, and a logic level holds until the next row."""
        times = self.capture.seconds
        own = seconds - self.delay
        columns = np.array([self.columns[net] for net in nets])
        held = (times.searchsorted(own + NEGLIGIBLE * abs(own).max(), "right") - 1).clip(0)
        levels = self.capture.values[np.ix_(held, columns)]
        volts = interpolated(times, self.capture.values, columns, own)
        return np.where(self.is_logic(nets), levels, volts)

    def as_raw(self, seconds: Array) -> RawFile:
        """The channels at these times, as if ngspice had saved them."""
        columns = {"time": 0} | {f"v({net})": at for at, net in enumerate(self.columns, start=1)}
        return RawFile(columns, np.column_stack([seconds, self.at(list(self.columns), seconds)]))

    def moves(self, nets: list[str], circuit: Circuit) -> bool:
        """Whether any of these nets changes between the last row of the reset and the end of the run."""
        rows = self.rows(circuit.reset_seconds, circuit.stop_seconds)
        running = self.capture.values[max(rows.start - 1, 0) : max(rows.stop, 1)]
        swings = np.array([np.ptp(running[:, self.columns[net]]) for net in nets])
        still = STILL_IN_SIMULATION if self.capture.simulated else STILL
        return bool((swings > np.where(self.is_logic(nets), 0, still * circuit.sizing.span_volts)).any())


@dataclass(frozen=True, eq=False)
class ChannelMap:
    """A capture, with what the user said of its channels and its trigger."""

    capture: Capture
    channels: Mapping[str, str]
    """What the user said each column shows."""
    trigger_seconds: float | None

    @staticmethod
    def of(capture: Capture, channels: Mapping[str, str], trigger_time: float | str | None) -> "ChannelMap":
        """From the options as they were typed."""
        parse = quantity(-LONGEST_SECONDS, LONGEST_SECONDS, "seconds")
        return ChannelMap(capture, channels, None if trigger_time is None else parse("trigger_time", trigger_time))

    def on(self, circuit: Circuit) -> Probed:
        """The channels as this circuit's nets, in the netlist's seconds."""
        capture = self.capture
        warnings = list[str]()
        shown = self._nets(circuit, warnings)
        reset = shown.pop(RESET.name, None)
        others = [column for column in range(len(capture.names)) if column != reset]
        if not shown and len(others) == len(circuit.running_outputs):
            shown = dict(zip(circuit.running_outputs, others))
            warnings.append("the channels are taken as the variables in their order; --channel says otherwise")
        if not shown:
            example = f"{capture.names[0]}={circuit.network.neurons[0]}"
            raise InputError(
                f"no channel is named after a variable; say what {listing(capture.names)} show, "
                f"as in --channel {example!r}"
            )
        release = self.trigger_seconds
        if release is None and reset is not None:
            release = self._release(reset)
        if release is None:
            release = circuit.reset_seconds if self._keeps_netlist_time(circuit) else 0.0
        first, last = capture.seconds[[0, -1]] - release
        if first >= circuit.running_seconds or last <= 0:
            raise InputError(
                f"the capture, from {capture.seconds[0]:g} s to {capture.seconds[-1]:g} s, lies outside the run, which "
                f"lasts {circuit.running_seconds:g} s from the release of reset at {release:g} s; check --trigger-time"
            )
        unused = tuple(capture.names[column] for column in others if column not in shown.values())
        return Probed(capture, circuit.reset_seconds - release, shown, unused, tuple(warnings))

    def _release(self, column: int) -> float | None:
        """When the reset's channel falls; None if it is low throughout."""
        capture = self.capture
        levels = self.capture.values[:, column]
        low = levels.min()
        swing = np.ptp(levels)
        if swing < LEAST_RESET_SWING and low < LEAST_RESET_SWING:
            return None
        is_high = levels > low + RESET_HIGH * swing
        is_low = levels < low + RESET_LOW * swing
        highs, lows = (np.flatnonzero(each[:-1] & ~each[1:]) for each in (is_high, is_low[::-1]))
        lows = (len(levels) - 1 - lows)[::-1]  # where each spell of low levels begins, as `highs` end
        after = lows.searchsorted(highs, "right")
        falls = np.unique(after[after < len(lows)]) if swing >= LEAST_RESET_SWING else lows[:0]
        if len(falls) != 1:
            fault = f"released {len(falls)} times, so the file holds several runs" if len(falls) else "never released"
            raise InputError(f"by the channel {capture.names[column]!r}, the reset is {fault}; give --trigger-time")
        last_high, first_low = capture.seconds[[highs[after == falls[0]][-1], lows[falls[0]]]]
        return float(first_low if capture.lists_changes else (last_high + first_low) / 2)

    def _keeps_netlist_time(self, circuit: Circuit) -> bool:
        """A simulator's file does, unless it ends just where a record from the release of reset would."""
        running = circuit.running_seconds
        return self.capture.simulated and abs(self.capture.seconds[-1] - running) >= circuit.reset_seconds / 2

    def _nets(self, circuit: Circuit, warnings: list[str]) -> dict[str, int]:
        """The column of each net that is shown."""
        neurons = circuit.network.neurons
        names = self.capture.names
        variables = dict(zip(neurons, OUTPUT.first(len(neurons))))
        plain_nets = [*(vector[2:-1] for vector in state_vectors(circuit)), RESET.name]
        nets = {spelling: net for net in plain_nets for spelling in (net, f"v({net})")}
        given = {}
        for channel, meant in self.channels.items():
            if (net := variables.get(meant.removeprefix("'"), nets.get(meant.lower()))) is None:
                raise unknown_name("variable", meant, neurons)
            given[self._column(channel)] = net
        open_names = {column: name for column, name in enumerate(names) if column not in given}
        named = _by_name(open_names, variables, nets, warnings)
        shown: dict[str, int] = {}
        for column, net in (given | {at: net for at, net in named.items() if net not in given.values()}).items():
            if (first := shown.setdefault(net, column)) != column:
                both = f"{names[first]!r} (#{first + 1}) and {names[column]!r} (#{column + 1})"
                raise InputError(f"two channels, {both}, stand for the same signal; choose one with --channel")
        return shown

    def _column(self, channel: str) -> int:
        names = self.capture.names
        if (numbered := re.fullmatch(r"#(\d{1,9})", channel)) and 1 <= int(numbered[1]) <= len(names):
            return int(numbered[1]) - 1
        plain = re.sub(r"\s*[(\[]m?V[)\]]$|(?<=\d)m?V$", "", channel).strip().lower()
        found = [at for at, name in enumerate(names) if name.lower() in (channel.lower(), plain, f"v({plain})")]
        if len(found) > 1:
            raise InputError(f"{len(found)} channels are called {channel!r}; give its place, as in #{found[0] + 1}")
        if not found:
            raise unknown_name("channel", channel, names)
        return found[0]


def _by_name(
    names: Mapping[int, str], variables: Mapping[str, str], nets: Mapping[str, str], warnings: list[str]
) -> dict[int, str]:
    """Variables may be called x1, x2, ... while their nets are x0, x1, ..., so one file uses one kind of name."""
    as_net = {at: nets[name.lower()] for at, name in names.items() if name.lower() in nets}
    as_variable = {}
    in_any_case = [variable.lower() for variable in variables]
    for at, name in names.items():
        plain = name if name in variables else name.removeprefix("'")  # as our own tables guard a formula
        if plain in variables:
            as_variable[at] = variables[plain]
        elif in_any_case.count(plain.lower()) == 1:
            as_variable[at] = list(variables.values())[in_any_case.index(plain.lower())]
    either = [names[at] for at in as_net if as_variable.get(at, as_net[at]) != as_net[at]]
    outputs = set(variables.values())
    by_net = any(at not in as_variable and net in outputs for at, net in as_net.items())
    by_variable = any(at not in as_net for at in as_variable)
    if either and by_net == by_variable:
        doubt = f"the channel {either[0]!r} could be a variable, or the net of that name, which is another variable's"
        if by_net or not all(name in variables for name in either):
            raise InputError(
                f"{doubt}; say which with --channel, as in '{either[0]}=V({either[0].lower()})' for the net"
            )
        warnings.append(f"{doubt}; it is taken as the variable")
    return as_variable | as_net if by_net else as_net | as_variable
