"""The time that each value of a dataset covers, by its stamps, its bounds and its attributes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Times
from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.core.errors import InputError, listing
from rainband.records.regular.time_axis import usual_gap
from rainband.records.settings import ReadSettings
from rainband.records.tables.stamps import to_the_second

_START = re.compile(r"(start|begin)_?time|time_?(start|begin)")
_END = re.compile(r"(valid|end)_?time|time_?end")
_SAYS_END = re.compile(r"\b(end(s|ing)?|preceding|previous|prior|past|last)\b")
_SAYS_START = re.compile(r"\b(start|begin|following|next|cent(re|er)|mid)")
_DESCRIPTIONS = ("long_name", "description", "comment")
# Bounds may fall short of the next stamp by this share, as when they end at 29:59.
_LEEWAY = 0.1


@dataclass(frozen=True, eq=False)
class Timing:
    """When the values of some rain fell.

    Attributes
    ----------
    durations
        The seconds that each value covers from its stamp on, if the file has bounds.
    are_ends
        Whether each stamp marks the end of its step.
    from_forecast
        Whether a weather model wrote it. Such totals may run on from the start of each forecast.
    """

    stamps: Times
    durations: Floats | None
    are_ends: bool
    from_forecast: bool

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put the times of several files end to end."""
        bounded = [part.durations for part in parts if part.durations is not None]
        if len({(part.durations is None, part.are_ends) for part in parts}) > 1:
            raise InputError("Its files differ in what their stamps mark. Give one product.")
        stamps = np.concatenate([part.stamps for part in parts])
        return replace(parts[0], stamps=stamps, durations=np.hstack(bounded) if bounded else None)

    def settled(self, settings: ReadSettings, is_rate: bool) -> Self:
        """Apply the settings, and keep the durations only if they say more than the stamps."""
        if np.isnat(self.stamps).any():
            raise InputError("Some of its values have no time. Mend or remove them.")
        if settings.kind == "cumulative":
            lengths = np.asarray(0 if self.durations is None else self.durations, "timedelta64[s]")
            ends = self.durations is not None or settings.stamps != "start"
            return replace(self, stamps=self.stamps + lengths, durations=None, are_ends=ends)
        if self.durations is not None:
            return replace(self, durations=_checked(self.stamps, self.durations, is_rate))
        if self.from_forecast and not settings.stamps and (gap := usual_gap(self.stamps)) > HOUR:
            raise InputError(
                f"It has a weather model's rain every {format_duration(gap)}, but no time bounds. "
                "If values were picked from hourly ones, fetch every hour. If each covers its "
                "whole step, set stamps: to 'end' as the model wrote them, or to 'start' if they "
                "were totalled by date."
            )
        return replace(self, are_ends=settings.stamps == "end") if settings.stamps else self


def by_time(dataset: xr.Dataset, rain: xr.DataArray) -> tuple[xr.DataArray, Timing]:
    """Put the rain's times on its first dimension, without loading it, and say what they mean."""
    clocks = {
        str(name): dataset[name]
        for name, data in dataset.variables.items()
        if set(data.dims) <= set(rain.dims) and _holds_dates(data)
    }
    if not clocks:
        raise InputError(
            f"None of its rain's dimensions ({listing(rain.dims)}) holds dates. Give its times "
            "units such as 'hours since 2020-01-01'."
        )

    def merits(name: str) -> tuple[int | bool, ...]:
        own = clocks[name].attrs.get("standard_name")
        is_time = own == "time" or name.lower() == "time"
        is_issue = own == "forecast_reference_time"
        return clocks[name].size, not is_issue, name in rain.dims, is_time, _is(_END, name)

    time = clocks[max(clocks, key=merits)]
    bounds = _bounds(dataset, time, clocks)
    stamps = _as_dates(time.values.ravel() if bounds is None else bounds.min(axis=0))
    durations = None
    if bounds is not None:
        spans = (bounds.max(axis=0) - bounds.min(axis=0)).astype("timedelta64[s]")
        durations = (spans.astype(float) / MINUTE).round() * MINUTE
    from_forecast = rain.attrs.get("GRIB_stepType") in ("accum", "avg") or (
        "grib_to_netcdf" in str(dataset.attrs.get("history"))
    )
    are_ends = bounds is None and (from_forecast or _says_ends(time, rain))
    if time.ndim == 2:  # Forecasts by their start and their lead.
        indices = np.indices(time.shape).reshape(2, -1)
        rain = rain.isel(
            dict(zip(time.dims, (xr.Variable("row", n) for n in indices), strict=True))
        )
    elif not time.ndim:
        rain = rain.expand_dims("row")
    along = time.dims[0] if time.ndim == 1 else "row"
    lone = [dim for dim, size in rain.sizes.items() if size == 1 and dim != along]
    rain = rain.squeeze(lone) if rain.ndim > 2 else rain
    return rain.transpose(along, ...), Timing(stamps, durations, are_ends, from_forecast)


def _is(pattern: re.Pattern[str], name: object) -> bool:
    return pattern.fullmatch(str(name).lower()) is not None


def _holds_dates(data: xr.Variable | xr.DataArray) -> bool:
    return data.dtype.kind == "M" or (
        data.dtype.kind == "O" and hasattr(next(data.values.flat, None), "calendar")
    )


def _as_dates(stamps: Times) -> Times:
    """Take the dates of another calendar as the same dates of the ordinary one."""
    if stamps.dtype.kind == "M":
        return to_the_second(stamps)
    calendar = stamps[0].calendar
    if calendar in ("360_day", "all_leap"):
        raise InputError(
            f"Its calendar, {calendar}, has days that do not exist. Convert it with xarray's "
            "convert_calendar, or use it only for change factors."
        )
    return to_the_second(np.array([stamp.isoformat() for stamp in stamps], "datetime64[ms]"))


def _bounds(
    dataset: xr.Dataset, time: xr.DataArray, clocks: dict[str, xr.DataArray]
) -> Times | None:
    """Give a row of starts and one of ends, from CF's bounds or from variables named for them."""
    names = time.attrs.get("bounds"), time.encoding.get("bounds"), "time_bnds", "time_bounds"
    own = next((dataset[name] for name in names if name in dataset.variables), None)
    alike = {name: data for name, data in clocks.items() if data.dims == time.dims}
    start, end = (next((alike[n] for n in alike if _is(sign, n)), time) for sign in (_START, _END))
    if own is not None and own.size == 2 * time.size and _holds_dates(own):
        bounds = own.transpose(..., *time.dims).values.reshape(2, -1)
    else:
        bounds = np.array([start.values.ravel(), end.values.ravel()])
    # One start for all, as of a forecast or a whole file, is not among those that are alike.
    return None if (bounds[0] == bounds[1]).all() else bounds


def _says_ends(time: xr.DataArray, rain: xr.DataArray) -> bool:
    texts = [str(data.attrs.get(key, "")) for data in (time, rain) for key in _DESCRIPTIONS]
    said = " ".join([str(time.name), *texts]).lower().replace("_", " ")
    is_opensense = rain.name == "rainfall_amount" and set(rain.dims) == {"id", "time"}
    return is_opensense or bool(_SAYS_END.search(said) and not _SAYS_START.search(said))


def _checked(starts: Times, durations: Floats, is_rate: bool) -> Floats | None:
    """Refuse bounds that overlap, or whose gaps are no whole number of them."""
    if len(starts) < 2:
        return durations
    order, gap = np.argsort(starts), usual_gap(starts)
    gaps, usual = np.diff(starts[order]).astype(float), int(np.median(durations))
    is_repeat = (gaps == 0) & (np.diff(durations[order]) == 0)
    if np.mean((durations[order][:-1] > (1 + _LEEWAY) * gaps) & ~is_repeat) > 0.5:
        raise InputError(
            "Its time bounds overlap, so the same rain is in several values. If they are running "
            "totals, set kind = 'cumulative'. Otherwise keep only values that meet end to end."
        )
    durations = np.where(abs(durations - gap) <= _LEEWAY * gap, gap, durations)
    if usual < (1 - _LEEWAY) * gap and (not usual or gap % usual or DAY % usual):
        if is_rate:  # The bounds are those of a radar's scan.
            return None
        raise InputError(
            f"Its time bounds cover only {format_duration(usual)} in every "
            f"{format_duration(gap)}. Give totals that meet end to end."
        )
    return None if (durations == gap).all() else durations
