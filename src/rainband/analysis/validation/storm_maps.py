"""Maps of one simulated storm, to be judged by eye."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, MINUTE, format_duration
from rainband.core.errors import ModelError
from rainband.core.notes import without_notes
from rainband.models.rainfall_model import RainfallModel
from rainband.records.radar.wettest_map import RainMap
from rainband.simulation.request import Simulation

_FRAMES = 4
_USUAL_STEP, _LEAST_GAP = 10 * MINUTE, 20 * MINUTE
_USUAL_CELL_KM = 1.0
# A smaller square would cut most cells, and a larger one would shrink them to dots.
_LEAST_REACH_KM, _MOST_REACH_KM = 32, 100
_MOST_COLUMNS, _SEARCHED_COLUMNS = 200, 6


def map_reach(model: RainfallModel) -> float:
    """Give the km from the middle to each side of a square map that shows a model's storms."""
    sides = np.abs(model.extent or model.network.extent())
    return float(np.clip(sides.max(), _LEAST_REACH_KM, _MOST_REACH_KM))


def storm_maps(model: RainfallModel, like: RainMap | None = None, seed: int = 1) -> list[RainMap]:
    """Map the wettest hour of a simulated year, or the one most `like` a map of radar.

    The maps then have the radar's step and cells.
    """
    step, cell = (like.step, like.cell_km) if like else (_USUAL_STEP, _USUAL_CELL_KM)
    reach, gap = map_reach(model), -(-_LEAST_GAP // step)
    cell = max(cell, 2 * reach / _MOST_COLUMNS)
    search = _on_square(
        model, seed, _centres(reach, 2 * reach / _SEARCHED_COLUMNS), max(step, HOUR)
    )
    hours = search.rain(slice(0, search.steps)).reshape(search.steps, -1) * HOUR / search.step
    if not hours.any():
        raise ModelError("No rain fell in the simulated year, so there is no storm to show.")
    best = _most_like(hours, like.intensity) if like else int(hours.sum(axis=1).argmax())
    middle = round((best + 0.5) * search.step / step)
    first = max(middle - (_FRAMES - 1) * gap // 2 - 1, 0)
    centres = _centres(reach, cell)
    run = _on_square(model, seed, centres, step)
    depths = run.rain(slice(first, first + _FRAMES * gap))
    x, y = np.meshgrid(centres, centres)
    return [
        RainMap(x, y, depths[at] * HOUR / step, run.time_at(first + at), step, cell)
        for at in range(0, len(depths), gap)
    ]


def _most_like(maps: Floats, wanted: Floats) -> int:
    """Find the wet row whose distribution of intensities is nearest to that of `wanted`."""
    quantiles = np.nanquantile(wanted, (np.arange(maps.shape[1]) + 0.5) / maps.shape[1])
    # Square roots keep one downpour from outweighing how much of the map is wet.
    gaps = np.square(np.sqrt(np.sort(maps)) - np.sqrt(quantiles)).sum(axis=1)
    return int(np.where(maps.any(axis=1), gaps, np.inf).argmin())


def _centres(reach: float, cell: float) -> Floats:
    count = max(int(np.ceil(2 * reach / cell - 1e-9)), 2)
    return (np.arange(count) - (count - 1) / 2) * cell


def _on_square(model: RainfallModel, seed: int, centres: Floats, step: int) -> Simulation:
    """Set up a year on a square grid, widening the model's domain to hold its corners."""
    metres, corner = 1000 * centres, 1.5 * max(map_reach(model), centres.max())
    with without_notes():  # The page says itself what the maps cannot show.
        return Simulation.of(
            replace(model, domain_radius=max(model.domain_radius, corner)),
            years=1,
            seed=seed,
            start="2001-01-01 00:00",
            step=format_duration(step),
            grid=xr.Dataset(coords={"y": metres, "x": metres}),
            crs=model.network.plane.crs,
        )
