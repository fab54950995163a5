"""Fitting a whole network, season by season."""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.durations import format_duration, to_seconds
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import keep_notes, note, without_notes
from rainband.core.progress import Progress, silent
from rainband.core.seasons import to_seasons
from rainband.core.workers import Workers, check_workers, spread_over
from rainband.fitting.bootstrap import YearResampler
from rainband.fitting.borrowing import Lender, Loan
from rainband.fitting.cycles.annual import with_cycles
from rainband.fitting.cycles.wet_years import with_wet_years
from rainband.fitting.diagnostics import (
    warn_of_misfit,
    warn_of_model,
    warn_of_parameters,
    warn_of_records,
)
from rainband.fitting.gauges.short_records import warn_of_short_records
from rainband.fitting.gauges.variogram import fit_variogram
from rainband.fitting.headings import spread_evenly, times_storms
from rainband.fitting.mirror import mirror_lines, on_both_sides, warn_of_mirrors
from rainband.fitting.objectives.maxima import skewness_factors, with_skewness_factors
from rainband.fitting.objectives.targets import MONTH, Target
from rainband.fitting.objectives.whittle import check_records
from rainband.fitting.radar.structure import held_by_radar, open_to_radar
from rainband.fitting.result import FitResult
from rainband.fitting.search import descents
from rainband.fitting.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.source import CatchmentLike
from rainband.fitting.space import Space
from rainband.fitting.thin_seasons import borrow_season, check_year_is_covered, sort_seasons
from rainband.models.basis import Basis
from rainband.models.origin import Origin
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.places import Domain
from rainband.records.radar.reading import CELL_SIZE, Radar, read_radar
from rainband.statistics.estimation import estimate_statistics, with_durations
from rainband.statistics.table import Statistics
from rainband.statistics.variability import yearly_variation


def fit(
    observed: Statistics | xr.Dataset | CatchmentLike,
    *,
    radar: Radar | None = None,
    borrow: Lender | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
    **settings: Any,
) -> FitResult:
    """Fit a model to a network's statistics. The same input always gives the same model.

    Parameters
    ----------
    observed
        Records; or statistics from `estimate_statistics`, whose seasons the model takes; or a
        catchment from `open_catchment`, whose [fit] table gives the settings not given here.
        The records may be those of radar, from `read_radar`.
    radar
        Radar beside the gauges: a NetCDF file, or what `read_radar` gives. The gauges then set
        the amounts, and the radar the shape of cells and the motion of storms.
    borrow
        For daily or other coarse records: a model, records or a catchment with a shorter step.
        The statistics of short totals are taken from it, in proportion to the records' own.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`,
        to share the seasons and the bootstrap's fits. The model does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.
    **settings
        Any of those below. They are also the keys of [fit] in catchment.toml.

    Returns
    -------
    FitResult
        The `model`, a `summary` of how well each target is met, and any `warnings`.

    Other Parameters
    ----------------
    model : default "moving_cells"
        Or "stationary_bands", "cell_bands", "storm_bands", "nested_bands", "distance_decay",
        "marked" or "bartlett_lewis"; or a single-site model such as "neyman_scott". Settings that
        only the bands can take make "stationary_bands" the default. For one gauge, it is the
        single-site model that suits the step, which has defaults of its own.
    preset : default None
        The settings of a publication, such as "thesis", "rodriguez_iturbe", "kakou",
        "cowpertwait" or "ramesh". Other settings override it.
    method : default "moments"
        Match statistics; or with "whittle", maximise Whittle's likelihood for one gauge.
    motion : default "von_mises"
        The distribution of the storms' headings. Or "cardioid", "fixed_direction",
        "displacements" or "none". Where the records cannot show a heading and none is fixed,
        storms come from every direction alike.
    intensity : default "gamma"
        The distribution of the cells' intensities. Or "exponential", "weibull" or
        "generalised_pareto".
    fresh_intensities : default False
        Draw a cell's intensity anew at each gauge.
    sectors : default 16
        The number of directions that storms can take.
    storm_types : default 4
        The number of independent storm types in each season, up to 5. Bands have 2.
    slow_factor : default True
        Let there be dry spells of days or weeks, and wet and dry months and years.
    annual_cycle : default True
        Let storms come more and less often through each season, so that every month has its own
        mean. A year of one season has no such cycle.
    daily_cycle : default True
        Let storms follow the time of day, if the records are fine enough to show that.
    seasons : default None
        "monthly", "quarterly", "annual", or months by name, as in ``{"wet": [11, 12, 1], ...}``.
        None means months for 30 years of records or more, and otherwise quarters, unless those
        would mix very unlike months. The seasons then follow the climate.
    targets : default None
        The statistics to match, as in ``[{"statistic": "variance", "duration": "1d"}]``, each
        perhaps with a "weight" and a "lag". None means the mean, variance, skewness, dry
        probability, autocorrelation and cross-correlation over several durations.
    weighting : default "standard_error"
        Divide each error by its standard error. Or "relative", for model / observed - 1, or
        "symmetric", which adds observed / model - 1.
    fixed : default {}
        Values to hold, as in ``{"heading": 90}``. "cell_delay:2" is the second storm type's.
    bounds : default {}
        Limits of the search, as in ``{"speed_mean": (20, 60)}``.
    shared : default ()
        The parameters that have one value in all the storm types.
    per_gauge : default ()
        The parameters to fit freely at each gauge. This is slow for many gauges.
    adjust_gauges : default True
        Give each gauge its own wetness, cell duration and mix of storm types.
    through_bucket : default True
        Allow for the size of the gauges' tips in dry probabilities.
    match_maxima : default False
        Let the annual maxima correct the skewness. This needs ten whole years of records.
    stages : default 1
        With 2, fit the statistics of single gauges first, and those of pairs afterwards.
    bootstrap : default 0
        The number of resamplings of the years to fit, for 90% intervals. Try 50.
    starts : default 1
        The number of points from which each season's search starts. Bands have 6.

    Examples
    --------
    >>> import rainband as rb
    >>> catchment = rb.open_catchment("demo")
    >>> result = rb.fit(catchment, seasons="annual", storm_types=1, starts=1)
    >>> len(result.model.seasons), len(result.model.network)
    (1, 6)
    """
    check_workers(workers)
    if isinstance(observed, CatchmentLike):
        settings = observed.fit_settings(**settings)
        statistics = observed.observe(seasons=settings.get("seasons"))
        add_weather = observed.weather_fit(statistics)
        rain = fit(
            statistics, radar=radar, borrow=borrow, workers=workers, progress=progress, **settings
        )
        return add_weather(rain)
    asked = FitSettings(**settings)
    observed = own = statistics_for(observed, asked, radar)
    if loan := None if borrow is None else Loan.of(borrow, own, asked.method):
        observed = loan.added_to(own)
    chosen, space = check_settings(observed, **settings)
    resampler = YearResampler(own, loan) if chosen.bootstrap else None
    with keep_notes() as notes:
        if loan:
            loan.warn(own)
        if asked.picks_model(observed):
            note(
                f"For one gauge with a step of {format_duration(observed.durations[0])}, the model "
                f"is {chosen.model}, with {counted(chosen.storm_types, 'storm type')} and "
                f"{chosen.intensity} intensities. Name a model to have another."
            )
        elif chosen.model == "stationary_bands" and (reasons := asked.asks_for_bands()):
            note(
                f"With no model named, setting {listing(reasons)} means stationary_bands. For "
                "maps like radar's, name the model moving_cells."
            )
        wet, dry = sort_seasons(observed)
        if chosen.seasons is None:
            check_year_is_covered(observed, wet + dry)
        warn_of_short_records(observed, wet)
        warn_of_model(observed, chosen, space.season(space.low))
        warn_of_records(observed, wet)
        untimed = [name for name in wet if not _shows_heading(own, observed, loan, name, chosen)]
        by_season = held_by_radar(observed, chosen, wet, untimed, progress)
        by_season = spread_evenly(observed, by_season, untimed)
        fits = [_season_fit(observed, by_season, name) for name in wet]
        best = _search(observed, by_season, fits, workers, progress)
        factors = None
        if chosen.match_maxima:
            with without_notes():
                first = _assemble(
                    observed, chosen, {f.name: f.season(best[f.name]) for f in fits}, dry
                )
                draft = RainfallModel(observed.network, first, clock=observed.clock)
                factors = skewness_factors(draft, observed)
        if factors is not None:
            aims = with_skewness_factors(observed, factors)
            best = {name: _season_fit(aims, by_season, name).refit(best[name]) for name in best}
        fitted = {f.name: f.season(best[f.name]) for f in fits}
        lines = mirror_lines(observed, fitted, by_season)
        warn_of_mirrors(lines, fitted)
        fitted |= {name: on_both_sides(fitted[name], line) for name, line in lines.items()}
        seasons = _assemble(observed, chosen, fitted, dry)
        summary = pd.concat({f.name: f.summary(best[f.name]) for f in fits}, names=["season"])
        with keep_notes() as of_parameters:
            warn_of_parameters({f: best[f.name] for f in fits})
        with keep_notes() as of_misfit:
            if chosen.method == "moments":
                warn_of_misfit(summary)
    replicates: list[dict[str, SeasonModel]] = []
    if resampler:
        replicate = partial(_replicate, resampler, factors, by_season, best, fitted)
        with spread_over(workers) as spread, without_notes():  # Said above.
            for again in spread(replicate, range(chosen.bootstrap)):
                again |= {name: on_both_sides(again[name], line) for name, line in lines.items()}
                replicates.append(_assemble(observed, chosen, again, dry))
                progress("Bootstrapping", len(replicates), chosen.bootstrap)
    model = RainfallModel(
        network=replace(observed.network, boundaries=(), unplaced=()),
        seasons=seasons,
        domain_radius=observed.network.domain_radius(),
        clock=observed.clock,
        notes=(*observed.notes, *notes),
        replicates=tuple(replicates),
        extent=observed.network.extent(),
        variogram=fit_variogram(observed.network, fitted.values()),
        origin=Origin.of(own, _labels(summary, chosen), loan.origin if loan else None),
    )
    aic = pd.Series({f.name: f.aic(best[f.name]) for f in fits}, name="AIC").dropna()
    return FitResult(
        model,
        summary,
        tuple(notes),
        aic,
        parameter_warnings=tuple(of_parameters),
        misfit_warnings=tuple(of_misfit),
    )


def statistics_for(
    observed: Statistics | xr.Dataset, settings: FitSettings, radar: Radar | None = None
) -> Statistics:
    """Give statistics for the wanted seasons and targets, estimating them where that is needed."""
    if not isinstance(observed, Statistics):
        if isinstance(observed, xr.Dataset):
            Basis.of_cube(observed).check_has_peaks("a fit")
        observed = estimate_statistics(observed, seasons=settings.seasons)
    elif settings.seasons and to_seasons(settings.seasons) != observed.seasons:
        raise InputError(
            f"These statistics are for the seasons {listing(observed.seasons)}. Other seasons "
            "need the records: estimate the statistics again, with those seasons."
        )
    if radar is not None:
        is_read = CELL_SIZE in getattr(radar, "attrs", {})
        observed = observed.with_radar(
            cast(xr.Dataset, radar) if is_read else read_radar(radar, near=observed.network)
        )
    targets = settings.completed(observed).targets or ()
    return with_durations(
        observed, {to_seconds(t.duration) for t in targets if t.duration != MONTH}
    )


def check_settings(observed: Statistics, **settings: Any) -> tuple[FitSettings, Space]:
    """Refuse settings that do not suit the statistics, before any time is spent on them."""
    chosen = FitSettings(**settings).completed(observed)
    if chosen.method == "whittle":
        check_records(observed)
    for target in chosen.targets or ():
        target.check(observed)
    return chosen, _space(observed, chosen)


def _shows_heading(
    own: Statistics, observed: Statistics, loan: Loan | None, season: str, settings: FitSettings
) -> bool:
    """Tell whether a season's heading can be fitted, to the records' `own` statistics or a loan."""
    lends_heading = loan is not None and loan.has_heading(season)
    return times_storms(observed if lends_heading else own, season, settings)


def _labels(summary: pd.DataFrame, settings: FitSettings) -> tuple[str, ...]:
    """Name what a fit aimed at. A spectrum holds the mean and all the second moments."""
    aims = [
        Target(
            statistic=name.removeprefix("sliding_"),
            duration=over if over == MONTH else format_duration(to_seconds(over)),
            lag=lag,
        )
        for _, name, over, lag in summary.index
        if settings.method == "moments" or name in ("mean", "variance", "autocorrelation")
    ]
    return tuple(dict.fromkeys(aim.label for aim in aims))


def _assemble(
    observed: Statistics, settings: FitSettings, fitted: dict[str, SeasonModel], dry: list[str]
) -> dict[str, SeasonModel]:
    """Add the seasons that were dry or had no data, and what runs through the whole year."""
    known = fitted | {
        name: SeasonModel(months=observed.seasons[name], storm_types=()) for name in dry
    }
    year = {
        name: known[name] if name in known else borrow_season(name, months, known)
        for name, months in observed.seasons.items()
    }
    year = with_cycles(year, observed, settings.follows_months(observed), settings.daily_cycle)
    return with_wet_years(year, observed, settings)


def _search(
    observed: Statistics,
    settings: dict[str, FitSettings],
    fits: list[SeasonFit],
    workers: Workers,
    progress: Progress,
) -> dict[str, Floats]:
    """Find each season's best parameters."""
    if isinstance(workers, int):
        workers = min(workers, len(fits))
    if workers == 1:  # Only here can progress be told within a season.
        total, done = sum(s.stages * descents(s.starts) for s in settings.values()), count(1)
        return {f.name: f.search(lambda: progress("Fitting", next(done), total)) for f in fits}
    best: dict[str, Floats] = {}
    names, search = [f.name for f in fits], partial(_search_season, observed, settings)
    progress("Fitting", 0, len(names))
    with spread_over(workers) as spread:
        for name, vector in zip(names, spread(search, names), strict=True):
            best[name] = vector
            progress("Fitting", len(best), len(names))
    return best


def _search_season(observed: Statistics, settings: dict[str, FitSettings], name: str) -> Floats:
    with without_notes():  # The caller has set up the same fit, and given its warnings.
        return _season_fit(observed, settings, name).search(lambda: None)


def _season_fit(observed: Statistics, settings: dict[str, FitSettings], name: str) -> SeasonFit:
    return SeasonFit(observed, name, settings[name], _space(observed, settings[name]))


def _replicate(
    resampler: YearResampler,
    factors: xr.DataArray | None,
    settings: dict[str, FitSettings],
    best: dict[str, Floats],
    fitted: dict[str, SeasonModel],
    number: int,
) -> dict[str, SeasonModel]:
    """Fit resampled statistics, starting from the best parameters of the real ones."""
    # A stream for each, so that they can be fitted in any order.
    rng = np.random.default_rng(number)
    resampled = with_skewness_factors(resampler.draw(rng), factors)
    seasons = dict(fitted)
    for name, start in best.items():
        # A season with one wet year may have drawn none, and then keeps its own fit.
        if (resampled["mean"].sel(season=name) > 0).any():
            again = _season_fit(resampled, settings, name)
            seasons[name] = again.season(again.refit(start, rng))
    return seasons


def _space(observed: Statistics, settings: FitSettings) -> Space:
    domain = Domain(observed.network.domain_radius(), observed.network.places)
    space = Space(settings, domain, yearly_variation(observed))
    return open_to_radar(space) if observed.is_radar else space
