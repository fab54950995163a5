"""Observed weather beside the observed rain of the same days."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.cube import clock_of, times_of
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network.coordinates import network_of
from rainband.network.network import Network
from rainband.statistics.totals import Series
from rainband.weather.days import NAMES, WARMER, Days
from rainband.weather.sun import rain_day_start
from rainband.weather.year import MONTH_OF_DAY, day_of_year

_FARTHEST_KM = 300
_FEWEST_DAYS_OF_A_MONTH = 40


def check_weather(weather: xr.Dataset) -> None:
    """Refuse what is not a run of days at stations."""
    is_read = isinstance(weather, xr.Dataset) and {*NAMES, WARMER} <= set(weather.variables)
    if not is_read or set(weather[WARMER].dims) != {"site", "time"}:
        raise InputError("Expected daily weather at stations, as read_weather gives.")
    if not weather.sizes["time"] or (np.diff(times_of(weather)).astype(int) != DAY).any():
        raise InputError(
            "The weather needs a row for every day. To leave days out, set them to NaN."
        )


@dataclass(frozen=True, eq=False)
class ObservedWeather:
    """A `table` of weather, cut to the period of the rain.

    Attributes
    ----------
    gauges, km
        Each station's nearest gauge, and how far that is.
    rain
        Its daily totals. Gaps are filled from the next nearest gauges, if any has the day.
    """

    table: xr.Dataset
    gauges: tuple[str, ...]
    km: Floats
    rain: Floats

    @classmethod
    def beside(cls, weather: xr.Dataset, records: xr.Dataset, network: Network) -> Self:
        """Pair each station with the nearest of a network's gauges that have records."""
        check_weather(weather)
        recorded = set(records["site_id"].values.tolist())
        if not (ids := [name for name in network.ids if name in recorded]):
            raise InputError("The records of rain hold none of the model's gauges.")
        stations, gauges = network_of(weather), network.select(ids).places
        places = replace(stations, plane=network.plane).places
        km = np.hypot(places.x[:, None] - gauges.x, places.y[:, None] - gauges.y)
        if far := [
            name for name, own in zip(stations.ids, km, strict=True) if own.min() > _FARTHEST_KM
        ]:
            raise InputError(
                f"These weather stations are over {_FARTHEST_KM} km from every gauge: "
                f"{listing(far)}. Check their positions and the gauges', or leave them out."
            )
        start = rain_day_start(stations.plane.longitude, clock_of(records))
        daily = Series.of(records, ids).totals(DAY, start % DAY / HOUR)
        dates = (daily.times - np.timedelta64(start - DAY // 2, "s")).astype("datetime64[D]")
        own = times_of(weather).astype("datetime64[D]")
        shared, in_rain, in_weather = np.intersect1d(dates, own, return_indices=True)
        if not shared.size:
            first, last = times_of(records)[[0, -1]].astype("datetime64[D]")
            raise InputError(
                f"The weather, from {own[0]} to {own[-1]}, does not overlap the rain, from {first} "
                f"to {last}. Give weather for the same years, so that it can be tied to the rain."
            )
        rain, order = np.full((len(km), len(shared)), np.nan), km.argsort(axis=1)
        for rows in order.T:
            rain = np.where(np.isnan(rain), daily.depths[rows][:, in_rain], rain)
        nearest = tuple(ids[row] for row in order[:, 0])
        return cls(weather.isel(time=in_weather), nearest, km.min(axis=1), rain)

    @cached_property
    def stations(self) -> Network:
        """The stations, on a plane of their own."""
        return Network.of(network_of(self.table).gauges)

    @property
    def days(self) -> Days:
        """The weather by station and day."""
        return Days(*(self.table[name].transpose("site", "time").values for name in NAMES))

    @property
    def first(self) -> int:
        """The first day, counted from 1970."""
        return int(times_of(self.table)[0].astype(np.int64)) // DAY

    @property
    def days_of_year(self) -> Integers:
        """Where each day falls in the year."""
        return day_of_year(self.first, self.table.sizes["time"])

    @property
    def period(self) -> str:
        """The first and last day."""
        return "/".join(np.datetime_as_string(times_of(self.table)[[0, -1]], "D"))

    def fit_to_use(self) -> Self:
        """Keep the stations that share enough of each month with the rain to give its climate."""
        whole = np.isfinite([*self.days, self.rain]).all(axis=0)
        enough = (whole @ np.eye(12)[MONTH_OF_DAY[self.days_of_year]]).min(
            axis=1
        ) >= _FEWEST_DAYS_OF_A_MONTH
        need = f"{_FEWEST_DAYS_OF_A_MONTH} days of each month, or about two years"
        if not enough.any():
            raise InputError(
                f"The weather does not overlap the rain enough: a station needs {need}. The most "
                f"that any shares is {whole.sum(axis=1).max():,} days in all."
            )
        if not enough.all():
            short = listing(np.array(self.stations.ids)[~enough])
            note(f"Dropped the weather stations that do not share with the rain {need}: {short}.")
        gauges = tuple(np.array(self.gauges)[enough].tolist())
        return type(self)(self.table.isel(site=enough), gauges, self.km[enough], self.rain[enough])
