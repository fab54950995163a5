"""Moving Neyman-Scott storms: their exact statistics, and drawing them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Self

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.cells import Cells
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_overlap import CellOverlap
from rainband.models.integrals.quadrature import QUICK, Precision, gauss, on_few_levels
from rainband.models.multi_site.covariance import own_rain, shared_rain
from rainband.models.multi_site.dryness import wetting_hours
from rainband.models.multi_site.footprints import Footprint
from rainband.models.multi_site.moving_storms import MovingStorms
from rainband.models.parts.component import Component, Parameter, PerSite, cached
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Domain, Pairs, Places


class NeymanScott(MovingStorms):
    """Storms with a Poisson number of cells, each starting an exponential delay after the storm.

    A cell lasts an exponential time at a constant intensity. Its storm's motion says when it
    reaches each site, and the footprint says which sites it hits.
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
        depth = places.values_of(self.cell_duration) * self.intensity.intensity_mean
        cells = self.storm_rate * self._cell_moments(places, precision)[0]
        return np.asarray(cells * depth * places.values_of(self.intensity_scale))

    @cached
    def autocovariance(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        same_cell, two_cells = own_rain(places, windows, self.cell_duration, 1 / self.cell_delay)
        cells, cell_pairs, _ = self._cell_moments(places, precision)[..., None]
        per_storm = cells * self.intensity.moment(2) * same_cell
        per_storm += cell_pairs * self.intensity.moment(1) ** 2 / (2 * self.cell_delay) * two_cells
        scale = places.values_of(self.intensity_scale)[:, None]
        return np.asarray(self.storm_rate * self.strength_moment(2) * scale**2 * per_storm)

    @cached
    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        shared = shared_rain(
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
        cover = self._cover(places, windows, precision)
        hours = cover.mean_of(lambda v: np.array([v, v * v, v * v * v]))
        m1, m2, m3 = (self.intensity.moment(r) * hours[r - 1] for r in (1, 2, 3))
        n1, n2, n3 = self._cell_moments(places, precision)[..., None, None]
        per_storm = (cover.births * (n1 * m3 + 3 * n2 * m1 * m2 + n3 * m1**3)).sum(axis=-1)
        scale = places.values_of(self.intensity_scale)[:, None]
        return np.asarray(self.storm_rate * self.strength_moment(3) * scale**3 * per_storm)

    @cached
    def log_laplace(
        self, places: Places, windows: Windows, rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        cover = self._cover(places, windows, precision)
        chance, weight = self._site_chances(places, precision)
        scale = places.values_of(self.intensity_scale)[:, None, None, None]
        if precision.tabulate:
            chance, weight = on_few_levels(chance, weight)

        def wet_hours(rates: Floats) -> Floats:
            wetting = cover.mean_of(lambda covered: self.intensity.wetting(rates, scale * covered))
            cells = self.cells_per_storm * wetting[..., None] * chance[:, None, None]
            storms = -(np.expm1(-cells) @ weight[:, None, :, None])[..., 0]
            return np.asarray(np.vecdot(storms, cover.births))

        hours = self.over_strengths(wet_hours, rates, precision)
        return np.moveaxis(-self.storm_rate * hours, 0, -1)

    @cached
    def log_joint_dry(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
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

    def _cover(self, places: Places, windows: Windows, precision: Precision) -> CellOverlap:
        durations = places.values_of(self.cell_duration)
        return CellOverlap(
            windows.hours, durations, self.cell_delay, self.cells_per_storm, precision
        )
