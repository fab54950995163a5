"""From the numbers in a file to millimetres: codes for missing data, rates and other kinds."""

import re

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Times
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.running_totals import keeps_rising, often_falls
from rainband.records.regular.time_axis import regular_axis, usual_gap
from rainband.records.screening import world_record
from rainband.records.settings import ReadSettings
from rainband.records.units import Units
from rainband.tabular.numbers import BLANKS, to_numbers

_FEWEST_WET = 12
_LEAST_LONE_CODE_MM = 99.5
_TRACES = ("t", "tr", "trace")
_NINES = re.compile(r"-9+(\.9+)?|9{2,}(\.9+)?|-[78]{3,}(\.[78]+)?")


def read_numbers(cells: "pd.Series", name: str, times: Times, settings: ReadSettings) -> Floats:
    """Read a column of rain, with NaN for blanks and for the user's codes."""
    codes = [str(code).strip().lower() for code in settings.missing]
    values, wrong = to_numbers(cells, blanks=BLANKS | set(codes))
    if settings.dry:
        dry = _marked_dry(cells, times[np.isfinite(values)], times, settings.dry)
        values, wrong = np.where(dry, 0, values), wrong & ~dry
    if wrong.any():
        traces = cells.astype("string").str.strip().str.lower().isin(_TRACES).to_numpy()
        if (wrong := wrong & ~traces).any():
            text = str(cells.iloc[int(np.argmax(wrong))])
            raise InputError(
                f"{name} has {text!r} at {times[wrong][0]}, which is not a number. Mend it or, if "
                f"it means missing data, set missing = [{text!r}]. For no rain, set dry likewise."
            )
        note("Traces of rain count as dry.")
        values = np.where(traces, 0, values)
    numbers = to_numbers(pd.Series(codes, dtype=object))[0]
    for code in numbers[np.isfinite(numbers)]:
        values = np.where(np.isclose(values, code, rtol=1e-7, atol=0), np.nan, values)
    return values


def to_raw_series(
    gauge: str | None,
    times: Times,
    values: Floats,
    units: Units,
    settings: ReadSettings,
    utc_offset: float | None,
    ends: bool = False,
) -> RawSeries:
    """Turn one gauge's numbers into depths. With `ends`, the file says that stamps end steps."""
    # A "cumul" may be only the total over each step.
    is_running = units.cumulative and not often_falls(times, values)
    kind = settings.kind or ("cumulative" if is_running else None)
    if units.per and kind == "wet_steps" and len(times):
        step = regular_axis(times, None, True, settings.seconds).step
    elif units.per or np.fmax.reduce(values, initial=0) >= 99:
        step = usual_gap(times[np.isfinite(values)])
    else:
        step = HOUR
    size = units.size * (step / units.per if units.per else 1)
    values = _without_usual_codes(values, size, step, is_sum=kind == "cumulative")
    name = f"Gauge {gauge}" if gauge else "It"
    # Any other kind would drop the "per hour" of rates.
    plain = "intensities" if units.per else "totals"
    if kind in (None, "tips") and keeps_rising(times, values, or_repeats=kind is None):
        raise InputError(
            f"{name} has depths that keep rising, like a running total. Set kind to 'cumulative' "
            f"if they are one, or else to '{plain}'."
        )
    if kind in (None, "wet_steps"):
        _check_dry_steps(name, times, values, kind, plain)
    return RawSeries(
        gauge,
        times,
        values if size == 1 else values * size,
        "totals" if kind in (None, "intensities") else kind,
        settings.stamps or ("end" if ends or kind == "cumulative" else "start"),
        utc_offset=utc_offset,
        rates_over=step if units.per else None,
    )


def _marked_dry(cells: "pd.Series", measured: Times, times: Times, marks: tuple[str, ...]) -> Flags:
    texts = cells.astype("string").fillna("").str.strip().str.lower()
    # Blanks before a gauge's first number and after its last are from when it did not exist.
    existed = (times >= measured.min()) & (times <= measured.max()) if measured.size else False
    is_marked = texts.isin([mark.strip().lower() for mark in marks]).to_numpy(bool)
    return np.asarray(is_marked & (existed | (texts != "").to_numpy(bool)))


def _check_dry_steps(name: str, times: Times, values: Floats, kind: str | None, plain: str) -> None:
    """Refuse a record that leaves out its dry steps, which the `plain` kind takes as missing."""
    # A row of 0 may mark each end.
    if np.count_nonzero(values == 0) > 2 or (wet := np.count_nonzero(values > 0)) < _FEWEST_WET:
        return
    if kind is None and 2 * len(times) * usual_gap(times) < np.ptp(times).astype(int):
        may_be_tips = plain == "totals" and np.median(sizes := values[values > 0]) == sizes.min()
        tips = ", to 'tips' if each row is a tip of the bucket," if may_be_tips else ","
        raise InputError(
            f"{name} has no dry step, and no row for most steps. Set kind to 'wet_steps' if those "
            f"were dry{tips} or to '{plain}' if they are missing."
        )
    known = times[np.isfinite(values)]
    blank = np.isnan(values) & (times > known.min()) & (times < known.max())
    if wet >= 2 * _FEWEST_WET and 3 * np.count_nonzero(blank) > wet:
        advice = (
            "has no dry step, and many blanks. If those were dry, set dry to what marks them, as "
            "in ['', '-']."
        )
        # With a row for nearly every step, wet steps would leave no dry ones either.
        if kind is None or len(times) * usual_gap(times) > 0.9 * np.ptp(times).astype(int):
            raise InputError(f"{name} {advice} If they are missing, set kind to '{plain}'.")
        note(f"A gauge {advice} Until then they count as missing.")


def _without_usual_codes(values: Floats, size: float, step: int, is_sum: bool = False) -> Floats:
    """Take numbers such as -999 and 9999 as missing, where they cannot be rain."""
    odd = values[(values < 0) | (values >= 99)]
    codes = []
    for value, count in zip(*np.unique(odd, return_counts=True), strict=True):
        if not (_NINES.fullmatch(f"{value:.7g}") or abs(value) in (32767, 32768) or value > 1e19):
            continue
        if is_sum and value > 0:
            # A running total may well pass through it, but does not come back down.
            after = values[1:][values[:-1] == value]
            is_code = (
                np.nanmax(values[values != value], initial=0) < 0.9 * value
                and (after < value).any()
            )
        else:
            others = values[(values > 0) & (values != value)] / abs(value)
            near, nearer = (np.count_nonzero(abs(np.log(others)) < np.log(by)) for by in (2, 1.1))
            is_code = (
                value < 0
                or size * value >= 998
                or size * value > world_record(step)
                or value > 9000
                # Rain does not stand alone at a row of nines, nor come back to it again and again.
                or (not near and (count >= 3 or size * value >= _LEAST_LONE_CODE_MM))
                or count >= max(5, nearer)
            )
        if is_code:
            codes.append(value)
        elif not is_sum and value == np.nanmax(values):
            note(f"The largest depth looks like a code. If it is one, set missing = [{value:g}].")
    if not codes:
        return values
    note(f"These numbers were taken as codes for missing data: {listing(f'{c:g}' for c in codes)}.")
    return np.where(np.isin(values, codes), np.nan, values)
