"""Checking a network's records, and screening them for a job."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Integers, Times
from rainband.core.cube import times_of
from rainband.core.durations import format_duration
from rainband.core.notes import note
from rainband.records.period import select_period
from rainband.records.quality.findings import (
    KINDS,
    LEFT_OUT,
    MASKS,
    SURE,
    Quality,
    fault_names,
    recorded,
)
from rainband.records.quality.gauge_series import Certainty, GaugeSeries, series_of
from rainband.records.quality.search import search
from rainband.records.screening import detect_resolution, enough_seconds

_FLAG = "quality_flag"


def check(records: xr.Dataset, *, period: str | None = None) -> Quality:
    """Look for faults in gauge records, which are left unchanged.

    There are seven kinds of fault. The last five are found mostly by comparing a gauge with up to
    five neighbours within 100 km, so in a lone gauge only the grossest are seen.

    - ``impossible``: a depth that is negative, or beyond the world record for its step.
    - ``stuck``: one depth, repeated step after step.
    - ``false_dry``: zeros where rain fell, as from a blocked funnel.
    - ``accumulated``: the rain of several days, booked to one step.
    - ``clock``: rain that comes earlier or later than at the neighbours.
    - ``units``: depths several times those of the neighbours, or a small fraction of them.
    - ``shift``: a step change in the gauge's catch, beside the neighbours'.

    A finding is *sure* if no real weather could explain it. Jobs leave those out by default.

    Parameters
    ----------
    records
        Depths by site and time, as `read_records` gives. Read them with ``screened=False``, or
        the sure faults are gone before they can be checked.
    period
        Report only on these years or days, as in ``"2005/2014"``. The rest still count as evidence.

    Returns
    -------
    Quality
        Its `table` has a row for each gauge, and its `findings` a row for each suspect period.
        `Quality.excluding` gives the records with those periods made missing.

    Examples
    --------
    >>> import rainband as rb
    >>> network = rb.read_network("demo/gauges.csv")
    >>> records = rb.read_records("demo/rain.csv", network, screened=False)
    >>> records["precipitation"][0, 100] = -5
    >>> quality = rb.check(records)
    >>> list(quality.findings.columns)
    ['gauge', 'kind', 'start', 'end', 'reason', 'sure']
    >>> float(quality.excluding("sure")["precipitation"][0, 100])
    nan
    """
    if LEFT_OUT in records.attrs.get("notes", ""):
        note("These records have lost their sure faults. To see those, read with screened=False.")
    return _quality(records, thorough=True, period=period)


def screen(records: xr.Dataset, exclude: str | Sequence[str]) -> xr.Dataset:
    """Give the records without some faults, running only the checks that this needs."""
    if not (names := fault_names(exclude)):
        return records
    return _quality(records, thorough=names != [SURE]).excluding(names)


def screen_if_checked(cube: xr.Dataset) -> xr.Dataset:
    """Screen the records that `check` saved, faults and all. Leave any other cube as it is."""
    return screen(cube.drop_vars(_FLAG).load(), SURE) if _FLAG in cube else cube


def _quality(records: xr.Dataset, thorough: bool, period: str | None = None) -> Quality:
    part = records if period is None else select_period(records, period)
    found = search(series_of(records), thorough)
    # Taken afresh, since the search blanks what it finds.
    network, times, wanted = series_of(records), times_of(records), times_of(part)
    flags, sure_flags = np.zeros((2, len(network), len(times)), dtype=np.int8)
    has_depth, rows, undecided = recorded(records), [], []
    for site, kind, finding in sorted(found, key=lambda one: (one[0], one[2].start)):
        series, is_sure = network[site], finding.certainty is Certainty.SURE
        held = finding.start + np.flatnonzero(~np.isnan(series.depths[slice(*finding[:2])]))
        steps = series.in_cube(held[0], held[-1] + 1)
        # Half a step sooner, to take in a coarse total that summer time has moved.
        early = series.stride // 2
        marked = slice(max(steps.start - early, 0), steps.stop - early)
        for each in (flags, sure_flags) if is_sure else (flags,):
            each[site, marked][has_depth[site, marked]] |= MASKS[kind]
        start, end = _period(steps, times)
        if start <= wanted[-1] and end > wanted[0]:
            rows.append((series.gauge, kind, start, end, finding.reason, is_sure))
        if finding.certainty is Certainty.UNDECIDED:
            first, last = np.datetime_as_string([start, end], "D")
            undecided.append(f"From {first} to {last}, gauge {series.gauge} has {finding.reason}")
    findings = pd.DataFrame(rows, columns=["gauge", "kind", "start", "end", "reason", "sure"])
    if period is not None:
        inside = np.isin(times, wanted)
        network, flags, sure_flags = series_of(part), flags[:, inside], sure_flags[:, inside]
    table = pd.DataFrame(
        [_describe(series, row, wanted) for series, row in zip(network, flags, strict=True)]
    )
    return Quality(
        part,
        table.set_index("gauge"),
        findings.astype({"sure": bool}),
        _labelled(flags, part),
        _labelled(sure_flags, part),
        tuple(undecided),
    )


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
        "resolution": detect_resolution(
            series.depths[(series.depths > 0) & (series.depths < np.inf)]
        ),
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
    return xr.DataArray(flags, coordinates, ("site", "time"), _FLAG, attributes)
