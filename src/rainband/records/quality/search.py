"""Running the checks on every gauge, in the order in which they can trust one another."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.records.quality.accumulated import find_accumulated
from rainband.records.quality.clock import find_wrong_clock
from rainband.records.quality.false_dry import find_false_dry, find_surely_false_dry
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries
from rainband.records.quality.impossible import find_impossible, nears_world_record
from rainband.records.quality.neighbours import REACH_KM, neighbours_of
from rainband.records.quality.shift import find_shifts
from rainband.records.quality.stuck import find_stuck
from rainband.records.quality.timing import storm_slowness
from rainband.records.quality.units import find_change_of_units, find_wrong_units

Fault = tuple[int, str, Finding]
_Pair = tuple[GaugeSeries, Sequence[GaugeSeries]]
_Check = Callable[[GaugeSeries, Sequence[GaugeSeries]], Iterable[Finding]]


def search(network: Sequence[GaugeSeries], thorough: bool) -> list[Fault]:
    """Give the site, kind and finding of each fault, and blank it in `network`.

    The checks that can be sure come first, each blind to the sure faults before it. Unless the
    search is `thorough`, it ends with those.
    """
    alone: list[_Pair] = [(series, []) for series in network]
    impossible = _run("impossible", lambda series, _: find_impossible(series), alone)
    too_deep = [network[site].depths[one.start] > 0 for site, _, one in impossible]
    _blank(network, impossible)
    pairs: list[_Pair] = [(series, neighbours_of(series, network)) for series in network]
    found: list[Fault] = []
    checks: list[tuple[str, _Check]] = [
        ("stuck", find_stuck),
        ("false_dry", find_surely_false_dry),
        ("units", find_wrong_units),
        ("units", lambda series, _: find_change_of_units(series)),
        ("accumulated", partial(find_accumulated, after_gaps=True)),
    ]
    for kind, find in checks:
        found += (new := _run(kind, find, pairs))
        _blank(network, [fault for fault in new if fault[2].certainty is not Certainty.DOUBTFUL])
    if any(too_deep) and nears_world_record(network):
        impossible = [
            (site, kind, one._replace(certainty=Certainty.DOUBTFUL) if deep else one)
            for (site, kind, one), deep in zip(impossible, too_deep, strict=True)
        ]
    # A shift is not blanked: it spoils none of the later checks, and would hide years from them.
    shifts = _run("shift", find_shifts, pairs)
    if thorough:
        _note_unchecked_gauges(pairs)
        _blank(network, found)
        clock = partial(find_wrong_clock, slowness=storm_slowness(pairs))
        checks = [
            ("clock", clock),
            ("accumulated", find_accumulated),
            ("false_dry", find_false_dry),
        ]
        for kind, find in checks:
            found += (new := _run(kind, find, pairs))
            _blank(network, new)
    return [*impossible, *found, *shifts]


def _run(kind: str, find: _Check, pairs: Sequence[_Pair]) -> list[Fault]:
    return [(site, kind, finding) for site, pair in enumerate(pairs) for finding in find(*pair)]


def _blank(network: Sequence[GaugeSeries], faults: Iterable[Fault]) -> None:
    for site, _, finding in faults:
        network[site].blank(finding)


def _note_unchecked_gauges(pairs: Sequence[_Pair]) -> None:
    counts = {one.gauge: len(near) for one, near in pairs if not np.isnan(one.depths).all()}
    if alone := [gauge for gauge, count in counts.items() if count == 0]:
        note(
            "The checks for accumulated, shift, clock, units and false_dry find little without "
            f"neighbours within {REACH_KM} km, and there are none for {listing(alone)}."
        )
    if paired := [gauge for gauge, count in counts.items() if count == 1]:
        note(
            f"There is only one neighbour for {listing(paired)}, so a finding that is not sure "
            "may be the neighbour's fault."
        )
