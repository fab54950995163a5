"""Fitting a weather generator to go with a model of rain."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import clock_of
from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing
from rainband.core.notes import keep_notes, note, without_notes
from rainband.fitting.result import FitResult
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import Points
from rainband.simulation.request import Simulation
from rainband.statistics.table import Statistics
from rainband.weather.days import EVAPORATION, SERIES
from rainband.weather.drawing import distances, stations_of
from rainband.weather.estimation import climate_of, dynamics_of
from rainband.weather.generator import STANDARD_LAPSE_RATE, WeatherGenerator, as_table
from rainband.weather.observed import ObservedWeather
from rainband.weather.rain_effects import (
    DAYS_AFTER,
    DAYS_BEFORE,
    MEASURES,
    measures_of,
    predictors_of,
)
from rainband.weather.reading.stations import WARMER
from rainband.weather.sun import rain_day_start
from rainband.weather.year import day_of_year, monthly_means, through_the_year

_YEARS_FOR_USUAL_RAIN = 300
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
        The same model, which `simulate` can now ask for `weather`. Its `notes` say what was assumed.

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
    gauges, longitude = (
        [s.gauge for s in generator.stations],
        stations_of(generator).plane.longitude,
    )
    document = generator.model_dump() | {"warming": generator.warming + degrees}
    for station, usual in zip(
        document["stations"], _usual_rain(model, gauges, longitude), strict=True
    ):
        station["usual_rain"] = as_table(usual, MEASURES)
    return replace(model, weather=WeatherGenerator(**document))


def _estimate(
    model: RainfallModel, observed: ObservedWeather, lapse_rate: float
) -> WeatherGenerator:
    stations, days = observed.stations, observed.days_of_year
    mean, deviation, anomalies = climate_of(observed.days.to_series(), days)
    measures = measures_of(observed.rain)
    departures = (
        measures - through_the_year(np.nan_to_num(monthly_means(measures, days)))[..., days]
    )
    margins = [(0, 0), (0, 0), (DAYS_BEFORE, DAYS_AFTER)]
    predictors = predictors_of(np.pad(np.nan_to_num(departures), margins))
    predictors[:, np.isnan(observed.rain)] = np.nan
    usual = _usual_rain(model, observed.gauges, stations.plane.longitude)
    now, warmer = (observed.table[name].values for name in (EVAPORATION, WARMER))
    now, warmer = monthly_means(np.array([now + 0 * warmer, warmer]), days).sum(axis=1) + 1e-3
    return WeatherGenerator(
        period=observed.period,
        lapse_rate=lapse_rate,
        evaporation_per_degree=as_table(np.nan_to_num(np.log(warmer / now))),
        stations=[
            {
                **{key: value for key, value in vars(station).items() if key != "name"},
                "gauge": observed.gauges[row],
                "evaporation_method": str(observed.table["evaporation_method"].values[row]),
                "usual_rain": as_table(usual[row], MEASURES),
                "mean": as_table(mean[:, row], SERIES),
                "deviation": as_table(deviation[:, row], SERIES),
            }
            for row, station in enumerate(stations.gauges)
        ],
        **dynamics_of(anomalies, predictors, days, distances(stations)),
    )


def _usual_rain(model: RainfallModel, gauges: Sequence[str], longitude: float) -> Floats:
    """Give the model's own monthly measures by gauge, so that its errors bias no temperature."""
    ids, rows = np.unique(gauges, return_inverse=True)
    start = np.datetime64(rain_day_start(longitude, model.clock), "s")
    count, layout = (
        round(365.25 * _YEARS_FOR_USUAL_RAIN),
        Points.of(model.network.select(ids.tolist())),
    )
    run = Simulation(replace(model, replicates=()), layout, 0, start, DAY, count, None)
    rain = np.concatenate([run.rain(piece) for piece in run.pieces()], axis=1)
    return monthly_means(measures_of(rain), day_of_year(0, count)).swapaxes(0, 1)[rows]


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
    if unknown := [s.id for s in stations.gauges if s.elevation is None]:
        note(f"No lapse rate applies to the stations with no elevation: {listing(unknown)}.")
    counts = np.isfinite(table).sum(axis=1)
    for station, count in zip(stations.ids, counts, strict=True):
        if 2 * count < counts.max():
            note(
                f"Weather station {station} has only {count / 365.25:.1f} of the fitted years. It "
                "takes its climate from those, so leave it out if they were unusual."
            )
