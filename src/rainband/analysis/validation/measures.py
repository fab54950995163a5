"""The numbers that a validation compares, taken in one way from records and from simulations."""

import calendar
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, SupportsFloat

import numpy as np

from rainband.analysis.validation.spells import find_spells
from rainband.analysis.validation.tails import coincidence, heavy_depth, rarity
from rainband.core.arrays import Flags, Floats
from rainband.core.durations import DAY, HOUR
from rainband.core.seasons import month_of
from rainband.statistics.cycles import pooled_cycle
from rainband.statistics.extremes import areal_mean, nested_groups, return_levels
from rainband.statistics.gev import FEWEST_YEARS, pooled_shapes
from rainband.statistics.long_term import maxima_by_year
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series
from rainband.statistics.variability import annual_spread, monthly_variance

WHOLE_YEAR = "all year"
LONGEST_MAXIMUM_HOURS = 72

_DISTANCE_CLASSES = 6
_PART_OF_A_DAY = 6
_DRY_DAY_MM = 0.999
_SPELL_HOURS = {"wet": (1, 2, 3, 6, 12, 24, 48, 96), "dry": (1, 3, 12, 24, 72, 120, 240, 480)}


class MeasureId(NamedTuple):
    """Names a number. `at` is a gauge, km, km², hours, a month or a return period."""

    measure: str
    season: str = WHOLE_YEAR
    hours: float = 0.0
    at: float | str = 0.0


Estimates = Iterator[tuple[MeasureId, SupportsFloat]]


def whole_years(observed: Statistics) -> int:
    """Count a typical gauge's annual maxima, at a duration that coarse gauges have too."""
    maxima = observed.table.get("annual_maximum")
    return 0 if maxima is None else int(maxima.count("year").median("site").max())


class Estimator:
    """Estimates the measures that suit one observed table, as means over gauges or pairs.

    Every table must be `padded`. A measure of a statistic that was not observed is NaN.
    """

    def __init__(self, observed: Statistics, pairs: Flags, return_periods: Sequence[float]) -> None:
        self._observed, self._periods, places = observed, return_periods, observed.network.places
        self._hours: list[float] = observed["duration"].values.tolist()
        self._main = [seconds / HOUR for seconds in observed.main_durations]
        self._maxima_hours = [hours for hours in self._hours if hours <= LONGEST_MAXIMUM_HOURS]
        self._has_maxima = "annual_maximum" in observed and bool(self._maxima_hours)
        self._groups = nested_groups(places)
        first, second = np.nonzero(np.triu(pairs, k=1))
        distance = places.pairs(first, second).distance
        count = np.clip(len(distance), 1, _DISTANCE_CLASSES)
        self._classes = {
            round(float(distance[part].mean()), 1): (first[part], second[part])
            for part in np.array_split(np.argsort(distance), count)
            if part.size
        }

    def measure(self, table: Statistics, series: Series | None = None) -> dict[MeasureId, float]:
        """Measure whatever a table holds, and with its `series` also spells and areal rain."""
        parts = [self._of_gauges(table), self._of_pairs(table), self._of_years(table)]
        if "cycle_rate" in table:
            parts.append(self._of_cycles(table))
        if series is not None:
            parts += [self._of_spells(series.fine), self._of_areas(table, series)]
            parts.append(self._of_tails(series))
        # Gauges with no data are expected, and give NaN.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return {key: float(value) for part in parts for key, value in part}

    def _known(self, table: Statistics, name: str, **where: Any) -> Floats:
        """Give a statistic at just the gauges or pairs that observed it."""
        where = {"lag": 1} if name == "autocorrelation" else where
        values, seen = (part[name].sel(where).values for part in (table, self._observed))
        return np.where(np.isnan(seen), np.nan, values)

    def _by_season(
        self, measure: str, values: Floats, hours: Iterable[float], at: float = 0
    ) -> Estimates:
        for season, row in zip(self._observed.seasons, values, strict=True):
            for over, value in zip(hours, row, strict=True):
                yield MeasureId(measure, season, over, at), value

    def _of_gauges(self, table: Statistics) -> Estimates:
        daily = self._known(table, "mean")[:, :1] * 24 / self._hours[0]
        yield from self._by_season("mean", np.nanmean(daily, axis=-1), [0.0])
        if len(table.network) > 1:
            relative = daily[:, 0] / np.nanmean(daily[:, 0], axis=-1, keepdims=True)
            for gauge, value in zip(table.network.ids, np.nanmean(relative, axis=0), strict=True):
                yield MeasureId("wetness", at=gauge), value
        for measure, name in (
            ("standard_deviation", "variance"),
            ("skewness", "skewness"),
            ("wet_fraction", "dry_probability"),
            ("autocorrelation", "autocorrelation"),
        ):
            values = self._known(table, name)
            values = {"variance": values**0.5, "dry_probability": 1 - values}.get(name, values)
            yield from self._by_season(measure, np.nanmean(values, axis=-1), self._hours)

    def _of_pairs(self, table: Statistics) -> Estimates:
        if not self._classes:
            return
        for measure, name, lag, hours in (
            ("cross_correlation", "cross_correlation", 0, self._main),
            ("lagged_correlation", "cross_correlation", 1, self._main[:1]),
            ("both_dry", "joint_dry_probability", None, self._main[-1:]),
        ):
            where = {"duration": hours} | ({} if lag is None else {"lag": lag})
            values = self._known(table, name, **where)
            for km, (first, second) in self._classes.items():
                both_ways = values[..., first, second] + values[..., second, first]
                yield from self._by_season(measure, np.nanmean(both_ways, -1) / 2, hours, km)
            if lag:
                yield from self._of_movement(values, hours)

    def _of_movement(self, lagged: Floats, hours: list[float]) -> Estimates:
        """Measure how much better rain is foretold by a gauge to the west, and to the south."""
        first, second = np.hstack([np.array(ends) for ends in self._classes.values()])
        pairs = self._observed.network.places.pairs(first, second)
        lead = lagged[..., first, second] - lagged[..., second, first]
        gaps = pairs.second.x - pairs.first.x, pairs.second.y - pairs.first.y
        for measure, gap in zip(("eastward_lead", "northward_lead"), gaps, strict=True):
            yield from self._by_season(measure, np.nanmean(lead * gap / pairs.distance, -1), hours)

    def _of_years(self, table: Statistics) -> Estimates:
        if "monthly_rate" in table:
            spreads = [[np.nanmean(monthly_variance(table, s)[0] ** 0.5)] for s in table.seasons]
            yield from self._by_season("monthly_spread", np.array(spreads), [0.0])
            yield MeasureId("annual_spread"), np.nanmean(annual_spread(table))
        if not self._has_maxima or "annual_maximum" not in table:
            return
        maxima = table["annual_maximum"].sel(duration=self._maxima_hours).values
        levels = return_levels(maxima, self._periods, self._shapes[:, None])
        yield from self._levels("return_level", np.nanmean(levels, -1))
        # Gauges and simulated records are all read at the chances of a typical observed gauge.
        years = whole_years(self._observed)
        if years >= FEWEST_YEARS:
            chances = np.arange(1, years + 1) / (years + 1)
            ranked = np.nanmean(np.nanquantile(maxima, chances, axis=0, method="weibull"), axis=-1)
            yield from self._levels("ranked_maximum", ranked, 1 / (1 - chances))

    def _of_cycles(self, table: Statistics) -> Estimates:
        by_month = pooled_cycle(table.table, "cycle_rate", "calendar_month")
        for month, value in zip(calendar.month_name[1:], by_month, strict=True):
            yield MeasureId("annual_cycle", at=month), value
        parts = table["hour"].values // _PART_OF_A_DAY
        if len(np.unique(parts)) < DAY // HOUR // _PART_OF_A_DAY:
            return
        cycles = table.table[["cycle_rate", "cycle_hours"]]
        for season, months in table.seasons.items():
            own = pooled_cycle(cycles.sel(calendar_month=list(months)), "cycle_rate", "hour")
            for part in np.unique(parts):
                hour = float(part * _PART_OF_A_DAY)
                yield MeasureId("daily_cycle", season, at=hour), own[parts == part].mean()

    def _of_tails(self, series: Series) -> Estimates:
        day_start = self._observed.clock.day_start
        for hours in self._main if self._classes else ():
            totals = next(series.totals_by_rain_day(round(hours * HOUR), day_start)).depths
            together = coincidence(totals, rarity(hours))
            for km, (first, second) in self._classes.items():
                both_ways = [together[first, second], together[second, first]]
                yield MeasureId("coincidence", hours=hours, at=km), np.nanmean(both_ways)
            for area, gauges in self._groups.items():
                depth = heavy_depth(areal_mean(totals[gauges]), rarity(hours))
                yield MeasureId("areal_tail", hours=hours, at=area), depth

    def _levels(self, measure: str, depths: Floats, periods: Floats | None = None) -> Estimates:
        for period, row in zip(self._periods if periods is None else periods, depths, strict=True):
            for hours, depth in zip(self._maxima_hours, row, strict=True):
                yield MeasureId(measure, hours=hours, at=round(float(period), 3)), depth

    @cached_property
    def _shapes(self) -> Floats:
        """Those of the records' pooled maxima, with which simulated ones are smoothed too."""
        maxima = self._observed["annual_maximum"].sel(duration=self._maxima_hours)
        return pooled_shapes(maxima.values, self._maxima_hours)

    def _of_areas(self, table: Statistics, series: Series) -> Estimates:
        if not self._has_maxima:
            return
        at_points = table["annual_maximum"].sel(duration=self._maxima_hours).values
        durations = np.array([round(hours * HOUR) for hours in self._maxima_hours])
        # Gauges with longer steps join in for the durations that all of them can measure.
        by_all = ~np.mod.outer(durations, [step for step, _ in series.coarse.values()]).any(axis=1)
        kinds = [(by_all, series.depths), (~by_all, series.fine.depths)]
        for area, gauges in self._groups.items():
            maxima = np.full(at_points.shape[:2], np.nan)
            for chosen, depths in (kind for kind in kinds if kind[0].any()):
                mean = Series(areal_mean(depths[gauges])[None], series.start, series.seconds)
                maxima[:, chosen] = maxima_by_year(mean, durations[chosen].tolist())[1][..., 0]
            points = np.nanmean(at_points[..., gauges], axis=-1)
            both = np.isfinite(maxima + points)
            factors = maxima.sum(axis=0, where=both) / points.sum(axis=0, where=both)
            for hours, factor, years in zip(
                self._maxima_hours, factors, both.sum(axis=0), strict=True
            ):
                if years >= FEWEST_YEARS:
                    yield MeasureId("areal_reduction", hours=hours, at=area), factor
            if len(gauges) == len(series.depths):
                yield from self._levels(
                    "areal_level", return_levels(maxima, self._periods, self._shapes)
                )

    def _of_spells(self, series: Series) -> Estimates:
        hours, day_start = self._main[0], self._observed.clock.day_start
        totals = series.totals(round(hours * HOUR), day_start)
        _, first, steps, wet = find_spells(totals.depths, 0.0)
        months = month_of(totals.start + first * np.timedelta64(totals.seconds, "s"))
        for kind, chosen in (("wet", wet == 1), ("dry", wet == 0)):
            lengths = steps[chosen] * hours
            for season, own in self._observed.seasons.items():
                mean = np.mean(lengths[np.isin(months[chosen], own)])
                yield MeasureId(f"{kind}_spell", season, hours), mean
            for limit in (limit for limit in _SPELL_HOURS[kind] if limit >= hours):
                yield MeasureId(f"{kind}_survival", hours=hours, at=limit), np.mean(lengths > limit)
        *_, days, wet = find_spells(series.totals(DAY, day_start).depths, _DRY_DAY_MM)
        if (wet == 0).any():
            yield MeasureId("long_dry_spell"), np.average(days[wet == 0], weights=days[wet == 0])
