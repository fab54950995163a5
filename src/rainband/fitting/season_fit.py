"""Fitting one season."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError
from rainband.fitting.cycles.annual import monthly_steps
from rainband.fitting.gauges.adjustments import adjust_gauges
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.objectives.moments import Objective
from rainband.fitting.objectives.observations import SeasonObservations
from rainband.fitting.objectives.targets import Target, default_targets
from rainband.fitting.objectives.whittle import Whittle
from rainband.fitting.radar.choices import radar_targets
from rainband.fitting.radar.observations import RadarObservations
from rainband.fitting.search import descend_in, search
from rainband.fitting.settings import FitSettings
from rainband.fitting.space import Space
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import PAIR_STATISTICS, Statistics

_STEP = 1e-6
# Typical storm rates suit climates with at least so many spells of rain a day.
_USUAL_STORMS_A_DAY = 0.4


class SeasonFit:
    """One season's observations and objective. Parameters are passed as vectors of a `Space`."""

    def __init__(
        self, observed: Statistics, name: str, settings: FitSettings, space: Space
    ) -> None:
        if space.leans_on_typical:
            space = space.with_fewer_storms(_share_of_usual_storms(observed, name))
        self.name, self.space = name, space
        self._observed, self._settings = observed, settings
        self.by_error = space.leans_on_typical
        pooled = space.alike and self.by_error
        long_storms = space.typical_by_type and self.by_error and not observed.is_radar
        self._observed_season = (
            RadarObservations(observed, name)
            if pooled and observed.is_radar and len(observed.network) > 1
            else SeasonObservations(observed, name, pooled, long_storms)
        )
        self._resolution = self._observed_season.resolution if settings.through_bucket else 0.0
        third_order = space.season(space.low).has_third_moment
        self._targets = settings.targets or (
            radar_targets(observed, third_order)
            if observed.is_radar
            else default_targets(observed, third_order, long_storms)
        )
        moments = self._aiming_at(self._targets)
        self._moments = moments.as_sampled() if long_storms else moments
        self._whittle = Whittle(observed, name) if settings.method == "whittle" else None
        self._objective = self._whittle or self._moments
        steps = monthly_steps(observed, name) if settings.follows_months(observed) else None
        self._season = partial(space.season, months=observed.seasons[name], cycles=steps)
        self._adjusted = lru_cache(maxsize=1)(self._adjust)

    def search(self, tick: Callable[[], None]) -> Floats:
        """Find the best parameters, from several starts."""
        space, rate, starts = self.space, self._observed_season.mean_rate, self._settings.starts
        if self._settings.stages == 2:
            alone = [each for each in self._targets if each.statistic not in PAIR_STATISTICS]
            first = search(
                partial(self._residuals, self._aiming_at(alone)), space, rate, starts, tick
            )
            space = space.holding(space.roles.first_stage, first)
        best = search(partial(self._residuals, self._objective), space, rate, starts, tick)
        if (objective := self._allowing_for_gauges(best)) is self._objective:
            return best
        return descend_in(space, partial(self._residuals, objective), best)

    def refit(self, start: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Descend from another fit's parameters, with any `rng` drawing the values that pull.

        A parameter that the records leave open then varies as widely as its typical range.
        """
        shift = rng.standard_normal(len(start)) if rng else 0
        residuals = partial(self._residuals, self._allowing_for_gauges(start), shift=shift)
        return descend_in(self.space, residuals, start)

    def summary(self, vector: Floats) -> pd.DataFrame:
        """Tabulate the targets."""
        objective = self._allowing_for_gauges(vector)
        moments = objective if isinstance(objective, Objective) else self._moments
        return moments.summary(self._season(vector))

    def aic(self, vector: Floats) -> float:
        """Give Akaike's criterion, or NaN if the fit has no likelihood."""
        if self._whittle is None:
            return np.nan
        return 2 * (len(vector) - self._whittle.log_likelihood(self.space.season(vector)))

    def spreads(self, vector: Floats) -> Floats:
        """Give how far each coordinate can move, with the others, before the fit is worse by 1."""
        steps = np.where(vector + _STEP < self.space.upper, _STEP, -_STEP)
        here = self._residuals(self._objective, vector)
        moved = np.array([self._residuals(self._objective, vector + s) for s in np.diag(steps)])
        slopes = (moved - here) / steps[:, None]
        covariance = np.linalg.inv(slopes @ slopes.T + 1e-9 * np.eye(len(vector)))
        return np.asarray(np.sqrt(np.abs(covariance.diagonal())))

    def order(self, vector: Floats) -> list[int]:
        """List the storm types with the briefest cells first, unless the user numbered them."""
        storm_types, places = self.space.season(vector).storm_types, self._observed.network.places
        if any(":" in key for key in (*self._settings.fixed, *self._settings.bounds)):
            return list(range(len(storm_types)))
        durations = [places.values_of(s.value_of(s.roles.duration)).mean() for s in storm_types]
        return [int(rank) for rank in np.argsort(durations, kind="stable")]

    def season(self, vector: Floats) -> SeasonModel:
        """Build and check the season, with each gauge's adjustments."""
        return self._adjusted(tuple(vector))

    def _adjust(self, coordinates: tuple[float, ...]) -> SeasonModel:
        vector = np.array(coordinates)
        season = self._season(vector)
        ordered = tuple(season.storm_types[rank] for rank in self.order(vector))
        season = season.model_copy(update={"storm_types": ordered})
        if self.space.roles.depth_by_gauge:
            season = adjust_gauges(season, self._anomalies, self._settings)
        return SeasonModel(**season.to_document())

    @cached_property
    def _anomalies(self) -> Anomalies:
        # Pairs whose cells differ in duration are too slow to work out.
        with_pairs = not self.space.roles.duration_by_gauge
        return Anomalies(self._observed, self.name, self._resolution, with_pairs)

    def _allowing_for_gauges(self, vector: Floats) -> Objective | Whittle:
        """Give the objective, allowing for what adjusting the gauges does to the network."""
        adjusts = self._settings.adjust_gauges and self.space.roles.local_by_gauge
        if not (adjusts and self.space.alike and self._anomalies.has_pairs):
            return self._objective
        seasons = self._season(vector), self.season(vector)
        places, pairs = self._anomalies.places, self._anomalies.pairs
        return self._moments.allowing_for(Adjustments(*seasons, places, pairs))

    def _aiming_at(self, targets: Sequence[Target]) -> Objective:
        objective = Objective(
            self._observed_season, targets, self._settings.weighting, self._resolution
        )
        if not objective.observations:
            raise InputError(f"None of the targets was observed in {self.name}. Choose others.")
        return objective

    def _residuals(
        self, objective: Objective | Whittle, vector: Floats, shift: Floats | float = 0
    ) -> Floats:
        misfit = objective.residuals(self._season(vector))
        # A pull towards typical values settles what the records leave open.
        return np.concatenate([misfit, self.by_error * self.space.prior_residuals(vector, shift)])


def _share_of_usual_storms(observed: Statistics, season: str) -> float:
    """Judge from its dry days how much rarer a season's storms are than in a humid climate."""
    if "dry_probability" not in observed or DAY not in observed.durations:
        return 1.0
    dry = observed["dry_probability"].sel(season=season, duration=DAY / HOUR).mean().fillna(0)
    return float(np.clip(-np.log(max(float(dry), 1e-9)) / _USUAL_STORMS_A_DAY, 1e-3, 1))
