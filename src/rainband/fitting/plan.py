"""From settings and evidence to a plan, which leaves nothing more to choose."""

from dataclasses import dataclass
from typing import Any, Self

from rainband.core.errors import InputError, listing
from rainband.fitting.evidence import Evidence
from rainband.fitting.recipes.gauges import BANDS, MOVING_CELLS
from rainband.fitting.recipes.one_site import ONE_SITE, best_for_one_gauge
from rainband.fitting.recipes.radar import for_radar
from rainband.fitting.recipes.recipe import Recipe, Settings
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings, is_single_site
from rainband.fitting.stages.draft import Stage
from rainband.fitting.stages.radar import settings_for_radar
from rainband.fitting.terms.observations import SeasonObservations
from rainband.fitting.terms.term import Problem
from rainband.fitting.terms.typical import TypicalValues
from rainband.models.origin import Method
from rainband.network.places import Domain
from rainband.statistics.table import THIRD_ORDER, Statistics

_FOR_NETWORKS = ("motion", "sectors", "fresh_intensities", "per_gauge")
_TYPES_FOR_A_TAIL = 4


@dataclass(frozen=True)
class Plan:
    """A fit's `problem`, that of any `radar` beside the gauges, and its `stages` in order."""

    recipe: str
    problem: Problem
    radar: Problem | None
    stages: tuple[Stage, ...]

    @classmethod
    def of(cls, asked: FitSettings, evidence: Evidence) -> Self:
        """Follow the recipe that suits, and refuse bad settings before any time is spent."""
        recipe, problem = _follow(asked, evidence.observed, evidence)
        if evidence.mean_rain:
            _check_it_can_follow_a_map(problem.settings)
        radar = None
        if evidence.radar is not None and not is_single_site(problem.settings.model):
            radar = _follow(settings_for_radar(problem.settings), evidence.radar)[1]
        stages = tuple(stage for stage in recipe.stages if stage.suits(problem.settings, evidence))
        return cls(recipe.name, problem, radar, stages)

    def for_the_record(self, misfits: dict[str, dict[str, float]], widening: float) -> Method:
        """Describe the plan for a model's file, with each season's `misfits` by term."""
        settings = self.problem.settings.model_copy(update={"targets": self.problem.targets})
        return Method(
            recipe=self.recipe,
            settings=settings.model_dump(mode="json"),
            terms={term.name: weight for term, weight in self.problem.terms.items()},
            stages=tuple(stage.name for stage in self.stages),
            widening=widening,
            misfits=misfits,
        )


def _check_it_can_follow_a_map(settings: FitSettings) -> None:
    storms = settings.template(Domain.nowhere())
    if not storms.spatial:
        raise InputError(
            f"{settings.model} has no rain between gauges, so it has no use for a map of mean "
            "rain. Leave the map out, or choose the model moving_cells."
        )
    if not settings.adjust_gauges or settings.governs(storms.roles.depth_by_gauge or ""):
        raise InputError("To follow a map of mean rain, the fit must be free to adjust_gauges.")


def _follow(
    asked: FitSettings, observed: Statistics, evidence: Evidence | None = None
) -> tuple[Recipe, Problem]:
    named = asked.of_preset()
    if asked.picks_model(observed):
        named = best_for_one_gauge(observed.durations[0], asked.method)
    model = asked.model if "model" in asked.model_fields_set else named.get("model", asked.model)
    recipe = ONE_SITE if is_single_site(model) else BANDS
    recipe = MOVING_CELLS if model == "moving_cells" else recipe
    recipe = for_radar(recipe, observed) if observed.is_radar else recipe
    settings = _completed(asked, {**recipe.settings, **named, "model": model})

    for target in settings.targets or ():
        target.check(observed)
    space = Space.of(settings, observed)
    lacking = () if space.season(space.low).has_third_moment else THIRD_ORDER
    wanted = _matches_maxima(asked, settings, evidence, not lacking)
    settings = settings.model_copy(update={"match_maxima": wanted})
    terms = {term: w for term, w in recipe.terms.items() if term.suits(settings, observed)}
    usual = tuple(t for t in recipe.targets(observed) if t.statistic not in lacking)
    # Gauges that may differ cannot be pooled, and the publications compare each on its own.
    pooling = recipe.pooling if space.alike and TypicalValues in terms else SeasonObservations
    targets = settings.targets or usual
    return recipe, Problem(
        settings, terms, targets, pooling, recipe.starts_at_typical, recipe.widening
    )


def _matches_maxima(
    asked: FitSettings, settings: FitSettings, evidence: Evidence | None, has_skewness: bool
) -> bool:
    if evidence and evidence.table:
        if not has_skewness:
            raise InputError(
                f"{settings.model} has no formula for its skewness, so it cannot be held to design "
                "depths. Choose another model, such as the default."
            )
        return True
    # With few storm types, a heavy tail would cost the other statistics.
    is_cut_down = asked.storm_types < _TYPES_FOR_A_TAIL
    wanted = settings.match_maxima and ("match_maxima" in asked.model_fields_set or not is_cut_down)
    return wanted and has_skewness and evidence is not None and evidence.has_maxima


def _completed(asked: FitSettings, usual: Settings) -> FitSettings:
    """Fill in what was not set. Whatever the user frees or fixes, the `usual` settings do not."""
    own: dict[str, Any] = asked.model_dump(exclude_unset=True)
    misplaced = [key for key in _FOR_NETWORKS if own.get(key) or usual.get(key)]
    if misplaced and is_single_site(usual["model"]):
        raise InputError(
            f"A single-site model has no use for {listing(misplaced)}. Leave out that setting or "
            "its preset, or name a model of networks such as moving_cells."
        )
    if asked.fresh_intensities and usual["model"] == "moving_cells":
        raise InputError("Only bands take fresh_intensities. Set model to stationary_bands.")
    freed = {*asked.bounds, *asked.per_gauge}
    held = {name: value for name, value in usual.get("fixed", {}).items() if name not in freed}
    per_gauge = [name for name in usual.get("per_gauge", ()) if name not in asked.fixed]
    return FitSettings(**{**usual, "per_gauge": per_gauge, **own, "fixed": held | asked.fixed})
