"""Wet and dry months and years."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import MONTH_HOURS
from rainband.models.catalogues.periods import Periods
from rainband.models.parts.component import cached
from rainband.models.parts.parameter import Parameter
from rainband.models.parts.rate_factor import RateFactor
from rainband.models.parts.storm_type import Windows

_NARROW, _WIDE = (np.polynomial.hermite_e.hermegauss(nodes) for nodes in (6, 12))
_WIDE_SPREAD = 0.35


class SlowFactor(RateFactor):
    """A random factor on every storm rate, which makes some months and years wetter than others.

    It is M Y, where M is drawn for each month and Y for each year. They are independent and
    lognormal, with means of 1 and standard deviations m = `monthly_variation` and
    y = `yearly_variation`. So the mean rain is unchanged, and

        var(M Y) = (1 + m^2)(1 + y^2) - 1

    The statistics treat it as constant over one storm's life, which is short beside a month.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.SlowFactor(monthly_variation=0.3, yearly_variation=0.1).mean()
    1.0
    """

    family = "slow factor"
    kind = "lognormal"
    stream = 0

    monthly_variation: Annotated[
        float,
        Parameter(
            "",
            "s.d. of the months' factor on the storm rates",
            possible=(0, 3),
            zero=True,
            typical=(0.05, 0.3),
            search=(0, 1.5),
            scale="linear",
        ),
    ]
    yearly_variation: Annotated[
        float,
        Parameter("", "s.d. of the years' factor on the storm rates", possible=(0, 3), zero=True),
    ] = 0.0

    def draw(self, rng: np.random.Generator, periods: Periods) -> Periods:
        month, years = periods.spans.month, len(periods.spans.month_edges) // 12
        yearly = rng.standard_normal(years).repeat(12)
        monthly = rng.standard_normal(12 * years)
        return replace(periods, factor=periods.factor * self.values(monthly[month], yearly[month]))

    def values(self, monthly: Floats, yearly: Floats) -> Floats:
        """Turn standard normal draws for the months, and for their years, into factors."""
        month, year = (_lognormal(v**2) for v in (self.monthly_variation, self.yearly_variation))
        return np.asarray(np.exp(month * monthly + year * yearly - (month**2 + year**2) / 2))

    def covariance(self, windows: Windows, delay: float = 0) -> Floats:
        # It changes too slowly for the delay to matter.
        return self._covariance(windows)

    @cached
    def _covariance(self, windows: Windows) -> Floats:
        """Give the covariance of the factor's averages over two intervals.

        Intervals lie anywhere in the calendar, except that those of a month are calendar months.
        """
        yearly = self.yearly_variation**2
        monthly = (1 + yearly) * self.monthly_variation**2
        is_month = windows.hours == MONTH_HOURS
        same_month = np.where(is_month, windows.lags == 0, _share_together(windows, MONTH_HOURS))
        by_months = np.maximum(1 - np.abs(windows.lags) / 12, 0)
        same_year = np.where(is_month, by_months, _share_together(windows, 12 * MONTH_HOURS))
        return np.asarray(monthly * same_month + yearly * same_year)


def lognormal_rule(variance: Floats) -> tuple[Floats, Floats]:
    """Give values of a lognormal factor with mean 1 on a new last axis, and their weights."""
    spread = _lognormal(variance)[..., None]
    nodes, weights = _NARROW if spread.max(initial=0) < _WIDE_SPREAD else _WIDE
    return np.exp(spread * nodes - spread**2 / 2), weights / weights.sum()


def _lognormal(variance: float | Floats) -> Floats:
    return np.asarray(np.sqrt(np.log1p(variance)))


@cached
def _share_together(windows: Windows, period: float) -> Floats:
    """Give the chance that a moment from each of two intervals falls in the same period."""
    gaps = (windows.lags + np.array([[-1], [0], [1]])) * windows.hours
    # Twice integrating max(1 - |gap|/period, 0) inwards from afar keeps long lags exact.
    tails = np.maximum(period - np.abs(gaps), 0) ** 3 / (6 * period)
    overlap = period * np.maximum(1 - np.abs(windows.lags), 0) * windows.hours
    return np.asarray((np.array([1, -2, 1]) @ tails + overlap) / windows.hours**2)
