"""Results in words: a verdict, then facts. The terminal and the HTML report show the same ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis.compare import Comparison
from ..circuit.readback import Difference
from ..core.circuit import Circuit
from ..core.problem import Problem
from ..runs.result import Result, Run
from .run_text import answer_facts, notes_on, outcome, sampling_facts, trust
from .words import LISTED, Summary, counted, listed, number, quantity, shown

if TYPE_CHECKING:
    from ..analysis.check import Check
    from ..architectures.base import Architecture
    from ..bench.compare import MeasuredComparison
    from ..devices.findings import Margin

DIFFERENCES_LISTED = 24


def presolve_facts(problem: Problem) -> list[tuple[str, str]]:
    """One line, if presolve changed the model."""
    return [("presolve", problem.presolve)] if problem.presolve else []


def circuit_facts(circuit: Circuit, architecture: Architecture) -> list[tuple[str, str]]:
    """A circuit's size and sizing."""
    network = circuit.network
    sizing = circuit.sizing
    supply = f" on +-{sizing.supply_volts:g} V" if sizing.opamp else ""
    rows = architecture.row_noun(network)
    gamma = architecture.gamma_in_words(network)
    return [
        ("network", f"{network.kind}, {counted(network.size, 'neuron')}, {counted(len(network.rows), rows)}"),
        ("gamma", f"{gamma}, with the objective divided by {network.scale:g}"),
        ("op-amps", f"{circuit.opamp_count:,}, {shown(sizing.opamp.name) if sizing.opamp else 'ideal'}{supply}"),
        ("resistors", f"{circuit.resistor_count:,}, including {circuit.synapse_count:,} synapses ({circuit.topology})"),
        ("sizing", f"R0 {quantity(sizing.unit_ohms, 'ohm')}, RC {quantity(sizing.rc_seconds, 's')}, "
                   f"span {sizing.span_volts:.4g} V, threshold {circuit.threshold_volts:.4g} V"),
        ("circuit time", quantity(circuit.stop_seconds, "s")),
    ]  # fmt: skip


def summarise_result(result: Result) -> Summary:
    """What `solve` prints."""
    runs = result.runs
    best = result.best
    feasible = sum(run.feasible for run in runs)
    origin = f"{shown(result.problem.name)} by {result.solver}"
    facts = answer_facts(result.problem, best) if best and not result.is_projection else []
    if result.is_projection:
        nearest = min((run for run in runs if run.error is None), key=lambda run: run.ending.residual or 0.0)
        verdict = f"{origin}: {'on' if best else 'NOT on'} the constraint plane, residual {nearest.ending.residual:.2g}"
        facts = [("outputs", listed([f"{output:.4f}" for output in nearest.ending.outputs or ()], 200))]
    elif best:
        verdict = f"{origin}: objective {number(best.objective)}; {feasible} of {len(runs)} runs feasible"
        if feasible > 1:
            facts.append(("mean objective", number(result.mean_objective)))
    else:
        verdict = f"{origin}: no run was feasible"
    if result.network:
        verdict += f"; {result.network} network, {shown(result.reason)}"
    facts += [*presolve_facts(result.problem), *sampling_facts(result.shown)]
    if result.plan and result.plan.readout.note:
        facts.append(("answer from", result.plan.readout.note))
    if result.network and result.feasible and result.shown.sampling.chance_samples:
        facts.append(("trust", trust(result)))
    if result.differences is not None:
        facts += _difference_facts(result.differences) or [("differs", "in nothing")]
    if (first := result.shown).proof.proven:
        facts.append(("proof", "proven optimal" if best else "proven infeasible"))
    elif first.proof.doubt:
        facts.append(
            (
                "no proof",
                first.proof.doubt + ("" if first.proof.bound is None else f"; bound {number(first.proof.bound)}"),
            )
        )
    table = [["seed", "objective", "feasible", "seconds", "notes"]]
    for run in runs:
        is_feasible = "yes" if run.feasible else "no"
        table.append([str(run.seed), number(run.objective), is_feasible, f"{run.seconds:.2f}", notes_on(run)])
    unsettled = [str(run.seed) for run in runs if run.ending.settled is False]
    warnings = [f"the run did not settle for seed {listed(unsettled)}"] if unsettled else []
    warnings += [f"the run with seed {run.seed} failed: {shown(run.error)}" for run in runs if run.error][:LISTED]
    return Summary(best is not None, verdict, facts, table, [*result.warnings, *warnings])


def summarise_comparison(comparison: Comparison) -> Summary:
    """What `compare` prints."""
    c = comparison
    differences = [*comparison.differences, *comparison.start_differences]
    traces = {True: "the traces agree", False: "the traces DISAGREE", None: "it could not be simulated"}[c.traces_agree]
    if differences:
        count = f"{len(differences):,} parts" if len(differences) > 1 else "1 part"
        verdict = f"the netlist DIFFERS from the design in {count}; {traces}"
    else:
        verdict = f"circuit and model {'agree' if c.agree else 'DISAGREE'}"
    if c.feasible is False:
        verdict += "; the answer is INFEASIBLE"
    if c.is_another_network:
        verdict += f"; the parts' values make ANOTHER NETWORK, {c.ideal_error:.1%} from the one asked for"
    facts = [
        ("network", f"{c.network.kind}, {shown(c.plan.reason)}"),
        *presolve_facts(c.problem),
        *_difference_facts(differences),
    ]
    warnings = list(c.warnings)
    if c.circuit_run and c.ode_run:
        facts += _trace_facts(c, c.circuit_run, c.ode_run)
        if c.refinement > 1:
            facts.append(("steps", f"{c.refinement} times shorter than the netlist's, whose own gave a disagreement"))
        if c.circuit_run.ending.settled is False:
            warnings.append("the circuit did not settle")
    else:
        facts.append(("no traces", shown(c.failure)))
    return Summary(c.agree, f"{shown(c.problem.name)}: {verdict}", facts, warnings=warnings)


def summarise_measured(c: MeasuredComparison) -> Summary:
    """What `compare --measured` prints."""
    verdict = {True: "capture and model agree", False: "capture and model DISAGREE", None: "NO SOUND VERDICT"}[c.agree]
    facts = [
        ("channels", f"{len(c.channels):,} of {c.network.size:,} outputs: {listed(list(c.channels))}"),
        *([("not judged", listed(c.unused_channels))] if c.unused_channels else []),
        ("judged", _extent(c)),
        ("no verdict" if c.agree is None else "how", c.reason),
        ("error", f"{c.window_error:.2%} of full scale, where {c.limit:.2%} is allowed"),
    ]
    if c.departure:
        channel = c.channels[c.departure.neuron]
        when = quantity(c.departure.seconds, "s")
        facts.append(("first to depart", f"{shown(c.departure.neuron)} ({shown(channel)}), at the netlist's {when}"))
    return Summary(bool(c.agree), f"{shown(c.problem.name)}: {verdict}", facts, warnings=list(c.warnings))


def _extent(c: MeasuredComparison) -> str:
    begin, end = (quantity(max(seconds, 0), "s") for seconds in (c.judged_from_seconds, c.judged_seconds))
    reset = "and the reset" if c.judged_from_seconds < 0 else "but no reset"
    rows = counted(c.judged_rows, "time")
    return f"{c.judged_share:.0%} of the run, from {begin} to {end} after the release, {reset}, at {rows}"


def _difference_facts(differences: Sequence[Difference]) -> list[tuple[str, str]]:
    facts = [("differs", shown(difference)) for difference in differences[:DIFFERENCES_LISTED]]
    if len(differences) > DIFFERENCES_LISTED:
        facts.append(("...", "--json lists them all"))
    return facts


def _trace_facts(c: Comparison, circuit_run: Run, ode_run: Run) -> list[tuple[str, str]]:
    facts = [
        ("window error", f"{c.window_error:.3%} of full scale (limit {c.limit:.1%})"),
        ("start error", f"{c.start_error:.3%}"),
        ("whole-run error", f"{c.trace_error:.3%} (not judged: the network amplifies small differences)"),
        (
            "weight error",
            f"{c.weight_error:.3%}"
            + ("" if c.plan.options.technology.has_exact_values else " against the parts as bought"),
        ),
        ("circuit's answer", outcome(circuit_run)),
        (
            "model's answer",
            outcome(ode_run)
            + (", the same x" if c.same_answer else ", another x")
            + f" (by {c.plan.architecture.model_name})",
        ),
    ]
    if c.decisions:
        wrong = f"{c.decisions.wrong:,} of {c.decisions.judged:,} wrong"
        fault = c.decisions.first_fault
        unclear = f"{c.decisions.unclear:,} too near a threshold to judge"
        facts.append(("decisions", "; ".join(filter(None, [wrong, unclear, fault]))))
    if c.ideal_run is not None:
        facts.append(("ideal network", f"window error {c.ideal_error:.2%}; {outcome(c.ideal_run)}"))
    if c.departure:
        where = f"{shown(c.departure.neuron)} (node {c.departure.node}) at {quantity(c.departure.seconds, 's')}"
        facts.append(("first to depart", where))
    if circuit_run.feasible and circuit_run.ending.on_plane is None:
        facts += answer_facts(c.problem, circuit_run)
    return facts


def summarise_check(check: Check) -> Summary:
    """What `check` prints."""
    count = len(check.violations)
    verdict = f"{shown(check.problem.name)}: " + (counted(count, "violation") if count else "all checks pass")
    basis = "" if check.circuit.is_supplied else " in the resistors (ideal op-amps; choose an --opamp)"
    if check.multiplier_watts:
        basis = f", of which {quantity(check.multiplier_watts, 'W')} is assumed for the multipliers"
    facts = [
        ("answer", outcome(check.run)),
        *presolve_facts(check.problem),
        *(fact for fact in sampling_facts(check.run) if fact[0] != "read-out"),
        *((f"energy of {name}", quantity(joules, "J")) for name, joules in check.energies.items()),
        *([("left out", check.plan.architecture.energy_leaves_out)] if check.energies else []),
        *((f"area of {name}", f"about {area:.2g} mm2") for name, area in (check.area_mm2 or {}).items()),
        ("settling time", quantity(check.settling_seconds, "s")),
        ("power", quantity(check.power_watts, "W") + basis),
        ("energy per run", quantity(check.energy_joules, "J")),
        *_difference_facts(check.differences),
    ]
    rows = [[v.rule, v.part, shown(v.message), v.remedy] for v in check.violations]
    table = [["rule", "part", "finding", "remedy"], *rows] if rows else []
    margins = [["rule", "worst part", "value", "limit", "margin"], *map(_margin_row, check.margins)]
    return Summary(check.ok, verdict, facts, table, list(check.warnings), details=margins)


def _margin_row(margin: Margin) -> list[str]:
    def figure(value: float) -> str:
        return quantity(value, margin.unit) if margin.unit else f"{value:.3g}"

    room = margin.value - margin.limit if margin.at_least else margin.limit - margin.value
    limit = f"at {'least' if margin.at_least else 'most'} {figure(margin.limit)}"
    return [margin.rule, margin.part, figure(margin.value), limit, figure(room) if margin.passes else "FAILS"]
