"""Points at even spacings along lines, such as railways or valleys."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.errors import InputError
from rainband.network.layout import Points
from rainband.network.network import Gauge, Network
from rainband.network.plane import Plane
from rainband.network.positions import to_degrees

USUAL_SPACING = "1km"
MOST_POINTS = 20_000

_KM_IN = {"m": 1e-3, "km": 1.0}


@dataclass(frozen=True, eq=False)
class Lines(Points):
    """Points from end to end of each line. Each has its line's `number`, and its `km` on it."""

    names: tuple[str, ...]
    number: Integers
    km: Floats

    @classmethod
    def along(cls, lines: Mapping[str, shapely.LineString], plane: Plane, spacing: float) -> Self:
        """Put points no more than `spacing` km apart on lines of the plane."""
        counts = count_points(lines.values(), spacing)
        shapes, number = np.array([*lines.values()]), np.repeat(np.arange(len(lines)), counts)
        km = np.concatenate([*map(np.linspace, [0] * len(lines), shapely.length(shapes), counts)])
        x, y = shapely.get_coordinates(shapely.line_interpolate_point(shapes[number], km)).T
        ids = (
            f"{name} {n + 1}" for name, own in zip(lines, counts, strict=True) for n in range(own)
        )
        degrees = (part.tolist() for part in to_degrees(1000 * x, 1000 * y, plane.crs))
        network = Network(tuple(map(Gauge, ids, *degrees)), plane)
        return cls(network.places, network.elevations, network, tuple(lines), number, km)

    @property
    def lengths(self) -> Floats:
        """The km of line that each point stands for."""
        gaps = np.diff(self.km) * (np.diff(self.number) == 0)
        return np.asarray((np.r_[0, gaps] + np.r_[gaps, 0]) / 2)

    def coordinates(self) -> xr.Dataset:
        names = np.array(self.names, dtype=object)[self.number]
        return (
            super()
            .coordinates()
            .assign_coords(
                line=("site", names, {"long_name": "name of the line"}),
                distance=("site", self.km, {"long_name": "distance along the line", "units": "km"}),
            )
        )


def count_points(lines: Iterable[shapely.LineString], spacing: float) -> list[int]:
    """Give the number of points on each line, and refuse too many."""
    counts = [max(math.ceil(line.length / spacing - 1e-6), 1) + 1 for line in lines]
    if sum(counts) > MOST_POINTS:
        raise InputError(
            f"A spacing of {spacing:g} km puts {sum(counts):,} points on the lines, and "
            f"{MOST_POINTS:,} is the limit. Give a wider spacing, or fewer lines."
        )
    return counts


def spacing_km(spacing: str | None) -> float:
    """Read a spacing such as 500m."""
    text = str(USUAL_SPACING if spacing is None else spacing).strip().lower().replace(",", ".")
    found = re.fullmatch(r"(\d*\.?\d+)\s*(k?m)", text)
    if not found or not float(found[1]):
        raise InputError(f"{spacing!r} is not a spacing. Give a length with its unit, as in 500m.")
    return float(found[1]) * _KM_IN[found[2]]
