"""Signs that a table's columns were not all understood."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, listing
from rainband.records.regular.symptoms import are_different_series
from rainband.records.settings import ReadSettings
from rainband.records.tables.columns import Columns
from rainband.records.tables.header import Rows
from rainband.records.tables.vocabulary import BOOKKEEPING, FLAGS, may_be_rain, word_of
from rainband.records.units import is_unit
from rainband.tabular.tables import refuse_repeats

_FEWEST_DAYS = 10


def check_rain_columns(
    headings: Sequence[str], columns: Columns, times: Times, settings: ReadSettings
) -> None:
    """Refuse a table with no column of rain, or with several for one gauge."""
    names = [headings[n] for n in columns.rain]
    if columns.wide:
        refuse_repeats(names, "gauges")
    elif len(names) > 1:
        raise InputError(f"Its rain could be any of {listing(names)}. Set column to the right one.")
    elif not names and (settings.kind != "tips" or settings.tip is None):
        gaps = pd.Series(np.diff(np.unique(times)))
        is_on_a_step = len(gaps) > 1 and gaps.value_counts(normalize=True).max() > 0.5
        remedy = "If each is a tip of the bucket, set kind = 'tips' and tip to the mm in one."
        if is_on_a_step:
            remedy = f"Its columns are {listing(filter(None, headings))}. Call that one rain."
        raise InputError(f"It has times but no column of rain. {remedy}")


def check_times_of_day(
    headings: Sequence[str], columns: Columns, times: Times, settings: ReadSettings
) -> None:
    """Refuse a column of times that wander through the day, in a table with a row for each day."""
    if columns.clock is None or settings.kind or len(times) < _FEWEST_DAYS:
        return
    days, seconds = np.divmod(times.astype(np.int64), DAY)
    is_daily = np.mean(np.abs(np.diff(days)) == 1) > 0.9
    if is_daily and len(np.unique(seconds)) > _FEWEST_DAYS / 2:
        name, usual = headings[columns.clock], np.median(seconds)
        # An observer comes at about one hour, and most often at that very time.
        if np.mean(seconds == usual) < 0.25 and np.ptp(seconds) > 2 * HOUR:
            raise InputError(
                f"It has a row for each day, but the times under {name} wander. If they are those "
                f"of something else, such as the warmest hour, set ignore = [{name!r}]."
            )


def check_headings_fit(headings: Sequence[str], sample: Rows, columns: Columns) -> None:
    """Refuse more words of heading than cells, since the words may then be over the wrong ones."""
    width = max(map(len, sample))
    spare = [word for word in headings[width:] if may_be_rain(word_of(word)) and not is_unit(word)]
    if spare and width - len(columns.times) - (columns.gauge is not None) > 1:
        raise InputError(
            f"Spaces divide its cells, but it has {len(headings)} words of heading over {width} "
            "columns. Put any heading of several words in quotation marks."
        )


def check_repeats(
    body: pd.DataFrame,
    rows: Integers,
    headings: Sequence[str],
    columns: Columns,
    times: Times,
    values: Floats,
) -> None:
    """Name the column that was not read, if it is all that tells apart some `rows` of one time."""
    used = {*columns.times, *columns.labels, *columns.rain}
    keys = {n: word_of(heading) for n, heading in enumerate(headings) if n not in used}
    unread = [n for n, key in keys.items() if not (FLAGS.search(key) or BOOKKEEPING.search(key))]
    if not unread or (times[1:] > times[:-1]).all() or (times[1:] < times[:-1]).all():
        return
    repeats = pd.Series(times).duplicated(keep=False).to_numpy()
    positions = times[repeats].astype(np.int64)
    if repeats.mean() < 0.2 or not are_different_series(positions, values[repeats])[0]:
        return
    cells = body.iloc[rows[repeats]]
    causes = [
        n for n in unread if n in cells and not cells[[n]].assign(at=positions).duplicated().any()
    ]
    if causes:
        name = headings[min(causes, key=lambda n: cells[n].nunique())] or "with no heading"
        raise InputError(
            f"The time {times[repeats][0]} appears more than once, in rows that differ in the "
            f"column {name}, which was not read. If it holds hours or gauges, call it hour or id. "
            "If not, keep only the rows that you want."
        )
