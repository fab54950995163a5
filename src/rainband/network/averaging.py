"""Standing for an area by a few well-spread points."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from scipy.cluster.vq import vq
from scipy.sparse import csr_array, eye_array

from rainband.core.arrays import Floats, Integers

POINTS_COMPARED = 8
"""The points of an area whose depths are set against its own, for areal reduction."""

Weights: TypeAlias = "csr_array[np.float64, tuple[int, int]]"

_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Averaging:
    """How the series of some places are made from those at points.

    Attributes
    ----------
    weights
        By place and point, the point's share of the place's mean.
    compared, shares
        For each place, the numbers of `POINTS_COMPARED` points, and the share of it that each
        stands for. They have no columns if the places are themselves points.
    """

    weights: Weights
    compared: Integers
    shares: Floats

    @classmethod
    def of_points(cls, chosen: Integers, count: int) -> Self:
        """Take some of `count` points as they are."""
        none = np.zeros((len(chosen), 0), np.intp)
        return cls(csr_array(eye_array(count, format="csr")[chosen]), none, none.astype(float))

    @classmethod
    def of_areas(cls, weights: Weights, x: Floats, y: Floats) -> Self:
        """Take means over points at x and y, and choose those to compare with each."""
        compared = np.zeros((weights.shape[0], POINTS_COMPARED), np.intp)
        shares, spots = np.zeros(compared.shape), np.column_stack([x, y])
        for row in range(len(compared)):
            own, weight = row_of(weights, row)
            groups = clusters(spots[own], weight, POINTS_COMPARED)
            central = own[vq(groups @ spots[own] / groups.sum(axis=1)[:, None], spots[own])[0]]
            compared[row] = np.resize(central, POINTS_COMPARED)
            shares[row, : len(central)] = groups.sum(axis=1)
        return cls(weights, compared, shares)

    def part(self, places: slice) -> tuple["Averaging", Integers]:
        """Keep some places and only their points, whose former numbers are given too."""
        weights = self.weights[places]
        used = np.unique(weights.indices)
        compared = np.searchsorted(used, self.compared[places])
        return Averaging(csr_array(weights[:, used]), compared, self.shares[places]), used


def row_of(weights: Weights, row: int) -> tuple[Integers, Floats]:
    """Give the points of one place, and their weights."""
    span = slice(*weights.indptr[row : row + 2])
    return weights.indices[span], weights.data[span]


def clusters(spots: Floats, weights: Floats, count: int) -> Floats:
    """Gather weighted spots in up to `count` compact groups, by the method of Lloyd (1982).

    The result holds the weights by group and spot.
    """
    if len(spots) <= count:
        return np.diag(weights)
    evenly = (np.arange(count) + 0.5) / count * weights.sum()
    centres = spots[np.searchsorted(weights.cumsum(), evenly)]
    for _ in range(_ROUNDS):
        nearest = vq(spots, centres)[0]
        groups = weights * (nearest == np.unique(nearest)[:, None])
        centres = groups @ spots / groups.sum(axis=1)[:, None]
    return np.asarray(groups)
