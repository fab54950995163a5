"""A fit that is under way, and the stages that advance it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from rainband.core.arrays import Floats
from rainband.core.progress import Progress
from rainband.core.workers import Workers
from rainband.fitting.evidence import Evidence
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.term import Problem
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics

Seasons = Mapping[str, SeasonModel]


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
    workers: Workers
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

    def with_problems(self, problems: Mapping[str, Problem]) -> Self:
        """Give the seasons other aims, in the same space of parameters."""
        fits = {name: fit.with_problem(problems[name]) for name, fit in self.fits.items()}
        return replace(self, problems=problems, fits=fits)


class Stage(NamedTuple):
    """A step of a fit. A plan takes it if it `suits` the settings and the evidence."""

    name: str
    run: Callable[[Draft], Draft]
    suits: Callable[[FitSettings, Evidence], bool] = lambda settings, evidence: True
