"""How much two sites' totals share through one cell, and through two cells of one storm.

Let u be the lag once the storm's travel is allowed for, l the cells' mean duration, e = 1/l, and
g the rate at which a storm's making of cells decays. For u >= 0, in continuous time,

    I(u) = l_j exp(-u/l_j) - m exp(-u/m),    m = max(l_j - l_i, 0)
    J(u) = [exp(-g_j u)/(e_i + g_j) + (exp(-g_j u) - exp(-e_j u))/(e_j - g_j)
            + exp(-e_j u)/(e_j + g_i)]/(e_i + e_j)

and for u < 0 the sites swap (after Kakou, 1997, chapter 4). Totals take a second difference of
their double integrals. Those run from infinity inwards, so that long lags do not cancel.
"""

import math

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.motion import Motion
from rainband.models.parts.parameter import PerSite
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Pairs, Places

_TABLE = np.sinh(np.linspace(-3, 3, 41)) / np.sinh(3)


def cross_covariance_terms(
    pairs: Pairs,
    windows: Windows,
    motion: Motion,
    cell_duration: PerSite,
    decay_rate: PerSite,
    precision: Precision,
) -> Floats:
    """Give I and J for totals, averaged over speed: by term, pair, direction and window.

    `decay_rate` is the rate at which a storm's making of cells dies away.
    """
    lead = motion.lead(pairs)
    sites = np.column_stack([*pairs.values_of(cell_duration), *pairs.values_of(decay_rate)])
    rule = (*motion.slowness_rule(precision.speed), windows.hours, windows.lags)
    farthest = np.abs(lead).max()
    alike = not isinstance(cell_duration, dict) and not isinstance(decay_rate, dict)
    if not (precision.tabulate and alike and lead.size > len(_TABLE) and farthest > 0):
        return _integrate(lead, sites, *rule)
    table = _integrate(farthest * _TABLE[None], sites[:1], *rule)[:, 0]
    position = np.interp(lead / farthest, _TABLE, np.arange(len(_TABLE)))
    below = np.minimum(position.astype(np.intp), len(_TABLE) - 2)
    slope = np.diff(table, axis=1)
    part = (position - below)[..., None]
    return np.asarray(table.take(below, axis=1) + part * slope.take(below, axis=1))


def autocovariance_terms(
    places: Places, windows: Windows, cell_duration: PerSite, decay_rate: PerSite
) -> Floats:
    """Give I and J of sites with themselves, which motion leaves alone: by term, site and window.

    Sites that are alike share a single row.
    """
    if isinstance(cell_duration, dict) or isinstance(decay_rate, dict):
        sites = np.column_stack([places.values_of(cell_duration), places.values_of(decay_rate)])
    else:
        sites = np.array([[cell_duration, decay_rate]], dtype=float)
    sites = sites.repeat(2, axis=1)
    still = np.zeros((len(sites), 1)), sites, np.zeros(1), np.ones(1)
    return _integrate(*still, windows.hours, windows.lags)[:, :, 0]


@compiled
def _integrate(
    lead: Floats, sites: Floats, slowness: Floats, weights: Floats, hours: Floats, lags: Floats
) -> Floats:
    result = np.zeros((2, lead.shape[0], lead.shape[1], len(hours)))
    for pair in range(lead.shape[0]):
        li, lj, gi, gj = sites[pair]
        ahead, behind = _tails(0.0, li, lj, gi, gj), _tails(0.0, lj, li, gj, gi)
        jump = ahead[0] - behind[0], ahead[1] - behind[1]
        area = 2 * li * lj, li * lj * (1 / gi + 1 / gj)
        for direction in range(lead.shape[1]):
            distance = lead[pair, direction]
            for node in range(len(slowness) if distance else 1):
                weight = weights[node] if distance else 1.0
                for window, h in enumerate(hours):
                    u = lags[window] * h + slowness[node] * distance
                    overlap = max(h - abs(u), 0.0)
                    one, two, crossings = area[0] * overlap, area[1] * overlap, 0.0
                    for edge, sign in ((u - h, 1.0), (u, -2.0), (u + h, 1.0)):
                        if edge < 0:
                            tails = _tails(-edge, lj, li, gj, gi)
                            crossings += sign
                        else:
                            tails = _tails(edge, li, lj, gi, gj)
                        one += sign * tails[0]
                        two += sign * tails[1]
                    result[0, pair, direction, window] += weight * (one + crossings * jump[0])
                    result[1, pair, direction, window] += weight * (two + crossings * jump[1])
    return result


@compiled
def _tails(u: float, li: float, lj: float, gi: float, gj: float) -> tuple[float, float]:
    """Integrate I and J twice, from u >= 0 to infinity."""
    ei, ej = 1 / li, 1 / lj
    cell_term, storm_term = math.exp(-ej * u), math.exp(-gj * u)
    one = lj**3 * cell_term
    if lj > li:
        one -= (lj - li) ** 3 * math.exp(-u / (lj - li))
    gap = max(abs(ej - gj), 1e-100)
    mixed = -max(cell_term, storm_term) * math.expm1(-gap * u) / gap
    two = (
        (storm_term / (ei + gj) + mixed) / gj**2
        + cell_term * lj**2 * ((gj + ej) / gj**2 + 1 / (ej + gi))
    ) / (ei + ej)
    return one, two
