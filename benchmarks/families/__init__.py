"""Seeded families of 0-1 models. The tuner sees `TUNED`, with seeds from `FIRST_TUNING_SEED`, and nothing else."""

import zlib

import numpy as np

import hopfield_analog as ha

from . import common, held_out, wider
from .model import Family

COMMON, WIDER, HELD_OUT = common.FAMILIES, wider.FAMILIES, held_out.FAMILIES
TUNED = (*COMMON, *WIDER)
FIRST_TUNING_SEED = 1000


def instance(family: Family, seed: int) -> ha.Problem:
    """One of a family's problems, which is the same on every machine."""
    return family(np.random.default_rng([seed, zlib.crc32(family.__name__.encode())]))
