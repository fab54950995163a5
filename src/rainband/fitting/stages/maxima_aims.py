"""By how much a model's rare depths are out: at gauges, over groups of them, or from a table."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, MINUTE, format_duration
from rainband.core.notes import note
from rainband.fitting.evidence import Evidence
from rainband.fitting.recipes.tuning import Maxima, Replicates
from rainband.fitting.terms.sampling import centred_normals
from rainband.fitting.terms.term import RareDepthAims
from rainband.statistics.design_table import mean_of_places
from rainband.statistics.extremes import any_window_factor
from rainband.statistics.gev import (
    Estimate,
    expected,
    largest_of_law,
    largest_of_sample,
    levels_of_law,
    pooled,
)
from rainband.statistics.long_term import any_window_maxima, groups_of, spread_out

_FINE_STEP = 5 * MINUTE


class Sample(NamedTuple):
    """A simulation's `maxima` by year, duration and series: some gauges, and then the groups.

    `scales` tell by duration how heavy the model's rain is at every gauge, where the mean is 1.
    """

    maxima: Floats
    scales: Floats


class _Aim(NamedTuple):
    """A `factor` on the largest total of so many `years`, at a point or over a group from 1 on."""

    row: int
    group: int
    years: float
    factor: float
    error: float


class Aims:
    """What to simulate, and how to judge it.

    Attributes
    ----------
    seconds, step, years, gauges
        The durations, and the simulation that is to give their maxima.
    averaging
        The weights of those gauges in each group's mean.
    """

    def __init__(self, evidence: Evidence) -> None:
        self._observed, self.table = observed, table = evidence.own, evidence.table
        self._held = _held_durations(table.seconds) if table else []
        low, high = (self._held[0], self._held[-1]) if table else (0, 0)
        own = [s for s in observed.durations if s <= max(Maxima.longest, observed.durations[0])]
        self._recorded = [s for s in own if not low <= s <= high]
        self.seconds, self.step = sorted({*own, *self._held}), observed.clock.step
        if table and low < Maxima.steps_a_duration * self.step:
            self.step = math.gcd(_FINE_STEP, self.step, *self._held)
        self.step = math.gcd(self.step, *self._held)
        self._groups = groups = groups_of(observed.table)
        years, most = Maxima.run_for_a_table if table else Maxima.run
        self.gauges = spread_out(observed.network.places, np.flatnonzero(groups.any(axis=0)), most)
        self.years = round(years / len(self.gauges) ** Maxima.power_of_gauges)
        self.averaging = (groups / groups.sum(axis=1)[:, None])[:, self.gauges].astype(np.float32)
        self._laws: dict[int, Estimate] = {}

    def given(self, sample: Sample, share: float) -> RareDepthAims:
        """Give a share of the changes that the depths of a sample need.

        Their weights are raised to match, so the share does not alter where the rounds settle.
        """
        self._laws = self._laws or dict(self._laws_of_records(sample))
        aims = [*self._of_records(sample), *self._of_table(sample)]
        rows, groups, years, factors, errors = map(np.array, zip(*aims, strict=True))
        hours = np.divide(self.seconds, HOUR)[rows]
        # Durations share their storms, so one draw serves them all.
        normals = centred_normals(np.random.default_rng(0), Replicates.count, 3)
        noise = np.empty((len(normals), len(aims)))
        for column, aim in enumerate(aims):
            law, covariance = self._laws[min(self._laws, key=lambda row: abs(row - aim.row))]
            drawn = np.vstack([law, law + normals @ np.linalg.cholesky(covariance).T])
            logs = np.log(largest_of_law(drawn, np.array([max(aim.years, 1)])))[:, 0]
            # These errors are whole, so they must not be widened with those of the statistics.
            noise[:, column] = (logs[1:] - logs[0]) / Replicates.widening
        log_rates = -np.log(years) - np.euler_gamma
        return RareDepthAims(hours, groups, factors**share, log_rates, share**-0.5 / errors, noise)

    def warn_of_table(self, sample: Sample, moved: Floats) -> None:
        """Say how far the table is from the records, and from a model whose depths have `moved`."""
        aims = list(self._of_table(sample))
        ratios = zip(aims, moved[-len(aims) :], strict=True)
        misses = {(aim.row, _period(aim.years)): change / aim.factor for aim, change in ratios}
        (row, period), ratio = max(misses.items(), key=lambda miss: abs(math.log(miss[1])))
        note(
            "The model is held to the table of design depths from "
            f"{format_duration(self._held[0])} to {format_duration(self._held[-1])}. Over the "
            f"gauges, it differs from the table by about {ratio - 1:+.0%} at most, for "
            f"{self._name(row, period)}. Each gauge keeps its own wetness, and may differ by more."
        )
        gaps = {
            (row, period): float(depth / levels_of_law(law, period))
            for row, (law, _) in self._laws.items()
            for period, depth in self._official(row, sample)
        }
        if gaps:
            (row, period), ratio = max(gaps.items(), key=lambda gap: abs(math.log(gap[1])))
            usual = np.median([*gaps.values()])
            note(
                f"The table differs from the gauges' own depths by {usual - 1:+.0%} as a rule, and "
                f"by {ratio - 1:+.0%} for {self._name(row, period)}. Where they differ, the model "
                "follows the table."
            )

    def _name(self, row: int, period: float) -> str:
        return f"{format_duration(self.seconds[row])} and {float(f'{period:.2g}'):g} years"

    def _at_points(self, sample: Sample, row: int) -> Floats:
        """Give by year and gauge the maxima of any window, over the gauges' scales."""
        steps = self.seconds[row] / self.step
        # Smooth cells lose only half of Weiss's allowance to steps that are shorter than they are.
        factor = any_window_factor(steps) ** (0.5 if self.step < self._observed.clock.step else 1)
        maxima = sample.maxima[:, row, : len(self.gauges)]
        return np.asarray(maxima * factor / sample.scales[row, self.gauges])

    def _laws_of_records(self, sample: Sample) -> Iterator[tuple[int, Estimate]]:
        """Weigh the records against the usual shape, and the model's own mean and spread."""
        maxima = any_window_maxima(self._observed.table, self._observed.clock.step)
        for row, seconds in enumerate(self.seconds):
            hours, is_recorded = seconds / HOUR, seconds in self._observed.durations
            if is_recorded and (own := pooled(self._at_points(sample, row), hours)):
                usual = expected(hours, own.law, Maxima.doubt_of_model)
                seen = pooled(maxima.sel(duration=hours).values / sample.scales[row], hours)
                yield row, usual.combined(seen) if seen else usual

    def _of_records(self, sample: Sample) -> Iterator[_Aim]:
        years = np.array([*Maxima.errors])
        few = min(len(self._laws) / Maxima.usual_durations, 1) ** 0.5
        for row in (row for row in self._laws if self.seconds[row] in self._recorded):
            made = largest_of_sample(self._at_points(sample, row).ravel(), years)
            factors = dict(
                zip(years, largest_of_law(self._laws[row].law, years) / made, strict=True)
            )
            yield from (_Aim(row, 0, n, factors[n], few * e) for n, e in Maxima.errors.items())
            is_long = self.seconds[row] >= Maxima.shortest_over_groups
            for group in range(len(self._groups) if is_long else 0):
                for n, error in Maxima.errors_over_groups.items():
                    if change := self._reduction(sample, row, group, n):
                        yield _Aim(row, group + 1, n, factors[n] * change, error)

    def _reduction(self, sample: Sample, row: int, group: int, years: int) -> float | None:
        """Give a group's areal reduction in the records, over that in the sample.

        Its mean and its gauges saw the same storms, so their ratio is better known than either.
        """
        table = self._observed.table.sel(duration=self.seconds[row] / HOUR)
        members, made = self._groups[group], sample.maxima[:, row]
        seen = np.c_[table["annual_maximum"][:, members], table["areal_maximum"][:, group]]
        seen = seen[np.isfinite(seen[:, -1])]
        if len(seen) < Maxima.fewest_years_over_groups:
            return None
        made = made[:, [*np.flatnonzero(members[self.gauges]), len(self.gauges) + group]]
        # A gauge that missed a year is given the others' mean.
        seen = np.where(np.isnan(seen), mean_of_places(seen[:, :-1].T)[:, None], seen)
        seen, made = (largest_of_sample(own.T, np.array([years]))[:, 0] for own in (seen, made))
        change = seen[-1] * made[:-1].mean() / max(seen[:-1].mean() * made[-1], 1e-9)
        return float(change) if change > 0 else None

    def _of_table(self, sample: Sample) -> Iterator[_Aim]:
        for row in map(self.seconds.index, self._held):
            maxima = self._at_points(sample, row)
            for period, depth in self._official(row, sample):
                factor = depth / max(float(np.quantile(maxima, 1 - 1 / period)), 1e-9)
                # Rarer depths are less sure in the simulation.
                error = Maxima.error_of_table * max(period / 20, 1) ** 0.5
                yield _Aim(row, 0, _years(period), factor, error)

    def _official(self, row: int, sample: Sample) -> Iterator[tuple[float, float]]:
        """Give the table's periods, and its depths at a gauge whose scale is 1."""
        table, ids = self.table, self._observed.network.ids
        if table and self.seconds[row] in table.seconds:
            own = np.array([table.at(name)[table.seconds.index(self.seconds[row])] for name in ids])
            scales = np.where(np.isnan(own), np.nan, sample.scales[row, :, None])
            depths = mean_of_places(own) / mean_of_places(scales)
            for period, depth in zip(table.periods, depths, strict=True):
                if np.isfinite(depth) and period <= Maxima.longest_period:
                    yield period, float(depth)


def _held_durations(seconds: list[int]) -> list[int]:
    usable = np.array([each for each in seconds if each <= Maxima.longest])
    apart = np.log(np.divide.outer(usable / HOUR, Maxima.held_hours))
    return sorted({*usable[np.abs(apart).argmin(axis=0)].tolist()})


def _years(period: float) -> float:
    """Give the years whose expected largest total has about a return period."""
    return float(-np.exp(-np.euler_gamma) / np.log1p(-1 / period))


def _period(years: float) -> float:
    return float(-1 / np.expm1(-np.exp(-np.euler_gamma) / years))
