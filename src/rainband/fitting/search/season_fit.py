"""Fitting one season."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR
from rainband.fitting.cycles.annual import monthly_steps
from rainband.fitting.gauges.adjustments import Traits, fit_traits
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.recipes.tuning import Searching, Typical
from rainband.fitting.search.descent import descend
from rainband.fitting.search.minimum import Minimum
from rainband.fitting.search.misfit import Misfit
from rainband.fitting.search.space import Space
from rainband.fitting.search.starts import search
from rainband.fitting.terms.moments import Moments
from rainband.fitting.terms.sampling import centred_normals
from rainband.fitting.terms.targets import Target
from rainband.fitting.terms.term import Problem
from rainband.fitting.terms.typical import TypicalValues
from rainband.fitting.terms.whittle import Whittle
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import PAIR_STATISTICS, Statistics


class SeasonFit:
    """One season's space and terms. Parameters are passed as vectors of that space."""

    def __init__(self, observed: Statistics, name: str, problem: Problem) -> None:
        self.name, self._observed, self._problem = name, observed, problem
        self._settings = settings = problem.settings
        self.space = space = Space.of(settings, observed).widened(problem.widening)
        if TypicalValues in problem.terms:
            self.space = space = space.with_fewer_storms(_share_of_usual_storms(observed, name))
        terms = {kind(observed, name, problem, space): w for kind, w in problem.terms.items()}
        steps = monthly_steps(observed, name) if settings.follows_months(observed) else None
        self._misfit = Misfit(
            terms, space, partial(space.season, months=observed.seasons[name], cycles=steps)
        )
        self._moments = _moments_of(self._misfit) or self._aiming_at(problem.targets)
        # The stages ask about one best vector again and again.
        self._traits_at = lru_cache(maxsize=1)(self._traits)
        self._minimum_at = lru_cache(maxsize=1)(self._minimum)

    def with_problem(self, problem: Problem) -> "SeasonFit":
        """Give the fit of a problem that has the same space."""
        other = SeasonFit(self._observed, self.name, problem)
        other._traits_at = self._traits_at
        return other

    def alike(self, vector: Floats) -> SeasonModel:
        """Build the season before any gauge is adjusted."""
        return self._misfit.season(vector)

    def search(self, tick: Callable[[], None] = lambda: None) -> Floats:
        """Find the best parameters, from several starts."""
        misfit, problem, rate = self._misfit, self._problem, self._moments.observations.mean_rate
        if self._settings.stages == 2:
            alone = self._aiming_at(
                [t for t in problem.targets if t.statistic not in PAIR_STATISTICS]
            )
            of_sites = misfit.with_terms(lambda term: alone if term.is_of_records else term)
            first = search(of_sites, problem, rate, 0, tick)
            misfit = replace(misfit, space=self.space.holding(self.space.roles.first_stage, first))
        if not (self._adjustments_matter or self._settings.match_maxima):
            return search(misfit, problem, rate, 0, tick)
        rough = search(misfit.roughly(), problem, rate, Searching.rough_gain, tick)
        # Each round magnifies rounding errors, so processors start the last descent from one point.
        rough = misfit.space.rounded(rough, Searching.rough_grain)
        if self._settings.match_maxima:  # That stage makes the last descent.
            return rough
        return descend(replace(self.minimum(rough).misfit, space=misfit.space), rough)

    def refit(
        self, start: Floats, rng: np.random.Generator | None = None, roughly: bool = False
    ) -> Floats:
        """Descend from another fit's parameters. With an `rng`, it is for a bootstrap."""
        misfit = self.minimum(start).misfit
        if roughly:
            rough = descend(misfit.roughly(), start, gain=Searching.gain_of_a_rough_refit)
            return self.space.rounded(rough, Searching.rough_grain)
        if rng is None:
            return descend(misfit, start)
        return descend(
            misfit.for_a_bootstrap(start, rng), start, gain=Searching.gain_of_a_bootstrap
        )

    def minimum(self, vector: Floats) -> Minimum:
        """Give the misfit about a vector, allowing for what adjusting the gauges does there."""
        return self._minimum_at(tuple(vector))

    def summary(self, vector: Floats) -> pd.DataFrame:
        """Tabulate the targets."""
        moments = _moments_of(self.minimum(vector).misfit) or self._moments
        return moments.summary(self._misfit.season(vector))

    def misfits(self, vector: Floats) -> dict[str, float]:
        """Give each term's weighted sum of squares."""
        misfit = self.minimum(vector).misfit
        parts = zip(misfit.terms, misfit.by_term(vector), strict=True)
        return {term.name: float(f"{part @ part:.4g}") for term, part in parts}

    def aic(self, vector: Floats) -> float:
        """Give Akaike's criterion, or NaN if the fit has no likelihood."""
        for term in self._misfit.terms:
            if isinstance(term, Whittle):
                return 2 * (len(vector) - term.log_likelihood(self.space.season(vector)))
        return np.nan

    def order(self, vector: Floats) -> list[int]:
        """List the storm types with the briefest cells first, unless the user numbered them."""
        storm_types, places = self.space.season(vector).storm_types, self._observed.network.places
        if any(":" in key for key in (*self._settings.fixed, *self._settings.bounds)):
            return list(range(len(storm_types)))
        durations = [places.values_of(s.value_of(s.roles.duration)).mean() for s in storm_types]
        return [int(rank) for rank in np.argsort(durations, kind="stable")]

    def season(self, vector: Floats) -> SeasonModel:
        """Build and check the season, with each gauge's adjustments."""
        season, traits = self._ordered(vector, self.order(vector)), self._traits_at(tuple(vector))
        return SeasonModel(**(traits.applied(season) if traits else season).to_document())

    def replicates(self, vector: Floats, rng: np.random.Generator) -> list[SeasonModel]:
        """Give other seasons that the records would allow, for the network and for each gauge."""
        order, traits = self.order(vector), self._traits_at(tuple(vector))
        seasons = [self._ordered(own, order) for own in self.minimum(vector).refits(rng)]
        if traits is None:
            return seasons
        normals = centred_normals(rng, len(seasons), traits.logs.size).reshape(
            -1, *traits.logs.shape
        )
        return list(map(traits.applied, seasons, normals))

    def _ordered(self, vector: Floats, order: list[int]) -> SeasonModel:
        season = self._misfit.season(vector)
        return season.model_copy(
            update={"storm_types": tuple(season.storm_types[n] for n in order)}
        )

    def _traits(self, coordinates: tuple[float, ...]) -> Traits | None:
        if not (self.space.roles.depth_by_gauge and self._settings.adjust_gauges):
            return None
        vector = np.array(coordinates)
        return fit_traits(
            self._ordered(vector, self.order(vector)), self._anomalies, self._settings
        )

    def _minimum(self, coordinates: tuple[float, ...]) -> Minimum:
        vector, misfit = np.array(coordinates), self._misfit
        if self._adjustments_matter:
            seasons = misfit.season(vector), self.season(vector)
            adjustments = Adjustments(*seasons, self._anomalies.places, self._anomalies.pairs)
            misfit = misfit.with_terms(lambda term: term.allowing_for(adjustments))
        return Minimum(misfit, vector)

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

    def _aiming_at(self, targets: Sequence[Target]) -> Moments:
        problem = replace(self._problem, targets=tuple(targets))
        return Moments(self._observed, self.name, problem, self.space)


def _moments_of(misfit: Misfit) -> Moments | None:
    return next((term for term in misfit.terms if isinstance(term, Moments)), None)


def _share_of_usual_storms(observed: Statistics, season: str) -> float:
    """Judge from its dry days how much rarer a season's storms are than in a humid climate."""
    if "dry_probability" not in observed or DAY not in observed.durations:
        return 1.0
    dry = observed["dry_probability"].sel(season=season, duration=DAY / HOUR).mean().fillna(0)
    return float(np.clip(-np.log(max(float(dry), 1e-9)) / Typical.storms_a_day, 1e-3, 1))
