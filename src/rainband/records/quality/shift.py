"""A step change in a gauge's catch, as when it is moved, sheltered, leaking or miscalibrated."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries
from rainband.records.quality.neighbours import daily_totals
from rainband.records.quality.runs import days_around, runs

_LEAST_FACTOR, _SURE_FACTOR = 1.25, 1.4
# Some wet years that come to an end may be the weather's doing, and hold a gauge's largest storms.
_SURE_PASSING_GAIN = 2.0
_LEAST_STANDARD_ERRORS, _SURE_STANDARD_ERRORS = 5.0, 6.0
_LEAST_MONTHS, _LEAST_SHARED_MONTHS = 12, 9
# A month tells something if two gauges share this much of it, and have this mean rain.
_LEAST_SHARE_OF_MONTH, _LEAST_MONTH_MM = 0.5, 10
_WILDEST_MONTH_FACTOR = 4
# A neighbour sees a shift if it shows the first share of it, and the second share of them must.
_LEAST_SHARE_SEEN, _LEAST_SHARE_SEEING = 0.6, 0.75
# A gauge this far above all its neighbours may well be the wettest.
_HILL_METRES = 50
_MOST_SHIFTS = 3


def find_shifts(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
    """Find years in which a gauge's ratio to its neighbours is not what it is in the others.

    This is Alexandersson's (1986) test on the logs of monthly ratios, for a change that lasts to
    the end of the record or is later undone.
    """
    if not neighbours:
        return
    logs, months = _monthly_log_ratios(series, neighbours), series.months
    for _ in range(_MOST_SHIFTS):
        known = np.flatnonzero(~np.isnan(logs).all(axis=0))
        if len(known) < 2 * _LEAST_MONTHS:
            return
        rows = logs[:, known]
        later, standard_errors = _greatest_change(rows, known % 12)
        if standard_errors < _LEAST_STANDARD_ERRORS:
            return
        before, after = _means(rows[:, ~later]), _means(rows[:, later])
        witnesses = np.flatnonzero(~np.isnan(after - before))
        if not witnesses.size:
            return
        before, after = before[witnesses], after[witnesses]
        change = float(np.median(after - before))
        seen = np.count_nonzero(
            (after - before) * np.sign(change) > _LEAST_SHARE_SEEN * abs(change)
        )
        # If some neighbours do not see it, it may be the others that changed.
        if abs(change) < np.log(_LEAST_FACTOR) or seen < _LEAST_SHARE_SEEING * len(witnesses):
            return
        heights = np.array([neighbours[int(one)].elevation for one in witnesses])
        is_later, is_clear = _faulty_side(before, after, series.elevation - heights.max())
        is_passing_gain = is_later and change > 0 and not later[-1]
        is_sure = (
            is_clear
            and seen > 1
            and abs(change) >= np.log(_SURE_PASSING_GAIN if is_passing_gain else _SURE_FACTOR)
            and standard_errors >= _SURE_STANDARD_ERRORS
        )
        faulty, factor = (later, np.exp(change)) if is_later else (~later, np.exp(-change))
        reason = (
            f"it catches {abs(factor - 1):.0%} {'more' if factor > 1 else 'less'} than in its "
            "other years, beside its neighbours"
        )
        for start, stop in zip(*runs(faulty), strict=True):
            if faulty[start]:
                span = days_around(known, start, stop, logs.shape[1])
                days = slice(*np.searchsorted(months, [span.start, span.stop]))
                yield Finding(*series.steps_of_days(days), reason, Certainty.of(is_sure))
        if not is_sure:
            return
        logs[:, known[faulty]] = np.nan


def _monthly_log_ratios(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Floats:
    """Give the log of the gauge's rain over each neighbour's, on the days that both recorded."""
    own, rows = daily_totals(series, neighbours)
    both, (firsts, _) = ~np.isnan(own + rows), runs(series.months)
    mine, theirs, days = (
        np.add.reduceat(np.where(both, values, 0.0), firsts, axis=1) for values in (own, rows, 1)
    )
    telling = (
        (days >= _LEAST_SHARE_OF_MONTH * series.days_a_year / 12)
        & (mine + theirs >= 2 * _LEAST_MONTH_MM)
        & (mine * theirs > 0)
    )
    logs = np.log(np.divide(mine, theirs, out=np.full(mine.shape, np.nan), where=telling))
    usual, wildest = np.nan_to_num(_means(logs))[:, None], np.log(_WILDEST_MONTH_FACTOR)
    return np.asarray(logs.clip(usual - wildest, usual + wildest))


def _means(rows: Floats) -> Floats:
    """Give the mean of each row that has enough months."""
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    means = np.nansum(rows, axis=1) / np.maximum(counts, 1)
    return np.where(counts >= _LEAST_SHARED_MONTHS, means, np.nan)


def _greatest_change(rows: Floats, month: Integers) -> tuple[Flags, float]:
    """Mark the run of months that differs most from the rest, and say by how many standard errors.

    The run never includes the start of the record.
    """
    # Each neighbour has its own level, so that one which comes or goes makes no step.
    centred = np.sort(rows - np.nan_to_num(_means(rows))[:, None], axis=0)
    counts, length = np.count_nonzero(~np.isnan(rows), axis=0), rows.shape[1]
    columns = np.arange(length)
    values = (centred[(counts - 1) // 2, columns] + centred[counts // 2, columns]) / 2
    values -= (np.bincount(month, values) / np.maximum(np.bincount(month), 1))[month]
    sums = np.r_[0, np.cumsum(values)]
    starts = np.arange(_LEAST_MONTHS, length - _LEAST_MONTHS + 1)
    stops = np.r_[starts, length]
    sizes = (stops - starts[:, None]).clip(1)
    scores = np.abs(sums[stops] - sums[starts, None]) / np.sqrt(sizes * (1 - sizes / length))
    scores[sizes < _LEAST_MONTHS] = 0
    first, last = np.unravel_index(scores.argmax(), scores.shape)
    later = (columns >= starts[first]) & (columns < stops[last])
    residuals = values - np.where(later, values[later].mean(), values[~later].mean())
    if not (squares := residuals @ residuals):
        return later, 0.0
    # The seasonal means and the two levels were fitted, and one month is like the next.
    persistence = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.9)
    variance = squares / (length - len(set(month)) - 1) * (1 + persistence) / (1 - persistence)
    return later, float(scores[first, last] / np.sqrt(variance))


def _faulty_side(before: Floats, after: Floats, metres_above: float) -> tuple[bool, bool]:
    """Tell whether the later months are the faulty ones, and whether that is clear.

    The sound side is the one that is more like the neighbours, whose log ratios are given.
    """
    early, late = float(np.median(before)), float(np.median(after))
    change = abs(late - early)
    if early > late and abs(early) > abs(late):
        # It once caught too much, or else it stands in a wet place and now catches too little.
        # The second is commoner, and only level ground and even rain rule it out.
        is_flat = metres_above < _HILL_METRES and np.ptp(after) < change / 2
        return not is_flat, bool(is_flat and abs(late) < change / 4)
    is_later = abs(late) > abs(early)
    margin = abs(abs(late) - abs(early))
    # A gauge that falls below its neighbours needs no margin, since gauges seldom gain rain.
    return is_later, margin > change / 2 or (is_later and late < early)
