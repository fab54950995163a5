"""What the storms of all multi-site models share."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.cells import Cells
from rainband.models.catalogues.coverage import Coverage
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.fresh_intensities import fresh_intensities
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.motion import Motion, Travelling
from rainband.models.parts.parameter import Parameter, PerSite
from rainband.models.parts.storm_type import Roles, StormType
from rainband.models.parts.strengths import BetaStrength, Strength
from rainband.network.places import Pairs

_EQUAL_STRENGTHS = 1e-4


class MovingStorms(StormType):
    """Storms that arrive as a Poisson process, and bring moving cells of constant intensity."""

    roles = Roles(depth_by_gauge="intensity_scale", duration_by_gauge="cell_duration")

    storm_rate: Annotated[
        float,
        Parameter(
            "1/h",
            "rate at which storms are born",
            typical=(0.003, 0.03),
            search=(2e-5, 0.5),
        ),
    ]
    cell_duration: Annotated[
        PerSite,
        Parameter(
            "h", "mean life of a cell", possible=(0, 1000), typical=(0.15, 2), search=(0.02, 24)
        ),
    ]
    intensity: Intensity
    intensity_scale: Annotated[
        PerSite, Parameter("", "factor on intensities at a site", zero=True, search=(0.1, 10))
    ] = 1.0
    strength_variation: Annotated[
        float,
        Parameter(
            "",
            "s.d. of each storm's factor on all its intensities",
            possible=(0, 0.95),
            zero=True,
            typical=(0.2, 0.8),
            search=(0, 0.9),
            scale="linear",
        ),
    ] = 0.0
    strength: Strength = BetaStrength()
    fresh_intensities: bool = False
    motion: Motion

    @property
    def spatial(self) -> bool:
        """Whether it defines rain between the gauges."""
        return self.motion.spatial and not self.fresh_intensities

    @property
    def travel(self) -> Travelling | None:
        return self.motion if isinstance(self.motion, Travelling) else None

    def shared_parameters(self) -> set[str]:
        return {name for name, *_ in self.motion.parameters()}

    def cells_of(
        self,
        rng: np.random.Generator,
        storm: Integers,
        start: Floats,
        directions: Integers,
        coverage: Coverage,
    ) -> Cells:
        """Complete cells that have their storm, start and coverage, given each storm's direction.

        The cells of one storm must come together.
        """
        # Most of the storms that were drawn miss the domain, and need nothing more.
        sizes = np.bincount(storm)
        sizes = sizes[sizes > 0]
        intensity = self.strength.draw(self.strength_variation, rng, len(sizes)).repeat(sizes)
        if self.fresh_intensities:
            coverage = fresh_intensities(coverage, self.intensity, len(storm), rng)
        else:
            intensity *= self.intensity.draw(rng, len(storm))
        return Cells(
            start=start,
            life=rng.standard_exponential(len(storm)),
            intensity=intensity,
            slowness=self.motion.draw_slowness(rng, len(sizes)).repeat(sizes),
            direction=directions[storm],
            storm=storm,
            coverage=coverage,
            motion=self.motion,
            cell_duration=self.cell_duration,
            intensity_scale=self.intensity_scale,
        )

    def strength_moment(self, order: int) -> float:
        """Give the second or third moment of a storm's strength."""
        return self.strength.moment(self.strength_variation, order)

    def over_strengths(
        self, transform: Callable[[Floats], Floats], rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        """Average over storms' strengths a function of rates, which it keeps on its first axis."""
        if self.strength_variation < _EQUAL_STRENGTHS or rates == (np.inf,):
            return transform(np.array(rates))
        strengths, weights = self.strength.rule(self.strength_variation, precision.speed // 3)
        values = transform(np.outer(strengths, rates).ravel())
        return np.tensordot(weights, values.reshape(len(weights), len(rates), *values.shape[1:]), 1)

    def intensity_product(self, pairs: Pairs) -> Floats:
        """Give the mean product of one cell's intensities at the two sites of each pair."""
        shared = pairs.identical | (not self.fresh_intensities)
        return np.where(shared, self.intensity.moment(2), self.intensity.moment(1) ** 2)
