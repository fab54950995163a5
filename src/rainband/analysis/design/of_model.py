"""A design from a model: its places, its lines and its grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rainband.analysis.design import scope
from rainband.analysis.design.climates import life_table, member_table
from rainband.analysis.design.grids import area_of, clipped_to, depth_map, map_grid
from rainband.analysis.design.observed import observed_maxima, opened
from rainband.analysis.design.request import Request, tabulate
from rainband.analysis.design.result import Design
from rainband.analysis.design.simulated import SimulatedRain
from rainband.analysis.design.thresholds import (
    Watch,
    for_durations,
    read_thresholds,
    together_table,
)
from rainband.analysis.design.transect import Wanted, along, line_runs
from rainband.core.arrays import Floats
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note, without_notes
from rainband.core.workers import Spread, Workers, spread_over
from rainband.models.rainfall_model import RainfallModel
from rainband.network.grid import Grid
from rainband.simulation.request import Simulation, check_whole_number

_AMPLE_FITS = 20


def design_of_model(
    model: RainfallModel, request: Request, options: dict[str, Any], workers: Workers
) -> Design:
    """Simulate a design. The `options` are those of `design` that only a model takes."""
    years = scope.usual_years(request.periods) if options["years"] is None else options["years"]
    terrain = {"elevation": options["elevation"], "crs": request.where["crs"]}
    thresholds = read_thresholds(options["thresholds"])
    changing, year, life = model, options["year"], options["life"]
    for name, number, most in (("year", year, 9999), ("life", life, 1000)):
        if number is not None:
            check_whole_number(name, number, 1, most)
    if year is not None and model.pathway is None:
        note("The model's climate is steady, so the year makes no difference.")
    model, members = model.in_year(year), _members(options["members"] or {}, model, year)
    source, where = _simulated(model, years, request, options, request.months(model.calendar))
    run, progress = source.run, request.progress
    durations = scope.supported_durations(request.durations, source)
    periods = scope.periods_of_run(request.periods, years)
    main, main_periods = request.main(durations, periods)
    thresholds = for_durations(thresholds, durations, main, years)
    lines = line_runs(run, options["lines"], options["spacing"], terrain)
    grid = map_grid(source, terrain)
    _warn_of_bounds(model)
    records = None if options["observed"] is None else opened(options["observed"])
    seen = observed_maxima(records, source.places, durations, where, progress, source.months)
    margins = np.full((len(source.places), len(periods), len(durations)), np.nan)
    searched = scope.with_bursts(durations, source) if request.storms else durations
    # With lines, thresholds are for the places only if some were given.
    together = thresholds if options["lines"] is None or _has_places(where) else []
    watch = Watch(source, searched, together, np.zeros(len(source.places), int))
    with spread_over(workers, threads=True) as spread:
        if len(model.replicates) > 1:
            margins = source.fit_margins(model, durations, periods, spread, progress)
        maxima = watch.over(source.maxima(searched, spread, progress))
        result = tabulate(source, maxima, searched, durations, periods, margins, request)
        of_fit = margins.mean(axis=0)
        wanted = Wanted(
            durations, periods, main, main_periods[-1], of_fit, thresholds, source.months
        )
        result = replace(
            result,
            together=together_table(watch.passing(spread), len(source.places)),
            transects=tuple(along(*line, wanted, records, spread, progress) for line in lines),
        )
        annual = partial(
            _annual_maxima, source, years, replace(request, where=where), options, durations, spread
        )
        if members:
            table = member_table(members, annual, durations, result.depths)
            result = replace(result, members=table)
        if life:
            span = range(year or 0, (year or 0) + life)
            table = life_table(changing, span, annual, durations, result.depths, thresholds)
            result = replace(result, life=table, life_years=span)
    maps = None if grid is None else depth_map(source, grid, result.main_point_depths)
    return replace(result, observed=seen, years=years, seed=run.seed, model=model, depth_map=maps)


def _annual_maxima(
    like: SimulatedRain,
    years: int,
    request: Request,
    options: dict[str, Any],
    durations: Sequence[int],
    spread: Spread,
    model: RainfallModel,
) -> Iterator[tuple[str, Floats]]:
    """Give each place's maxima in another climate, from the same seed."""
    same = options | {"seed": like.run.seed, "grid": None, "clip": None, "weather": False}
    with without_notes():
        rain, _ = _simulated(model, years, request, same, like.months)
    found = rain.maxima(durations, spread, request.progress, brief=True)
    parts = zip(like.places.ids, found, like.window_factors(durations), strict=True)
    return ((place, own["depth"] * factors) for place, own, factors in parts)


def _members(given: object, model: RainfallModel, year: int | None) -> dict[str, RainfallModel]:
    if not isinstance(given, Mapping) or not all(
        isinstance(m, RainfallModel) for m in given.values()
    ):
        raise InputError("Give the members as models by their names.")
    if others := [name for name, own in given.items() if own.network.ids != model.network.ids]:
        raise InputError(f"These members have other gauges than the model: {listing(others)}.")
    return {str(name): own.in_year(year) for name, own in given.items()}


def _simulated(
    model: RainfallModel,
    years: int,
    request: Request,
    options: dict[str, Any],
    months: tuple[int, ...],
) -> tuple[SimulatedRain, dict[str, Any]]:
    """Set up the run at the places, and any other for the storms' grid."""
    where, grid, detail = request.where, options["grid"], None
    shared = {name: options[name] for name in ("step", "elevation", "weather", "seed")}
    shared["weather"] = bool(shared["weather"])
    if grid is not None or options["clip"] is not None:
        clip = clipped_to(grid, options["clip"], where["areas"])
        detail = Simulation.of(model, years=years, grid=grid, clip=clip, crs=where["crs"], **shared)
        shared |= {"seed": detail.seed, "weather": False}
        if not _has_places(where):
            assert isinstance(detail.layout, Grid)
            where = where | {"areas": area_of(detail.layout, model) if clip is None else clip}
    elif options["lines"] is not None and not _has_places(where):
        # The gauges know their own heights and positions.
        where, shared = where | {"crs": None}, shared | {"elevation": None}
    run = Simulation.of(model, years=years, **shared, **where)
    return SimulatedRain(run, months, detail), where


def _has_places(where: dict[str, Any]) -> bool:
    return where["areas"] is not None or where["points"] is not None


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
