"""Choosing the records that a model can be conditioned on, and placing their gauges."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.core.cube import clock_of
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.models.rainfall_model import RainfallModel
from rainband.network.coordinates import network_of
from rainband.network.layout import Points
from rainband.network.network import Network
from rainband.statistics.totals import Series

_SURELY_WET_MM = 100


def usable_records(model: RainfallModel, records: xr.Dataset) -> tuple[xr.Dataset, Points]:
    """Give the records of the gauges at which the model rains, and those gauges."""
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model and then the records. The model of a fit is its .model.")
    if not model.storm_types:
        raise InputError(
            "The model has no rain in any season, so it says nothing of these records."
        )
    clock_of(records)
    recorded = network_of(records if model.single_site else _placed(records))
    if model.single_site and len(recorded) == 1:
        # Its parameters hold at whichever gauge it is used for.
        return records, replace(Points.of(recorded), places=model.network.places)
    network = Network(recorded.gauges, model.network.plane)
    moved = [] if model.single_site else model.network.moved_in(network)
    fitted = [name for name in network.ids if name in model.network.ids and name not in moved]
    if not model.spatial and len(fitted) < len(network):
        if not fitted:
            raise InputError(
                f"The model gives rain only at its own gauges ({listing(model.network.ids, 5)}), "
                f"and these records are of others ({listing(network.ids, 5)})."
            )
        others = listing(name for name in network.ids if name not in fitted)
        note(f"The model gives rain only at its own gauges, so these are left out: {others}.")
        network = network.select(fitted)
    ids = list(map(str, records["site_id"].values))
    records = _without_stuck(records.isel(site=[ids.index(name) for name in network.ids]))
    if len(fitted) == len(network):
        return records, Points.of(model.network.select(fitted))
    places = model.between_gauges(network.places, network.elevations)
    model.check(places)
    return records, replace(Points.of(network), places=places)


def _placed(records: xr.Dataset) -> xr.Dataset:
    if "lon" not in records.variables or (placed := np.isfinite(records["lon"].values)).all():
        return records
    note(f"Left out the gauges with no position: {listing(records['site_id'].values[~placed])}.")
    return records.isel(site=placed)


def _without_stuck(records: xr.Dataset) -> xr.Dataset:
    """Blank the gauges that recorded nothing but zeros while the others had much rain."""
    depths = Series.of(records).depths
    working = (depths > 0).any(axis=1)
    typical = np.nansum(depths[working], axis=0) / max(np.count_nonzero(working), 1)
    stuck = [n for n in np.flatnonzero(~working) if typical[depths[n] == 0].sum() > _SURELY_WET_MM]
    if not stuck:
        return records
    names = listing(records["site_id"].values[stuck])
    note(f"These gauges are stuck at zero, so their records count as gaps: {names}.")
    keep = xr.Variable("site", ~np.isin(np.arange(len(depths)), stuck))
    series = [name for name in records.data_vars if {"site", "time"} <= set(records[name].dims)]
    return records.assign({name: records[name].where(keep) for name in series})
