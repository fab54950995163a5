"""Joining the series of many files into one cube."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.cube import cube_header, make_cube, with_accumulations, with_coarse_totals
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note
from rainband.network.coordinates import site_coordinates
from rainband.network.network import Network
from rainband.records.regular.series import RegularSeries, agree, report_conflict
from rainband.records.regular.symptoms import are_different_series
from rainband.records.regular.time_axis import check_span
from rainband.records.settings import ReadSettings

MOST_VALUES = 2e9


def assemble(
    found: Mapping[str, Sequence[RegularSeries]],
    network: Network,
    utc_offset: float | None,
    settings: ReadSettings,
    keep_finer: bool = False,
) -> xr.Dataset:
    """Make a cube at the finest step. Coarser gauges keep their own steps beside it."""
    phase = round((settings.day_start or 0) * HOUR)
    join = _joined_at_finest if keep_finer else _joined
    gauges = {name: join(name, found[name], settings.conflicts) for name in network.ids}
    if wanted := settings.seconds:
        gauges = {name: s.totalled(max(wanted, s.step), phase) for name, s in gauges.items()}
    step = min(series.step for series in gauges.values())
    if wanted and wanted < step:
        raise InputError(
            f"Its step is {format_duration(step)}, so it cannot give totals over "
            f"{format_duration(wanted)}."
        )
    if odd := [series.step for series in gauges.values() if series.step % step]:
        raise InputError(
            f"Some gauges have a step of {format_duration(step)} and others of "
            f"{format_duration(odd[0])}. Set step to a multiple of both."
        )
    gauges = _aligned(gauges, step)
    start, end = min(s.start for s in gauges.values()), max(s.end for s in gauges.values())
    check_span(np.array([start, end]), strays=False)
    check_size(len(gauges) * (end - start) // step)

    depths, coarse = np.full((len(gauges), (end - start) // step), np.nan, np.float32), {}
    for row, series in enumerate(gauges.values()):
        target = depths[row]
        if series.step > step:
            target = target.copy()
            coarse[row] = series.step, target
        first, stop = (series.start - start) // step, (series.end - start) // step
        target[first : stop : series.step // step] = series.depths
    if (absent := max(part.absent for parts in found.values() for part in parts)) > 0:
        note(f"The records have no row for {counted(absent, 'step')}. These count as missing.")
    if coarse:
        names = (f"{network.ids[row]} ({format_duration(own)})" for row, (own, _) in coarse.items())
        note(f"These gauges inform only totals over their own longer steps: {listing(names)}.")
    days = Counter(series.start % DAY for series in gauges.values() if series.step == DAY)
    usual = days.most_common(1)[0][0] / HOUR if days else 0.0
    clock = Clock(
        step, utc_offset, usual if settings.day_start is None or step == DAY else settings.day_start
    )
    header = cube_header(site_coordinates(network), clock, {"title": "Rain gauge records"})
    cube = with_coarse_totals(make_cube(header, np.datetime64(start, "s"), depths), coarse)
    if not any(series.accumulations.size for series in gauges.values()):
        return cube
    return with_accumulations(cube, *_accumulations(list(gauges.values()), start, step, depths))


def check_size(values: float) -> None:
    """Refuse records that would fill the memory."""
    if values > MOST_VALUES:
        raise InputError(
            f"The records would hold over {MOST_VALUES:,.0f} values, which is the limit. Set a "
            "longer step, or read fewer gauges or years."
        )


def _joined(gauge: str, downloads: Sequence[RegularSeries], conflicts: str) -> RegularSeries:
    """Lay one gauge's downloads over each other, at the longest of their steps."""
    if len(downloads) == 1:
        return downloads[0]
    coarsest = max(downloads, key=lambda series: series.step)
    step, parts = coarsest.step, [s.totalled(coarsest.step, coarsest.start) for s in downloads]
    if any(series.step < step for series in downloads):
        note(
            f"The files of gauge {gauge} differ in step, so all were totalled to "
            f"{format_duration(step)}. Only fill and disaggregate use the finer ones."
        )
    start, end = min(part.start for part in parts), max(part.end for part in parts)
    if any((part.start - start) % step for part in parts):
        raise InputError(f"The files of gauge {gauge} have steps that begin at different times.")
    check_span(np.array([start, end]), strays=False)
    depths = np.full((end - start) // step, np.nan, np.float32)
    clashes = np.zeros(len(depths), dtype=bool)
    for part in parts:
        window = slice((part.start - start) // step, (part.end - start) // step)
        old, new = depths[window], part.depths
        if part.from_tips:  # A download may begin or end among a step's tips.
            depths[window] = np.fmax(old, new)
            continue
        clash = np.isfinite(old + new) & ~agree(old, new)
        if clash.any():
            first = int(clash.argmax())
            time = np.datetime64(part.start + first * step, "s")
            different = are_different_series(np.tile(np.arange(len(new)), 2), np.append(old, new))
            pair = old[first], new[first]
            report_conflict(conflicts, gauge, time, pair, int(clash.sum()), different)
        clashes[window] |= clash
        depths[window] = np.where(np.isnan(old) | (clash & (conflicts == "last")), new, old)
    depths[clashes & (conflicts == "missing")] = np.nan
    totals = [part.from_earlier(part.start - start).accumulations for part in parts]
    return RegularSeries(start, step, depths, accumulations=np.vstack(totals))


def _joined_at_finest(
    gauge: str, downloads: Sequence[RegularSeries], conflicts: str
) -> RegularSeries:
    """Join the downloads of the shortest step, and keep the others' totals as accumulations."""
    finest, *coarser = (
        _joined(gauge, [series for series in downloads if series.step == step], conflicts)
        for step in sorted({series.step for series in downloads})
    )
    if not coarser:
        return finest
    if any(
        (part.start - finest.start) % finest.step or part.step % finest.step for part in coarser
    ):
        return _joined(gauge, downloads, conflicts)
    start = min(part.start for part in (finest, *coarser))
    end = max(part.end for part in (finest, *coarser))
    check_span(np.array([start, end]), strays=False)
    rows = [part.from_earlier(part.start - start).accumulations for part in (finest, *coarser)]
    for part in coarser:
        at = np.flatnonzero(np.isfinite(part.depths))
        rows.append(np.c_[part.start - start + at * part.step, 0 * at + part.step, part.depths[at]])
    padding = (finest.start - start) // finest.step, (end - finest.end) // finest.step
    depths = np.pad(finest.depths, padding, constant_values=np.nan)
    return RegularSeries(start, finest.step, depths, accumulations=np.vstack(rows))


def _accumulations(
    gauges: Sequence[RegularSeries], start: int, step: int, like: Floats
) -> tuple[Floats, Floats]:
    """Lay out, by gauge and step, the depths and hours of the totals that cover whole steps."""
    totals, hours = np.full((2, *like.shape), np.nan, np.float32)
    for row, series in enumerate(gauges):
        own = series.from_earlier(series.start - start).accumulations
        own = own[(own[:, :2] % step == 0).all(axis=1) & np.isfinite(own[:, 2])]
        # Of two that begin together, the shorter is written last, and says more.
        first, seconds, depths = own[np.argsort(-own[:, 1], kind="stable")].T
        at = (first // step).astype(int)
        totals[row, at], hours[row, at] = depths, seconds / HOUR
    return totals, hours


def _aligned(gauges: Mapping[str, RegularSeries], step: int) -> dict[str, RegularSeries]:
    """Move any gauges whose steps begin between those of the others."""
    phases = Counter(series.start % step for series in gauges.values() if series.step == step)
    phase = phases.most_common(1)[0][0]
    shifts = {name: (phase - s.start + step // 2) % step - step // 2 for name, s in gauges.items()}
    if moved := [
        f"{name} ({format_duration(abs(shift))})" for name, shift in shifts.items() if shift
    ]:
        note(f"These gauges were moved to the nearest of the others' steps: {listing(moved)}.")
    return {name: replace(s, start=s.start + shifts[name]) for name, s in gauges.items()}
