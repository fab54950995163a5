"""A fit that is under way, and the stages that advance it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

from rainband.core.arrays import Floats
from rainband.core.notes import without_notes
from rainband.core.progress import Progress
from rainband.core.workers import Spread
from rainband.fitting.evidence import Evidence
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.term import Problem
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics

Seasons = Mapping[str, SeasonModel]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Draft:
    """What the stages have found so far. Mappings go by the names of seasons.

    Attributes
    ----------
    problem, radar_problem
        As planned for the gauges, and for any radar beside them.
    problems
        That of each season with rain, which may hold more parameters than was planned.
    dry
        The seasons that were always dry.
    fits, best
        Each wet season's fit, and its best parameters.
    mirror_lines
        The bearing of the gauges' line, where a heading may be mirrored in it.
    fitted
        The wet seasons, with their gauges' adjustments.
    year, replicates
        All the seasons with their cycles, and other such years that the records would allow.
    widening
        The fit's errors, as a multiple of the spread of those replicates.
    """

    evidence: Evidence
    problem: Problem
    radar_problem: Problem | None
    spread: Spread
    progress: Progress
    problems: Mapping[str, Problem] = field(default_factory=dict)
    dry: tuple[str, ...] = ()
    fits: Mapping[str, SeasonFit] = field(default_factory=dict)
    best: Mapping[str, Floats] = field(default_factory=dict)
    mirror_lines: Mapping[str, float] = field(default_factory=dict)
    fitted: Seasons = field(default_factory=dict)
    year: Seasons = field(default_factory=dict)
    replicates: tuple[Seasons, ...] = ()
    widening: float = 1.0

    @property
    def observed(self) -> Statistics:
        """The statistics that are fitted."""
        return self.evidence.observed

    @property
    def settings(self) -> FitSettings:
        """The settings as planned."""
        return self.problem.settings

    @property
    def is_spread(self) -> bool:
        """Whether the seasons are fitted on workers."""
        return self.spread is not map and len(self.problems) > 1

    def by_season(self, work: Callable[[SeasonFit], Result]) -> Iterator[tuple[str, Result]]:
        """Do some work on each season's fit, and give it with the season's name."""
        if not self.is_spread:
            return ((name, work(fit)) for name, fit in self.fits.items())
        afresh = partial(_afresh, work, self.observed)
        return zip(self.problems, self.spread(afresh, self.problems.items()), strict=True)


def _afresh(
    work: Callable[[SeasonFit], Result], observed: Statistics, season: tuple[str, Problem]
) -> Result:
    with without_notes():  # The caller has set up the same fit, and given its warnings.
        return work(SeasonFit(observed, *season))


class Stage(NamedTuple):
    """A step of a fit. A plan takes it if it `suits` the settings and the evidence."""

    name: str
    run: Callable[[Draft], Draft]
    suits: Callable[[FitSettings, Evidence], bool] = lambda settings, evidence: True
