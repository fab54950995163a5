"""Running every check on every gauge."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Flags, Integers, Times
from rainband.core.cube import times_of
from rainband.core.durations import format_duration
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.records.quality.accumulated import find_accumulated
from rainband.records.quality.clock import find_wrong_clock
from rainband.records.quality.false_dry import find_false_dry
from rainband.records.quality.findings import DEPTHS, KINDS, MASKS, Quality
from rainband.records.quality.gauge_series import Finding, GaugeSeries, series_of
from rainband.records.quality.impossible import find_impossible
from rainband.records.quality.neighbours import REACH_KM, neighbours_of
from rainband.records.quality.stuck import find_stuck
from rainband.records.quality.timing import storm_slowness
from rainband.records.quality.units import find_wrong_units
from rainband.records.screening import detect_resolution, enough_seconds

_GaugeFinding = tuple[int, str, Finding]


def check(records: xr.Dataset) -> Quality:
    """Look for faults in gauge records, which are left unchanged.

    There are six kinds of fault. The last four are found by comparing a gauge with up to five
    neighbours within 100 km, so a lone gauge gets little more than the first two.

    - ``impossible``: a depth that is negative, or beyond the world record for its step.
    - ``stuck``: one depth, repeated step after step.
    - ``false_dry``: zeros where rain fell, as from a blocked funnel.
    - ``accumulated``: the rain of several days, booked to one step.
    - ``clock``: rain that comes earlier or later than at the neighbours.
    - ``units``: depths several times those of the neighbours, or a small fraction of them.

    Parameters
    ----------
    records
        Depths by site and time, as `read_records` gives. Read them with ``screened=False``, or
        impossible depths are refused before they can be checked.

    Returns
    -------
    Quality
        Its `table` has a row for each gauge, and its `findings` a row for each suspect period.
        `Quality.excluding` gives the records with those periods made missing.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> records["precipitation"][0, 100] = -5
    >>> quality = rb.check(records)
    >>> list(quality.findings.columns)
    ['gauge', 'kind', 'start', 'end', 'reason']
    >>> float(quality.excluding("impossible")["precipitation"][0, 100])
    nan
    """
    found = _search(series_of(records))
    # Taken afresh, since the search blanks what it finds.
    network, times = series_of(records), times_of(records)
    flags = np.zeros((len(network), len(times)), dtype=np.int8)
    recorded, rows = _recorded(records), []
    for site, kind, finding in sorted(found, key=lambda one: (one[0], one[2].start)):
        series = network[site]
        held = finding.start + np.flatnonzero(~np.isnan(series.depths[slice(*finding[:2])]))
        steps = series.in_cube(held[0], held[-1] + 1)
        # Half a step sooner, to take in a coarse total that summer time has moved.
        early = series.stride // 2
        marked = slice(max(steps.start - early, 0), steps.stop - early)
        flags[site, marked][recorded[site, marked]] |= MASKS[kind]
        rows.append((series.gauge, kind, *_period(steps, times), finding.reason))
    findings = pd.DataFrame(rows, columns=["gauge", "kind", "start", "end", "reason"])
    table = pd.DataFrame(
        [_describe(series, row, times) for series, row in zip(network, flags, strict=True)]
    )
    return Quality(records, table.set_index("gauge"), findings, _labelled(flags, records))


def _search(network: Sequence[GaugeSeries]) -> list[_GaugeFinding]:
    """Run the checks in turn, each blind to what those before it found."""
    found: list[_GaugeFinding] = []

    def run_check(kind: str, find: Callable[[int], Iterable[Finding]]) -> None:
        new = [(site, kind, finding) for site in range(len(network)) for finding in find(site)]
        for site, _, finding in new:
            network[site].depths[finding.start : finding.stop] = np.nan
        found.extend(new)

    run_check("impossible", lambda site: find_impossible(network[site]))
    run_check("stuck", lambda site: find_stuck(network[site]))
    pairs = [(series, neighbours_of(series, network)) for series in network]
    _note_unchecked_gauges(pairs)
    run_check("units", lambda site: find_wrong_units(*pairs[site]))
    slowness = storm_slowness(pairs)
    run_check("clock", lambda site: find_wrong_clock(*pairs[site], slowness))
    run_check("accumulated", lambda site: find_accumulated(*pairs[site]))
    run_check("false_dry", lambda site: find_false_dry(*pairs[site]))
    return found


def _note_unchecked_gauges(pairs: Sequence[tuple[GaugeSeries, Sequence[GaugeSeries]]]) -> None:
    counts = {one.gauge: len(near) for one, near in pairs if not np.isnan(one.depths).all()}
    if alone := [gauge for gauge, count in counts.items() if count == 0]:
        note(
            f"The checks for accumulated, clock, units and most false_dry need neighbours within "
            f"{REACH_KM} km, and there are none for {listing(alone)}."
        )
    if paired := [gauge for gauge, count in counts.items() if count == 1]:
        note(
            f"There is only one neighbour for {listing(paired)}, so a clock or unit that is "
            "flagged may be the neighbour's fault."
        )


def _recorded(records: xr.Dataset) -> Flags:
    held = [records[name].notnull().transpose("site", "time") for name in DEPTHS if name in records]
    return np.asarray(np.any(held, axis=0))


def _period(steps: slice, times: Times) -> tuple[np.datetime64, np.datetime64]:
    step = times[1] - times[0]
    return times[0] + steps.start * step, times[0] + steps.stop * step


def _describe(series: GaugeSeries, flags: Integers, times: Times) -> dict[str, Any]:
    """Give a gauge's row of the table."""
    held = np.flatnonzero(~np.isnan(series.depths))
    coverage = min(1, len(held) * series.stride / len(times))
    never = (np.datetime64("NaT", "s"),) * 2
    start, end = _period(series.in_cube(held[0], held[-1] + 1), times) if held.size else never
    seen = np.bitwise_or.reduce(flags)
    found = [kind for kind in KINDS if seen & MASKS[kind]]
    if len(held) * series.step < enough_seconds(len(times) * series.step / series.stride):
        found.insert(0, "almost empty" if held.size else "empty")
    return {
        "gauge": series.gauge,
        "start": start,
        "end": end,
        "step": format_duration(series.step),
        "coverage": coverage,
        "resolution": detect_resolution(series.depths[np.isfinite(series.depths)]),
        "flagged": np.count_nonzero(flags) / max(len(held), 1),
        "found": ", ".join(found),
    }


def _labelled(flags: Integers, records: xr.Dataset) -> xr.DataArray:
    attributes = {
        "standard_name": "quality_flag",
        "long_name": "kinds of doubt about each depth",
        "flag_masks": np.array(list(MASKS.values()), dtype=flags.dtype),
        "flag_meanings": " ".join(MASKS),
    }
    coordinates = records["precipitation"].coords
    return xr.DataArray(flags, coordinates, ("site", "time"), "quality_flag", attributes)
