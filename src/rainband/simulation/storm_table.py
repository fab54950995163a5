"""The storms behind a run, as a table with their shapes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rainband.core.durations import HOUR
from rainband.core.memory import check_memory
from rainband.core.times import SECOND
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.request import DEFAULT_START, Simulation

# With its shape, and the copies that sorting makes.
_BYTES_PER_ROW = 1000
_YEAR = np.timedelta64(8766, "h")


def storm_catalogue(
    model: RainfallModel,
    *,
    years: int,
    seed: int,
    start: str | np.datetime64 = DEFAULT_START,
    realization: int = 0,
    cells: bool = False,
) -> gpd.GeoDataFrame:
    """List the storms that begin during a run. They are those that `simulate` lays down.

    Parameters
    ----------
    model, years, seed, start
        As for `simulate`.
    realization
        The member of an ensemble, counted from 0.
    cells
        Whether to give a row for each of the storms' cells, with its `intensity` in mm/h.

    Returns
    -------
    geopandas.GeoDataFrame
        In order of time: `storm` (a number), `season`, `storm_type`, `start` and `end` at the
        middle of the domain, `heading` (degrees, towards), `speed` (km/h), `depth` (mm, the mean
        of the gauges), and the strip of the domain that it crosses. Models without bands have
        the whole domain as their shape.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.storm_catalogue(rb.load_model("model.json"), years=1, seed=1)
    >>> list(storms.columns[:5])
    ['storm', 'season', 'storm_type', 'start', 'end']
    """
    if model.single_site:
        model.check_spatial()
    run = Simulation.of(model, years=years, seed=seed, start=start, realizations=realization + 1)
    end, tables, storms = run.time_at(run.steps), [], 0
    labels = [
        (name, rank + 1)
        for name, season in model.seasons.items()
        for rank in range(len(season.storm_types))
    ]
    for number in run.blocks.reaching(run.start, end):
        block = run.blocks.draw(model, run.seed, realization, number)
        first, last = ((time - block.start) / SECOND / HOUR for time in (run.start, end))
        for row, catalogue in enumerate(block.catalogues):
            season, rank = labels[row * len(labels) // len(block.catalogues)]
            table = catalogue.to_frame(model.domain, float(first), float(last), cells)
            for column in ("start", "end"):
                seconds = np.rint(table[column].to_numpy() * HOUR).astype("timedelta64[s]")
                table[column] = block.start + seconds
            tables.append(
                table.assign(storm=table["storm"] + storms, season=season, storm_type=rank)
            )
            storms += int(table["storm"].to_numpy().max(initial=0)) + 1
        if (years_done := (block.start - run.start) / _YEAR + run.blocks.years) >= 1:
            rows = sum(map(len, tables)) * (years / years_done - 1)
            check_memory(_BYTES_PER_ROW * rows, "That catalogue", "Ask for fewer years.")
    table = pd.concat(tables).sort_values("start", ignore_index=True, kind="stable")
    table["storm"] = pd.factorize(table["storm"])[0] + 1
    in_metres = shapely.transform(table.pop("geometry").to_numpy(), lambda km: 1000 * km)
    order = list(dict.fromkeys(["storm", "season", "storm_type", "start", "end", *table.columns]))
    return gpd.GeoDataFrame(table[order], geometry=in_metres, crs=model.network.plane.crs)
