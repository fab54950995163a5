"""Each gauge's own adjustments to the storms that the network shares."""

import numpy as np

from rainband.core.arrays import ratio
from rainband.models.quadrature import QUICK
from rainband.models.season_model import SeasonModel
from rainband.models.storm_type import Windows
from rainband.statistics.table import Statistics


def adjust_gauges(season: SeasonModel, observed: Statistics, name: str) -> SeasonModel:
    """Scale each gauge's intensities so that its mean is the observed one."""
    places = observed.network.places
    means = observed["mean"].sel(season=name).isel(duration=0)
    fitted = season.mean(places, Windows.of(float(means["duration"])), QUICK)[:, 0]
    factors = np.nan_to_num(ratio(means.values, fitted), nan=1.0)
    storm_types = []
    for storms in season.storm_types:
        scales = factors * places.values_of(storms.intensity_scale)
        storm_types.append(
            storms.replace(intensity_scale=dict(zip(places.ids, scales.tolist(), strict=True)))
        )
    return season.model_copy(update={"storm_types": tuple(storm_types)})
