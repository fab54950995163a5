"""Measuring by simulation how a change of climate moves design depths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import DAY, HOUR, format_duration, to_seconds
from rainband.core.notes import without_notes
from rainband.core.progress import Progress, silent
from rainband.core.workers import Spread
from rainband.models.origin import Uplift
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation
from rainband.statistics.extremes import return_levels
from rainband.statistics.gev import gumbel_variate

PERIODS = (2.0, 10.0, 100.0)
"""The return periods that are shown, and that stand for all."""

_MOST_GAUGES, _MOST_COUNTED = 16, 8
_SMOOTHED_PERIODS = np.array([2, 3, 5, 10, 20, 50, 100, 200.0])


@dataclass(frozen=True)
class Sampler:
    """Simulates annual maxima at a few of a model's gauges."""

    durations: list[int]
    periods: list[float]
    spread: Spread
    progress: Progress

    @classmethod
    def of(
        cls, step: int, uplifts: Sequence[Uplift], spread: Spread, progress: Progress = silent
    ) -> "Sampler":
        """Take the usual durations and return periods, those of any uplifts, and some between."""
        usual = {each for each in (max(step, HOUR), 6 * HOUR, DAY, 3 * DAY) if each % step == 0}
        named = sorted({to_seconds(uplift.duration) for uplift in uplifts})
        between = {
            step * round(np.sqrt(short * long) / step)
            for short, long in pairwise(named)
            if not any(short < each < long for each in usual)
        }
        durations = sorted({*usual, *named, *between})
        periods = sorted({*PERIODS, *(uplift.return_period or PERIODS[0] for uplift in uplifts)})
        return cls(durations, periods, spread, progress)

    def maxima(self, model: RainfallModel, gauge_years: int, seed: int) -> Floats:
        """Give maxima by year, gauge and duration."""
        ids = model.network.ids[:: -(-len(model.network) // _MOST_GAUGES)]
        # Neighbours share their storms, so each further gauge tells less than a further year.
        years = gauge_years // min(max(len(ids), 2), _MOST_COUNTED)
        with without_notes():
            run = Simulation.of(model, years=years, seed=seed, gauges=ids)
        tell = partial(self.progress, "Simulating")
        return simulated_depths([run], self.durations, self.spread, tell=tell)[:, 0]

    def achieved(self, present: Floats, future: Floats, targets: pd.DataFrame) -> pd.DataFrame:
        """Add future over present depths to a table by duration and return period.

        To lessen their noise, the logs of the ratios are smoothed by a line in Gumbel's variate.
        """
        now, then = (_levels(each, _SMOOTHED_PERIODS) for each in (present, future))
        logs, factors = np.log(ratio(np.where(then > 0, then, np.nan), now)), []
        for duration, period in targets.index:
            own = logs[:, self.durations.index(to_seconds(duration))]
            # Where most years are dry, the commonest depths are nothing and have no ratio.
            used = _SMOOTHED_PERIODS[known := np.isfinite(own)]
            line = np.full(2, np.nan)
            if len(used) > 1:
                line = np.polyfit(gumbel_variate(used), own[known], 1, w=used**-0.3)
            factors.append(np.exp(np.polyval(line, gumbel_variate(period))))
        return targets.assign(achieved=np.array(factors, float))

    def table(self, present: Floats, future: Floats) -> pd.DataFrame:
        """Tabulate both climates' depths at the mean gauge, and their ratio."""
        periods = [int(period) if period % 1 == 0 else period for period in self.periods]
        index = pd.MultiIndex.from_product(
            [[format_duration(seconds) for seconds in self.durations], periods],
            names=["duration", "return_period"],
        )
        now, then = (_levels(each, np.array(periods)).T.ravel() for each in (present, future))
        return pd.DataFrame({"present": now, "future": then, "ratio": ratio(then, now)}, index)


def _levels(maxima: Floats, periods: Floats) -> Floats:
    return np.asarray(return_levels(maxima, periods).mean(axis=1))
