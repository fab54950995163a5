"""Comparing a model's temperature and evaporation with those of weather stations."""

import calendar
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing
from rainband.core.notes import note, without_notes
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import Points
from rainband.simulation.piecewise import Span
from rainband.simulation.request import Simulation
from rainband.simulation.weather import SimulatedWeather, generator_of
from rainband.weather.days import NAMES, Days
from rainband.weather.observed import ObservedWeather
from rainband.weather.year import MONTH_OF_DAY, monthly_means, through_the_year

WET_DAY_MM = 1.0
_SEASONS = ("DJF", "MAM", "JJA", "SON")
_TEMPERATURES = ("mean", "least", "greatest")
# By chance, one value in 20 is beyond all the simulated ones.
_USUALLY = 0.8
_MOST_PAIRED_STATIONS = 20

_Values = dict[tuple[str, str, str, str], float]
"""By measure, temperature, station and season."""


class Limit(NamedTuple):
    """How large a difference matters: in a measure's units, or if `relative` as a share."""

    units: str
    size: float
    relative: bool = False


LIMITS = {
    "monthly mean": Limit("°C", 0.3),
    "daily standard deviation": Limit("°C", 0.1, relative=True),
    "lag-1 correlation": Limit("", 0.05),
    "correlation between stations": Limit("", 0.05),
    "wet days minus dry days": Limit("°C", 0.4),
    "frost days": Limit("a year", 0.15, relative=True),
    "days over 25 °C": Limit("a year", 0.15, relative=True),
    "annual evaporation": Limit("mm", 0.03, relative=True),
}


def compare_weather(
    model: RainfallModel,
    records: xr.Dataset | None,
    weather: xr.Dataset | None,
    seed: int,
    replicates: int,
) -> pd.DataFrame:
    """Tabulate each measure of the records, and of simulated ones with the same days and gaps.

    A measure `agrees` if the difference is within its limit, or if chance could explain it.
    """
    if weather is None or records is None:
        if model.weather:
            note("The weather is not checked: that needs records of both weather and rain.")
        return pd.DataFrame()
    generator_of(model)
    try:
        observed = ObservedWeather.beside(weather, records, model.network).fit_to_use()
    except InputError as error:  # The rain can still be judged.
        note(f"The weather is not checked. {error}")
        return pd.DataFrame()
    measure = partial(_measures, observed.stations.ids, observed.days_of_year)
    seen = pd.Series(measure(observed.days, observed.rain)).dropna()
    made = pd.DataFrame(
        [measure(*sample) for sample in _simulated(model, observed, seed, replicates)]
    )
    made = made[list(seen.index)].set_axis(seen.index, axis=1)
    table = pd.DataFrame({"observed": seen, "simulated": made.mean()})
    table = table.assign(low=made.quantile(0.05), high=made.quantile(0.95))
    by_chance = seen.between(made.min(), made.max()).to_numpy()
    table = table.rename_axis(["measure", "temperature", "station", "season"]).reset_index()
    limits = pd.DataFrame([LIMITS[name] for name in table["measure"]])
    allowed = limits["size"] * table["observed"].abs().where(limits["relative"], 1)
    close = (table["simulated"] - table["observed"]).abs() <= allowed
    return table.assign(units=limits["units"], agrees=close | by_chance)


def summarise_weather(table: pd.DataFrame) -> pd.DataFrame:
    """Give each measure's largest difference in words, its limit, and how many values agree."""
    rows = {}
    for name, own in table.groupby("measure", sort=False):
        limit, errors = LIMITS[str(name)], own["simulated"] - own["observed"]
        if limit.relative:
            errors = (errors / own["observed"].where(own["observed"] > 0)).fillna(0)
        written = "{:.0%}" if limit.relative else f"{{:.2f}} {limit.units}".strip()
        rows[name] = {
            "largest difference": written.format(errors.abs().max()),
            "limit": written.format(limit.size),
            "values that agree": f"{own['agrees'].sum()} of {len(own)}",
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("measure")


def weather_finding(table: pd.DataFrame) -> str:
    """Say in a sentence or two how well the weather agrees."""
    shares = table.groupby("measure", sort=False)["agrees"].mean()
    poor = listing(shares.index[shares < _USUALLY])
    said = f"{table['agrees'].sum():,} of {len(table):,} values agree with the stations."
    return f"{said} Do not rely on: {poor}." if poor else said


def _simulated(
    model: RainfallModel, observed: ObservedWeather, seed: int, replicates: int
) -> Iterator[tuple[Days, Floats]]:
    """Yield the weather at the stations, and the rain at their gauges."""
    stations = Points.of(replace(observed.stations, plane=model.network.plane))
    with without_notes():
        weather = SimulatedWeather.of(model, stations)
        run = replace(Simulation.of(model, years=1, seed=seed), weather=weather)
    ids, rows = np.unique(observed.gauges, return_inverse=True)
    gauges, count = Points.of(model.network.select(ids.tolist())), observed.rain.shape[1]
    if gauges.network.ids == weather.gauges.network.ids:
        gauges = weather.gauges  # Their storms are then drawn only once.
    midnight = np.datetime64(observed.first * DAY + weather.cycle.midnight, "s")
    rain_day = np.datetime64(observed.first * DAY + weather.rain_day, "s")
    gaps = 0 * np.array(observed.days)
    for member in range(replicates):
        rain = partial(run.rain_at, realization=member)
        days = partial(weather.draw, partial(rain, weather.gauges), seed, member)
        arrays = {name: np.zeros(observed.rain.shape, np.float32) for name in NAMES}
        weather.fill(arrays, days, Span(midnight, DAY, count))
        totals = rain(gauges, Span(rain_day, DAY, count))[rows]
        yield Days(*(gaps + list(arrays.values()))), totals + 0 * observed.rain


def _measures(ids: tuple[str, ...], days: Integers, weather: Days, rain: Floats) -> _Values:
    def by_station(name: str, which: str, season: str, values: Floats) -> _Values:
        return {(name, which, id_, season): value for id_, value in zip(ids, values, strict=True)}

    seasons = {name: (MONTH_OF_DAY[days] + 1) // 3 % 4 == n for n, name in enumerate(_SEASONS)}
    found: _Values = {}
    for which, values in zip(_TEMPERATURES, weather, strict=False):
        means = monthly_means(values, days)
        anomalies = values - through_the_year(means)[:, days]
        for month, own in enumerate(means.T, 1):
            found |= by_station("monthly mean", which, calendar.month_abbr[month], own)
        for season, within in seasons.items():
            spread = np.sqrt(_mean(anomalies**2, within))
            found |= by_station("daily standard deviation", which, season, spread)
            if which == "greatest":
                wet, dry = (
                    _mean(anomalies, within & kind)
                    for kind in (rain >= WET_DAY_MM, rain < WET_DAY_MM)
                )
                found |= by_station("wet days minus dry days", which, season, wet - dry)
        lagged = _correlation(anomalies[:, 1:], anomalies[:, :-1])
        found |= by_station("lag-1 correlation", which, "year", lagged)
        for a, b in combinations(range(len(ids))[:_MOST_PAIRED_STATIONS], 2):
            key = "correlation between stations", which, f"{ids[a]} and {ids[b]}", "year"
            found[key] = float(_correlation(anomalies[a], anomalies[b]))
    lengths = np.bincount(MONTH_OF_DAY) * 365.25 / 366
    for name, which, values in (
        ("frost days", "least", np.heaviside(-weather.least, 0)),
        ("days over 25 °C", "greatest", np.heaviside(weather.greatest - 25, 0)),
        ("annual evaporation", "", weather.evaporation),
    ):
        found |= by_station(name, which, "year", monthly_means(values, days) @ lengths)
    return found


def _mean(values: Floats, among: Flags | bool = True) -> Floats:
    counted = np.isfinite(values) & among
    counts = counted.sum(axis=-1)
    return np.asarray(values.sum(axis=-1, where=counted) / np.where(counts, counts, np.nan))


def _correlation(first: Floats, second: Floats) -> Floats:
    """Correlate anomalies over the days that both have."""
    both = np.isfinite(first + second)
    spread = np.sqrt(_mean(first**2, both) * _mean(second**2, both))
    return np.asarray(_mean(first * second) / np.where(spread > 0, spread, np.nan))
