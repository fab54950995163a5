"""Arithmetic on times in the unit that they are held in, such as months or years."""

from typing import Any, TypeVar

import numpy as np

from rainband.core.arrays import Times

SECOND = np.timedelta64(1, "s")

Held = TypeVar("Held", np.datetime64, Times)


def later(times: Held, units: int = 1) -> Held:
    """Move times on by so many of their own unit."""
    moved: Held = times + units * _unit_of(times)
    return moved


def successive(first: np.datetime64, count: int) -> Times:
    """Give so many times, each one unit after the last."""
    return np.asarray(first + np.arange(count) * _unit_of(first))


def edges_around(first: np.datetime64, last: np.datetime64) -> Times:
    """Give the start of every unit from a first to a last, and the end of the last."""
    return successive(first, int((last - first) // _unit_of(first)) + 2)


def _unit_of(times: np.datetime64 | Times) -> Any:
    return np.ones((), f"timedelta64[{np.datetime_data(times.dtype)[0]}]")[()]
