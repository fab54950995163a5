"""Fitting a model, by making a plan and running it."""

from dataclasses import replace
from typing import Any

import pandas as pd
import shapely
import xarray as xr

from rainband.core.durations import format_duration, to_seconds
from rainband.core.errors import counted
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, check_workers, spread_over
from rainband.fitting.borrowing import Lender
from rainband.fitting.checks.diagnostics import warn_of_misfit, warn_of_parameters
from rainband.fitting.evidence import Evidence
from rainband.fitting.gauges.variogram import fit_variogram
from rainband.fitting.plan import Plan
from rainband.fitting.result import FitResult
from rainband.fitting.settings import FitSettings
from rainband.fitting.source import CatchmentLike
from rainband.fitting.stages.draft import Draft
from rainband.fitting.terms.targets import ANNUAL_MAXIMA, MONTH, Target
from rainband.models.origin import Origin
from rainband.models.rainfall_model import RainfallModel
from rainband.records.radar.reading import Radar
from rainband.statistics.table import Statistics

# Finer bends of a boundary would not show, and every cube carries its model.
_DEGREES_ON_A_MAP = 0.001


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
        to share the seasons, the simulations and a bootstrap. The model does not depend on it.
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
        "marked" or "bartlett_lewis"; or a single-site model such as "neyman_scott". For one gauge,
        it is the single-site model that suits the step, which has defaults of its own.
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
    storm_types : default 5
        The number of independent storm types in each season, up to 5. The fifth is of rare storms
        that last. Bands have 2.
    slow_factor : default True
        Let there be dry spells of days or weeks, and wet and dry months and years.
    annual_cycle : default True
        Let storms come more and less often through each season, so that every month has its own
        mean. A year of one season has no such cycle.
    daily_cycle : default True
        Let storms follow the time of day, if the records are fine enough to show that.
    seasons : default None
        "monthly", "bimonthly", "quarterly", "annual", or months by name, as in
        ``{"wet": [11, 12, 1], ...}``. None means quarters, or seasons that follow the climate
        where those would mix very unlike months. From 30 years of records on, it means pairs of
        months for a network, and months for one gauge.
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
    match_maxima : default True
        Hold the rare depths to the records' pooled annual maxima, and to the tail that long
        records show worldwide. It is off for bands, for a single-site model that you name, and if
        you ask for fewer than 4 storm types. It needs a whole year of records.
    design_depths : default None
        An official table of depths by duration and return period, as a file or a DataFrame. The
        model is held to it, and the gauges set everything else.
    mean_rain : default None
        A map of mean annual or monthly rain, as a file or an xarray object. Rain follows its
        pattern between the gauges, which set its level.
    stages : default 1
        With 2, fit the statistics of single gauges first, and those of pairs afterwards.
    uncertainty : default True
        Give the model 20 replicates, which are other fits that the records would allow. They make
        the 90% intervals of the parameters, and widen the bounds of design depths.
    bootstrap : default 0
        Make the replicates by fitting afresh to so many resamplings of the years. This is slow.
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
    add_weather = None
    if isinstance(observed, CatchmentLike):
        catchment, settings = observed, observed.fit_settings(**settings)
        observed = catchment.observe(seasons=settings.get("seasons"))
        add_weather = catchment.weather_fit(observed)
    asked = FitSettings(**settings)
    evidence = Evidence.of(observed, asked, radar, borrow)
    with keep_notes() as notes:
        evidence = evidence.with_files(asked)
        plan = Plan.of(asked, evidence)
        if evidence.loan:
            evidence.loan.warn(evidence.own)
        if asked.picks_model(evidence.observed):
            _name_the_model(plan.problem.settings, evidence.observed)
        with spread_over(workers, threads=asked.suits_threads(evidence.observed)) as spread:
            draft = Draft(evidence, plan.problem, plan.radar, spread, progress)
            for stage in plan.stages:
                draft = stage.run(draft)
    result = _result(plan, draft, notes)
    return add_weather(result) if add_weather else result


def _name_the_model(chosen: FitSettings, observed: Statistics) -> None:
    note(
        f"For one gauge with a step of {format_duration(observed.durations[0])}, the model is "
        f"{chosen.model}, with {counted(chosen.storm_types, 'storm type')} and "
        f"{chosen.intensity} intensities. Name a model to have another."
    )


def _result(plan: Plan, draft: Draft, notes: list[str]) -> FitResult:
    """Judge a finished draft, and make its model."""
    observed, loan = draft.observed, draft.evidence.loan
    ends = {fit: draft.best[name] for name, fit in draft.fits.items()}
    summary = pd.concat({fit.name: fit.summary(end) for fit, end in ends.items()}, names=["season"])
    with keep_notes() as of_parameters:
        warn_of_parameters(ends)
    with keep_notes() as of_misfit:
        if draft.settings.method == "moments":
            warn_of_misfit(summary)
    warnings = (*notes, *of_parameters, *of_misfit)
    misfits = {fit.name: fit.misfits(end) for fit, end in ends.items()}
    method = plan.for_the_record(misfits, draft.widening)
    labels = _labels(summary, draft.settings)
    model = RainfallModel(
        network=replace(observed.network, boundaries=(), unplaced=()),
        seasons=draft.year,
        domain_radius=observed.network.domain_radius(),
        clock=observed.clock,
        # Reports show these to clients, who have no use for lists of parameters.
        notes=(*observed.notes, *notes, *of_misfit),
        replicates=draft.replicates,
        extent=observed.network.extent(),
        variogram=fit_variogram(observed.network, draft.fitted, draft.evidence.mean_rain),
        mean_rain=draft.evidence.mean_rain,
        boundaries=tuple(
            shapely.simplify(own, _DEGREES_ON_A_MAP) for own in observed.network.boundaries
        ),
        origin=Origin.of(
            draft.evidence.own, labels, loan.origin if loan else None, method, draft.evidence.table
        ),
    )
    aic = pd.Series({fit.name: fit.aic(end) for fit, end in ends.items()}, name="AIC").dropna()
    return FitResult(
        model,
        summary,
        warnings,
        aic,
        parameter_warnings=tuple(of_parameters),
        misfit_warnings=tuple(of_misfit),
    )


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
    return (
        tuple(dict.fromkeys(aim.label for aim in aims)) + (ANNUAL_MAXIMA,) * settings.match_maxima
    )
