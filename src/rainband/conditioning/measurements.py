"""Everything that gauges measured, as depths in single steps and totals over several."""

import zlib
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.cube import accumulations, clock_of, coarse_totals, times_of
from rainband.core.durations import DAY, format_duration
from rainband.core.errors import InputError, counted, listing
from rainband.core.memory import check_memory
from rainband.core.notes import note
from rainband.records.regular.series import agree
from rainband.records.screening import check_depths, detect_resolution

TOTAL = np.dtype([("gauge", np.intp), ("first", np.intp), ("stop", np.intp), ("depth", float)])
"""The mm that fell at a gauge from step `first` up to `stop`."""

Totals = np.typing.NDArray[np.void]

_BYTES_A_VALUE = 24


class Source(IntEnum):
    """Where a value of filled rain comes from, from the surest to the least sure."""

    MEASURED = 0
    SHARED = 1
    ESTIMATED = 2
    SIMULATED = 3


@dataclass(frozen=True, eq=False)
class Measurements:
    """Depths by gauge and step, with NaN for those unknown, and `totals`, shortest first."""

    ids: tuple[str, ...]
    start: np.datetime64
    step: int
    depths: Floats
    totals: Totals

    @classmethod
    def of(cls, records: xr.Dataset, step: int, begin: np.datetime64, end: np.datetime64) -> Self:
        """Take what bears on a period, at a step that divides that of the records.

        The steps reach beyond the period wherever a total does.
        """
        own, origin = clock_of(records).step, times_of(records)[0]
        ids = tuple(map(str, records["site_id"].values))
        recorded = records["precipitation"].transpose("site", "time").values
        check_depths(recorded, ids, origin, own)
        totals = longer_totals(records, step)
        first, stop = ((time - origin) // np.timedelta64(step, "s") for time in (begin, end))
        # Twice, since the first may bring in the rest of a long total, with shorter ones inside.
        for _ in range(2):
            kept = totals[(totals["stop"] > first) & (totals["first"] < stop)]
            first, stop = kept["first"].min(initial=first), kept["stop"].max(initial=stop)
        check_memory(
            _BYTES_A_VALUE * len(ids) * (stop - first),
            f"Filling {counted(len(ids), 'gauge')} at a step of {format_duration(step)}",
            "Choose a shorter period, or a longer step.",
        )
        depths = np.full((len(ids), stop - first), np.nan, np.float32)
        if step == own:
            held = recorded[:, max(first, 0) : stop]
            depths[:, max(-first, 0) :][:, : held.shape[1]] = held
        kept = kept[np.argsort(kept["stop"] - kept["first"], kind="stable")]
        kept["first"] -= first
        kept["stop"] -= first
        return cls(ids, origin + first * np.timedelta64(step, "s"), step, depths, kept)

    def padded(self, steps: int) -> Self:
        """Add unknown steps at both ends."""
        totals = self.totals.copy()
        totals["first"] += steps
        totals["stop"] += steps
        depths = np.pad(self.depths, ((0, 0), (steps, steps)), constant_values=np.nan)
        return replace(self, start=self.time_at(-steps), depths=depths, totals=totals)

    def without(self, gauge: int) -> Self:
        """Forget what one gauge measured."""
        depths = self.depths.copy()
        depths[gauge] = np.nan
        return replace(self, depths=depths, totals=self.totals[self.totals["gauge"] != gauge])

    def consistent(self, drop_conflicts: bool) -> Self:
        """Refuse totals that the same gauge's other measurements contradict, or drop them."""
        totals = self.totals
        inside, is_whole, overlaps = _contents(self.depths.astype(float), totals)
        differs = ~agree(inside, totals["depth"]) & (is_whole | (inside > totals["depth"]))
        if not (wrong := differs | overlaps).any():
            return self

        def describe(number: int) -> str:
            gauge, first, stop, depth = totals[number]
            begin, end = (np.datetime_as_string(self.time_at(n), "m") for n in (first, stop))
            fault = f"its shorter records add up to {inside[number]:.4g} mm"
            return (
                f"gauge {self.ids[gauge]} has a total of {depth:.4g} mm from {begin} to {end}, but "
                f"{'another total partly overlaps it' if overlaps[number] else fault}"
            )

        numbers = np.flatnonzero(wrong)
        found = f"{'; '.join(map(describe, numbers[:3]))} ({counted(len(numbers), 'total')} in all"
        found += f", at {listing(dict.fromkeys(self.ids[g] for g in totals['gauge'][numbers]))})"
        if not drop_conflicts:
            raise InputError(
                f"The records contradict each other: {found}. Check day_start and stamps, or mend "
                "them. To trust the shorter records, use --drop-conflicts (drop_conflicts=True)."
            )
        note(f"Left out the totals that shorter records contradict: {found}.")
        return replace(self, totals=totals[~wrong])

    def checksum(self) -> str:
        """Sum up the measurements, so that rain made from others is not taken for theirs."""
        return f"{zlib.crc32(self.totals.tobytes(), zlib.crc32(self.depths.tobytes())):08x}"

    def time_at(self, position: int) -> np.datetime64:
        """Give the start of a step."""
        return self.start + np.timedelta64(int(position) * self.step, "s")

    def covered(self, totals: Totals) -> Flags:
        """Tell, by gauge and step, what lies within some totals."""
        edges = np.zeros((len(self.ids), self.depths.shape[1] + 1), np.int8)
        np.add.at(edges, (totals["gauge"], totals["first"]), 1)
        np.add.at(edges, (totals["gauge"], totals["stop"]), -1)
        return np.asarray(edges.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0)

    def sub_daily(self) -> Flags:
        """Tell, by gauge and step, what was measured alone or in a total of less than a day."""
        short = (self.totals["stop"] - self.totals["first"]) * self.step < DAY
        return np.asarray(np.isfinite(self.depths) | self.covered(self.totals[short]))

    def spread_evenly(self) -> Floats:
        """Give the depths, with each total shared equally among its unknown steps."""
        _contents(depths := self.depths.astype(float), self.totals)
        return depths.astype(np.float32)

    @cached_property
    def month_numbers(self) -> Integers:
        """The month of each step, counted from January 1970."""
        times = self.start + np.arange(self.depths.shape[1]) * np.timedelta64(self.step, "s")
        return times.astype("datetime64[M]").astype(np.int32)

    @cached_property
    def months(self) -> Integers:
        """The month of the year of each step."""
        return (self.month_numbers % 12 + 1).astype(np.int8)

    @cached_property
    def sources(self) -> Integers:
        """The `Source` of each value, once it is filled."""
        sources = np.full(self.depths.shape, Source.ESTIMATED, np.int8)
        sources[self.covered(self.totals)] = Source.SHARED
        sources[np.isfinite(self.depths)] = Source.MEASURED
        sources[:, (sources == Source.ESTIMATED).all(axis=0)] = Source.SIMULATED
        return sources


def resolution_of(records: xr.Dataset) -> float:
    """Give the mm per tip of a typical gauge, or 0 if depths come in no fixed size."""
    rows = list(records["precipitation"].transpose("site", "time").values)
    wet = [row for row in rows if (row > 0).any()] or [
        r for _, r in coarse_totals(records).values()
    ]
    return float(np.quantile([*map(detect_resolution, wet)] or [0], 0.5, method="lower"))


def longer_totals(records: xr.Dataset, step: int) -> Totals:
    """List the totals over more than a `step`, which divides that of the records."""
    ids, own = tuple(map(str, records["site_id"].values)), clock_of(records).step
    series: list[tuple[int, int | Integers, Floats]] = [
        (site, *found) for site, found in coarse_totals(records).items()
    ]
    if step < own:
        rows = records["precipitation"].transpose("site", "time").values
        series += [(site, own, row) for site, row in enumerate(rows)]
    parts, origin = [np.empty(0, TOTAL)], times_of(records)[0]
    for site, seconds, row in (*series, *accumulations(records)):
        at = np.flatnonzero(~np.isnan(row))
        spans = np.broadcast_to(seconds, row.shape)[at]
        check_depths(row[None], ids[site : site + 1], origin, own, spans.max(initial=own)[None])
        part = np.empty(len(at), TOTAL)
        part["gauge"], part["first"], part["depth"] = site, at * (own // step), row[at]
        part["stop"] = part["first"] + spans // step
        parts.append(part)
    return np.concatenate(parts)


@compiled
def _contents(depths: Floats, totals: Totals) -> tuple[Floats, Flags, Flags]:
    """Give the mm already known within each total, whether that is all, and whether it cuts one.

    Each total that can be is spread evenly over the `depths`.
    """
    inside = np.zeros(len(totals))
    is_whole, overlaps = np.zeros((2, len(totals)), np.bool_)
    joined = np.zeros((len(depths), depths.shape[1] + 1), np.bool_)
    for number, total in enumerate(totals):
        row, cuts = depths[total.gauge, total.first : total.stop], joined[total.gauge]
        inside[number], unknown = np.nansum(row), np.isnan(row)
        is_whole[number], overlaps[number] = (
            not unknown.any(),
            cuts[total.first] or cuts[total.stop],
        )
        if not (is_whole[number] or overlaps[number] or inside[number] > total.depth + 1e-3):
            row[unknown] = max(total.depth - inside[number], 0.0) / unknown.sum()
            cuts[total.first + 1 : total.stop] = True
    return inside, is_whole, overlaps
