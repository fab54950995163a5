"""Hourly rain from an airport's reports, each of which gives the rain since the last routine one.

A routine report comes at one minute of each hour, and empties the count. Any others are special.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, Times
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.depths import to_raw_series
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.records.units import Units

_FEWEST_TO_TELL = 10
_ZONE_STEP, _STRAY_SHARE = 15 * MINUTE, 0.02


def routine_rows(times: Times, values: Floats, leeway: int = 0) -> Flags:
    """Mark each hour's routine report, which may be `leeway` minutes early or late."""
    seconds = times.astype(np.int64)
    if not np.ptp(seconds % HOUR // MINUTE):
        return np.ones(len(times), bool)
    late = (seconds // MINUTE - _routine_minutes(seconds, values) + 30) % 60 - 30
    off = pd.Series(np.abs(late))
    nearest = off.groupby(seconds // MINUTE - late).transform("min")
    is_routine = ((off == nearest) & (off <= leeway)).to_numpy()
    _check_included(seconds, values, is_routine)
    if not is_routine.all():
        note("Only routine reports were read, as each includes the rain of the special ones.")
    return is_routine


def report_offsets(times: Times, reports: "pd.Series[str]") -> Floats | None:
    """Give the seconds by which each stamp is ahead of UTC, if reports quote their own times.

    A METAR always gives its day and time in UTC, as in 010051Z.
    """
    day, hour, minute = reports.str.extract(r"\b(\d\d)(\d\d)(\d\d)Z\b").astype(float).to_numpy().T
    ahead = times.astype(np.int64) % DAY - hour * HOUR - minute * MINUTE
    offsets = pd.Series(np.nan, range(len(times)))
    for days in (-1, 0, 1):
        is_date = pd.DatetimeIndex(times - np.timedelta64(days, "D")).day == day
        offsets = offsets.mask(is_date, ahead + days * DAY)
    offsets = (offsets / _ZONE_STEP).round() * _ZONE_STEP
    # A clock has a standard time and perhaps a summer time. Any other offset is a mistyped report.
    shares = offsets.value_counts(normalize=True)
    is_kept = (shares > _STRAY_SHARE) & np.isin(
        shares.index - offsets.mode().max(), (-HOUR, 0, HOUR)
    )
    offsets = offsets.where(offsets.isin(shares.index[is_kept])).ffill().bfill()
    return offsets.to_numpy() if is_kept.any() else None


def hourly_series(
    gauge: str | None, times: Times, values: Floats, size: float, settings: ReadSettings
) -> RawSeries:
    """Take routine reports, in units of `size` mm, as the rain up to the nearest whole hour."""
    if settings.kind not in (None, "totals") or settings.stamps == "start":
        note("Airport reports are totals up to their times, so kind and stamps were not used.")
    ends = ((times.astype(np.int64) + HOUR // 2) // HOUR * HOUR).astype("datetime64[s]")
    if (ends != times).any():
        note("Each routine report was taken as the rain up to the nearest whole hour.")
    kind = "totals" if settings.kind == "totals" else None
    settings = settings.model_copy(update={"kind": kind, "stamps": "end"})
    raw = to_raw_series(gauge, ends, values, Units(size, 0, False), settings, None)
    return replace(raw, step=HOUR)


def _routine_minutes(seconds: Integers, values: Floats) -> Integers:
    """Give the minute of the routine reports around each time. Stations change it now and then."""
    days = np.unique(seconds // DAY, return_inverse=True)[1]
    cells = days * 60 + seconds % HOUR // MINUTE

    def around(width: int, weights: Floats | None) -> Floats:
        by_day = np.bincount(cells, weights, (days.max() + 1) * 60).reshape(-1, 60)
        return pd.DataFrame(by_day).rolling(width, 1, center=True).sum().to_numpy()

    reports = around(3, None)
    is_usual = reports >= 0.75 * reports.max(axis=1, keepdims=True)
    # Of several reports in every hour, the one that empties the count holds the most rain.
    rain = around(31, np.nan_to_num(values).clip(0)).round(6) + np.arange(60) * 1e-9
    return np.asarray(np.where(is_usual, rain, -1).argmax(axis=1)[days])


def _check_included(seconds: Integers, values: Floats, is_routine: Flags) -> None:
    """Refuse rows that hold rain which the next routine report does not."""
    routine = pd.Series(values[is_routine]).groupby(seconds[is_routine]).max()
    is_wet = ~is_routine & (values > 0)
    following = routine.reindex(seconds[is_wet], method="bfill").to_numpy()
    if is_wet.sum() >= _FEWEST_TO_TELL and np.mean(values[is_wet] > following) > 0.4:
        raise InputError(
            "It has an airport's headings, but its routine reports do not include the rain of "
            "those between. If each row is a total of its own, call the column rain (in)."
        )
