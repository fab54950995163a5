"""Depths in the wrong unit, such as tenths of a millimetre or inches."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.core.durations import DAY
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries
from rainband.records.quality.neighbours import daily_totals, lower_median
from rainband.records.quality.runs import days_around, viterbi_runs, widened

_TENFOLD = np.log(10)
_STATES = np.array([0, _TENFOLD, -_TENFOLD])
# Costs are in log ratios of a day's rain: to change state, and to move an end that is in doubt.
_PENALTY, _END_ALLOWANCE = 6.0, 1.5
# Hills can double the rain, but seldom treble it.
_LEAST_FACTOR, _SURE_FACTOR = 3.5, 5.0
_LEAST_OWN_FACTOR = 2.5
# A wetter place has more wet days too, and a wrong unit has not.
_MOST_WET_DAYS_FACTOR = 1.5
_WET_DAY_MM = 1
_LEAST_SURE_DAYS, _AMPLE_DAYS = 8, 20
_HEAVIEST_SHARE, _LIGHTEST_SHARE = 0.05, 0.02
_NEARLY_ALL, _CLEAR_MINORITY = 0.8, 0.4
_LONGEST_SEASON_YEARS = 0.75
# Beyond these, a wrong unit is likelier than the climate.
_DRIEST_MM_A_YEAR, _WETTEST_MM_A_YEAR = 100, 4000
_UNIT_ERRORS = {
    10: "tenths of a mm",
    0.1: "cm",
    1 / 25.4: "inches",
    25.4: "mm converted as if inches",
}


class _Period(NamedTuple):
    """Days that are too wet (a `sign` of 1) or too dry (-1), and the most they may extend to."""

    days: slice
    widest: slice
    sign: int


def find_wrong_units(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
    """Find periods in which wet days are several times wetter or drier than at the neighbours."""
    if not neighbours:
        return
    own, rows = daily_totals(series, neighbours)
    logs = np.log(ratio(np.where(own > 0, own, np.nan), around := lower_median(rows)))
    logs[~(around >= _WET_DAY_MM)] = np.nan
    periods = _odd_periods(logs)
    usual = _without_lasting(series, periods)
    for days, widest, sign in periods:
        telling = days.start + np.flatnonzero(~np.isnan(logs[days]))
        mine, theirs = own[telling], rows[:, telling]
        factors = ratio((~np.isnan(theirs) * mine).sum(axis=1), np.nansum(theirs, axis=1))
        # Most neighbours must agree, or the fault may be one of theirs.
        if lower_median(np.log(factors) * sign) > np.log(_LEAST_FACTOR):
            others = _other_days(series, days, usual & ~np.isnan(logs))
            factor = float(np.nanmedian(factors))
            # A few weeks may be a freak of the weather, unless the factor is a whole unit's.
            is_gross = np.log(factor) * sign >= np.log(_SURE_FACTOR)
            if len(telling) < (_LEAST_SURE_DAYS if is_gross else 2 * _AMPLE_DAYS):
                certainty = Certainty.DOUBTFUL
            elif others.any():
                has_leapt = _has_leapt(own, around, telling, others, sign)
                certainty = Certainty.of(has_leapt and _has_changed(series, days, usual, sign))
            else:
                certainty = _certainty_throughout(series, rows, logs, days, sign)
            reason = _reason(factor, "its neighbours' rain")
            yield Finding(*series.steps_of_days(widest), reason, certainty)


def find_change_of_units(series: GaugeSeries) -> Iterator[Finding]:
    """Find periods in which a gauge's depths are several times those of its other years, or less.

    A freak season changes the heavy falls, and a new size of bucket the lightest. Only a wrong
    unit changes both. This needs no neighbours, so it also sees a fault that they share.
    """
    own = series.daily
    if np.count_nonzero(own > 0) < 2 * _AMPLE_DAYS:
        return
    logs = _log_anomalies(own, series.months)
    periods = _odd_periods(logs)
    usual = _without_lasting(series, periods) & ~np.isnan(own)
    factors = [_own_factor(series, period, usual) for period in periods]
    changed = [pair for pair in zip(periods, factors, strict=True) if not np.isnan(pair[1])]
    rest = own.copy()
    for period, _ in changed:
        rest[period.days] = np.nan
    is_minority = np.count_nonzero(rest > 0) > (1 - _CLEAR_MINORITY) * np.count_nonzero(own > 0)
    for (_, widest, sign), factor in changed:
        is_sure = is_minority and _is_credible(np.nanmean(rest) * series.days_a_year, sign)
        certainty = Certainty.SURE if is_sure else Certainty.UNDECIDED
        reason = _reason(factor, "the rain of its other years")
        yield Finding(*series.steps_of_days(widest), reason, certainty)


def _own_factor(series: GaugeSeries, period: _Period, usual: Flags) -> float:
    """Give how many times the usual its depths are, or NaN unless those of all sizes agree."""
    own, (days, _, sign) = series.daily, period
    wet = own[days][own[days] > 0]
    others = _other_days(series, days, usual & (own > 0))
    if len(wet) < _AMPLE_DAYS or not others.any():
        return np.nan
    factor = wet.mean() / own[others].mean()
    total = np.nanmean(own[days]) / own[_other_days(series, days, usual)].mean()
    if min(np.log([factor, total]) * sign) < np.log(_SURE_FACTOR):
        return np.nan
    steps = slice(*series.steps_of_days(days))
    outside = np.repeat(usual, series.steps_in(DAY))[: len(series.depths)]
    outside[steps] = False
    # The ends are uncertain, and a few sound depths there would be the lightest.
    inside = series.depths[steps][series.depths[steps] > 0]
    ends = len(inside) // 5
    lightest = _lightest(inside[ends:-ends]) / _lightest(series.depths[outside])
    return float(factor) if np.log(lightest) * sign >= np.log(_SURE_FACTOR) else np.nan


def _odd_periods(logs: Floats) -> list[_Period]:
    """Give the periods in which daily ratios, given as logs, are nearer to tenfold than to 1."""
    days = np.flatnonzero(~np.isnan(logs))
    costs = np.abs(logs[days, None].clip(-_TENFOLD, _TENFOLD) - _STATES)
    found = list(viterbi_runs(costs, _PENALTY))
    for state in (1, 2):
        alike = [run for run in found if run[2] == state]
        # Chance breaks up a fault that lasts throughout, and the pieces must not judge each other.
        if sum(stop - start for start, stop, _ in alike) > _NEARLY_ALL * len(days):
            found = [(alike[0][0], alike[-1][1], state)]
    periods = []
    for start, stop, state in found:
        ends = widened(costs[:, state] - costs[:, 0], start, stop, _END_ALLOWANCE)
        likeliest, widest = (days_around(days, *run, len(logs)) for run in ((start, stop), ends))
        periods.append(_Period(likeliest, widest, int(np.sign(_STATES[state]))))
    return periods


def _without_lasting(series: GaugeSeries, periods: Sequence[_Period]) -> Flags:
    """Mark the days that show what is usual. Brief odd periods do, since they may be a season."""
    usual = np.ones(len(series.daily), dtype=bool)
    for days, *_ in periods:
        if days.stop - days.start > _LONGEST_SEASON_YEARS * series.days_a_year:
            usual[days] = False
    return usual


def _other_days(series: GaugeSeries, days: slice, usable: Flags) -> Flags:
    """Mark the days to compare some with: of the same season if there are enough, or else any."""
    others = usable.copy()
    others[days] = False
    for chosen in (others & series.same_season(days), others):
        if np.count_nonzero(chosen) >= _AMPLE_DAYS:
            return chosen
    return np.zeros_like(others)


def _has_leapt(own: Floats, around: Floats, days: Integers, others: Flags, sign: int) -> bool:
    """Tell whether the ratio to the neighbours is far from what it is on other days."""
    # One storm can sway the total, and a few drizzly days the median, but not both.
    typical = np.median(own[days] / around[days]) / np.median(own[others] / around[others])
    total = (own[days].sum() / around[days].sum()) / (own[others].sum() / around[others].sum())
    return bool(min(np.log([typical, total]) * sign) >= np.log(_SURE_FACTOR))


def _has_changed(series: GaugeSeries, days: slice, usual: Flags, sign: int) -> bool:
    """Tell whether it was this gauge's wet days that changed, and not its neighbours'."""
    own = series.daily
    wet, others = own[days][own[days] > 0], own[_other_days(series, days, usual & (own > 0))]
    factor = np.quantile(wet, 0.75) / np.quantile(others, 0.75)
    return bool(np.log(factor) * sign >= np.log(_LEAST_OWN_FACTOR))


def _certainty_throughout(
    series: GaugeSeries, rows: Floats, logs: Floats, days: slice, sign: int
) -> Certainty:
    """Judge a gauge that has no sound years, and may simply stand in a wetter or drier place."""
    own, heaviest, wet_days, means = series.daily[days], [], [], []
    for row in rows[:, days]:
        both = ~np.isnan(own + row)
        mine, theirs = own[both], row[both]
        if (wet := min(np.count_nonzero(mine), np.count_nonzero(theirs))) >= _AMPLE_DAYS:
            top = max(3, round(_HEAVIEST_SHARE * wet))
            heaviest.append(np.sort(mine)[-top:].sum() / np.sort(theirs)[-top:].sum())
            wet_days.append(np.count_nonzero(mine) / np.count_nonzero(theirs))
            means.append(theirs.mean())
    if (
        not heaviest
        or min(lower_median(np.log(heaviest) * sign), np.nanmedian(logs[days]) * sign)
        < np.log(_SURE_FACTOR)
        or np.median(np.log(wet_days)) * sign > np.log(_MOST_WET_DAYS_FACTOR)
    ):
        return Certainty.DOUBTFUL
    is_sure = len(means) > 1 and _is_credible(np.median(means) * series.days_a_year, sign)
    return Certainty.SURE if is_sure else Certainty.UNDECIDED


def _is_credible(mm_a_year: float | np.floating, sign: int) -> bool:
    """Tell whether the rain that a period exceeds (1) or falls short of (-1) could be right."""
    return bool(mm_a_year >= _DRIEST_MM_A_YEAR if sign > 0 else mm_a_year <= _WETTEST_MM_A_YEAR)


def _log_anomalies(own: Floats, months: Integers) -> Floats:
    """Give the log of each wet day's ratio to the usual one of its month, in a middling year."""
    wet = np.flatnonzero(own > 0)
    logs, years, month = np.log(own[wet]), months[wet] // 12, months[wet] % 12
    levels = _medians(logs, years)
    anomalies = np.full(len(own), np.nan)
    anomalies[wet] = logs - _medians(logs - levels, month) - lower_median(levels)
    return anomalies


def _medians(values: Floats, groups: Integers) -> Floats:
    """Give each value the median of its group."""
    counts = np.bincount(groups)
    middles = np.cumsum(counts) - counts + (counts - 1) // 2
    return np.asarray(values[np.lexsort((values, groups))][middles[groups]])


def _lightest(depths: Floats) -> float:
    return float(np.quantile(depths[depths > 0], _LIGHTEST_SHARE))


def _reason(factor: float, reference: str) -> str:
    causes = [unit for size, unit in _UNIT_ERRORS.items() if 2 / 3 < factor / size < 3 / 2]
    causes += ["a blocked funnel"] if factor < 1 else []
    guess = f": perhaps {' or '.join(causes)}" if causes else ""
    return f"{float(f'{factor:.2g}'):g} times {reference}{guess}"
