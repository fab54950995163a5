"""The choices that shape a fit. They are the same in Python and under [fit] in catchment.toml."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from rainband.core.errors import InputError, listing, unknown
from rainband.core.schema import Schema
from rainband.core.seasons import to_seasons
from rainband.fitting.objectives.moments import Weighting
from rainband.fitting.objectives.targets import Target
from rainband.fitting.presets import AS_PUBLISHED, MOVING_CELLS, PRESETS, best_for_one_gauge
from rainband.fitting.radar.choices import radar_recipe
from rainband.models.parts.component import Component
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.motion import Motion, Travelling
from rainband.models.parts.parameter import PerSite
from rainband.models.parts.storm_type import StormType
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain
from rainband.statistics.possible import check_possible
from rainband.statistics.table import Statistics

_FOR_NETWORKS = ("motion", "sectors", "fresh_intensities", "per_gauge")
_STARTS_AT_ONE_SITE = 4


class FitSettings(Schema):
    """The settings of a fit, each of which the docstring of `fit` explains."""

    # These are the defaults of the bands. `completed` gives the other models their own.
    model: str = "stationary_bands"
    preset: str | None = None
    method: Literal["moments", "whittle"] = "moments"
    motion: str = "von_mises"
    intensity: str = "gamma"
    fresh_intensities: bool = False
    sectors: Annotated[int, Field(ge=2, le=360)] = 16
    storm_types: Annotated[int, Field(ge=1, le=5)] = 2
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
    match_maxima: bool = False
    stages: Literal[1, 2] = 1
    bootstrap: Annotated[int, Field(ge=0, le=10_000)] = 0
    starts: Annotated[int, Field(ge=1, le=1000)] = 6

    def completed(self, observed: Statistics) -> Self:
        """Fill in whatever was not set: from the preset, or as suits the model and the records."""
        check_possible(observed)
        own = self.model_dump(exclude_unset=True)
        recipe = PRESETS[self.preset](own.get("model")) if self.preset else {}
        if self.picks_model(observed) and self.method == "moments":
            recipe = best_for_one_gauge(observed.durations[0])
        elif self.picks_model(observed):
            recipe = {"model": "bartlett_lewis_original"}
        if observed.is_radar or observed.radar is not None or not self.asks_for_bands():
            recipe = {"model": "moving_cells"} | recipe
        if observed.is_radar:
            recipe = radar_recipe(observed) | recipe
        if (recipe | own).get("model") == "moving_cells":
            recipe = MOVING_CELLS | recipe
        if is_single_site((recipe | own).get("model", self.model)):
            if misplaced := [key for key in _FOR_NETWORKS if own.get(key) or recipe.get(key)]:
                raise InputError(
                    f"A single-site model has no use for {listing(misplaced)}. Leave out that "
                    "setting or its preset, or name a model of networks such as moving_cells."
                )
            recipe = AS_PUBLISHED | {"starts": _STARTS_AT_ONE_SITE} | recipe
        freed = {*self.bounds, *self.per_gauge}
        held = {name: value for name, value in recipe.get("fixed", {}).items() if name not in freed}
        recipe["per_gauge"] = [n for n in recipe.get("per_gauge", ()) if n not in self.fixed]
        own["fixed"] = held | self.fixed
        return type(self)(**recipe | own)

    def picks_model(self, observed: Statistics) -> bool:
        """Tell whether the choice of a model for one gauge is left to rainband."""
        alone = len(observed.network) == 1 and observed.radar is None
        return alone and not {"model", "preset"} & self.model_fields_set

    def asks_for_bands(self) -> list[str]:
        """Name the settings that only suit bands, and so choose them where no model is named."""
        if {"model", "preset"} & self.model_fields_set:
            return []
        domain = Domain.nowhere()
        bands, cells = (
            {name for name, *_ in FitSettings(model=model).template(domain).parameters()}
            for model in ("stationary_bands", "moving_cells")
        )
        keys = *self.fixed, *self.bounds, *self.per_gauge, *self.shared
        named = dict.fromkeys(key.partition(":")[0] for key in keys)
        suits_bands = {
            "motion": self.motion not in Travelling.kinds(),
            "fresh_intensities": self.fresh_intensities,
            "weighting": self.weighting != "standard_error",
            "stages": self.stages > 1,
        }
        reasons = [name for name in named if name in bands - cells] + [
            k for k, v in suits_bands.items() if v
        ]
        return [] if named.keys() & cells - bands else reasons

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
