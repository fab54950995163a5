import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb
from rainband.core.notes import keep_notes
from rainband.records.quality.findings import MASKS
from support.synthetic import cube_of

DAY = 24
AUTUMN = slice(240 * DAY, 360 * DAY)


def found(quality):
    return set(zip(quality.findings["gauge"], quality.findings["kind"], strict=True))


def flagged(quality, kind, site=0):
    return quality.flags.values[site] & MASKS[kind] > 0


def daily(rain):
    return rain.reshape(len(rain), -1, DAY).sum(axis=2)


def with_daily_gauge(rain, totals):
    """Make the first gauge one that is read at 9 each morning."""
    coarse = np.full(rain.shape, np.nan, dtype=np.float32)
    coarse[0, 9:-15:DAY] = totals
    return cube_of(np.vstack([rain[:1] * np.nan, rain[1:]])).assign(
        coarse_precipitation=(("site", "time"), coarse), coarse_step=("site", [24.0, 0, 0, 0])
    )


@pytest.mark.parametrize("gauges", [1, 2, 3, 4])
def test_sound_records_with_gaps_raise_no_doubt(rain, gauges):
    rain[0, AUTUMN] = rain[1, ::50] = np.nan
    quality = rb.check(cube_of(rain[:gauges]))
    assert quality.findings.empty
    assert not quality.flags.any()
    row = quality.table.loc["west"]
    assert (row["coverage"], row["resolution"]) == (pytest.approx(610 / 730), 0.1)
    assert (row["start"], row["end"]) == (pd.Timestamp("2001-01-01"), pd.Timestamp("2003-01-01"))


@pytest.mark.parametrize("value", [-0.1, -999, 999.9, np.inf, -np.inf])
def test_impossible_depths(rain, value):
    rain[0, 100:110] = value
    quality = rb.check(cube_of(rain))
    assert found(quality) == {("west", "impossible")}
    assert list(np.flatnonzero(quality.flags[0])) == list(range(100, 110))
    assert quality.findings.loc[0, "end"] == pd.Timestamp("2001-01-05 14:00")


def test_a_stuck_gauge_is_told_from_drizzle_even_across_a_gap(rain):
    rain[0, 100:105] = 0.1
    rain[0, 500:512] = 3.7
    rain[0, [503, 507]] = np.nan
    quality = rb.check(cube_of(rain[0]))
    assert list(quality.findings["reason"]) == ["3.7 mm in each of 10 steps running"]
    assert flagged(quality, "stuck").sum() == 10


def test_a_dry_spell_is_doubted_only_if_the_neighbours_had_rain(rain):
    rain[0, AUTUMN] = rain[:, : 100 * DAY] = 0
    quality = rb.check(cube_of(rain))
    assert found(quality) == {("west", "false_dry")}
    assert flagged(quality, "false_dry")[AUTUMN].all()
    assert not quality.flags[:, : 100 * DAY].any()


@pytest.mark.parametrize("filler", [0, np.nan])
def test_a_week_booked_to_one_hour(rain, filler):
    week = rain[0, 70 * DAY : 77 * DAY]
    week[:-1], week[-1] = filler, week.sum()
    quality = rb.check(cube_of(rain))
    assert found(quality) == {("west", "accumulated")}
    assert flagged(quality, "accumulated")[77 * DAY - 1]


@pytest.mark.parametrize("gauges", [3, 4])
@pytest.mark.parametrize("steps", [slice(None), AUTUMN])
@pytest.mark.parametrize(("factor", "guess"), [(10, "tenths"), (1 / 25.4, "inches")])
def test_wrong_units_are_blamed_on_the_right_gauge(rain, gauges, steps, factor, guess):
    rain[0, steps] *= factor
    quality = rb.check(cube_of(rain[:gauges]))
    assert found(quality) == {("west", "units")}
    assert guess in quality.findings.loc[0, "reason"]
    assert flagged(quality, "units")[steps].mean() > 0.9
    assert flagged(quality, "units").sum() < 1.1 * rain[0, steps].size


@pytest.mark.parametrize("gauges", [3, 4])
@pytest.mark.parametrize(("hours", "words"), [(2, "2h later"), (-8, "8h earlier")])
def test_a_change_from_local_time_to_utc(rain, gauges, hours, words):
    change = 400 * DAY
    rain[0, :change] = np.roll(rain[0], hours)[:change]
    quality = rb.check(cube_of(rain[:gauges]))
    assert found(quality) == {("west", "clock")}
    assert words in quality.findings.loc[0, "reason"]
    assert np.mean(flagged(quality, "clock") == (np.arange(rain.shape[1]) < change)) > 0.98


def test_five_minute_records(rain):
    fine = np.repeat(rain, 12, axis=1) * np.random.default_rng(1).uniform(
        0, 1 / 6, rain.shape[1] * 12
    )
    fine[0] = np.roll(fine[0], 3 * 12)
    quality = rb.check(cube_of(fine, step=300))
    assert found(quality) == {("west", "clock")}
    assert "3h later" in quality.findings.loc[0, "reason"]


def test_daily_records(rain):
    days = daily(rain)
    days[0], days[1, 100:160] = np.roll(days[0], 1), 0
    assert found(rb.check(cube_of(days, step=86400))) == {("west", "clock"), ("east", "false_dry")}


def test_a_daily_gauge_among_hourly_ones_is_checked_and_excluded_at_its_own_step(rain):
    totals = daily(rain[:1, 9:-15])[0]
    assert rb.check(with_daily_gauge(rain, totals)).findings.empty
    totals[500:] *= 10
    totals[20] = -1
    quality = rb.check(with_daily_gauge(rain, totals))
    assert found(quality) == {("west", "impossible"), ("west", "units")}
    assert quality.findings.loc[0, "start"] == pd.Timestamp("2001-01-21 09:00")
    assert quality.table.loc["west", "coverage"] == pytest.approx(729 / 730)
    kept = quality.excluding(["impossible"])["coarse_precipitation"].values[0, 9:-15:DAY]
    assert list(np.flatnonzero(np.isnan(kept))) == [20]


def test_dead_gauges_are_named_and_do_not_sway_the_rest(rain):
    rain[0], rain[1], rain[2, 100:] = 0, np.nan, np.nan
    table = rb.check(cube_of(rain)).table
    assert list(table["found"]) == ["false_dry", "empty", "almost empty", ""]


def test_a_gauge_without_a_position_is_checked_alone(rain):
    rain[0] = 0
    records = cube_of(rain)
    records = records.assign_coords(x=records["x"].where(records["site_id"] != "west"))
    assert list(rb.check(records).findings["reason"]) == ["no rain at all in 730 days of records"]


@pytest.mark.parametrize("step", [60, 2700, 3 * 3600, 86400])
@pytest.mark.parametrize("depths", [[0, 6], [np.nan, np.nan], [0, 0, 1, np.nan, 7]])
def test_the_briefest_records(step, depths):
    assert rb.check(cube_of([depths] * 3, step=step)).findings.empty


def test_a_lone_gauge_is_told_what_needs_neighbours(rain):
    with keep_notes() as notes:
        rb.check(cube_of(rain[0]))
    assert "clock, units" in notes[0]
    assert "none for west" in notes[0]


def test_excluding_blanks_only_the_chosen_kinds_in_a_copy(rain):
    rain[0, 5], rain[1, 500:530] = -9, 2.2
    records = cube_of(rain)
    quality = rb.check(records)
    with keep_notes() as notes:
        kept = quality.excluding(["stuck"])
    assert notes[0] == "Excluded 30 values as stuck, at east."
    assert "Kept sure faults" in notes[1]
    assert kept["precipitation"].isnull().sum("time").values.tolist() == [0, 30, 0, 0]
    assert quality.excluding("all")["precipitation"].isnull().sum() == 31
    xr.testing.assert_identical(quality.excluding([]), records)
    xr.testing.assert_identical(records, cube_of(rain))
    with pytest.raises(rb.InputError, match="Did you mean 'false_dry'"):
        quality.excluding(["false-dry"])
