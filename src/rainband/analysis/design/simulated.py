"""A model as the source of a design: its annual maxima, and how uncertain its fit leaves them."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from rainband.analysis.design.source import RainSource
from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.durations import DAY
from rainband.core.files import check_room
from rainband.core.progress import Progress
from rainband.core.seasons import ALL_YEAR
from rainband.core.times import SECOND
from rainband.core.workers import Spread
from rainband.models.basis import Basis
from rainband.models.rainfall_model import RainfallModel
from rainband.network.areas import Areas
from rainband.network.layout import Points
from rainband.simulation.events import event_runs
from rainband.simulation.maxima import (
    POINT_DENSITY,
    averaging_of,
    search_maxima,
    simulated_depths,
    with_fewer_points,
    year_edges,
)
from rainband.simulation.request import Simulation, check_model
from rainband.statistics.extremes import BOUNDS
from rainband.statistics.gev import SPREAD_OF_SHAPE, USUAL_SHAPE, gev_levels, l_moments
from rainband.statistics.windows import Maxima, maximum_type

MOST_FITS, YEARS_OF_A_FIT = 50, 200
_PARTS = 4
# On synthetic records, the errors of rarer depths outgrow the replicates' spread by this much, and
# so do those of an area, which has only the errors that its gauges share.
_TENFOLD_RARER, _OVER_AN_AREA = 1.15, 1.25


class SimulatedRain(RainSource):
    """A run that is searched but never held. Its storms may be wanted in another's `detail`."""

    def __init__(
        self, run: Simulation, months: tuple[int, ...] = ALL_YEAR, detail: Simulation | None = None
    ) -> None:
        assert isinstance(run.layout, Areas | Points)
        self._whole, self.run = run, with_fewer_points(run)
        self.months, self.detail = months, detail or self.run
        self.places, self.step = run.layout.network, run.step
        self.own_steps, self.basis = np.full(len(self.places), run.step), Basis.of_model(run.model)
        self.averaging, self._edges = averaging_of(self.run.layout), year_edges(run)

    def maxima(
        self, durations: Sequence[int], spread: Spread, progress: Progress, brief: bool = False
    ) -> Iterator[Maxima]:
        """Yield each place's maxima by year and duration. They wait on disk, to spare memory."""
        places, years, done = len(self.places), len(self._edges) - 1, 0
        kind = maximum_type(0 if brief else len(durations))
        row_bytes = len(durations) * kind.itemsize
        check_room(tempfile.gettempdir(), places * years * row_bytes)
        with tempfile.TemporaryFile() as file:
            parts = search_maxima([self.run], durations, spread, self.months, brief)
            for _, first, year, found in parts:
                for place, own in enumerate(found, start=first):
                    file.seek((place * years + year) * row_bytes)
                    file.write(own.tobytes())
                done += len(found) * found.shape[1]
                progress("Simulating", done, places * years)
            file.seek(0)
            for _ in range(places):
                yield np.frombuffer(file.read(years * row_bytes), kind).reshape(years, -1)

    def fit_margins(
        self,
        model: RainfallModel,
        durations: Sequence[int],
        periods: Sequence[float],
        spread: Spread,
        progress: Progress,
    ) -> Floats:
        """Give the log of the factor by which the fit may be out, by place, period and duration.

        Each replicate is simulated briefly with one seed, and a GEV law smooths its maxima. The
        variance among the fits, less what differs between the parts of the run, is what the records
        leave open. So few years cannot show the shape of a tail, so the doubt of that is added.
        """
        short = replace(self._whole, steps=YEARS_OF_A_FIT * 366 * DAY // self.step)
        # Only ratios are wanted, which need fewer points.
        short = with_fewer_points(short, POINT_DENSITY / 3)
        fits = [model.replicate(n) for n in range(min(len(model.replicates), MOST_FITS))]
        for fit in fits:
            check_model(fit)
        runs = [replace(short, model=fit) for fit in fits]
        tell = partial(progress, "Simulating the replicates")
        depths = simulated_depths(runs, durations, spread, self.months, tell)[:YEARS_OF_A_FIT]
        moments = l_moments(depths.reshape(-1, _PARTS, *depths.shape[1:]))
        levels, heavier = (
            gev_levels(*moments, shape, np.reshape(periods, (-1, 1, 1, 1, 1)))
            for shape in (USUAL_SHAPE, USUAL_SHAPE + SPREAD_OF_SHAPE)
        )
        between = levels.mean(axis=1).var(axis=1, ddof=1)
        own = levels - levels.mean(axis=2, keepdims=True)
        within = own.var(axis=1, ddof=1).sum(axis=1) / (len(fits) - 1) / _PARTS
        factor = model.origin.widening * float(stats.t.ppf(BOUNDS[1], len(fits) - 1))
        of_fit = factor * np.sqrt(np.maximum(between - within, 0))
        of_shape = stats.norm.ppf(BOUNDS[1]) * (heavier - levels).mean(axis=(1, 2))
        margins = ratio(np.hypot(of_fit, of_shape), levels.mean(axis=(1, 2)))
        margins *= _TENFOLD_RARER ** np.log10(periods)[:, None, None]
        margins *= _OVER_AN_AREA if isinstance(self.run.layout, Areas) else 1
        return np.asarray(np.nan_to_num(margins).swapaxes(0, 1))

    def locate(self, years: Integers, steps: Integers) -> pd.DataFrame:
        ends = self.run.start + (self._edges[years] + steps) * self.step * SECOND
        return pd.DataFrame({"end": ends, **self.run.draws})

    def in_detail(self, events: pd.DataFrame) -> Iterator[Simulation]:
        return event_runs(self.detail, events, "0")

    def cubes(self, events: pd.DataFrame) -> Iterator[xr.Dataset]:
        return (run.to_cube() for run in event_runs(self.run, events, "0"))
