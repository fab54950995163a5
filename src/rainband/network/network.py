"""A network of rain gauges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely

from rainband.core.arrays import Floats, Integers
from rainband.core.display import html_display
from rainband.core.errors import InputError, counted, listing, unknown
from rainband.network.places import Places
from rainband.network.plane import Extent, Plane, compass_bearing
from rainband.tabular.tables import refuse_repeats

COLOCATED_KM = 0.01
DOMAIN_MARGIN = 1.25
SMALLEST_DOMAIN_KM = 1.0

_MOVED_KM = 1.0


@dataclass(frozen=True)
class Gauge:
    """A gauge at WGS 84 degrees. Its elevation, if known, is in metres."""

    id: str
    longitude: float
    latitude: float
    elevation: float | None = None
    name: str = ""


@dataclass(frozen=True, repr=False)
class Network:
    """Gauges in a fixed order, and the plane that they are mapped on.

    Attributes
    ----------
    gauges
        The gauges that have a position.
    plane
        The local projection.
    boundaries
        Catchment polygons in WGS 84 degrees.
    unplaced
        The ids of gauges that were listed without a position.
    """

    gauges: tuple[Gauge, ...]
    plane: Plane
    boundaries: tuple[shapely.Geometry, ...] = ()
    unplaced: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.gauges:
            raise InputError("A network needs at least one gauge with a position.")
        refuse_repeats([*self.ids, *self.unplaced], "gauge ids")

    @classmethod
    def of(cls, gauges: Sequence[Gauge]) -> Self:
        """Make a network on a plane centred on its gauges."""
        if not gauges:
            raise InputError("No gauge has a position. Fill in longitude and latitude, or x and y.")
        longitude, latitude = np.array([(g.longitude, g.latitude) for g in gauges]).T
        return cls(tuple(gauges), Plane.centred_on(longitude, latitude))

    def __len__(self) -> int:
        return len(self.gauges)

    def __repr__(self) -> str:
        return f"<{self._title()}: {listing(self.ids, limit=8)}>"

    def _repr_html_(self) -> str:
        table = self.to_frame()
        # Three significant figures would blur neighbouring gauges together.
        degrees = {name: table[name].map("{:.4f}".format) for name in ("longitude", "latitude")}
        headings = {"elevation": "elevation (m)", "x": "x (km)", "y": "y (km)"}
        table = table.assign(**degrees).round({"x": 2, "y": 2}).rename(columns=headings)
        notes = [f"Gauge {name} has no position, so it is left out." for name in self.unplaced]
        return html_display(self._title(), table, notes=notes)

    def _title(self) -> str:
        title = f"Network of {counted(len(self), 'gauge')}"
        width, height = np.ptp(self.places.x), np.ptp(self.places.y)
        return f"{title} over {width:,.1f} by {height:,.1f} km" if width + height > 0 else title

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The gauges' ids, in order."""
        return tuple(gauge.id for gauge in self.gauges)

    @cached_property
    def places(self) -> Places:
        """The gauges on the local plane."""
        longitude, latitude = np.array([(g.longitude, g.latitude) for g in self.gauges], float).T
        return Places(self.ids, *self.plane.project(longitude, latitude))

    @cached_property
    def elevations(self) -> Floats:
        """The gauges' heights in metres, with NaN for those unknown."""
        return np.array([gauge.elevation for gauge in self.gauges], dtype=float)

    def moved_in(self, other: "Network") -> list[str]:
        """Name the gauges that another network also has, but in another place."""
        shared = [name for name in other.ids if name in self.ids]
        ours = self.places.take(self.index(shared))
        theirs = Network(other.gauges, self.plane).places.take(other.index(shared))
        apart = np.hypot(ours.x - theirs.x, ours.y - theirs.y)
        return [name for name, km in zip(shared, apart, strict=True) if km > _MOVED_KM]

    def index(self, ids: Sequence[str]) -> Integers:
        """Find the position of each id."""
        position = {name: number for number, name in enumerate(self.ids)}
        for name in ids:
            if name not in position:
                raise InputError(unknown("gauge", name, self.ids))
        return np.array([position[name] for name in ids], dtype=np.intp)

    def select(self, ids: Sequence[str]) -> Self:
        """Keep some gauges, in the order given, on the same plane."""
        return replace(self, gauges=tuple(self.gauges[i] for i in self.index(ids)), unplaced=())

    def subnetwork(self, ids: Sequence[str]) -> Self:
        """Keep some gauges as a network of their own, on a plane centred on them."""
        return replace(self.of(self.select(ids).gauges), boundaries=self.boundaries)

    def outlines(self) -> list[shapely.Geometry]:
        """Give the catchment boundaries in kilometres on the local plane."""
        return [self.plane.project_shape(polygon) for polygon in self.boundaries]

    def extent(self) -> Extent:
        """Give the smallest rectangle that holds the gauges and boundaries."""
        gauges = shapely.multipoints(np.column_stack([self.places.x, self.places.y]))
        shapes = np.array([gauges, *self.outlines()])
        return Extent(*shapely.total_bounds(shapes).round(3).tolist())

    def domain_radius(self) -> float:
        """Give the km about the origin that hold the gauges and boundaries, with a margin."""
        corners = shapely.get_coordinates(self.outlines())
        farthest = np.hypot(*corners.T).max(initial=self.places.radius.max())
        return round(max(DOMAIN_MARGIN * float(farthest), SMALLEST_DOMAIN_KM), 3)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the gauges by id, with `x` and `y` in kilometres on the local plane."""
        table = pd.DataFrame([vars(gauge) for gauge in self.gauges]).set_index("id")
        return table.astype({"elevation": float}).assign(x=self.places.x, y=self.places.y)

    def pairs(self) -> pd.DataFrame:
        """Tabulate each pair's distance in km, and the compass bearing from first to second.

        Gauges within 10 m of each other are `colocated`, and have no bearing.
        """
        pairs = self.places.pairs(*np.triu_indices(len(self), k=1))
        colocated = pairs.distance < COLOCATED_KM
        bearing = compass_bearing(pairs.second.x - pairs.first.x, pairs.second.y - pairs.first.y)
        return pd.DataFrame(
            {
                "first": pairs.first.ids,
                "second": pairs.second.ids,
                "distance": pairs.distance,
                "bearing": np.where(colocated, np.nan, bearing),
                "colocated": colocated,
            }
        )
