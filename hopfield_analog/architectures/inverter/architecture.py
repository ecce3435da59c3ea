"""The inverter architecture, for one problem's own circuit and for a programmable machine."""

from functools import partial

import numpy as np

from ...arrays import Array
from ...circuit.build import Build
from ...circuit.plan import Plan
from ...compiled.fast import simulate_fast
from ...core.circuit import Circuit
from ...core.kit import Kit
from ...core.network import Network
from ...core.ngspice import Progress
from ...core.problem import Problem
from ...core.rawfile import RawFile
from ...core.standard_form import binding_rows
from ...core.trace import Trace, Watch
from ...devices.findings import LEAST_GAIN_SHARE, Findings, Overload
from ...devices.machine import Machine
from ...devices.neurons import Neuron
from ...errors import InputError
from ...options import Options, Technology
from ...report.axes import Panel
from ...runs.circuits import integrate
from ..base import Architecture, Judgement, Picture, unused_without_opamps
from ..conflicts import GIVEN_WEIGHTS, Conflict, any_of, chosen, given, other_than
from .checks import energies, inverter_findings
from .judging import driven_errors
from .kit import inverter_kit, loaded_of
from .machine.loading import ARRAYS, Loaded
from .network import inverter_network
from .pictures import draw_cell, plot_array
from .terms import neurons_of

LEGIBLE_TIME = 200.0  # in units of RC
FINEST_WINDOW = 0.15  # against a row's largest coefficient
MOST_TRIED = 6  # a row of no more variables than this is met by chance

ON_MACHINE = given("machine")
OWN_PARTS = any_of(
    "opamp", "synapse", "series", "tolerance", "resistance", "weight_bits", "min_conductance", "max_conductance"
)


class InverterArchitecture(Architecture):
    """Any linear constraints from inverters, resistors and capacitors, with no op-amp, schedule or noise."""

    conflicts = (
        Conflict((GIVEN_WEIGHTS, ON_MACHINE), "it keeps its own leak", "leave out --machine"),
        Conflict(
            (ON_MACHINE, other_than("network", "lagrange")), "a machine runs that network alone", "leave out --network"
        ),
        Conflict((ON_MACHINE, OWN_PARTS), "its file says what its parts are", "leave that option out"),
        Conflict(
            (ON_MACHINE, any_of("activation", "hold", "standalone")), "those belong to op-amps", "leave that option out"
        ),
        Conflict(
            (ON_MACHINE, chosen("topology", "dense")),
            "a machine has its own arrays",
            "give --topology factored, which also overrides a design's",
        ),
    )
    model_name = "fast"
    has_energy = False
    buys_resistors = False
    loads_its_amplifiers = True
    energy_leaves_out = "the read-out, programming, the start, the lines' capacitance, and ideal inverters' own draw"

    def network(self, problem: Problem, plan: Plan) -> Network:
        return inverter_network(problem, plan)

    def kit(self, build: Build, technology: Technology) -> Kit:
        return inverter_kit(build, technology)

    def has_exact_neurons(self, build: Build) -> bool:
        return False

    def machine_die(self, build: Build) -> Loaded | None:
        return loaded_of(build.kit)

    def implied_options(self, options: Options) -> Options:
        machine = options.mapping.loaded_machine
        if machine is None:
            return options
        return options.updated(topology="passive", neuron=options.technology.neuron or machine.neuron)

    def default_readout(self, options: Options) -> str:
        return "best"

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        unused = unused_without_opamps(bool(self.implied_options(options).technology.neuron))
        return unused | {"gamma": "it has a neuron for each row in place of a penalty"}

    def problem_warnings(self, problem: Problem, options: Options) -> list[str]:
        """A row's neuron says only whether the row is met, so it cannot steer a sum of large numbers to one value."""
        if machine := options.mapping.loaded_machine:
            _refuse_over_read_volts(machine, options)
        rows = binding_rows(problem)
        is_fine = (np.maximum(rows.width, rows.step) < FINEST_WINDOW) & (np.diff(rows.A.indptr) > MOST_TRIED)
        if not is_fine.any():
            return []
        return [
            f"{problem.constraints[rows.kept[is_fine.argmax()]]!r} must be met exactly by many large coefficients, "
            "which inverters seldom do; op-amps may, without --machine and --topology, and so may --solver exact"
        ]

    def comes_to_rest(self, network: Network) -> bool:
        return False

    def idle_watts(self, build: Build) -> float:
        machine = build.plan.options.mapping.loaded_machine
        if machine is None:
            return 0.0
        return (machine.variables + machine.rows - build.network.size) * neurons_of(build.network).chain.rest_watts

    def check_comparable(self, network: Network) -> None:
        """No size is too large, since `judge` needs no Jacobian."""

    def judge(self, build: Build, circuit: Trace, first_row: int, progress: Progress) -> Judgement:
        network = build.as_built
        model = integrate(_unwatched_fast, build, network, circuit.time, circuit.bits is not None)
        start_errors = abs(circuit.state[first_row] - network.start_state)
        start_errors[network.size : -network.size] = 0  # the inverters follow the capacitors
        return Judgement(model, driven_errors(neurons_of(network), circuit, build.limits.timeout), start_errors)

    def overload(self, build: Build) -> Overload | None:
        neurons = neurons_of(build.network)
        droops = neurons.parts.loads.max(axis=0) * max(neurons.chain.output_ohms) / build.kit.sizing.unit_ohms
        share = float(1 / (1 + droops.max()) ** 2)
        if share >= LEAST_GAIN_SHARE:
            return None
        has_cells = bool(loaded_of(build.kit) or build.technology.synapse)
        return Overload(f"Xx{droops.argmax()}", share, has_cells)

    def findings(self, build: Build, trace: Trace) -> Findings:
        return inverter_findings(build, trace)

    def energies(self, build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
        return energies(build, trace, raw)

    def infeasibility_hint(self, build: Build) -> str:
        machine = build.plan.options.mapping.loaded_machine
        if machine and machine.synapse.stuck_on + machine.synapse.stuck_off:
            return "; this die's stuck cells may be the cause, so try another --parts-seed"
        return ""

    def row_noun(self, network: Network) -> str:
        return "row"

    def weights_in_words(self, network: Network) -> str:
        return "the conductances between the neurons of the variables and of the rows"

    def legible_time(self, network: Network) -> float:
        return LEGIBLE_TIME

    def schematics(self, circuit: Circuit) -> list[Panel]:
        network = circuit.network
        used_rows = [k for k in range(network.variables, network.size) if neurons_of(network).parts.drive[k]]
        return [partial(draw_cell, circuit, index) for index in (0, *used_rows[:1])]

    def pictures(self, build: Build) -> list[Picture]:
        loaded = loaded_of(build.kit)
        if loaded is None:
            return []
        names = [name for name in ARRAYS if loaded.built[name].any()]
        panels: list[Panel] = [
            partial(plot_array, loaded, name, as_built) for name in names for as_built in (False, True)
        ]
        caption = "Each source drives two lines: its output, and the inverse. A white cell is off."
        return [Picture(f"The arrays of die {loaded.die.seed}", "arrays.png", panels, caption)]


def _unwatched_fast(network: Network, times: Array, timeout: float | None, watch: Watch | None) -> Trace:
    return simulate_fast(network, times, timeout)


def _refuse_over_read_volts(machine: Machine, options: Options) -> None:
    """A cell lies between an inverter's output and another's input, so it can have their whole supply across it."""
    if isinstance(options.technology.neuron, Neuron):
        volts = options.technology.neuron.supply_volts[1] - options.technology.neuron.supply_volts[0]
        cause = f"the neuron {options.technology.neuron.name}"
        remedy = "lower its supply_volts, or use ideal inverters"
    else:
        volts = options.technology.span or 0.0
        cause = "--span"
        remedy = "lower --span, or leave it out"
    if machine.read_volts is not None and volts > machine.read_volts:
        raise InputError(
            f"{cause} can put {volts:g} V across the cells of {machine.name}, whose read_volts is "
            f"{machine.read_volts:g}; {remedy}"
        )


INVERTER = InverterArchitecture()
