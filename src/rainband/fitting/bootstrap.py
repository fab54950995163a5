"""The statistics of records whose years are drawn again, with replacement."""

from dataclasses import replace

import numpy as np

from rainband.core.cube import every_total, make_cube, times_of, with_coarse_totals
from rainband.core.durations import format_duration
from rainband.core.errors import InputError
from rainband.fitting.borrowing import Loan
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics

_FEWEST_YEARS = 4


class YearResampler:
    """Draws calendar years of a whole network together, which keeps its storms intact."""

    def __init__(self, observed: Statistics, loan: Loan | None = None) -> None:
        self._loan = loan
        if observed.records is None:
            raise InputError("A bootstrap needs the records, but only their statistics are here.")
        ids = observed.records["site_id"].values.tolist()
        records = observed.records.isel(site=[ids.index(name) for name in observed.network.ids])
        self._observed, self._header = (
            observed,
            records.drop_dims("time").drop_vars("coarse_step", errors="ignore"),
        )
        self._depths, self._steps = every_total(records)
        times, step = times_of(records), np.timedelta64(observed.clock.step, "s")
        first, last = times[[0, -1]].astype("datetime64[Y]")
        # The step at which each year begins, which is negative if the records start late.
        self._edges = -((times[0] - np.arange(first, last + 2)) // step)
        self._start = times[0] + self._edges[0] * step
        self._years = [
            year
            for year, (begin, end) in enumerate(zip(self._edges, self._edges[1:], strict=False))
            if np.isfinite(self._depths[:, max(begin, 0) : end]).any()
        ]
        if len(self._years) < _FEWEST_YEARS:
            raise InputError(
                f"A bootstrap over years needs at least {_FEWEST_YEARS} of them, but the records "
                f"have {len(self._years)}."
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
