"""Refusing rain whose amounts no climate has, which shows that its units were mistaken."""

from collections.abc import Sequence

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY
from rainband.core.errors import InputError
from rainband.records.regular.series import RegularSeries

# Only a desert's drizzle stays below both of these, and no gauge reads that to 0.01 mm.
_LEAST_WET_DAY_MM, _LEAST_MM_A_YEAR, _WET_DAYS_TO_TELL = 1.0, 200, 15
_FAR_TOO_LITTLE_MM = 0.03
# The wettest places average 12,000 mm a year. Few that pass 4,000 record only whole millimetres.
_MOST_MM_A_YEAR, _MOST_IN_WHOLE_NUMBERS, _DAYS_TO_TELL = 15_000, 4000, 300


def check_amounts(series: Sequence[RegularSeries], units_assumed: bool) -> None:
    """Judge the series of one source by their median, since one odd gauge is a fault of its own."""
    rows = [_amounts(each) for each in series if (each.depths > 0).any()]
    if not rows:
        return
    wet_days, per_wet_day, days, per_year, is_whole, is_fine = np.median(rows, axis=0)
    if_mm = "If they really are mm, set units = 'mm'."
    is_far_too_little = per_wet_day < _FAR_TOO_LITTLE_MM and wet_days >= _WET_DAYS_TO_TELL / 5
    if units_assumed and is_far_too_little:
        raise InputError(
            f"It names no units, and its wet days average only {per_wet_day:.2g}. If those are "
            "metres, set units = 'metres'. If they are a rate such as kg m-2 s-1, say so in its "
            f"heading or its units attribute. {if_mm}"
        )
    is_too_little = per_wet_day < _LEAST_WET_DAY_MM and per_year < _LEAST_MM_A_YEAR
    if units_assumed and is_fine and is_too_little and wet_days >= _WET_DAYS_TO_TELL:
        raise InputError(
            f"It names no units, and its wet days average only {per_wet_day:.2g}, which is too "
            f"little for mm. They are likely to be inches: set units = 'inches', or 'cm'. {if_mm}"
        )
    most = _MOST_IN_WHOLE_NUMBERS if units_assumed and is_whole else _MOST_MM_A_YEAR
    if days >= _DAYS_TO_TELL and per_year > most:
        raise InputError(
            f"It has {per_year:,.0f} mm a year, which is more than is credible. Check that its "
            "units are right, that it is not a running total, and that its dry steps are not "
            f"blank. If the numbers are tenths of a mm, set units = 'tenths'. {if_mm}"
        )


def _amounts(series: RegularSeries) -> Floats:
    """Give the wet days and their mean, and the days and the mm a year.

    Then tell whether the depths are whole numbers, and whether they are finer than tenths.
    """
    wet = np.flatnonzero(series.depths > 0)
    depths = series.depths[wet]
    # A few codes or slips must not decide.
    total = np.minimum(depths, 2 * np.quantile(depths, 0.98, method="lower")).sum(dtype=float)
    wet_days = 1 + np.count_nonzero(np.diff(wet * series.step // DAY))
    days = np.count_nonzero(series.depths >= 0) * series.step / DAY
    is_whole, is_fine = (depths % 1 == 0).all(), np.mean(abs(depths - depths.round(1)) > 1e-6) > 0.5
    return np.array([wet_days, total / wet_days, days, 365 * total / days, is_whole, is_fine])
