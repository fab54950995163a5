"""Design rainfall from a model, or from any stored rain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.design import scope
from rainband.analysis.design.observed import Observed, observed_maxima, opened, records_of
from rainband.analysis.design.result import Design
from rainband.analysis.design.simulated import SimulatedRain
from rainband.analysis.design.source import RainSource
from rainband.analysis.design.stored import StoredRain
from rainband.analysis.design.storms import NEAR, storm_table
from rainband.analysis.design.tables import KEYS, depth_table, maxima_table, reduction_table
from rainband.analysis.design.transect import along, choose_strips
from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR, Duration
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, check_workers, spread_over
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes, Sites
from rainband.network.network import Network
from rainband.network.raster import RasterSource
from rainband.simulation.request import Simulation, check_whole_number
from rainband.statistics.gev import FEWEST_YEARS, USUAL_SHAPE, pooled_shapes
from rainband.statistics.windows import Maxima

_MAIN_DURATIONS, _MAIN_PERIOD = (HOUR, 6 * HOUR, DAY), 100
_AMPLE_FITS = 20


@dataclass(frozen=True)
class _Request:
    durations: scope.Durations
    periods: list[float] | None
    storms: int
    where: dict[str, Any]
    progress: Progress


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
    lines: Shapes | None = None,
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
    lines
        Lines along which to give a model's depths. By default, one follows the storms' track.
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
    request = _Request(durations, scope.read_periods(return_periods), storms, where, progress)
    of_run = {"years": years, "seed": seed, "step": step, "elevation": elevation}
    with keep_notes() as notes:
        if isinstance(source, RainfallModel):
            result = _of_model(source, request, of_run, observed, lines, workers)
        else:
            of_model = of_run | {"observed": observed, "lines": lines}
            if given := [name for name, value in of_model.items() if value is not None]:
                raise InputError(f"Only a model takes {listing(given)}, but this is stored rain.")
            result = _of_stored(records_of(source), request)
        _warn_of_far_storms(result.main_storms)
    return replace(result, notes=tuple(notes))


def _of_model(
    model: RainfallModel,
    request: _Request,
    of_run: dict[str, Any],
    observed: Observed | None,
    lines: Shapes | None,
    workers: Workers,
) -> Design:
    if (years := of_run.pop("years")) is None:
        years = scope.usual_years(request.periods)
    run = Simulation.of(model, years=years, **of_run, **request.where)
    source = SimulatedRain(run)
    durations = scope.supported_durations(request.durations, source)
    periods, strips = scope.periods_of_run(request.periods, years), choose_strips(model, lines)
    _warn_of_bounds(model)
    records = None if observed is None else opened(observed)
    seen = observed_maxima(records, source.places, durations, request.where, request.progress)
    margins = np.full((len(source.places), len(periods), len(durations)), np.nan)
    with spread_over(workers, threads=True) as spread:
        if len(model.replicates) > 1:
            request.progress("Simulating the replicates", 0, 1)
            margins = source.fit_margins(model, durations, periods, spread)
            request.progress("Simulating the replicates", 1, 1)
        maxima = source.maxima(durations, spread, request.progress)
        result = _tabulate(source, maxima, durations, periods, margins, request)
        ends = sorted({round(result.main_hours[end] * HOUR) for end in (0, -1)})
        transects = tuple(along(strip, run, years, ends, records, spread) for strip in strips)
    return replace(
        result, observed=seen, years=years, seed=run.seed, model=model, transects=transects
    )


def _warn_of_bounds(model: RainfallModel) -> None:
    if (fits := len(model.replicates)) < 2:
        note(
            "The bounds hold only the sampling error of the simulation. They leave out the "
            "uncertainty of the fit, which is usually the larger. To add it, fit the records again "
            "with the default settings."
        )
    elif fits < _AMPLE_FITS:
        note(
            f"The fit's uncertainty comes from only {counted(fits, 'replicate')}, so the "
            f"bounds are rough. Fit with no bootstrap, or with one of {_AMPLE_FITS} or more."
        )


def _warn_of_far_storms(storms: pd.DataFrame) -> None:
    if far := int(((storms["depth"] / storms["design_depth"] - 1).abs() > 2 * NEAR).sum()):
        note(
            f"The years hold too few storms near the rarer depths, so {far} of the {len(storms)} "
            f"main storms differ from theirs by over {2 * NEAR:.0%}."
        )


def _of_stored(cube: xr.Dataset, request: _Request) -> Design:
    source = StoredRain(cube, **request.where)
    durations = scope.supported_durations(request.durations, source)
    maxima = source.maxima(durations, request.progress, source.draws)
    annual = maxima["depth"][:, : maxima.shape[1] // source.draws]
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
    result = _tabulate(source, maxima, durations, periods, margins, request, shapes)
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


def _tabulate(
    source: RainSource,
    maxima: Iterable[Maxima],
    durations: Sequence[int],
    periods: Sequence[float],
    margins: Floats,
    request: _Request,
    shapes: Floats | float = USUAL_SHAPE,
) -> Design:
    depths, reductions, storms = [], [], []
    for_windows, by_point = source.window_factors(durations), source.averaging.shares
    places = zip(source.places.ids, maxima, for_windows, margins, by_point, strict=True)
    for place, years, factors, margin, shares in places:
        own = years.reshape(source.draws, -1, len(durations)).swapaxes(0, 1)
        depths.append(
            depth_table(place, factors * own["depth"], durations, periods, margin, shapes)
        )
        wanted = depths[-1] if request.storms else depths[-1][:0]
        storms.append(storm_table(source, own[:, 0], durations, wanted, request.storms))
        if shares.size:
            reductions.append(
                reduction_table(place, own, factors, shares, durations, periods, shapes)
            )
    table = pd.concat(depths, ignore_index=True)
    usual = [each for each in durations if each in _MAIN_DURATIONS or request.durations is not None]
    rarest = max(period for period in periods if period <= _MAIN_PERIOD or request.periods)
    return Design(
        depths=table[[*KEYS, "depth", "low", "high"]],
        bounds=table.drop(columns=["low", "high"]),
        areal_reduction=pd.concat(reductions, ignore_index=True) if reductions else pd.DataFrame(),
        storms=pd.concat(storms, ignore_index=True),
        observed=pd.DataFrame(),
        years=0,
        seed=None,
        notes=(),
        source=source,
        model=None,
        transects=(),
        main_hours=tuple(seconds / HOUR for seconds in usual),
        main_periods=tuple(request.periods or [rarest]),
    )
