"""The choices that shape a fit. They are the same in Python and under [fit] in catchment.toml."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from rainband.core.errors import InputError, unknown
from rainband.core.schema import Schema
from rainband.core.seasons import to_seasons
from rainband.fitting.recipes.publications import PRESETS
from rainband.fitting.terms.targets import Target
from rainband.models.parts.component import Component
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.motion import Motion
from rainband.models.parts.parameter import PerSite
from rainband.models.parts.storm_type import StormType
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain
from rainband.statistics.table import Statistics

FILES = "design_depths", "mean_rain"
"""The settings that name more evidence. A model keeps what they hold, and not their paths."""

Weighting = Literal["standard_error", "relative", "symmetric"]


class FitSettings(Schema):
    """The settings of a fit, each of which the docstring of `fit` explains."""

    # These are the defaults for a network of gauges. Other recipes change some.
    model: str = "moving_cells"
    preset: str | None = None
    method: Literal["moments", "whittle"] = "moments"
    motion: str = "von_mises"
    intensity: str = "gamma"
    fresh_intensities: bool = False
    sectors: Annotated[int, Field(ge=2, le=360)] = 16
    storm_types: Annotated[int, Field(ge=1, le=5)] = 5
    slow_factor: bool = True
    annual_cycle: bool = True
    daily_cycle: bool = True
    seasons: str | dict[str, tuple[int, ...]] | None = None
    targets: Annotated[tuple[Target, ...], Field(min_length=1)] | None = None
    weighting: Weighting = "standard_error"
    fixed: dict[str, PerSite] = Field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    shared: tuple[str, ...] = ()
    per_gauge: tuple[str, ...] = ()
    adjust_gauges: bool = True
    through_bucket: bool = True
    match_maxima: bool = True
    stages: Literal[1, 2] = 1
    uncertainty: bool = True
    bootstrap: Annotated[int, Field(ge=0, le=10_000)] = 0
    starts: Annotated[int, Field(ge=1, le=1000)] = 1
    design_depths: Annotated[Any, Field(exclude=True)] = None
    mean_rain: Annotated[Any, Field(exclude=True)] = None

    def of_preset(self) -> Mapping[str, Any]:
        """Give the settings of any preset, for the model that was named."""
        named = self.model if "model" in self.model_fields_set else None
        return PRESETS[self.preset](named) if self.preset else {}

    def suits_threads(self, observed: Statistics) -> bool:
        """Tell whether workers would have only simulations to share, and no searches."""
        return len(observed.seasons) == 1 and not self.bootstrap

    def picks_model(self, observed: Statistics) -> bool:
        """Tell whether the choice of a model for one gauge is left to rainband."""
        alone = len(observed.network) == 1 and observed.radar is None
        return alone and not {"model", "preset"} & self.model_fields_set

    def follows_months(self, observed: Statistics) -> bool:
        """Tell whether rates are to follow the months. A year of one season has no such cycle."""
        return self.annual_cycle and len(observed.seasons) > 1

    def governs(self, parameter: str) -> bool:
        """Tell whether the user fixed a parameter, bounded it, or freed it by gauge."""
        keys = *self.fixed, *self.bounds, *self.per_gauge
        return any(key.partition(":")[0] == parameter for key in keys)

    def template(self, domain: Domain) -> StormType:
        """Build the chosen kind of storm, with typical values."""
        storms, implied = model_kinds()[self.model]
        chosen = {"motion": Motion.named(self.motion), "intensity": Intensity.named(self.intensity)}
        parts: dict[str, Any] = {
            role: part.initial(domain)
            for role, part in (chosen | implied).items()
            if role in storms.model_fields
        }
        options = {"sectors": self.sectors, "fresh_intensities": self.fresh_intensities}
        return storms.initial(domain, **parts).unchecked(options)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.model not in model_kinds():
            raise InputError(unknown("model", self.model, model_kinds()))
        if self.preset is not None and self.preset not in PRESETS:
            raise InputError(unknown("preset", self.preset, PRESETS))
        if self.seasons is not None:
            to_seasons(self.seasons)
        Motion.named(self.motion)
        Intensity.named(self.intensity)
        return self


def model_kinds() -> dict[str, tuple[type[StormType], dict[str, type[Component]]]]:
    """List every model that can be fitted by name, with its class and the parts that it implies."""
    return StormType.models()


def is_single_site(model: str) -> bool:
    """Tell whether a named model describes one gauge."""
    return model in SingleSite.models()
