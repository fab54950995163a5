"""The storms behind a run, as a table with their shapes."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rainband.core.arrays import Floats, Integers, Times, ratio
from rainband.core.durations import HOUR
from rainband.models.catalogues.catalogue import Cells, Coverage
from rainband.models.multi_site.footprints.bands import Bands
from rainband.models.multi_site.footprints.whole_storms import AsTheirStorms
from rainband.models.rainfall_model import RainfallModel
from rainband.network.places import Places
from rainband.network.plane import compass_bearing
from rainband.simulation.request import DEFAULT_START, Simulation

_ARC_SEGMENTS = 8
_OVER_A_STORM = {
    **dict.fromkeys(["season", "storm_type", "heading", "speed", "direction"], "first"),
    **{"start": "min", "end": "max", "depth": "sum", "right": "min", "left": "max"},
}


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
    """
    if model.single_site:
        model.check_spatial()
    run = Simulation.of(model, years=years, seed=seed, start=start, realizations=realization + 1)
    end, tables, storms = run.time_at(run.steps), [], 0
    labels: list[dict[str, Any]] = [
        {"season": name, "storm_type": rank + 1}
        for name, season in model.seasons.items()
        for rank in range(len(season.storm_types))
    ]
    for number in run.blocks.reaching(run.start, end):
        block = run.blocks.draw(model, run.seed, realization, number)
        for label, drawn in zip(labels, block.catalogues, strict=True):
            assert isinstance(drawn, Cells)
            table = _tabulate(drawn, block.start, model.network.places).assign(**label)
            began = table.groupby("storm")["start"].transform("min")
            table = table[(began >= run.start) & (began < end)]
            tables.append(table.assign(storm=table["storm"] + storms))
            storms += int(drawn.storm.max(initial=0)) + 1
    table = pd.concat(tables)
    if not cells:
        grouped = table.groupby("storm")
        table = grouped.agg(_OVER_A_STORM).assign(cells=grouped.size()).reset_index()
    table = table.sort_values("start", ignore_index=True, kind="stable")
    table["storm"] = pd.factorize(table["storm"])[0] + 1
    direction, right, left = (table.pop(n).to_numpy() for n in ("direction", "right", "left"))
    strips = _strips(direction, right, left, model.domain_radius)
    order = list(dict.fromkeys(["storm", "season", "storm_type", "start", "end", *table.columns]))
    return gpd.GeoDataFrame(table[order], geometry=strips, crs=model.network.plane.crs)


def _tabulate(cells: Cells, origin: np.datetime64, gauges: Places) -> pd.DataFrame:
    def times(hours: Floats) -> Times:
        return np.asarray(origin + np.rint(hours * HOUR).astype("timedelta64[s]"))

    every = np.arange(len(cells.start))
    duration, scale = gauges.values_of(cells.cell_duration), gauges.values_of(cells.intensity_scale)
    wetting = (duration * scale) @ cells.coverage.hits(gauges, every) / len(gauges)
    direction = cells.motion.directions()[cells.direction]
    moves = (cells.slowness > 0) & cells.motion.spatial
    right, left = _edges(cells.coverage, every)
    columns = {
        "storm": cells.storm,
        "start": times(cells.start),
        "end": times(cells.start + cells.life * duration.mean()),
        "heading": np.where(moves, compass_bearing(np.cos(direction), np.sin(direction)), np.nan),
        "speed": ratio(np.ones(len(every)), cells.slowness * moves),
        "intensity": cells.intensity * scale.mean(),
        "depth": cells.intensity * cells.life * wetting,
    }
    return pd.DataFrame(columns | {"direction": direction, "right": right, "left": left})


def _edges(coverage: Coverage, chosen: Integers) -> tuple[Floats, Floats]:
    """Give how far each cell's edges lie to the left of a track through the origin."""
    if isinstance(coverage, AsTheirStorms):
        return _edges(coverage.storms, coverage.storm[chosen])
    if isinstance(coverage, Bands):
        axis, half_width = coverage.axis[chosen], coverage.half_width[chosen]
        return axis - half_width, axis + half_width
    return np.full(len(chosen), -np.inf), np.full(len(chosen), np.inf)


def _strips(direction: Floats, right: Floats, left: Floats, radius: float) -> gpd.GeoSeries:
    """Outline in metres the part of a disc that lies between each pair of edges."""
    first, last = np.arcsin(np.clip([right / radius, left / radius], -1, 1))
    front = np.linspace(first, last, 2 * _ARC_SEGMENTS + 1, axis=1)
    angles = np.hstack([front, np.pi - front[:, ::-1]]) + direction[:, None]
    strips = shapely.polygons(1000 * radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1))
    return gpd.GeoSeries(strips).where(first < last, shapely.Polygon())
