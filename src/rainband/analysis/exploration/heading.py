"""The heading and speed of storms, from the delays between gauges and with no model.

A pair's delay is where its lagged correlation peaks. Storms with a slowness vector s reach a gauge
at offset d later by s·d, so a regression of delays on offsets gives s.

The intervals combine jackknives over 24 parts of the record and over the gauges. With under 6
gauges, a fixed 3° from trials on synthetic rain replaces the second. In a network under half as
wide as it is long, that is multiplied by its length over its width. Chance is tested at the 1%
level, over all seasons together.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import chain
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.core.seasons import Seasons
from rainband.network.network import COLOCATED_KM
from rainband.network.places import Places
from rainband.network.plane import compass_bearing
from rainband.statistics.sums import Sums
from rainband.statistics.totals import Series

CONFIDENCE = 0.9
SIGNIFICANCE_LEVEL = 0.01
"""The chance that still rain is said to move, in any of the seasons."""

_LONGEST_STEP = 3 * HOUR
_NEIGHBOURS = 8
_TYPICAL_SPEED_KMH = 50
_LAGS = np.arange(-8, 9)
# Peaks are sought well within the lags, so that the smoothing is not cut short.
_TRIAL_DELAYS = np.linspace(-4.5, 4.5, 181)
_FOLDS = 24
_MOST_SITES = 100
_FEWEST_WET_INTERVALS = 10 * _FOLDS
_LEAST_CORRELATION = 0.1
_LEAST_ASPECT_RATIO = 0.1
_FEWEST_GAUGES_FOR_JACKKNIFE = 6
# With fewer, the layout's own pull on the heading cannot be measured. This is about its standard
# deviation in degrees, on synthetic storms of scattered directions.
_LAYOUT_ERROR = 3
_WIDEST_ERROR = 45
# In a rounder network, an uncertain heading is no more likely to be mirrored than turned.
_ROUNDEST_LINE = 0.5
_MIRROR = (
    "cannot tell a heading from its mirror image in that line. If you know the heading, give it "
    "as --bearing here, and to a fit as in --set fixed.heading=90."
)
_ON_A_LINE = f"The gauges that share rain lie too nearly on one line, so they {_MIRROR}"

_HEADINGS = ("heading_degrees", "heading_error_degrees")
_SPEEDS = ("speed_kmh", "speed_low_kmh", "speed_high_kmh")
_DELAYS = ("first", "second", "east_km", "north_km", "delay_h", "weight")


class _UnresolvedError(Exception):
    """Why no heading is claimed."""


@dataclass(frozen=True)
class StormMotion:
    """Each season's heading and speed or the `reason` for none, and the delays behind them."""

    table: pd.DataFrame
    delays: pd.DataFrame

    def overruled_by(self, radar: "StormMotion") -> "StormMotion":
        """Take the radar's motion in the seasons in which it resolves one."""
        seasons = radar.table.index[radar.table["reason"] == ""]
        if seasons.empty:
            return self
        note(f"The storms' heading and speed in {listing(seasons)} are from the radar.")
        table = pd.concat([self.table.drop(seasons), radar.table.loc[seasons]])
        delays = pd.concat(
            [
                self.delays[~self.delays["season"].isin(seasons)],
                radar.delays[radar.delays["season"].isin(seasons)],
            ],
            ignore_index=True,
        )
        return StormMotion(table.loc[self.table.index], delays.infer_objects())


def storm_motion(series: Series | None, places: Places, seasons: Seasons) -> StormMotion:
    """Estimate the heading that storms move towards, and their speed, with 90% intervals."""
    rows: dict[str, dict[str, Any]] = {}
    delays = []
    for season, months in seasons.items():
        try:
            pairs, replicates = _delays(_usable(series, places), places, months)
            delays += [(season, *row) for row in pairs[list(_DELAYS)].to_numpy()]
            rows[season] = _motion(pairs, replicates, SIGNIFICANCE_LEVEL / len(seasons)) | {
                "reason": ""
            }
        except _UnresolvedError as reason:
            rows[season] = {"reason": str(reason)}
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="season"))
    return StormMotion(
        table.reindex(columns=[*_HEADINGS, *_SPEEDS, "reason"]),
        pd.DataFrame(delays, columns=["season", *_DELAYS]),
    )


def _usable(series: Series | None, places: Places) -> Series:
    if len(places) < 3:
        pair = f" Two lie on one line, and {_MIRROR}" * (len(places) == 2)
        raise _UnresolvedError(f"It takes three gauges or more to resolve a heading.{pair}")
    _check_not_collinear(np.column_stack([places.x - places.x.mean(), places.y - places.y.mean()]))
    if series is None:
        raise _UnresolvedError("A heading needs the records, and there are only statistics.")
    if series.seconds > _LONGEST_STEP:
        raise _UnresolvedError(
            f"Steps of {format_duration(series.seconds)} are too long to time storms between "
            f"gauges. It takes steps of {format_duration(_LONGEST_STEP)} or less."
        )
    return series


def _check_not_collinear(offsets: Floats) -> None:
    narrow, wide = np.linalg.eigvalsh(offsets.T @ offsets)
    if narrow <= _LEAST_ASPECT_RATIO**2 * wide:
        raise _UnresolvedError(_ON_A_LINE)


def _check_side(pairs: pd.DataFrame, slowness: Floats, covariance: Floats, factor: float) -> float:
    """Refuse gauges that cannot tell from which side storms cross their line.

    Otherwise give how far the slowness may be out sideways because the network is narrow.
    """
    offsets = pairs[["east_km", "north_km"]].to_numpy() * np.sqrt(pairs[["weight"]].to_numpy())
    (narrow, wide), axes = np.linalg.eigh(offsets.T @ offsets)
    if narrow > _ROUNDEST_LINE**2 * wide:
        return 0.0
    across, along = np.abs(slowness @ axes)
    # The narrower the network, the more a small error in a delay turns the heading.
    layout = (np.radians(_LAYOUT_ERROR) * np.hypot(*slowness)) ** 2 * wide / max(narrow, 1e-300)
    error = factor * np.sqrt(axes[:, 0] @ covariance @ axes[:, 0] + layout)
    if error > max(across, along / 2):
        raise _UnresolvedError(_ON_A_LINE)
    return float(error * along / np.hypot(*slowness))


def _neighbours(places: Places) -> tuple[Integers, Integers]:
    """Pair each gauge with those nearest to it, which see the same cells."""
    apart = np.hypot(places.x[:, None] - places.x, places.y[:, None] - places.y)
    apart[apart < COLOCATED_KM] = np.inf
    near = (apart.argsort().argsort() < _NEIGHBOURS) & np.isfinite(apart)
    first, second = np.nonzero(np.triu(near | near.T))
    return first, second


def _delays(series: Series, places: Places, months: tuple[int, ...]) -> tuple[pd.DataFrame, Floats]:
    """Give neighbours' delays, and the same by jackknife replicate and pair."""
    first, second = _neighbours(places)
    if not len(first):
        raise _UnresolvedError("The gauges stand at one spot, so cannot resolve a heading.")
    pairs = places.pairs(first, second)
    # Short steps are joined until a usual storm takes about one between neighbours.
    steps = np.median(pairs.distance) / _TYPICAL_SPEED_KMH * HOUR // series.seconds
    totals = series.totals(series.seconds * max(int(steps), 1), 0)
    delay, weight = _peaks(_correlations(totals, months, np.array([first, second])))
    hours = delay * totals.seconds / HOUR
    offsets = pairs.second.x - pairs.first.x, pairs.second.y - pairs.first.y
    columns = pairs.first.ids, pairs.second.ids, *offsets, hours[0], weight
    timed = np.flatnonzero(np.isfinite(hours).all(axis=0))
    if len(timed) < 2:
        raise _UnresolvedError("Too few gauges share enough rain to time storms between them.")
    return pd.DataFrame(dict(zip(_DELAYS, columns, strict=True))).iloc[timed], hours[1:, timed]


def _correlations(totals: Series, months: tuple[int, ...], ends: Integers) -> Floats:
    """Correlate pairs in the whole season, then in all but each fold: by those, lag and pair."""
    intervals = totals.within(months)
    wet = np.cumsum((totals.depths[:, intervals] > 0).any(axis=0))
    if not len(wet) or wet[-1] < _FEWEST_WET_INTERVALS:
        raise _UnresolvedError("There is too little rain to time storms. It takes a longer record.")
    # Folds share the rain equally, and square roots keep a few downpours from deciding.
    stretches = np.split(intervals, np.searchsorted(wet, wet[-1] * np.arange(1, _FOLDS) / _FOLDS))
    roots, lags, curves = np.sqrt(totals.depths), range(_LAGS[-1] + 1), []
    # Sums hold every pair of their sites, so a large network is taken a part at a time.
    parts = 1 if len(roots) <= _MOST_SITES else -(-2 * ends.shape[1] // _MOST_SITES)
    for part in np.array_split(ends, parts, axis=1):
        sites, (first, second) = np.unique(part, return_inverse=True)
        own = roots[sites]
        folds = [Sums.of(own, stretch, lags) for stretch in stretches]
        whole = reduce(add, folds)
        samples = chain([whole], (whole - fold for fold in folds))
        every = np.array([sums.statistics()["cross_correlation"] for sums in samples])
        curves.append(np.hstack([every[:, :0:-1, second, first], every[:, :, first, second]]))
    return np.concatenate(curves, axis=2)


def _peaks(curves: Floats) -> tuple[Floats, Floats]:
    """Find where curves by sample, lag and pair peak, and weigh the pairs by their sharpness.

    Smoothing with a Gaussian one step wide places a peak between steps without pulling it to one.
    """
    smooth = stats.norm.pdf(_LAGS - _TRIAL_DELAYS[:, None]) @ np.nan_to_num(curves[0])
    best = smooth.argmax(axis=0)
    gap = _LAGS[:, None] - _TRIAL_DELAYS[best]
    near = stats.norm.pdf(gap) * curves
    slope, sharpness = (gap * near).sum(axis=1), ((1 - gap**2) * near).sum(axis=1)
    inside = (best > 0) & (best < len(_TRIAL_DELAYS) - 1)
    clear = inside & (smooth.max(axis=0) > _LEAST_CORRELATION)
    # One step of Newton's method, as every sample peaks close to where the whole does.
    delay = _TRIAL_DELAYS[best] + ratio(slope, sharpness)
    return np.where(clear, delay, np.nan), sharpness[0] ** 2


def _slowness(pairs: pd.DataFrame, delays: Floats) -> Floats:
    """Regress delays, by sample and pair, on the pairs' offsets. Gives h/km east and north."""
    scale = np.sqrt(pairs["weight"].to_numpy())
    offsets = pairs[["east_km", "north_km"]].to_numpy() * scale[:, None]
    return np.asarray(np.linalg.lstsq(offsets, (delays * scale).T)[0].T)


def _jackknife(replicates: Floats) -> Floats:
    return np.asarray(np.cov(replicates.T, bias=True) * (len(replicates) - 1))


def _motion(pairs: pd.DataFrame, replicates: Floats, significance: float) -> dict[str, Any]:
    _check_not_collinear(pairs[["east_km", "north_km"]].to_numpy())
    slowness = _slowness(pairs, pairs["delay_h"].to_numpy())
    covariance = _jackknife(_slowness(pairs, replicates))
    # More years do not mend a gauge's wrong clock or odd setting, so leave gauges out as well.
    if len(gauges := sorted({*pairs["first"], *pairs["second"]})) >= _FEWEST_GAUGES_FOR_JACKKNIFE:
        rests = (pairs[(pairs["first"] != name) & (pairs["second"] != name)] for name in gauges)
        covariance += _jackknife(np.array([_slowness(r, r["delay_h"].to_numpy()) for r in rests]))

    # Hotelling's test that the slowness is zero. The floor is for delays that are all rounding.
    squared = slowness @ np.linalg.solve(covariance + 1e-12 * np.eye(2), slowness)
    if stats.f.sf(squared * (_FOLDS - 2) / (2 * (_FOLDS - 1)), 2, _FOLDS - 2) > significance:
        raise _UnresolvedError("No motion stands out from chance.")
    size = np.hypot(*slowness)
    axes = np.array([slowness, [-slowness[1], slowness[0]]]) / size
    factor = stats.t.ppf((1 + CONFIDENCE) / 2, _FOLDS - 1)
    ahead, aside = factor * np.sqrt(np.maximum(np.diag(axes @ covariance @ axes.T), 0))
    if len(gauges) < _FEWEST_GAUGES_FOR_JACKKNIFE:
        aside = np.hypot(aside, factor * size * np.radians(_LAYOUT_ERROR))
    aside = max(aside, _check_side(pairs, slowness, covariance, factor))
    if (error := np.degrees(np.arcsin(min(aside / size, 1)))) > _WIDEST_ERROR:
        raise _UnresolvedError("The rain moves, but these gauges cannot resolve which way.")
    speeds = 1 / (size + np.array([0, ahead, -ahead]))
    values = float(compass_bearing(*slowness)), error, *speeds
    return dict(zip((*_HEADINGS, *_SPEEDS), values, strict=True))
