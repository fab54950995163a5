"""Bartlett-Lewis storms at several sites."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.cells import Cells
from rainband.models.catalogues.coverage import Coverage
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_train import CellTrain
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.covariance import autocovariance_terms, cross_covariance_terms
from rainband.models.multi_site.footprints.storm_bands import StormBands
from rainband.models.multi_site.footprints.whole_storms import AsTheirStorms, StormFootprint
from rainband.models.multi_site.moving_storms import MovingStorms
from rainband.models.multi_site.wet_together import sample_wet_hours
from rainband.models.parts.component import Component, cached
from rainband.models.parts.parameter import Parameter, PerSite, typical_value
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Domain, Pairs, Places

_STORMS_PER_SQUARED_NODE = 4


class BartlettLewis(MovingStorms):
    """Moving storms with a cell at their birth, then more at a steady rate until they end.

    The model is that of Kakou (1997, section 4.10.2). If a storm hits a gauge with chance p, the
    mean rain there in mm/h is

        storm_rate * p * (1 + cell_rate/storm_end_rate)
            * cell_duration * intensity_mean * intensity_scale

    A storm ends at each gauge independently, so the model has no rain between gauges. Its joint
    dry probabilities have no formula, and come from a seeded simulation.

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
        Which sites a whole storm hits, such as `StormBands`.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.BartlettLewis(
    ...     storm_rate=0.02,
    ...     cell_rate=1,
    ...     storm_end_rate=0.2,
    ...     cell_duration=0.5,
    ...     intensity=rb.models.Exponential(intensity_mean=2),
    ...     motion=rb.models.NoMotion(),
    ...     footprint=rb.models.StormBands(radius=30, storm_width=50),
    ... )
    >>> storms.spatial
    False
    """

    kind = "bartlett_lewis"
    joint_dry_is_simulated = True

    cell_rate: Annotated[
        float,
        Parameter(
            "1/h", "cells made each hour by a live storm", typical=(0.2, 3), search=(0.005, 20)
        ),
    ]
    storm_end_rate: Annotated[
        PerSite,
        Parameter(
            "1/h",
            "rate at which a storm stops making cells",
            possible=(1e-3, 1e3),
            typical=(0.04, 0.5),
            search=(0.01, 10),
        ),
    ]
    footprint: StormFootprint

    @classmethod
    def variants(cls) -> dict[str, dict[str, type[Component]]]:
        return {cls.kind: {"footprint": StormBands}}

    @property
    def spatial(self) -> bool:
        return False

    @property
    def cell_size(self) -> float:
        return self.footprint.cell_size

    @property
    def delays(self) -> tuple[float, ...]:
        end_rate = typical_value(self.storm_end_rate)
        return 1 / end_rate - 1 / (end_rate + self.cell_rate), typical_value(self.cell_duration)

    def check(self, gauges: Places) -> None:
        super().check(gauges)
        self.footprint.check(gauges)

    def factors_at_site(self, place: Places) -> dict[str, float]:
        return {"storm_rate": self._site_rate(place).item() / self.storm_rate}

    @cached
    def mean_rate(self, places: Places, precision: Precision) -> Floats:
        """Give lambda_i (1 + beta/gamma) s E[X] l, in mm/h.

        Here lambda_i is the rate of storms that hit the site, beta the cell rate, gamma the
        storm's end rate, s the intensity scale, X the intensity and l the cell duration.
        """
        depth = places.values_of(self.cell_duration) * self.intensity.intensity_mean
        return np.asarray(
            self._cells_an_hour(places) * depth * places.values_of(self.intensity_scale)
        )

    @cached
    def autocovariance(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        same_cell, two_cells = autocovariance_terms(
            places, windows, self.cell_duration, self.storm_end_rate
        )
        per_cell = self.intensity.moment(2) * same_cell
        per_cell += self.cell_rate * self.intensity.moment(1) ** 2 * two_cells
        factor = self._cells_an_hour(places) * places.values_of(self.intensity_scale) ** 2
        return np.asarray(self.strength_moment(2) * factor[:, None] * per_cell)

    @cached
    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        """Give lambda_ij (1 + beta/g) s_i s_j E[S^2] (E[X^2] I + beta E[X]^2 J).

        Here g is gamma_i + gamma_j, or gamma_i for a site with itself. S is the storm's
        strength, and I and J are the terms of `cross_covariance_terms`.
        """
        same_cell, two_cells = cross_covariance_terms(
            pairs, windows, self.motion, self.cell_duration, self.storm_end_rate, precision
        )
        per_cell = self.intensity_product(pairs)[:, None, None] * same_cell
        per_cell += self.cell_rate * self.intensity.moment(1) ** 2 * two_cells
        first, second = pairs.values_of(self.storm_end_rate)
        cells = 1 + self.cell_rate / np.where(pairs.identical, first, first + second)
        factor = (
            cells * self.strength_moment(2) * pairs.values_of(self.intensity_scale).prod(axis=0)
        )
        return np.asarray(np.einsum("p,pd,pdw->pw", factor, self._pair_rates(pairs), per_cell))

    @cached
    def third_moment(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        """Give lambda_i times the integral over births of E[D^3], for a storm's depth D."""
        moments = [self.intensity.moment(order) for order in (1, 2, 3)]
        factor = self._site_rate(places) * places.values_of(self.intensity_scale) ** 3
        factor *= self.strength_moment(3)
        return factor[:, None] * self._train(places, windows, precision).third_moment(moments)

    @cached
    def log_laplace(
        self, places: Places, windows: Windows, rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        """Give -lambda_i times the integral over births of 1 - E[exp(-rate D)]."""
        scale = places.values_of(self.intensity_scale)[:, None, None]
        train = self._train(places, windows, precision)

        def wet_hours(rates: Floats) -> Floats:
            return train.wet_hours(lambda covered: self.intensity.wetting(rates, scale * covered))

        hours = self.over_strengths(wet_hours, rates, precision)
        return np.moveaxis(-self._site_rate(places)[:, None] * hours, 0, -1)

    @cached
    def log_joint_dry(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        ends = pairs.first, pairs.second
        logs = np.array([self.log_laplace(p, windows, (np.inf,), precision)[..., 0] for p in ends])
        alone = -logs / np.array([self._site_rate(places) for places in ends])[..., None]
        rates, result = self._pair_rates(pairs), logs.sum(axis=0)
        for pair, window in np.ndindex(result.shape):
            sampled = self._sample(pairs, pair, windows, window, precision)
            # Scaling by the site that is wet less often keeps the result within its bounds.
            rarer = np.argmin(alone[:, pair, window])
            together = alone[rarer, pair, window] * sampled[2] / sampled[rarer]
            result[pair, window] += rates[pair].sum() * together
        return np.asarray(result)

    def expected_cells(self, domain: Domain) -> float:
        storms = self.storm_rate * self.footprint.storm_measure(domain)
        rates = domain.gauges.values_of(self.storm_end_rate)
        # A storm has an end at each gauge, and makes cells until the last of them.
        longest = (1 + np.log(len(rates))) / rates.min()
        return float(storms * (2 + len(rates) / 20 + self.cell_rate * longest))

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> Cells:
        births = periods.arrivals(rng, self.storm_rate * self.footprint.storm_measure(domain))
        direction = self.motion.draw_directions(rng, len(births))
        storms = self.footprint.draw_storms(rng, self.motion.directions()[direction], domain)
        rates = domain.gauges.values_of(self.storm_end_rate)
        ends: dict[str, Floats] = {
            name: rng.exponential(1 / rate, len(births))
            for name, rate in sorted(zip(domain.gauges.ids, rates, strict=True))
        }
        longest = np.max(list(ends.values()), axis=0)
        storm = np.repeat(np.arange(len(births)), 1 + rng.poisson(self.cell_rate * longest))
        is_later = np.diff(storm, prepend=-1) == 0
        delay = longest[storm] * rng.random(len(storm)) * is_later
        coverage = _UntilStormsEnd(AsTheirStorms(storm, storms), storm, delay, ends)
        return self.cells_of(rng, storm, births[storm] + delay, direction, coverage)

    def _sample(
        self, pairs: Pairs, pair: int, windows: Windows, window: int, precision: Precision
    ) -> Floats:
        """Sample the hours of birth that wet the first site, the second, and both."""
        # Always sample in the order of the ids, so that swapping a pair changes nothing.
        sign = 1 if pairs.first.ids[pair] <= pairs.second.ids[pair] else -1
        lead, rates = sign * self.motion.lead(pairs)[pair], self._pair_rates(pairs)[pair] + 1e-300
        rng, count = np.random.default_rng(0), _STORMS_PER_SQUARED_NODE * precision.time**2
        order = np.argsort(lead)
        leads = rng.choice(lead[order], count, p=rates[order] / rates.sum())
        hours, lag = float(windows.hours[window]), sign * windows.lags[window]
        sampled = sample_wet_hours(
            rng,
            hours,
            lag * hours + leads * self.motion.draw_slowness(rng, count),
            self.cell_rate,
            pairs.values_of(self.storm_end_rate)[::sign, pair].copy(),
            pairs.values_of(self.cell_duration)[::sign, pair].copy(),
            bool(pairs.identical[pair]),
        )
        return sampled if sign == 1 else sampled[[1, 0, 2]]

    @cached
    def _pair_rates(self, pairs: Pairs) -> Floats:
        """Give the storms an hour that hit both sites, by pair and direction."""
        both = self.footprint.storm_chances(pairs, self.motion.directions())[2]
        return np.asarray(self.storm_rate * both * self.motion.chances())

    def _site_rate(self, places: Places) -> Floats:
        return np.asarray(self._pair_rates(places.with_themselves).sum(axis=1))

    def _cells_an_hour(self, places: Places) -> Floats:
        cells = 1 + self.cell_rate / places.values_of(self.storm_end_rate)
        return np.asarray(self._site_rate(places) * cells)

    def _train(self, places: Places, windows: Windows, precision: Precision) -> CellTrain:
        durations, ending = (
            places.values_of(self.cell_duration),
            places.values_of(self.storm_end_rate),
        )
        return CellTrain(windows.hours, durations, self.cell_rate, ending, precision)


@dataclass(frozen=True)
class _UntilStormsEnd:
    reached: Coverage
    storm: Integers
    delay: Floats
    ends: dict[str, Floats]

    def hits(self, places: Places, cells: Integers) -> Floats:
        ends = np.array([self.ends[name][self.storm[cells]] for name in places.ids])
        return np.asarray(self.reached.hits(places, cells) * (self.delay[cells] <= ends))
