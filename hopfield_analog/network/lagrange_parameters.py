"""What the rule of the lagrange network is given, and what it decides."""

from dataclasses import dataclass

from ..arrays import Array
from .plane import Plane
from .spectrum import Curvatures
from .standard_form import Hessian
from .tightening import TightRows


@dataclass(frozen=True, eq=False)
class Landscape:
    """The centred objective, in the problem's own units, with the rows and the plane of their equalities."""

    H: Hessian
    c: Array
    rows: TightRows
    plane: Plane
    centre: Array
    """The point of the plane that is nearest to x = 1/2."""
    gradient: Array
    shape: Curvatures
    """These two are taken at the centre."""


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
    dual_times: Array
    memories: Array
    """These three have a value for each row."""
    duration: float
    fineness: float
    sharpness: float
    """These two are as in `Schedule`."""
