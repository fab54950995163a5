"""All that a fit may learn from: the records' statistics, any radar, and any loan."""

from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import xarray as xr

from rainband.core.durations import to_seconds
from rainband.core.errors import InputError, listing
from rainband.core.notes import without_notes
from rainband.core.seasons import to_seasons
from rainband.fitting.borrowing import Lender, Loan
from rainband.fitting.gauges.mean_rain import read_mean_rain
from rainband.fitting.recipes.tuning import Maxima
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.targets import MONTH
from rainband.models.basis import Basis
from rainband.models.mean_rain import MeanRain
from rainband.records.radar.reading import CELL_SIZE, Radar, read_radar
from rainband.statistics.design_reading import DesignDepths, read_design_depths
from rainband.statistics.design_table import DesignTable
from rainband.statistics.estimation import estimate_statistics, with_durations
from rainband.statistics.gev import USUAL_SHAPE, gev_levels
from rainband.statistics.long_term import any_window_maxima
from rainband.statistics.possible import check_possible
from rainband.statistics.table import Statistics

_USUAL_L_CV = 0.18


@dataclass(frozen=True)
class Evidence:
    """The records' `own` statistics, and those that are `observed` once any `loan` is added.

    `radar` has the statistics of any radar beside the gauges, `table` any official depths, and
    `mean_rain` any map.
    """

    own: Statistics
    observed: Statistics
    loan: Loan | None
    radar: Statistics | None
    table: DesignTable | None = None
    mean_rain: MeanRain | None = None

    @classmethod
    def of(
        cls,
        source: Statistics | xr.Dataset,
        asked: FitSettings,
        radar: Radar | None = None,
        borrow: Lender | None = None,
    ) -> Self:
        """Estimate whatever the seasons and the targets that were `asked` for need."""
        own = _with_seasons(source, asked)
        check_possible(own)
        if radar is not None:
            is_read = CELL_SIZE in getattr(radar, "attrs", {})
            cells = cast(xr.Dataset, radar) if is_read else read_radar(radar, near=own.network)
            own = own.with_radar(cells)
        targets = asked.targets or asked.of_preset().get("targets", ())
        own = with_durations(own, {to_seconds(t.duration) for t in targets if t.duration != MONTH})
        loan = None if borrow is None else Loan.of(borrow, own, asked.method)
        with without_notes():
            beside = (
                None if own.radar is None else estimate_statistics(own.radar, seasons=own.seasons)
            )
        return cls(own, loan.added_to(own) if loan else own, loan, beside)

    def with_files(self, asked: FitSettings) -> Self:
        """Read any table of design depths and any map of mean rain."""
        table = None if asked.design_depths is None else self._table(asked.design_depths)
        mapped = None if asked.mean_rain is None else read_mean_rain(asked.mean_rain, self.own)
        return replace(self, table=table, mean_rain=mapped)

    @property
    def has_maxima(self) -> bool:
        """Whether some gauge recorded a whole year with rain, and so has a climate of extremes."""
        return "annual_maximum" in self.own and bool((self.own["annual_maximum"] > 0).any())

    def _table(self, source: DesignDepths) -> DesignTable:
        """Read a table, and refuse one that the records show to be in other units."""
        own, table = self.own, read_design_depths(source, self.own.network)
        if min(table.seconds) > Maxima.longest or min(table.periods) > Maxima.longest_period:
            raise InputError("The design depths must include some of up to 5 days and 1,000 years.")
        if not self.has_maxima:
            raise InputError("To be held to design depths, a model needs a whole year of records.")
        means = (
            any_window_maxima(own.table, own.clock.step).mean(["year", "site"]).dropna("duration")
        )
        hours, periods = np.array(table.hours)[:, None], np.array(table.periods)
        nearest = means.sel(duration=hours[:, 0], method="nearest")
        # Depths grow about as the cube root of the duration.
        mean = nearest.values[:, None] * np.cbrt(hours / nearest["duration"].values[:, None])
        ratio = np.nanmedian(
            table.at() / gev_levels(mean, _USUAL_L_CV * mean, USUAL_SHAPE, periods)
        )
        if not 1 / Maxima.widest_gap_to_a_table < ratio < Maxima.widest_gap_to_a_table:
            raise InputError(
                f"The design depths are about {ratio:.2g} times those of the records. Check that "
                "they are for this place, and in mm over durations with the right unit. For "
                "inches, write 'depth (inches)' as the heading, or say so above the table."
            )
        return table


def _with_seasons(source: Statistics | xr.Dataset, asked: FitSettings) -> Statistics:
    if isinstance(source, Statistics):
        if asked.seasons and to_seasons(asked.seasons) != source.seasons:
            raise InputError(
                f"These statistics are for the seasons {listing(source.seasons)}. Other seasons "
                "need the records: estimate the statistics again, with those seasons."
            )
        return source
    if isinstance(source, xr.Dataset):
        Basis.of_cube(source).check_has_peaks("a fit")
    return estimate_statistics(source, seasons=asked.seasons)
