"""Fitting a whole network, season by season."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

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
from rainband.fitting.diagnostics import (
    warn_of_misfit,
    warn_of_model,
    warn_of_parameters,
    warn_of_records,
)
from rainband.fitting.gauges.variogram import fit_variogram
from rainband.fitting.intervals import parameter_intervals
from rainband.fitting.objectives.maxima import skewness_factors, with_skewness_factors
from rainband.fitting.objectives.targets import MONTH, Target
from rainband.fitting.objectives.whittle import check_records
from rainband.fitting.search import descents
from rainband.fitting.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.space import Space
from rainband.fitting.thin_seasons import borrow_season, sort_seasons
from rainband.models.origin import Origin
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.places import Domain
from rainband.statistics.estimation import estimate_statistics, with_durations
from rainband.statistics.table import Statistics
from rainband.statistics.variability import yearly_variation


@dataclass(frozen=True, repr=False)
class FitResult:
    """A fitted model, and how well it fits.

    Attributes
    ----------
    model
        Ready for `simulate` and `save_model`.
    summary
        Each season's targets: the observed and fitted values, averaged over gauges or pairs,
        their root-mean-square difference, and the sampling error of one gauge or pair.
    warnings
        What was assumed or doubted.
    aic
        Akaike's criterion by season, for a Whittle fit. Of fits to one record, the lowest is best.
    verdict
        From `run`, the headline of its report.
    """

    model: RainfallModel
    summary: pd.DataFrame
    warnings: tuple[str, ...]
    aic: "pd.Series[float]"
    verdict: str = ""

    @property
    def intervals(self) -> pd.DataFrame:
        """The parameters' 90% intervals. It is empty unless a `bootstrap` was asked for."""
        return parameter_intervals(self.model)

    def overview(self) -> pd.DataFrame:
        """Tabulate the targets as "fitted / observed", with a column for each season."""
        cells = self.summary.apply(lambda row: f"{row.fitted:.3g} / {row.observed:.3g}", axis=1)
        order = cells.droplevel("season").index.unique()
        return cells.unstack("season", fill_value="-").loc[order, cells.index.unique("season")]

    def __repr__(self) -> str:
        parameters = self.model.to_frame().drop(columns="meaning")
        return "\n\n".join(
            [
                parameters.to_string(float_format="{:.3g}".format, na_rep="-"),
                f"Fitted / observed:\n{self.overview().to_string()}",
                *([f"AIC:\n{self.aic.round(1).to_string()}"] if len(self.aic) else []),
                *(f"Warning: {text}" for text in self.warnings),
            ]
        )


def fit(
    observed: Statistics | xr.Dataset,
    *,
    workers: Workers = 1,
    progress: Progress = silent,
    **settings: Any,
) -> FitResult:
    """Fit a model to a network's statistics. The same input always gives the same model.

    Parameters
    ----------
    observed
        From `estimate_statistics`, whose seasons the model takes; or the records themselves.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`,
        to share the seasons and the bootstrap's fits. The model does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.
    **settings
        Any of the keys that docs/fitting.md lists, such as ``model="cell_bands"``,
        ``fixed={"heading": 90}`` or ``bounds={"speed_mean": (20, 60)}``.
    """
    check_workers(workers)
    asked = FitSettings(**settings)
    observed = statistics_for(observed, asked)
    chosen, space = check_settings(observed, **settings)
    resampler = YearResampler(observed) if chosen.bootstrap else None
    with keep_notes() as notes:
        if asked.picks_model(observed):
            note(
                f"For one gauge with a step of {format_duration(observed.durations[0])}, the model "
                f"is {chosen.model}, with {counted(chosen.storm_types, 'storm type')} and "
                f"{chosen.intensity} intensities. Name a model to have another."
            )
        wet, dry = sort_seasons(observed)
        warn_of_model(observed, chosen, space.season(space.low))
        warn_of_records(observed, wet)
        fits = [SeasonFit(observed, name, chosen, space) for name in wet]
        best = _search(observed, chosen, fits, workers, progress)
        factors = None
        if chosen.match_maxima:
            with without_notes():
                first = _assemble(observed, {f.name: f.season(best[f.name]) for f in fits}, dry)
                draft = RainfallModel(observed.network, first, clock=observed.clock)
                factors = skewness_factors(draft, observed)
        if factors is not None:
            aims = with_skewness_factors(observed, factors)
            best = {name: SeasonFit(aims, name, chosen, space).refit(best[name]) for name in best}
        fitted = {f.name: f.season(best[f.name]) for f in fits}
        seasons = _assemble(observed, fitted, dry)
        summary = pd.concat({f.name: f.summary(best[f.name]) for f in fits}, names=["season"])
        warn_of_parameters({f: best[f.name] for f in fits})
        if chosen.method == "moments":
            warn_of_misfit(summary)
    replicates: list[dict[str, SeasonModel]] = []
    if resampler:
        replicate = partial(_replicate, resampler, factors, chosen, best, fitted)
        with spread_over(workers) as spread, without_notes():  # Said above.
            for again in spread(replicate, range(chosen.bootstrap)):
                replicates.append(_assemble(observed, again, dry))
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
        origin=Origin(period=observed.period, targets=_labels(summary, chosen)),
    )
    aic = pd.Series({f.name: f.aic(best[f.name]) for f in fits}, name="AIC").dropna()
    return FitResult(model, summary, tuple(notes), aic)


def statistics_for(observed: Statistics | xr.Dataset, settings: FitSettings) -> Statistics:
    """Give statistics for the wanted seasons and targets, estimating them where that is needed."""
    if not isinstance(observed, Statistics):
        observed = estimate_statistics(observed, seasons=settings.seasons)
    elif settings.seasons and to_seasons(settings.seasons) != observed.seasons:
        raise InputError(
            f"These statistics are for the seasons {listing(observed.seasons)}. Other seasons "
            "need the records: estimate the statistics again, with those seasons."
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


def _labels(summary: pd.DataFrame, settings: FitSettings) -> tuple[str, ...]:
    """Name what a fit aimed at. A spectrum holds the mean and all the second moments."""
    aims = [
        Target(
            statistic=name,
            duration=over if over == MONTH else format_duration(to_seconds(over)),
            lag=lag,
        )
        for _, name, over, lag in summary.index
        if settings.method == "moments" or name in ("mean", "variance", "autocorrelation")
    ]
    return tuple(dict.fromkeys(aim.label for aim in aims))


def _assemble(
    observed: Statistics, fitted: dict[str, SeasonModel], dry: list[str]
) -> dict[str, SeasonModel]:
    """Complete the year with the seasons that were dry, and those that had no data."""
    known = fitted | {
        name: SeasonModel(months=observed.seasons[name], storm_types=()) for name in dry
    }
    return {
        name: known[name] if name in known else borrow_season(name, months, known)
        for name, months in observed.seasons.items()
    }


def _search(
    observed: Statistics,
    settings: FitSettings,
    fits: list[SeasonFit],
    workers: Workers,
    progress: Progress,
) -> dict[str, Floats]:
    """Find each season's best parameters."""
    if workers == 1:  # Only here can progress be told within a season.
        total, done = len(fits) * settings.stages * descents(settings.starts), count(1)
        return {f.name: f.search(lambda: progress("Fitting", next(done), total)) for f in fits}
    best: dict[str, Floats] = {}
    names, search = [f.name for f in fits], partial(_search_season, observed, settings)
    progress("Fitting", 0, len(names))
    with spread_over(workers) as spread:
        for name, vector in zip(names, spread(search, names), strict=True):
            best[name] = vector
            progress("Fitting", len(best), len(names))
    return best


def _search_season(observed: Statistics, settings: FitSettings, name: str) -> Floats:
    with without_notes():  # The caller has set up the same fit, and said its doubts.
        return SeasonFit(observed, name, settings, _space(observed, settings)).search(lambda: None)


def _replicate(
    resampler: YearResampler,
    factors: xr.DataArray | None,
    settings: FitSettings,
    best: dict[str, Floats],
    fitted: dict[str, SeasonModel],
    number: int,
) -> dict[str, SeasonModel]:
    """Fit resampled statistics, starting from the best parameters of the real ones."""
    # A stream for each, so that they can be fitted in any order.
    rng = np.random.default_rng(number)
    resampled = with_skewness_factors(resampler.draw(rng), factors)
    space, seasons = _space(resampled, settings), dict(fitted)
    for name, start in best.items():
        # A season with one wet year may have drawn none, and then keeps its own fit.
        if (resampled["mean"].sel(season=name) > 0).any():
            again = SeasonFit(resampled, name, settings, space)
            seasons[name] = again.season(again.refit(start, rng))
    return seasons


def _space(observed: Statistics, settings: FitSettings) -> Space:
    domain = Domain(observed.network.domain_radius(), observed.network.places)
    return Space(settings, domain, yearly_variation(observed))
