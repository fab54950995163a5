"""What a recipe chooses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rainband.fitting.stages.draft import Stage
from rainband.fitting.terms.observations import SeasonObservations
from rainband.fitting.terms.targets import Target
from rainband.fitting.terms.term import Term
from rainband.statistics.table import Statistics

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Recipe:
    """How to fit one kind of model to one kind of records. The user's settings win over it.

    Attributes
    ----------
    settings
        Those that differ from the defaults of `FitSettings`.
    terms
        The terms of the objective, each with a factor on its squares. A plan takes those that suit
        its settings and its records, and so it does with the `stages`.
    targets
        Chooses the statistics to match.
    pooling
        How the sites become a typical one.
    starts_at_typical
        Whether the middle of every typical range is a likely model.
    widening
        Factors on the typical ranges of some parameters.
    """

    name: str
    settings: Settings
    terms: Mapping[type[Term], float]
    stages: tuple[Stage, ...]
    targets: Callable[[Statistics], list[Target]]
    pooling: type[SeasonObservations]
    starts_at_typical: bool
    widening: Mapping[str, float]
