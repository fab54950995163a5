"""How rain behaves across a network, before any model is fitted."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from rainband.analysis.exploration import tables
from rainband.analysis.exploration.heading import storm_motion
from rainband.analysis.exploration.regressions import regressions
from rainband.analysis.exploration.transects import (
    TooFewGaugesError,
    Transects,
    check_choices,
    transects,
)
from rainband.core.display import html_display
from rainband.core.durations import format_duration
from rainband.core.errors import counted, listing
from rainband.core.notes import keep_notes, note
from rainband.core.seasons import SeasonChoice
from rainband.fitting.source import CatchmentLike
from rainband.network.coordinates import network_of
from rainband.network.layers import Shapes
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series

SECTORS = ("N-S", "NE-SW", "E-W", "SE-NW")

_OWN_TABLES = (
    *("availability", "gauges", "autocorrelation", "pairs", "directions"),
    *("motion", "delays", "regressions"),
)
_TRANSECT_TABLES = {
    f"transect_{name}": name for name in ("gauges", "profiles", "pairs", "comparison", "storm")
}

_SUMMARIES = {
    "mean_mm": "mean (mm)",
    "deviation_mm": "standard deviation (mm)",
    "wet_probability": "wet probability",
}
_MOTION = {"heading_degrees": "heading (°)", "speed_kmh": "speed (km/h)", "reason": "if none, why"}


@dataclass(frozen=True, eq=False, repr=False)
class Exploration:
    """Tables that describe a network's rain. One that cannot be made is empty, and a note says why.

    Attributes
    ----------
    statistics
        What the tables were drawn from.
    availability
        The share of each month's steps that each gauge recorded; for a short record, each day's.
    gauges, autocorrelation
        Summaries by season and gauge.
    pairs, directions
        Statistics of each pair, and the same binned by distance in four directions.
    motion, delays
        The storms' heading and speed by season with 90% intervals, or the `reason` for none; and
        the hours by which the second gauge of a pair follows the first.
    regressions
        Lines through the logs or logits of the gauges' summaries, against elevation and position.
    transects
        As from `transects`, or None if none holds two gauges.
    notes
        What was assumed or left out.
    """

    statistics: Statistics
    availability: pd.DataFrame
    gauges: pd.DataFrame
    autocorrelation: pd.DataFrame
    pairs: pd.DataFrame
    directions: pd.DataFrame
    motion: pd.DataFrame
    delays: pd.DataFrame
    regressions: pd.DataFrame
    transects: Transects | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        gauges = counted(len(self.statistics.network), "gauge")
        return f"<Exploration of {gauges}>\ntables: {listing(self.tables)}"

    def _repr_html_(self) -> str:
        summaries = self.gauges.groupby("season", sort=False)[list(_SUMMARIES)].mean()
        step = format_duration(self.statistics.main_durations[0])
        return html_display(
            f"Exploration of {counted(len(self.statistics.network), 'gauge')}",
            f"Totals over {step}, averaged over the gauges:",
            summaries.rename(columns=_SUMMARIES),
            "The heading that storms move towards, and their speed:",
            self.motion[list(_MOTION)].rename(columns=_MOTION),
            f"In .tables: {listing(self.tables)}.",
            notes=self.notes,
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that is not empty, by the name of its CSV file."""
        tables = {name: getattr(self, name) for name in _OWN_TABLES}
        if self.transects:
            tables |= {key: getattr(self.transects, name) for key, name in _TRANSECT_TABLES.items()}
        return {name: table for name, table in tables.items() if not table.empty}


def explore(
    source: xr.Dataset | Statistics | CatchmentLike,
    *,
    seasons: SeasonChoice | None = None,
    bearing: float | None = None,
    width: float | None = None,
    lines: Shapes | None = None,
) -> Exploration:
    """Describe correlations, storm motion, the effect of elevation, and transects, by season.

    Parameters
    ----------
    source
        Records of gauges or radar, a simulated cube, or a table of statistics.
    seasons
        As for `estimate_statistics`.
    bearing
        The transects' direction in compass degrees. By default the storms' heading, or north.
    width
        Each transect's width in km. By default, enough to hold a few gauges.
    lines
        A GIS file or GeoDataFrame of lines to follow instead of parallel transects.

    Returns
    -------
    Exploration
        Tables of gauges, pairs, storm motion, regressions and transects. Draw them with
        `plots.gauge_map`, `plots.pairs_by_direction` and the other plots of an exploration.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> exploration.gauges["gauge"].tolist()
    ['S1', 'S2', 'S3', 'S4', 'S5', 'S6']
    """
    check_choices(bearing, width)
    with keep_notes() as notes:
        statistics = tables.statistics_of(source, seasons)
        try:
            strips = transects(statistics, bearing=bearing, width=width, lines=lines)
        except TooFewGaugesError as error:
            strips = None
            note(f"Left out the transects. {error}")
        network, series = statistics.network, statistics.series
        if series is None:
            note(
                "There are statistics but no records, so these are left out: which gauge has data "
                "when, the storms' heading and speed, and the picture of a storm passing."
            )
        motion = storm_motion(series and series.fine, network.places, statistics.seasons)
        if (radar := statistics.radar) is not None:
            seen = storm_motion(Series.of(radar), network_of(radar).places, statistics.seasons)
            motion = motion.overruled_by(seen)
        gauges, pairs = tables.gauge_table(statistics), tables.pair_table(statistics)
        fitted = regressions(gauges)
    sectors = (pairs["bearing_degrees"] / 45).round().mod(4).map(dict(enumerate(SECTORS)))
    return Exploration(
        statistics,
        tables.availability(series, network.ids) if series else pd.DataFrame(),
        gauges,
        tables.autocorrelation_table(statistics),
        pairs,
        tables.by_distance(pairs.assign(direction=sectors), ["season", "duration_h", "direction"]),
        motion.table,
        motion.delays,
        fitted,
        strips,
        tuple(dict.fromkeys([*statistics.notes, *notes])),
    )
