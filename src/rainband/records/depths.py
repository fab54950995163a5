"""From the numbers in a file to millimetres: codes for missing data, rates and other kinds."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Times
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.running_totals import keeps_rising, often_falls
from rainband.records.regular.symptoms import check_dry_steps
from rainband.records.regular.time_axis import regular_axis, usual_gap
from rainband.records.screening import world_record
from rainband.records.settings import ReadSettings
from rainband.records.units import Units
from rainband.tabular.numbers import BLANKS, to_numbers

ROUNDING_MM = 0.05
"""A negative depth that is smaller than this comes of rounding, and is dry."""

_LEAST_LONE_CODE_MM = 99.5
_TRACES = ("t", "tr", "trace")
_NINES = re.compile(r"-9+(\.9+)?|9{2,}(\.9+)?|-[78]{3,}(\.[78]+)?")


def read_numbers(cells: "pd.Series", name: str, times: Times, settings: ReadSettings) -> Floats:
    """Read a column of rain, with NaN for blanks and for the user's codes.

    A trace is -0.0. It is dry, but does not show that dry steps are written down.
    """
    values, wrong = without_codes(cells, settings.missing)
    if settings.dry:
        dry = _marked_dry(cells, times[np.isfinite(values) | wrong], times, settings.dry)
        values, wrong = np.where(dry, 0, values), wrong & ~dry
    if wrong.any():
        traces = cells.astype("string").str.strip().str.lower().isin(_TRACES).to_numpy()
        refuse_words(cells, wrong & ~traces, name, times, " For no rain, set dry likewise.")
        note("Traces of rain count as dry.")
        values = np.where(traces, -0.0, values)
    return values


def without_codes(cells: "pd.Series", missing: Sequence[float | str]) -> tuple[Floats, Flags]:
    """Give a column's numbers, with NaN for blanks and the `missing` codes, and mark its words."""
    codes = [str(code).strip().lower() for code in missing]
    values, is_word = to_numbers(cells, blanks=BLANKS | set(codes))
    numbers = to_numbers(pd.Series(codes, dtype=object))[0]
    for code in numbers[np.isfinite(numbers)]:
        values = np.where(np.isclose(values, code, rtol=1e-7, atol=0), np.nan, values)
    return values, is_word


def refuse_words(cells: "pd.Series", wrong: Flags, name: str, times: Times, more: str = "") -> None:
    """Name the first of the `wrong` cells, if there is any."""
    if wrong.any():
        text = str(cells.iloc[int(np.argmax(wrong))])
        raise InputError(
            f"{name} has {text!r} at {times[wrong][0]}, which is not a number. Mend it or, if it "
            f"means missing data, set missing = [{text!r}].{more}"
        )


def typical_series(rows: Floats) -> Floats:
    """Pick one of the wetter series of a dataset, to show the kind of them all."""
    totals = np.nansum(rows, axis=1)
    order = np.argsort(totals)[np.count_nonzero(totals <= 0) :]
    return np.asarray(rows[order[3 * len(order) // 4] if order.size else 0])


def with_kind_shown(times: Times, depths: Floats, settings: ReadSettings) -> ReadSettings:
    """Take a weather model's depths, by place and time, as running totals if they keep rising."""
    if settings.kind or not keeps_rising(times, typical_series(depths), or_repeats=True):
        return settings
    note("Its rain runs on from the start of each forecast, so each step's rise was taken.")
    return settings.model_copy(update={"kind": "cumulative"})


def to_raw_series(
    gauge: str | None,
    times: Times,
    values: Floats,
    units: Units,
    settings: ReadSettings,
    utc_offset: float | None,
    durations: Floats | None = None,
    ends: bool = False,
) -> RawSeries:
    """Turn the numbers of one gauge or cell into depths.

    The file may give the `durations` that they cover, or say that its stamps are `ends`.
    """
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
    if units.per and durations is not None:
        values = values * durations / step
    values = values * size
    values[(values < 0) & (values > -ROUNDING_MM)] = 0
    name = f"Gauge {gauge}" if gauge else "It"
    # Any other kind would drop the "per hour" of rates.
    plain = "intensities" if units.per else "totals"
    if kind in (None, "tips") and keeps_rising(times, values, or_repeats=kind is None):
        raise InputError(
            f"{name} has depths that keep rising, like a running total. Set kind to 'cumulative' "
            f"if they are one, or else to '{plain}'."
        )
    if kind in (None, "wet_steps"):
        check_dry_steps(name, times, values, kind, plain)
    return RawSeries(
        gauge,
        times,
        values + 0.0,  # It takes the sign off traces.
        "totals" if kind in (None, "intensities") else kind,
        settings.stamps or ("end" if ends or kind == "cumulative" else "start"),
        utc_offset=utc_offset,
        durations=durations,
        rates_over=step if units.per else None,
        units_assumed=units.assumed,
    )


def _marked_dry(cells: "pd.Series", measured: Times, times: Times, marks: tuple[str, ...]) -> Flags:
    texts = cells.astype("string").fillna("").str.strip().str.lower()
    # Blanks before a gauge's first number and after its last are from when it did not exist.
    existed = (times >= measured.min()) & (times <= measured.max()) if measured.size else False
    is_marked = texts.isin([mark.strip().lower() for mark in marks]).to_numpy(bool)
    return np.asarray(is_marked & (existed | (texts != "").to_numpy(bool)))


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
