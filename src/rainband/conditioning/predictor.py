"""What a model says of the rain at one place, given that at the gauges: season by season."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rainband.conditioning.correlation import Correlation
from rainband.conditioning.distribution import Distribution
from rainband.conditioning.kriging import Kriging
from rainband.conditioning.tabulation import corrected, tabulate
from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import DAY, HOUR
from rainband.core.seasons import months_apart
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.layout import Points
from rainband.network.network import Gauge, Network
from rainband.network.places import Places
from rainband.network.positions import to_degrees
from rainband.simulation.buckets import Buckets
from rainband.simulation.request import DEFAULT_START, Simulation, to_start
from rainband.statistics.totals import Series

_REACH, _MOST_LAGS = 2 * HOUR, 4
# The simulation from which distributions are tabulated: about 30 years of hours.
_STEPS, _YEARS = 2**18, (3, 200)
_MOST_GAUGES, _TARGETS = 24, 12
_NEAR_KM = np.geomspace(0.2, 10, _TARGETS)
_MOST_STEPS_CHECKED = 2**16


def reach_of(step: int) -> int:
    """Count the steps before and after from which rain is predicted."""
    return min(max(_REACH // step, 1), _MOST_LAGS)


@dataclass(frozen=True, eq=False)
class Predictor:
    """One season's kriging, and the distribution of rain about it.

    Both work on depths that are divided by their place's `scale`, so rain follows the model's
    pattern of wet and dry places, and with it elevation.
    """

    season: SeasonModel
    kriging: Kriging
    distribution: Distribution
    resolution: float

    @classmethod
    def by_month(
        cls, model: RainfallModel, gauges: Points, step: int, resolution: float, months: Integers
    ) -> dict[int, Self]:
        """Work out the predictors of the seasons that hold some months."""
        sample = _Sample.of(model, gauges, step, resolution)
        found: dict[int, Self] = {}
        rainy = [season for season in model.seasons.values() if season.storm_types]
        for own in model.seasons.values():
            if not np.isin(own.months, months).any():
                continue
            # Rain that fell in a season that the model has dry is like that of the nearest.
            season = min(rainy, key=lambda other: months_apart(own.months, other.months))
            correlation = Correlation.of(model, season, step, 2 * reach_of(step))
            table = sample.distribution(season, correlation)
            if season is not own:
                table.chances[:, 0] = table.means[:, 0] = 0
            kriging = Kriging(correlation, gauges.places, reach_of(step))
            found |= dict.fromkeys(own.months, cls(season, kriging, table, resolution))
        return found

    def scale(self, places: Places) -> Floats:
        """Give each place's mean rain in mm/h."""
        return _scale(self.season, places)

    def as_recorded(self, depths: Floats) -> Floats:
        """Give each wet step at least a tip, so that they are counted as the gauges count them."""
        return np.asarray(np.maximum(depths, np.float32(self.resolution)) * (depths > 0))

    def checked(self, depths: Floats, steps: Integers) -> Self:
        """Correct the chance of rain, by predicting some steps of gauges' records from the rest."""
        steps = steps[:: 1 + len(steps) // _MOST_STEPS_CHECKED]
        recording = np.flatnonzero(np.isfinite(depths[:, steps]).any(axis=1))
        if len(recording) < 2:
            return self
        others, scales, found = depths.copy(), self.scale(self.kriging.gauges), []
        for gauge in recording[:: 1 + len(recording) // _MOST_GAUGES].tolist():
            own, others[gauge] = steps[np.isfinite(depths[gauge, steps])], np.nan
            found.append((*self.kriging.in_gaps(gauge, others, scales, own), depths[gauge, own]))
            others[gauge] = depths[gauge]
        series = map(np.concatenate, zip(*found, strict=True))
        return replace(self, distribution=corrected(self.distribution, *series))


def _scale(season: SeasonModel, places: Places) -> Floats:
    return np.maximum(season.mean(places, Windows.of(1), QUICK)[:, 0], 1e-9).astype(np.float32)


def _with_points_nearby(model: RainfallModel, gauges: Places) -> Places:
    """Add points nearer to the gauges than those are to each other, within the model's domain."""
    beside, angles = np.resize(np.arange(len(gauges)), _TARGETS), np.arange(_TARGETS)
    x = np.r_[gauges.x, gauges.x[beside] + _NEAR_KM * np.cos(angles)]
    y = np.r_[gauges.y, gauges.y[beside] + _NEAR_KM * np.sin(angles)]
    inward = np.minimum(model.domain_radius / np.maximum(np.hypot(x, y), 1e-9), 1)
    points = Places(tuple(map(str, range(len(x)))), x * inward, y * inward)
    return model.between_gauges(points, np.full(len(x), np.nan))


def _as_points(model: RainfallModel, places: Places) -> Points:
    degrees = to_degrees(1000 * places.x, 1000 * places.y, model.network.plane.crs)
    network = Network(tuple(map(Gauge, places.ids, *degrees)), model.network.plane)
    return Points(places, network.elevations, network)


@dataclass(frozen=True, eq=False)
class _Sample:
    """What buckets would record of simulated rain, at some `gauges` and then at points nearby."""

    places: Places
    gauges: int
    rain: Series

    @classmethod
    def of(cls, model: RainfallModel, gauges: Points, step: int, resolution: float) -> Self:
        every = gauges.places
        central = np.argsort(np.hypot(every.x - np.median(every.x), every.y - np.median(every.y)))
        chosen = every.take(central[:_MOST_GAUGES])
        layout = _as_points(model, _with_points_nearby(model, chosen) if model.spatial else chosen)
        places = layout.places
        fewest, most = (years * 365 * DAY // step for years in _YEARS)
        steps = min(max(_STEPS, fewest), most)
        # The seed is fixed, so that the best estimate depends on no seed.
        start = to_start(DEFAULT_START)
        run = Simulation(model, layout, 0, start, step, steps, None)
        depths = np.hstack([run.rain(piece) for piece in run.pieces()])
        buckets = Buckets(np.full(len(places), resolution))
        return cls(places, len(chosen), buckets.record(Series(depths, start, step)))

    def distribution(self, season: SeasonModel, correlation: Correlation) -> Distribution:
        """Predict places from many subsets of the gauges, and tabulate what fell."""
        reach = reach_of(self.rain.seconds)
        kriging = Kriging(correlation, self.places.take(np.arange(self.gauges)), reach)
        depths = self.rain.depths[:, self.rain.within(season.months)]
        depths /= _scale(season, self.places)[:, None]
        targets, known = self._cases(kriging.lags)
        found = kriging.at(self.places.take(targets), known)
        predicted = found.applied(kriging.lagged(depths[: self.gauges]))
        return tabulate(predicted, found.variance, [depths[n, reach:-reach] for n in targets])

    def _cases(self, lags: Integers) -> tuple[Integers, Flags]:
        """List targets, and by target, gauge and lag what is known."""
        rng, number = np.random.default_rng(0), np.arange(self.gauges)[:, None]
        everything = np.ones((self.gauges, len(lags)), bool)
        cases = [(point, everything) for point in range(self.gauges, len(self.places))]
        for gauge in np.resize(number, _TARGETS).tolist():
            others = everything & (number != gauge)
            before = (number == gauge) & (lags < -rng.integers(lags[-1]))
            rank = rng.permutation(self.gauges)[:, None]
            subsets = [others, others & (rank < 5), others & (rank < 2), others | (lags != 0)]
            cases += [(gauge, known) for known in (*subsets, before, ~everything)]
        targets, known = zip(*cases, strict=True)
        return np.array(targets), np.array(known)
