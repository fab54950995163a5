"""Fitting a weather generator to go with a model of rain."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import clock_of
from rainband.core.durations import DAY
from rainband.core.errors import InputError
from rainband.core.notes import keep_notes, note, without_notes
from rainband.fitting.result import FitResult
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import Points
from rainband.network.network import Network
from rainband.simulation.request import Simulation
from rainband.statistics.table import Statistics
from rainband.weather.days import EVAPORATION, SERIES, WARMER
from rainband.weather.drawing import distances, stations_of
from rainband.weather.estimation import climate_of, dynamics_of, effects_of, skewness_of
from rainband.weather.generator import STANDARD_LAPSE_RATE, WeatherGenerator, as_table
from rainband.weather.observed import ObservedWeather
from rainband.weather.rain_effects import (
    DAYS_AFTER,
    DAYS_BEFORE,
    PREDICTORS,
    measures_of,
    predictors_of,
)
from rainband.weather.spreading import note_unknown_heights
from rainband.weather.sun import note_unstated_clock, rain_day_start
from rainband.weather.year import day_of_year, monthly_means, through_the_year

_YEARS_FOR_USUAL_RAIN = 500
# 2 January 2001, just after a block of storms begins, so that each piece holds whole years.
_FIRST_DAY = 11_324
# Where there is hardly any evaporation, a degree can multiply it many times.
_MOST_PER_DEGREE = 0.15
_FAR_KM = 20


def fit_weather(
    model: RainfallModel,
    records: xr.Dataset,
    weather: xr.Dataset,
    *,
    lapse_rate: float = STANDARD_LAPSE_RATE,
) -> RainfallModel:
    """Add a generator of temperature and evaporation to a model, and leave its rain as it is.

    `fit` does this by itself for a catchment that has weather. Only the days that the weather
    shares with the rain are used.

    Parameters
    ----------
    model
        The ``.model`` of a fit, or one from `load_model`.
    records
        The rain at the model's gauges, as `read_records` gives.
    weather
        The weather at stations, as `read_weather` gives.
    lapse_rate
        The degrees by which the air cools with each km of height.

    Returns
    -------
    RainfallModel
        The same model, now with `weather`. Its `notes` say what was assumed.

    Examples
    --------
    >>> import rainband as rb
    >>> records, weather = rb.open_catchment("demo").records, rb.read_weather("demo/weather")
    >>> model = rb.fit_weather(rb.load_model("model.json"), records, weather, lapse_rate=5)
    >>> rb.simulate(model, years=1, seed=1, weather=True)["air_temperature"].shape
    (6, 8760)
    """
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model, then the records of rain, and then the weather.")
    clock_of(records)
    with keep_notes() as notes:
        observed = ObservedWeather.beside(weather, records, model.network).fit_to_use()
        _describe(observed)
        note_unstated_clock(model.clock)
        generator = _estimate(model, observed, lapse_rate)
    read = filter(None, weather.attrs.get("comment", "").split("\n"))
    said = dict.fromkeys([*model.notes, *read, *notes])
    return replace(model, weather=generator, notes=tuple(said))


def weather_fit(
    weather: xr.Dataset, observed: Statistics, lapse_rate: float
) -> Callable[[FitResult], FitResult]:
    """Refuse weather that does not suit the rain before that is fitted, and give what adds it."""
    if (records := observed.records) is None:
        raise InputError(
            "Weather is fitted day by day, so it needs records of rain, not statistics."
        )
    with without_notes():
        ObservedWeather.beside(weather, records, observed.network).fit_to_use()

    def add(result: FitResult) -> FitResult:
        model = fit_weather(result.model, records, weather, lapse_rate=lapse_rate)
        added = [text for text in model.notes if text not in result.model.notes]
        return replace(result, model=model, warnings=(*result.warnings, *added))

    return add


def warmed(model: RainfallModel, degrees: float) -> RainfallModel:
    """Warm a model's weather, and let its changed rain change the mean temperature no further."""
    if (generator := model.weather) is None:
        return model
    usual = _usual_rain(model, stations_of(generator), [s.gauge for s in generator.stations])
    document = generator.model_dump()
    document["warming"] += degrees
    for row, station in enumerate(document["stations"]):
        station["usual_rain"] = as_table(usual[:, row], PREDICTORS)
    return replace(model, weather=WeatherGenerator(**document))


def _estimate(
    model: RainfallModel, observed: ObservedWeather, lapse_rate: float
) -> WeatherGenerator:
    stations, days = observed.stations, observed.days_of_year
    mean, deviation, anomalies = climate_of(observed.days.to_series(), days)
    effects, own_effects, residuals = effects_of(anomalies, _observed_predictors(observed), days)
    usual = _usual_rain(model, stations, observed.gauges)
    both = observed.table[[EVAPORATION, WARMER]].to_dataarray().transpose(..., "time").values
    now, warmer = monthly_means(both, days).sum(axis=1) + 1e-3
    parameters: dict[str, Any] = {
        "period": observed.period,
        "lapse_rate": lapse_rate,
        "evaporation_per_degree": as_table(np.log(warmer / now).clip(0, _MOST_PER_DEGREE)),
        "stations": [
            {
                **{key: value for key, value in vars(station).items() if key != "name"},
                "gauge": observed.gauges[row],
                "evaporation_method": str(observed.table["evaporation_method"].values[row]),
                "usual_rain": as_table(usual[:, row], PREDICTORS),
                "mean": as_table(mean[:, row], SERIES),
                "deviation": as_table(deviation[:, row], SERIES),
                "wetness_effect": as_table(own_effects[:, row], SERIES),
            }
            for row, station in enumerate(stations.gauges)
        ],
        "rain_effects": as_table(effects, SERIES, PREDICTORS),
        "skewness": as_table(skewness_of(anomalies, days), SERIES),
    }
    return WeatherGenerator(**parameters, **dynamics_of(residuals, days, distances(stations)))


def _observed_predictors(observed: ObservedWeather) -> Floats:
    """Give the predictors' departures from their means over the days that each station has."""
    days, measures = observed.days_of_year, measures_of(observed.rain)
    usual = through_the_year(monthly_means(measures, days))[..., days]
    margins = [(0, 0), (0, 0), (DAYS_BEFORE, DAYS_AFTER)]
    departures = np.pad(np.nan_to_num(measures - usual), margins)
    predictors = predictors_of(departures, distances(observed.stations))
    predictors[:, np.isnan(observed.rain + observed.days.mean)] = np.nan
    return predictors - through_the_year(monthly_means(predictors, days))[..., days]


def _usual_rain(model: RainfallModel, stations: Network, gauges: Sequence[str]) -> Floats:
    """Give the predictors' monthly means in the model, so that its errors bias no temperature."""
    ids, rows = np.unique(gauges, return_inverse=True)
    start = np.datetime64(
        _FIRST_DAY * DAY + rain_day_start(stations.plane.longitude, model.clock), "s"
    )
    layout, count = Points.of(model.network.select(ids.tolist())), 365 * _YEARS_FOR_USUAL_RAIN
    run, means = Simulation(replace(model, replicates=()), layout, 0, start, DAY, count, None), []
    for piece in run.pieces():
        predictors = predictors_of(measures_of(run.rain(piece)[rows]), distances(stations))
        days = day_of_year(_FIRST_DAY + piece.start + DAYS_BEFORE, predictors.shape[-1])
        means.append(monthly_means(predictors, days))
    return np.asarray(np.mean(means, axis=0))


def _describe(observed: ObservedWeather) -> None:
    stations, table = observed.stations, observed.days.mean
    for station, gauge, km in zip(stations.ids, observed.gauges, observed.km, strict=True):
        if km > _FAR_KM:
            note(
                f"Weather station {station} is {km:.0f} km from the nearest gauge, {gauge}, whose "
                "rain it follows. Wet and dry days may differ less than they really do."
            )
    if len(stations) == 1:
        note("With one weather station, every place has its weather, changed only for height.")
    note_unknown_heights(stations)
    counts = np.isfinite(table).sum(axis=1)
    for station, count in zip(stations.ids, counts, strict=True):
        if 2 * count < counts.max():
            note(
                f"Weather station {station} has only {count / 365.25:.1f} of the fitted years. It "
                "takes its climate from those, so leave it out if they were unusual."
            )
