"""Turning a column of time stamps into positions on a regular axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rainband.core.arrays import Integers, Times
from rainband.core.durations import DAY, HOUR, MINUTE, spell
from rainband.core.errors import InputError, counted
from rainband.core.notes import note

_UTC_OFFSET = r"[T ]\d[\d:.]*\s*(?:Z|[+-]\d\d(?::?\d\d)?)$"


@dataclass(frozen=True)
class Axis:
    """A regular time axis, and the step on it of each row of a table."""

    start: np.datetime64
    step: int
    utc_offset: float | None
    positions: Integers

    @property
    def length(self) -> int:
        """The number of steps, those with no row included."""
        return int(self.positions.max()) + 1


def regular_axis(stamps: "pd.Series[str]") -> Axis:
    """Place ISO 8601 stamps, in any order, on the regular axis that they follow."""
    if len(stamps) < 2:
        raise InputError("It has fewer than two rows of rain, so it has no time step.")
    times, utc_offset = _parse(stamps)
    order = np.argsort(times, kind="stable")
    gaps = np.diff(times[order]).astype(np.int64)
    if (gaps == 0).any():
        raise InputError(
            f"The time {stamps.iloc[order[np.argmin(gaps)]]} appears more than once. Remove the "
            "repeat. If the clock changes for summer time, add the UTC offset to every stamp."
        )
    lengths, counts = np.unique(gaps, return_counts=True)
    step = int(lengths[np.argmax(counts)])
    if (odd := np.flatnonzero(gaps % step)).size:
        before, after = stamps.iloc[order[odd[0] : odd[0] + 2]]
        raise InputError(
            f"The stamps are irregular: most are {spell(step)} apart, but {before} is followed "
            f"by {after}. Put every row on one regular step."
        )
    if step % MINUTE or DAY % step:
        raise InputError(
            f"The stamps are {spell(step)} apart. The step must be a whole number of minutes that "
            "divides a day: total the records to such a step."
        )
    start = times[order[0]]
    axis = Axis(start, step, utc_offset, (times - start).astype(np.int64) // step)
    if absent := axis.length - len(times):
        note(f"The records have no row for {counted(absent, 'step')}. These count as missing.")
    return axis


def _parse(stamps: "pd.Series[str]") -> tuple[Times, float | None]:
    """Give the times on one unchanging clock, and its hours ahead of UTC if the stamps say."""
    utc = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    if utc.isna().any():
        row = int(np.argmax(utc.isna()))
        raise InputError(
            f"Row {row + 1} of the data has {stamps.iloc[row]!r} as its time. The first column "
            "must hold stamps with the year first, such as 2020-01-31 13:00."
        )
    times = utc.dt.tz_localize(None).to_numpy().astype("datetime64[s]")
    zoned = stamps.str.contains(_UTC_OFFSET)
    if not zoned.any():
        return times, None
    if not zoned.all():
        raise InputError(
            f"The stamp {stamps[~zoned].iloc[0]} has no UTC offset, though others do. "
            "Give one to every stamp, or to none."
        )
    # Summer time is ahead of standard time, so the smallest offset is the standard one.
    samples = stamps.groupby(stamps.str[-6:]).first()
    offset = min(int(pd.Timestamp(text).utcoffset().total_seconds()) for text in samples)  # type: ignore[union-attr]
    return times + np.timedelta64(offset, "s"), offset / HOUR
