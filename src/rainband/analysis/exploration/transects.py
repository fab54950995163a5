"""Rain along strips of the catchment, as in section 2.3.2 of Kakou (1997)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.exploration.heading import storm_motion
from rainband.analysis.exploration.tables import (
    by_distance,
    gauge_table,
    pair_table,
    statistics_of,
)
from rainband.core.display import html_display
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.core.seasons import SeasonChoice, to_seasons
from rainband.fitting.source import CatchmentLike
from rainband.models.exact import exact_statistics
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes
from rainband.network.transects import Transect, read_lines, strips
from rainband.statistics.table import Statistics, make_table
from rainband.statistics.totals import Series, choose_durations

ALIGNED_DEGREES = 30

_STORM_STEPS = 3
_STEPS_EITHER_SIDE = 12


class TooFewGaugesError(InputError):
    """No transect holds a pair of gauges."""


@dataclass(frozen=True, eq=False, repr=False)
class Transects:
    """Tables of the rain along some transects.

    Attributes
    ----------
    statistics, strips
        What was analysed, and the transects that hold two gauges or more.
    bearing, follows_storms
        The compass direction that "along" means, and whether it is the storms' estimated heading.
    gauges
        Each transect's gauges, in order along it.
    profiles
        Their mean rain, wet probability and other summaries, by season.
    pairs
        The mean and standard deviation of each transect's pair statistics, binned by distance.
    comparison
        The same for the pairs that lie within 30 degrees of the bearing, and of a right angle.
    storm
        Depths in mm by time and gauge, as the heaviest storm passed the fullest transect. It is
        empty without records.
    """

    statistics: Statistics
    strips: tuple[Transect, ...]
    bearing: float
    follows_storms: bool
    gauges: pd.DataFrame
    profiles: pd.DataFrame
    pairs: pd.DataFrame
    comparison: pd.DataFrame
    storm: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Transects {listing(strip.name for strip in self.strips)}>\n"
            f"bearing: {self.bearing:g}°\n"
            "tables: gauges, profiles, pairs, comparison, storm"
        )

    def _repr_html_(self) -> str:
        members = self.gauges.groupby(["family", "transect"], sort=False)["gauge"].agg(listing)
        origin = ", the storms' heading" if self.follows_storms else ""
        return html_display(
            "Transects",
            f"Along means towards {self.bearing:g}°{origin}.",
            members.to_frame("gauges, in order"),
            "The tables are .gauges, .profiles, .pairs, .comparison and .storm. "
            "Draw the transects with rb.plots.transect_map.",
        )


def transects(
    source: xr.Dataset | Statistics | CatchmentLike | RainfallModel,
    *,
    bearing: float | None = None,
    width: float | None = None,
    lines: Shapes | None = None,
    seasons: SeasonChoice | None = None,
) -> Transects:
    """Analyse rain along parallel strips and across them, or along given lines.

    Parameters
    ----------
    source
        Records, a simulated cube, a table of statistics, or a model for its formulae.
    bearing
        The strips' direction in compass degrees. By default the storms' heading over the whole
        year, if records resolve one, and otherwise north.
    width
        Each strip's width in km. By default, enough to hold a few gauges.
    lines
        A GIS file or GeoDataFrame of lines to follow instead of parallel strips.
    seasons
        As for `estimate_statistics`. Statistics and models have their own.

    Returns
    -------
    Transects
        Each transect's gauges, the rain along it, and the statistics of its pairs. Draw them with
        `plots.transect_map`, `plots.transect_profiles` and `plots.transect_pairs`.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> transects = rb.transects(records.sel(time="2001"), bearing=90, width=20)
    >>> transects.bearing, transects.follows_storms
    (90, False)
    """
    check_choices(bearing, width)
    statistics = statistics_of(
        _exact_statistics_of(source) if isinstance(source, RainfallModel) else source, seasons
    )
    network, series = statistics.network, statistics.series
    series = series and series.fine
    follows_storms = False
    if bearing is None:
        motion = storm_motion(series, network.places, to_seasons("annual"))
        heading = motion.table["heading_degrees"].iloc[0]
        follows_storms, bearing = bool(np.isfinite(heading)), round(np.nan_to_num(heading))
    bearing %= 360
    if lines is None:
        kept = _with_pairs(strips(network.places, bearing, width), statistics)
    else:
        kept = _with_pairs(read_lines(lines, network, width), statistics)

    gauges = pd.concat([strip.gauges(network.places) for strip in kept], ignore_index=True)
    members = gauges[["transect", "family", "gauge"]]
    pairs = members.rename(columns={"gauge": "first"}).merge(pair_table(statistics))
    pairs = pairs.merge(members.rename(columns={"gauge": "second"}))
    return Transects(
        statistics,
        tuple(kept),
        bearing,
        follows_storms,
        gauges,
        profiles=gauges.merge(gauge_table(statistics)),
        pairs=by_distance(pairs, ["family", "transect", "season", "duration_h"]),
        comparison=_along_and_across(pairs, bearing),
        storm=_heaviest_storm(series, gauges, statistics),
    )


def check_choices(bearing: float | None, width: float | None) -> None:
    """Refuse a bearing or a width that makes no strips."""
    if bearing is not None and not np.isfinite(bearing):
        raise InputError(f"The bearing is {bearing}. Give compass degrees, such as 90 for east.")
    if width is not None and not 0 < width < np.inf:
        raise InputError(f"The width is {width} km. Give a positive number, such as 10.")


def _exact_statistics_of(model: RainfallModel) -> Statistics:
    network, seasons, clock = model.network, model.calendar, model.clock
    axes = make_table({}, seasons, choose_durations(None, clock), [0, 1], network.ids)
    like = Statistics(axes, network, seasons, clock)
    main = axes.sel(duration=np.divide(like.main_durations, HOUR))
    return exact_statistics(model, Statistics(main, network, seasons, clock), max_pairs=None)


def _with_pairs(candidates: list[Transect], statistics: Statistics) -> list[Transect]:
    places = statistics.network.places
    if len(places) < 2:
        raise TooFewGaugesError("A transect needs two gauges or more, and there is only one.")
    thin = [strip.name for strip in candidates if len(strip.gauges(places)) < 2]
    if len(thin) == len(candidates):
        raise TooFewGaugesError(
            "No transect holds two gauges or more. Give a greater width, or move the transects."
        )
    if thin:
        note(
            f"Left out the transects with fewer than two gauges: {listing(thin)}. A greater "
            "width would take in more."
        )
    return [strip for strip in candidates if strip.name not in thin]


def _along_and_across(pairs: pd.DataFrame, bearing: float) -> pd.DataFrame:
    # In a wide strip, near neighbours may well lie side by side.
    once = pairs.drop_duplicates(["season", "duration_h", "first", "second"])
    turn = abs((once["bearing_degrees"] - bearing + 90) % 180 - 90)
    sides = {"along": turn <= ALIGNED_DEGREES, "across": turn >= 90 - ALIGNED_DEGREES}
    aligned = pd.concat([once[chosen].assign(direction=side) for side, chosen in sides.items()])
    table = by_distance(aligned, ["season", "duration_h", "direction"])
    if table["direction"].nunique() < 2:
        note(
            "The transects do not hold pairs of gauges both along and across a bearing of "
            f"{bearing:g}°, so the two cannot be compared."
        )
    return table


def _heaviest_storm(
    series: Series | None, gauges: pd.DataFrame, statistics: Statistics
) -> pd.DataFrame:
    if series is None:
        return pd.DataFrame()
    recording = np.array(statistics.network.ids)[np.isfinite(series.depths).any(axis=1)]
    gauges = gauges[gauges["gauge"].isin(recording)]
    if (gauges := gauges[gauges.duplicated("transect", keep=False)]).empty:
        return pd.DataFrame()
    lengthwise = gauges[gauges["family"] != "across"]
    fullest = (gauges if lengthwise.empty else lengthwise)["transect"].mode()[0]
    chosen = gauges.loc[gauges["transect"] == fullest, ["transect", "gauge", "along_km"]]
    depths = series.depths[statistics.network.index(chosen["gauge"].tolist())]
    # Square roots favour a storm that wets every gauge over a downpour at one.
    wetness = np.convolve(np.nansum(np.sqrt(depths), axis=0), np.ones(_STORM_STEPS))
    if not wetness.any():
        return pd.DataFrame()
    peak = int(wetness.argmax()) - _STORM_STEPS // 2
    window = slice(max(peak - _STEPS_EITHER_SIDE, 0), peak + _STEPS_EITHER_SIDE + 1)
    table: pd.DataFrame = chosen.merge(pd.DataFrame({"time": series.times[window]}), how="cross")
    return table.assign(depth_mm=depths[:, window].ravel())
