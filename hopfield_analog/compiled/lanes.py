"""The lanes of a batch: the arrays of the compiled loop, and how a run is loaded into one lane of them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Csr, Sparse, csr_arrays, diagonal
from ..core.network import Network
from ..core.plane import factorise
from ..core.terms import Penalty
from .lane_arrays import LanePenalty, LaneProgram, LaneWaveforms, Workspace, vector_array
from .lowering import Waveforms
from .program import Lowered, lowered

DOMINANCE = 1e-6  # just enough to make a matrix of links positive definite


class SharedPattern:
    """The entries of some sparse matrices of one shape, each of which may lack a few that another has."""

    def __init__(self, matrices: Sequence[Csr]) -> None:
        self._matrices = matrices
        self.starts, self.columns, _ = matrices[0]
        self._is_common = all(
            np.array_equal(starts, self.starts) and np.array_equal(columns, self.columns)
            for starts, columns, _ in matrices[1:]
        )
        if not self._is_common:
            self._keys = np.unique(np.concatenate([self._keys_of(matrix) for matrix in matrices]))
            self.starts = self._keys.searchsorted(np.arange(len(self.starts)) << 32).astype(np.uint32)
            self.columns = self._keys.astype(np.uint32)

    def values(self, number: int) -> Array:
        """One matrix's value at each entry. An entry that it lacks is 0, which changes no bit of a sum."""
        matrix = self._matrices[number]
        if self._is_common:
            return matrix[2]
        values = np.zeros(len(self.columns))
        values[self._keys.searchsorted(self._keys_of(matrix))] = matrix[2]
        return values

    @staticmethod
    def _keys_of(matrix: Csr) -> Array:
        starts, columns, _ = matrix
        return np.asarray(np.arange(len(starts) - 1).repeat(np.diff(starts)) << 32 | columns)


class Equations:
    """The runs of a batch, lowered. Where they have the same parts, only the first needs that."""

    def __init__(self, networks: Sequence[Network], have_same_parts: bool) -> None:
        self.networks = networks
        distinct = networks[:1] if have_same_parts else networks
        self.lowered = [lowered(network, without=network.penalty) for network in distinct]
        self.first = self.lowered[0]
        self.weights = SharedPattern([each.program.nodes[:3] for each in self.lowered])
        n = networks[0].size
        no_penalty = Penalty(1.0, Sparse((0, n)), np.zeros(0), Sparse((n, 0)), Sparse((0, 0)))
        self.penalties = [network.penalty or no_penalty for network in distinct]
        self.order, self.factors = _elimination_plan(self.penalties[0])
        ordered = [self._in_order(each) for each in (self.penalties if len(self.order) else [no_penalty])]
        self.penalty_matrices = [SharedPattern(matrices) for matrices in zip(*ordered)]

    def parts_of(self, run: int) -> int:
        """The number of the run whose lowered parts this one has."""
        return min(run, len(self.lowered) - 1)

    def waveforms_of(self, run: int) -> Waveforms:
        """One run's own waveforms."""
        return self.lowered[self.parts_of(run)].waveforms_of(self.networks[run])

    @cached_property
    def blocks_differ(self) -> Array:
        """For each block of nodes, whether any of its weights is not the same in all the runs."""
        first = self.weights.values(0)
        differs = np.zeros(len(first), bool)
        for run in range(1, len(self.lowered)):
            differs |= self.weights.values(run) != first
        edges = self.weights.starts[self.first.program.nodes.block_starts]
        return np.diff(np.append(0, np.cumsum(differs))[edges]) > 0

    @property
    def work_per_step(self) -> int:
        """About how many products of two numbers one step takes."""
        return len(self.weights.columns) + len(self.factors[1])

    def _in_order(self, penalty: Penalty) -> list[Csr]:
        order = self.order
        matrices = (penalty.sense[order], penalty.feedback[:, order], penalty.gram[order][:, order])
        return [csr_arrays(Sparse(matrix).sorted_indices()) for matrix in matrices]


class Lanes:
    """The state of as many runs as are stepped side by side."""

    def __init__(self, equations: Equations, width: int, precision: Any) -> None:
        self._equations = equations
        self._width = width
        self._precision = precision
        self.program = self._empty_program(equations.first)
        n = equations.networks[0].size
        m = len(equations.order)
        sense, feedback, gram = (
            (each.starts, each.columns, self.vectors(len(each.columns))) for each in equations.penalty_matrices
        )
        self.penalty = LanePenalty(
            sense, feedback, gram, self.vectors(m), self.vectors(1), equations.factors, self.vectors(m)
        )
        self.workspace = Workspace(
            steps=self.vectors(n),
            state_steps=self.vectors(len(self.program.relaxations)),
            aims=self.vectors(n),
            slopes=self.vectors(n),
            residual=self.vectors(m),
            solution=self.vectors(m),
            direction=self.vectors(m),
            row=self.vectors(m),
            factors=self.vectors(len(equations.factors[1])),
            scratch=self.vectors(3),
            now=self.vectors(1),
            failed=self.vectors(1),
        )
        # A lane that never gets a run still takes part in each instruction, so it must hold ordinary numbers.
        self._load_parts(slice(None), 0)
        self.program.signals["lanes"][equations.first.lowering.one] = 1

    def vectors(self, count: int) -> Array:
        """This many vectors of zeros."""
        return vector_array(count, self._width, self._precision)

    def load(self, lane: int, run: int) -> None:
        """Put a run in a lane, at its start."""
        network = self._equations.networks[run]
        if len(self._equations.lowered) > 1:
            self._load_parts(lane, run)
        start = np.concatenate([network.start, network.start - 0.5, network.start_state])
        self.program.signals["lanes"][: len(start), lane] = start
        for vectors in (self.penalty.multipliers, self.workspace.direction, self.workspace.row, self.workspace.failed):
            vectors["lanes"][:, lane] = 0
        if len(self.program.waveforms.ends):
            self._load_waveforms(lane, self._equations.waveforms_of(run))

    def _empty_program(self, first: Lowered) -> LaneProgram:
        own = first.program
        lowering = first.lowering
        weights = self._equations.weights
        has_own_parts = len(self._equations.lowered) > 1
        shared_weights = weights.values(0).astype(self._precision)
        waveform_count = len(lowering.waveforms)
        channels = np.concatenate([np.zeros(0, int), *lowering.channels])
        waveforms = LaneWaveforms(
            np.zeros((self._width, 0)),
            np.zeros((self._width, 0)),
            np.zeros((self._width, waveform_count, 3), np.int64),
            np.zeros((self._width, waveform_count), np.int64),
            np.cumsum([0, *map(len, lowering.channels)]),
            channels,
            *map(self.vectors, (waveform_count, waveform_count, len(channels), len(channels))),
        )
        waveforms.ends["lanes"] = np.inf
        n = first.network.size
        return LaneProgram(
            nodes=own.nodes._replace(starts=weights.starts, columns=weights.columns, weights=shared_weights),
            own_weights=self.vectors(len(weights.columns) * has_own_parts),
            has_own_weights=self._equations.blocks_differ,
            waveforms=waveforms,
            curve=own.curve,
            tables=np.zeros((self._width if has_own_parts else 1, *own.curve.table.shape)),
            free=own.free,
            time_constants=own.time_constants,
            own_leaks=lowering.own_leaks,
            lags_vary=bool(lowering.lags),
            relaxations=self.vectors(len(own.rates)),
            outputs=lowering.x,
            recorded=np.r_[lowering.x, 2 * n : 2 * n + first.network.state_count],
            signals=self.vectors(len(own.signals)),
        )

    def _load_parts(self, lanes: int | slice, run: int) -> None:
        equations = self._equations
        own = equations.lowered[run].program
        penalty = equations.penalties[run]
        pairs = [(self.program.relaxations, own.relaxations), (self.penalty.gamma, penalty.gamma)]
        if len(self.program.own_weights):
            pairs.append((self.program.own_weights, equations.weights.values(run)))
        if len(equations.order):
            pairs.append((self.penalty.target, penalty.target[equations.order]))
            for (_, _, vectors), pattern in zip(self.penalty[:3], equations.penalty_matrices):
                pairs.append((vectors, pattern.values(run)))
        for vectors, values in pairs:
            vectors["lanes"].T[lanes] = values
        self.program.tables[lanes] = own.curve.table

    def _load_waveforms(self, lane: int, own: Waveforms) -> None:
        waveforms = self.program.waveforms
        for name in ("times", "values"):
            numbers = getattr(own, name)
            if (lacking := len(numbers) - getattr(waveforms, name).shape[1]) > 0:
                waveforms = waveforms._replace(**{name: np.pad(getattr(waveforms, name), ((0, 0), (0, lacking)))})
            getattr(waveforms, name)[lane, : len(numbers)] = numbers
        waveforms.layout[lane] = own.layout[:, :3]
        waveforms.next_corners[lane] = own.layout[:, 0]
        waveforms.ends["lanes"][:, lane] = -np.inf
        self.program = self.program._replace(waveforms=waveforms)


def _elimination_plan(penalty: Penalty) -> tuple[Array, tuple[Array, Array, Array]]:
    """An order of the constraints with little fill, and the LU pattern: row starts, columns and diagonals."""
    if not len(penalty.target):
        return np.zeros(0, int), (np.zeros(1, np.uint32), np.zeros(0, np.uint32), np.zeros(0, np.uint32))
    links = abs(penalty.gram) + abs(penalty.sense) @ abs(penalty.feedback)
    links = Sparse((links + links.T) != 0, dtype=float)
    # No entry of a barely dominant M-matrix cancels, so its factors show the whole pattern.
    factors = factorise(diagonal(links.sum(axis=1) + DOMINANCE) - links)
    pattern = Sparse(abs(factors.L) + abs(factors.L).T)
    pattern.sort_indices()
    rows = np.arange(pattern.shape[0]).repeat(np.diff(pattern.indptr))
    diagonals = np.flatnonzero(pattern.indices == rows).astype(np.uint32)
    return np.argsort(factors.perm_c), (*csr_arrays(pattern)[:2], diagonals)
