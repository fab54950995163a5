"""How a season's observations would differ in other records of the same length."""

from functools import cache

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Replicates
from rainband.fitting.terms.observations import Observation, SeasonObservations
from rainband.fitting.terms.targets import MONTH
from rainband.statistics.table import PAIR_STATISTICS, Statistics


def centred_normals(rng: np.random.Generator, count: int, size: int) -> Floats:
    """Draw standard normal rows. Several have a mean of 0, so that they do not shift a fit."""
    draws = rng.standard_normal((count, size))
    return draws if count == 1 else np.asarray(draws - draws.mean(axis=0))


class Sampling:
    """Draws the errors of `Replicates.count` records, in all their statistics together.

    A jackknife says how each part of the records moves each statistic. Giving the parts random
    weights is then a bootstrap, to first order. The seasons share those weights, as they share
    their years. Without the parts, errors are drawn from the table's standard errors.
    """

    def __init__(
        self,
        observed: Statistics,
        season: str,
        pooling: SeasonObservations,
        rng: np.random.Generator,
    ) -> None:
        self._pooling, self._rng = pooling, rng
        self._parts = None if observed.jackknife is None else observed.jackknife.sel(season=season)
        self._causes = centred_normals(rng, Replicates.count, 2)

    def of(self, seen: Observation) -> Floats:
        """Give the errors by record and value, with 0 where they are unknown."""
        parts = self._from_jackknife(seen)
        if parts is not None and parts.any():
            return np.asarray(_weights(len(parts)) @ parts)
        usual = Replicates.loadings.get(seen.target.statistic.removeprefix("sliding_"), (0, 0))
        own = centred_normals(self._rng, Replicates.count, 1 + len(seen.values))
        common = self._causes @ usual + np.sqrt(1 - np.dot(usual, usual)) * own[:, 0]
        shared, apart = np.sqrt(self._pooling.parts_of_variance(seen))
        return np.asarray(
            np.nan_to_num(seen.error) * (shared * common[:, None] + apart * own[:, 1:])
        )

    def _from_jackknife(self, seen: Observation) -> Floats | None:
        target, parts = seen.target, self._parts
        name = target.statistic.removeprefix("sliding_")
        if parts is None or name not in parts or target.duration == MONTH:
            return None
        if target.hours not in parts.indexes["duration"]:  # It is borrowed.
            return None
        own = parts[name].variable[parts.indexes["duration"].get_loc(target.hours)].values
        own = own[:, target.lag] if name.endswith("correlation") else own
        own = np.nan_to_num(own).astype(float)
        if name in PAIR_STATISTICS:
            return self._pooling.over_pairs(seen, own)
        return self._pooling.over_sites(seen, own)


@cache
def _weights(parts: int) -> Floats:
    """Give weights by record and part. Being orthogonal, they keep the jackknife's covariance."""
    normals = centred_normals(np.random.default_rng(0), Replicates.count, parts)
    left, _, right = np.linalg.svd(normals, full_matrices=False)
    return np.asarray(left @ right * np.sqrt((Replicates.count - 1) * (parts - 1) / parts))
