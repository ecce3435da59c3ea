"""One run's circuit, and what the integrators need to follow it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..network.model import Network
from ..network.schedule import Stimulus
from ..network.stimulus import draw_stimulus
from ..options import Options
from .as_built import as_built
from .model import Circuit
from .scatter import round_to_series, scatter
from .sizing import choose_sizing
from .wiring import wire


@dataclass(frozen=True, eq=False)
class Board:
    """A network with one seed's stimulus and parts. The parts are wired only when something asks for them."""

    network: Network
    options: Options
    seed: int

    @cached_property
    def stimulus(self) -> Stimulus:
        # A start off the plane would drive real constraint amplifiers deep into their rails during the reset.
        return draw_stimulus(self.network, self.seed, on_plane=self.options.real_opamp is not None)

    @cached_property
    def circuit(self) -> Circuit:
        options = self.options
        circuit = wire(self.network, self.stimulus.start, choose_sizing(self.network, options), options)
        if options.series:
            circuit = round_to_series(circuit, options.series)
        return scatter(circuit, options.tolerance, self.seed if options.parts_seed is None else options.parts_seed)

    @property
    def is_exact(self) -> bool:
        """Whether the parts make exactly the network that was asked for."""
        return not (self.options.series or self.options.tolerance or self.options.real_opamp)

    def twin(self) -> tuple[Network, Stimulus]:
        """The equation that this board obeys, op-amps' poles aside."""
        if self.is_exact:
            return self.network, self.stimulus
        network = as_built(self.circuit)
        start = np.where(np.isnan(network.start), self.stimulus.start, network.start)
        return network, replace(self.stimulus, start=start)
