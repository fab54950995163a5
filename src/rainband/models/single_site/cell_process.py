"""Single-site models made of a law of arrivals and a shape of cell."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.models.catalogues.catalogue import Catalogue
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.contours import third_moment_of_totals
from rainband.models.integrals.decays import Decays
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.component import Component, cached
from rainband.models.parts.storm_type import Roles
from rainband.models.single_site import cells as shapes
from rainband.models.single_site.arrivals import neyman_scott
from rainband.models.single_site.arrivals.arrivals import Arrivals
from rainband.models.single_site.arrivals.bartlett_lewis import BartlettLewisArrivals
from rainband.models.single_site.arrivals.doubly_stochastic import DoublyStochasticArrivals
from rainband.models.single_site.arrivals.poisson import PoissonArrivals
from rainband.models.single_site.dependent_cells import FallingCells, PeakedCells
from rainband.models.single_site.jitter import CellJitter, Jitter, NoJitter, TotalJitter
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain

_VARIANTS: dict[str, tuple[type[Component], ...]] = {
    "poisson": (PoissonArrivals, shapes.RectangularCells),
    "poisson_pareto": (PoissonArrivals, shapes.ParetoCells),
    "neyman_scott": (neyman_scott.NeymanScottArrivals, shapes.RectangularCells),
    "neyman_scott_shifted": (neyman_scott.ShiftedNeymanScottArrivals, shapes.RectangularCells),
    "neyman_scott_geometric": (neyman_scott.GeometricNeymanScottArrivals, shapes.RectangularCells),
    "neyman_scott_falling": (neyman_scott.NeymanScottArrivals, FallingCells),
    "neyman_scott_peaked": (neyman_scott.NeymanScottArrivals, PeakedCells),
    "bartlett_lewis_original": (BartlettLewisArrivals, shapes.RectangularCells),
    "bartlett_lewis_falling": (BartlettLewisArrivals, FallingCells),
    "bartlett_lewis_peaked": (BartlettLewisArrivals, PeakedCells),
    "bartlett_lewis_total_jitter": (BartlettLewisArrivals, shapes.RectangularCells, TotalJitter),
    "bartlett_lewis_cell_jitter": (BartlettLewisArrivals, shapes.RectangularCells, CellJitter),
    "doubly_stochastic_rectangular": (DoublyStochasticArrivals, shapes.RectangularCells),
    "doubly_stochastic_decaying": (DoublyStochasticArrivals, shapes.DecayingCells),
}


class CellProcess(SingleSite):
    """Rain at one gauge from independent cells of one shape, whose intensities add.

    Let cells arrive at rate m with covariance density a exp(-q u), and have intensities X. If they
    are rectangular and end at rate e, the rain's intensity has

        mean = m E[X]/e
        autocovariance at lag t = m E[X^2] exp(-e t)/e
            + a E[X]^2 (q exp(-e t) - e exp(-q t))/(e (q^2 - e^2))

    This covers the models of Rodriguez-Iturbe, Cox and Isham (1987, sections 2 to 4).

    Parameters
    ----------
    intensity
        The law of a cell's intensity, such as `Exponential`.
    arrivals
        How cells arrive, such as `BartlettLewisArrivals`.
    cells
        Their shape in time, such as `RectangularCells`.
    jitter
        A `TotalJitter` or a `CellJitter`. By default there is none.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.CellProcess(
    ...     intensity=rb.models.Exponential(intensity_mean=2),
    ...     arrivals=rb.models.PoissonArrivals(storm_rate=0.05),
    ...     cells=rb.models.RectangularCells(cell_duration=0.5),
    ... )
    >>> storms.mean_intensity()  # mm/h
    0.05
    """

    kind = "cell_process"
    roles = Roles(rates=("storm_rate", "quiet_cell_rate", "stormy_cell_rate"))

    arrivals: Arrivals
    cells: shapes.CellShape
    jitter: Jitter = NoJitter()

    @classmethod
    def variants(cls) -> dict[str, dict[str, type[Component]]]:
        roles = "arrivals", "cells", "jitter"
        return {name: dict(zip(roles, parts, strict=False)) for name, parts in _VARIANTS.items()}

    @property
    def delays(self) -> tuple[float, ...]:
        return self.arrivals.mean_delay(), self.cells.area()

    @property
    def has_third_moment(self) -> bool:
        plain = type(self.cells) is shapes.RectangularCells and type(self.jitter) is NoJitter
        return plain and self.arrivals.in_storms

    @property
    def has_transform(self) -> bool:
        return self.has_third_moment

    @property
    def follows_slow_factor(self) -> bool:
        return self.arrivals.in_storms and not isinstance(self.jitter, TotalJitter)

    def mean_intensity(self) -> float:
        """Give m E[X] A, for cells at rate m whose shape has a mean area of A hours."""
        return self.arrivals.clustering().rate * self.intensity.intensity_mean * self.cells.area()

    @cached
    def decays(self, precision: Precision) -> Decays:
        """Give m E[X^2] times a cell's overlap with itself, plus a term for pairs of cells.

        That is E[X]^2 times two cells' overlap, convolved with the arrivals' covariance density.
        """
        rate, amplitude, decay_rate = self.arrivals.clustering()
        same_cell, others = self.cells.same_cell_overlap(precision), []
        if amplitude:
            two_cells = self.cells.two_cell_overlap(precision).convolved(decay_rate)
            others.append(two_cells.scaled(amplitude * self.intensity.intensity_mean**2))
        same_cell = same_cell.scaled(rate * self.intensity.moment(2))
        return self.cells.truncate(self.jitter.covariance(same_cell, others, self.mean_intensity()))

    def covariance_integral(self) -> float:
        if not isinstance(self.cells, shapes.ParetoCells):
            return super().covariance_integral()
        # A mixture of decays follows a power law far, but not for ever.
        shape, scale = self.cells.duration_shape, self.cells.scale
        size = self.arrivals.clustering().rate * self.intensity.moment(2) * self.cells.area()
        return 2 * size * scale / (shape - 2) if shape > 2 else math.inf

    def log_dry(self, hours: Floats, precision: Precision) -> Floats:
        if isinstance(self.cells, shapes.DecayingCells):
            return self.arrivals.log_dry(hours + self.cells.cell_duration, 0.0, precision)
        return self.arrivals.log_dry(hours, self.cells.cell_duration, precision)

    def third_cumulant(self, hours: Floats, precision: Precision) -> Floats:
        duration, moments = self.cells.cell_duration, self.intensity_moments()
        return third_moment_of_totals(
            lambda s: self.arrivals.cumulant_transform(s, duration, moments), hours
        )

    def log_transform(self, hours: Floats, rates: Floats, precision: Precision) -> Floats:
        def wetting(covered: Floats) -> Floats:
            return self.intensity.wetting(rates, covered)

        return self.arrivals.log_transform(hours, self.cells.cell_duration, wetting, precision)

    def share_after(self, hours: float) -> float:
        if isinstance(self.cells, shapes.ParetoCells):
            return float((1 + hours / self.cells.scale) ** (1 - self.cells.duration_shape))
        return 0.0

    def expected_cells(self, domain: Domain) -> float:
        return self.arrivals.expected_draws()

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> Catalogue:
        start = self.arrivals.draw(rng, periods)
        cells = self.cells.draw(rng, start, self.intensity.draw(rng, len(start)))
        return self.jitter.apply(rng, cells, periods.block)

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        chain = DoublyStochasticArrivals if isinstance(self.cells, shapes.DecayingCells) else ()
        if not (self.cells.exponential or isinstance(self.arrivals, (PoissonArrivals, chain))):
            raise ModelError(
                f"{self.cells.kind} cells have no formulae with {self.arrivals.kind} arrivals. "
                "Use poisson arrivals, or rectangular cells."
            )
        if not (self.cells.exponential or isinstance(self.jitter, NoJitter)):
            raise ModelError(f"{self.cells.kind} cells cannot have jitter. Use rectangular ones.")
        return self
