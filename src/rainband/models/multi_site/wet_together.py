"""Sampling how often one Bartlett-Lewis storm wets intervals at two sites."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled


@compiled
def sample_wet_hours(
    rng: np.random.Generator,
    hours: float,
    second_starts: Floats,
    cell_rate: float,
    end_rates: Floats,
    durations: Floats,
    one_site: bool,
) -> Floats:
    """Give the mean hours of birth in which a storm wets the first interval, the second, and both.

    The first interval starts at 0, and one storm is drawn for each start of the second.
    """
    totals = np.zeros(3)
    for second_start in second_starts:
        ends = rng.standard_exponential(2) / end_rates
        if one_site:
            ends[1] = ends[0]
        longest = ends.max()
        delays = np.append(0.0, longest * np.sort(rng.random(rng.poisson(cell_rate * longest))))
        lives = rng.standard_exponential(len(delays))
        first, second = delays <= ends[0], delays <= ends[1]
        begins = np.append(delays[first], delays[second] - second_start) - hours
        spans = hours + np.append(lives[first] * durations[0], lives[second] * durations[1])
        split, order = first.sum(), np.argsort(begins)
        wet_first = _union(begins[:split], spans[:split])
        wet_second = _union(begins[split:], spans[split:])
        totals[0] += wet_first
        totals[1] += wet_second
        totals[2] += wet_first + wet_second - _union(begins[order], spans[order])
    return totals / len(second_starts)


@compiled
def _union(begins: Floats, spans: Floats) -> float:
    """Measure the union of intervals that are sorted by their beginnings."""
    length, reached = 0.0, -np.inf
    for index, begin in enumerate(begins):
        length += max(begin + spans[index] - max(begin, reached), 0.0)
        reached = max(reached, begin + spans[index])
    return length
