"""What every simulator returns."""

from dataclasses import dataclass

from ..arrays import Array

# Outputs must be at rest over this last part of a run.
TAIL = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A row per sample. Time is in units of RC."""

    time: Array
    x: Array
    state: Array
    """u of each neuron, then the terms' own states, such as the w of fatigue."""
    bits: Array | None = None
    """Where they were asked for: the variables' thresholded outputs at each sample time, the reset included."""

    def __repr__(self) -> str:
        return f"<Trace: {self.x.shape[1]} neurons, {len(self.time)} samples up to t = {self.time[-1]:g}>"
