"""Fitting again to records whose years are drawn with replacement."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.cube import every_total, make_cube, times_of, with_coarse_totals
from rainband.core.durations import format_duration
from rainband.core.errors import InputError
from rainband.core.notes import without_notes
from rainband.core.times import edges_around
from rainband.fitting.borrowing import Loan
from rainband.fitting.checks.mirror import on_both_sides
from rainband.fitting.evidence import Evidence
from rainband.fitting.recipes.tuning import Enough
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.stages.draft import Draft, Seasons, Stage
from rainband.fitting.stages.year import whole_year
from rainband.fitting.terms.term import Problem
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics


class YearResampler:
    """Draws calendar years of a whole network together, which keeps its storms intact."""

    def __init__(self, observed: Statistics, loan: Loan | None = None) -> None:
        self._loan = loan
        if observed.records is None:
            raise InputError("A bootstrap needs the records, but only their statistics are here.")
        ids = observed.records["site_id"].values.tolist()
        records = observed.records.isel(site=[ids.index(name) for name in observed.network.ids])
        self._observed = observed
        self._header = records.drop_dims("time").drop_vars("coarse_step", errors="ignore")
        self._depths, self._steps = every_total(records)
        times, step = times_of(records), np.timedelta64(observed.clock.step, "s")
        first, last = times[[0, -1]].astype("datetime64[Y]")
        # The step at which each year begins, which is negative if the records start late.
        self._edges = -((times[0] - edges_around(first, last)) // step)
        self._start = times[0] + self._edges[0] * step
        self._years = [
            year
            for year, (begin, end) in enumerate(zip(self._edges, self._edges[1:], strict=False))
            if np.isfinite(self._depths[:, max(begin, 0) : end]).any()
        ]
        if len(self._years) < Enough.years_for_a_bootstrap:
            raise InputError(
                f"A bootstrap over years needs at least {Enough.years_for_a_bootstrap} of them, "
                f"but the records have {len(self._years)}."
            )

    def draw(self, rng: np.random.Generator) -> Statistics:
        """Give the statistics of one resampled record."""
        # Drawing one year fewer makes up for the bootstrap's narrow spread in small samples.
        years, edges = rng.choice(self._years, len(self._years) - 1), self._edges
        slots = edges[: len(years) + 1] - edges[0]
        depths = np.full((len(self._depths), slots[-1]), np.nan, dtype=np.float32)
        for year, begin, end in zip(years, slots, slots[1:], strict=False):
            source = edges[year] + np.arange(min(end - begin, edges[year + 1] - edges[year]))
            source = source[(source >= 0) & (source < self._depths.shape[1])]
            depths[:, begin + source - edges[year]] = self._depths[:, source]
        like = self._observed
        longer = np.flatnonzero(self._steps > like.clock.step)
        coarse = {int(site): (int(self._steps[site]), depths[site].copy()) for site in longer}
        depths[longer] = np.nan
        cube = make_cube(
            self._header.assign_attrs(step=format_duration(like.clock.step)), self._start, depths
        )
        cube = with_coarse_totals(cube, coarse)
        found = estimate_statistics(
            cube,
            seasons=like.seasons,
            durations=[format_duration(seconds) for seconds in like.durations],
            max_lag=int(like["lag"].max()),
            resolution=0,
        )
        drawn = replace(like, table=found.table.assign(resolution=like["resolution"]), records=cube)
        return self._loan.added_to(drawn) if self._loan else drawn


def _is_wanted(settings: FitSettings, evidence: Evidence) -> bool:
    if settings.bootstrap:
        YearResampler(evidence.own)  # It refuses records that cannot be resampled.
    return settings.bootstrap > 0


def _bootstrap(draft: Draft) -> Draft:
    resampler = YearResampler(draft.evidence.own, draft.evidence.loan)
    count = draft.settings.bootstrap
    refit = partial(_refit, resampler, draft.problems, draft.best)
    years: list[Seasons] = []
    with without_notes():  # The real fit has given them.
        for seasons in draft.spread(refit, range(count)):
            fitted = on_both_sides({**draft.fitted, **seasons}, draft.mirror_lines)
            years.append(whole_year(draft, fitted))
            draft.progress("Bootstrapping", len(years), count)
    return replace(draft, replicates=tuple(years))


def _refit(
    resampler: YearResampler,
    problems: Mapping[str, Problem],
    best: Mapping[str, Floats],
    number: int,
) -> Seasons:
    """Fit resampled statistics, starting from the best parameters of the real ones."""
    # A stream for each, so that they can be fitted in any order.
    rng, seasons = np.random.default_rng(number), {}
    resampled = resampler.draw(rng)
    for name, start in best.items():
        # A season with one wet year may have drawn none, and then keeps its own fit.
        if (resampled["mean"].sel(season=name) > 0).any():
            fit = SeasonFit(resampled, name, problems[name])
            seasons[name] = fit.season(fit.refit(start, rng))
    return seasons


BOOTSTRAP = Stage("bootstrap", _bootstrap, _is_wanted)
