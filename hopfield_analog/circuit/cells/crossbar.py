"""The dense topology: W as one crossbar, in which the objective and the penalty share each resistor."""

import numpy as np

from ...arrays import Sparse, diagonal
from ...errors import check_size
from ...network.terms.objective import Objective
from ...network.terms.penalty import Penalty
from ..deviations import Deviations
from ..nets import OUTPUT, SUMMING
from ..parts import Role
from ..wiring import Wiring
from . import objective as objective_cell
from .cell import Built, Cell

WEIGHTS = Role("weight", "Synapses: W", synapse=True, dispensable=True)


def wire_penalty(penalty: Penalty, wiring: Wiring) -> None:
    """Adds gamma (Proj - I) to the crossbar, and gamma s to the biases."""
    n = wiring.network.size
    check_size(n**2, wiring.max_resistors, "resistors")
    wiring.weights(WEIGHTS, OUTPUT, SUMMING, Sparse(-penalty.weights()))
    wiring.bias(SUMMING, penalty.gamma * penalty.off_plane(np.full(n, wiring.sizing.origin)))


def penalty_as_built(penalty: Penalty, deviations: Deviations) -> Built:
    """The crossbar is one stiff matrix: a row for each neuron, with nothing to solve."""
    wanted = Sparse(penalty.normal(penalty.sense.toarray()))
    sense, identity = deviations.scaled(WEIGHTS, wanted), diagonal(np.ones(wanted.shape[0]))
    target = penalty.normal(penalty.target) + (sense - wanted).sum(axis=1) * deviations.sizing.origin
    return Built(Penalty(penalty.gamma, sense, target, feedback=identity, gram=identity))


def wire_objective(objective: Objective, wiring: Wiring) -> None:
    """Adds -(Q + Q') to the crossbar, and -c to the biases."""
    check_size(wiring.network.size**2, wiring.max_resistors, "resistors")
    objective_cell.wire(objective.merged(), wiring, _role(objective))


def objective_as_built(objective: Objective, deviations: Deviations) -> Built:
    """The objective with the weights that the crossbar really gives."""
    return objective_cell.as_built(objective.merged(), deviations, _role(objective))


def _role(objective: Objective) -> Role:
    """An objective that alpha multiplies cannot share the penalty's resistors."""
    return objective_cell.DIRECT if objective.alpha else WEIGHTS


PENALTY_CELL = Cell(wire_penalty, penalty_as_built)
OBJECTIVE_CELL = Cell(wire_objective, objective_as_built)
