"""From a place's annual maxima to its depths, their bounds and its areal reduction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import HOUR
from rainband.statistics.extremes import (
    BOUNDS,
    any_window_factor,
    level_bounds,
    return_levels,
    return_periods,
)
from rainband.statistics.gev import USUAL_SHAPE
from rainband.statistics.windows import Maxima

KEYS = ["place", "duration_hours", "return_period"]


def depth_table(
    place: str,
    maxima: Floats,
    durations: Sequence[int],
    periods: Sequence[float],
    margins: Floats,
    shapes: Floats | float = USUAL_SHAPE,
) -> pd.DataFrame:
    """Tabulate depths with their bounds: from sampling, from the fit, and from both.

    `maxima` go by year and duration, with perhaps an axis between for draws of the same years.
    Those are averaged, and their spread joins the sampling error (Rubin, 1987). `margins` are the
    logs of the fit's factors by period and duration, or NaN if unknown. `shapes` are those of the
    GEV laws, by duration.
    """
    maxima = maxima.reshape(len(maxima), -1, len(durations))
    levels, (low, high) = (
        return_levels(maxima, periods, shapes),
        level_bounds(maxima, periods, shapes),
    )
    depth, between = _rising(levels.mean(axis=1)), ndtri(BOUNDS[1]) * levels.std(axis=1)
    below, above = (np.hypot(gap.mean(axis=1), between) for gap in (levels - low, high - levels))
    fit_low, fit_high = depth * np.exp(-margins), depth * np.exp(margins)
    # The two errors are independent. Bounds are widened where they would cross.
    columns = {
        "depth": depth,
        "low": _falling(np.maximum(depth - np.hypot(below, np.nan_to_num(depth - fit_low)), 0)),
        "high": _rising(depth + np.hypot(above, np.nan_to_num(fit_high - depth))),
        "sampling_low": depth - below,
        "sampling_high": depth + above,
        "fit_low": fit_low,
        "fit_high": fit_high,
    }
    return _table(place, durations, periods, columns)


def reduction_table(
    place: str,
    maxima: Maxima,
    factors: Floats,
    shares: Floats,
    durations: Sequence[int],
    periods: Sequence[float],
    shapes: Floats | float = USUAL_SHAPE,
) -> pd.DataFrame:
    """Tabulate an area's depth over the mean of its points' depths for the same return period.

    `maxima` go by year, draw and duration, and `factors` make them those of any window.
    """
    at_points = return_levels(
        maxima["at_points"].astype(np.float32), periods, np.expand_dims(shapes, -1)
    ).mean(axis=1)
    point = ratio(np.nan_to_num(at_points) @ shares, np.isfinite(at_points) @ shares)
    area = return_levels(maxima["depth"], periods, shapes).mean(axis=1)
    point, area = _rising(factors * point), _rising(factors * area)
    # Sampling can lift the ratio above 1 for a small area and a rare depth.
    columns = {
        "factor": np.minimum(ratio(area, point), 1),
        "area_depth": area,
        "point_depth": point,
    }
    return _table(place, durations, periods, columns)


def maxima_table(
    place: str, maxima: Floats, step: int, durations: Sequence[int], years: Sequence[int]
) -> pd.DataFrame:
    """List each year's maxima over whole steps, with their return periods by rank."""
    table = pd.DataFrame(
        {
            "place": place,
            "duration_hours": np.repeat(durations, len(maxima)) / HOUR,
            "year": np.resize(years, maxima.size),
            "depth": maxima.T.ravel().astype(float),
            "return_period": np.concatenate([return_periods(own, own) for own in maxima.T]),
        }
    )
    table = table.dropna()
    factors = any_window_factor(table["duration_hours"] * HOUR / step)
    return table.assign(any_window_depth=factors * table["depth"])


def _table(
    place: str, durations: Sequence[int], periods: Sequence[float], columns: dict[str, Floats]
) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([[place], np.divide(durations, HOUR), periods], names=KEYS)
    table = pd.DataFrame({name: own.T.ravel() for name, own in columns.items()}, index, dtype=float)
    return table.dropna(subset=next(iter(columns))).reset_index()


def _rising(depths: Floats) -> Floats:
    """Raise each depth to those of shorter periods and durations, since fitted laws can cross."""
    raised = np.fmax.accumulate(np.fmax.accumulate(np.maximum(depths, 0), axis=0), axis=1)
    return np.where(np.isnan(depths), np.nan, raised)


def _falling(depths: Floats) -> Floats:
    return np.fmin.accumulate(np.fmin.accumulate(depths[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
