"""The Bartlett-Lewis pulse model of Cowpertwait, Isham and Onof (2007)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from scipy.special import hyp1f1

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.catalogues.site_cells import PulseTrains
from rainband.models.integrals.contours import Numbers, points_around, third_moment_of_totals
from rainband.models.integrals.decays import Decays
from rainband.models.integrals.quadrature import Precision, graded
from rainband.models.parts.component import cached
from rainband.models.parts.parameter import Parameter, PerSite
from rainband.models.single_site.arrivals.arrivals import StormRate
from rainband.models.single_site.arrivals.bartlett_lewis import StormEndRate
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain

_DEPTH = Parameter("mm", "mean depth of a pulse", typical=(0.002, 0.1), search=(1e-4, 10))


class BartlettLewisPulses(SingleSite):
    """Storms make cells, and cells emit instantaneous pulses of rain.

    The model is that of Cowpertwait, Isham and Onof (2007). A storm has no cell at its birth, and
    its cells end with it at the latest. With pulses of depth X, the mean rain in mm/h is

        storm_rate (cell_rate/storm_end_rate) pulse_rate E[X]/(storm_end_rate + 1/cell_duration)

    Parameters
    ----------
    intensity
        The law of a pulse's depth, so that its `intensity_mean` is in mm.

    Attributes
    ----------
    common_depth
        Whether all the pulses of a cell have one depth.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.BartlettLewisPulses(
    ...     intensity=rb.models.Exponential(intensity_mean=0.01),
    ...     storm_rate=0.02,
    ...     cell_rate=1,
    ...     storm_end_rate=0.5,
    ...     cell_duration=2,
    ...     pulse_rate=200,
    ... )
    >>> round(storms.mean_intensity(), 6)  # mm/h
    0.08
    """

    kind = "bartlett_lewis_pulses"
    common_depth: ClassVar[bool] = False

    storm_rate: StormRate
    cell_rate: Annotated[
        float,
        Parameter(
            "1/h", "cells made each hour by a live storm", typical=(0.1, 4), search=(0.005, 50)
        ),
    ]
    storm_end_rate: StormEndRate
    cell_duration: Annotated[
        float,
        Parameter(
            "h", "mean life of a cell, if its storm lasts", typical=(0.05, 2), search=(0.005, 24)
        ),
    ]
    pulse_rate: Annotated[
        float,
        Parameter(
            "1/h",
            "pulses emitted each hour by a live cell",
            possible=(0, 1e5),
            typical=(30, 3000),
            search=(1, 1e4),
        ),
    ]

    @property
    def delays(self) -> tuple[float, ...]:
        return 1 / self.storm_end_rate, 1 / (1 / self.cell_duration + self.storm_end_rate)

    @property
    def has_transform(self) -> bool:
        return False

    def parameters(self) -> Iterator[tuple[str, Parameter, PerSite]]:
        for name, spec, value in super().parameters():
            yield name, _DEPTH if name == "intensity_mean" else spec, value

    def mean_intensity(self) -> float:
        return float(self._pulses(1 / self.cell_duration)) * self.intensity.intensity_mean

    @cached
    def decays(self, precision: Precision) -> Decays:
        (x1, x2, _), gamma, eta = self.intensity_moments(), self.storm_end_rate, self._end_rates()
        pairs = self._pulses(eta) * self.pulse_rate / len(eta)
        of_storm = pairs * self.cell_rate / eta * x1**2
        of_cell = pairs * self._products()[0] - of_storm * gamma / (gamma + 2 * eta)
        delta = float(self._pulses(1 / self.cell_duration)) * x2
        return Decays(np.append(of_cell, of_storm.sum()), np.append(gamma + eta, gamma), delta)

    def third_cumulant(self, hours: Floats, precision: Precision) -> Floats:
        (x1, x2, x3), (m11, m21, m111) = self.intensity_moments(), self._products()
        xi, eta = self.pulse_rate, self._end_rates()
        g0, g1, g2, g3 = (self.storm_end_rate + j * eta for j in range(4))
        i0, i1, i2, k = eta / (g0 * g1), eta / (g1 * g2), eta / (g2 * g3), self.cell_rate / eta

        def transform(s: Numbers) -> Numbers:
            a, b, c = (1 / (s[..., None] + g) for g in (g0, g1, g2))
            two_pulses = k * m21 * i0 * b + k**2 * x2 * x1 * (i0 * a - i1 * b)
            one_cell = k * m111 * i0 * b * b
            two_cells = k**2 * m11 * x1 * (2 * i0 * a + (i0 - i1) * b - 2 * i1 * c) * b
            three_cells = (k * x1) ** 3 * (i0 * a * a - i1 * (a + b) * b + i2 * b * c)
            total = xi**2 * two_pulses + xi**3 * (one_cell + two_cells + three_cells)
            return np.asarray(self.storm_rate * total.mean(axis=-1))

        one_pulse = self._pulses(1 / self.cell_duration) * x3 * hours
        return np.asarray(one_pulse + third_moment_of_totals(transform, hours))

    def log_dry(self, hours: Floats, precision: Precision) -> Floats:
        beta, gamma, xi = self.cell_rate, self.storm_end_rate, self.pulse_rate
        rate, h = xi + 1 / self.cell_duration, hours[:, None]
        age, weights = graded(hours, 1 / (rate + beta + gamma), 2 * precision.time)
        age = np.hstack([age, h])
        fired = -xi * np.expm1(-rate * age) / rate
        new = np.exp(-gamma * age - beta * (xi * age - fired) / rate)
        old = new * hyp1f1(1, 1 + gamma * self.cell_duration, -beta * self.cell_duration * fired)
        dry = np.vecdot((old + (1 + gamma * (h - age)) * new)[:, :-1], weights)
        return np.asarray(-self.storm_rate * (hours + (1 - old[:, -1]) / gamma - dry))

    def expected_cells(self, domain: Domain) -> float:
        return self.storm_rate * (1 + self.cell_rate / self.storm_end_rate)

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> PulseTrains:
        births = periods.arrivals(rng, self.storm_rate)
        lives = rng.exponential(1 / self.storm_end_rate, len(births))
        counts = rng.poisson(self.cell_rate * lives)
        left = lives.repeat(counts) * rng.random(counts.sum())
        return PulseTrains(
            start=(births + lives).repeat(counts) - left,
            duration=np.minimum(rng.exponential(self.cell_duration, len(left)), left),
            rate=self.pulse_rate,
            depth=self.intensity,
            common_depth=self.common_depth,
            key=int(rng.integers(2**63)),
        )

    def _pulses(self, ending: float | Numbers) -> Numbers:
        """Give the mean pulses an hour, if cells end at this rate."""
        cells = self.storm_rate * self.cell_rate / self.storm_end_rate
        return np.asarray(cells * self.pulse_rate / (self.storm_end_rate + ending))

    def _end_rates(self) -> Numbers:
        return points_around(1 / self.cell_duration, 0, self.storm_end_rate)

    def _products(self) -> tuple[float, float, float]:
        """Give the means of XX', X²X' and XX'X'' over different pulses of one cell."""
        x1, x2, x3 = self.intensity_moments()
        return (x2, x3, x3) if self.common_depth else (x1**2, x2 * x1, x1**3)


class CommonDepthPulses(BartlettLewisPulses):
    """The pulse model in which each cell draws one depth for all its pulses.

    It is otherwise as `BartlettLewisPulses` (Cowpertwait, Isham and Onof, 2007). The mean is the
    same, but rain is more variable, since for two pulses of one cell

        E[X X'] = E[X^2],    in place of E[X]^2

    Parameters
    ----------
    intensity
        The law of a pulse's depth, so that its `intensity_mean` is in mm.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.CommonDepthPulses(
    ...     intensity=rb.models.Exponential(intensity_mean=0.01),
    ...     storm_rate=0.02,
    ...     cell_rate=1,
    ...     storm_end_rate=0.5,
    ...     cell_duration=2,
    ...     pulse_rate=200,
    ... )
    >>> round(storms.mean_intensity(), 6)  # mm/h
    0.08
    """

    kind = "bartlett_lewis_common_pulses"
    common_depth = True
