"""Random numbers that are made from a key, and so can be made again in any order."""

import math

import numpy as np

from rainband.core.compiling import compiled, inlined
from rainband.core.taylor import cos_of_turns, log


@compiled
def scramble(state: np.uint64) -> np.uint64:
    """Take one step of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled
def uniform(state: np.uint64) -> float:
    """Read a scrambled state as a number from 0 up to 1."""
    return float(state >> np.uint64(11)) / 2.0**53


@compiled
def uniform_at(key: np.uint64, position: int) -> float:
    """Give the uniform number at a position in a key's endless sequence."""
    return uniform(scramble(key ^ scramble(np.uint64(position))))


@compiled
def normal_at(key: np.uint64, position: int) -> float:
    """Give the standard normal number at a position in a key's endless sequence."""
    radius = math.sqrt(-2 * math.log1p(-uniform_at(key, 2 * position)))
    return radius * math.cos(2 * math.pi * uniform_at(key, 2 * position + 1))


@inlined
def quick_normal_at(key: np.uint64, position: int) -> np.float32:
    """Give `normal_at` to the precision of float32, in a way that suits long loops."""
    radius = np.sqrt(np.float32(-2) * log(1 - uniform_at(key, 2 * position)))
    bits = scramble(key ^ scramble(np.uint64(2 * position + 1))) >> np.uint64(33)
    return np.float32(radius * cos_of_turns(np.float32(np.int32(bits)) * np.float32(2.0**-31)))
