"""The options: their declarations, their parsers and their types as keywords."""

from .groups import (
    GROUPS,
    LIMITS,
    MAX_NEURONS,
    OPTION_NAMES,
    SOLVERS,
    Limits,
    NetworkOptions,
    Options,
    PartsOptions,
    RunOptions,
    default_of,
)
from .keywords import OptionKeywords, ProblemKeywords

__all__ = [
    "GROUPS",
    "LIMITS",
    "MAX_NEURONS",
    "OPTION_NAMES",
    "SOLVERS",
    "Limits",
    "NetworkOptions",
    "OptionKeywords",
    "Options",
    "PartsOptions",
    "ProblemKeywords",
    "RunOptions",
    "default_of",
]
