"""Weights as arrays of resistors between the neurons.

The objective has a resistor for each entry of H, or a middle layer of amplifiers where H is a product. In the dense
topology, the penalty shares those resistors, so that there is one for each entry of W.

For hill climbing, alpha multiplies the objective's current alone, so that current gets an amplifier of its own.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Sparse, diagonal
from ..errors import check_size
from .deviations import Deviations
from .kit import Built, TermCircuit
from .nets import GROUND, OUTPUT, SUMMING, Bank, single
from .parts import PERIODIC_CORNERS, TABLE_SOURCE, Role
from .schedule import Waveform
from .standard_form import Hessian
from .terms import ALPHA_EDGE, ALPHA_HOLD, Objective, Penalty
from .wiring import Wiring

DIRECT = Role("objective", "Synapses: the objective, Q + Q'", synapse=True, dispensable=True)
WEIGHTS = Role("weight", "Synapses: W", synapse=True, dispensable=True)
GATHER = Role("gather", "Synapses: into the objective's middle layer", synapse=True, dispensable=True)
SPREAD = Role("spread", "Synapses: out of the objective's middle layer", synapse=True, dispensable=True)
LAYER_AMPLIFIERS = Role("layer", "The objective's middle layer")
LAYER_FEEDBACK = Role("layer feedback", "Feedback of the middle layer")
DRIVE_AMPLIFIERS = Role("drive", "The objective's amplifiers")
DRIVE_FEEDBACK = Role("drive feedback", "Feedback of the objective's amplifiers")
ALPHA_MULTIPLIERS = Role("alpha multiplier", "alpha(t) of equation (14)")
ALPHA_WEIGHTS = Role("alpha", "The objective's current, times alpha(t)")

LAYER = Bank("z", "middle-layer amplifier")
LAYER_SUMMING = Bank("zs", "summing node of z")
DRIVE = Bank("d", "a neuron's objective current")
DRIVE_SUMMING = Bank("ds", "summing node of d")
ALPHA = Bank("alpha", "a neuron's alpha(t)")
PRODUCT = Bank("a", "d times alpha")


def wire_objective(objective: Objective, wiring: Wiring, role: Role = DIRECT, target: Bank = SUMMING) -> None:
    """Builds the force -(Hx + c), as the current Hx + c into the summing nodes.

    `role` is that of the resistors which run straight from one neuron to another, and `target` is where they end.
    """
    H = objective.H
    n = len(objective.c)
    target = DRIVE_SUMMING if objective.alpha else target
    wiring.weights(role, OUTPUT, target, H.direct)
    wiring.bias(target, objective.gradient(np.full(n, wiring.sizing.origin)))
    width = H.gather.shape[0]
    if role == DIRECT and (H.direct.nnz or width):
        layer = ", or the factors of that by way of z" if width else ""
        wiring.explain(f"x<j> to {target.name}<i>: the weight H[i, j], where H is the scaled Q + Q'{layer}.")
    wiring.amplifiers(LAYER_AMPLIFIERS, np.arange(width), LAYER_SUMMING, LAYER)
    wiring.weights(GATHER, OUTPUT, LAYER_SUMMING, H.gather)
    wiring.weights(LAYER_FEEDBACK, LAYER, LAYER_SUMMING, diagonal(np.ones(width)))
    wiring.weights(SPREAD, LAYER, target, -H.spread)
    if objective.alpha:
        _wire_alpha(objective.alpha, _headroom(objective), wiring)


def objective_as_built(objective: Objective, deviations: Deviations, role: Role = DIRECT) -> Built:
    """The objective with the H and c that the resistors really give."""
    H = objective.H
    n = len(objective.c)
    width = objective.H.gather.shape[0]
    origin = np.full(n, deviations.sizing.origin)
    layer_gain = diagonal(1 / deviations.conductance(LAYER_FEEDBACK, width))
    direct = deviations.scaled(role, H.direct)
    spread = deviations.scaled(SPREAD, H.spread) @ layer_gain
    at_origin = objective.gradient(origin) + spread @ deviations.stray(LAYER_SUMMING, LAYER_AMPLIFIERS, width)
    at_origin += deviations.stray(DRIVE_SUMMING, DRIVE_AMPLIFIERS, n)
    gain = diagonal(deviations.conductance(ALPHA_WEIGHTS, n) / deviations.conductance(DRIVE_FEEDBACK, n))
    built = Hessian(gain @ direct, gain @ spread, deviations.scaled(GATHER, H.gather))
    return Built(replace(objective, H=built, c=gain @ at_origin - built @ origin))


def _headroom(objective: Objective) -> Array:
    """The feedback weight that keeps the objective's amplifiers within about one span."""
    n = len(objective.c)
    return np.full(n, np.ceil(max(1.0, abs(objective.gradient(np.full(n, 0.5))).max())))


def _wire_alpha(alpha: Waveform, headroom: Array, wiring: Wiring) -> None:
    each = np.arange(len(headroom))
    wiring.amplifiers(DRIVE_AMPLIFIERS, each, DRIVE_SUMMING, DRIVE)
    wiring.weights(DRIVE_FEEDBACK, DRIVE, DRIVE_SUMMING, diagonal(headroom))
    wiring.sources(TABLE_SOURCE, ALPHA_MULTIPLIERS, ALPHA, alpha, wiring.sizing.span_volts)
    wiring.multipliers(ALPHA_MULTIPLIERS, each, GROUND, DRIVE, ALPHA, PRODUCT)
    wiring.weights(ALPHA_WEIGHTS, PRODUCT, SUMMING, diagonal(headroom))
    # A corner at both ends of each change in alpha.
    first = ALPHA_HOLD - ALPHA_EDGE
    times = first + np.array([0, ALPHA_EDGE, ALPHA_HOLD, ALPHA_HOLD + ALPHA_EDGE, 2 * ALPHA_HOLD])
    wiring.sources(PERIODIC_CORNERS, ALPHA_MULTIPLIERS, single("edges"), Waveform.through(times, [0, 1, 1, 0, 0]))


def _wire_dense_penalty(penalty: Penalty, wiring: Wiring) -> None:
    """Builds the force gamma (Proj - I) x + gamma s, by sending minus that into the summing nodes."""
    n = wiring.network.size
    check_size(n**2, wiring.max_resistors, "resistors")
    wiring.explain("x<j> to s<i>: the weight -W[i, j].")
    wiring.weights(WEIGHTS, OUTPUT, SUMMING, Sparse(-penalty.weights()))
    wiring.bias(SUMMING, penalty.gamma * penalty.off_plane(np.full(n, wiring.sizing.origin)))


def _dense_penalty_as_built(penalty: Penalty, deviations: Deviations) -> Built:
    """The crossbar is one stiff matrix: a row for each neuron, with nothing to solve."""
    wanted = Sparse(penalty.normal(penalty.sense.toarray()))
    sense = deviations.scaled(WEIGHTS, wanted)
    identity = diagonal(np.ones(wanted.shape[0]))
    target = penalty.normal(penalty.target) + (sense - wanted).sum(axis=1) * deviations.sizing.origin
    return Built(Penalty(penalty.gamma, sense, target, feedback=identity, gram=identity))


def _wire_dense_objective(objective: Objective, wiring: Wiring) -> None:
    """Builds the force -(Q + Q') x - c, by sending minus that through the resistors that the penalty has too."""
    check_size(wiring.network.size**2, wiring.max_resistors, "resistors")
    wire_objective(objective.merged(), wiring, _dense_role(objective))


def _dense_objective_as_built(objective: Objective, deviations: Deviations) -> Built:
    """The objective with the weights that the crossbar really gives."""
    return objective_as_built(objective.merged(), deviations, _dense_role(objective))


def _dense_role(objective: Objective) -> Role:
    """An objective that alpha multiplies cannot share the penalty's resistors."""
    return DIRECT if objective.alpha else WEIGHTS


OBJECTIVE = TermCircuit(wire_objective, objective_as_built)
DENSE_OBJECTIVE = TermCircuit(_wire_dense_objective, _dense_objective_as_built)
DENSE_PENALTY = TermCircuit(_wire_dense_penalty, _dense_penalty_as_built)
