"""Comparing records with simulated records of the same length, gaps and resolution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.validation.buckets import Buckets
from rainband.analysis.validation.measures import Key, Measurer, whole_years
from rainband.analysis.validation.verdict import MEASURES, describe, headline, judge
from rainband.core.arrays import Flags, Floats
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, listing
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.fitting.objectives.targets import MONTH, Target
from rainband.models.exact import exact_statistics
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.request import Simulation, check_whole_number
from rainband.statistics.estimation import estimate_like, estimate_statistics
from rainband.statistics.extremes import FEWEST_YEARS
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series

RETURN_PERIODS = (2.0, 5.0, 10.0, 25.0)

# With these counts, the ends of a 90% band are simulated values themselves.
_REPLICATES, _REPLICATES_IF_LARGE, _LARGE = 59, 39, 5e6
_MOVED_KM = 1.0
_ASSUMED_YEARS = 20


@dataclass(frozen=True, repr=False)
class Validation:
    """How far a model can be trusted. Print it for the verdict.

    Attributes
    ----------
    verdicts
        By topic: ``"matches"``, ``"doubtful"`` or ``"does not match"``, why, and the uses at risk.
    table
        Each measure's `observed`, `exact` and median `simulated` value, the `low` and `high` ends
        of its 90% band, whether the observed one is `inside` that, and whether it was `fitted`.
    curves
        The same for ranked annual maxima and the lengths of spells, which are not judged.
    model, observed, replicates
        What was compared, and the number of simulated records.
    warnings
        What was assumed or left out.
    """

    verdicts: pd.DataFrame
    table: pd.DataFrame
    curves: pd.DataFrame
    model: RainfallModel
    observed: Statistics
    replicates: int
    warnings: tuple[str, ...]

    @property
    def headline(self) -> str:
        """The verdict in a sentence or three."""
        return headline(self.verdicts)

    def __repr__(self) -> str:
        lines = [
            f"- {str(topic).capitalize()}: {row['verdict']}. {row['finding']}"
            + (f" At risk: {row['at_risk']}." if row["at_risk"] else "")
            for topic, row in self.verdicts.iterrows()
        ]
        return "\n".join([self.headline, *lines])


def validate(
    model: RainfallModel,
    observed: Statistics | xr.Dataset,
    *,
    replicates: int | None = None,
    return_periods: Sequence[float] = RETURN_PERIODS,
    seed: int = 0,
    progress: Progress = silent,
) -> Validation:
    """Judge a model against records, which need not be those that it was fitted to.

    Parameters
    ----------
    model
        From `fit` or `load_model`.
    observed
        The records, or their statistics for the model's seasons.
    replicates
        The number of records to simulate. By default 59, or 39 for a large network.
    return_periods
        In years. Any over twice the length of the record are left out, with a warning.
    seed
        For the simulated records.
    progress
        Called with a task's name, the work done and the work in all.
    """
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model and then the records. The model of a fit is its .model.")
    if not isinstance(observed, Statistics):
        observed = estimate_statistics(observed, seasons=model.calendar)
    with keep_notes() as notes:
        observed = _at_shared_gauges(model, observed)
        exact = exact_statistics(
            model, observed, joint_dry_over=[format_duration(observed.main_durations[-1])]
        )
        if (series := observed.series) is None:
            note("Spells and areal rain are not checked: they need records, not statistics.")
        start, gaps = (series.start, np.isnan(series.depths)) if series else _guess_gaps(observed)
        if replicates is None:
            replicates = _REPLICATES_IF_LARGE if gaps.size > _LARGE else _REPLICATES
        check_whole_number("replicates", replicates, 19, 10_000)
        pairs = exact["joint_dry_probability"].notnull().any(["season", "duration"]).values
        measurer = Measurer(observed, pairs, _supported(return_periods, observed))
        seen = {k: v for k, v in measurer.measure(observed, series).items() if np.isfinite(v)}
        samples = []
        for made in _imitations(model, observed, start, gaps, seed, replicates):
            made = made.coarsened(series.coarse) if series else made
            found = measurer.measure(estimate_like(made, observed), made if series else None)
            samples.append([found.get(key, np.nan) for key in seen])
            progress("Validating", len(samples), replicates)
    # A model that never rains in a season leaves some of its measures undefined.
    usable = np.isfinite(samples).mean(axis=0) > 0.5
    seen, values = (
        {k: seen[k] for k, u in zip(seen, usable, strict=True) if u},
        np.array(samples).T[usable],
    )
    table = _tabulate(seen, measurer.measure(exact), values, model)
    judged = table["topic"].notna().to_numpy()
    parts = (table[rows].reset_index(drop=True) for rows in (judged, ~judged))
    return Validation(
        judge(table, values), next(parts), next(parts), model, observed, replicates, tuple(notes)
    )


def _at_shared_gauges(model: RainfallModel, observed: Statistics) -> Statistics:
    shared = [name for name in observed.network.ids if name in model.network.ids]
    if not shared:
        raise InputError(
            f"The model is for other gauges ({listing(model.network.ids, 5)}) than these records "
            f"({listing(observed.network.ids, 5)}). Give the catchment that it was fitted to."
        )
    ours, theirs = model.network.select(shared), observed.network.select(shared)
    x, y = ours.plane.project(*theirs.to_frame()[["longitude", "latitude"]].to_numpy().T)
    if (moved := np.flatnonzero(np.hypot(x - ours.places.x, y - ours.places.y) > _MOVED_KM)).size:
        raise InputError(
            f"These gauges are not where the model has them: {listing(ours.places.take(moved).ids)}"
            ". Give the catchment that it was fitted to, or fit it again."
        )
    if extra := [name for name in observed.network.ids if name not in shared]:
        note(f"The model does not have these gauges, so they are left out: {listing(extra)}.")
    return observed.at(replace(ours, boundaries=observed.network.boundaries))


def _guess_gaps(observed: Statistics) -> tuple[np.datetime64, Flags]:
    """Give the start and the missing steps of the records behind some statistics, by the month."""
    if "monthly_rate" in observed:
        first, absent = observed["month"].values[0], observed["monthly_rate"].isnull().values
    else:
        note(f"The length of the records is unknown, so the bands are for {_ASSUMED_YEARS} years.")
        first = np.datetime64("2001-01")
        absent = np.zeros((12 * _ASSUMED_YEARS, len(observed.network)), dtype=bool)
    months = first.astype("datetime64[M]") + np.arange(len(absent) + 1)
    days = np.diff(months.astype("datetime64[D]")).astype(int)
    start = months[0] + np.timedelta64(round(observed.clock.day_start * HOUR), "s")
    return start, absent.T.repeat(days * DAY // observed.clock.step, axis=1)


def _supported(periods: Sequence[float], observed: Statistics) -> list[float]:
    if not all(period > 1 for period in periods):
        raise InputError("A return period must be over 1 year.")
    years = whole_years(observed)
    kept = [period for period in periods if years >= FEWEST_YEARS and period <= 2 * years]
    if dropped := [f"{period:g}" for period in periods if period not in kept]:
        note(
            f"A typical gauge has {years} whole years, which is too short for return periods of "
            f"{listing(dropped)} years. Each needs half its length, and at least {FEWEST_YEARS}."
        )
    return kept


def _imitations(
    model: RainfallModel, like: Statistics, start: np.datetime64, gaps: Flags, seed: int, count: int
) -> Iterator[Series]:
    """Yield what the gauges would have recorded, if the model were true."""
    step = like.clock.step
    run = Simulation.of(
        model, years=1, seed=seed, step=format_duration(step), gauges=like.network.ids
    )
    run = replace(run, start=start, steps=gaps.shape[1])
    for member in range(count):
        rain = Series(run.rain(slice(0, run.steps), member), start, step)
        recorded = Buckets(like.resolution).record(rain)
        recorded.depths[gaps] = np.nan
        yield recorded


def _tabulate(
    seen: dict[Key, float], exact: dict[Key, float], samples: Floats, model: RainfallModel
) -> pd.DataFrame:
    table = pd.DataFrame(list(seen))
    low, middle, high = np.nanquantile(samples, [0.05, 0.5, 0.95], axis=1, method="weibull")
    observed = np.array(list(seen.values()))
    return table.assign(
        topic=table["measure"].map({name: about.topic for name, about in MEASURES.items()}),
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


def _was_fitted(key: Key, targets: Sequence[str]) -> bool:
    about = MEASURES[key.measure]
    if about.target == "mean":
        return any(label.endswith(" mean") for label in targets)
    if about.target == MONTH:
        return Target(statistic="variance", duration=MONTH).label in targets
    alike = {"variance": ["standard_deviation", "coefficient_of_variation"]}.get(about.target, [])
    over = format_duration(round(key.hours * HOUR))
    names = [about.target, *alike] if about.target else []
    return any(Target(statistic=n, duration=over, lag=about.lag).label in targets for n in names)
