"""The parameters of storms of moving cells, which their statistics and their rain both follow."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError, listing
from rainband.models.moving_cells import parameters as declared
from rainband.models.moving_cells.sizes import Sizes, cell_sizes
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.motion import Motion, Travelling
from rainband.models.parts.parameter import PerSite
from rainband.models.parts.storm_type import StormType
from rainband.models.parts.strengths import BetaStrength, Strength
from rainband.network.places import Places

LEAST_VARIATION = 1e-4


class CellStorms(StormType):
    """All that is needed to draw the storms that `MovingCells` describes."""

    storm_rate: Annotated[float, declared.STORM_RATE]
    storm_width: Annotated[float, declared.STORM_WIDTH]
    storm_track: Annotated[float, declared.STORM_TRACK]
    streak_width: Annotated[float, declared.STREAK_WIDTH] = 25.0
    streak_contrast: Annotated[PerSite, declared.STREAK_CONTRAST] = 0.0
    cells_per_storm: Annotated[float, declared.CELLS_PER_STORM]
    cell_count_variation: Annotated[float, declared.CELL_COUNT_VARIATION] = 0.0
    cell_delay: Annotated[float, declared.CELL_DELAY]
    cell_width: Annotated[float, declared.CELL_WIDTH]
    cell_life: Annotated[float, declared.CELL_LIFE]
    cell_elongation: Annotated[float, declared.CELL_ELONGATION] = 1.0
    count_exponent: Annotated[float, declared.COUNT_EXPONENT]
    intensity_exponent: Annotated[float, declared.INTENSITY_EXPONENT]
    spread_exponent: Annotated[float, declared.SPREAD_EXPONENT] = 0.0
    grain: Annotated[float, declared.GRAIN] = 0.0
    sizes: Annotated[int, Field(ge=1, le=6)] = 4
    intensity: Intensity
    intensity_scale: Annotated[PerSite, declared.INTENSITY_SCALE] = 1.0
    rate_scale: Annotated[PerSite, declared.RATE_SCALE] = 1.0
    strength_variation: Annotated[float, declared.STRENGTH_VARIATION] = 0.0
    strength: Strength = BetaStrength()
    motion: Travelling

    @field_validator("motion", mode="before")
    @classmethod
    def _check_motion(cls, motion: Any) -> Any:
        kind = motion.get("kind") if isinstance(motion, dict) else getattr(motion, "kind", None)
        if kind in Motion.kinds().keys() - Travelling.kinds().keys():
            raise ModelError(
                f"The cells of moving_cells must move, so their motion cannot be {kind}. Choose "
                f"from {listing(Travelling.kinds())}, or choose the model stationary_bands."
            )
        return motion

    def cell_sizes(self) -> Sizes:
        """Give the shape, number and depth of each class of cell."""
        shape = self.cell_width, self.cell_life, self.cell_elongation, self.motion.speed_mean
        exponents = self.count_exponent, self.intensity_exponent, self.spread_exponent
        return cell_sizes(self.sizes, self.cells_per_storm, shape, exponents)

    def values_at(self, places: Places) -> list[Floats]:
        """Give each place's `intensity_scale`, `rate_scale` and `streak_contrast`."""
        return [
            *map(places.values_of, (self.intensity_scale, self.rate_scale, self.streak_contrast))
        ]

    @property
    def count_variance(self) -> float:
        """The variance of the gamma factor on a storm's number of cells, which is never 0."""
        return max(self.cell_count_variation, LEAST_VARIATION) ** 2
