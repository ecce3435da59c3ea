"""Problems named on the command line, such as cars:n=20,class=1."""

from ..errors import InputError, check_size, unknown_name
from ..problems.cars import car_class
from ..problems.hubs import hub_neurons, random_hubs
from ..problems.model import Problem

DEFAULTS = {"cars": {"n": 20, "class": 1}, "hubs": {"n": 10, "p": 3, "seed": 0, "uniform": 0}}


def is_builtin(spec: str) -> bool:
    """Whether this names a built-in problem, and not a file."""
    return spec.partition(":")[0] in DEFAULTS


def builtin(spec: str, max_neurons: int, hubs: int | None) -> Problem:
    """The problem that such a name stands for."""
    family, _, arguments = spec.partition(":")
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
    values = DEFAULTS[family] | given
    n = values["n"]
    check_size(4 * n if family == "cars" else hub_neurons(n), max_neurons, "neurons")
    if family == "cars":
        return car_class(n, values["class"])
    return random_hubs(n, values["p"] if hubs is None else hubs, values["seed"], uniform=bool(values["uniform"]))
