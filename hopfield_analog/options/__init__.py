"""The options: their declarations, their parsers, their types as keywords, and the plan that they resolve to."""

from .groups import GROUPS, LIMITS, MAX_NEURONS, OPTION_NAMES, SOLVERS, Dynamics, Limits, Options, Technology
from .keywords import OptionKeywords, ProblemKeywords
from .plan import Plan

__all__ = [
    "GROUPS",
    "LIMITS",
    "MAX_NEURONS",
    "OPTION_NAMES",
    "SOLVERS",
    "Dynamics",
    "Limits",
    "OptionKeywords",
    "Options",
    "Plan",
    "ProblemKeywords",
    "Technology",
]
