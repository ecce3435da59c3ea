"""Design files: a problem and its circuit options, in TOML."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from ..arrays import as_array, as_count
from ..core.option_parsers import LARGEST_PLAIN_FRACTION
from ..core.problem import Problem
from ..core.written import Model
from ..errors import InputError, check_size
from ..files.remarks import warn
from ..files.toml_table import check_keys, parse_toml
from ..options import OPTION_NAMES, Options
from ..problems.general import written_problem
from .design_tables import Tables
from .option_files import with_files_read
from .source import Source

DESIGN_VERSION = 1
SOURCE_KEYS = ("source", "format", "hubs", "colours", "maximize")


def parse_design(text: str, folder: Path, overridden: Collection[str]) -> tuple[str, dict[str, Any], Options]:
    """A design's kind of problem, that problem's keys, and its options. The caller replaces the `overridden` ones."""
    document = parse_toml(text)
    check_keys(document, "the design", ["version", "circuit", *KINDS])
    if document.get("version", DESIGN_VERSION) != DESIGN_VERSION:
        raise InputError(f"design version {document['version']!r} is unknown; this release reads version 1")
    kinds = [kind for kind in KINDS if kind in document]
    if len(kinds) != 1:
        raise InputError(f"a design needs exactly one of {', '.join(f'[{kind}]' for kind in KINDS)}")
    check_keys(document[kinds[0]], f"[{kinds[0]}]", document[kinds[0]])
    circuit = document.get("circuit", {})
    if isinstance(circuit, dict):
        circuit = {key.replace("-", "_"): value for key, value in circuit.items()}
        _drop_recipe(circuit)
    check_keys(circuit, "[circuit]", OPTION_NAMES)
    if kinds[0] == "network":
        circuit = {"anneal": False} | circuit
    options = Options(**circuit)
    bare = circuit.get("tolerance")
    if isinstance(bare, float) and bare > LARGEST_PLAIN_FRACTION and "tolerance" not in overridden:
        warn(
            f'tolerance = {bare:g} is read as {100 * bare:g}%; write tolerance = "{bare:g}%" if that is what you mean, '
            f'or tolerance = "{100 * bare:g}%" to keep it'
        )
    return kinds[0], document[kinds[0]], with_files_read(options, folder)


def _drop_recipe(circuit: dict[str, Any]) -> None:
    """Version 0.2.0 had this key, whose 2 is today's only rule."""
    if str(circuit.get("recipe")) in ("1", "2") and str(circuit.pop("recipe")) == "1":
        warn("recipe = 1 has gone, so the network and its values follow today's rule and may differ; delete that line")


def _general(tables: Tables, source: Source) -> Problem | Model:
    plain = ("fixed", "integers", "offset", "maximize", "variables", "constraints")
    check_keys(tables.values, "[problem]", ["c", "Q", "A", "b", "lower", "upper", *plain, "source"])
    c = tables.vector("c", "variables", ("Q", 1), ("A", 1))
    Q = tables.get("Q", *[None if c is None else len(c)] * 2, axes=("variables",) * 2)
    n = next((len(given) for given in (c, Q) if given is not None), None)
    sides = {key: tables.vector(key, "constraints", ("A", 0)) for key in ("b", "lower", "upper")}
    m = next((len(side) for side in sides.values() if side is not None), None)
    A = tables.get("A", m, n, axes=("constraints", "variables"))
    from_files = [side for key, side in sides.items() if isinstance(tables.values.get(key), str)]
    is_numbered = A is not None and min(A.shape) > 1 and (A[0] == range(A.shape[1])).all()
    if is_numbered and from_files and all(side[0] == 0 for side in from_files):  # each vouches for the other's length
        raise InputError("the first row of A and of its right-hand side could be column numbers; use names")
    return written_problem(c, Q, A, **sides, **tables.plain(*plain), name=source.name)


def _cars(tables: Tables, source: Source) -> Problem:
    check_keys(tables.values, "[cars]", ["demands", "penalties", "n", "models"], ["demands", "penalties"])
    demands = as_array(tables.vector("demands", "models", ("penalties", 1)), "demands", (None,))
    if "n" not in tables.values and (demands % 1).any() and round(demands.sum(), 6) <= 1:
        raise InputError("the demands look like shares; give the number of cars as n")
    from ..problems.cars import apportion, car_sequencing

    n = as_count(tables.values.get("n", round(demands.sum())), "the number of cars")
    check_size(n * len(demands), source.limits.max_neurons, "neurons")
    penalties = tables.get("penalties", None, len(demands), axes=("", "models"))
    return car_sequencing(apportion(demands, n), penalties, **tables.plain("models"), name=source.name)


def _hubs(tables: Tables, source: Source) -> Problem:
    from ..problems.hubs import hub_location, hub_neurons

    plain = ("collection", "transfer", "distribution", "nodes")
    check_keys(tables.values, "[hubs]", ["p", "flows", "coordinates", "distances", *plain], ["p", "flows"])
    coordinates = tables.get("coordinates", None, 2, axes=("nodes",))
    flows = tables.get("flows", *[None if coordinates is None else len(coordinates)] * 2, axes=("nodes",) * 2)
    n = len(flows)
    check_size(hub_neurons(n), source.limits.max_neurons, "neurons")
    return hub_location(
        flows,
        tables.values["p"] if source.hubs is None else source.hubs,
        coordinates=coordinates,
        distances=tables.get("distances", n, n, axes=("nodes",) * 2),
        **tables.plain(*plain),
        name=source.name,
    )


def _network(tables: Tables, source: Source) -> Problem:
    from .network_design import read_network

    return read_network(tables, source)


KINDS: dict[str, Callable[[Tables, Source], Problem | Model]] = {
    "problem": _general,
    "cars": _cars,
    "hubs": _hubs,
    "network": _network,
}
