"""Comparing records with simulated records of the same length, gaps and resolution."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.padding import padded
from rainband.analysis.validation.definitions import MEASURES, describe
from rainband.analysis.validation.measures import Estimator, MeasureId, whole_years
from rainband.analysis.validation.radar_cells import at_radar_cells
from rainband.analysis.validation.result import Validation
from rainband.analysis.validation.verdict import ASSUMED_YEARS, judge, unchecked_topics
from rainband.analysis.validation.weather import compare_weather
from rainband.core.arrays import Flags, Floats
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, listing
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.times import successive
from rainband.core.workers import Workers, spread_over
from rainband.fitting.source import CatchmentLike
from rainband.fitting.terms.targets import ANNUAL_MAXIMA, MONTH, Target
from rainband.models.exact import exact_statistics
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.batches import without_cache
from rainband.simulation.buckets import Buckets
from rainband.simulation.request import Simulation, check_model, check_whole_number
from rainband.statistics.estimation import estimate_like, estimate_statistics
from rainband.statistics.gev import FEWEST_YEARS
from rainband.statistics.possible import check_possible
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series

__all__ = ["RETURN_PERIODS", "Validation", "validate"]

RETURN_PERIODS = (2.0, 5.0, 10.0, 25.0)

# With these counts, the ends of a 90% band are simulated values themselves.
_REPLICATES, _REPLICATES_IF_LARGE, _LARGE = 59, 39, 5e6


def validate(
    model: RainfallModel,
    observed: Statistics | xr.Dataset | CatchmentLike,
    *,
    replicates: int | None = None,
    return_periods: Sequence[float] = RETURN_PERIODS,
    seed: int = 0,
    weather: xr.Dataset | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
) -> Validation:
    """Judge a model against records, which need not be those that it was fitted to.

    The model simulates many records with the same length, gaps and tipping buckets as the real
    one. On each topic, such as persistence or heavy rain, it matches unless the real record is
    more extreme than all of them, by an amount that matters. Topics that the data cannot test are
    named in the headline.

    Parameters
    ----------
    model
        From `fit` or `load_model`.
    observed
        The records of gauges or of radar, or their statistics for the model's seasons.
    replicates
        The number of records to simulate, from 19. By default 59, or 39 for a large network.
    return_periods
        In years. Any over twice the length of the record are left out, with a warning.
    seed
        For the simulated records.
    weather
        From `read_weather`, to judge the model's weather too. By default, that of a catchment.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The result does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    Validation
        The `headline`, the `verdicts` by topic, and a `table` of every number compared. Print it,
        or draw it with `plots.by_duration` and the other plots of a validation.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> model = rb.load_model("model.json")
    >>> validation = rb.validate(model, records.sel(time="2001"), replicates=19)
    >>> list(validation.verdicts.columns)
    ['verdict', 'finding', 'at_risk']
    >>> validation.unchecked["extremes at a point"]
    'the records are too short'
    """
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model and then the records. The model of a fit is its .model.")
    check_model(model)
    if isinstance(observed, CatchmentLike):
        weather = observed.weather_for(model) if weather is None else weather
        observed = observed.observe(seasons=model.calendar)
    elif not isinstance(observed, Statistics):
        observed = estimate_statistics(observed, seasons=model.calendar)
    check_possible(observed)
    with keep_notes() as notes, spread_over(workers, threads=True) as spread:
        whole_model, records = model, observed.records
        if observed.is_radar:
            model, observed = at_radar_cells(model, observed)
        observed = _at_shared_gauges(model, padded(observed))
        longest = format_duration(observed.main_durations[-1])
        exact = exact_statistics(model, observed, joint_dry_over=[longest], workers=spread)
        if (series := observed.series) is None:
            note("Spells and areal rain are not checked: they need records, not statistics.")
        start, gaps = (series.start, np.isnan(series.depths)) if series else _infer_gaps(observed)
        if replicates is None:
            replicates = _REPLICATES_IF_LARGE if gaps.size > _LARGE else _REPLICATES
        check_whole_number("replicates", replicates, 19, 10_000)
        pairs = exact["joint_dry_probability"].notnull().any(["season", "duration"]).values
        like = replace(observed, records=None, jackknife=None)  # Workers need only its table.
        estimator = Estimator(like, pairs, _supported_periods(return_periods, observed))
        seen = {k: v for k, v in estimator.measure(observed, series).items() if np.isfinite(v)}
        run, samples = _like_the_records(model, observed, start, gaps.shape[1], seed), []
        coarse = series.coarse if series else None
        measure = partial(_measure, run, like, gaps, coarse, estimator)
        # Each member hides these too, but threads would restore each other's filters.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            for found in spread(measure, range(replicates)):
                samples.append([found.get(key, np.nan) for key in seen])
                progress("Validating", len(samples), replicates)
        weather_table = compare_weather(whole_model, records, weather, seed, replicates)
    observed_topics = {MEASURES[key.measure].topic for key in seen}
    # A model that never rains in a season leaves some of its measures undefined.
    usable = np.isfinite(samples).mean(axis=0) > 0.5
    seen, values = (
        {k: seen[k] for k, u in zip(seen, usable, strict=True) if u},
        np.array(samples).T[usable],
    )
    table = _tabulate(seen, estimator.measure(exact), values, model)
    judged = table["topic"].notna().to_numpy()
    verdicts = judge(table, values)
    return Validation(
        verdicts=verdicts,
        table=table[judged].reset_index(drop=True),
        curves=table[~judged].reset_index(drop=True),
        model=model,
        observed=observed,
        replicates=replicates,
        warnings=tuple(notes),
        unchecked=unchecked_topics(verdicts, observed, observed_topics),
        weather=weather_table,
    )


def _at_shared_gauges(model: RainfallModel, observed: Statistics) -> Statistics:
    shared = [name for name in observed.network.ids if name in model.network.ids]
    if not shared:
        raise InputError(
            f"The model is for other gauges ({listing(model.network.ids, 5)}) than these records "
            f"({listing(observed.network.ids, 5)}). Give the catchment that it was fitted to."
        )
    if moved := model.network.moved_in(observed.network):
        raise InputError(
            f"These gauges are not where the model has them: {listing(moved)}. Give the catchment "
            "that it was fitted to, or fit it again."
        )
    if extra := [name for name in observed.network.ids if name not in shared]:
        note(f"The model does not have these gauges, so they are left out: {listing(extra)}.")
    ours = model.network.select(shared)
    return observed.at(replace(ours, boundaries=observed.network.boundaries))


def _infer_gaps(observed: Statistics) -> tuple[np.datetime64, Flags]:
    """Give the start and the missing steps of the records behind some statistics, by the month."""
    if "monthly_rate" in observed:
        first, absent = observed["month"].values[0], observed["monthly_rate"].isnull().values
    else:
        note(f"The length of the records is unknown, so the bands are for {ASSUMED_YEARS} years.")
        first = np.datetime64("2001-01")
        absent = np.zeros((12 * ASSUMED_YEARS, len(observed.network)), dtype=bool)
    months = successive(first.astype("datetime64[M]"), len(absent) + 1)
    days = np.diff(months.astype("datetime64[D]")).astype(int)
    start = months[0] + np.timedelta64(round(observed.clock.day_start * HOUR), "s")
    return start, absent.T.repeat(days * DAY // observed.clock.step, axis=1)


def _supported_periods(periods: Sequence[float], observed: Statistics) -> list[float]:
    if not all(period > 1 for period in periods):
        raise InputError("A return period must be over 1 year.")
    if "annual_maximum" not in observed:
        note("Return periods are not checked: the statistics hold no annual maxima.")
        return []
    years = whole_years(observed)
    kept = [period for period in periods if years >= FEWEST_YEARS and period <= 2 * years]
    if dropped := [f"{period:g}" for period in periods if period not in kept]:
        note(
            f"A typical gauge has {years} whole years, which is too short for return periods of "
            f"{listing(dropped)} years. A period needs a record half as long, and at least "
            f"{FEWEST_YEARS} years."
        )
    return kept


def _like_the_records(
    model: RainfallModel, like: Statistics, start: np.datetime64, steps: int, seed: int
) -> Simulation:
    step = format_duration(like.clock.step)
    run = Simulation.of(model, years=1, seed=seed, step=step, gauges=like.network.ids)
    return replace(run, start=start, steps=steps)


def _measure(
    run: Simulation,
    like: Statistics,
    gaps: Flags,
    coarse: Mapping[int, tuple[int, int]] | None,
    estimator: Estimator,
    member: int,
) -> dict[MeasureId, float]:
    """Measure what the gauges would have recorded, if the model were true.

    `coarse` is that of the real records, or None if there are only their statistics.
    """
    rain = Series(without_cache(run).rain(slice(0, run.steps), member), run.start, run.step)
    recorded = Buckets(like.resolution).record(rain)
    recorded.depths[gaps] = np.nan
    made = recorded if coarse is None else recorded.coarsened(coarse)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return estimator.measure(estimate_like(made, like), None if coarse is None else made)


def _tabulate(
    seen: dict[MeasureId, float],
    exact: dict[MeasureId, float],
    samples: Floats,
    model: RainfallModel,
) -> pd.DataFrame:
    table = pd.DataFrame(list(seen))
    low, middle, high = np.nanquantile(samples, [0.05, 0.5, 0.95], axis=1, method="weibull")
    observed = np.array(list(seen.values()))
    return table.assign(
        topic=table["measure"].map(
            {name: definition.topic for name, definition in MEASURES.items()}
        ),
        description=[describe(key) for key in seen],
        units=[MEASURES[key.measure].units for key in seen],
        observed=observed,
        exact=[exact.get(key, np.nan) for key in seen],
        simulated=middle,
        low=low,
        high=high,
        inside=(low <= observed) & (observed <= high),
        fitted=[_was_fitted(key, model.origin.targets) for key in seen],
    )


def _was_fitted(key: MeasureId, targets: Sequence[str]) -> bool:
    definition = MEASURES[key.measure]
    if definition.target == "mean":
        return any(label.endswith(" mean") for label in targets)
    if definition.target == "maxima":
        return ANNUAL_MAXIMA in targets
    if definition.target == MONTH:
        return Target(statistic="variance", duration=MONTH).label in targets
    alike = {"variance": ["standard_deviation", "coefficient_of_variation"]}.get(
        definition.target, []
    )
    over = format_duration(round(key.hours * HOUR))
    names = [definition.target, *alike] if definition.target else []
    return any(
        Target(statistic=n, duration=over, lag=definition.lag).label in targets for n in names
    )
