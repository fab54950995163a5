"""An official table of design depths, such as KOSTRA or NOAA Atlas 14."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError
from rainband.core.schema import Schema
from rainband.statistics.gev import gumbel_variate

EVERYWHERE = ""
"""The place of depths that stand for the whole network."""

# Printed depths are rounded, so neighbours may seem to fall by this share.
_ROUNDING = 0.01

_Positive = Annotated[float, Field(gt=0)]


class DesignTable(Schema):
    """Depths in mm of windows with any start.

    Attributes
    ----------
    source
        The name of its file.
    hours, periods
        The durations, and the return periods of annual maxima. Both rise.
    depths
        By gauge, a row for each duration, with None where there is no depth.
    """

    source: str = ""
    hours: tuple[_Positive, ...]
    periods: tuple[Annotated[float, Field(gt=1)], ...]
    depths: dict[str, tuple[tuple[_Positive | None, ...], ...]]

    @property
    def seconds(self) -> list[int]:
        """The durations."""
        return [round(hours * HOUR) for hours in self.hours]

    def at(self, place: str | None = None) -> Floats:
        """Give a gauge's depths by duration and period, or else the mean of all, with NaN gaps."""
        if place is not None:
            own = self.depths.get(place, self.depths.get(EVERYWHERE))
            return np.full((len(self.hours), len(self.periods)), own, float)
        return mean_of_places(np.array([*self.depths.values()], float))

    def by_duration(self, period: float, place: str | None = None) -> Floats:
        """Give the depths of any return period, which are NaN beyond the table's."""
        wanted = float(gumbel_variate(period))
        return np.array(
            [_along(gumbel_variate(self.periods), row, wanted) for row in self.at(place)]
        )

    @model_validator(mode="after")
    def _check_depths_rise(self) -> Self:
        for place, rows in self.depths.items():
            if {len(row) for row in rows} != {len(self.periods)} or len(rows) != len(self.hours):
                raise InputError("It needs a depth for each duration and return period.")
            depths, where = np.array(rows, float), f" at {place}" if place else ""
            for axis, advice in enumerate((_BY_DURATION, _BY_PERIOD)):
                falls = np.argwhere(depths < np.fmax.accumulate(depths, axis) * (1 - _ROUNDING))
                if len(falls):
                    row, column = falls[0]
                    raise InputError(
                        f"Its depth{where} for {format_duration(self.seconds[row])} and "
                        f"{self.periods[column]:.3g} years is less than that of a {advice}"
                    )
        return self


_BY_DURATION = "shorter duration. Give depths, and not intensities such as mm/h."
_BY_PERIOD = "shorter return period. Give periods in years, and not chances."


def mean_of_places(depths: Floats) -> Floats:
    """Average over a first axis, leaving out NaN."""
    return np.asarray(np.ma.masked_invalid(depths).mean(axis=0).filled(np.nan))


def _along(variates: Floats, depths: Floats, wanted: float) -> float:
    known = np.isfinite(depths)
    if not known.any():
        return np.nan
    return float(np.interp(wanted, variates[known], depths[known], np.nan, np.nan))
