"""Refusing statistics that no rain could have, as an edited or converted table may."""

import numpy as np
import xarray as xr

from rainband.core.errors import InputError, counted
from rainband.statistics.table import COUNTS, STATISTICS, Statistics

_NOT_NEGATIVE = 0, np.inf, "cannot be negative or infinite"
_PROBABILITY = 0, 1, "must be from 0 to 1. Give fractions, not percentages"
_CORRELATION = -1, 1, "must be from -1 to 1. Give fractions, not percentages"
_FINITE = -np.inf, np.inf, "must be finite"
_RANGES = {
    **dict.fromkeys(["mean", "variance", "wet_spell", "resolution", *COUNTS], _NOT_NEGATIVE),
    **dict.fromkeys(
        ["monthly_rate", "annual_maximum", "cycle_rate", "sliding_factor"], _NOT_NEGATIVE
    ),
    **dict.fromkeys([f"{name}_error" for name in STATISTICS], _NOT_NEGATIVE),
    **dict.fromkeys([name for name in STATISTICS if name.endswith("probability")], _PROBABILITY),
    "cycle_wet_fraction": _PROBABILITY,
    **dict.fromkeys(["autocorrelation", "cross_correlation"], _CORRELATION),
    **dict.fromkeys(["third_moment", "skewness"], _FINITE),
}
# Rounding can take an estimate a little beyond 1.
_SLACK = 1.01


def check_possible(statistics: Statistics) -> None:
    """Refuse any value outside its statistic's range. NaN is allowed, and means unknown."""
    for name, (least, most, rule) in _RANGES.items():
        if name in statistics:
            values = statistics[name].values
            wrong = (values < least * _SLACK) | (values > most * _SLACK) | np.isinf(values)
            if wrong.any():
                first = statistics[name][np.unravel_index(wrong.argmax(), wrong.shape)]
                raise InputError(
                    f"The statistics have {counted(int(wrong.sum()), 'impossible value')} of "
                    f"{name}, such as {first.item():g} at {_place(first, statistics[name])}. "
                    f"It {rule}."
                )


def _place(value: xr.DataArray, array: xr.DataArray) -> str:
    return ", ".join(f"{name} {value[name].values}" for name in array.dims if name in value.coords)
