"""From a network to amplifiers, resistors and capacitors with exact values. A weight w is a resistor R0 / |w|."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, diagonal
from ..errors import check_size
from ..network.model import Network
from ..network.standard_form import Hessian
from ..options import Options
from .model import Amplifiers, Capacitors, Circuit, Resistors, Sizing, state_bank

INVERTER_WEIGHT = 4.0
RESET_WEIGHT = 10.0
SMALLEST_STAR = 5
ROUNDING_ERROR = 1e-11


@dataclass(frozen=True, eq=False)
class Weights:
    """Signed weights, with a row for each node of the target bank and a column for each of the source bank."""

    role: str
    source: str
    target: str
    matrix: Sparse


def wire(network: Network, start: Array, sizing: Sizing, options: Options) -> Circuit:
    if options.topology == "dense":
        check_size(network.size**2, options.max_resistors, "resistors")
    weights = network_weights(network, sizing, options.topology)
    if sizing.opamp:
        weights += [
            Weights("reset", "x", "r", diagonal(RESET_WEIGHT * ~network.held)),
            _bias("r", -RESET_WEIGHT * (start - sizing.origin) * ~network.held),
        ]
    resistors = [group for signed in weights for group in _resistors(signed, sizing.unit_ohms)]
    free = np.flatnonzero(~network.held)
    summing = "m" if sizing.opamp else "s"  # with real parts, the reset switch stands between s and m
    amplifiers = [Amplifiers("integrator", summing, state_bank(sizing), free, np.zeros(len(free)))]
    for role, bank in (("constraint", "l"), ("layer", "z"), ("drive", "d")):
        amplifiers += _amplifiers(role, bank + "s", bank, [g.targets for g in resistors if g.target_bank == bank + "s"])
    for bank in "xlz":
        for inverters in _amplifiers(
            "inverter", bank + "i", bank + "n", [g.sources for g in resistors if g.source_bank == bank + "n"]
        ):
            amplifiers.append(inverters)
            at, ohms = inverters.indices, np.full(len(inverters.indices), sizing.unit_ohms / INVERTER_WEIGHT)
            resistors += [Resistors("inverter", end, bank + "i", at, at, ohms, ohms) for end in (bank, bank + "n")]

    unit_farads = sizing.rc_seconds / sizing.unit_ohms
    farads = unit_farads * network.time_constant[free]
    capacitors = [Capacitors(state_bank(sizing), summing, free, farads, farads)]
    if network.fatigue.size:
        farads = unit_farads * 4 * network.fatigue * network.fatigue_time
        capacitors.append(Capacitors("w", None, free, farads, farads))
    circuit = Circuit(network, sizing, options.topology, tuple(resistors), tuple(capacitors), tuple(amplifiers))
    check_size(circuit.resistor_count, options.max_resistors, "resistors")
    return circuit


def network_weights(network: Network, sizing: Sizing, topology: str) -> list[Weights]:
    """The currents into a neuron's summing node s add up to -du/dt."""
    n, H = network.size, network.H
    origin = np.full(n, sizing.origin)
    cost = network.c + H @ origin
    bias = network.leak * (origin - 0.5) - network.offset
    weights = [Weights("leak", state_bank(sizing), "s", diagonal(network.leak))]
    crossbar = Sparse((n, n))
    if topology == "dense":
        H = Hessian.plain(H.merged())
        crossbar = Sparse(network.gamma * network.normal(network.sense.toarray()))
        bias += network.gamma * network.normal(network.sense @ origin - network.target)
    else:
        weights += _constraint_layer(network, sizing)

    if network.schedule.alpha_floor is not None:
        # alpha multiplies the objective's current alone, so that current has its own amplifier.
        headroom = np.full(n, np.ceil(max(1.0, abs(H @ np.full(n, 0.5) + network.c).max())))
        weights += [*_objective(H, "ds"), _bias("ds", cost), Weights("drive", "d", "ds", diagonal(headroom))]
        weights.append(Weights("alpha", "a", "s", diagonal(headroom)))
    elif topology == "dense":
        crossbar, bias = crossbar + H.direct, bias + cost
    else:
        weights, bias = weights + _objective(H, "s"), bias + cost
    if network.fatigue.size:
        # Two equal resistors in series, with the capacitor between them.
        half = diagonal(2 * network.fatigue)
        weights += [Weights("fatigue", "x", "w", half), Weights("fatigue", "w", "s", half)]
        bias += network.fatigue * (origin - 0.5)
    if network.schedule.kappa is not None:
        weights.append(Weights("latch", "k", "s", diagonal(network.latch)))
    weights += [Weights("weight", "x", "s", crossbar), Weights("noise", "n", "s", network.noise_mix), _bias("s", bias)]
    free = diagonal(~network.held)
    return [Weights(w.role, w.source, "s", free @ w.matrix) if w.target == "s" else w for w in weights]


def _objective(H: Hessian, target: str) -> list[Weights]:
    return [
        Weights("objective", "x", target, H.direct),
        Weights("gather", "x", "zs", H.gather),
        Weights("layer", "z", "zs", diagonal(np.ones(H.gather.shape[0]))),
        Weights("objective", "z", target, -H.spread),
    ]


def _constraint_layer(network: Network, sizing: Sizing) -> list[Weights]:
    """With AA' as feedback, the amplifiers settle at l = -gain (AA')^-1 (Ax - b)."""
    gain = sizing.constraint_gain
    level = gain**0.5  # centres the input and feedback resistors on R0
    gram, stars = _split_gram(network)
    stars = stars @ diagonal(2 * stars.sum(axis=0)) * (level / gain)
    return [
        Weights("sense", "x", "ls", level * network.sense),
        _bias("ls", level * (network.sense @ np.full(network.size, sizing.origin) - network.target)),
        Weights("gram", "l", "ls", gram * (level / gain)),
        Weights("star_in", "l", "g", Sparse(stars.T)),
        Weights("star_out", "g", "ls", stars),
        Weights("feedback", "l", "s", -network.gamma / gain * network.feedback),
    ]


def _split_gram(network: Network) -> tuple[Sparse, Sparse]:
    """AA' = rest + SS', if that saves resistors.

    A variable in k rows puts a block aa' of k^2 entries into AA'. Where the entries of a share a sign, a passive
    star of 2k resistors has the same conductances.
    """
    A = network.sense
    halves = Sparse(sparse.hstack([A.maximum(0), -A.minimum(0)]))
    halves.eliminate_zeros()
    stars = halves[:, np.flatnonzero(np.bincount(halves.indices) >= SMALLEST_STAR)]
    rest = Sparse(network.gram - stars @ stars.T)
    rest.data[abs(rest.data) < ROUNDING_ERROR] = 0
    rest.eliminate_zeros()
    return (rest, stars) if rest.nnz + 2 * stars.nnz < network.gram.nnz else (network.gram, stars[:, :0])


def _bias(target: str, values: Array) -> Weights:
    return Weights("bias", "ref", target, Sparse(values[:, None]))


def _resistors(weights: Weights, unit_ohms: float) -> list[Resistors]:
    entries = weights.matrix.tocoo()
    entries.sum_duplicates()
    smallest = ROUNDING_ERROR * max(1.0, abs(entries.data).max(initial=0))
    groups = []
    for bank, chosen in ((weights.source, entries.data > smallest), (weights.source + "n", entries.data < -smallest)):
        if chosen.any():
            ohms = unit_ohms / abs(entries.data[chosen])
            groups.append(
                Resistors(weights.role, bank, weights.target, entries.col[chosen], entries.row[chosen], ohms, ohms)
            )
    return groups


def _amplifiers(role: str, input_bank: str, output_bank: str, used: list[Array]) -> list[Amplifiers]:
    """Amplifiers at just the nodes that some resistor uses."""
    if not used:
        return []
    indices = np.unique(np.concatenate(used))
    return [Amplifiers(role, input_bank, output_bank, indices, np.zeros(len(indices)))]
