"""Carrying the gauges' own values of parameters to the places between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.spatial import KDTree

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
    """How gauges' adjustments grow unlike with distance.

    Attributes
    ----------
    range
        The km over which their regional likeness falls by a factor of e.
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
    """

    elevation: Floats
    gauges: Places
    gauge_elevation: Floats
    variogram: Variogram
    _kriged: dict[bytes, Floats] = field(default_factory=dict, repr=False)
    _solvers: dict[bool, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def among(
        cls, network: Network, variogram: Variogram, places: Places, elevation: Floats
    ) -> "Ungauged":
        """Set places among gauges, and say what is doubtful about their heights."""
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
        if np.ptp(known) == 0:
            return np.full(len(self), known[0])
        logs, values = np.log(np.maximum(known, _SMALLEST_SHARE * known.max())), np.empty(len(self))
        for with_height in (False, True):
            chosen = np.flatnonzero(np.isfinite(self.elevation) == with_height)
            if chosen.size:
                values[chosen] = np.exp(self._krige(logs, chosen, with_height))
        return np.where(self._gauge_here >= 0, known[self._gauge_here], values)

    def _krige(self, known: Floats, chosen: Integers, with_height: bool) -> Floats:
        # A solver is slow to set up for many gauges, so each parameter takes its turn in one.
        if with_height not in self._solvers:
            self._solvers[with_height] = self._solver(known, with_height)
        solver, estimates = self._solvers[with_height], []
        solver.Z = known
        for part in np.array_split(chosen, 1 + len(chosen) * len(known) // _PAIRS_AT_ONCE):
            drift = [self._drift(self.elevation[part])] if with_height else None
            x, y = self.x[part], self.y[part]
            estimates.append(solver.execute("points", x, y, specified_drift_arrays=drift)[0])
        return np.asarray(np.concatenate(estimates))

    def _solver(self, known: Floats, with_height: bool) -> Any:
        from pykrige.uk import UniversalKriging  # Slow to load, and needless at the gauges.

        with np.errstate(all="ignore"):  # Its diagnostics, which go unused, need more gauges.
            return UniversalKriging(
                self.gauges.x,
                self.gauges.y,
                known,
                variogram_model="custom",
                variogram_parameters=[self.variogram],
                variogram_function=_semivariance,
                drift_terms=["specified"] if with_height else None,
                specified_drift=[self._drift(self.gauge_elevation)] if with_height else None,
                pseudo_inv=True,  # Gauges may share a position.
            )

    def _drift(self, heights: Floats) -> Floats:
        """Centre and scale heights, which leaves the equations well conditioned."""
        return np.asarray((heights - self.gauge_elevation.mean()) / self.gauge_elevation.std())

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


def _semivariance(parameters: list[Variogram], distance: Floats) -> Floats:
    return 1 - parameters[0].correlation(distance)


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
