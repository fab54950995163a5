"""Choosing a few hundred cells to stand for a whole grid.

The cells come in clusters, so that pairs of them span every distance from one cell to the grid.
A few downpours decide the moments of a short record, and a random sample may hit too many of
them or too few. So the sample is balanced (Royall and Herson, 1973): of many that are spread
evenly, it is the one whose moments are nearest to those of all the cells.

There are up to 288, in clusters of six. A record of over 139,000 steps keeps fewer, down to 36.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.core.durations import HOUR

CLUSTER_SIZE = 6

_CANDIDATES, _SWEEPS = 40, 3
_NEAREST_KM, _FARTHEST_KM = 1.0, 16.0


def cell_sums(pieces: Iterable[tuple[Integers, Floats]], step: int, most: float) -> Floats:
    """Sum by cell the recorded steps, the wet ones, and powers of depths and of hourly totals."""
    sums: Floats | float = 0.0
    for positions, depths in pieces:
        known = (depths >= 0) & (depths <= most)
        depths[~known] = 0
        hours = np.flatnonzero(np.diff(positions * step // HOUR, prepend=-1))
        totals = np.array([part.sum(axis=0) for part in np.split(depths, hours[1:])])
        terms = known, depths > 0, totals, depths * depths, totals**2, totals**2 * totals
        sums = sums + np.array([term.sum(axis=0, dtype=np.float32) for term in terms], float)
    return np.asarray(sums)


def choose_cells(sums: Floats, usable: Flags, sides: Floats, clusters: int) -> Integers:
    """Give the rows, and in a second row the columns, of a sample of the `usable` cells."""
    cells = np.argwhere(usable)
    if len(cells) <= clusters * CLUSTER_SIZE:
        return cells.T
    rng, km = np.random.default_rng(0), cells * sides
    moments = sums[1:, usable] / sums[0, usable]
    anomalies = np.nan_to_num(ratio(moments, moments.mean(axis=1, keepdims=True)) - 1).T
    centres = np.array([rng.choice(part, _CANDIDATES) for part in _strata(km, clusters)])
    nearest = max(_NEAREST_KM, sides.min())
    farthest = max(min(_FARTHEST_KM, np.ptp(km, axis=0).max() / 4), 4 * nearest)
    radii = np.append(0, np.geomspace(nearest, farthest, CLUSTER_SIZE - 1))
    angles = rng.uniform(0, 2 * np.pi, (*centres.shape, CLUSTER_SIZE))
    offsets = radii[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    # By cluster, candidate and member. One that falls off the usable cells takes the nearest.
    members = np.asarray(KDTree(km).query(km[centres][:, :, None] + offsets)[1])

    members.sort()
    # Clusters may overlap, and a cell counts once however often it is chosen.
    is_first, every = np.diff(members, prepend=-1) > 0, np.arange(clusters)
    chosen = np.zeros(clusters, dtype=np.intp)
    for cluster in np.tile(every, _SWEEPS):
        others = np.unique(np.delete(members[every, chosen], cluster, axis=0))
        is_new = is_first[cluster] & ~np.isin(members[cluster], others)
        effects = (anomalies[members[cluster]] * is_new[..., None]).sum(axis=1)
        chosen[cluster] = np.square(anomalies[others].sum(axis=0) + effects).sum(axis=1).argmin()
    return np.asarray(cells[np.unique(members[every, chosen])].T)


def _strata(km: Floats, count: int, among: Integers | None = None) -> list[Integers]:
    """Divide cells into compact parts of equal size, by cutting across the longer side in turn."""
    among = np.arange(len(km)) if among is None else among
    if count == 1:
        return [among]
    order = among[np.argsort(km[among, np.ptp(km[among], axis=0).argmax()], kind="stable")]
    few = count // 2
    first, second = np.split(order, [len(order) * few // count])
    return _strata(km, few, first) + _strata(km, count - few, second)
