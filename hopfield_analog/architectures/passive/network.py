"""Hopfield's circuit of 1984: equation (8) with no integrator, no multiplier, no noise and no schedule.

Conductances are scaled so that an input's total is 1 on average, so the unit of time is an input's own RC.
"""

import numpy as np

from ...arrays import NEGLIGIBLE, Array, Sparse, diagonal, significant
from ...core.activation import Activation
from ...core.energy import penalty_of, staggered
from ...core.options import Dynamics, Limits
from ...core.plane import Plane
from ...core.recipe import Recipe
from ...core.schedule import Schedule
from ...core.spectrum import measure
from ...core.standard_form import Hessian, StandardForm
from ...core.terms import Fatigue, Term
from ...devices.activations import MeasuredActivation
from ...devices.transfer import Transfer
from ...errors import check_size
from .terms import Amplifier, Lag, NodeLeak, Synapses

# The loop gain is an amplifier's gain times the length of a row of W, over its input's total conductance.
LOOP_GAINS = {"hopfield": 2.5, "lagrange": 4.0}
FATIGUE, FATIGUE_TIME, TIME_SPREAD = 0.35, 8.0, 0.5  # the first is against the length of a row of W
GAMMA_SHARE, SELF_FEEDBACK = 0.3, 1.0  # with rows; a larger gamma would use up more of the amplifiers' gain
SETTLING_TIME = 100.0
HOPPING_TIME = 80.0
USUAL_SIZE = 60
WEAKEST_BIAS = 0.02  # of the length of a row of W; a weaker one changes no decision, and is left out
LEAST_CONDUCTANCE = 0.1
LONGEST_STEP = 0.1
STABLE_SHARE = 0.5
FINENESS = 8.0
IDEAL = Amplifier(sign=-1, centre=0.5, below=0.5, above=0.5)


def passive(form: StandardForm, plane: Plane, options: Dynamics, transfer: Transfer | None, limits: Limits) -> Recipe:
    """The terms and schedule, for an ideal amplifier or for one that was measured."""
    n = len(form.c)
    hops = options.network == "lagrange"
    amplifier = _amplifier(transfer) if transfer else IDEAL
    H, c, scale = _energy(form, plane, options, limits)
    beta = np.full(n, FATIGUE * hops)
    c = c - beta * (0.5 - amplifier.centre)  # the fatigue's own current is 0 at the centre, not at x = 1/2
    resting = -(H @ np.full(n, amplifier.centre) + c)
    c, resting = np.where(abs(resting) < WEAKEST_BIAS, (c + resting, 0 * c), (c, resting))
    conductance = abs(H).sum(axis=1) + abs(amplifier.bias_weights(resting)) + 2 * beta

    usual = max(float(conductance.mean()), 1.0)
    loop_gain = LOOP_GAINS[options.network]
    activation: Activation
    if transfer:
        activation = MeasuredActivation.of(transfer, passive=True)
    else:
        activation = Activation("tanh", 1 / (2 * (options.gain or significant(loop_gain * usual, 3))))
    # An amplifier with more gain than the loop wants gets a resistor that wastes the rest.
    wasted = max(activation.steepest / loop_gain - usual, 0.0) if transfer else 0.0
    own = np.maximum(wasted, LEAST_CONDUCTANCE * usual - conductance)
    total = usual + wasted
    lowest, highest = _extreme_curvatures(H / total)
    terms: list[Term] = [
        Synapses(Hessian.plain(Sparse(H / total)), c / total, max(-lowest, 0.0), amplifier=amplifier),
        NodeLeak((conductance + own) / total, own / total),
    ]
    if transfer and transfer.lag_seconds:
        terms.insert(0, Lag(np.full(n, transfer.lag_seconds / transfer.delay_seconds)))  # at the usual RC
    if hops:
        times = staggered(FATIGUE_TIME, TIME_SPREAD, n)
        terms.append(Fatigue(beta / total, times, amplifier.centre, loading=1.0))
    duration = options.duration or significant(
        (HOPPING_TIME if hops else SETTLING_TIME) * max(n / USUAL_SIZE, 1) * options.effort, 3
    )
    fastest = activation.steepest * max(highest, -lowest) + float((conductance + own).max()) / total
    schedule = Schedule(duration, min(LONGEST_STEP, duration / 200), STABLE_SHARE / fastest, FINENESS)
    return Recipe(tuple(terms), schedule, activation, scale * total)


def _amplifier(transfer: Transfer) -> Amplifier:
    low, high = transfer.neuron.supply_volts
    threshold = transfer.threshold
    span = transfer.span_volts
    return Amplifier(
        transfer.sign, (threshold - transfer.swing[0]) / span, (threshold - low) / span, (high - threshold) / span
    )


def _energy(form: StandardForm, plane: Plane, options: Dynamics, limits: Limits) -> tuple[Sparse, Array, float]:
    """H and c of (11), divided by the scale, which is the usual length of a row of the objective's H."""
    n = len(form.c)
    H = form.H.merged()
    own = H.diagonal() * form.binary  # at a vertex, x squared is x
    H = Sparse(H - diagonal(own))
    c = form.c + own / 2
    if not len(plane.b):
        slopes = H @ np.full(n, 0.5) + c
        scale = significant(float(np.sqrt((H.power(2).sum() + slopes @ slopes) / n)) or 1.0, 3)
        return Sparse(H / scale), c / scale, scale
    check_size(n**2, limits.max_resistors, "resistors")
    spectrum = measure(form, plane)
    scale = significant(spectrum.field * spectrum.scale, 3)
    penalty = penalty_of(plane, (options.gamma or GAMMA_SHARE * spectrum.gamma) / spectrum.field)
    kappa = SELF_FEEDBACK * form.binary  # so that no output rests between 0 and 1
    whole = H.toarray() / scale - penalty.weights() - np.diag(kappa)
    whole[abs(whole) < NEGLIGIBLE * penalty.gamma] = 0
    return Sparse(whole), c / scale - penalty.bias() + kappa / 2, scale


def _extreme_curvatures(H: Sparse) -> tuple[float, float]:
    """Bounds on its eigenvalues, which are the eigenvalues themselves where that is cheap."""
    if H.shape[0] > 500:
        bound = float(abs(H).sum(axis=1).max())
        return -bound, bound
    lowest, highest = np.linalg.eigvalsh(H.toarray())[[0, -1]]
    return significant(lowest, 3), significant(highest, 3)
