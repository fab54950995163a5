"""Joining the series of many files into one cube."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.core.clock import Clock
from rainband.core.cube import cube_header, make_cube, with_coarse_totals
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
) -> xr.Dataset:
    """Make a cube at the finest step. Coarser gauges keep their own steps beside it."""
    phase = round((settings.day_start or 0) * HOUR)
    gauges = {name: _joined(name, found[name], settings.conflicts) for name in network.ids}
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
    return with_coarse_totals(make_cube(header, np.datetime64(start, "s"), depths), coarse)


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
            f"{format_duration(step)}."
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
    return RegularSeries(start, step, depths)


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
