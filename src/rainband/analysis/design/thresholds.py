"""How often rain passes a threshold somewhere, and at how many places in one event."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from rainband.analysis.design.simulated import SimulatedRain
from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY, HOUR, format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.core.seasons import month_of
from rainband.core.times import SECOND
from rainband.core.workers import Spread
from rainband.network.lines import Lines
from rainband.simulation.maxima import year_edges
from rainband.simulation.request import Simulation
from rainband.statistics.extremes import YEARS_PER_PERIOD, any_window_factor, return_levels
from rainband.statistics.windows import Maxima

Thresholds = str | float | Sequence[str | float] | None

_FORM = re.compile(r"(?:(.+?)\s*=\s*)?(\d*[.,]?\d+)\s*-?\s*(mm|y|yrs?|years?|a)?")
# The share of years that pass comes from all of them. This many show what those years hold.
_YEARS_EXAMINED, _YEARS_IN_A_TASK = 500, 100
_BETWEEN_EVENTS = DAY
_VALUES_AT_ONCE = 2**21


class Threshold(NamedTuple):
    """A depth in mm, or else a return period at each place, over one duration or the main ones."""

    value: float
    is_period: bool
    seconds: int = 0

    @property
    def label(self) -> str:
        """It in words."""
        return f"{self.value:g} {'years' if self.is_period else 'mm'}"


class Event(NamedTuple):
    """The `places` that passed a threshold in one event, and the most of them in one window."""

    year: int
    places: Integers
    at_once: Integers


@dataclass(frozen=True)
class Passing:
    """The `events` in which some places passed a threshold, in the first `years` of a run.

    `share` is that of all its years in which any did.
    """

    group: int
    threshold: Threshold
    share: float
    years: int
    events: list[Event]

    def row(self) -> dict[str, float | str]:
        """Begin its row of a table."""
        return {"duration_hours": self.threshold.seconds / HOUR, "threshold": self.threshold.label}


class _Case(NamedTuple):
    """Some places' depths over so many steps, as the run has them."""

    members: Integers
    size: int
    limits: Floats


def read_thresholds(given: Thresholds) -> list[Threshold]:
    """Read texts such as 30mm, 10y and 1h=30mm."""
    found = []
    for text in [given] if isinstance(given, str | int | float) else given or ():
        match = _FORM.fullmatch(str(text).strip().lower())
        if not match or (isinstance(text, str) and not match[3]):
            raise InputError(
                f"{text!r} is not a threshold. Give a depth such as 30mm, or a return period such "
                "as 10y. To give it one duration, write it as in 1h=30mm."
            )
        value, is_period = float(match[2].replace(",", ".")), match[3] not in (None, "mm")
        if value <= is_period:
            raise InputError(f"The threshold {text} is too low. It must be over 0 mm or 1 year.")
        found.append(Threshold(value, is_period, to_seconds(match[1]) if match[1] else 0))
    return found


def for_durations(
    given: list[Threshold], durations: Sequence[int], main: Sequence[int], years: int
) -> list[Threshold]:
    """Repeat each threshold that names no duration for the `main` ones."""
    for each in given:
        if each.seconds and each.seconds not in durations:
            raise InputError(
                f"A threshold names {format_duration(each.seconds)}, so add that to the durations."
            )
        if each.is_period and YEARS_PER_PERIOD * each.value > years:
            raise InputError(
                f"A run of {years:,} years is too short for a threshold of {each.label}. Give at "
                f"least {YEARS_PER_PERIOD * each.value:,.0f} years."
            )
    every = (t._replace(seconds=s) for t in given for s in ([t.seconds] if t.seconds else main))
    return list(dict.fromkeys(every))


class Watch:
    """Notes, as each place's maxima go by, the years in which its group passes each threshold."""

    def __init__(
        self,
        source: SimulatedRain,
        durations: Sequence[int],
        thresholds: Sequence[Threshold],
        groups: Integers,
    ) -> None:
        self._source, self._thresholds, self._groups = source, thresholds, groups
        self._columns = [durations.index(each.seconds) for each in thresholds]
        self._edges = year_edges(source.run)
        self._limits = np.empty((len(thresholds), len(groups)))
        self._passed = np.zeros((len(thresholds), groups.max() + 1, len(self._edges) - 1), bool)

    def over(self, maxima: Iterable[Maxima]) -> Iterator[Maxima]:
        """Pass on each place's maxima, by year and duration."""
        for place, own in enumerate(maxima):
            for row, (each, column) in enumerate(zip(self._thresholds, self._columns, strict=True)):
                depths = own["depth"][:, column]
                limit = each.value / any_window_factor(self._size(each))
                limit = return_levels(depths, each.value)[0] if each.is_period else limit
                self._limits[row, place] = limit
                self._passed[row, self._groups[place]] |= depths > limit
            yield own

    def passing(self, spread: Spread) -> list[Passing]:
        """Simulate those years again, to see their events."""
        found: list[Passing] = []
        cases, visits = [], []
        for row, group in np.ndindex(self._passed.shape[:2]):
            each, passed = self._thresholds[row], self._passed[row, group]
            years, members = np.flatnonzero(passed), np.flatnonzero(self._groups == group)
            examined = int(years[_YEARS_EXAMINED]) if len(years) > _YEARS_EXAMINED else len(passed)
            visits += [(year, len(found)) for year in years[:_YEARS_EXAMINED].tolist()]
            cases.append(_Case(members, self._size(each), self._limits[row, members]))
            found.append(Passing(group, each, float(passed.mean()), examined, []))
        tasks = (
            list(own) for _, own in groupby(sorted(visits), lambda v: v[0] // _YEARS_IN_A_TASK)
        )
        examine = partial(_examine, self._source.run, self._edges, cases, self._source.months)
        for number, event in chain.from_iterable(spread(examine, tasks)):
            found[number].events.append(event)
        return found

    def _size(self, threshold: Threshold) -> int:
        return threshold.seconds // self._source.step


def _examine(
    run: Simulation,
    edges: Integers,
    cases: list[_Case],
    months: Sequence[int],
    visits: list[tuple[int, int]],
) -> list[tuple[int, Event]]:
    run, lead, found = replace(run, _drawn={}), max(case.size for case in cases), []
    stride = max(_VALUES_AT_ONCE // len(run.layout.places), lead)
    for year, own in groupby(visits, lambda visit: visit[0]):
        passes: dict[int, list[Integers]] = {number: [] for _, number in own}
        for begin in range(edges[year], edges[year + 1], stride):
            end = min(begin + stride, int(edges[year + 1]))
            running = run.rain(slice(begin - lead, end)).cumsum(axis=1, dtype=float)
            counted = np.isin(
                month_of(run.start + np.arange(begin, end) * run.step * SECOND), months
            )
            for number, parts in passes.items():
                members, size, limits = cases[number]
                totals = running[members, lead:] - running[members, lead - size : -size]
                rows, steps = np.divmod(
                    np.flatnonzero((totals > limits[:, None]) & counted), end - begin
                )
                parts.append(np.array([begin + steps, members[rows]]))
        for number, parts in passes.items():
            gap = max(_BETWEEN_EVENTS // run.step, cases[number].size)
            found += [(number, Event(year, *each)) for each in _events(np.hstack(parts), gap)]
    return found


def _events(passes: Integers, gap: int) -> Iterator[tuple[Integers, Integers]]:
    """Cut steps and their places at each `gap`. Give all its places, and the most in one step."""
    passes = passes[:, passes[0].argsort(kind="stable")]
    for steps, places in np.split(passes, np.flatnonzero(np.diff(passes[0]) > gap) + 1, axis=1):
        if steps.size:
            yield (
                np.unique(places),
                places[steps - steps[0] == np.bincount(steps - steps[0]).argmax()],
            )


def somewhere_table(passing: Sequence[Passing], lines: Lines) -> pd.DataFrame:
    """Tabulate how often each line has a threshold passed, and over what length."""
    rows = []
    for each in sorted(passing, key=lambda own: own.group):
        km = [lines.lengths[event.at_once].sum() for event in each.events] or [np.nan]
        rows.append(
            {
                "line": lines.names[each.group],
                **each.row(),
                "share_of_years": each.share,
                "events_a_year": len(each.events) / each.years,
                "median_km": np.median(km),
                "one_in_ten_km": np.quantile(km, 0.9),
            }
        )
    return pd.DataFrame(rows)


def together_table(passing: Sequence[Passing], places: int) -> pd.DataFrame:
    """Tabulate how often at least so many places pass their thresholds in one event."""
    rows = []
    for each in passing:
        years = np.array([event.year for event in each.events])
        counts = np.array([len(event.places) for event in each.events])
        for least in range(1, places + 1):
            among = len(set(years[counts >= least])) / max(len(set(years)), 1)
            rows.append(
                each.row()
                | {
                    "at_least": least,
                    "share_of_years": among * each.share,
                    "events_a_year": np.sum(counts >= least) / each.years,
                }
            )
    return pd.DataFrame(rows)
