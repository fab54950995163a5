"""Finding the regular axis that some stamps follow."""

from dataclasses import dataclass

import numpy as np

from rainband.core.arrays import Integers, Times
from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.core.errors import InputError
from rainband.core.notes import note

LONGEST_YEARS = 300
SHORT_STEP = 5 * MINUTE
"""The step for tips and breakpoints, which have none of their own."""

_YEAR = 365 * DAY
_MOST_STRAYS = 3
_JITTER_SECONDS = 2
_LATEST_VISIT = 3 * HOUR
_ROWS_TO_SHOW_A_STEP = 30


class IrregularError(InputError):
    """Stamps follow no step. What to do about that depends on the depths."""


@dataclass(frozen=True)
class TimeAxis:
    """A first time and a step, in seconds, and the position on them of each row."""

    start: int
    step: int
    positions: Integers
    in_order: bool

    @property
    def length(self) -> int:
        """The number of steps, those with no row included."""
        return int(self.positions.max()) + 1


def usual_gap(times: Times) -> int:
    """Give the commonest number of seconds between successive times, or an hour if none."""
    gaps = np.diff(np.sort(times.astype(np.int64)))
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return int(lengths[counts.argmax()]) if lengths.size else HOUR


def regular_axis(times: Times, step: int | None, sparse: bool, longest: int | None) -> TimeAxis:
    """Place stamps on their axis, whose `step` may be known.

    If they are `sparse`, most steps have no row, and the step is the largest that suits them all
    and divides `longest`.
    """
    seconds: Integers = times.astype(np.int64)
    gaps = np.diff(seconds)
    if (
        gaps.size
        and gaps[0] > 0
        and gaps[0] % MINUTE == 0
        and (gaps == gaps[0]).all()
        and not sparse
        and step in (None, gaps[0])
    ):
        check_span(seconds[[0, -1]], strays=False)
        return TimeAxis(
            int(seconds[0]), _usable(int(gaps[0]), gaps), np.arange(len(seconds)), in_order=True
        )
    # Loggers and spreadsheets miss the minute by a second or so.
    nearest = (seconds + MINUTE // 2) // MINUTE * MINUTE
    seconds = np.where(np.abs(seconds - nearest) <= _JITTER_SECONDS, nearest, seconds)
    if step is None and not sparse:
        seconds = _at_usual_hour(seconds)
    distinct = np.unique(seconds)
    check_span(distinct)
    gaps = np.diff(distinct)
    if step is None and sparse:
        step = int(np.gcd.reduce(gaps, initial=longest or DAY))
    elif step is None and not gaps.size:
        raise InputError("It has fewer than two rows of rain, so it has no time step.")
    elif step is None:
        step = usual_gap(distinct.astype("datetime64[s]"))
        _check_one_step(distinct, gaps, _usable(step, gaps) if step > DAY else step)
    if (odd := np.flatnonzero(gaps % step)).size:
        before, after = distinct[odd[0] : odd[0] + 2].astype("datetime64[s]")
        found = (
            f"The stamps are irregular: most are {format_duration(step)} apart, but {before} is "
            f"followed by {after}."
        )
        is_an_hour_out = np.isin(gaps[odd] % step, [HOUR, step - HOUR]).all() and step > HOUR
        if is_an_hour_out and len(odd) <= 2 * (np.ptp(distinct) // _YEAR + 1):
            raise InputError(f"{found} If the clock keeps summer time, set time_zone.")
        raise IrregularError(found)
    return TimeAxis(
        int(distinct[0]), _usable(step, gaps), (seconds - distinct[0]) // step, in_order=False
    )


def check_span(seconds: Integers, strays: bool = True) -> None:
    """Refuse sorted times that cover centuries, or of which a few lie years from the rest."""
    gaps, span = np.diff(seconds), int(seconds[-1] - seconds[0])
    if not gaps.size:
        return
    widest = int(gaps.argmax())
    few = min(widest + 1, len(gaps) - widest) <= _MOST_STRAYS
    before, after = seconds[widest : widest + 2].astype("datetime64[s]")
    if span > LONGEST_YEARS * _YEAR or (strays and few and gaps[widest] > max(5 * _YEAR, span / 2)):
        raise InputError(
            f"Its times cover {span / _YEAR:,.0f} years, and leap from {before} to {after}. Is a "
            f"year mistyped? Mend or remove that row. The limit is {LONGEST_YEARS} years."
        )


def _at_usual_hour(seconds: Integers) -> Integers:
    """Move the readings of a gauge that is emptied daily, at about the same hour, to that hour."""
    gaps = np.diff(np.unique(seconds))
    if not gaps.size or gaps.min() < DAY - 2 * _LATEST_VISIT:
        return seconds
    usual = int(np.bincount(seconds % DAY).argmax())
    late = (seconds - usual + DAY // 2) % DAY - DAY // 2
    if not 0 < np.abs(late).max() <= _LATEST_VISIT:
        return seconds
    note(
        f"Daily readings were moved to their usual time, {usual // HOUR:02}:"
        f"{usual % HOUR // MINUTE:02}, by up to {format_duration(int(np.abs(late).max()))}."
    )
    return seconds - late


def _usable(step: int, gaps: Integers) -> int:
    if step > DAY:
        # Wet days often follow each other, which the visits to a storage gauge do not.
        may_be_wet_days = np.mean(gaps == DAY) > 0.1 and not (gaps % DAY).any()
        raise InputError(
            f"Most stamps are {format_duration(step)} apart. Give daily totals, or finer ones."
            + " If each row is one day's rain and the rest were dry, set kind = 'wet_steps'."
            * bool(may_be_wet_days)
        )
    if step % MINUTE or DAY % step:
        raise IrregularError(
            f"The stamps are {format_duration(step)} apart. The step must be a whole number of "
            "minutes that divides a day."
        )
    return step


def _check_one_step(seconds: Integers, gaps: Integers, step: int) -> None:
    """Refuse a logger whose step was changed, as its long totals would pass for short ones."""
    edges = np.flatnonzero(np.diff(gaps, prepend=0, append=0))
    other = (np.diff(edges) >= _ROWS_TO_SHOW_A_STEP) & (gaps[edges[:-1]] != step)
    if other.any():
        first = edges[:-1][other][0]
        raise InputError(
            f"Its step is {format_duration(step)}, but from "
            f"{np.datetime64(int(seconds[first]), 's')} it is {format_duration(int(gaps[first]))}. "
            "Split the file where the step changes, and name both parts. They will be totalled to "
            "the longer step."
        )
