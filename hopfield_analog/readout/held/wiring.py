"""The scorer: a node and a comparator for each test of a row, and one that weighs the sample against the answer."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Array, Sparse, diagonal
from ...core.circuit import Circuit
from ...core.nets import ANSWER, GROUND, SAMPLE, VDD, Bank, Nets, single
from ...core.parts import RESISTOR, Parts, Role
from ...devices.scatter import in_two_pieces
from ...logic.devices import analog_switch, output_ohms
from ...logic.registers import FEASIBLE, WORSE
from ...logic.wiring import LogicWiring
from .scoring import RESOLUTION, Scoring

PULL_UP_OHMS = 4.7e3
DIVIDER_OHMS = 100e3
ROWS = "Scorer: the rows"
OBJECTIVE = "Scorer: the objective"
SHARED = "Scorer: inverted bits, and half of the supply"
_role = partial(Role, support=True)
ROW_WEIGHTS = _role("scorer's row", ROWS)
ROW_BIASES = _role("scorer's bound", ROWS)
COSTS = {bits: _role(f"cost of {bits.name}", OBJECTIVE) for bits in (SAMPLE, ANSWER)}
PRODUCTS = {bits: _role(f"products of {bits.name}", OBJECTIVE) for bits in (SAMPLE, ANSWER)}
MARGIN = _role("scorer's margin", OBJECTIVE)
DIVIDER = _role("scorer's divider", SHARED)
ROW_TESTS = _role("row's comparator", ROWS)
COST_TEST = _role("objective's comparator", OBJECTIVE)
SWITCHES = _role("product's switch", OBJECTIVE)
INVERTERS = _role("scorer's inverter", SHARED)
TEST = Bank("t", "above half while the sample fails a test")
COST = single("cost", "above half unless it is better")
HALF = single("half", "half of the logic supply")
NEGATED = {bits: Bank(f"{bits.name}n", f"{bits.name}, inverted") for bits in (SAMPLE, ANSWER)}
FIELD = {
    bits: Bank(f"{bits.name}f", f"the products of one {bits.name}, before its switch") for bits in (SAMPLE, ANSWER)
}


@dataclass(frozen=True, eq=False)
class BuiltScorer:
    """The conductances that the parts really give. Each sum is negative for yes, and comes with its doubt."""

    tests: Sparse
    test_biases: Array
    costs: tuple[Array, Array]
    """The objective's linear weights: from the sample's bits, and from the answer's."""
    fields: tuple[Sparse, Sparse]
    """The weights of its products: among the sample's bits, and among the answer's."""
    margin: float
    test_shifts: Array
    """How far above half of the supply each test's comparator trips, as twice its share of that supply."""
    cost_shift: float
    """How far above half of the supply the objective's comparator trips, in the unit of `test_shifts`."""
    droop: float
    """The largest share of its swing that a bit loses to its load. Only its mean is modelled."""

    def failing(self, samples: Array) -> tuple[Array, Array]:
        """A row for each sample, with a sum for each test; and the doubt in each test's."""
        sizes = abs(self.tests).sum(axis=1) + abs(self.test_biases)
        sums = (self.tests @ (2.0 * samples.T - 1)).T + self.test_biases - self.test_shifts * sizes
        return sums, (self.droop + RESOLUTION / 2) * sizes

    def sides(self, bits: Array, side: int) -> tuple[Array, Array]:
        """What each row of bits adds to the objective's sum, as the sample (0) or as the answer (1); and its doubt."""
        spins = 2.0 * bits - 1
        costs = self.costs[side]
        fields = self.fields[side]
        sizes = abs(costs).sum() + bits @ abs(fields).sum(axis=1) + self.margin / 2
        sums = spins @ costs + (bits * (fields @ spins.T).T).sum(axis=1) + self.margin / 2
        return sums - self.cost_shift * sizes, (self.droop + RESOLUTION / 2) * sizes


def wire(scoring: Scoring, wiring: LogicWiring) -> None:
    """Builds the sums, and the comparators that pull `feasible` and `worse` down."""
    logic = wiring.logic
    tests = np.arange(scoring.tests.shape[0])
    biases = scoring.test_biases
    inverted = {SAMPLE: _weights(ROW_WEIGHTS, SAMPLE, TEST, scoring.tests, scoring, wiring), ANSWER: np.zeros(0, int)}
    for rail, chosen in ((VDD, np.flatnonzero(biases > 0)), (GROUND, np.flatnonzero(biases < 0))):
        _resistors(ROW_BIASES, rail[0 * chosen], TEST[chosen], abs(biases[chosen]), scoring, wiring)
    wiring.logic_part(logic.open_drain, ROW_TESTS, HALF, TEST[tests], FEASIBLE, label=TEST[tests])
    for bits, sign in ((SAMPLE, 1), (ANSWER, -1)):
        linear = _weights(COSTS[bits], bits, COST, sign * scoring.linear, scoring, wiring)
        products = _weights(PRODUCTS[bits], bits, FIELD[bits], sign * scoring.fields, scoring, wiring)
        switched = np.flatnonzero(np.diff(scoring.fields.indptr))
        wiring.add(analog_switch(wiring.sizing.switch_ohms), SWITCHES, switched, (FIELD[bits], COST, bits, GROUND))
        used = np.unique(np.r_[inverted[bits], linear, products])
        wiring.logic_part(logic.inverter, INVERTERS, bits[used], NEGATED[bits][used])
    one = np.zeros(1, int)
    _resistors(MARGIN, VDD[one], COST[one], np.array([scoring.margin]), scoring, wiring)
    wiring.logic_part(logic.open_drain, COST_TEST, COST, HALF, WORSE)
    for role, net in ((ROW_TESTS, FEASIBLE), (COST_TEST, WORSE)):
        wiring.add(RESISTOR, role, one, (VDD, net), label=net, values=PULL_UP_OHMS)
    for rail, name in ((VDD, "halfup"), (GROUND, "halfdown")):
        wiring.add(
            RESISTOR, DIVIDER, np.arange(scoring.divider_resistors), (rail, HALF), label=Bank(name), values=DIVIDER_OHMS
        )


def as_built(scoring: Scoring, circuit: Circuit) -> BuiltScorer:
    """The planned conductances, each times its resistors' ratio of built to wanted value."""
    n = scoring.tests.shape[1]
    supply = circuit.sizing.logic_volts
    tests = _scaled(scoring.tests, ROW_WEIGHTS, circuit)
    costs = [_scaled(sign * scoring.linear, COSTS[bits], circuit) for bits, sign in ((SAMPLE, 1), (ANSWER, -1))]
    fields = [_scaled(sign * scoring.fields, PRODUCTS[bits], circuit) for bits, sign in ((SAMPLE, 1), (ANSWER, -1))]
    fields = [Sparse(diagonal(1 / (1 + circuit.sizing.switch_ohms * abs(each).sum(axis=1))) @ each) for each in fields]
    loads = abs(tests).sum(axis=0) + abs(costs[0]).sum(axis=0) + abs(fields[0]).sum(axis=0)
    up, down = (float((1 / group.values).sum()) for group in circuit.serving(DIVIDER))
    offsets = {
        role: np.concatenate([np.zeros(0), *(g.values for g in circuit.serving(role) if g.device != RESISTOR)])
        for role in (ROW_TESTS, COST_TEST)
    }
    above_half = (up - down) / (up + down)
    return BuiltScorer(
        tests=tests,
        test_biases=_scaled(Sparse(scoring.test_biases[:, None]), ROW_BIASES, circuit).toarray()[:, 0],
        costs=(costs[0].toarray().reshape(n), costs[1].toarray().reshape(n)),
        fields=(fields[0], fields[1]),
        margin=float(_scaled(Sparse([[scoring.margin]]), MARGIN, circuit).sum()),
        test_shifts=above_half + 2 * offsets[ROW_TESTS] / supply,
        cost_shift=float(above_half - 2 * offsets[COST_TEST][0] / supply),
        droop=float(2 * output_ohms(circuit.sizing) * loads.max()),
    )


def _weights(role: Role, bits: Bank, target: Bank, siemens: Sparse, scoring: Scoring, wiring: LogicWiring) -> Array:
    """Returns the bits that it needs inverted."""
    entries = siemens.tocoo()
    for source, chosen in ((bits, entries.data > 0), (NEGATED[bits], entries.data < 0)):
        ends = source[entries.col[chosen]], target[entries.row[chosen]]
        _resistors(role, *ends, abs(entries.data[chosen]), scoring, wiring)
    return np.asarray(entries.col[entries.data < 0])


def _resistors(role: Role, sources: Nets, targets: Nets, siemens: Array, scoring: Scoring, wiring: LogicWiring) -> None:
    """One resistor for each, or two in a row where the series has no value that is near enough."""
    first, second = in_two_pieces(1 / siemens, scoring.series, scoring.rounding)
    alone = np.flatnonzero(second == 0)
    paired = np.flatnonzero(second)
    between = Bank(f"{targets.bank.name}_{sources.bank.name}_")[np.arange(len(paired))]
    wiring.resistors(role, sources.subset(alone), targets.subset(alone), first[alone])
    wiring.resistors(role, sources.subset(paired), between, first[paired])
    wiring.resistors(replace(role, in_series=True), between, targets.subset(paired), second[paired])


def _scaled(siemens: Sparse, role: Role, circuit: Circuit) -> Sparse:
    trimming = {group.pins[0].bank: group for group in circuit.serving(replace(role, in_series=True))}
    errors = Sparse(siemens.shape)
    for group in circuit.serving(role):
        pieces: list[Parts] = [group, *filter(None, [trimming.get(group.pins[1].bank)])]
        error = sum(piece.wanted for piece in pieces) / sum(piece.values for piece in pieces) - 1
        errors = errors + Sparse((error, (pieces[-1].pins[1].indices, group.pins[0].indices)), shape=siemens.shape)
    return Sparse(siemens + siemens.multiply(errors))
