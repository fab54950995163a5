"""The flags that both layouts of NOAA's Hourly Precipitation Data share.

It was checked against the opening of NCDC's TD-3240 document, the flags listed in NetSTORM's help,
`rain.c` in EPA SWMM, and the missing codes in other public readers.
"""

import numpy as np
import pandas as pd

from rainband.core.durations import HOUR
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.core.times import edges_around, later
from rainband.network.network import Gauge
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import standard_offset
from rainband.records.settings import ReadSettings

# Accumulated, missing and deleted periods. A comma carries an accumulation into a new month.
_OPENING = ["a", ",", "[", "{"]
_CLOSING = ["A", "]", "}"]
_UNKNOWN = [*_OPENING, *_CLOSING, "M", "D"]


def hourly_totals(
    gauge: str, rows: pd.DataFrame, settings: ReadSettings, position: Gauge | None = None
) -> RawSeries:
    """Fill in the hours between a station's `rows` of end, depth, flag and quality.

    An hour with no row is dry, unless it is in a flagged period, or in a month with no rows.
    """
    rows = rows.sort_values("end", kind="stable")
    ends = rows["end"].to_numpy("datetime64[h]")
    if (ends != rows["end"]).any():
        raise fields.damaged(f"gauge {gauge} has a time that is not on the hour")
    hours = edges_around(ends[0], ends[-1])[:-1]
    months, listed = (later(each, -1).astype("datetime64[M]") for each in (hours, ends))
    is_lost = ~np.isin(months, listed)
    places, flags = (ends - ends[0]).astype(int), rows["flag"].to_numpy(str)
    opened = None
    for row in np.flatnonzero(np.isin(flags, _OPENING + _CLOSING)):
        if flags[row] in _CLOSING:
            # With no opening flag, the period may reach back to the row before.
            start = places[max(row - 1, 0)] + 1 if opened is None else opened
            is_lost[start : places[row]] = True
            opened = None
        elif opened is None:
            opened = places[row]
    if opened is not None:
        is_lost[opened:] = True
    # Every quality flag tells against its value, as Q, q and R do for failed checks.
    is_void = is_lost[places] | rows["flag"].isin(_UNKNOWN) | (rows["quality"] != "")
    if dropped := rows["depth"][is_void & (rows["depth"] > 0)].tolist():
        note(
            f"Left out {counted(len(dropped), 'total')} ({sum(dropped):.1f} mm) at gauge {gauge} "
            "that NOAA flags as accumulated over several hours, deleted or wrong."
        )
    is_unlisted = ~np.isin(hours, ends)
    return RawSeries(
        gauge,
        np.concatenate([ends, hours[is_unlisted]]).astype("datetime64[s]"),
        np.concatenate([rows["depth"].mask(is_void), np.where(is_lost, np.nan, 0)[is_unlisted]]),
        stamps="end",
        step=HOUR,
        utc_offset=standard_offset(settings.time_zone, ends.astype("datetime64[s]")),
        position=position,
    )
