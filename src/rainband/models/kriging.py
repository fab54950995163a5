"""Carrying the gauges' own values of parameters to the places between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.linalg import pinv
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from rainband.core.arrays import Floats, Integers
from rainband.core.errors import ModelError, listing
from rainband.core.notes import note
from rainband.core.schema import Schema
from rainband.network.network import COLOCATED_KM, Network
from rainband.network.places import Places

# A true nugget would make values leap at each gauge, so local variation fades over this distance.
_LOCAL_KM = 1.0
_FEWEST_HEIGHTS = 3
_SMALLEST_SHARE = 1e-3
_PAIRS_AT_ONCE = 2**20
_PARAMETERS_KEPT = 256


class Variogram(Schema):
    """How the correlation of gauges' adjustments falls with distance.

    Attributes
    ----------
    range
        The km over which their regional correlation falls by a factor of e.
    local_share
        The share of their variance that belongs to the kilometre about each gauge.
    """

    error_type = ModelError

    range: Annotated[float, Field(gt=0, le=1e5)] = 40.0
    local_share: Annotated[float, Field(ge=0, le=1)] = 0.05

    def correlation(self, distance: Floats) -> Floats:
        """Give the correlation of values so many km apart."""
        regional, local = np.exp(-distance / self.range), np.exp(-distance / _LOCAL_KM)
        return np.asarray(regional + self.local_share * (local - regional))


def show_a_trend(heights: Floats) -> bool:
    """Tell whether the gauges' elevations are enough to find how rain changes with height."""
    return bool(np.isfinite(heights).all() and len(np.unique(heights)) >= _FEWEST_HEIGHTS)


@dataclass(frozen=True, eq=False)
class Ungauged(Places):
    """Places at which a parameter given by gauge is kriged, whatever their ids.

    Logarithms are kriged, which keeps values positive. Every parameter has the same weights, so
    a product such as the mean is interpolated as smoothly as its factors.

    Attributes
    ----------
    elevation, gauge_elevation
        Metres. A place with NaN gets ordinary kriging, and the others have height as a drift.
    patterns
        For each parameter that follows a map, the log of that map at any places. The key is the
        bytes of the gauges' values. What is kriged is then the parameter over its map.
    """

    elevation: Floats
    gauges: Places
    gauge_elevation: Floats
    variogram: Variogram
    patterns: Mapping[bytes, Callable[[Places], Floats]] = field(default_factory=dict)
    _kriged: dict[bytes, Floats] = field(default_factory=dict, repr=False)
    _inverses: dict[bool, Floats] = field(default_factory=dict, repr=False)

    @classmethod
    def among(
        cls, network: Network, variogram: Variogram, places: Places, elevation: Floats
    ) -> "Ungauged":
        """Set places among gauges, and warn of heights that cannot be used as they are."""
        heights = _usable_heights(elevation, network)
        return cls(
            places.ids, places.x, places.y, heights, network.places, network.elevations, variogram
        )

    def values_of(self, parameter: float | Mapping[str, float]) -> Floats:
        if not isinstance(parameter, Mapping):
            return super().values_of(parameter)
        known = self.gauges.values_of(parameter)
        if (key := known.tobytes()) not in self._kriged:
            if len(self._kriged) == _PARAMETERS_KEPT:
                self._kriged.clear()
            self._kriged[key] = self._interpolate(known)
        return self._kriged[key]

    def _interpolate(self, known: Floats) -> Floats:
        pattern = self.patterns.get(known.tobytes())
        if not (np.ptp(known) or (pattern and known.any())):
            return np.full(len(self), known[0])
        logs, values = np.log(np.maximum(known, _SMALLEST_SHARE * known.max())), np.empty(len(self))
        logs -= pattern(self.gauges) if pattern else 0
        for with_height in (False, True):
            chosen = np.flatnonzero(np.isfinite(self.elevation) == with_height)
            if chosen.size:
                values[chosen] = np.exp(self._krige(logs, chosen, with_height))
        values *= np.exp(pattern(self)) if pattern else 1
        return np.where(self._gauge_here >= 0, known[self._gauge_here], values)

    def _krige(self, known: Floats, chosen: Integers, with_height: bool) -> Floats:
        """Estimate values at the chosen places by universal kriging, in its dual form.

        With G the semivariances between gauges and F their drift terms, solve
        [[G, F], [F', 0]] c = [known, 0]. A place whose own semivariances and drift terms are
        g and f then has the estimate [g, f] c (Cressie, 1993, Statistics for Spatial Data).
        """
        coefficients = self._inverse(with_height)[:, : len(known)] @ known
        parts = np.array_split(chosen, 1 + len(chosen) * len(known) // _PAIRS_AT_ONCE)
        rows = (self._rows(self.x[p], self.y[p], self.elevation[p], with_height) for p in parts)
        return np.concatenate([row @ coefficients for row in rows])

    def _inverse(self, with_height: bool) -> Floats:
        """Invert the kriging matrix once, since every parameter shares it."""
        if with_height not in self._inverses:
            upper = self._rows(self.gauges.x, self.gauges.y, self.gauge_elevation, with_height)
            drift = upper[:, len(self.gauges) :]
            lower = np.pad(drift.T, ((0, 0), (0, drift.shape[1])))
            # Gauges that share a position make the matrix singular.
            self._inverses[with_height] = pinv(np.vstack([upper, lower]))
        return self._inverses[with_height]

    def _rows(self, x: Floats, y: Floats, elevation: Floats, with_height: bool) -> Floats:
        """Give each point's semivariances with the gauges, and then its drift terms."""
        distance = cdist(np.column_stack([x, y]), np.column_stack([self.gauges.x, self.gauges.y]))
        drift = [np.ones(len(x))]
        if with_height:
            # Standardised heights leave the equations well conditioned.
            drift.append((elevation - self.gauge_elevation.mean()) / self.gauge_elevation.std())
        return np.column_stack([1 - self.variogram.correlation(distance), *drift])

    @cached_property
    def _gauge_here(self) -> Integers:
        """The gauge that each place stands at, or -1. Of twin gauges, a namesake is preferred."""
        gauges = np.column_stack([self.gauges.x, self.gauges.y])
        distance, nearest = KDTree(gauges).query(np.column_stack([self.x, self.y]))
        here = np.where(distance < COLOCATED_KM, nearest, -1)
        number = {name: n for n, name in enumerate(self.gauges.ids)}
        for place in np.flatnonzero(here >= 0):
            namesake = number.get(self.ids[place], here[place])
            if np.hypot(*(gauges[namesake] - [self.x[place], self.y[place]])) < COLOCATED_KM:
                here[place] = namesake
        return here


def _usable_heights(elevation: Floats, network: Network) -> Floats:
    """Hold heights near those of the gauges, or blank them if the gauges show no trend."""
    known = network.elevations
    if np.isnan(elevation).all():
        return elevation
    if not show_a_trend(known):
        lacking = listing(network.places.take(np.flatnonzero(np.isnan(known))).ids)
        reason = f"these gauges have none: {lacking}" if lacking else "too few gauges differ in it"
        note(f"Elevation is not used between the gauges, because {reason}.")
        return np.full_like(elevation, np.nan)
    low, high, margin = known.min(), known.max(), np.ptp(known) / 2
    if beyond := np.count_nonzero((elevation < low) | (elevation > high)):
        note(
            f"Rain is extrapolated in height at {beyond:,} of {len(elevation):,} places. They span "
            f"{np.nanmin(elevation):,.0f} to {np.nanmax(elevation):,.0f} m, but the gauges only "
            f"{low:,.0f} to {high:,.0f} m. The trend is followed {margin:,.0f} m beyond the "
            "gauges, and then held level."
        )
    return np.clip(elevation, low - margin, high + margin)
