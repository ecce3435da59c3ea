"""What the rule of the lagrange network decides."""

from dataclasses import dataclass

from ...arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """Forces are against the scaled objective, and times are in units of RC. An array has a value for each neuron."""

    scale: float
    gains: tuple[float, ...]
    """The shares of its full weight that the objective has in turn, before it has all of it."""
    gain_time: float
    """How long each lasts."""
    kappa: Array
    quench: Array
    """What a quench adds to kappa."""
    quench_time: float
    period: float
    """From one quench to the next."""
    fatigue: Array
    fatigue_times: Array
    holding: Array
    """The force with which a quenched neuron resists a dual."""
    noise: float
    noise_shares: Array
    noise_interval: float
    rho: Array
    """For each row: how hard its residual pushes at once."""
    dual_times: Array
    """For each row: how fast its dual follows."""
    memories: Array
    """For each row: the time in which its dual leaks away."""
    duration: float
    fineness: float
    """The schedule's fineness."""
    sharpness: float
    """The schedule's sharpness."""
