"""Results in words: a verdict, then facts. The terminal and the HTML report show the same ones."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..analysis.check import Check
from ..analysis.compare import Comparison
from ..analysis.measured import MeasuredComparison
from ..analysis.rules import Margin
from ..analysis.sweep import Sweep
from ..circuit.model import Circuit
from ..circuit.readback import Difference
from ..errors import listing
from ..problems.integers import Integers
from ..problems.model import Problem
from ..runs.result import Result, Run, answer_of

LISTED, DIFFERENCES_LISTED, MOST_VALUES = 8, 24, 20


@dataclass(frozen=True)
class Summary:
    """What a command has to say. `good` decides its exit status."""

    good: bool
    verdict: str
    facts: list[tuple[str, str]]
    table: list[list[str]] = field(default_factory=list)
    """The first row holds the headings."""
    warnings: list[str] = field(default_factory=list)
    details: list[list[str]] = field(default_factory=list)
    """A second table."""

    def __str__(self) -> str:
        lines = [self.verdict, *_aligned([["", name, value] for name, value in self.facts])]
        for table in (self.table, self.details):
            if table:
                lines += ["", *_aligned(table)]
        return "\n".join(lines)


def shown(name: object) -> str:
    """A user's text, quoted if it would disturb a terminal."""
    return str(name) if str(name).isprintable() else json.dumps(str(name))


def quantity(value: float | None, unit: str) -> str:
    """Three digits, a prefix and a unit, such as 4.7 us."""
    if value is None:
        return "-"
    from matplotlib.ticker import EngFormatter

    # Plain ASCII, so that a terminal and a netlist can show it.
    return EngFormatter(unit)(float(f"{value:.3g}")).replace("\N{MICRO SIGN}", "u").replace("\N{MINUS SIGN}", "-")


def counted(count: int, noun: str) -> str:
    """Such as 1 neuron or 3 neurons."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def number(value: float | None) -> str:
    """An objective, to ten digits."""
    return "-" if value is None else f"{value:.10g}"


def option_text(options: dict[str, Any], name: str) -> str:
    """One option's value, as a table shows it."""
    value = options.get(name)
    if name == "tolerance" and value is not None:
        return f"{100 * value:g}%"
    if isinstance(value, dict):
        return shown(value["name"])
    return "auto" if value is None else f"{value:g}" if isinstance(value, float) else shown(value)


def circuit_facts(circuit: Circuit) -> list[tuple[str, str]]:
    """A circuit's size and sizing."""
    network, sizing = circuit.network, circuit.sizing
    supply = f" on +-{sizing.supply_volts:g} V" if sizing.opamp else ""
    rows, gamma = ("independent constraint", f"{network.gamma:g}") if network.penalty else ("dual", "none")
    if circuit.topology == "passive":
        rows, gamma = "independent constraint", "in W" if len(network.rows) else "none"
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
    runs, best = result.runs, result.best
    feasible, origin = sum(run.feasible for run in runs), f"{shown(result.problem.name)} by {result.solver}"
    facts = answer_facts(result.problem, best) if best and not result.is_projection else []
    if result.is_projection:
        nearest = min((run for run in runs if run.error is None), key=lambda run: run.residual or 0.0)
        verdict = f"{origin}: {'on' if best else 'NOT on'} the constraint plane, residual {nearest.residual:.2g}"
        facts = [("outputs", _listing([f"{output:.4f}" for output in nearest.outputs or ()], 200))]
    elif best:
        verdict = f"{origin}: objective {number(best.objective)}; {feasible} of {len(runs)} runs feasible"
        if feasible > 1:
            facts.append(("mean objective", number(result.mean_objective)))
    else:
        verdict = f"{origin}: no run was feasible"
    if result.network:
        verdict += f"; {result.network} network, {shown(result.reason)}"
    facts += _sampling_facts(result.shown)
    if result.network and result.feasible and result.shown.chance_samples:
        facts.append(("trust", _trust(result)))
    if result.differences is not None:
        facts += _difference_facts(result.differences) or [("differs", "in nothing")]
    if (first := result.shown).proven:
        facts.append(("proof", "proven optimal" if best else "proven infeasible"))
    elif first.doubt:
        facts.append(("no proof", first.doubt + ("" if first.bound is None else f"; bound {number(first.bound)}")))
    table = [["seed", "objective", "feasible", "seconds", "notes"]]
    for run in runs:
        notes = _notes(run)
        table.append([str(run.seed), number(run.objective), _yes(run.feasible), f"{run.seconds:.2f}", notes])
    unsettled = [str(run.seed) for run in runs if run.settled is False]
    warnings = [f"the run did not settle for seed {_listing(unsettled)}"] if unsettled else []
    warnings += [f"the run with seed {run.seed} failed: {shown(run.error)}" for run in runs if run.error][:LISTED]
    return Summary(best is not None, verdict, facts, table, [*result.warnings, *warnings])


def summarise_comparison(comparison: Comparison) -> Summary:
    """What `compare` prints."""
    c, differences = comparison, [*comparison.differences, *comparison.start_differences]
    traces = {True: "the traces agree", False: "the traces DISAGREE", None: "it could not be simulated"}[c.traces_agree]
    if differences:
        count = f"{len(differences):,} parts" if len(differences) > 1 else "1 part"
        verdict = f"the netlist DIFFERS from the design in {count}; {traces}"
    else:
        verdict = f"circuit and model {'agree' if c.agree else 'DISAGREE'}"
    facts = _difference_facts(differences)
    warnings = list(c.warnings)
    if c.circuit_run and c.ode_run:
        facts += _trace_facts(c, c.circuit_run, c.ode_run)
        if c.circuit_run.settled is False:
            warnings.append("the circuit did not settle")
    else:
        facts.append(("no traces", shown(c.failure)))
    return Summary(c.agree, f"{shown(c.problem.name)}: {verdict}", facts, warnings=warnings)


def summarise_measured(c: MeasuredComparison) -> Summary:
    """What `compare --measured` prints."""
    verdict = {True: "capture and model agree", False: "capture and model DISAGREE", None: "NO SOUND VERDICT"}[c.agree]
    facts = [
        ("channels", f"{len(c.channels):,} of {c.network.size:,} outputs: {_listing(list(c.channels))}"),
        *([("not judged", _listing(c.unused_channels))] if c.unused_channels else []),
        ("judged", _extent(c)),
        ("no verdict" if c.agree is None else "how", c.reason),
        ("error", f"{c.window_error:.2%} of full scale, where {c.limit:.2%} is allowed"),
    ]
    if c.departure:
        channel, when = c.channels[c.departure.neuron], quantity(c.departure.seconds, "s")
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
        ("weight error", f"{c.weight_error:.3%}"),
        ("circuit's answer", outcome(circuit_run)),
        ("ODE's answer", outcome(ode_run) + (", the same x" if c.same_answer else ", another x")),
    ]
    if c.decisions:
        wrong, fault = f"{c.decisions.wrong:,} of {c.decisions.judged:,} wrong", c.decisions.first_fault
        unclear = f"{c.decisions.unclear:,} too near a threshold to judge"
        facts.append(("decisions", "; ".join(filter(None, [wrong, unclear, fault]))))
    if c.ideal_run is not None:
        facts.append(("ideal network", f"window error {c.ideal_error:.2%}; {outcome(c.ideal_run)}"))
    if c.departure:
        where = f"{shown(c.departure.neuron)} (node {c.departure.node}) at {quantity(c.departure.seconds, 's')}"
        facts.append(("first to depart", where))
    if circuit_run.feasible and circuit_run.on_plane is None:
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
        *(fact for fact in _sampling_facts(check.run) if fact[0] != "read-out"),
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


def summarise_sweep(sweep: Sweep) -> Summary:
    """What `sweep` prints."""
    points = sweep.points
    headings = ["runs", "failed", "feasible (95%)", "on target (95%)", "mean", "best", "TTS circuit", "TTS simulator"]
    has_energy = any(p.ets99_joules for p in points)
    headings += ["ETS"] * has_energy
    table = [[*sweep.varied, *headings]]
    for p in points:
        table.append(
            [option_text(p.options, name) for name in sweep.varied]
            + [str(p.runs), str(p.failed), _rate(p.feasible_rate, p.feasible_interval)]
            + [_rate(p.target_rate, p.target_interval), number(p.mean_objective and float(f"{p.mean_objective:.7g}"))]
            + [
                number(p.best_objective),
                quantity(p.tts99_circuit_seconds, "s"),
                quantity(p.tts99_simulator_seconds, "s"),
            ]
            + [quantity(p.ets99_joules, "J")] * has_energy
        )
    name = "several problems" if "problem" in sweep.varied else shown(sweep.problem.name)
    total, failed = sum(p.runs for p in points), sum(p.failed for p in points)
    verdict = f"{name} by {sweep.solver}: {total:,} runs ({sweep.new_runs:,} new), {failed:,} failed"
    targets = {p.options.get("problem"): number(p.target) for p in points}
    facts = [("target", ", ".join(targets.values())), ("TTS", "time to reach the target with 99% confidence")]
    if has_energy:
        facts.append(
            ("ETS", "what the supplies give in that time; it leaves out ideal parts, and any read-out in software")
        )
    if any(p.sampled for p in points):
        facts.append(("read-out", "the best feasible sample of each run, where that is the point's read-out"))
    warnings = [f"a run failed: {shown(error)}" for error in dict.fromkeys(e for p in points for e in p.errors)]
    return Summary(any(p.feasible_rate for p in points), verdict, facts, table, [*sweep.warnings, *warnings[:LISTED]])


def answer_facts(problem: Problem, run: Run) -> list[tuple[str, str]]:
    """A run's answer, in the problem's own terms."""
    answer = answer_of(problem, run)
    if isinstance(problem.structure, Integers):
        if len(answer) <= MOST_VALUES:
            return [(shown(name), str(value)) for name, value in answer.items()]
        return [("not 0", _listing([f"{name} = {value}" for name, value in answer.items() if value], 200) or "none")]
    return [
        (key, (_listing(value, 200) if isinstance(value, list) else shown(value or "")) or "none")
        for key, value in answer.items()
    ]


def _sampling_facts(run: Run) -> list[tuple[str, str]]:
    chance = "none is feasible" if run.chance_objective is None else f"the best is {number(run.chance_objective)}"
    if run.samples is None:
        return [("by chance", f"of {run.chance_samples:,} random samples, {chance}")] if run.chance_samples else []
    if run.held is not None:
        best = (
            "none is feasible"
            if run.best_sample_objective is None
            else f"objective {number(run.best_sample_objective)}"
        )
        return [
            ("read-out", _sampling(run)),
            ("best sample", best),
            ("by chance", f"of as many random samples, {chance}"),
        ]
    final = "infeasible" if run.final_objective is None else f"objective {number(run.final_objective)}"
    return [
        ("read-out", _sampling(run)),
        ("final outputs", final),
        ("by chance", f"of as many random samples, {chance}"),
    ]


def _trust(result: Result) -> str:
    run, count = result.shown, len(result.runs)
    among_runs = f"{result.best_runs:,} of {counted(count, 'run')} gave this objective"
    if run.best_visits is None:
        ending = "the outputs had come to rest" if run.settled else "the outputs had NOT come to rest"
        return f"{among_runs}, and {ending}" + ("; more --runs show whether it recurs" if count == 1 else "")
    within = f"it came up {counted(run.best_visits, 'separate time')}" + (" in its run" if count > 1 else "")
    if run.still_improving:
        trend = "the run was still improving in its last half, so more --effort may do better"
    else:
        trend = "the last half of the run found nothing better"
    return "; ".join([among_runs, within, trend] if count > 1 else [within, trend])


def _sampling(run: Run) -> str:
    assert run.samples is not None and run.feasible_samples is not None
    if run.held is not None and run.found_at_seconds is None:
        return "the circuit holds an infeasible sample" if run.held else "the circuit holds no answer"
    if run.found_at_seconds is None:
        return f"none of {run.samples:,} samples is feasible"
    share = f"{100 * run.feasible_samples / run.samples:.3g}%"
    when = quantity(run.found_at_seconds, "s") + (" (the start state)" if run.found_in_reset else "")
    if run.held:
        return f"held by the circuit since {when}, of {run.samples:,} samples, {share} feasible"
    return f"best of {run.samples:,} samples, {share} feasible, found at {when}"


def outcome(run: Run) -> str:
    """A run's objective, and whether it is feasible."""
    if run.on_plane is not None:
        return f"residual {run.residual:.2g}"
    if run.held is False:
        return "no answer is held"
    verdict = "feasible" if run.feasible else f"breaks {_listing(run.violated)}"
    return f"objective {number(run.objective)}, {verdict}" + (f" ({_sampling(run)})" if run.samples else "")


def _notes(run: Run) -> str:
    notes = ["failed"] if run.error else []
    if run.on_plane is not None:
        notes.append(f"residual {run.residual:.2g}")
    elif run.violated:
        notes.append(f"breaks {_listing(run.violated, 4)}")
    if run.samples:
        notes.append(_sampling(run))
    if run.settled is False:
        notes.append(f"did not settle (ripple {run.ripple:.1%}, {run.vertex_distance:.0%} from 0 or 1)")
    if run.rounded:
        notes.append("rounded")
    return "; ".join(notes)


def _listing(items: Any, most: int = LISTED) -> str:
    return listing(items, most, shown)


def _rate(rate: float, interval: tuple[float, float]) -> str:
    return f"{rate:.0%} ({interval[0]:.0%} to {interval[1]:.0%})"


def _yes(truth: bool) -> str:
    return "yes" if truth else "no"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]
