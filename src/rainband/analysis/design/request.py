"""What is asked of a design, and the tables that answer it from annual maxima."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rainband.analysis.design import scope
from rainband.analysis.design.result import Design
from rainband.analysis.design.source import RainSource
from rainband.analysis.design.storms import storm_table
from rainband.analysis.design.tables import KEYS, depth_table, reduction_table
from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR
from rainband.core.progress import Progress
from rainband.core.seasons import ALL_YEAR, Seasons, months_named
from rainband.statistics.gev import USUAL_SHAPE
from rainband.statistics.windows import Maxima

_MAIN_DURATIONS, _MAIN_PERIOD = (HOUR, 6 * HOUR, DAY), 100


@dataclass(frozen=True)
class Request:
    """The options that apply to a model and to stored rain alike."""

    durations: scope.Durations
    periods: list[float] | None
    storms: int
    where: dict[str, Any]
    season: str | None
    progress: Progress

    def months(self, seasons: Seasons) -> tuple[int, ...]:
        """Give those whose maxima count."""
        return ALL_YEAR if self.season is None else months_named(self.season, seasons)

    def main(
        self, durations: Sequence[int], periods: Sequence[float]
    ) -> tuple[list[int], list[float]]:
        """Give the durations and periods that were named, or else the usual ones."""
        usual = [d for d in durations if d in _MAIN_DURATIONS or self.durations is not None]
        rarest = max(period for period in periods if period <= _MAIN_PERIOD or self.periods)
        return usual or [durations[0]], self.periods or [rarest]


def tabulate(
    source: RainSource,
    maxima: Iterable[Maxima],
    searched: Sequence[int],
    durations: Sequence[int],
    periods: Sequence[float],
    margins: Floats,
    request: Request,
    shapes: Floats | float = USUAL_SHAPE,
) -> Design:
    """Read depths and storms from each place's maxima over the `searched` durations."""
    depths, reductions, storms = [], [], []
    for_windows, by_point = source.window_factors(searched), source.averaging.shares
    asked = np.isin(searched, durations)
    places = zip(source.places.ids, maxima, for_windows, margins, by_point, strict=True)
    for place, years, all_factors, margin, shares in places:
        every = years.reshape(source.draws, -1, len(searched)).swapaxes(0, 1)
        own, factors = every[..., asked], all_factors[asked]
        depths.append(
            depth_table(place, factors * own["depth"], durations, periods, margin, shapes)
        )
        wanted = depths[-1] if request.storms else depths[-1][:0]
        storms.append(
            storm_table(source, every[:, 0], searched, all_factors, wanted, request.storms)
        )
        if shares.size:
            reductions.append(
                reduction_table(place, own, factors, shares, durations, periods, shapes)
            )
    table = pd.concat(depths, ignore_index=True)
    main, main_periods = request.main(durations, periods)
    return Design(
        depths=table[[*KEYS, "depth", "low", "high"]],
        bounds=table.drop(columns=["low", "high"]),
        areal_reduction=pd.concat(reductions, ignore_index=True) if reductions else pd.DataFrame(),
        storms=pd.concat(storms, ignore_index=True),
        source=source,
        main_hours=tuple(seconds / HOUR for seconds in main),
        main_periods=tuple(main_periods),
    )
