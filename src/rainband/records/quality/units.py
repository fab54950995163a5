"""Depths in the wrong unit, such as tenths of a millimetre or inches."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.arrays import ratio
from rainband.core.durations import DAY
from rainband.records.quality.gauge_series import Finding, GaugeSeries
from rainband.records.quality.neighbours import daily_totals, typical
from rainband.records.quality.runs import departures, widened

_TENFOLD = np.log(10)
_STATES = np.array([0, _TENFOLD, -_TENFOLD])
_PENALTY = 6.0
# Hills can double the rain, but seldom treble it.
_LEAST_FACTOR = 3.5
_WET_DAY_MM = 1
_SLIPS = {10: "tenths of a mm", 0.1: "cm", 1 / 25.4: "inches", 25.4: "mm converted as if inches"}


def find_wrong_units(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
    """Find stretches in which wet days are several times wetter or drier than at the neighbours."""
    if not neighbours:
        return
    own, rows = daily_totals(series, neighbours)
    around = typical(rows)
    days = np.flatnonzero((own > 0) & (around >= _WET_DAY_MM))
    logs = np.log(own[days] / around[days]).clip(-_TENFOLD, _TENFOLD)
    for start, stop, state in departures(np.abs(logs[:, None] - _STATES), _PENALTY):
        mine, theirs = own[days[start:stop]], rows[:, days[start:stop]]
        factors = ratio((~np.isnan(theirs) * mine).sum(axis=1), np.nansum(theirs, axis=1))
        # Most neighbours must agree, or the fault may be one of theirs.
        if typical(np.log(factors) * np.sign(_STATES[state])) > np.log(_LEAST_FACTOR):
            steps = widened(days, start, stop, series.steps_in(DAY), len(series.depths))
            yield Finding(*steps, _reason(float(np.nanmedian(factors))))


def _reason(factor: float) -> str:
    causes = [unit for size, unit in _SLIPS.items() if 2 / 3 < factor / size < 3 / 2]
    causes += ["a blocked funnel"] if factor < 1 else []
    guess = f": perhaps {' or '.join(causes)}" if causes else ""
    return f"{float(f'{factor:.2g}'):g} times its neighbours' rain{guess}"
