"""How a table marks a total over several days: by its length, by its end, or by a flag."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, Times
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError
from rainband.core.times import SECOND
from rainband.records.raw_series import RawSeries
from rainband.records.regular.time_axis import usual_gap
from rainband.records.regular.zones import is_when_clocks_go_back
from rainband.records.settings import ReadSettings
from rainband.records.tables.columns import Columns
from rainband.records.tables.header import Header
from rainband.records.tables.stamps import parse_stamps
from rainband.records.tables.vocabulary import (
    FLAGS,
    PERIODS,
    is_start,
    may_be_rain,
    without_accents,
    word_of,
)
from rainband.tabular.numbers import to_numbers

_WORDS = (
    r"\bac{1,2}um|\bacc\b|\bcumul|\bmulti\W?day|several days|englobad"
    r"|^\W*incl\w*\W*$|\bincl\w*\W* (in|with|en|no|dans|previous|preceding)\b"
)
_ACCUMULATED = re.compile(rf"^(?!.*(snow|neige|nieve|debris|^no\b|\bnot\b)).*({_WORDS})")
_DAYS = r"(\d+)[- ]?(?:days?|dias|jours)"
_SO_MANY_DAYS = re.compile(
    rf"^\W*{_DAYS}\W*$|{_DAYS}\W+(?:total|sum|rain|acc)|(?:total|sum|c{{1,2}}umul)\D{{0,20}}{_DAYS}"
)
_IN_THE_NEXT = re.compile(r"\*+|[↓→⇓]|-+>")
_LEGEND = re.compile(r"([^\s,;=]+?)['\"]?\s*(?:=|: |means|indicates|denotes|marks)([^=,;]*)")
_SECONDS = {r"day|dia|jour|tage|dapr": DAY, r"hour|hora|heure|\bhr?s?\b": HOUR, r"min": MINUTE}
# What a flag may say, besides a number of days.
_SURELY, _PERHAPS, _UNREAD = 0, -1, -2
_LETTERS = {"a": _PERHAPS, "f": _PERHAPS, "c": _UNREAD, "l": _UNREAD}
_SMALLEST_CODE = 777


@dataclass(frozen=True)
class Accumulations:
    """What the rows of a table say of the time that their totals cover."""

    body: pd.DataFrame
    header: Header
    columns: Columns
    settings: ReadSettings

    def without_marks(self, column: int) -> tuple["pd.Series", Flags | None]:
        """Give a column of rain, and tell which cells said that their rain is in a later one."""
        cells = self.body[column]
        if cells.dtype.kind in "fiu" and not self._legend:
            return cells, None
        codes, texts = _distinct(cells)
        is_mark = np.array([self._is_mark(text) for text in texts], dtype=bool)[codes]
        return (cells.mask(is_mark), is_mark) if is_mark.any() else (cells, None)

    def added_to(
        self, raw: RawSeries, column: int, rows: Integers, marks: Flags | None
    ) -> RawSeries:
        """Say how long the totals in some `rows` of a `column` cover, if any is over a step."""
        flags = [self._flags[n] for n in self._flags if self._is_about(n, column)]
        if raw.kind not in ("totals", "wet_steps") or len(rows) < 2:
            return raw
        if self._until_ends is not None:
            return replace(raw, durations=_if_any_long(self._until_ends[rows], raw.times))
        periods = [n for n in self._periods if self._is_about(n, column)]
        if not (flags or periods) and marks is None:
            return raw
        order = np.argsort(raw.times, kind="stable")
        rows, times, depths = rows[order], raw.times[order], raw.depths[order]
        gaps = np.diff(times).astype(np.int64)
        is_sparse = raw.kind == "wet_steps"
        step = int(np.gcd.reduce(gaps, initial=DAY)) if is_sparse else min(usual_gap(times), DAY)

        lengths, is_flagged = np.full(len(rows), np.nan), np.zeros(len(rows), dtype=bool)
        for n in periods:
            stated = _stated(self._periods[n][rows], self.header.headings[n], gaps, step)
            lengths = np.fmax(lengths, stated)
        for said in flags:
            lengths = np.fmax(lengths, said[rows] * DAY)
            is_flagged |= _accumulated(said[rows], depths, gaps > step)
        is_unread = (is_flagged & ~(depths > 0)) | (marks is not None and marks[rows])
        depths = np.where(is_unread, np.nan, depths)
        found = _since_reading(times, depths, is_flagged, is_unread, step)
        lengths = np.where(lengths > step, lengths, found)
        if not (is_long := lengths >= 1.5 * step).any():
            return replace(raw, times=times, depths=depths) if is_unread.any() else raw

        starts = any(is_start(self.header.headings[n]) for n in self.columns.times)
        is_onward = np.isnan(found).all() and (starts or _lies_onward(times, depths, lengths, step))
        stamps: Literal["start", "end"] = "start" if is_onward else "end"
        if stamps != raw.stamps:
            times = times + np.timedelta64(-step if is_onward else step, "s")
        durations = np.where(is_long, lengths, np.nan)
        return replace(raw, times=times, depths=depths, stamps=stamps, durations=durations)

    @cached_property
    def _legend(self) -> set[str]:
        """The marks that the title explains, as in "-888 = accumulated"."""
        entries = (found for line in self.header.title for found in _LEGEND.findall(_plain(line)))
        marks = {
            mark.strip("'\"(").removesuffix(".0")
            for mark, means in entries
            if _ACCUMULATED.match(means)
        }
        return {mark for mark in marks if not re.fullmatch(r"[a-z]{4,}", mark)}

    def _is_mark(self, text: str) -> bool:
        if re.fullmatch(r"\d+(\.\d+)?", text):
            return text in self._legend and float(text) >= _SMALLEST_CODE
        if text in self._legend or _ACCUMULATED.match(text):
            return True
        # An asterisk may be no more than a gap.
        return bool(_IN_THE_NEXT.fullmatch(text)) and text not in self._explained

    @cached_property
    def _explained(self) -> set[str]:
        return {str(mark).strip() for mark in (*self.settings.missing, *self.settings.dry)}

    def _headed(self, test: Callable[[str], object]) -> list[int]:
        ignored = set(map(word_of, self.settings.ignore))
        return [
            n
            for n, key in enumerate(map(word_of, self.header.headings))
            if test(key) and key not in ignored and n not in self.columns.rain and n in self.body
        ]

    @cached_property
    def _periods(self) -> dict[int, Floats]:
        return {n: to_numbers(self.body[n])[0] for n in self._headed(PERIODS.fullmatch)}

    @cached_property
    def _flags(self) -> dict[int, Floats]:
        """What each row says, for the columns of flags that ever speak of accumulation."""
        found = {}
        for n in self._headed(FLAGS.search):
            codes, texts = _distinct(self.body[n])
            says_yes = _ACCUMULATED.match(_plain(self.header.headings[n])) is not None
            said = np.array([self._meaning(text, says_yes) for text in texts])
            if (said >= _PERHAPS).any():
                found[n] = said[codes]
        return found

    def _meaning(self, flag: str, says_yes: bool) -> float:
        if days := _SO_MANY_DAYS.search(flag):
            return int(days[days.lastindex or 1]) or np.nan
        is_yes = says_yes and flag in ("1", "y", "yes", "true", "x", "*")
        if is_yes or flag in self._legend or _ACCUMULATED.match(flag):
            return _SURELY
        return _LETTERS.get(flag, np.nan)

    def _is_about(self, other: int, rain: int) -> bool:
        """Tell whether a column of flags or periods is of this rain, and not of another column."""
        keys = list(map(word_of, self.header.headings))
        owners = [n for n, key in enumerate(keys) if key and n != other and key != keys[other]]
        if named := [n for n in owners if keys[other].startswith(keys[n]) and may_be_rain(keys[n])]:
            return keys[rain] == max((keys[n] for n in named), key=len)
        if keys.count(keys[other]) > 1:
            return rain == max(
                (n for n in owners if n < other and may_be_rain(keys[n])), default=-1
            )
        return True

    @cached_property
    def _until_ends(self) -> Floats | None:
        """The seconds from each row's start to its end, if the table gives both."""
        columns, order = self.columns, self.settings.date_order
        if not columns.end or columns.date is None:
            return None
        with suppress(InputError):
            start, end = (
                parse_stamps(self.body[date], self.body[clock[0]] if clock else None, order)
                for date, *clock in (columns.times, columns.end)
            )
            seconds = (end.times - start.times) / SECOND
            if start.offsets is not None and end.offsets is not None:
                seconds -= end.offsets - start.offsets
            # Any other date, such as that of a gauge's closing, lies much further off.
            if np.mean((seconds >= 0) & (seconds <= DAY)) >= 0.5:
                return np.asarray(seconds)
        return None


def _plain(text: str) -> str:
    return without_accents(text).strip().lower().replace("_", " ")


def _distinct(cells: "pd.Series") -> tuple[Integers, list[str]]:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return codes, ["" if pd.isna(c) else _plain(str(c)).removesuffix(".0") for c in distinct]


def _if_any_long(seconds: Floats, times: Times) -> Floats | None:
    """Keep the durations that are longer than the usual one, or than the step."""
    if (seconds[:-1] == np.diff(times).astype(np.int64)).all() and not np.ptp(seconds):
        return None
    step = min(usual_gap(times), DAY)
    usual = pd.Series(seconds).mode().min()
    if not usual:  # The last day is included.
        seconds, usual = seconds + step, step
    is_long = seconds >= 1.5 * min(usual, step)
    if is_when_clocks_go_back(times[is_an_hour_more := seconds == usual + HOUR]):
        is_long &= ~is_an_hour_more
    return np.where(is_long, seconds, np.nan) if is_long.any() else None


def _stated(numbers: Floats, heading: str, gaps: Integers, step: int) -> Floats:
    """Turn a column into seconds if it says how long the totals cover, or else into NaN."""
    is_filled = np.isfinite(numbers) & (numbers > 0)
    unit = next((size for words, size in _SECONDS.items() if re.search(words, _plain(heading))), 0)
    # The time for which it rained is nought in dry weather.
    is_of_rain = "dur" in word_of(heading) or "dauer" in word_of(heading)
    if is_filled.any() and not (is_of_rain and unit != DAY and (numbers == 0).any()):
        for size in [unit] if unit else [step, HOUR, MINUTE, 1]:
            seconds = np.where(is_filled, numbers * size, np.nan)
            fits = (seconds == step) | (seconds == np.append(0, gaps))
            fits |= seconds == np.append(gaps, 0)
            are_exceptions = size == DAY and is_filled.mean() < 0.5 and (unit or not is_of_rain)
            if fits[is_filled].mean() >= 0.5 or are_exceptions:
                return seconds
    return np.full(len(numbers), np.nan)


def _accumulated(said: Floats, depths: Floats, has_gap: Flags) -> Flags:
    """Tell which rows are flagged as part of an accumulation.

    A may also mean approved, so it counts only where it closes a run of rows with no reading.
    """
    is_sure, is_a = said == _SURELY, said == _PERHAPS
    if is_sure.mean() > 0.5 and (depths[is_sure] == 0).any() and (depths[is_sure] > 0).sum() > 1:
        is_sure[:] = False  # Any step's rain is an accumulation.
    is_unread = np.isnan(depths) | (said == _UNREAD) | (is_a & (depths == 0))
    is_last = ~np.append(is_a[1:] & (depths[1:] >= 0), False)
    closes = np.append(False, is_unread[:-1] | has_gap) & is_last
    totals = is_a & (depths > 0)
    if not (closes[totals].mean() >= 0.5 if totals.any() else np.isnan(depths[is_a]).all()):
        return np.asarray(is_sure)
    leads_to = pd.Series(np.nan_to_num(said)).mask(said == _UNREAD).bfill().to_numpy()
    return np.asarray(is_sure | (leads_to == _PERHAPS))


def _since_reading(
    times: Times, depths: Floats, is_flagged: Flags, is_unread: Flags, step: int
) -> Floats:
    """Give the seconds since the last reading, for each that is flagged or follows unread rows."""
    lengths, read = np.full(len(times), np.nan), np.flatnonzero(np.isfinite(depths))
    seconds = (times - times[0]).astype(np.int64) + step
    since = np.diff(seconds[read], prepend=0)
    # With no gap before a flagged total, zeros were written for the days that it includes.
    last_wet = np.maximum.accumulate(np.where(depths[read] > 0, seconds[read], 0))
    since_wet = np.maximum(seconds[read] - np.append(0, last_wet)[:-1], 2 * step)
    closes = is_flagged[read] | (np.diff(np.cumsum(is_unread)[read], prepend=0) > 0)
    lengths[read[closes]] = np.where(since > step, since, since_wet)[closes]
    return lengths


def _lies_onward(times: Times, depths: Floats, lengths: Floats, step: int) -> bool:
    """Tell whether long totals are on the first of their days, as the blanks that follow show."""
    read = times[np.isfinite(depths)].astype(np.int64)
    is_long = (lengths >= 1.5 * step) & np.isfinite(depths)
    at, reach = times[is_long].astype(np.int64), lengths[is_long] - step
    before = np.searchsorted(read, at) - np.searchsorted(read, at - reach)
    after = np.searchsorted(read, at + reach, "right") - np.searchsorted(read, at, "right")
    return bool(before.any() and not after.any() and at.min() < read[-1])
