"""From a raw series of any kind to depths on a regular step."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from rainband.core.arrays import Flags, Floats
from rainband.core.durations import DAY, format_duration
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.breakpoints import as_logged, spread
from rainband.records.regular.long_totals import (
    at_stated_step,
    rowless_steps,
    split_long_totals,
    with_gaps,
)
from rainband.records.regular.running_totals import rises
from rainband.records.regular.symptoms import (
    advice_on_irregular,
    are_different_series,
    check_tips,
    check_wet_steps,
)
from rainband.records.regular.time_axis import (
    SHORT_STEP,
    IrregularError,
    TimeAxis,
    check_span,
    regular_axis,
)
from rainband.records.regular.tips import count_tips, without_overlaps
from rainband.records.regular.zones import check_summer_time, is_when_clocks_go_back

_AGREEMENT_MM = 1e-4
_VALUES_TO_SHOW_A_STEP = 10


@dataclass(frozen=True)
class RegularSeries:
    """One gauge's depths, every `step` seconds from the second `start` of 1970.

    Attributes
    ----------
    absent
        The number of steps that are missing for want of a row.
    from_tips
        Whether its first and last steps may hold only part of their rain.
    accumulations
        Totals over several steps: rows of the seconds from `start` to each one's beginning, the
        seconds that it covers, and its depth.
    """

    start: int
    step: int
    depths: Floats
    absent: int = 0
    from_tips: bool = False
    accumulations: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def end(self) -> int:
        """The second at which its last step ends."""
        return self.start + self.step * len(self.depths)

    def totalled(self, step: int, phase: int = 0) -> Self:
        """Add up to a longer step, whose edges are `phase` seconds after midnight."""
        if step == self.step:
            return self
        if step % self.step:
            raise InputError(
                f"Steps of {format_duration(self.step)} do not add up to {format_duration(step)}. "
                "Set step to a multiple of both."
            )
        size, lead = step // self.step, (self.start - phase) % step // self.step
        padding = lead, -(lead + len(self.depths)) % size
        padded = np.pad(self.depths.astype(float), padding, constant_values=np.nan)
        totals = padded.reshape(-1, size).sum(axis=1).astype(np.float32)
        return replace(self.from_earlier(lead * self.step), step=step, depths=totals)

    def from_earlier(self, seconds: int) -> Self:
        """Move the start back, ready for more depths, and keep the accumulations in place."""
        moved = self.accumulations + np.array([seconds, 0, 0])
        return replace(self, start=self.start - seconds, accumulations=moved)


class Regulariser:
    """Puts one file's raw series on regular steps. Its gauges often share their stamps."""

    def __init__(self, step: int | None, conflicts: str, has_zone: bool) -> None:
        self._step, self._conflicts, self._has_zone = step, conflicts, has_zone
        self._last: tuple[RawSeries, TimeAxis] | None = None

    def regularise(self, raw: RawSeries) -> RegularSeries:
        """Give the depth in each step."""
        if raw.kind == "tips":
            check_tips(raw, self._step or SHORT_STEP)
            raw = without_overlaps(raw)
        raw = as_logged(at_stated_step(raw))
        if raw.kind in ("tips", "breakpoints"):
            to_steps = count_tips if raw.kind == "tips" else spread
            return RegularSeries(*to_steps(raw, self._step), from_tips=True)
        axis = self._axis(raw)
        if raw.kind == "wet_steps" and raw.step is None:
            check_wet_steps(raw, axis.step)
        raw, covered = split_long_totals(raw, axis.step)
        start, depths = with_gaps(axis.start, axis.step, self._placed(raw, axis), covered)
        absent = rowless_steps(axis.start, axis.step, axis.length, axis.positions, covered)
        first, last, totals = covered.T
        spans = np.c_[np.rint((first - start) / axis.step) * axis.step, last - first + axis.step]
        found = RegularSeries(start, axis.step, depths, absent, accumulations=np.c_[spans, totals])
        if raw.kind == "wet_steps":
            found = replace(found, absent=0)
        elif raw.step is None and not covered.size:
            found = _at_own_step(found)
        if raw.stamps == "end":
            found = replace(found, start=found.start - found.step)
        if raw.kind == "cumulative":
            times = np.arange(found.start, found.end, found.step).astype("datetime64[s]")
            depths = rises(times, found.depths, raw)[1:]
            return RegularSeries(found.start + found.step, found.step, depths, found.absent)
        return _padded(found, raw) if raw.span and raw.kind == "wet_steps" else found

    def _axis(self, raw: RawSeries) -> TimeAxis:
        last = self._last and self._last[0]
        if not (
            last and last.times is raw.times and (last.step, last.kind) == (raw.step, raw.kind)
        ):
            sparse = raw.kind == "wet_steps"
            try:
                axis = regular_axis(raw.times, raw.step, sparse, self._step)
            except IrregularError as error:
                raise InputError(f"{error} {advice_on_irregular(raw)}") from None
            if sparse and not (raw.step or self._step):
                note(
                    f"The wet steps are taken to last {format_duration(axis.step)}. If they do "
                    "not, set step."
                )
            if not (sparse or axis.in_order or self._has_zone) and raw.utc_offset is None:
                check_summer_time(raw.times, axis.step)
            self._last = raw, axis
        return self._last[1]  # type: ignore[index]

    def _placed(self, raw: RawSeries, axis: TimeAxis) -> Floats:
        # A running total needs more digits than a depth.
        kind = float if raw.kind == "cumulative" else np.float32
        if axis.in_order:
            return raw.depths.astype(kind)
        depths = np.full(axis.length, 0 if raw.kind == "wet_steps" else np.nan, dtype=kind)
        depths[axis.positions] = np.nan
        known = np.flatnonzero(np.isfinite(raw.depths))
        known = known[::-1] if self._conflicts == "first" else known
        positions, values = axis.positions[known], raw.depths[known]
        depths[positions] = values
        repeats = raw.times[np.bincount(axis.positions)[axis.positions] > 1]
        if (
            repeats.size
            and not self._has_zone
            and raw.utc_offset is None
            and is_when_clocks_go_back(repeats)
        ):
            raise InputError(
                f"The time {repeats[0]} appears more than once, as when summer time ends. Set "
                "time_zone to a place such as 'Europe/Berlin', or if the clock keeps no summer "
                "time, to an offset such as '+01:00'."
            )
        clash = np.flatnonzero(~agree(depths[positions], values))
        if clash.size:
            first = clash[0]
            report_conflict(
                self._conflicts,
                raw.gauge,
                raw.times[known[first]],
                (values[first], depths[positions[first]]),
                clash.size,
                are_different_series(positions, values),
            )
            if self._conflicts == "missing":
                depths[positions[clash]] = np.nan
        return depths


def agree(first: Floats, second: Floats) -> Flags:
    """Tell where two depths are the same but for rounding."""
    return np.asarray(np.abs(first - second) <= _AGREEMENT_MM + 1e-6 * np.abs(first))


def report_conflict(
    policy: str,
    gauge: str | None,
    time: np.datetime64,
    depths: tuple[float, float],
    count: int,
    different: tuple[bool, bool],
) -> None:
    """Report depths that conflict: as an error, unless the user said what to do with them.

    If they are likely to be `different` series, no policy is offered. If surely, none is followed.
    """
    likely, surely = different
    found = (
        f"The time {time} appears more than once{f' for gauge {gauge}' if gauge else ''}, with "
        f"{depths[0]:g} and {depths[1]:g} mm ({counted(count, 'such conflict')} in all)."
    )
    if likely:
        found += (
            " Most wet times that repeat disagree, so the rows seem to be of different hours or "
            "gauges. Is there a column of hours or ids that was not read? Call it hour or id. If "
            "the gauges are in separate files, put each gauge's id in its file's name."
        )
    if surely or (likely and policy == "refuse"):
        raise InputError(found)
    if policy == "refuse":
        raise InputError(f"{found} Mend that, or set conflicts to 'missing', 'first' or 'last'.")
    note(
        f"{found} {'These count as missing' if policy == 'missing' else f'The {policy} was kept'}."
    )


def _at_own_step(series: RegularSeries) -> RegularSeries:
    """Find a daily gauge in a table of hours, by its having a value only every so many rows."""
    known = np.isfinite(series.depths)
    if (known[1:] & known[:-1]).any() or np.count_nonzero(known) < _VALUES_TO_SHOW_A_STEP:
        return series
    rows = np.flatnonzero(known)
    size = int(np.gcd.reduce(np.diff(rows)))
    if size == 1 or DAY % (size * series.step):
        return series
    start = series.start + int(rows[0]) * series.step
    return RegularSeries(start, size * series.step, series.depths[rows[0] : rows[-1] + 1 : size])


def _padded(series: RegularSeries, raw: RawSeries) -> RegularSeries:
    """Add the dry steps between a gauge's start and its first rain, and after its last."""
    first, last = np.array(raw.span, dtype="datetime64[s]").astype(np.int64)
    check_span(np.array([first, last]), strays=False)
    before, after = (
        max(int(gap // series.step), 0) for gap in (series.start - first, last - series.end)
    )
    longer = np.pad(series.depths, (before, after))
    return replace(series.from_earlier(before * series.step), depths=longer)
