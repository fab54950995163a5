"""The units of NOAA's tables, which are chosen with the order and not written in the file."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.raw_series import MM_PER
from rainband.records.settings import ReadSettings


def unstated_size(values: Floats, settings: ReadSettings, if_whole: str | None = None) -> float:
    """Give the mm in one unit: inches come in hundredths, and mm in tenths.

    `if_whole` names the units of whole numbers, if the layout settles that.
    """
    wet = values[values > 0]
    if not wet.size:
        return 1
    if _are_multiples(wet, 1):
        shown = if_whole
    elif wet.min() < 0.095:
        shown = "inches" if _are_multiples(wet, 0.01) else None
    else:
        shown = "mm" if _are_multiples(wet, 0.1) or not _are_multiples(wet, 0.01) else None
    if (units := settings.units or shown) not in MM_PER:
        raise InputError(
            "NOAA's tables do not state their units, and its values could be in several. Set "
            "`units` to 'inches', 'mm' or 'tenths', as they were ordered."
        )
    if shown and shown != units:
        note(f"Rain was read in {units}, as `units` says, but the values look like {shown}.")
    elif not settings.units and units != "mm":
        note(f"NOAA's rain was read in {units}, as its values show. If that is wrong, set `units`.")
    return MM_PER[units]


def _are_multiples(values: Floats, unit: float) -> bool:
    return bool(np.abs(values / unit - np.round(values / unit)).max() < 1e-3)
