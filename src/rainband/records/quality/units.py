"""Depths in the wrong unit, such as tenths of a millimetre or inches."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.arrays import ratio
from rainband.core.durations import DAY
from rainband.records.quality.gauge_series import Finding, GaugeSeries
from rainband.records.quality.neighbours import daily_totals, lower_median
from rainband.records.quality.runs import days_to_steps, viterbi_runs

_TENFOLD = np.log(10)
_STATES = np.array([0, _TENFOLD, -_TENFOLD])
_PENALTY = 6.0
# Hills can double the rain, but seldom treble it.
_LEAST_FACTOR = 3.5
_WET_DAY_MM = 1
_UNIT_ERRORS = {
    10: "tenths of a mm",
    0.1: "cm",
    1 / 25.4: "inches",
    25.4: "mm converted as if inches",
}


def find_wrong_units(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
    """Find periods in which wet days are several times wetter or drier than at the neighbours."""
    if not neighbours:
        return
    own, rows = daily_totals(series, neighbours)
    neighbour_rain = lower_median(rows)
    days = np.flatnonzero((own > 0) & (neighbour_rain >= _WET_DAY_MM))
    logs = np.log(own[days] / neighbour_rain[days]).clip(-_TENFOLD, _TENFOLD)
    for start, stop, state in viterbi_runs(np.abs(logs[:, None] - _STATES), _PENALTY):
        mine, theirs = own[days[start:stop]], rows[:, days[start:stop]]
        factors = ratio((~np.isnan(theirs) * mine).sum(axis=1), np.nansum(theirs, axis=1))
        # Most neighbours must agree, or the fault may be one of theirs.
        if lower_median(np.log(factors) * np.sign(_STATES[state])) > np.log(_LEAST_FACTOR):
            steps = days_to_steps(days, start, stop, series.steps_in(DAY), len(series.depths))
            yield Finding(*steps, _reason(float(np.nanmedian(factors))))


def _reason(factor: float) -> str:
    causes = [unit for size, unit in _UNIT_ERRORS.items() if 2 / 3 < factor / size < 3 / 2]
    causes += ["a blocked funnel"] if factor < 1 else []
    guess = f": perhaps {' or '.join(causes)}" if causes else ""
    return f"{float(f'{factor:.2g}'):g} times its neighbours' rain{guess}"
