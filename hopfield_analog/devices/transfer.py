"""What ngspice measured of a user's neuron."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, strictly_monotonic
from .neurons import Neuron


@dataclass(frozen=True, eq=False)
class Transfer:
    """A neuron's static curve, in volts, and its speed."""

    neuron: Neuron
    inputs: Array
    outputs: Array
    """Strictly rising with the input, or strictly falling."""
    window: tuple[float, float]
    """The inputs that stand for x = 0 and for x = 1."""
    swing: tuple[float, float]
    """The outputs there, of which the second is the higher."""
    threshold: float
    """The input at which the output is halfway."""
    load_ohms: float | None
    """What it was measured with; None for no load."""
    delay_seconds: float
    """How long a small step at the threshold takes to pass, from a source of that resistance."""
    loads: Array
    curves: Array
    """Conductances to the middle of the supply, from 0 upwards, and the outputs with each of them."""
    samples: Array | None = None
    """For a model with mismatch: a row for each of many instances, of what it adds to `outputs`."""
    lag_seconds: float = 0.0
    """The output's own part of the delay."""
    input_farads: float = 0.0
    """The capacitance from the input to the rails."""
    coupling_farads: float = 0.0
    """The capacitance from the input to the output."""
    watts: Array | None = None
    """What it draws from its supplies at each of the `inputs`, with no load."""

    def watts_at(self, inputs: Array) -> float:
        """What as many neurons as these input voltages draw together, apart from their loads."""
        return 0.0 if self.watts is None else float(np.interp(inputs, self.inputs, self.watts).sum())

    def loaded(self, siemens: float) -> Array:
        """The outputs with this load, strictly rising or falling like `outputs`."""
        lightest = self.loads[1] ** 2 / self.loads[2]  # the curve with no load stands for this one
        places = np.log([lightest, *self.loads[1:]])
        place = float(np.interp(np.log(max(siemens, lightest)), places, np.arange(len(places))))
        lighter = min(int(place), len(places) - 2)
        blend = (lighter + 1 - place) * self.curves[lighter] + (place - lighter) * self.curves[lighter + 1]
        return strictly_monotonic(blend, self.sign)

    @property
    def sign(self) -> int:
        """-1 if it inverts, and otherwise 1."""
        return 1 if self.window[1] > self.window[0] else -1

    @property
    def span_volts(self) -> float:
        """The output's swing."""
        return self.swing[1] - self.swing[0]
