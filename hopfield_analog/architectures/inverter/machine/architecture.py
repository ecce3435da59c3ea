"""A programmable machine: the inverter architecture as a whole chip, on which a problem is only a configuration."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....arrays import Array, first_true
from ....circuit.build import Build
from ....circuit.plan import Plan
from ....core.kit import Kit
from ....core.network import Network
from ....core.ngspice import Progress
from ....core.problem import Problem
from ....core.rawfile import RawFile
from ....core.trace import Trace
from ....core.written import NEGLIGIBLE
from ....devices.findings import Findings
from ....errors import InputError
from ....options import Options, Technology
from ....readout.base import Readout
from ....report.axes import Panel
from ....runs.circuits import integrate
from ....runs.target import own_target
from ...base import Judgement, Picture
from ...conflicts import GIVEN_WEIGHTS, HOLDS_ANSWER, Conflict, Feature, any_of, chosen, given, other_than
from ..architecture import InverterArchitecture, unwatched_fast
from ..checks import node_findings
from ..judging import driven_errors
from ..network import checked_traits
from ..pictures import plot_array
from ..terms import neurons_of
from . import costs
from .bench import chip_of
from .checks import range_findings, read_volts_findings
from .chip import START_OFFSET, Chip, chip_in
from .flag import CHIP_FLAG, SAMPLED_BY_COMPUTER
from .kit import kit_of, machine_kit
from .loading import ARRAYS, Loaded
from .network import check_fits, machine_network

LONGEST_FLAGGED_ROW = 8  # a longer row must be set so strictly for the flag that it may refuse right answers too
ON_MACHINE = given("machine")
WITH_OBJECTIVE = Feature("an objective", lambda problem, _: own_target(problem) is None)
OWN_PARTS = any_of(
    "opamp", "synapse", "series", "tolerance", "resistance", "weight_bits", "min_conductance", "max_conductance"
)


class MachineArchitecture(InverterArchitecture):
    """Programmable cells at a low voltage, between neurons that zero themselves."""

    conflicts = (
        Conflict(
            (ON_MACHINE, HOLDS_ANSWER, WITH_OBJECTIVE),
            "its flag tells only that every constraint is met",
            "leave out --readout, so that a computer picks the best sample",
        ),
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
    runs_under_conditions = True
    energy_leaves_out = (
        "programming, the supplies' regulators, the signals of the reset and the start, any computer that samples "
        "the latches, and ideal inverters' own draw"
    )

    def network(self, problem: Problem, plan: Plan) -> Network:
        check_fits(problem, chip_in(plan).design.machine)
        return machine_network(problem, plan, checked_traits(problem, plan.options.limits))

    def kit(self, build: Build, technology: Technology) -> Kit:
        return machine_kit(build)

    def machine_die(self, build: Build) -> Loaded:
        return kit_of(build).loaded

    def implied_options(self, options: Options) -> Options:
        machine = options.mapping.loaded_machine
        return options.updated(topology="passive", neuron=options.technology.neuron or (machine and machine.neuron))

    def readout(self, problem: Problem, options: Options) -> Readout:
        """A problem without an objective gets the flag, unless it has long rows."""
        has_short_rows = np.diff(problem.A.indptr).max(initial=0) <= LONGEST_FLAGGED_ROW
        name = options.periphery.readout or ("held" if has_short_rows and own_target(problem) else "best")
        return {"held": CHIP_FLAG, "best": SAMPLED_BY_COMPUTER}.get(name) or super().readout(problem, options)

    def measure(self, options: Options) -> Chip:
        machine = options.mapping.loaded_machine
        span = options.technology.span
        if machine and machine.read_volts and span and span > machine.read_volts:
            raise InputError(
                f"--span can put {span:g} V across the cells of {machine.name}, whose read_volts is "
                f"{machine.read_volts:g}; lower --span, or leave it out"
            )
        return chip_of(options)

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        unused = super().unused_options(problem, options)
        unused.pop("span", None)  # it is the read voltage, with any neuron
        return unused | {"gain": "a machine's neuron has four inverters, whose gain is ample"}

    def estimated_joules(self, build: Build, trace: Trace) -> float:
        return costs.estimated_joules(build, trace)

    def idle_joules(self, build: Build, seconds: float) -> float:
        return costs.idle_joules(build, seconds)

    def energies(self, build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
        return costs.energies(build, trace, raw)

    def areas(self, build: Build) -> dict[str, float]:
        return costs.areas(kit_of(build).chip.design)

    def judge(self, build: Build, circuit: Trace, first_row: int, progress: Progress) -> Judgement:
        network = build.as_built
        has_flag = build.plan.readout.has_logic
        model = _model_beside(build, circuit)
        # The reset's switches stand against the array, so a start is only near the wanted one, on its side.
        start_errors = (abs(circuit.state[0] - network.start_state) - START_OFFSET).clip(0)
        start_errors[circuit.state[0] * network.start_state < 0] = 1.0
        start_errors[network.variables :] = 0
        running = Trace(circuit.time[first_row:], circuit.x[first_row:], circuit.state[first_row:])
        errors = np.zeros_like(circuit.x)
        errors[first_row:] = driven_errors(neurons_of(network), running, build.limits.timeout, has_flag)
        return Judgement(model, errors, start_errors)

    def findings(self, build: Build, trace: Trace) -> Findings:
        kit = kit_of(build)
        yield from node_findings(build, kit.loaded.is_used)
        yield from range_findings(kit.loaded, build.network.neurons)
        yield from read_volts_findings(kit.loaded, neurons_of(build.as_built), trace)

    def infeasibility_hint(self, build: Build) -> str:
        if kit_of(build).loaded.has_given_up:
            return (
                "; this die's cells are too poor to test one of the rows, so programming keeps the flag low; "
                "try another --parts-seed, or --readout best"
            )
        if kit_of(build).chip.design.machine.synapse.has_stuck_cells:
            return "; this die's stuck cells may be the cause, so try another --parts-seed"
        return ""

    def pictures(self, build: Build) -> list[Picture]:
        loaded = kit_of(build).loaded
        names = [name for name in ARRAYS if loaded.built[name].any()]
        panels: list[Panel] = [
            partial(plot_array, loaded, name, as_built) for name in names for as_built in (False, True)
        ]
        caption = "Each source drives two lines: its output, and the inverse. A white cell is off."
        return [Picture(f"The arrays of die {loaded.die.seed}", "arrays.png", panels, caption)]


def _model_beside(build: Build, circuit: Trace) -> Trace:
    """The model's run at the circuit's times. With the flag, it ends in its own time, and stands still from then on."""
    tests = kit_of(build).wanted.tests

    def first_solution(bits: Array) -> int | None:
        assert tests is not None
        return first_true((bits @ tests.A.T < tests.least_breaking - NEGLIGIBLE).all(axis=1))

    is_sampled = circuit.bits is not None
    stop = first_solution if tests else None
    model = integrate(unwatched_fast, build, build.as_built, circuit.time, is_sampled, stop)
    rows = model.time.searchsorted(circuit.time).clip(max=len(model.time) - 1)
    return replace(model, time=circuit.time, x=model.x[rows], state=model.state[rows])


MACHINE = MachineArchitecture()
