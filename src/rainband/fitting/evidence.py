"""All that a fit may learn from: the records' statistics, any radar, and any loan."""

from dataclasses import dataclass
from typing import Self, cast

import xarray as xr

from rainband.core.durations import to_seconds
from rainband.core.errors import InputError, listing
from rainband.core.notes import without_notes
from rainband.core.seasons import to_seasons
from rainband.fitting.borrowing import Lender, Loan
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.targets import MONTH
from rainband.models.basis import Basis
from rainband.records.radar.reading import CELL_SIZE, Radar, read_radar
from rainband.statistics.estimation import estimate_statistics, with_durations
from rainband.statistics.possible import check_possible
from rainband.statistics.table import Statistics


@dataclass(frozen=True)
class Evidence:
    """The records' `own` statistics, and those that are `observed` once any `loan` is added.

    `radar` has the statistics of any radar beside the gauges.
    """

    own: Statistics
    observed: Statistics
    loan: Loan | None
    radar: Statistics | None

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
