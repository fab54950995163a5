"""Whittle's likelihood, which compares the periodogram of a gauge's rain with a model's."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError
from rainband.core.seasons import month_of
from rainband.core.times import edges_around
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.sampling import centred_normals
from rainband.fitting.terms.term import Point, Problem, Term
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics

_SEGMENT_DAYS = 28


class Whittle(Term):
    """The likelihood of the first 28 days of each of a season's months.

    The periodogram is compared with its exact expectation, not with the spectrum. That allows
    for aggregation, aliasing, the segments' length and any gaps in them.
    """

    name, is_of_records = "Whittle's likelihood", True

    def __init__(self, observed: Statistics, season: str, problem: Problem, space: Space) -> None:
        super().__init__(observed, season, problem, space)
        segments = _segments(observed, season)
        count, size = segments.shape
        known = np.isfinite(segments)
        self._mean, self._recorded = float(segments[known].mean()), known.sum() / count
        anomalies = np.where(known, segments - self._mean, 0)
        self._periodogram = _power(anomalies, size) / self._recorded
        pairs = np.fft.irfft(_power(known.astype(float), 2 * size))[:size]
        self._taper = pairs / pairs[0] * np.where(np.arange(size), 2, 1)
        # A real series has half as much to say at frequency 0, and at the highest.
        ends = 2 * np.arange(len(self._periodogram)) % size == 0
        self._weights = count * self._recorded / size * np.where(ends, 0.5, 1)
        self._place = observed.network.places
        self._windows = Windows.of(observed.clock.step / HOUR, np.arange(size))

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        if settings.method != "whittle":
            return False
        if observed.records is None:
            raise InputError("A Whittle fit needs the records, but only their statistics are here.")
        if len(observed.network) > 1:
            raise InputError("A Whittle fit is for one gauge. Choose one, with --gauges.")
        return True

    def residuals(self, point: Point) -> Floats:
        """Give terms whose squares add up to minus twice the log-likelihood, and a constant."""
        seen, expected = self._compare(point.season)
        logs = np.log(seen / expected)
        return np.asarray(np.sign(logs) * np.sqrt(2 * self._weights * (np.expm1(logs) - logs)))

    def noise(self, point: Point, rng: np.random.Generator, count: int) -> Floats:
        """Add the error of the variance, which is far larger in rain than in a normal process."""
        table = self.observed.table.sel(season=self.season).isel(duration=0, site=0)
        error = np.nan_to_num(float(table["variance_error"] / table["variance"]))
        level = error * centred_normals(rng, count, 1) * np.sqrt(self._weights)
        return np.asarray(super().noise(point, rng, count) + level)

    def log_likelihood(self, season: SeasonModel) -> float:
        """Give the log-likelihood, less a constant that depends only on the amount of data."""
        seen, expected = self._compare(season)
        return -float(self._weights @ (np.log(expected) + seen / expected))

    def _compare(self, season: SeasonModel) -> tuple[Floats, Floats]:
        covariances = season.autocovariance(self._place, self._windows, QUICK)[0]
        expected = np.fft.rfft(covariances * self._taper).real
        mean = season.mean(self._place, self._windows, QUICK)[0, 0]
        seen = self._periodogram.copy()
        seen[0] += self._recorded * (self._mean - mean) ** 2
        return np.maximum(seen, 1e-300), np.maximum(expected, 1e-12 * covariances[0] + 1e-100)


def _segments(observed: Statistics, season: str) -> Floats:
    """Cut the season's months out of the records, and keep those that are mostly there."""
    series, step = observed.series, observed.clock.step
    assert series is not None
    depths, times = series.fine.depths[0], series.times
    first, last = times[[0, -1]].astype("datetime64[M]")
    months = edges_around(first, last)[:-1]
    starts = months[np.isin(month_of(months), observed.seasons[season])].astype(times.dtype)
    offsets = -((times[0] - starts) // np.timedelta64(step, "s"))
    index = offsets[:, None] + np.arange(_SEGMENT_DAYS * DAY // step)
    segments = np.where(
        (index >= 0) & (index < len(depths)), depths.take(index, mode="clip"), np.nan
    )
    segments = segments[np.isfinite(segments).mean(axis=1) >= 0.5].astype(float)
    if not np.nansum(segments) > 0:
        raise InputError(f"{season} has no month with rain and half its records. Fit by moments.")
    return np.asarray(segments)


def _power(segments: Floats, size: int) -> Floats:
    return np.asarray(np.mean(np.abs(np.fft.rfft(segments, size)) ** 2, axis=0))
