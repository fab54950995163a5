"""Moving Neyman-Scott storms: their exact statistics, and drawing them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Self

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.cells import Cells
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_overlap import CellOverlap
from rainband.models.integrals.quadrature import QUICK, Precision, binned_chances, gauss
from rainband.models.multi_site.covariance import autocovariance_terms, cross_covariance_terms
from rainband.models.multi_site.dryness import wetting_hours
from rainband.models.multi_site.footprints import Footprint
from rainband.models.multi_site.moving_storms import MovingStorms
from rainband.models.parts.component import Component, cached
from rainband.models.parts.parameter import Parameter, PerSite, typical_value
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Domain, Pairs, Places


class NeymanScott(MovingStorms):
    """Moving storms with a Poisson number of cells, each an exponential delay after its storm.

    Storms arrive as a Poisson process. A cell lasts an exponential time at a constant intensity.
    The motion says when it reaches each site, and the footprint which sites it hits. If q is its
    chance of hitting a site, the mean rain there in mm/h is

        storm_rate * cells_per_storm * E[q] * cell_duration * intensity_mean * intensity_scale

    The model is that of Kakou (1997, chapter 4). With `StationaryBands`, the storm rate is per
    hour and per km.

    Parameters
    ----------
    intensity
        The law of a cell's intensity, such as `Gamma`.
    strength
        The law of each storm's factor on its intensities: by default, a beta law on 0 to 2.
    fresh_intensities
        Whether a cell draws a new intensity at each gauge. It then gives no rain between them.
    motion
        How storms travel, such as `VonMises`.
    footprint
        Which sites cells hit, such as `StationaryBands`.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.NeymanScott(
    ...     storm_rate=1e-4,
    ...     cells_per_storm=20,
    ...     cell_delay=5,
    ...     cell_duration=0.5,
    ...     intensity=rb.models.Exponential(intensity_mean=2),
    ...     motion=rb.models.FixedDirection(heading=90, speed_mean=40, speed_sd=15),
    ...     footprint=rb.models.StationaryBands(cell_width=20, cell_offset=30),
    ... )
    >>> storms.replace(cell_width=10).footprint
    StationaryBands(cell_width=10.0, cell_offset=30.0)
    """

    kind = "neyman_scott"

    cells_per_storm: Annotated[
        float,
        Parameter("", "mean cells in a storm, hit or miss", typical=(2, 30), search=(0.1, 60)),
    ]
    cell_delay: Annotated[
        float,
        Parameter(
            "h",
            "mean wait from a storm's birth to a cell's",
            possible=(0, 1000),
            typical=(1.5, 20),
            search=(0.05, 150),
        ),
    ]
    footprint: Footprint

    @classmethod
    def variants(cls) -> dict[str, dict[str, type[Component]]]:
        return {kind: {"footprint": footprint} for kind, footprint in Footprint.kinds().items()}

    @property
    def spatial(self) -> bool:
        return super().spatial and self.footprint.spatial

    @property
    def cell_size(self) -> float:
        return self.footprint.cell_size

    @property
    def delays(self) -> tuple[float, ...]:
        return self.cell_delay, typical_value(self.cell_duration)

    def check(self, gauges: Places) -> None:
        super().check(gauges)
        self.footprint.check(gauges)

    def parameters(self) -> Iterator[tuple[str, Parameter, PerSite]]:
        for name, spec, value in super().parameters():
            is_rate = name == "storm_rate"
            yield name, replace(spec, units=self.footprint.rate_units) if is_rate else spec, value

    def feasible(self) -> Self:
        return self.model_copy(update={"footprint": self.footprint.feasible()})

    def factors_at_site(self, place: Places) -> dict[str, float]:
        chance, weight = self._site_chances(place, QUICK)
        once, twice = float(np.vdot(weight, chance)), float(np.vdot(weight, chance**2))
        return {"storm_rate": once**2 / twice, "cells_per_storm": twice / once}

    @cached
    def mean_rate(self, places: Places, precision: Precision) -> Floats:
        """Give lambda mu E[q] s E[X] l, in mm/h.

        Here lambda is the storm rate, mu the cells per storm, q a cell's chance of a hit, s the
        intensity scale, X the intensity and l the cell duration.
        """
        depth = places.values_of(self.cell_duration) * self.intensity.intensity_mean
        cells = self.storm_rate * self._cell_moments(places, precision)[0]
        return np.asarray(cells * depth * places.values_of(self.intensity_scale))

    @cached
    def autocovariance(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        same_cell, two_cells = autocovariance_terms(
            places, windows, self.cell_duration, 1 / self.cell_delay
        )
        cells, cell_pairs, _ = self._cell_moments(places, precision)[..., None]
        per_storm = cells * self.intensity.moment(2) * same_cell
        per_storm += cell_pairs * self.intensity.moment(1) ** 2 / (2 * self.cell_delay) * two_cells
        scale = places.values_of(self.intensity_scale)[:, None]
        return np.asarray(self.storm_rate * self.strength_moment(2) * scale**2 * per_storm)

    @cached
    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        """Give lambda s_i s_j E[S^2] E[mu q_ij E[X^2] I + mu^2 q_i q_j E[X]^2 beta J/2].

        S is the storm's strength, beta is 1/`cell_delay`, and I and J are the terms of
        `cross_covariance_terms`. This corrects equations 4.8 and 4.25 of Kakou (1997).
        """
        shared = cross_covariance_terms(
            pairs, windows, self.motion, self.cell_duration, 1 / self.cell_delay, precision
        )
        same_cell, two_cells = self.footprint.overlaps(pairs, self._directions(), precision)
        cells, intensity = self.cells_per_storm, self.intensity
        factors = self.motion.chances() * np.array(
            [
                same_cell * cells * self.intensity_product(pairs)[:, None],
                two_cells * (cells * intensity.moment(1)) ** 2 / (2 * self.cell_delay),
            ]
        )
        first, second = pairs.values_of(self.intensity_scale)
        per_storm = (factors[:, :, None] @ shared).sum(axis=0)[:, 0]
        return np.asarray(
            self.storm_rate * self.strength_moment(2) * (first * second)[:, None] * per_storm
        )

    @cached
    def third_moment(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        """Give lambda s^3 E[S^3] times an integral over the storm's time of birth.

        The integrand is mu E[q] m3 + 3 mu^2 E[q^2] m1 m2 + mu^3 E[q^3] m1^3, where m_r is the
        r-th moment of the depth that one cell leaves in the interval.
        """
        overlap = self._overlap(places, windows, precision)
        hours = overlap.mean_of(lambda v: np.array([v, v * v, v * v * v]))
        m1, m2, m3 = (self.intensity.moment(r) * hours[r - 1] for r in (1, 2, 3))
        n1, n2, n3 = self._cell_moments(places, precision)[..., None, None]
        per_storm = (overlap.births * (n1 * m3 + 3 * n2 * m1 * m2 + n3 * m1**3)).sum(axis=-1)
        scale = places.values_of(self.intensity_scale)[:, None]
        return np.asarray(self.storm_rate * self.strength_moment(3) * scale**3 * per_storm)

    @cached
    def log_laplace(
        self, places: Places, windows: Windows, rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        """Give -lambda E[integral of 1 - exp(-mu q w) over the storm's time of birth].

        Here w = 1 - E[exp(-rate D)], for the depth D that one cell leaves in the interval.
        """
        overlap = self._overlap(places, windows, precision)
        chance, weight = self._site_chances(places, precision)
        scale = places.values_of(self.intensity_scale)[:, None, None, None]
        if precision.tabulate:
            chance, weight = binned_chances(chance, weight)

        def wet_hours(rates: Floats) -> Floats:
            wetting = overlap.mean_of(
                lambda covered: self.intensity.wetting(rates, scale * covered)
            )
            cells = self.cells_per_storm * wetting[..., None] * chance[:, None, None]
            storms = -(np.expm1(-cells) @ weight[:, None, :, None])[..., 0]
            return np.asarray(np.vecdot(storms, overlap.births))

        hours = self.over_strengths(wet_hours, rates, precision)
        return np.moveaxis(-self.storm_rate * hours, 0, -1)

    @cached
    def log_joint_dry(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        """Give -lambda E[integral of 1 - exp(-mu P) over the storm's time of birth].

        P is the chance that one cell wets either interval. This corrects Kakou (1997, 4.37).
        """
        hits = self.footprint.hit_chances(pairs, self.motion.directions(), precision)
        lead = self.motion.lead(pairs)
        weight, *chances = (np.broadcast_to(part, (*lead.shape, part.shape[-1])) for part in hits)
        first, second = pairs.values_of(self.intensity_scale) > 0
        rains = np.array([first, second, first & second])[..., None, None]
        cells = self.cells_per_storm * np.array(chances) * rains
        lives = pairs.values_of(self.cell_duration).T.tolist()
        speeds = self.motion.slowness_rule(precision.speed // 2)
        wetting = np.zeros((*lead.shape, len(windows.hours)))
        for pair, direction, window in np.ndindex(wetting.shape):
            hours, lag = float(windows.hours[window]), float(windows.lags[window])
            slowness, shares = speeds if lead[pair, direction] else (np.zeros(1), np.ones(1))
            marks = np.flatnonzero(weight[pair, direction])
            wetting[pair, direction, window] = shares @ wetting_hours(
                hours,
                lag * hours + slowness * lead[pair, direction],
                tuple(lives[pair]),
                self.cell_delay,
                cells[:, pair, direction].take(marks, axis=1),
                weight[pair, direction].take(marks),
                gauss(precision.time * 5 // 8),
            )
        return np.asarray(-self.storm_rate * (self.motion.chances() @ wetting))

    def expected_cells(self, domain: Domain) -> float:
        storms = self.storm_rate * self.footprint.storm_measure(domain)
        return storms * (1 + self.cells_per_storm * self.footprint.share_drawn(domain))

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> Cells:
        births = periods.arrivals(rng, self.storm_rate * self.footprint.storm_measure(domain))
        direction = self.motion.draw_directions(rng, len(births))
        storm, coverage = self.footprint.draw(
            rng, self.motion.directions()[direction], self.cells_per_storm, domain
        )
        start = rng.standard_exponential(len(storm))
        start *= self.cell_delay
        start += births.take(storm)
        return self.cells_of(rng, storm, start, direction, coverage)

    def _directions(self) -> tuple[float, ...]:
        return tuple(self.motion.directions().tolist())

    def _site_chances(self, places: Places, precision: Precision) -> tuple[Floats, Floats]:
        """Give a cell's chance of hitting each place, and its weight, by place and mark."""
        directions, chances = self._directions(), self.motion.chances()
        if self.footprint.uniform:
            directions, chances = directions[:1], np.ones(1)
        chance, weight = self.footprint.site_chances(places, directions, precision)
        return chance.reshape(len(places), -1), (weight * chances[:, None]).reshape(len(places), -1)

    @cached
    def _cell_moments(self, places: Places, precision: Precision) -> Floats:
        """Give the mean numbers of a storm's cells, and of their pairs and triples, at places."""
        chance, weight = self._site_chances(places, precision)
        cells = self.cells_per_storm * chance
        return np.array([np.vecdot(weight, cells**order) for order in (1, 2, 3)])

    def _overlap(self, places: Places, windows: Windows, precision: Precision) -> CellOverlap:
        durations = places.values_of(self.cell_duration)
        return CellOverlap(
            windows.hours, durations, self.cell_delay, self.cells_per_storm, precision
        )
