"""Giving coarse records the finer structure of rain elsewhere.

The records keep their own statistics. Those of shorter totals are set in the same proportion to
them as in the finer rain, much as regional ratios turn daily depths into hourly ones.
"""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from rainband.core.arrays import Floats, ratio
from rainband.core.cube import clock_of
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError
from rainband.core.notes import note, without_notes
from rainband.fitting.source import CatchmentLike
from rainband.models.origin import Borrowed
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.buckets import Buckets
from rainband.simulation.request import Simulation
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series, choose_durations

Lender: TypeAlias = RainfallModel | xr.Dataset | CatchmentLike

_MOST_GAUGES, _SIMULATED_VALUES, _YEARS = 15, 3e7, (30, 300)
_NEAREST_PAIRS, _FARTHEST = 4, 1.5
# How far, in proportion, a borrowed statistic is trusted beyond the records' own error.
_DOUBT = 0.03


@dataclass(frozen=True)
class Loan:
    """The statistics of finer rain, from its own step up to that of the records."""

    finer: Statistics

    @classmethod
    def of(cls, lender: Lender, observed: Statistics, method: str) -> Self:
        """Estimate a lender's statistics for the seasons of some records."""
        if method != "moments":
            raise InputError(f"The method {method} fits the records alone, so it cannot borrow.")
        step, tip = observed.durations[0], float(np.median(observed.resolution))
        with without_notes():
            rain = _rain_of(lender)
            clock = clock_of(rain)
        if clock.step >= step or step % clock.step:
            raise InputError(
                f"There is nothing to borrow: the records have a step of {format_duration(step)}, "
                f"and the other rain one of {format_duration(clock.step)}. Give rain whose step is "
                "shorter, and divides theirs."
            )
        if isinstance(lender, RainfallModel):  # A gauge would miss its drizzle.
            tips = Buckets(np.full(rain.sizes["site"], tip)).record(Series.of(rain))
            rain["precipitation"].values = tips.depths
        durations = [*(each for each in choose_durations(None, clock) if each < step), step]
        with without_notes():
            finer = estimate_statistics(
                rain,
                seasons=observed.seasons,
                durations=[format_duration(each) for each in durations],
                max_lag=int(observed["lag"].max()),
            )
        return cls(replace(finer, records=None))

    def warn(self, observed: Statistics) -> None:
        """Say what is assumed."""
        note(
            f"The records have a step of {self.origin.records_step}. Structure down to "
            f"{format_duration(self.finer.clock.step)} is borrowed from other rain, whose storms "
            "are assumed to be of the same kind."
        )
        if len(self.finer.network) == 1 < len(observed.network):
            note("The borrowed rain has one gauge, so it cannot show how storms move or spread.")

    @property
    def origin(self) -> Borrowed:
        """What a model records of the loan."""
        return Borrowed(records_step=format_duration(self.finer.durations[-1]))

    def added_to(self, observed: Statistics) -> Statistics:
        """Give the records' statistics with those of the shorter totals."""
        hours, anchor = self.finer["duration"][:-1], observed.durations[0] / HOUR
        own = observed.table.sel(duration=anchor, drop=True)
        typical = self.finer.table.drop_dims("other_site").median("site")
        short, long = typical.sel(duration=hours), typical.sel(duration=anchor, drop=True)
        wet = (1 - own["dry_probability"]) * (1 - short["dry_probability"])
        values = {
            "mean": own["mean"] * hours / anchor,
            "variance": own["variance"] * short["variance"] / long["variance"],
            "dry_probability": 1 - wet / (1 - long["dry_probability"]),
            "autocorrelation": short["autocorrelation"] + 0 * own["mean"],
            "cross_correlation": own["cross_correlation"].sel(lag=0, drop=True)
            * self._correlation_ratios(observed),
        }
        for name in {"skewness", "wet_spell"} & set(own.data_vars):
            scale = own[name] / long[name] if name == "skewness" else 1 + 0 * own[name]
            values[name] = short[name] * scale
        for name, value in list(values.items()):
            if (error := own.get(f"{name}_error")) is None:
                continue
            # A chance of dryness or a correlation near 0 has no relative error to speak of.
            size, base = (
                1 - each if name == "dry_probability" else each for each in (value, own[name])
            )
            values[f"{name}_error"] = (
                error + 0 * value
                if name.endswith("correlation")
                else abs(size) * np.hypot(error / base.where(base > 0), _DOUBT * (name != "mean"))
            )
        values |= {n: own[n] * anchor / hours for n in ("count", "pair_count") if n in own}
        table = observed.table.reindex(duration=[*hours.values, *observed["duration"].values])
        for name, value in values.items():
            table[name].loc[{"duration": hours}] = value.transpose(*table[name].dims).values
        clock = replace(observed.clock, step=self.finer.clock.step)
        return replace(observed, table=table, clock=clock)

    def _correlation_ratios(self, observed: Statistics) -> xr.DataArray:
        """Give short correlations over that of the longest totals, at pairs that lie alike."""
        theirs, ours = _offsets(self.finer), _offsets(observed)
        lent, count = self.finer["cross_correlation"], len(observed.network)
        correlations = lent.values.reshape(*lent.shape[:3], -1)
        ratios = np.full((*lent.shape[:3], len(ours)), np.nan)
        if (apart := np.flatnonzero(np.hypot(*theirs.T) > 0)).size:
            neighbours = list(range(1, min(_NEAREST_PAIRS, len(apart)) + 1))
            alike = correlations[..., apart[KDTree(theirs[apart]).query(ours, neighbours)[1]]]
            alike = ratio(np.nansum(alike, axis=-1), np.isfinite(alike).sum(axis=-1, dtype=float))
            ratios = ratio(alike, alike[:, -1:, :1])
            ratios[..., np.hypot(*ours.T) > _FARTHEST * np.hypot(*theirs.T).max()] = np.nan
        axes = {name: lent[name] for name in ("season", "duration", "lag")}
        by_pair = ratios.reshape(*lent.shape[:3], count, count)
        return xr.DataArray(by_pair, axes, lent.dims).isel(duration=slice(-1))


def _rain_of(lender: Lender) -> xr.Dataset:
    if isinstance(lender, RainfallModel):
        ids = lender.network.ids[:: -(-len(lender.network) // _MOST_GAUGES)]
        years = np.clip(_SIMULATED_VALUES * lender.clock.step // (len(ids) * 365 * DAY), *_YEARS)
        return Simulation.of(lender, years=int(years), seed=0, gauges=ids).to_cube()
    rain = lender.observe().records if isinstance(lender, CatchmentLike) else lender
    if not isinstance(rain, xr.Dataset):
        raise InputError("To borrow, give a model, records, or a catchment that has records.")
    return rain


def _offsets(statistics: Statistics) -> Floats:
    """Give the km east and north from each gauge to each other, row by row."""
    places = statistics.network.places
    return np.column_stack([(axis - axis[:, None]).ravel() for axis in (places.x, places.y)])
