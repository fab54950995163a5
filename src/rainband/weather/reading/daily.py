"""A station's rows as checked days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.regular.time_axis import usual_gap
from rainband.weather.reading.quantities import (
    QUANTITIES,
    TEMPERATURES,
    TOTALS,
    how_to_set_units,
    in_words,
)
from rainband.weather.reading.tables import Rows
from rainband.weather.reading.units import OTHER_UNITS, check_celsius, check_sizes
from rainband.weather.sun import daylight_hours, midnight_and_noon

# A day needs so many of its steps. Beyond this share of impossible values, the units are wrong.
_WHOLE_DAY, _MANY = 0.85, 0.05
_LONGEST_STEP_FOR_EXTREMES = 3 * HOUR
# The daily wave of temperature peaks at about 15 h by the sun. So many days, and a wave of so many
# degrees, show a clock that is out by more than so many hours.
_WARMEST_HOUR, _DAYS_TO_TELL, _CLEAR_WAVE, _HOURS_OUT = 15, 30, 1.0, 3.5


def days_of(station: Gauge, parts: Sequence[Rows]) -> pd.DataFrame:
    """Join a station's tables into one with each quantity, and a row for each day it has."""
    tables = [_by_day(station, rows) for rows in parts if len(rows.table)]
    days = _without_repeats(pd.concat(tables), station).reindex(columns=list(QUANTITIES))
    days["mean"] = days["mean"].fillna((days["least"] + days["greatest"]) / 2)
    swapped = days["least"] > days["greatest"]
    if swapped.sum() > (days["least"] < days["greatest"]).sum():
        raise InputError(
            f"At station {station.id}, the least temperature is above the greatest on most days, "
            "so the two columns are swapped. Swap their headings."
        )
    if swapped.any():
        note(
            f"At station {station.id}, the least temperature is above the greatest on "
            f"{counted(int(swapped.sum()), 'day')}, which count as missing."
        )
    days.loc[swapped | days[list(TEMPERATURES)].isna().any(axis=1), list(TEMPERATURES)] = np.nan
    outside = ~days["mean"].between(days["least"] - 1, days["greatest"] + 1) & days["mean"].notna()
    if outside.sum() > 4 * _MANY * days["mean"].count():
        raise InputError(
            f"At station {station.id}, the mean temperature is often not between the least and the "
            "greatest. Check which column is which, and their units."
        )
    check_sizes(station, days)
    return days.assign(mean=days["mean"].clip(days["least"], days["greatest"]))


def _by_day(station: Gauge, rows: Rows) -> pd.DataFrame:
    table = _without_repeats(rows.table, station)
    times = pd.DatetimeIndex(table.index)
    if rows.by_daylight:
        hours = daylight_hours(np.array(station.latitude), times.day_of_year.to_numpy(float))
        table = table.assign(radiation=table["radiation"] * hours / 24)
    table = _possible(station, table)
    step = usual_gap(times.to_numpy()) if len(times) > 1 else DAY
    if step > DAY:
        raise InputError(
            f"Station {station.id} has weather every {format_duration(step)}. Give days or hours."
        )
    if step == DAY:
        return table.set_axis(times.floor("D"))
    offset = rows.utc_offset
    if offset is None and "mean" in table:
        offset = _offset_shown(station, table["mean"].dropna())
    midnight = midnight_and_noon(station.longitude, offset)[0]
    if "mean" in table and step <= _LONGEST_STEP_FOR_EXTREMES:
        table = table.assign(**{name: table.get(name, table["mean"]) for name in TEMPERATURES})
    groups = table.groupby((times - pd.Timedelta(hours=midnight)).floor("D"))
    ways = {"least": "min", "greatest": "max"} | dict.fromkeys(TOTALS, "sum")
    days = groups.agg({name: ways.get(name, "mean") for name in table.columns})
    needed = [(1 if name in TOTALS else _WHOLE_DAY) * DAY / step for name in table.columns]
    return days.where(groups.count() >= needed)


def _offset_shown(station: Gauge, temperature: "pd.Series[float]") -> float | None:
    """Tell UTC from local time by when the air is warmest, and refuse any other clock."""
    times = pd.DatetimeIndex(temperature.index)
    hourly = temperature.groupby(times.hour).mean()
    is_coarse = len(hourly) < DAY / _LONGEST_STEP_FOR_EXTREMES
    if is_coarse or times.normalize().nunique() < _DAYS_TO_TELL:
        return None
    turns = np.exp(2j * np.pi * hourly.index.to_numpy() / 24)
    wave = 2 * np.mean((hourly - hourly.mean()).to_numpy() * turns)
    warmest = np.angle(wave) * 12 / np.pi % 24
    late = warmest - _WARMEST_HOUR + np.array([0, station.longitude / 15])
    if_local, if_utc = abs((late + 12) % 24 - 12)
    if abs(wave) < _CLEAR_WAVE or if_local <= _HOURS_OUT:
        return None
    found = f"At station {station.id}, the air is warmest at about {warmest:.0f} h"
    if if_utc > _HOURS_OUT:
        raise InputError(
            f"{found}, which suits neither local time nor UTC. Check its longitude, or set "
            "time_zone for the weather."
        )
    note(f"{found}, so its times were taken to be in UTC.")
    return 0


def _without_repeats(table: pd.DataFrame, station: Gauge) -> pd.DataFrame:
    """Put rows in order, and join those of one time unless they disagree."""
    if table.index.is_unique:
        return table.sort_index()
    groups = table.groupby(level=0)
    if (differs := groups.max() - groups.min() > 1e-6).any(axis=None):
        note(
            f"Station {station.id} has rows that disagree at {differs.any(axis=1).idxmax()}, and "
            f"{counted(int(differs.any(axis=1).sum()), 'time')} in all. They count as missing."
        )
    return groups.first().mask(differs)


def _possible(station: Gauge, table: pd.DataFrame) -> pd.DataFrame:
    """Refuse wrong units, and take stray impossible values as missing."""
    check_celsius(station, table.filter(TEMPERATURES))
    if (
        "humidity" in table
        and (table["humidity"] == 0).sum() > 4 * _MANY * table["humidity"].count()
    ):
        raise InputError(
            f"At station {station.id}, the humidity is often 0, as rain is. If that column is not "
            "humidity, list it under ignore. If 0 means no data, set missing."
        )
    if "humidity" in table and table["humidity"].max() <= 1.05:
        note("Humidities that never pass 1 were read as fractions.")
        table = table.assign(humidity=100 * table["humidity"])
    for name in table.columns:
        *_, lowest, highest = QUANTITIES[name]
        wrong, what = (table[name] < lowest) | (table[name] > highest), in_words(name)
        if wrong.sum() > _MANY * table[name].count():
            raise InputError(
                f"At station {station.id}, the {what} is often impossible, as with "
                f"{table[name][wrong].iloc[0]:g}. Give its units in its heading, or as in "
                f"{how_to_set_units(name, OTHER_UNITS.get(name, 'degF'))}. If that is a code for "
                "missing data, set missing."
            )
        if wrong.any():
            note(
                f"At station {station.id}, the {what} has "
                f"{counted(int(wrong.sum()), 'impossible value')}, which count as missing."
            )
            table = table.assign(**{name: table[name].mask(wrong)})
    return table
