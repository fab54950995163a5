"""Fitting one season."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR
from rainband.fitting.cycles.annual import monthly_steps
from rainband.fitting.gauges.adjustments import adjust_gauges
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.recipes.tuning import Typical
from rainband.fitting.search.descent import descend_in, search
from rainband.fitting.search.space import Space
from rainband.fitting.terms.moments import Moments
from rainband.fitting.terms.targets import Target
from rainband.fitting.terms.term import Point, Problem, Term
from rainband.fitting.terms.typical import TypicalValues
from rainband.fitting.terms.whittle import Whittle
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import PAIR_STATISTICS, Statistics

_STEP = 1e-6


class SeasonFit:
    """One season's space and terms. Parameters are passed as vectors of that space."""

    def __init__(self, observed: Statistics, name: str, problem: Problem) -> None:
        self.name, self._observed, self._problem = name, observed, problem
        self._settings, self.leans_on_typical = problem.settings, TypicalValues in problem.terms
        self.space = Space.of(problem.settings, observed).widened(problem.widening)
        if self.leans_on_typical:
            self.space = self.space.with_fewer_storms(_share_of_usual_storms(observed, name))
        self._terms = [kind(observed, name, problem, self.space) for kind in problem.terms]
        own = (term for term in self._terms if isinstance(term, Moments))
        self._moments = next(own, None) or self._aiming_at(problem.targets)
        steps = monthly_steps(observed, name) if self._settings.follows_months(observed) else None
        self._season = partial(self.space.season, months=observed.seasons[name], cycles=steps)
        self._adjusted = lru_cache(maxsize=1)(self._adjust)

    def search(self, tick: Callable[[], None]) -> Floats:
        """Find the best parameters, from several starts."""
        space, leans = self.space, self.leans_on_typical
        from_starts = partial(
            search,
            mean_rate=self._moments.observations.mean_rate,
            starts=self._settings.starts,
            leans=leans,
            at_typical=leans and self._problem.starts_at_typical,
            tick=tick,
        )
        if self._settings.stages == 2:
            alone = [t for t in self._problem.targets if t.statistic not in PAIR_STATISTICS]
            terms = [self._aiming_at(alone), *self._terms[1:]]
            first = from_starts(partial(self._residuals, terms), space)
            space = space.holding(space.roles.first_stage, first)
        best = from_starts(partial(self._residuals, self._terms), space)
        if not self._adjustments_matter:
            return best
        return descend_in(space, partial(self._residuals, self._final_terms(best)), best, leans)

    def refit(self, start: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Descend from another fit's parameters. With an `rng`, it is for a bootstrap."""
        terms = [term.resampled(rng) if rng else term for term in self._final_terms(start)]
        return descend_in(self.space, partial(self._residuals, terms), start, self.leans_on_typical)

    def summary(self, vector: Floats) -> pd.DataFrame:
        """Tabulate the targets."""
        own = (term for term in self._final_terms(vector) if isinstance(term, Moments))
        return next(own, self._moments).summary(self._season(vector))

    def misfits(self, vector: Floats) -> dict[str, float]:
        """Give each term's weighted sum of squares."""
        point, weights = self._point(vector), self._problem.terms.values()
        return {
            term.name: weight * float(np.sum(term.residuals(point) ** 2))
            for term, weight in zip(self._final_terms(vector), weights, strict=True)
        }

    def aic(self, vector: Floats) -> float:
        """Give Akaike's criterion, or NaN if the fit has no likelihood."""
        for term in self._terms:
            if isinstance(term, Whittle):
                return 2 * (len(vector) - term.log_likelihood(self.space.season(vector)))
        return np.nan

    def spreads(self, vector: Floats) -> Floats:
        """Give how far each coordinate can move, with the others, before the fit is worse by 1."""
        steps = np.where(vector + _STEP < self.space.upper, _STEP, -_STEP)
        here = self._residuals(self._terms, vector)
        moved = np.array([self._residuals(self._terms, vector + s) for s in np.diag(steps)])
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
        return Anomalies(self._observed, self.name, self._moments.resolution, with_pairs)

    @property
    def _adjustments_matter(self) -> bool:
        """Whether adjusting the gauges changes the network's statistics enough to allow for."""
        adjusts = self._settings.adjust_gauges and self.space.roles.local_by_gauge
        return bool(adjusts and self.space.alike and self._anomalies.has_pairs)

    def _final_terms(self, vector: Floats) -> list[Term]:
        if not self._adjustments_matter:
            return self._terms
        seasons = self._season(vector), self.season(vector)
        adjustments = Adjustments(*seasons, self._anomalies.places, self._anomalies.pairs)
        return [term.allowing_for(adjustments) for term in self._terms]

    def _aiming_at(self, targets: Sequence[Target]) -> Moments:
        problem = replace(self._problem, targets=tuple(targets))
        return Moments(self._observed, self.name, problem, self.space)

    def _point(self, vector: Floats) -> Point:
        return Point(vector, self._season(vector))

    def _residuals(self, terms: Sequence[Term], vector: Floats) -> Floats:
        point, weights = self._point(vector), self._problem.terms.values()
        parts = [np.sqrt(w) * t.residuals(point) for t, w in zip(terms, weights, strict=True)]
        return np.concatenate(parts + [0 * vector] * (not self.leans_on_typical))


def _share_of_usual_storms(observed: Statistics, season: str) -> float:
    """Judge from its dry days how much rarer a season's storms are than in a humid climate."""
    if "dry_probability" not in observed or DAY not in observed.durations:
        return 1.0
    dry = observed["dry_probability"].sel(season=season, duration=DAY / HOUR).mean().fillna(0)
    return float(np.clip(-np.log(max(float(dry), 1e-9)) / Typical.storms_a_day, 1e-3, 1))
