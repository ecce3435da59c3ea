"""A sweep in words: a row for each point, or for each ensemble of instances."""

from collections import Counter

from ..arrays import significant
from ..runs.target import BEST_SEEN
from ..studies.results import Sweep
from ..studies.statistics import Point
from .text import presolve_facts
from .words import LISTED, Summary, counted, listed, number, option_text, quantity, shown

TIMES = (
    "time to reach the target with 99% certainty: the circuit's, without any read-out in software, and the processor's"
)


def summarise_sweep(sweep: Sweep) -> Summary:
    """What `sweep` prints."""
    points = sweep.points
    name = "several problems" if "problem" in sweep.varied else shown(sweep.problem.name)
    total = sum(p.runs for p in points)
    failed = sum(p.failed for p in points)
    verdict = f"{name} by {sweep.solver}: {total:,} runs ({sweep.new_runs:,} new), {failed:,} failed"
    verdict += f"; {sweep.network} network" if sweep.network else ""
    facts = [("target", _targets(points)), ("TTS", TIMES)]
    facts += [] if "problem" in sweep.varied else presolve_facts(sweep.problem)
    if has_energy := any(p.ets99_interval[0] is not None for p in points):
        facts.append(
            (
                "ETS",
                "what the supplies give in that time, or fast's estimate; it leaves out ideal parts and any computer",
            )
        )
    if any(p.sampled for p in points):
        facts.append(
            (
                "read-out",
                "each run's best feasible sample or held answer; a run stops at a target that is known beforehand",
            )
        )
    if lacking := [p.runs_needed for p in points if p.runs_needed]:
        few = f"{counted(len(lacking), 'point')} reached the target too seldom for a TTS"
        facts.append(("too few runs", f"{few}; that needs about {max(lacking):,} runs, or more where none did"))
    if any(p.dies > 1 for p in points):
        facts.append(("dies", "the yield is the share that reached the target, and the circuit's TTS the median die's"))
    if sweep.ensembles:
        facts.append(("figures", "the median over instances, with the quartiles; points.csv has each instance"))
    table = _ensemble_table(sweep, has_energy) if sweep.ensembles else _point_table(sweep, has_energy)
    warnings = [f"a run failed: {shown(error)}" for error in dict.fromkeys(e for p in points for e in p.errors)]
    return Summary(any(p.feasible_rate for p in points), verdict, facts, table, [*sweep.warnings, *warnings[:LISTED]])


def _targets(points: tuple[Point, ...]) -> str:
    targets = list({p.options.get("problem"): (number(p.target), p.target_kind) for p in points}.values())
    kinds = Counter(kind for _, kind in targets)
    named = ", ".join(f"{kind} for {count}" if len(kinds) > 1 else kind for kind, count in kinds.items())
    caveat = "; rates and times against the best seen flatter a solver that misses the optimum" * (BEST_SEEN in kinds)
    return f"{listed([value for value, _ in targets])} ({named}){caveat}"


def _point_table(sweep: Sweep, has_energy: bool) -> list[list[str]]:
    by_network = "network" not in sweep.varied and len({p.network for p in sweep.points} - {None}) > 1
    headings = [
        "runs",
        "failed",
        "feasible (95%)",
        "on target (95%)",
        "mean",
        "best",
        "TTS circuit (95%)",
        "TTS processor",
    ]
    has_dies = any(p.dies > 1 for p in sweep.points)
    headings += ["ETS (95%)"] * has_energy + ["dies", "yield"] * has_dies
    table = [[*sweep.varied, *["network"] * by_network, *headings]]
    for p in sweep.points:
        options = [option_text(p.options, name) for name in sweep.varied] + [p.network or "-"] * by_network
        rates = [_rate(p.feasible_rate, *p.feasible_interval), _rate(p.target_rate, *p.target_interval)]
        objectives = [number(p.mean_objective and significant(p.mean_objective, 7)), number(p.best_objective)]
        processor = _cost(p.tts99_simulator_seconds, *p.tts99_simulator_interval, "s").partition(" (")[0]
        costs = [_cost(p.tts99_circuit_seconds, *p.tts99_interval, "s"), processor]
        costs += [_cost(p.ets99_joules, *p.ets99_interval, "J")] * has_energy
        costs += [str(p.dies), "-" if p.die_yield is None else f"{p.die_yield:.0%}"] * has_dies
        table.append([*options, str(p.runs), str(p.failed), *rates, *objectives, *costs])
    return table


def _ensemble_table(sweep: Sweep, has_energy: bool) -> list[list[str]]:
    costs = {"TTS circuit": ("tts99_circuit_seconds", "s"), "TTS processor": ("tts99_simulator_seconds", "s")}
    costs |= {"ETS": ("ets99_joules", "J")} if has_energy else {}
    table = [[*sweep.varied, "instances", "runs", "feasible", "on target", *costs]]
    for each in sweep.ensembles:
        options = [option_text(each.options, name) for name in sweep.varied]
        rates = [_rate(*each.figures[name]) for name in ("feasible_rate", "target_rate")]
        spreads = [_cost(*each.figures[name], unit) for name, unit in costs.values()]
        table.append([*options, str(each.instances), str(each.runs), *rates, *spreads])
    return table


def _rate(rate: float | None, low: float | None, high: float | None) -> str:
    return f"{rate:.0%} ({low:.0%} to {high:.0%})"


def _cost(value: float | None, low: float | None, high: float | None, unit: str) -> str:
    if value is None:
        return f"over {quantity(low, unit)}" if low else "-"
    return f"{quantity(value, unit)} ({quantity(low, unit)} to {quantity(high, unit) if high else 'unknown'})"
