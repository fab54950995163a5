"""How much two totals share through one cell, and through two cells of one storm.

If G is the gap in time between two drops, the mean product of the shares that fall in two
intervals of h hours, integrated over time, is a second difference of T(x) = E[max(G - x, 0)]:

    max(h - |u|, 0) + T(|u - h|) - 2 T(|u|) + T(|u + h|)

Here u is the lag, once the storm's travel is allowed for.
"""

import math

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled, inlined
from rainband.models.integrals.quadrature import Precision
from rainband.models.moving_cells.profiles import CellSizes, pulse_excess, pulse_rule
from rainband.models.parts.storm_type import Windows

_TABLE = np.linspace(-1, 1, 49)


def shared_in_time(
    sizes: CellSizes,
    delay: float,
    lead: Floats,
    slowness: tuple[Floats, Floats],
    windows: Windows,
    precision: Precision,
) -> Floats:
    """Give that integral by `lead`, term and window, averaged over the rule for `slowness`.

    There is a term for one cell of each size, and a last for two cells of any sizes.
    """
    nodes, weights = pulse_rule(precision.time // 4)
    shares = sizes.number * sizes.depth
    drops = np.outer(sizes.half_duration, nodes).ravel()
    chances = np.outer(shares / shares.sum(), weights).ravel()
    gaps = _two_cell_gaps(drops, chances, delay)
    rest = sizes.half_duration, gaps, delay, *slowness, windows.hours, windows.lags
    if not (precision.tabulate and lead.size > len(_TABLE) and lead.any()):
        return _integrate(lead.ravel(), *rest).reshape(*lead.shape, -1, len(windows.hours))
    # The table is finest at short range, where small cells are still shared.
    finest = sizes.half_width[0]
    span = np.arcsinh(np.abs(lead).max() / finest)
    table = _integrate(finest * np.sinh(span * _TABLE), *rest)
    position = (np.arcsinh(lead / finest) / span + 1) * (len(_TABLE) // 2)
    below = np.clip(position.astype(np.intp), 0, len(_TABLE) - 2)
    part = (position - below)[..., None, None]
    return np.asarray(table.take(below, 0) + part * np.diff(table, axis=0).take(below, 0))


@compiled
def _two_cell_gaps(drops: Floats, chances: Floats, delay: float) -> Floats:
    """Sort the gaps between drops of two cells with one middle, and sum over those on each side.

    The rows are the gaps; the sums of chance, and of chance times gap, from each gap upwards; and
    the sums of chance times exp(-distance / delay), upwards and downwards.
    """
    gaps = (drops.reshape(-1, 1) - drops).ravel()
    order = np.argsort(gaps)
    gaps, chance = gaps[order], np.outer(chances, chances).ravel()[order]
    decay = np.exp(-np.diff(gaps) / delay)
    rows: Floats = np.stack((gaps, chance, chance * gaps, chance, chance))
    for low in range(len(decay)):
        high = len(decay) - 1 - low
        rows[1, high] += rows[1, high + 1]
        rows[2, high] += rows[2, high + 1]
        rows[3, high] += rows[3, high + 1] * decay[high]
        rows[4, low + 1] += rows[4, low] * decay[low]
    return rows


@inlined
def _two_cell_excess(x: float, gaps: Floats, delay: float) -> float:
    """Give T(x) for two cells, whose middles are apart by a Laplace variable."""
    above = np.searchsorted(gaps[0], x)
    excess = delay / 2 * gaps[4, above - 1] * math.exp((gaps[0, above - 1] - x) / delay)
    if above < gaps.shape[1]:
        excess += gaps[2, above] - x * gaps[1, above]
        excess += delay / 2 * gaps[3, above] * math.exp((x - gaps[0, above]) / delay)
    return float(excess)


@compiled
def _integrate(
    lead: Floats,
    half_duration: Floats,
    gaps: Floats,
    delay: float,
    slowness: Floats,
    weights: Floats,
    hours: Floats,
    lags: Floats,
) -> Floats:
    result = np.zeros((len(lead), len(half_duration) + 1, len(hours)))
    for row, distance in enumerate(lead):
        for node in range(len(slowness) if distance else 1):
            weight = weights[node] if distance else 1.0
            for window, h in enumerate(hours):
                u = lags[window] * h + slowness[node] * distance
                for term in range(len(half_duration) + 1):
                    total = max(h - abs(u), 0.0)
                    for x, sign in ((abs(u - h), 1.0), (abs(u), -2.0), (abs(u + h), 1.0)):
                        if term == len(half_duration):
                            total += sign * _two_cell_excess(x, gaps, delay)
                        elif x < 2 * half_duration[term]:
                            half = half_duration[term]
                            total += sign * half * pulse_excess(x / half)
                    result[row, term, window] += weight * total
    return result
