"""Choosing the variogram that carries the gauges' adjustments to other places."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from rainband.fitting.recipes.tuning import Variograms
from rainband.models.integrals.quadrature import QUICK
from rainband.models.kriging import Variogram, show_a_trend
from rainband.models.mean_rain import MeanRain
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.network.network import Network

# Keeps gauges that share a position from making the matrix singular.
_JITTER = 1e-3


def fit_variogram(
    network: Network, seasons: Mapping[str, SeasonModel], mapped: MeanRain | None = None
) -> Variogram:
    """Find the likeliest variogram for the logs of the gauges' seasonal means, over any map's.

    The likelihood is the restricted one, and the seasons count together as one sample, since
    they mostly repeat one pattern. A few gauges tell little, so the default acts as a prior.
    """
    places, usual = network.places, Variogram()
    means = [
        season.mean(places, Windows.of(1), QUICK)[:, 0]
        / np.exp(mapped.logs(name, places) if mapped else 0)
        for name, season in seasons.items()
    ]
    logs = np.log([mean for mean in means if mean.min() > 0 and np.ptp(mean) > 1e-6 * mean.max()])
    if len(network) < Variograms.fewest_gauges or not logs.size:
        return usual
    heights = [network.elevations] if show_a_trend(network.elevations) else []
    trend = np.column_stack([np.ones(len(network)), *heights])
    spots = np.column_stack([places.x, places.y])
    distance = cdist(spots, spots)

    def deviance(variogram: Variogram) -> float:
        factor = cho_factor(variogram.correlation(distance) + _JITTER * np.eye(len(network)))
        weighted = cho_solve(factor, trend)
        information = trend.T @ weighted
        residuals = logs.T - trend @ np.linalg.solve(information, weighted.T @ logs.T)
        squares = np.sum(residuals * cho_solve(factor, residuals), axis=0) + 1e-12
        misfit = (len(network) - trend.shape[1]) * np.log(squares).mean()
        volume = 2 * np.log(np.diag(factor[0])).sum() + np.linalg.slogdet(information)[1]
        prior_residuals = np.log(
            [variogram.range / usual.range, variogram.local_share / usual.local_share]
        )
        return float(misfit + volume + prior_residuals @ prior_residuals / 2)

    choices = (
        Variogram(range=r, local_share=s)
        for r, s in product(Variograms.ranges_km, Variograms.local_shares)
    )
    return min(choices, key=deviance)
