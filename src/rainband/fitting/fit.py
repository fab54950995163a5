"""Fitting a whole network, season by season."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, spell
from rainband.core.errors import InputError, listing
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.seasons import SeasonChoice, to_seasons
from rainband.fitting.anomalies import Anomalies
from rainband.fitting.evidence import Evidence
from rainband.fitting.gauges import adjust_gauges
from rainband.fitting.objective import Objective
from rainband.fitting.search import descents, search
from rainband.fitting.settings import FitSettings
from rainband.fitting.space import Space
from rainband.fitting.targets import Target, default_targets
from rainband.fitting.thin_seasons import borrow_season, sort_seasons
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.places import Domain
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import PAIR_STATISTICS, Statistics
from rainband.statistics.variability import yearly_variation

# The pull towards typical values, in standard errors at the ends of a typical range. It decides
# only what the records leave open.
_PULL = 1.0
_HELD_AFTER_FIRST_STAGE = ("storm_rate", "cell_delay", "cell_rate", "intensity_mean")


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
    """

    model: RainfallModel
    summary: pd.DataFrame
    warnings: tuple[str, ...]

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
                *(f"Warning: {text}" for text in self.warnings),
            ]
        )


def fit(
    observed: Statistics | xr.Dataset, *, progress: Progress = silent, **settings: Any
) -> FitResult:
    """Fit a model to a network's statistics. The same input always gives the same model.

    Parameters
    ----------
    observed
        From `estimate_statistics`, whose seasons the model takes; or the records themselves.
    progress
        Called with a task's name, the work done and the work in all.
    **settings
        Any of the keys that docs/fitting.md lists, such as ``model="cell_bands"``,
        ``fixed={"heading": 90}`` or ``bounds={"speed_mean": (20, 60)}``.
    """
    observed = statistics_for(observed, FitSettings(**settings).seasons)
    chosen, space = check_settings(observed, **settings)
    with keep_notes() as warnings:
        if observed.durations[0] > HOUR:
            note(
                f"The finest statistics are for totals over {spell(observed.durations[0])}, so "
                "they do not determine the model's hourly rain. Do not rely on finer steps."
            )
        wet, dry = sort_seasons(observed)
        total, done = len(wet) * chosen.stages * descents(chosen.starts), count(1)
        seasons = {name: SeasonModel(months=observed.seasons[name], storm_types=()) for name in dry}
        summaries = {}
        for name in wet:
            seasons[name], summaries[name] = _fit_season(
                observed, name, chosen, space, lambda: progress("Fitting", next(done), total)
            )
        complete = {
            name: seasons[name] if name in seasons else borrow_season(name, months, seasons)
            for name, months in observed.seasons.items()
        }
    network = replace(observed.network, boundaries=(), unplaced=())
    radius, notes = observed.network.domain_radius(), (*observed.notes, *warnings)
    model = RainfallModel(network, complete, radius, observed.clock, notes)
    summary = pd.concat(summaries, names=["season"]).droplevel(1)
    summary = summary.set_index(["statistic", "duration", "lag"], append=True)
    return FitResult(model, summary, tuple(warnings))


def statistics_for(observed: Statistics | xr.Dataset, seasons: SeasonChoice | None) -> Statistics:
    """Give statistics for the wanted seasons, estimating them if these are records."""
    if not isinstance(observed, Statistics):
        return estimate_statistics(observed, seasons=seasons or "quarterly")
    if seasons and to_seasons(seasons) != observed.seasons:
        raise InputError(
            f"These statistics are for the seasons {listing(observed.seasons)}. Other seasons "
            "need the records: estimate the statistics again, with those seasons."
        )
    return observed


def check_settings(observed: Statistics, **settings: Any) -> tuple[FitSettings, Space]:
    """Refuse settings that do not suit the statistics, before any time is spent on them."""
    chosen = FitSettings(**settings).with_preset()
    for target in chosen.targets or ():
        target.check(observed)
    domain = Domain(observed.network.domain_radius(), observed.network.places)
    return chosen, Space(chosen, domain, yearly_variation(observed))


def _fit_season(
    observed: Statistics, name: str, settings: FitSettings, space: Space, tick: Callable[[], None]
) -> tuple[SeasonModel, pd.DataFrame]:
    by_error = settings.weighting == "standard_error"
    evidence = Evidence(observed, name, pooled=space.alike and by_error)
    resolution = evidence.resolution if settings.through_bucket else 0.0
    targets = settings.targets or default_targets(observed)

    def solve(aims: Sequence[Target], space: Space) -> tuple[Objective, Floats]:
        objective = Objective(evidence, aims, settings.weighting, resolution)
        if not objective.observations:
            raise InputError(f"None of the targets was observed in {name}. Choose others.")

        def residuals(vector: Floats) -> Floats:
            misfit = objective.residuals(space.season(vector))
            return np.concatenate([misfit, _PULL * by_error * space.oddness(vector)])

        return objective, search(residuals, space, evidence.mean_rate, settings.starts, tick)

    if settings.stages == 2:
        _, first = solve([aim for aim in targets if aim.statistic not in PAIR_STATISTICS], space)
        space = space.holding(_HELD_AFTER_FIRST_STAGE, first)
    objective, best = solve(targets, space)
    season = space.season(best, observed.seasons[name])
    summary = objective.summary(season)
    briefest_first = sorted(
        season.storm_types, key=lambda s: observed.network.places.values_of(s.cell_duration).mean()
    )
    season = season.model_copy(update={"storm_types": tuple(briefest_first)})
    if settings.adjust_gauges and not settings.governs("intensity_scale"):
        anomalies = Anomalies(observed, name, resolution)
        season = adjust_gauges(season, anomalies, settings.governs("cell_duration"))
    return SeasonModel(**season.to_document()), summary
