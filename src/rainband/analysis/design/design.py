"""Design rainfall from a model, or from any stored rain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.design import scope
from rainband.analysis.design.observed import Observed, records_of
from rainband.analysis.design.of_model import design_of_model
from rainband.analysis.design.request import Request, tabulate
from rainband.analysis.design.result import Design
from rainband.analysis.design.stored import StoredRain
from rainband.analysis.design.storms import NEAR
from rainband.analysis.design.tables import maxima_table
from rainband.analysis.design.thresholds import (
    Thresholds,
)
from rainband.core.durations import HOUR, Duration
from rainband.core.errors import InputError, listing
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, check_workers
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes, Sites
from rainband.network.network import Network
from rainband.network.raster import RasterSource
from rainband.simulation.request import check_whole_number
from rainband.statistics.gev import FEWEST_YEARS, pooled_shapes


def design(
    source: RainfallModel | Observed,
    *,
    areas: Shapes | None = None,
    points: Sites | Network | None = None,
    durations: Duration | Sequence[Duration] | None = None,
    return_periods: float | Sequence[float] | None = None,
    years: int | None = None,
    seed: int | None = None,
    step: Duration | None = None,
    storms: int = 3,
    observed: Observed | None = None,
    season: str | None = None,
    grid: RasterSource | None = None,
    clip: Shapes | None = None,
    weather: bool = False,
    lines: Shapes | None = None,
    spacing: str | None = None,
    thresholds: Thresholds = None,
    members: Mapping[str, RainfallModel] | None = None,
    year: int | None = None,
    life: int | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
) -> Design:
    """Give depths by duration and return period, with bounds, areal reduction and storms.

    A model is simulated a few years at a time, and only each year's maxima over sliding windows
    are kept. Of n years, the depth for a period T is the maximum of rank (n + 1) (1 - 1 / T)
    (Weibull, 1939). Stored rain of under 100 years is smoothed by a GEV law, whose shape is
    pooled over the places. Like official tables, the depths are those of a window that may start
    at any moment (Weiss, 1964).

    Parameters
    ----------
    source
        A model; or records, a cube, an ensemble or a catchment, for the same tables from those.
        The realizations of filled rain count as the years that they share.
    areas
        Polygons, for the depths of their mean rain: a GIS file or a GeoDataFrame.
    points
        Points instead, laid out as for `read_network`. By default, the places are the gauges.
    durations
        One or several, such as ``["1h", "1d"]``. By default, from the records' step to 5 days.
    return_periods
        One or several, in years. By default, from 2 to 1,000 as far as the years allow.
    years
        The length of a model's run. By default, ten times the longest period and at least 2,000.
    seed
        A whole number from 0. Without one, a seed is picked and kept in the result.
    step
        The step by which a model's windows slide. By default, that of its records.
    storms
        The number of unlike storms to list near each depth.
    observed
        Records or a catchment, whose maxima are set beside a model's depths.
    season
        Count only the maxima of some months, such as ``"DJF"`` or ``"Nov-Apr"``.
    grid, clip
        A grid for a model's storms, as for `simulate`. With no other places, the depths are
        those over the polygons of `clip`, or else over the whole grid.
    weather
        Whether a model's storms come with temperature and evaporation.
    lines, spacing
        Lines, for the greatest depth anywhere on each, and the spacing of their points. By
        default, that is ``"1km"``.
    thresholds
        Depths such as ``"30mm"`` or ``"1h=30mm"``, or return periods at each place such as
        ``"10y"``. The result says how often they are passed on each line, and at several places
        in one event.
    members
        Models of other climates by name, whose depths are set beside the model's own.
    year
        For a model that follows a pathway, the year whose climate is wanted.
    life
        The years of a structure's life from then, for the chance that each depth is passed in it.
    elevation
        A map of heights in metres, so that a model's rain follows the terrain.
    crs
        The coordinate system of any input that names none.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The result does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    Design
        Its `depths`, `bounds`, `areal_reduction` and `storms`. `save_design` writes them with a
        report. The bounds hold the uncertainty of the fit by way of the model's replicates.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> result = rb.design(model, durations=["1h", "1d"], return_periods=10, years=200, seed=1)
    >>> result.depths.columns.tolist()
    ['place', 'duration_hours', 'return_period', 'depth', 'low', 'high']
    >>> len(rb.design(rb.open_catchment("demo"), durations="1d", return_periods=2).depths)
    6
    """
    check_workers(workers)
    check_whole_number("storms", storms, 0, 100)
    if areas is not None and points is not None:
        raise InputError("Choose either areas or points. Designs with one seed share their storms.")
    where = {"areas": areas, "points": points, "crs": crs}
    request = Request(
        durations, scope.read_periods(return_periods), storms, where, season, progress
    )
    of_model: dict[str, Any] = {"years": years, "seed": seed, "step": step, "elevation": elevation}
    of_model |= {"grid": grid, "clip": clip, "weather": weather or None, "observed": observed}
    of_model |= {"lines": lines, "spacing": spacing, "thresholds": thresholds}
    of_model |= {"members": members, "year": year, "life": life}
    with keep_notes() as notes:
        if isinstance(source, RainfallModel):
            result = design_of_model(source, request, of_model, workers)
        else:
            if given := [name for name, value in of_model.items() if value is not None]:
                raise InputError(f"Only a model takes {listing(given)}, but this is stored rain.")
            result = _of_stored(records_of(source), request)
        _warn_of_far_storms(result.main_storms)
    return replace(result, notes=tuple(notes))


def _warn_of_far_storms(storms: pd.DataFrame) -> None:
    if far := int(((storms["depth"] / storms["design_depth"] - 1).abs() > 2 * NEAR).sum()):
        note(
            f"The years hold too few storms near the rarer depths, so {far} of the {len(storms)} "
            f"main storms differ from theirs by over {2 * NEAR:.0%}."
        )


def _of_stored(cube: xr.Dataset, request: Request) -> Design:
    source = StoredRain(cube, months=request.months({}), **request.where)
    durations = scope.supported_durations(request.durations, source)
    searched = scope.with_bursts(durations, source) if request.storms else durations
    maxima = source.maxima(searched, request.progress, source.draws)
    annual = maxima["depth"][:, : maxima.shape[1] // source.draws, np.isin(searched, durations)]
    whole = np.isfinite(annual).sum(axis=1).max(axis=1)
    if not (enough := whole >= FEWEST_YEARS).any():
        raise InputError(
            f"Design depths need {FEWEST_YEARS} calendar years that are at least 90% recorded, but "
            f"no place has more than {whole.max()} for these durations."
        )
    if not enough.all():
        note(
            f"Left out the places with fewer than {FEWEST_YEARS} years that are 90% recorded at "
            f"these durations: {listing(np.array(source.places.ids)[~enough])}."
        )
    if source.draws > 1:
        note(
            f"The {source.draws} realizations share their measurements, so they count as "
            f"{whole.max()} years. Depths are their mean, and storms are from the first."
        )
    periods = scope.periods_of_record(request.periods, whole[enough].min(), whole.max())
    margins = np.full((len(maxima), len(periods), len(durations)), np.nan)
    shapes = pooled_shapes(annual.transpose(1, 2, 0), np.divide(durations, HOUR))
    result = tabulate(source, maxima, searched, durations, periods, margins, request, shapes)
    seen = [
        maxima_table(place, own, step, durations, source.calendar.tolist())
        for place, own, step in zip(source.places.ids, annual, source.own_steps, strict=True)
    ]
    coarse = np.array(source.places.ids)[source.own_steps > source.step]
    return replace(
        result,
        storms=result.storms[~result.storms["place"].isin(coarse)],
        observed=pd.concat(seen, ignore_index=True),
        years=int(whole.max()),
    )
