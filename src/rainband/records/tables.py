"""Readings from a table: wide, long, or of one gauge."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Times
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note
from rainband.core.numbers import to_numbers
from rainband.core.sheets import Sheet
from rainband.core.tables import check_width, refuse_repeats
from rainband.records.axis import usual_gap
from rainband.records.columns import Columns, IsGauge, find_columns, find_header, is_end
from rainband.records.depths import Units, read_numbers, without_usual_codes
from rainband.records.readings import Readings
from rainband.records.settings import ReadSettings
from rainband.records.stamps import Stamps, parse_stamps, stamps_from_parts
from rainband.records.zones import on_standard_time

_SAMPLE_ROWS = 40


def read_sheet(sheet: Sheet, is_gauge: IsGauge, settings: ReadSettings) -> Iterator[Readings]:
    """Read delimited text or a workbook's sheet."""
    headings, first = find_header(sheet.rows, is_gauge)
    columns = find_columns(headings, [row for row in sheet.rows[first:] if row], is_gauge, settings)
    body = None if columns.date is None else sheet.clean_body(first, columns.date, columns.rain)
    if body is None:
        body = sheet.body(first, as_text=columns.labels)
    beyond = body.iloc[:, len(headings) :]
    check_width(beyond.notna() & (beyond != " "), len(headings))
    return _read(body, headings, columns, settings)


def read_frame(
    frame: pd.DataFrame, is_gauge: IsGauge, settings: ReadSettings
) -> Iterator[Readings]:
    """Read a DataFrame, whose times may be its index."""
    if frame.empty:
        raise InputError("It holds no rows.")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    frame = frame.reset_index(drop=frame.index.dtype.kind == "i" and frame.index.name is None)
    headings = [str(name).strip() for name in frame.columns]
    sample = frame.head(_SAMPLE_ROWS).astype("string").fillna("").to_numpy().tolist()
    columns = find_columns(headings, sample, is_gauge, settings)
    return _read(frame.set_axis(range(len(headings)), axis=1), headings, columns, settings)


def to_readings(
    gauge: str | None,
    times: Times,
    values: Floats,
    units: Units,
    settings: ReadSettings,
    utc_offset: float | None,
    ends: bool = False,
) -> Readings:
    """Turn one gauge's numbers into depths. With `ends`, the file says that stamps end steps."""
    kind = settings.kind or ("cumulative" if units.cumulative else None)
    step = (
        usual_gap(times[np.isfinite(values)])
        if units.per or np.fmax.reduce(values, initial=0) >= 99
        else HOUR
    )
    size = units.size * (step / units.per if units.per else 1)
    values = without_usual_codes(values, size, step, is_sum=kind == "cumulative")
    if kind is None:
        _doubt_totals(gauge, times, values)
    return Readings(
        gauge,
        times,
        values if size == 1 else values * size,
        "totals" if kind in (None, "intensities") else kind,
        settings.stamps or ("end" if ends or kind == "cumulative" else "start"),
        utc_offset=utc_offset,
    )


def _read(
    body: pd.DataFrame, headings: Sequence[str], columns: Columns, settings: ReadSettings
) -> Iterator[Readings]:
    stamps = _stamps(body, columns, settings)
    if np.isnat(stamps.times).any():
        kept = _rows_of_data(body, headings, columns, np.isnat(stamps.times))
        body = body[kept]
        stamps = Stamps(
            stamps.times[kept], None if stamps.offsets is None else stamps.offsets[kept]
        )
    codes, ids = np.zeros(len(body), np.intp), [settings.gauge]
    if columns.gauge is not None:
        written, names = pd.factorize(body[columns.gauge], use_na_sentinel=False)
        if pd.isna(names).any():
            raise InputError(
                f"The row for {stamps.times[body[columns.gauge].isna()][0]} has no gauge."
            )
        tidy, distinct = pd.factorize(np.array([str(name).strip() for name in names]))
        codes, ids = tidy[written], distinct.tolist()
    times, offset = on_standard_time(stamps, settings.time_zone, codes)
    if (unplaced := np.isnat(times)).any():
        body, times, codes = body[~unplaced], times[~unplaced], codes[~unplaced]
    if settings.day_start and not (times.astype(np.int64) % DAY).any():
        times = times + np.timedelta64(round(settings.day_start * HOUR), "s")
    ends = any(is_end(headings[n]) for n in (columns.date, columns.clock) if n is not None)

    _check_rain_columns(headings, columns, settings)
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    values: Floats
    for column in columns.rain or [None]:
        heading = "" if column is None else headings[column]
        if column is None:
            values, units = np.ones(len(body)), Units(settings.tip or 0, 0, cumulative=False)
        else:
            name = f"Gauge {heading}" if columns.wide else f"The column {heading}".strip()
            values, units = (
                read_numbers(body[column], name, times, settings),
                Units.of(heading, settings),
            )
        if len(ids) == 1:
            gauge = heading if columns.wide else ids[0]
            yield to_readings(gauge, times, values, units, settings, offset, ends)
            continue
        for gauge, rows in zip(ids, groups, strict=True):
            yield to_readings(gauge, times[rows], values[rows], units, settings, offset, ends)


def _check_rain_columns(headings: Sequence[str], columns: Columns, settings: ReadSettings) -> None:
    names = [headings[n] for n in columns.rain]
    if columns.wide:
        refuse_repeats(names, "gauges")
    elif len(names) > 1:
        raise InputError(f"Its rain could be any of {listing(names)}. Set column to the right one.")
    elif not names and (settings.kind != "tips" or settings.tip is None):
        raise InputError(
            "It has times but no column of rain. If each is a tip of the bucket, set kind = 'tips' "
            "and tip to the mm in one, such as 0.2."
        )


def _stamps(body: pd.DataFrame, columns: Columns, settings: ReadSettings) -> Stamps:
    clocks = None if columns.clock is None else body[columns.clock]
    if columns.date is not None:
        return parse_stamps(body[columns.date], clocks, settings.date_order)
    parts = [to_numbers(body[column])[0] for column in columns.parts]
    days = stamps_from_parts([np.where(np.isinf(part), np.nan, part) for part in parts])
    return parse_stamps(pd.Series(days.times), clocks, None)


def _rows_of_data(
    body: pd.DataFrame, headings: Sequence[str], columns: Columns, timeless: Flags
) -> Flags:
    """Of rows with no time, drop blanks, remarks, repeated headings and a footer. Refuse others."""
    first = columns.parts[0] if columns.date is None else columns.date
    rows = body[timeless].astype("string").fillna("").apply(lambda cells: cells.str.strip())
    stamps, position = rows[first], np.flatnonzero(timeless)
    is_blank = (rows == "").all(axis=1)
    is_aside = rows[0].str.startswith("#") | (stamps == headings[first])
    last = len(body) if timeless.all() else np.flatnonzero(~timeless)[-1]
    is_footer = ~stamps.str.match(r"\d") & (position > last)
    if (wrong := ~(is_blank | is_aside | is_footer)).any():
        row = rows[wrong].iloc[0]
        written = " ".join(
            row[n] for n in (columns.date, *columns.parts, columns.clock) if n is not None
        )
        raise InputError(
            f"Row {position[wrong][0] + 1} of its data has {written!r} as its time, which cannot "
            "be read. Mend it, or if the day and month are the other way round, set date_order."
        )
    if (footer := is_footer & ~is_blank & ~is_aside).any():
        note(f"Skipped {counted(int(footer.sum()), 'row')} with no time at the end of a table.")
    return ~timeless


def _doubt_totals(gauge: str | None, times: Times, values: Floats) -> None:
    """Refuse what plainly is not a total for every step, unless the user said that it is."""
    count = np.count_nonzero(np.isfinite(values))
    if count < 12 or np.count_nonzero(values > 0) < 0.7 * count:
        return
    known, name = values[np.isfinite(values)], f"Gauge {gauge}" if gauge else "It"
    changes = np.diff(known[np.argsort(times[np.isfinite(values)], kind="stable")])
    if (
        5 * np.count_nonzero(changes < 0) < np.count_nonzero(changes > 0)
        and (changes == 0).mean() > 0.3
    ):
        raise InputError(
            f"{name} has depths that keep rising, like a running total. Set kind to 'cumulative' "
            "if they are one, or else to 'totals'."
        )
    if known.all() and 2 * len(times) * usual_gap(times) < np.ptp(times).astype(int):
        raise InputError(
            f"{name} has no dry step, and no row for most steps. Set kind to 'wet_steps' if those "
            "were dry, to 'tips' if each row is a tip of the bucket, or to 'totals' if they are "
            "missing."
        )
