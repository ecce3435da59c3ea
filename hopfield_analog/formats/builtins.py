"""Problems named on the command line, such as cars:n=20,class=1."""

import re
from collections.abc import Sequence, Sized

from ..core.problem import Problem
from ..errors import InputError, check_size, unknown_name
from .source import Source

DEFAULTS = {
    "cars": {"n": 20, "class": 1},
    "hubs": {"n": 10, "p": 3, "seed": 0, "uniform": 0},
    "queens": {"n": 8},
    "maxcut": {"n": 60, "seed": 0},
    "knapsack": {"n": 30, "seed": 0},
    "sat": {"n": 50, "seed": 0},
}


def is_builtin(spec: str) -> bool:
    """Whether this names a built-in problem, and not a file."""
    return spec.partition(":")[0] in DEFAULTS


def builtin(source: Source) -> Problem:
    """The problem that the source's name stands for."""
    from ..problems.cars import car_class
    from ..problems.classics import queens, random_cut
    from ..problems.clauses import random_clauses
    from ..problems.hubs import hub_neurons, random_hubs

    family, _, arguments = source.name.partition(":")
    values = DEFAULTS[family] | _given(family, arguments)
    n = values["n"]
    check_size(
        {"cars": 4 * n, "hubs": hub_neurons(n), "queens": n * n}.get(family, n), source.limits.max_neurons, "neurons"
    )
    match family:
        case "cars":
            return car_class(n, values["class"])
        case "hubs":
            p = values["p"] if source.hubs is None else source.hubs
            return random_hubs(n, p, values["seed"], uniform=bool(values["uniform"]))
        case "queens":
            return queens(n)
        case "sat":
            return random_clauses(n, values["seed"], source.limits)
        case "maxcut":
            check_size(n * (n - 1) // 2, source.limits.max_resistors, "resistors")
            return random_cut(n, values["seed"])
    from ..problems.classics import random_knapsack

    return random_knapsack(n, values["seed"])


def at_sizes(spec: object, sizes: Sequence[object]) -> list[str]:
    """The names of a built-in at each of these values of its n."""
    if not (isinstance(spec, str) and is_builtin(spec)):
        raise InputError("only a built-in has a size n to vary; give several files instead")
    if isinstance(sizes, str) or not isinstance(sizes, Sized) or not len(sizes):
        raise InputError(f"n must vary over a list of values, not {sizes!r}")
    family, _, arguments = spec.partition(":")
    others = "".join(f",{key}={value}" for key, value in _given(family, arguments).items() if key != "n")
    return [f"{family}:n={size}{others}" for size in sizes]


def at_seeds(spec: object, count: int) -> list[str]:
    """The names of this many instances of a built-in, from its own seed on."""
    family, _, arguments = spec.partition(":") if isinstance(spec, str) else ("", "", "")
    if "seed" not in DEFAULTS.get(family, ()):
        seeded = ", ".join(name for name, keys in DEFAULTS.items() if "seed" in keys)
        raise InputError(f"--instances needs a built-in that has a seed ({seeded}); give several files instead")
    given = _given(family, arguments)
    first = given.pop("seed", 0)
    others = "".join(f"{key}={value}," for key, value in given.items())
    return [f"{family}:{others}seed={seed}" for seed in range(first, first + count)]


def without_seed(name: str) -> str:
    """The name that all the instances of a built-in share."""
    return re.sub(r",seed=\d+", "", name) if is_builtin(name) else name


def in_order(name: str) -> list[str]:
    """A key that sorts names by their numbers."""
    return [piece.zfill(30) for piece in re.split(r"(\d+)", name)]


def _given(family: str, arguments: str) -> dict[str, int]:
    given: dict[str, int] = {}
    for argument in filter(str.strip, arguments.split(",")):
        key, _, value = (part.strip() for part in argument.partition("="))
        if key not in DEFAULTS[family]:
            raise unknown_name("parameter", key, DEFAULTS[family])
        if key in given:
            raise InputError(f"{key} is given twice")
        if not value.isdecimal() or len(value) > 30:
            raise InputError(f"{key} must be a whole number, not {value!r}")
        given[key] = int(value)
    return given
