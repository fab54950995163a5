"""How well two gauges' rain matches at each lag, and how long storms take between them."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import HOUR
from rainband.records.quality.gauge_series import GaugeSeries, totals

_LEAST_GAUGES = 5
_LEAST_WET_HOURS = 100


def root_depths(series: GaugeSeries, steps_of: GaugeSeries) -> Floats:
    """Give the root of each hour's rain, or each longer step's, so that no downpour dominates."""
    return np.sqrt(totals(series.on_steps_of(steps_of), steps_of.steps_in(HOUR)))


def lagged_products(own: Floats, other: Floats, wet: Integers, lags: Integers) -> Floats:
    """Multiply some steps of one series by the other's at each of `lags`. Gaps add nothing."""
    reach = int(np.abs(lags).max())
    padded = np.pad(np.where(np.isnan(other), 0, other), reach)
    return np.asarray(own[wet, None] * padded[wet[:, None] + reach - lags])


def storm_slowness(network: Sequence[tuple[GaugeSeries, Sequence[GaugeSeries]]]) -> Floats | None:
    """Estimate the hours that rain takes to move a km east and north, if enough gauges tell."""
    lags, gauges, separations, delays = np.arange(-3, 4), set(), [], []
    for series, neighbours in network:
        own = root_depths(series, series)
        wet = np.flatnonzero(own > 0)
        for other in neighbours:
            if max(series.step, other.step) > HOUR or len(wet) < _LEAST_WET_HOURS:
                continue
            match = lagged_products(own, root_depths(other, series), wet, lags).sum(axis=0)
            if 0 < (peak := int(match.argmax())) < len(lags) - 1:
                before, top, after = match[peak - 1 : peak + 2]
                delays.append(lags[peak] + (after - before) / (2 * (2 * top - before - after)))
                separations.append(series.place - other.place)
                gauges.add(series.gauge)
    if len(gauges) < _LEAST_GAUGES:
        return None
    apart, late = np.array(separations), np.array(delays)

    def errors(slowness: Floats) -> Floats:
        return np.asarray(apart @ slowness - late)

    # A robust loss, since some of these clocks may be wrong.
    fit = least_squares(errors, np.zeros(2), loss="cauchy", f_scale=0.1)
    return np.asarray(fit.x)


def delayed(values: Floats, steps: float) -> Floats:
    """Move a series later by any fraction of steps."""
    positions = np.arange(len(values), dtype=float)
    return np.asarray(np.interp(positions - steps, positions, values), dtype=np.float32)
