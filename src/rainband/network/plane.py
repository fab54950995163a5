"""The flat map, in kilometres, on which all geometry is done."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyproj
import shapely

from rainband.core.arrays import Floats


class Extent(NamedTuple):
    """The sides of a rectangle, in km from the plane's origin."""

    west: float
    south: float
    east: float
    north: float


@dataclass(frozen=True)
class Plane:
    """An azimuthal equidistant projection about an origin in WGS 84 degrees."""

    longitude: float
    latitude: float

    @classmethod
    def centred_on(cls, longitude: Floats, latitude: Floats) -> Self:
        """Centre a plane on some points, by a mean that holds across the antimeridian."""
        east, north = np.radians(longitude), np.radians(latitude)
        x, y = np.mean(np.cos(north) * [np.cos(east), np.sin(east)], axis=1)
        z = np.mean(np.sin(north))
        origin = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(6)
        return cls(*origin.tolist())

    @cached_property
    def crs(self) -> pyproj.CRS:
        """The plane as a coordinate system, in metres as GIS programs expect."""
        return pyproj.CRS(proj="aeqd", lon_0=self.longitude, lat_0=self.latitude, datum="WGS84")

    def project(self, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
        """Give kilometres east and north of the origin."""
        origin = np.full_like(longitude, self.longitude), np.full_like(latitude, self.latitude)
        bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(
            *(np.asarray(values).tolist() for values in (*origin, longitude, latitude))
        )
        kilometres, angle = np.asarray(metres) / 1000, np.radians(bearing)
        return kilometres * np.sin(angle), kilometres * np.cos(angle)

    def project_shape(self, shape: shapely.Geometry) -> shapely.Geometry:
        """Bring a shape from degrees to the plane."""
        return shapely.transform(shape, lambda xy: np.column_stack(self.project(*xy.T)))


def compass_bearing(east: Floats, north: Floats) -> Floats:
    """Give the direction of a vector in degrees clockwise from north."""
    return np.asarray(np.degrees(np.arctan2(east, north)) % 360)
