"""Carrying a model to the cells of a radar, so that it can be judged there."""

from dataclasses import replace

import numpy as np
import pyproj

from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.models.parts.storm_type import StormType
from rainband.models.rainfall_model import RainfallModel
from rainband.network.network import Network
from rainband.statistics.table import Statistics


def at_radar_cells(model: RainfallModel, radar: Statistics) -> tuple[RainfallModel, Statistics]:
    """Give the model with the cells in its domain as its gauges, and the statistics of those."""
    if set(radar.network.gauges) <= set(model.network.gauges):
        return model, radar
    model.check_spatial()
    plane, radius = model.network.plane, model.domain_radius
    if radar["radar_is_placed"]:
        cells = replace(radar.network, plane=plane)
    else:
        cells = _centred(radar.network, model.network)
        radius = max(radius, cells.domain_radius())
        note("The radar has no position, so it was centred on the model.")
    inside = cells.places.take(np.flatnonzero(cells.places.radius <= radius))
    if len(inside) < 2:
        raise InputError(
            f"The radar's cells lie {cells.places.radius.min():,.0f} km or more from the middle of "
            f"the model, whose domain reaches {radius:,.0f} km. Give radar that covers it."
        )
    if outside := len(cells) - len(inside):
        note(f"Left out {counted(outside, 'cell')} of the radar beyond the model's domain.")
    cells = cells.select(inside.ids)
    places = model.between_gauges(inside, cells.elevations)

    def carried(storms: StormType) -> StormType:
        values = {name: storms.value_of(name) for name in storms.site_parameters()}
        own = {name: value for name, value in values.items() if isinstance(value, dict)}
        return storms.unchecked({n: places.by_id(places.values_of(v)) for n, v in own.items()})

    seasons = {
        name: season.model_copy(update={"storm_types": tuple(map(carried, season.storm_types))})
        for name, season in model.seasons.items()
    }
    moved = replace(
        model, network=cells, seasons=seasons, domain_radius=radius, replicates=(), weather=None
    )
    return moved, radar.at(cells)


def _centred(cells: Network, gauges: Network) -> Network:
    metres = 1000 * cells.places.x, 1000 * cells.places.y
    degrees = np.transpose(pyproj.Proj(gauges.plane.crs)(*metres, inverse=True)).tolist()
    moved = (
        replace(cell, longitude=longitude, latitude=latitude)
        for cell, (longitude, latitude) in zip(cells.gauges, degrees, strict=True)
    )
    return Network(tuple(moved), gauges.plane)
