"""report.html: one page, with its pictures inside it, that shows what a run did."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rainband.core.durations import HOUR, spell
from rainband.core.errors import counted
from rainband.report.map import network_map
from rainband.report.rendering import render
from rainband.report.statistics_plots import (
    GAUGE_STATISTICS,
    Tables,
    by_distance,
    by_duration,
    median_gauge,
)
from rainband.report.style import data_address
from rainband.simulation.simulation import Simulation
from rainband.statistics.table import Statistics

_SEASONS_ABREAST = 4


@dataclass(frozen=True)
class Report:
    """What the page shows. `simulated` is the run as the gauges' buckets would have seen it."""

    title: str
    credit: str | None
    notes: tuple[str, ...]
    intervals: pd.DataFrame
    simulation: Simulation
    observed: Statistics
    fitted: Statistics
    simulated: Statistics

    def to_html(self) -> str:
        """Render the page."""
        run, seasons = self.simulation, list(self.observed.seasons)
        groups = [
            seasons[i : i + _SEASONS_ABREAST] for i in range(0, len(seasons), _SEASONS_ABREAST)
        ]
        has_pairs = len(run.model.network) > 1
        return render(
            "report.html",
            report=self,
            gauges=counted(len(run.model.network), "gauge"),
            step=spell(run.step),
            period=[np.datetime_as_string(run.time_at(i), unit="D") for i in (0, run.steps - 1)],
            seasons=seasons,
            kinds=run.model.kinds,
            parameters=run.model.to_frame().reset_index().to_numpy().tolist(),
            rows=list(self._rows()),
            map=data_address(network_map(self.observed, run.model.domain_radius)),
            durations=[data_address(by_duration(self._tables, group)) for group in groups],
            distances=[data_address(by_distance(self._tables, g)) for g in groups if has_pairs],
        )

    @property
    def _tables(self) -> Tables:
        return {"observed": self.observed, "fitted": self.fitted, "simulated": self.simulated}

    def _rows(self) -> Iterator[tuple[str, str, list[list[float]]]]:
        """Yield a statistic, a duration, and the median gauge's values by source and season."""
        for name, label in GAUGE_STATISTICS.items():
            durations = self.observed.main_durations
            for seconds in durations[-1:] if name == "mean" else durations:
                values = []
                for table in self._tables.values():
                    shown = median_gauge(table, name) if seconds in table.durations else None
                    if shown is None:
                        values.append([math.nan] * len(table.seasons))
                    else:
                        values.append(shown.sel(duration=seconds / HOUR).values.tolist())
                yield label, spell(seconds), values
