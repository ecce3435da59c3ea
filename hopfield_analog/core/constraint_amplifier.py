"""The penalty in factored form: an amplifier for each constraint.

With AA' as their feedback, the amplifiers settle at l = -gain (AA')^-1 (Ax - b), and drive the
summing nodes through -gamma A' / gain. The current into those is then minus the penalty's force.
"""

import numpy as np
from scipy import sparse

from ..arrays import Sparse, diagonal
from .deviations import Deviations
from .kit import Built, TermCircuit
from .nets import OUTPUT, SUMMING, Bank
from .parts import Role
from .terms import Penalty
from .wiring import ROUNDING_ERROR, Wiring

SMALLEST_STAR = 5  # below this, a star's 2k resistors save little on a block's k^2

AMPLIFIERS = Role("constraint", "Constraint amplifiers")
SENSE = Role("sense", "Synapses: A, into the constraint amplifiers", synapse=True)
GRAM = Role("gram", "Synapses: AA', the constraint amplifiers' feedback", synapse=True)
STAR_IN = Role("star_in", "Synapses: into the stars that stand for dense blocks of AA'", synapse=True)
STAR_OUT = Role("star_out", "Synapses: out of those stars", synapse=True)
FEEDBACK = Role("feedback", "Synapses: gamma A', back to the neurons", synapse=True)

ROW = Bank("l", "constraint amplifier")
ROW_SUMMING = Bank("ls", "summing node of l")
STAR = Bank("g", "passive star")


def wire(penalty: Penalty, wiring: Wiring) -> None:
    """Amplifiers that settle at -(AA')^-1 (Ax - b), and drive the neurons through -gamma A'."""
    gain = wiring.sizing.constraint_gain
    level = gain**0.5  # centres the input and feedback resistors on R0
    origin = np.full(wiring.network.size, wiring.sizing.origin)
    rest, stars = _split_gram(penalty)
    arms = _arms(stars) / level
    if len(penalty.target):
        wiring.explain("x<j> to ls<r>: the weight sqrt(constraint_gain) A[r, j].", constraint_gain=gain)
        wiring.explain("l<q> to ls<r>: the weight (AA')[r, q] / sqrt(constraint_gain), in part by way of any stars g.")
        wiring.explain("l<r> to s<i>: the weight -gamma A[r, i] / constraint_gain.")
    wiring.legends[ROW] = wiring.network.rows.names
    wiring.amplifiers(AMPLIFIERS, np.arange(len(penalty.target)), ROW_SUMMING, ROW)
    wiring.weights(SENSE, OUTPUT, ROW_SUMMING, level * penalty.sense)
    wiring.bias(ROW_SUMMING, level * (penalty.sense @ origin - penalty.target))
    wiring.weights(GRAM, ROW, ROW_SUMMING, rest / level)
    wiring.weights(STAR_IN, ROW, STAR, Sparse(arms.T))
    wiring.weights(STAR_OUT, STAR, ROW_SUMMING, arms)
    wiring.weights(FEEDBACK, ROW, SUMMING, -penalty.gamma / gain * penalty.feedback)


def as_built(penalty: Penalty, deviations: Deviations) -> Built:
    """The penalty with the A, b and AA' that the resistors really give."""
    m = len(penalty.target)
    level = deviations.sizing.constraint_gain**0.5
    rest, stars = _split_gram(penalty)
    arms_in = deviations.scaled(STAR_IN, Sparse(_arms(stars).T))
    arms_out = deviations.scaled(STAR_OUT, _arms(stars))
    through_stars = arms_out @ diagonal(1 / (arms_in.sum(axis=1) + arms_out.sum(axis=0)))
    gram_error = deviations.scaled(GRAM, rest) - rest + through_stars @ arms_in - stars @ stars.T
    # A star also passes one amplifier's offset on to the others.
    passed_on = through_stars @ (arms_out.T @ deviations.offset(AMPLIFIERS, m)) / level
    stray = deviations.stray(ROW_SUMMING, AMPLIFIERS, m) + passed_on
    sense = deviations.scaled(SENSE, penalty.sense)
    target = penalty.target + (sense - penalty.sense).sum(axis=1) * deviations.sizing.origin - stray / level
    feedback = deviations.scaled(FEEDBACK, penalty.feedback)
    return Built(Penalty(penalty.gamma, sense, target, feedback, Sparse(penalty.gram + gram_error)))


def _split_gram(penalty: Penalty) -> tuple[Sparse, Sparse]:
    """AA' = rest + SS', if that saves resistors.

    A variable in k rows puts a block aa' of k^2 entries into AA'. Where the entries of a share a sign, a passive
    star of 2k resistors has the same conductances.
    """
    A = penalty.sense
    gram = penalty.gram
    halves = Sparse(sparse.hstack([A.maximum(0), -A.minimum(0)]))
    halves.eliminate_zeros()
    stars = halves[:, np.flatnonzero(np.bincount(halves.indices) >= SMALLEST_STAR)]
    rest = Sparse(gram - stars @ stars.T)
    rest.data[abs(rest.data) < ROUNDING_ERROR] = 0
    rest.eliminate_zeros()
    return (rest, stars) if rest.nnz + 2 * stars.nnz < gram.nnz else (gram, stars[:, :0])


def _arms(stars: Sparse) -> Sparse:
    """The conductances, the same into and out of each star, that make SS'."""
    return Sparse(stars @ diagonal(2 * stars.sum(axis=0)))


PENALTY = TermCircuit(wire, as_built)
