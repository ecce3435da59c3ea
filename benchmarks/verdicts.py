"""`compare` on right circuits, which must all agree, and on broken ones, whose traces must not."""

import itertools
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import hopfield_analog as ha

from .harness import Bench

ROOT = Path(__file__).parent.parent
CIRCUITS = ROOT / "circuits"
NEURONS, MACHINES = CIRCUITS / "neurons", CIRCUITS / "machines"
STANDARD_CELL = ROOT / "tests" / "data" / "faults" / "standard_cell.toml"
SEEDS = (2, 3, 4, 5)  # the limits for circuits of inverters were chosen on seeds 0 and 1
PASSIVE = {"topology": "passive"}
INVERTERS = {"topology": "passive", "network": "lagrange"}


class Case(NamedTuple):
    group: str
    problem: str
    options: dict[str, Any]


def _neurons() -> list[Path]:
    foundrys = [NEURONS / "gf180.toml", NEURONS / "gf180_small.toml"] if (NEURONS / "gf180").is_dir() else []
    return [NEURONS / "inverter.toml", STANDARD_CELL, *foundrys]


def right_circuits(seed: int) -> Iterator[Case]:
    cut, clauses, items = (f"{name},seed={seed}" for name in ("maxcut:n=6", "sat:n=4", "knapsack:n=6"))
    for network in ("hopfield", "enhanced", "descent", "hill-climbing", "projection"):
        yield Case("penalty, ideal parts", "cars:n=5", {"network": network, "effort": 0.3})
    yield Case("penalty, ideal parts", cut, {"activation": "tanh", "topology": "dense"})
    for amplifier in (NEURONS / "limiter.toml", *_neurons()[:3]):
        yield Case("penalty, a user's neuron", cut, {"neuron": amplifier, "effort": 0.3})
    for problem in (clauses, items):
        yield Case("primal-dual, ideal parts", problem, {"effort": 0.1})
    for opamp in ("opa4197", "tl074", "mcp6004", "lm324"):
        yield Case("penalty, real op-amps", "cars:n=4", {"opamp": opamp, "tolerance": "1%", "effort": 0.3})
        for problem in (clauses, items):
            yield Case("primal-dual, real op-amps", problem, {"opamp": opamp, "effort": 0.1})
    yield Case("primal-dual, real op-amps", str(CIRCUITS / "lots.toml"), {"opamp": "opa4197", "effort": 0.05})
    for neuron, network in itertools.product((None, *_neurons()), ("hopfield", "lagrange")):
        yield Case("passive", cut, {**PASSIVE, "network": network, "neuron": neuron})
    for neuron, problem in itertools.product((None, *_neurons()), (clauses, items)):
        yield Case("inverters", problem, {**INVERTERS, "neuron": neuron, "effort": 0.1})
    efforts = {"array64.toml": 0.1, "rram/machine.toml": 0.1}
    if (NEURONS / "gf180").is_dir():
        efforts |= {"small_gf180.toml": 0.025, "gf180.toml": 0.025}  # transistors are slow to simulate
    for (machine, effort), problem in itertools.product(efforts.items(), (cut, clauses, items)):
        yield Case("machine", problem, {"machine": MACHINES / machine, "effort": effort})


def _judged(case: Case, seed: int) -> tuple[bool, float]:
    """The verdict, and the larger of the two errors against their limit."""
    found = ha.compare(case.problem, seed=seed, **case.options)
    return found.agree, max(found.window_error or 0, found.start_error or 0) / found.limit


def _without_a_synapse(case: Case, seed: int) -> tuple[bool, float]:
    """The same for the traces of a netlist that has lost the strongest synapse of one of its inputs."""
    text = ha.netlist(case.problem, seed=seed, **case.options).text
    synapses = re.findall(r"(?m)^(R\S+ xb?(\d+) s(\d+) (\S+)\n)", text)
    inputs = sorted({int(node) for _, source, node, _ in synapses if source != node})
    chosen = str(inputs[(7 * seed + len(text)) % len(inputs)])
    own = [(float(ohms), line) for line, source, node, ohms in synapses if node == chosen != source]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "broken.cir").write_text(text.replace(min(own)[1], ""))
        found = ha.compare(case.problem, netlist=Path(folder, "broken.cir"))
    return bool(found.traces_agree), (found.window_error or 0) / found.limit


def verdicts(bench: Bench) -> None:
    """compare's verdict on unedited circuits of every architecture and shipped device, and on broken inverters."""
    right = [(case, seed) for seed in SEEDS[: 1 if bench.quick else None] for case in right_circuits(seed)]
    broken = [(case, seed) for case, seed in right if case.group in ("inverters", "machine")]
    with ProcessPoolExecutor(bench.jobs) as pool:
        for title, judge, cases in (("unedited", _judged, right), ("without a synapse", _without_a_synapse, broken)):
            outcomes = list(zip(cases, pool.map(judge, *zip(*cases))))
            bench.heading(title, "circuits", "agree", "least error against its limit", "most")
            for group in dict.fromkeys(case.group for case, _ in cases):
                own = [outcome for (case, _), outcome in outcomes if case.group == group]
                shares = [share for _, share in own]
                bench.row(group, len(own), sum(agrees for agrees, _ in own), f"{min(shares):.2f}", f"{max(shares):.2f}")
            for (case, seed), (agrees, share) in outcomes:
                if agrees != (judge is _judged):
                    bench.say(f"\nFalse verdict: {case.problem}, seed {seed}, {case.options}, {share:.2f}")
