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
from rainband.core.errors import InputError, listing
from rainband.core.notes import note, without_notes
from rainband.core.seasons import months_apart
from rainband.fitting.checks.headings import times_storms
from rainband.fitting.checks.thin_seasons import sort_seasons
from rainband.fitting.recipes.targets import usual_targets
from rainband.fitting.recipes.tuning import Loans
from rainband.fitting.source import CatchmentLike
from rainband.models.origin import Borrowed
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.buckets import Buckets
from rainband.simulation.request import Simulation
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series, choose_durations

Lender: TypeAlias = RainfallModel | xr.Dataset | CatchmentLike


@dataclass(frozen=True)
class Loan:
    """The statistics of finer rain, from its own step up to that of the records."""

    finer: Statistics
    # The seasons in which the lender is a model whose storms have no one heading.
    undirected: tuple[str, ...] = ()
    # Those in which it has too little rain, and so lends that of the nearest season.
    lacking: tuple[str, ...] = ()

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
            sources = _nearest_wet_seasons(finer)
        table = finer.table.sel(season=list(sources.values())).assign_coords(season=list(sources))
        return cls(
            replace(finer, table=table, records=None),
            tuple(
                s for s, other in sources.items() if _lacks_heading(lender, finer.seasons[other])
            ),
            tuple(s for s, other in sources.items() if s != other),
        )

    def has_heading(self, season: str) -> bool:
        """Tell whether the finer rain shows which way storms move in a season."""
        is_timed = times_storms(self.finer, season, usual_targets(self.finer))
        return is_timed and season not in self.undirected

    def warn(self, observed: Statistics) -> None:
        """Say what is assumed."""
        note(
            f"The records have a step of {self.origin.records_step}. Structure down to "
            f"{format_duration(self.finer.clock.step)} is borrowed from other rain, whose storms "
            "are assumed to be of the same kind."
        )
        if self.lacking:
            note(
                f"The other rain has too little in {listing(self.lacking)}, so the structure then "
                "is that of its nearest season."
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
            "cross_correlation": self._correlations(observed, own["cross_correlation"]),
        }
        for name in {"skewness", "wet_spell"} & set(own.data_vars):
            scale = own[name] / long[name] if name == "skewness" else 1 + 0 * own[name]
            values[name] = short[name] * scale
        values = _made_possible(values)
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
                else abs(size)
                * np.hypot(error / base.where(base > 0), Loans.doubt * (name != "mean"))
            )
        values |= {n: own[n] * anchor / hours for n in ("count", "pair_count") if n in own}
        table = observed.table.reindex(duration=[*hours.values, *observed["duration"].values])
        for name, value in values.items():
            table[name].loc[{"duration": hours}] = value.transpose(*table[name].dims).values
        clock = replace(observed.clock, step=self.finer.clock.step)
        return replace(observed, table=table, clock=clock)

    def _correlations(self, observed: Statistics, own: xr.DataArray) -> xr.DataArray:
        """Scale the records' `own` correlations as the finer rain's are, at like pairs."""
        theirs, ours = _offsets(self.finer), _offsets(observed)
        lent, count = self.finer["cross_correlation"], len(observed.network)
        correlations = lent.values.reshape(*lent.shape[:3], -1)
        alike = np.full((*lent.shape[:3], len(ours)), np.nan)
        if (apart := np.flatnonzero(np.hypot(*theirs.T) > 0)).size:
            neighbours = list(range(1, min(Loans.nearest_pairs, len(apart)) + 1))
            near = correlations[..., apart[KDTree(theirs[apart]).query(ours, neighbours)[1]]]
            alike = ratio(np.nansum(near, axis=-1), np.isfinite(near).sum(axis=-1, dtype=float))
            alike[..., np.hypot(*ours.T) > Loans.farthest_reach * np.hypot(*theirs.T).max()] = (
                np.nan
            )
        alike = alike.reshape(*lent.shape[:3], count, count)
        short, long = alike[:, :-1], alike[:, -1:, :1]
        anchor = own.sel(lag=0).transpose("season", "site", "other_site").values[:, None, None]
        # A ratio may be over 1, but cannot make a pair more alike than either source shows.
        most = np.minimum(np.maximum(np.abs(anchor), np.abs(short)), 1)
        axes = {name: lent[name] for name in ("season", "lag")} | {
            "duration": lent["duration"][:-1]
        }
        return xr.DataArray(np.clip(anchor * ratio(short, long), -most, most), axes, lent.dims)


def _made_possible(values: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Keep statistics that were scaled one by one within what any rain could have together."""
    variation = (values["variance"] / values["mean"] ** 2) ** 0.5
    pairs = values["cross_correlation"]
    with_itself = xr.DataArray(np.eye(pairs.sizes["site"], dtype=bool), dims=("site", "other_site"))
    # Both limits are those of rain whose wet totals are all equal.
    driest, least_skewed = variation**2 / (1 + variation**2), variation - 1 / variation
    possible = {
        "dry_probability": values["dry_probability"].clip(0, driest.fillna(1)),
        "cross_correlation": pairs.where(~with_itself, values["autocorrelation"]),
    }
    if "skewness" in values:
        possible["skewness"] = values["skewness"].clip(least_skewed.fillna(-np.inf))
    return values | possible


def _nearest_wet_seasons(finer: Statistics) -> dict[str, str]:
    """Name for each season the nearest in which the finer rain can be measured."""
    try:
        wet, months = sort_seasons(finer)[0], finer.seasons
    except InputError:
        raise InputError(
            "There is nothing to borrow: the other rain is too short or too dry. Give longer rain."
        ) from None
    return {s: min(wet, key=lambda other: months_apart(months[s], months[other])) for s in months}


def _lacks_heading(lender: Lender, months: tuple[int, ...]) -> bool:
    if not isinstance(lender, RainfallModel):
        return False
    seasons = [season for season in lender.seasons.values() if set(season.months) & set(months)]
    motions = [storms.travel for season in seasons for storms in season.storm_types]
    return not any(motion and motion.has_heading for motion in motions)


def _rain_of(lender: Lender) -> xr.Dataset:
    if isinstance(lender, RainfallModel):
        ids = lender.network.ids[:: -(-len(lender.network) // Loans.most_gauges)]
        years = np.clip(
            Loans.simulated_values * lender.clock.step // (len(ids) * 365 * DAY), *Loans.years
        )
        return Simulation.of(lender, years=int(years), seed=0, gauges=ids).to_cube()
    rain = lender.observe().records if isinstance(lender, CatchmentLike) else lender
    if not isinstance(rain, xr.Dataset):
        raise InputError("To borrow, give a model, records, or a catchment that has records.")
    return rain


def _offsets(statistics: Statistics) -> Floats:
    """Give the km east and north from each gauge to each other, row by row."""
    places = statistics.network.places
    return np.column_stack([(axis - axis[:, None]).ravel() for axis in (places.x, places.y)])
