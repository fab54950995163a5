"""A model's rain along a line through the network, beside what the gauges there recorded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from rainband.analysis.design.tables import depth_table
from rainband.analysis.exploration.tables import gauge_table, pair_table
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.notes import without_notes
from rainband.core.workers import Spread
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes
from rainband.network.network import Gauge, Network
from rainband.network.plane import compass_bearing
from rainband.network.positions import to_degrees
from rainband.network.transects import Transect, read_lines, strips
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.extremes import YEARS_PER_PERIOD
from rainband.statistics.table import Statistics

_POINTS, _MOST_GAUGES = 9, 8
_MOST_YEARS, _YEARS_COMPARED = 2000, 100
_PERIODS = (10.0, 100.0)


@dataclass(frozen=True, eq=False)
class DesignTransect:
    """Rain along one line.

    Attributes
    ----------
    depths
        Design depths at points `along_km` the line, with the bounds of the simulation.
    profile, pairs
        The `annual_mm` at the strip's gauges, and the `cross_correlation` of their pairs. The
        column `rain` says whether each row is simulated or observed.
    """

    strip: Transect
    depths: pd.DataFrame
    profile: pd.DataFrame
    pairs: pd.DataFrame


def choose_strips(model: RainfallModel, lines: Shapes | None) -> list[Transect]:
    """Take the user's lines, or else the strip with most gauges, along any heading of storms."""
    network = model.network
    if lines is not None:
        model.check_spatial()
        chosen = read_lines(lines, network, None)
        for strip in chosen:
            model.check_domain(_points_on(strip, network)[0].places)
        return chosen
    if not model.spatial or len(network) < 2:
        return []
    options = strips(network.places, _bearing(model), None)
    fullest = max(options, key=lambda strip: _merit(strip, network))
    return [fullest] if fullest.line.length > 1 else []


def along(
    strip: Transect,
    run: Simulation,
    years: int,
    durations: Sequence[int],
    observed: xr.Dataset | Statistics | None,
    spread: Spread,
) -> DesignTransect:
    """Simulate a line and its gauges, with the model, the step and the seed of a run."""
    model, years = run.model, min(years, _MOST_YEARS)
    points, km = _points_on(strip, model.network)
    periods = [period for period in _PERIODS if YEARS_PER_PERIOD * period <= years]
    gauges = strip.gauges(model.network.places)
    gauges = gauges.iloc[:: max(-(-len(gauges) // _MOST_GAUGES), 1)]
    with without_notes():  # The design itself has given them.
        line = Simulation.of(
            model, years=years, seed=run.seed, step=format_duration(run.step), points=points
        )
        maxima = simulated_depths([line], durations, spread)[:, 0]
        profile, pairs = _at_gauges(run, gauges, observed) if len(gauges) else 2 * [pd.DataFrame()]
    tables = [
        depth_table(strip.name, maxima[:, n], durations, periods, np.array(np.nan)).assign(
            along_km=km[n]
        )
        for n in range(len(km))
    ]
    depths = pd.concat(tables, ignore_index=True).rename(columns={"place": "transect"})
    columns = ["transect", "along_km", "duration_hours", "return_period", "depth", "low", "high"]
    return DesignTransect(strip, depths[columns], profile, pairs)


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


def _points_on(strip: Transect, network: Network) -> tuple[Network, list[float]]:
    """Space points evenly on a line. One of rainband's own runs from gauge to gauge."""
    ends = [0, strip.line.length]
    if strip.family != "drawn":
        ends = strip.gauges(network.places)["along_km"].iloc[[0, -1]].tolist()
    km = np.linspace(ends[0], ends[1], _POINTS)
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(strip.line, km)).T
    degrees = zip(
        *(a.tolist() for a in to_degrees(1000 * x, 1000 * y, network.plane.crs)), strict=True
    )
    points = (Gauge(f"{strip.name} {n}", *spot) for n, spot in enumerate(degrees, start=1))
    return Network(tuple(points), network.plane), km.tolist()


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
