"""TSPLIB's symmetric and asymmetric instances, with each distance type's own rounding."""

import re
from collections.abc import Callable

import numpy as np

from ..arrays import Array, as_array
from ..core.problem import Problem
from ..errors import InputError, check_size, quoted
from ..problems.hubs import euclidean
from ..problems.permutations import travelling_salesman
from .source import Source
from .text import Numbers, numbered_lines

Sections = dict[str, list[tuple[int, str]]]
PI, EARTH_RADIUS_KM = 3.141592, 6378.388  # as TSPLIB defines them, on which its optima depend


def _geographical(points: Array) -> Array:
    # Points are degrees.minutes. The short pi and the radius are the specification's own.
    degrees = np.trunc(points)
    latitude, longitude = (PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1 = np.cos(longitude[:, None] - longitude)
    q2 = np.cos(latitude[:, None] - latitude)
    q3 = np.cos(latitude[:, None] + latitude)
    return np.floor(EARTH_RADIUS_KM * np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1)) + 1)


METRICS: dict[str, Callable[[Array], Array]] = {
    "EUC_2D": lambda points: np.floor(euclidean(points) + 0.5),
    "CEIL_2D": lambda points: np.ceil(euclidean(points)),
    "MAN_2D": lambda points: np.floor(abs(points[:, None] - points).sum(axis=2) + 0.5),
    "MAX_2D": lambda points: np.floor(abs(points[:, None] - points).max(axis=2) + 0.5),
    "ATT": lambda points: np.ceil(np.sqrt(((points[:, None] - points) ** 2).sum(axis=2) / 10)),
    "GEO": _geographical,
}

# A triangle by columns lists the same numbers as the opposite one by rows.
TRIANGLES: dict[str, Callable[[int], tuple[Array, ...]]] = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), lambda n: np.triu_indices(n, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), lambda n: np.tril_indices(n, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.triu_indices),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.tril_indices),
}
HARMLESS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")
USED = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
DATA = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


def read_tsplib(source: Source) -> Problem:
    """The travelling salesman problem in a TSPLIB file."""
    sections = _sections(source.text)
    _keyword(sections, "TYPE", "TSP", "ATSP")
    n = _numbers(sections, "DIMENSION").whole("the dimension", 1)
    check_size(n * n, source.limits.max_neurons, "neurons")
    metric = _keyword(sections, "EDGE_WEIGHT_TYPE", "EXPLICIT", *METRICS)
    if metric == "EXPLICIT":
        distances = _explicit(sections, n)
        points = _points(sections, "DISPLAY_DATA_SECTION", n) if "DISPLAY_DATA_SECTION" in sections else None
    else:
        points = _points(sections, "NODE_COORD_SECTION", n)
        distances = METRICS[metric](points)
        if metric == "GEO":
            points = points[:, ::-1]  # longitude runs across a map
    return travelling_salesman(distances, coordinates=points, name=source.name)


def _sections(text: str) -> Sections:
    sections: Sections = {}
    current: list[tuple[int, str]] | None = None
    for number, line in numbered_lines(text):
        if match := re.fullmatch(r"([A-Za-z_]+)\s*:?\s*(.*)", line):
            key = match[1].upper()
            if key == "EOF":
                break
            if key not in HARMLESS + USED + DATA or (key in sections and key not in HARMLESS):
                raise InputError(f"line {number}: {quoted(match[1])} is repeated, unknown or not supported")
            sections[key] = [(number, match[2])]
            current = sections[key] if key in DATA else None
        elif current is None:
            raise InputError(f"line {number}: expected a keyword, found {quoted(line)}")
        else:
            current.append((number, line))
    return sections


def _numbers(sections: Sections, key: str) -> Numbers:
    if key not in sections:
        last = max((lines[-1][0] for lines in sections.values()), default=1)
        raise InputError(f"line {last}: the file ends without {key}")
    return Numbers(iter(sections[key]), sections[key][0][0])


def _keyword(sections: Sections, key: str, *supported: str) -> str:
    words = _numbers(sections, key)
    value = words.word(f"the value of {key}").upper()
    if value not in supported:
        raise words.error(f"{key} {quoted(value)} is not supported; use {', '.join(supported)}")
    return value


def _points(sections: Sections, key: str, n: int) -> Array:
    numbers = _numbers(sections, key)
    points = {}
    for _ in range(n):
        city = numbers.whole("a city's number", 1, n)
        if city in points:
            raise numbers.error(f"city {city} is listed twice")
        points[city] = numbers.array("coordinates of the city", 2)
    numbers.end()
    return as_array([points[city] for city in sorted(points)], key, (n, 2))


def _explicit(sections: Sections, n: int) -> Array:
    layout = _keyword(sections, "EDGE_WEIGHT_FORMAT", "FULL_MATRIX", *TRIANGLES)
    numbers = _numbers(sections, "EDGE_WEIGHT_SECTION")
    if layout == "FULL_MATRIX":
        distances = numbers.array("distances", n, n)
    else:
        rows, columns = TRIANGLES[layout](n)
        distances = np.zeros((n, n))
        distances[rows, columns] = distances[columns, rows] = numbers.array("distances", len(rows))
    numbers.end()
    return distances
