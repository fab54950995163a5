"""A model's rain along a line through the network, beside what the gauges there recorded."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from shapely.ops import substring

from rainband.analysis.design.simulated import SimulatedRain
from rainband.analysis.design.tables import depth_table
from rainband.analysis.design.thresholds import Threshold, Watch, somewhere_table
from rainband.analysis.exploration.tables import gauge_table, pair_table
from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError
from rainband.core.notes import without_notes
from rainband.core.progress import Progress
from rainband.core.times import SECOND
from rainband.core.workers import Spread
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes
from rainband.network.lines import Lines, count_points, spacing_km
from rainband.network.network import Network
from rainband.network.plane import compass_bearing
from rainband.network.positions import to_crs
from rainband.network.transects import Transect, read_lines, strips
from rainband.simulation.layouts import check_lines, on_ground
from rainband.simulation.maxima import year_edges
from rainband.simulation.request import Simulation
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.extremes import YEARS_PER_PERIOD, return_levels
from rainband.statistics.table import Statistics
from rainband.statistics.windows import Maxima, maximum_type

_POINTS, _MOST_GAUGES = 9, 8
_MOST_YEARS, _YEARS_COMPARED = 2000, 100
_PERIODS = (10.0, 100.0)
_DEPTHS = ["duration_hours", "return_period", "depth", "low", "high"]


@dataclass(frozen=True, eq=False)
class DesignTransect:
    """Rain along one line.

    Attributes
    ----------
    depths
        Design depths at points `along_km` the line, with the bounds of the simulation.
    ground
        The `elevation` at those points.
    profile, pairs
        The `annual_mm` at the strip's gauges, and the `cross_correlation` of their pairs. The
        column `rain` says whether each row is simulated or observed.
    anywhere, somewhere
        For a user's line, its rows of `Design.lines` and of `Design.line_thresholds`.
    storm
        For a user's line, its rain in the storm nearest to a main depth.
    """

    strip: Transect
    depths: pd.DataFrame
    ground: pd.DataFrame
    profile: pd.DataFrame
    pairs: pd.DataFrame
    anywhere: pd.DataFrame = field(default_factory=pd.DataFrame)
    somewhere: pd.DataFrame = field(default_factory=pd.DataFrame)
    storm: xr.Dataset | None = None


@dataclass(frozen=True)
class Wanted:
    """What a design asks of its lines. `margins` are the fit's, by period and duration."""

    durations: Sequence[int]
    periods: Sequence[float]
    main_durations: Sequence[int]
    main_period: float
    margins: Floats
    thresholds: Sequence[Threshold]
    months: tuple[int, ...]


def line_runs(
    run: Simulation, lines: Shapes | None, spacing: str | None, terrain: dict[str, Any]
) -> list[tuple[Transect, Simulation]]:
    """Move a run to each of the user's lines, or else briefly to the `usual_strip`."""
    model = run.model
    if lines is None:
        if spacing is not None:
            raise InputError("spacing is that of points on lines, so give the lines too.")
        run = replace(run, steps=int(year_edges(run)[: _MOST_YEARS + 1][-1]))
        chosen = [(strip, _gauge_to_gauge(strip, model.network)) for strip in usual_strip(model)]
    else:
        model.check_spatial()
        drawn = read_lines(lines, model.network, None, terrain["crs"] and to_crs(terrain["crs"]))
        by_name = {strip.name: strip.line for strip in drawn}
        check_lines(model, by_name)
        count_points(by_name.values(), km := spacing_km(spacing))
        chosen = [(s, Lines.along({s.name: s.line}, model.network.plane, km)) for s in drawn]
    with without_notes() if lines is None else nullcontext():
        elevation = terrain["elevation"] if lines is not None else None
        layouts = [on_ground(model, own, elevation, terrain["crs"]) for _, own in chosen]
    return [
        (strip, replace(run, layout=layout, weather=None, _drawn={}))
        for (strip, _), layout in zip(chosen, layouts, strict=True)
    ]


def usual_strip(model: RainfallModel) -> list[Transect]:
    """Find the strip with most gauges along any heading of storms, if there is one."""
    network = model.network
    if not model.spatial or len(network) < 2:
        return []
    options = strips(network.places, _bearing(model), None)
    fullest = max(options, key=lambda strip: _merit(strip, network))
    return [fullest] if len(_span(fullest, network)) else []


def along(
    strip: Transect,
    run: Simulation,
    wanted: Wanted,
    observed: xr.Dataset | Statistics | None,
    spread: Spread,
    progress: Progress,
) -> DesignTransect:
    """Search the run of a line, a few points at a time."""
    layout, source = run.layout, SimulatedRain(run, wanted.months)
    assert isinstance(layout, Lines)
    drawn, ends = strip.family == "drawn", sorted({wanted.main_durations[end] for end in (0, -1)})
    durations, years = wanted.durations if drawn else ends, len(year_edges(run)) - 1
    periods = [period for period in _PERIODS if YEARS_PER_PERIOD * period <= years]
    factors, shown = source.window_factors(durations)[0], np.isin(durations, ends)
    watch = Watch(source, durations, wanted.thresholds if drawn else (), layout.number)
    maxima = source.maxima(
        durations, spread, lambda _, *work: progress("Simulating a line", *work), brief=True
    )
    greatest, tables = np.zeros((years, len(durations)), maximum_type(0)), []
    for km, own in zip(layout.km, watch.over(maxima), strict=True):
        greatest = np.where(own["depth"] > greatest["depth"], own, greatest)
        at_point = (factors * own["depth"])[:, shown]
        table = depth_table(strip.name, at_point, ends, periods, np.array(np.nan))
        tables.append(table.assign(along_km=km))
    depths = pd.concat(tables, ignore_index=True).rename(columns={"place": "transect"})
    gauges = strip.gauges(run.model.network.places)
    gauges = gauges.iloc[:: max(-(-len(gauges) // _MOST_GAUGES), 1)]
    with without_notes():  # The design itself has given them.
        profile, pairs = _at_gauges(run, gauges, observed) if len(gauges) else 2 * [pd.DataFrame()]
    ground = pd.DataFrame({"along_km": layout.km, "elevation": layout.elevation})
    found = DesignTransect(
        strip, depths[["transect", "along_km", *_DEPTHS]], ground, profile, pairs
    )
    if not drawn:
        return found
    anywhere = depth_table(
        strip.name, factors * greatest["depth"], durations, wanted.periods, wanted.margins
    )
    return replace(
        found,
        anywhere=anywhere.rename(columns={"place": "line"})[["line", *_DEPTHS]],
        somewhere=somewhere_table(watch.passing(spread), layout),
        storm=_storm(source, greatest[:, durations.index(ends[0])], ends[0], wanted.main_period),
    )


def _storm(source: SimulatedRain, maxima: Maxima, duration: int, period: float) -> xr.Dataset:
    """Simulate the storm whose depth is nearest that of a period, with the hours around it."""
    year = np.abs(maxima["depth"] - return_levels(maxima["depth"], period)).argmin(keepdims=True)
    storm = source.locate(year, maxima["end"][year].astype(np.int64))
    end, around = np.array(storm["end"], "datetime64[s]"), 6 * source.step * SECOND
    return next(
        source.cubes(storm.assign(start=end - duration * SECOND - around, end=end + around))
    )


def _bearing(model: RainfallModel) -> int:
    """Give the storms' mean heading. If they have none, give the network's longest axis."""
    storms = model.describe().dropna(subset="heading")
    if len(storms):
        turns = np.sum(storms["share"] * np.exp(1j * np.radians(storms["heading"])))
        return round(float(np.degrees(np.angle(turns)))) % 360
    places = model.network.places
    longest = np.linalg.eigh(np.cov(places.x, places.y))[1][:, 1]
    return round(float(compass_bearing(*longest))) % 180


def _merit(strip: Transect, network: Network) -> tuple[bool, int]:
    count = len(strip.gauges(network.places))
    return strip.family == "along" and count > 1, count


def _span(strip: Transect, network: Network) -> Floats:
    """Give the km along a strip of its first and last gauge, unless they are all at one place."""
    km = strip.gauges(network.places)["along_km"].to_numpy()
    return km[[0, -1]] if np.ptp(km) > 1 else km[:0]


def _gauge_to_gauge(strip: Transect, network: Network) -> Lines:
    first, last = _span(strip, network)
    line = substring(strip.line, first, last)
    assert isinstance(line, shapely.LineString)
    points = Lines.along({strip.name: line}, network.plane, line.length / (_POINTS - 1))
    return replace(points, km=points.km + first)


def _at_gauges(
    run: Simulation, gauges: pd.DataFrame, observed: xr.Dataset | Statistics | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    ids, step = gauges["gauge"].tolist(), format_duration(max(run.model.clock.step, HOUR))
    cubes = {
        "simulated": Simulation.of(
            run.model, years=_YEARS_COMPARED, seed=run.seed, step=step, gauges=ids
        ).to_cube()
    }
    if isinstance(observed, xr.Dataset) and "site_id" in observed.coords:
        known = np.flatnonzero(np.isin(observed["site_id"].values, ids))
        own = observed.isel(site=known, realization=0, missing_dims="ignore")
        cubes |= {"observed": own} if known.size else {}
    profiles, pairs = [], []
    for rain, cube in cubes.items():
        table = estimate_statistics(cube, seasons="annual", max_lag=1)
        means = gauge_table(table).merge(gauges[["gauge", "along_km"]])
        annual = means["mean_mm"] / means["duration_h"] * 365.25 * DAY / HOUR
        profiles.append(means[["gauge", "along_km"]].assign(annual_mm=annual, rain=rain))
        pairs.append(pair_table(table).assign(rain=rain))
    return pd.concat(profiles).sort_values("along_km"), pd.concat(pairs, ignore_index=True)
