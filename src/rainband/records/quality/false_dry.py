"""Zeros that stand where rain fell, as from a blocked funnel or a gap filled with zeros."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Flags, Floats, ratio
from rainband.core.durations import DAY
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries
from rainband.records.quality.neighbours import daily_totals, lower_median

# Days are taken as independent, which they are not, so a sure finding asks for far more.
_CHANCE, _SURE_CHANCE = 1e-4, 1e-8
_LEAST_SURE_MM = 50
_LEAST_DAILY_CHANCE = 0.01
_CLASSES_MM = (0.25, 0.5, 1, 2, 4, 8)
_LONGEST_DAYS = 365
# No drought takes away this many of a place's usual wet days in a row.
_MOST_WET_DAYS_LOST = 60
_LEAST_OTHER_YEARS = 2


class _Spell(NamedTuple):
    """A run of zeros, with any gaps: its steps, its whole days, and the days that it recorded."""

    start: int
    stop: int
    days: slice
    length: float


def find_false_dry(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
    """Find dry spells that the neighbours' rain makes unlikely.

    With no neighbour to ask, only a whole dry year or a record without any rain is flagged.
    """
    around = _neighbour_rain(series, neighbours)
    log_chances = _log_chances(series.daily, around, np.ones(len(around), dtype=bool))
    never_wet = not (series.depths > 0).any()
    for spell in _dry_spells(series):
        if log_chances[spell.days].sum() < np.log(_CHANCE):
            yield Finding(spell.start, spell.stop, _beside_neighbours(spell, around))
        elif (spell.length > _LONGEST_DAYS or never_wet) and np.isnan(around[spell.days]).all():
            reason = f"no rain at all in {spell.length:,.0f} days of records"
            yield Finding(spell.start, spell.stop, reason)


def find_surely_false_dry(
    series: GaugeSeries, neighbours: Sequence[GaugeSeries]
) -> Iterator[Finding]:
    """Find dry spells that neither a rain shadow, a dry season nor a drought could explain."""
    own, around = series.daily, _neighbour_rain(series, neighbours)
    so_far = np.r_[0, np.nancumsum(around)]
    for spell in _dry_spells(series):
        if so_far[spell.days.stop] - so_far[spell.days.start] >= _LEAST_SURE_MM:
            # A gauge in the lee of hills may miss its neighbours' rain in one season only.
            lessons = series.same_season(spell.days)
            if _log_chances(own, around, lessons)[spell.days].sum() < np.log(_SURE_CHANCE):
                reason = _beside_neighbours(spell, around)
                yield Finding(spell.start, spell.stop, reason, Certainty.SURE)
                continue
        if spell.length < _MOST_WET_DAYS_LOST:
            continue
        if (lost := _usual_wet_days(series, spell.days)) >= _MOST_WET_DAYS_LOST:
            reason = f"dry for {spell.length:,.0f} days, of which {lost:,.0f} are usually wet"
            yield Finding(spell.start, spell.stop, reason, Certainty.SURE)


def _dry_spells(series: GaugeSeries) -> Iterator[_Spell]:
    """Give the runs of zeros that last a day or more."""
    day, zeros = series.steps_in(DAY), np.flatnonzero(series.depths == 0)
    edges = np.r_[0, np.searchsorted(zeros, np.flatnonzero(series.depths > 0)), len(zeros)]
    long = np.flatnonzero(np.diff(edges) >= day)
    firsts, lasts = edges[long], edges[long + 1]
    starts, stops, counts = zeros[firsts], zeros[lasts - 1] + 1, lasts - firsts
    for start, stop, count in zip(starts.tolist(), stops.tolist(), counts.tolist(), strict=True):
        yield _Spell(start, stop, slice(-(-start // day), stop // day), count * series.step / DAY)


def _neighbour_rain(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Floats:
    """Give what most neighbours had on each day that the gauge recorded."""
    if not neighbours:
        return np.full(len(series.daily), np.nan)
    own, rows = daily_totals(series, neighbours)
    return np.where(np.isnan(own), np.nan, lower_median(rows))


def _beside_neighbours(spell: _Spell, around: Floats) -> str:
    rain = np.nansum(around[spell.days])
    return f"dry for {spell.length:,.0f} days while its neighbours had {rain:,.0f} mm"


def _log_chances(own: Floats, around: Floats, lessons: Flags) -> Floats:
    """Give the log of the chance of staying dry each day, as the days marked `lessons` show it."""
    size = np.digitize(np.nan_to_num(around), _CLASSES_MM)
    # The gauge shows how often showers miss it, unless it has never worked.
    lessons = lessons & (own > 0).any()
    missed, days = (
        np.bincount(size[counted], minlength=len(_CLASSES_MM) + 1)
        for counted in (lessons & (own == 0), lessons)
    )
    chance = np.maximum((missed + 1) / (days + 2), _LEAST_DAILY_CHANCE)
    return np.where(size > 0, np.log(chance)[size], 0)


def _usual_wet_days(series: GaugeSeries, days: slice) -> float:
    """Count the wet days that most other years have in the same months."""
    own, months = series.daily, series.months
    others = ~np.isnan(own)
    others[days] = False
    size = (months[-1] // 12 + 1) * 12
    wet, known = (
        np.bincount(months[each], minlength=size) for each in (others & (own > 0), others)
    )
    shares = ratio(wet.astype(float), known.astype(float)).reshape(-1, 12)
    usual = np.where((~np.isnan(shares)).sum(axis=0) >= _LEAST_OTHER_YEARS, lower_median(shares), 0)
    return float(usual[months[days][own[days] == 0] % 12].sum())
