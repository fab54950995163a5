"""Storms of finite, moving cells: their exact statistics."""

import math
from typing import Any, Self

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.quadrature import Precision, gauss
from rainband.models.moving_cells import parameters as declared
from rainband.models.moving_cells.catalogue import StormField, storms_drawn
from rainband.models.moving_cells.clock_errors import clocked, errors_between
from rainband.models.moving_cells.covariance import (
    ONE_PLACE,
    STILL,
    Crossing,
    Pulses,
    in_time,
    over_directions,
)
from rainband.models.moving_cells.dryness import wetting_hours
from rainband.models.moving_cells.form import LEAST_VARIATION, CellStorms
from rainband.models.moving_cells.grain import pace_of
from rainband.models.moving_cells.one_site import LOG_STEP, cubic_weights, storm_passage
from rainband.models.moving_cells.profiles import (
    CELL_POWER,
    STORM_POWER,
    profile_moment,
    profile_overlap,
)
from rainband.models.moving_cells.sizes import intensity_moments
from rainband.models.moving_cells.streaks import streak_moment, streak_rule
from rainband.models.parts.component import cached
from rainband.models.parts.intensities import Gamma
from rainband.models.parts.motion import Travelling
from rainband.models.parts.storm_type import Roles, Windows
from rainband.network.places import Domain, Pairs, Places

_LEAST_PRODUCT = 1e-3
# One place sees nothing of these.
_BETWEEN_PLACES = {
    "storm_width",
    "storm_track",
    "streak_width",
    "heading",
    "concentration",
    "speed_sd",
}
_NOT_IN_THE_MEAN = {
    "grain",
    "cell_delay",
    "cell_count_variation",
    "strength_variation",
    "streak_contrast",
    "spread_exponent",
    "intensity_shape",
}


class MovingCells(CellStorms):
    """Finite storms of cells, which come in several sizes, move, and grow and fade.

    Storms arrive as a Poisson process in space and time, and each wets an ellipse. Its cells are
    a Poisson process too, each an exponential delay after the storm's birth. At a place n km
    across a cell's track and s km along it, and t hours after its middle has passed, it gives

        S G X (1 - R²) (1 - (n/w)² - (s/L)²)³ (1 - (t/D)²)³

    Each bracket is cut off at 0. S is the storm's strength, G a factor that makes it wetter in some
    streaks along its track than in others, X the cell's intensity, and R the place's distance from
    the storm's centre as a share of the way to its edge. The hours are those of the storm's own
    clock, which runs unevenly if it has `grain`. Each size of cell is three times as wide as the
    last, and lives √3 times as long. Larger cells are also fewer, weaker and more alike, so that
    the heaviest rain is local. The coordinates are those of Kakou (1997, chapter 5), and
    elliptical moving cells are due to Northrop (1998).

    Parameters
    ----------
    sizes
        The number of sizes of cell.
    intensity
        The law of the peak intensity of the smallest cells.
    strength
        The law of a storm's strength.
    motion
        The storms' headings and speeds, such as `VonMises`.

    Examples
    --------
    >>> import rainband as rb
    >>> showers = rb.models.MovingCells(
    ...     storm_rate=0.01, storm_width=200, storm_track=600, cells_per_storm=15, cell_delay=2,
    ...     cell_width=8, cell_life=1, count_exponent=0.6, intensity_exponent=0.6,
    ...     intensity=rb.models.Exponential(intensity_mean=15),
    ...     motion=rb.models.FixedDirection(heading=90, speed_mean=40, speed_sd=10),
    ... )
    >>> (2 * showers.cell_sizes().half_width).tolist()
    [8.0, 24.0, 72.0, 216.0]
    """

    kind = "moving_cells"
    draws_alike = True
    generator_version = 2
    roles = Roles(
        duration="cell_delay",
        depth_by_gauge="intensity_scale",
        rate_by_gauge="rate_scale",
        local_by_gauge="streak_contrast",
    )

    @classmethod
    def initial(cls, domain: Domain, **given: Any) -> Self:
        return super().initial(domain, **{"sizes": declared.SIZES} | given)

    @property
    def spatial(self) -> bool:
        return True

    @property
    def travel(self) -> Travelling:
        return self.motion

    @property
    def cell_size(self) -> float:
        # A map shows the cores of the smallest cells: the part above half their peak.
        return self.cell_width * math.sqrt(1 - 0.5 ** (1 / CELL_POWER))

    @property
    def smooth_km(self) -> float:
        return min(self.cell_width, self.streak_width) / 4

    @property
    def delays(self) -> tuple[float, ...]:
        return (self.cell_delay,)

    def shared_parameters(self) -> set[str]:
        of_motion = (name for name, *_ in self.motion.parameters())
        return {*declared.SHARED, *of_motion}

    def power_of(self, parameter: str, statistic: str) -> int | None:
        if parameter in _BETWEEN_PLACES and statistic not in ("covariance", "log_joint_dry"):
            return 0
        if parameter in _NOT_IN_THE_MEAN and statistic == "mean_rate":
            return 0
        return super().power_of(parameter, statistic)

    def typical_ranges(self, count: int) -> list[dict[str, tuple[float, float]]]:
        law = {"intensity_shape": declared.GAMMA_SHAPE} if isinstance(self.intensity, Gamma) else {}
        return [ranges | law for ranges in declared.BY_TYPE[count]]

    def typical_shares(self, count: int) -> list[float]:
        return [
            declared.LASTING_SHARE if r is declared.LASTING else 1 for r in declared.BY_TYPE[count]
        ]

    @cached
    def mean_rate(self, places: Places, precision: Precision) -> Floats:
        sizes = self.cell_sizes()
        per_storm = self._cell_moments(1) @ sizes.rain
        return np.asarray(self._storm_moment(places, 1) * per_storm)

    @cached
    def autocovariance(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        per_storm = self._products(ONE_PLACE, np.ones((1, 1)), windows, precision)
        return np.asarray(self._storm_moment(places, 2)[:, None] * per_storm)

    @cached
    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        crossing = Crossing.of(pairs, self.motion)
        storms = self.motion.chances() * self._storm_overlap(crossing, pairs)[1]
        storms *= crossing.streaks(
            self.streak_width, pairs.values_of(self.streak_contrast).tobytes()
        )
        scale = pairs.values_of(self.intensity_scale).prod(axis=0) * self._strength_moment(2)
        per_storm = self._products(crossing, storms, windows, precision)
        return np.asarray(self.storm_rate * scale[:, None] * per_storm)

    @cached
    def third_moment(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        lengths, chances = self._clocked(windows, precision)
        passage = storm_passage(self.cell_sizes(), self.cell_delay, lengths, precision)
        m1, m2, m3 = (passage.depth_sums(r, self._cell_moments(r)) for r in (1, 2, 3))
        pairs = 1 + self.count_variance
        triples = pairs * (1 + 2 * self.count_variance)
        per_storm = np.vecdot(passage.widths, m3 + 3 * pairs * m1 * m2 + triples * m1**3)
        return np.asarray(self._storm_moment(places, 3)[:, None] * (per_storm @ chances))

    @cached
    def log_laplace(
        self, places: Places, windows: Windows, rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        scale, storms = places.values_of(self.intensity_scale), self._wetting_rate(places)
        lengths, chances = self._clocked(windows, precision)
        if rates == (math.inf,):
            return -np.outer(storms, self._wet_hours(lengths, precision) @ chances)[..., None]
        strengths, weights = self._strengths_at(places, precision)
        # The transform depends on one product, so it is tabulated in that and interpolated.
        peaks = (scale + (scale == 0)) * self.intensity.intensity_mean
        products = np.outer(peaks, rates)[..., None] * strengths[:, None]
        stride = 6 if precision.tabulate else 2
        logs = np.log(np.maximum(products, _LEAST_PRODUCT))
        position = logs / (stride * LOG_STEP)
        first = math.floor(position.min()) - 1
        count = math.floor(position.max()) + 3 - first
        passage = storm_passage(self.cell_sizes(), self.cell_delay, lengths, precision)
        law = self.intensity.unchecked({"intensity_mean": 1.0})
        table = passage.wetting_hours(law, self.count_variance, first * stride, stride, count)
        # Below the least product, the transform is in proportion to it.
        shares = weights * np.minimum(products / _LEAST_PRODUCT, 1)
        hours = cubic_weights(position - first, shares, count) @ (table.T @ chances)
        return np.asarray(-storms[:, None, None] * hours.swapaxes(1, 2))

    @cached
    def log_joint_dry(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        sizes, crossing = self.cell_sizes(), Crossing.of(pairs, self.motion)
        storms = np.array([self._wetting_rate(end) for end in (pairs.first, pairs.second)])
        covers_both = self._storm_overlap(crossing, pairs)[0] * (storms.min(axis=0) > 0)[:, None]
        shared = sizes.number * profile_overlap(0, crossing.gap(sizes.half_width, sizes.half_track))
        slowness, weights = self.motion.slowness_rule(precision.speed // 2)
        (lengths, chances), plain = (
            self._clocked(windows, precision),
            self._wet_hours(windows, precision),
        )
        alone = self._wet_hours(lengths, precision) @ chances
        saved = np.zeros((*covers_both.shape, len(alone)))
        for case in map(tuple, np.argwhere(covers_both)):
            for window, (hours, lag) in enumerate(zip(windows.hours, windows.lags, strict=True)):
                starts, shares = lag * hours + crossing.lead[case] * slowness, weights
                if self.grain:  # The clock moves the second interval, and its length matters less.
                    km = crossing.across[case], crossing.lead[case]
                    errors, odds = errors_between(*km, np.abs(starts), self.grain, self._pace)
                    starts = (starts[:, None] + np.copysign(1, starts)[:, None] * errors).ravel()
                    shares = (weights[:, None] * odds).ravel()
                either = shares @ self._wetting(hours, starts, shared[case], precision)
                saved[*case, window] = (
                    covers_both[case] * alone[window] * (2 - either / plain[window])
                )
        apart = np.outer(storms.sum(axis=0), alone)
        return np.asarray(self.storm_rate * self.motion.chances() @ saved - apart)

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> StormField:
        return StormField(self, periods, int(rng.integers(2**63)))

    def expected_cells(self, domain: Domain) -> float:
        return self.storm_rate * (storms_drawn(self, domain) + self.cells_per_storm)

    @property
    def _pace(self) -> float:
        return pace_of(self.motion.speed_mean)

    def _clocked(self, windows: Windows, precision: Precision) -> tuple[Windows, Floats]:
        return clocked(windows, self.grain, self._pace, precision)

    def _strength_moment(self, order: int) -> float:
        return self.strength.moment(self.strength_variation, order)

    def _storm_moment(self, places: Places, order: int) -> Floats:
        """Give the rate of storms, times a moment of their factor on intensities at each place."""
        factor = self._strength_moment(order) * profile_moment(STORM_POWER, order)
        # Plain numbers are far quicker, where no gauge has its own.
        scale, rate, contrast = (
            places.values_of(own) if isinstance(own, dict) else own
            for own in (self.intensity_scale, self.rate_scale, self.streak_contrast)
        )
        moment = self.storm_rate * rate * factor * streak_moment(contrast, order) * scale**order
        return np.full(len(places), moment)

    def _wetting_rate(self, places: Places) -> Floats:
        """Give the storms an hour that pass over each place, or 0 where no rain falls."""
        rains = places.values_of(self.intensity_scale) > 0
        return np.asarray(self.storm_rate * places.values_of(self.rate_scale) * rains)

    def _cell_moments(self, order: int) -> Floats:
        """Give by size a moment of a cell's intensity times its profile, where it rains."""
        return self._intensity_moments(order) * profile_moment(CELL_POWER, order)

    def _intensity_moments(self, order: int) -> Floats:
        return intensity_moments(self.intensity, self.spread_exponent, self.sizes)[order - 1]

    def _products(
        self, crossing: Crossing, storms: Floats, windows: Windows, precision: Precision
    ) -> Floats:
        """Sum the products of two totals over a storm's cells, and over `storms` by direction."""
        sizes, speeds = self.cell_sizes(), STILL
        if crossing is not ONE_PLACE:
            slowness, weights = self.motion.slowness_rule(precision.speed)
            speeds = tuple(slowness.tolist()), tuple(weights.tolist())
        pulses = Pulses(*sizes.pulses, self.cell_delay, self.grain, self._pace)
        return over_directions(
            in_time(crossing, speeds, pulses, windows, precision),
            crossing.grid(self.grain > 0, precision),
            storms,
            crossing.cell_overlap(*sizes.ellipses),
            self._intensity_moments(2) * sizes.rain * sizes.depth,
            (1 + self.count_variance) * float(self._cell_moments(1) @ sizes.rain) ** 2,
        )

    def _storm_overlap(self, crossing: Crossing, pairs: Pairs) -> tuple[Floats, Floats]:
        areas = pairs.values_of(self.rate_scale).tobytes()
        return crossing.storm_overlap(self.storm_width, self.storm_track, areas)

    def _strengths_at(self, places: Places, precision: Precision) -> tuple[Floats, Floats]:
        """Give a rule for a storm's strength, profile and streak together at each place."""
        variation = max(self.strength_variation, LEAST_VARIATION)
        strengths, chances = self.strength.rule(variation, precision.speed // 3)
        nodes, weights = gauss(precision.space // 2)
        streaks, shares = streak_rule(places.values_of(self.streak_contrast), precision.space // 2)
        values = np.outer(strengths, nodes**STORM_POWER).reshape(-1, 1) * streaks[:, None]
        return values.reshape(len(places), -1), np.outer(np.outer(chances, weights), shares).ravel()

    def _wet_hours(self, windows: Windows, precision: Precision) -> Floats:
        """Integrate over a storm's birth its chance of wetting one interval at one site."""
        count = self.cell_sizes().number
        return np.array([self._wetting(h, np.zeros(1), count, precision)[0] for h in windows.hours])

    def _wetting(
        self, hours: float, starts: Floats, shared: Floats, precision: Precision
    ) -> Floats:
        sizes, rule = self.cell_sizes(), gauss(precision.time // 2)
        return wetting_hours(
            hours,
            starts,
            sizes.half_duration,
            sizes.number,
            shared,
            self.cell_delay,
            self.count_variance,
            rule,
        )
