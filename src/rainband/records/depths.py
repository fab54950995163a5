"""From the numbers in a file to millimetres: units, rates, and codes for missing data."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, Times
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.core.numbers import BLANKS, to_numbers
from rainband.records.readings import MM_PER_INCH
from rainband.records.screening import world_record
from rainband.records.settings import ReadSettings

_SIZES = {"mm": 1.0, "tenths": 0.1, "inches": MM_PER_INCH}
_WRITTEN_SIZES = {
    r"0[.,]1 ?mm|1/10 ?mm|mm ?/ ?10\b|tenth": 0.1,
    r"0\.01 ?in|hundredths": MM_PER_INCH / 100,
    r"\binch|[(\[] ?in\b|\b(rain\w*|precip\w*|depth|prcp) in$|^in\b": MM_PER_INCH,
    r"[(\[ ]cm\b|^cm\b": 10.0,
    r"^m( ?s-1|/s)?$": 1000.0,
}
_WRITTEN_RATES = {"s|sec": 1, "min": MINUTE, "h|hr|hour": HOUR, "d|day": DAY}
_TRACES = ("t", "tr", "trace")
_NINES = re.compile(r"-9+(\.9+)?|9{2,}(\.9+)?|-[78]{3,}(\.[78]+)?")


class Units(NamedTuple):
    """The mm in one unit, the seconds that it is a rate over or 0, and whether it accumulates."""

    size: float
    per: int
    cumulative: bool

    @classmethod
    def of(cls, written: str, settings: ReadSettings) -> "Units":
        """Read what a heading says of its units, unless the settings say."""
        text = written.lower().replace("_", " ").replace("^", "").replace("**", "")
        size = next((mm for words, mm in _WRITTEN_SIZES.items() if re.search(words, text)), 1.0)
        rates = (
            seconds
            for unit, seconds in _WRITTEN_RATES.items()
            if re.search(
                rf"(mm|in|inches|m|m2)( ?/ ?| per )({unit})\b|\b({unit})-1|mm ({unit})$", text
            )
        )
        per = next(rates, HOUR if "intensity" in text else 0)
        if settings.units == "tips" and settings.tip is None:
            raise InputError(
                "Its depths are counts of tips. Set tip to the mm in one, such as 0.2."
            )
        if settings.units is not None:
            size = _SIZES.get(settings.units) or settings.tip or 1.0
        if settings.kind is not None:
            per = (per or HOUR) if settings.kind == "intensities" else 0
        return cls(size, per, re.search(r"\b(ac)?cum(ul\w*)?\b", text) is not None)


def read_numbers(cells: "pd.Series", name: str, times: Times, settings: ReadSettings) -> Floats:
    """Read a column of rain, with NaN for blanks and for the user's codes."""
    codes = [str(code).strip().lower() for code in settings.missing]
    values, wrong = to_numbers(cells, blanks=BLANKS | set(codes))
    if wrong.any():
        traces = cells.astype("string").str.strip().str.lower().isin(_TRACES).to_numpy()
        if (wrong := wrong & ~traces).any():
            text = str(cells.iloc[int(np.argmax(wrong))])
            raise InputError(
                f"{name} has {text!r} at {times[wrong][0]}, which is not a number. Mend it or, if "
                f"it means missing data, set missing = [{text!r}]."
            )
        note("Traces of rain count as dry.")
        values = np.where(traces, 0, values)
    numbers = to_numbers(pd.Series(codes, dtype=object))[0]
    for code in numbers[np.isfinite(numbers)]:
        values = np.where(np.isclose(values, code, rtol=1e-7, atol=0), np.nan, values)
    return values


def without_usual_codes(values: Floats, size: float, step: int, is_sum: bool = False) -> Floats:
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
            is_code = (
                value < 0
                or size * value >= 998
                or size * value > world_record(step)
                or value > 9000
            )
        if is_code:
            codes.append(value)
        elif count >= 3 and not is_sum and value == np.nanmax(values):
            note(f"The largest depth recurs. If it is a code, set missing = [{value:g}].")
    if not codes:
        return values
    note(f"These numbers were taken as codes for missing data: {listing(f'{c:g}' for c in codes)}.")
    return np.where(np.isin(values, codes), np.nan, values)
