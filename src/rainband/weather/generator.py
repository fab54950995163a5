"""The parameters of a weather generator, as a model file holds them."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from rainband.core.arrays import Floats
from rainband.core.errors import listing
from rainband.core.schema import Schema
from rainband.weather.days import SERIES
from rainband.weather.rain_effects import PREDICTORS

MOST_STATIONS = 200
MOST_PERSISTENCE = 0.95
STANDARD_LAPSE_RATE = 6.5


def _having(names: tuple[str, ...]) -> AfterValidator:
    def in_order(table: dict[str, object]) -> dict[str, object]:
        if set(table) != set(names):
            raise ValueError(f"Give exactly these keys: {listing(names)}.")
        return {name: table[name] for name in names}

    return AfterValidator(in_order)


_TWELVE = Field(min_length=12, max_length=12)
_BY_SERIES = _having(SERIES)
Monthly = Annotated[tuple[float, ...], _TWELVE]
PositiveMonthly = Annotated[tuple[Annotated[float, Field(gt=0)], ...], _TWELVE]
Matrix = Annotated[dict[str, Annotated[dict[str, Monthly], _BY_SERIES]], _BY_SERIES]
LapseRate = Annotated[float, Field(ge=-5, le=12)]


class Station(Schema):
    """A weather station and its climate.

    Attributes
    ----------
    gauge, usual_rain
        The gauge whose rain it follows, and the model's monthly means of the `PREDICTORS`.
    evaporation_method
        Where the evaporation that was fitted came from.
    mean, deviation
        Each series' mean and standard deviation, by month.
    wetness_effect
        What is added, at this station, to each series' effect of wetness.
    """

    id: str
    longitude: Annotated[float, Field(ge=-180, le=360)]
    latitude: Annotated[float, Field(ge=-90, le=90)]
    elevation: float | None = None
    gauge: str
    evaporation_method: str
    usual_rain: Annotated[dict[str, Monthly], _having(PREDICTORS)]
    mean: Annotated[dict[str, Monthly], _BY_SERIES]
    deviation: Annotated[dict[str, PositiveMonthly], _BY_SERIES]
    wetness_effect: Annotated[dict[str, Monthly], _BY_SERIES]


class Correlation(Schema):
    """That of two stations d km apart is ``nearby * exp(-d / range)``."""

    nearby: Annotated[float, Field(ge=0, lt=1)]
    range: Annotated[float, Field(gt=0)]


class WeatherGenerator(Schema):
    """Daily weather at stations, given the rain, after Richardson (1981) and Kilsby et al. (2007).

    At a station on day t, the four series are

        x(t) = mean + deviation * skewed(rain_effects (p(t) - usual_rain) + z(t)),
        z(t) = persistence z(t - 1) + innovations e(t),

    where p describes the rain, and each member of e is standard normal and new each day.
    skewed(a) is (a + k (a² - 1)) / sqrt(1 + 2 k²), with k a sixth of the `skewness`. The part of
    each z that the series before it do not explain has a `correlation` between stations. Monthly
    values are joined by smooth curves.

    Attributes
    ----------
    period
        The first and last day that was fitted.
    lapse_rate
        The degrees by which the air cools with each km of height.
    warming
        The degrees that are added to every temperature.
    evaporation_per_degree
        By month, the logarithm of the factor by which one more degree raises evaporation.
    """

    period: str = ""
    lapse_rate: LapseRate = STANDARD_LAPSE_RATE
    warming: Annotated[float, Field(ge=-30, le=30)] = 0
    evaporation_per_degree: Annotated[tuple[Annotated[float, Field(ge=-1, le=1)], ...], _TWELVE]
    stations: Annotated[tuple[Station, ...], Field(min_length=1, max_length=MOST_STATIONS)]
    rain_effects: Annotated[
        dict[str, Annotated[dict[str, Monthly], _having(PREDICTORS)]], _BY_SERIES
    ]
    skewness: Annotated[dict[str, Monthly], _BY_SERIES]
    persistence: Matrix
    innovations: Matrix
    correlation: Annotated[dict[str, Correlation], _BY_SERIES]

    @model_validator(mode="after")
    def _forgets_its_past(self) -> Self:
        by_month = np.moveaxis(as_array(self.persistence), -1, 0)
        if np.abs(np.linalg.eigvals(by_month)).max() > MOST_PERSISTENCE + 1e-3:
            raise ValueError(f"The persistence has an eigenvalue above {MOST_PERSISTENCE}.")
        return self


def as_array(table: object) -> Floats:
    """Give nested tables of monthly values an axis for each level."""
    if isinstance(table, dict):
        return np.array([as_array(row) for row in table.values()])
    return np.array(table, float)


def as_table(values: Floats, *levels: tuple[str, ...]) -> object:
    """Undo `as_array`, keeping four decimals."""
    if not levels:
        return values.round(4).tolist()
    return {name: as_table(row, *levels[1:]) for name, row in zip(levels[0], values, strict=True)}
