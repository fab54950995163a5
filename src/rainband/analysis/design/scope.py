"""Choosing the durations, return periods and years of a design, and refusing what cannot be met."""

import math
from collections.abc import Sequence
from numbers import Real

from rainband.analysis.design.source import RainSource
from rainband.core.durations import DAY, HOUR, MINUTE, Duration, format_duration, to_seconds
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.statistics.extremes import RANKED_YEARS, YEARS_PER_PERIOD

Durations = Duration | Sequence[Duration] | None
Periods = float | Sequence[float] | None

USUAL_PERIODS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0)
AMPLE_YEARS_PER_PERIOD = 10

_USUAL_DURATIONS = (
    *(minutes * MINUTE for minutes in (5, 10, 15, 30)),
    *(hours * HOUR for hours in (1, 2, 3, 6, 12)),
    *(days * DAY for days in (1, 2, 3, 5)),
)
_LONGEST_DURATION, _LONGEST_PERIOD = 90 * DAY, 10**6
_FEWEST_USUAL_YEARS = 2000


def supported_durations(wanted: Durations, source: RainSource) -> list[int]:
    """Read the durations, and refuse what the records behind the rain cannot support."""
    basis = source.basis
    if not basis.has_climate:
        raise InputError(
            "The model was fitted to records that do not cover every month of a year, so it "
            "repeats the weather of a few days or months and knows nothing of annual maxima. Fit "
            "it to some years of gauge records. Radar can stand beside those, to shape the storms."
        )
    durations = read_durations(wanted, source.step, max(source.step, basis.finest_step))
    if basis.years is not None:
        note(
            f"The depths rest on a model of {basis.years:g} years of records with a step of "
            f"{format_duration(basis.records_step)}. More simulated years add no evidence."
        )
    if short := [format_duration(each) for each in durations if each < basis.records_step]:
        note(
            f"The records have a step of {format_duration(basis.records_step)}. Depths for "
            f"{listing(short)} rest on structure borrowed from other records or a table, and the "
            "bounds do not allow for how that may differ here."
        )
    return durations


def read_durations(wanted: Durations, step: int, shortest: int) -> list[int]:
    """Give durations in seconds, of whole steps and none under the `shortest` that was measured."""
    if wanted is None:
        usual = (shortest, *_USUAL_DURATIONS)
        return sorted({each for each in usual if each >= shortest and each % step == 0})
    given = wanted if isinstance(wanted, Sequence) and not isinstance(wanted, str) else [wanted]
    if not (durations := sorted({to_seconds(duration) for duration in given})):
        raise InputError("The list of durations is empty. Give some, or leave it out.")
    for seconds in durations:
        name = format_duration(seconds)
        if seconds < shortest:
            raise InputError(
                f"The duration {name} is under the records' step of {format_duration(shortest)}, "
                "so nothing measured supports a depth for it. Use finer records, or let the fit "
                "borrow from some, as in: rainband fit CATCHMENT --borrow finer.json"
            )
        if seconds % step:
            raise InputError(
                f"The duration {name} is not a whole number of steps of {format_duration(step)}. "
                "Change it, or for a model give a step that divides it."
            )
        if seconds > _LONGEST_DURATION:
            raise InputError(
                f"The duration {name} is too long for a storm. The limit is "
                f"{format_duration(_LONGEST_DURATION)}."
            )
    return durations


def with_bursts(durations: list[int], source: RainSource) -> list[int]:
    """Add the usual shorter durations, over which a storm must not be rarer than it is itself."""
    shorter = read_durations(None, source.step, max(source.step, source.basis.finest_step))
    return sorted({*durations, *(each for each in shorter if each < durations[-1])})


def read_periods(wanted: Periods) -> list[float] | None:
    """Give return periods in order, if any were named."""
    if wanted is None:
        return None
    given = [wanted] if isinstance(wanted, Real | str) else list(wanted)  # type: ignore[arg-type]
    if not given:
        raise InputError("The list of return periods is empty. Give some, or leave it out.")
    for period in given:
        if not (isinstance(period, Real) and 1 < float(period) <= _LONGEST_PERIOD):
            raise InputError(
                f"{period!r} is not a return period of annual maxima. Give years, above 1 and up "
                f"to {_LONGEST_PERIOD:,}: 100 has a chance of 1% each year."
            )
    return sorted({float(period) for period in given})


def usual_years(periods: list[float] | None) -> int:
    """Choose a run in which the rarest depth is passed about ten times."""
    longest = max(periods or USUAL_PERIODS)
    return max(math.ceil(AMPLE_YEARS_PER_PERIOD * longest), _FEWEST_USUAL_YEARS)


def periods_of_run(periods: list[float] | None, years: int) -> list[float]:
    """Give the return periods to read from a simulation, which must be long enough for them."""
    longest = max(periods or USUAL_PERIODS[:1])
    if years < (fewest := max(math.ceil(YEARS_PER_PERIOD * longest), RANKED_YEARS)):
        raise InputError(
            f"A run of {years:,} years is too short for a return period of {longest:,g} years. "
            f"Give at least {fewest:,} years, or leave them out for {usual_years(periods):,}."
        )
    chosen = periods or [each for each in USUAL_PERIODS if YEARS_PER_PERIOD * each <= years]
    if periods is None and (dropped := USUAL_PERIODS[len(chosen) :]):
        note(
            f"A run of {years:,} years is too short for return periods of {_years(dropped)} "
            "years, so they are left out."
        )
    if rare := [each for each in chosen if AMPLE_YEARS_PER_PERIOD * each > years]:
        note(
            f"The figures for {_years(rare)} years rest on fewer than ten simulated events. A run "
            f"of {usual_years(rare):,} years would narrow their bounds."
        )
    return chosen


def periods_of_record(periods: list[float] | None, fewest: int, most: int) -> list[float]:
    """Give the return periods for stored rain, whose places have so many whole years."""
    reach = max(most / YEARS_PER_PERIOD, 100)
    chosen = periods or [each for each in USUAL_PERIODS if each <= reach]
    supported = fewest if fewest < RANKED_YEARS else fewest / YEARS_PER_PERIOD
    if rare := [each for each in chosen if each > supported]:
        years = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
        note(
            f"The rain has {years} whole years, so depths for {_years(rare)} years are "
            "extrapolated with a GEV law, whose shape leans on that of long records worldwide."
        )
    return chosen


def _years(periods: Sequence[float]) -> str:
    return listing(f"{period:g}" for period in periods)
