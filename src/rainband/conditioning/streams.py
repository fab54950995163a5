"""Random numbers by month, so that a month's rain is the same in any period that holds it."""

from collections.abc import Iterator

import numpy as np

from rainband.core.arrays import Integers

# Months before 1970 are negative, which a seed may not be.
_MONTHS = 2**20


def monthly_stream(seed: int, member: int, month: int, *purpose: int) -> np.random.Generator:
    """Give a realization's random numbers for a month, counted from January 1970."""
    return np.random.default_rng([seed, member, month % _MONTHS, *purpose])


def by_month(months: Integers) -> Iterator[tuple[int, Integers]]:
    """Give each month among those of some items, and the positions of its items in order."""
    order = np.argsort(months, kind="stable")
    found, firsts = np.unique(months[order], return_index=True)
    return zip(found.tolist(), np.split(order, firsts[1:]), strict=False)
