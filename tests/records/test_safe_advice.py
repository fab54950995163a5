"""A setting is offered only where it gives the right rain, and is doubted where it does not."""

import numpy as np
import pandas as pd
import pytest

from rainband.core.errors import InputError
from support.rain_text import read_text

HOURS = pd.date_range("2019-07-01", periods=24 * 20, freq="h")


def showers(seed, size):
    rng = np.random.default_rng(seed)
    return (rng.exponential(2, size) * (rng.random(size) < 0.2)).round(1)


def table(times, depths):
    return pd.DataFrame({"time": times, "rain": depths}).to_csv(index=False)


def odd_times(size):
    return HOURS[0] + pd.to_timedelta(np.random.default_rng(0).integers(9, 900, size).cumsum(), "s")


def test_tips_are_offered_for_rows_of_one_size_and_give_their_total(tmp_path):
    text = table(odd_times(200), 0.2)
    with pytest.raises(InputError, match="'tips'"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, kind="tips").sum() == pytest.approx(40)


def test_tips_are_not_offered_for_totals_at_odd_times(tmp_path):
    text = table(odd_times(200), showers(1, 200))
    with pytest.raises(InputError) as refusal:
        read_text(tmp_path, text)
    assert "'tips'" not in str(refusal.value)
    assert "differ in size" in read_text(tmp_path, text, kind="tips").attrs["notes"]


def test_hourly_totals_are_not_counted_as_tips(tmp_path):
    with pytest.raises(InputError, match="not tips"):
        read_text(tmp_path, table(HOURS, showers(2, len(HOURS))), kind="tips")


def test_a_tip_at_every_step_is_refused(tmp_path):
    text = pd.DataFrame({"time": HOURS}).to_csv(index=False)
    with pytest.raises(InputError, match="like steps"):
        read_text(tmp_path, text, kind="tips", tip=0.2)


@pytest.mark.parametrize("conflicts", ["refuse", "first", "last", "missing"])
def test_conflicts_cannot_hide_hours_that_were_not_read(tmp_path, conflicts):
    text = table(HOURS.normalize(), showers(3, len(HOURS)))
    with pytest.raises(InputError, match="column of hours or ids") as refusal:
        read_text(tmp_path, text, conflicts=conflicts)
    assert "set conflicts" not in str(refusal.value)


def test_conflicts_are_not_offered_for_two_gauges_without_their_ids(tmp_path):
    text = table(HOURS.repeat(2), showers(4, 2 * len(HOURS)))
    with pytest.raises(InputError, match="column of hours or ids") as refusal:
        read_text(tmp_path, text)
    assert "set conflicts" not in str(refusal.value)
    assert "different hours or gauges" in read_text(tmp_path, text, conflicts="last").attrs["notes"]


def test_conflicts_are_offered_for_downloads_that_overlap(tmp_path):
    depths = showers(5, len(HOURS))
    revised = depths[:200] + (np.arange(200) == 50)
    text = table(HOURS.append(HOURS[:200]), np.append(depths, revised))
    with pytest.raises(InputError, match="set conflicts"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, conflicts="first").sum() == pytest.approx(depths.sum())


@pytest.mark.parametrize("kind", [None, "wet_steps"])
def test_weekly_totals_never_become_wet_days(tmp_path, kind):
    text = table(pd.date_range("2019-01-01", periods=10, freq="7D"), np.arange(10) % 4 * 5.5)
    with pytest.raises(InputError, match="Give daily totals") as refusal:
        read_text(tmp_path, text, kind=kind)
    assert "'wet_steps'" not in str(refusal.value)


def test_wet_steps_are_doubted_if_dry_steps_have_rows(tmp_path):
    text = table(HOURS.delete(range(100, 124)), showers(6, len(HOURS) - 24))
    assert "24 steps with no row" in read_text(tmp_path, text, kind="wet_steps").attrs["notes"]


@pytest.mark.parametrize(("absent", "dry_days"), [(5, 0), (24, 8)])
def test_an_outage_never_becomes_dry_steps(tmp_path, absent, dry_days):
    depths = showers(6, len(HOURS) - absent)
    depths[: 24 * dry_days] = 0
    with pytest.raises(InputError, match="lists its dry steps"):
        read_text(tmp_path, table(HOURS.delete(range(240, 240 + absent)), depths), kind="wet_steps")


def test_wet_steps_do_not_hide_blanks_that_are_dry(tmp_path):
    depths = showers(6, len(HOURS))
    with pytest.raises(InputError, match="many blanks"):
        read_text(tmp_path, table(HOURS, np.where(depths, depths, np.nan)), kind="wet_steps")


def test_a_running_total_may_restart_with_each_storm_but_not_keep_falling(tmp_path):
    with pytest.raises(InputError, match="fall too often"):
        read_text(tmp_path, table(HOURS, showers(7, len(HOURS))), kind="cumulative")
    storms = table(HOURS, np.tile([0, 1, 3, 0, 0], len(HOURS) // 5))
    assert read_text(tmp_path, storms, kind="cumulative").sum() == 3 * len(HOURS) / 5


@pytest.mark.parametrize(
    ("odd", "missing"), [([99.9], 1), ([99.9, 80], 0), ([99.9] * 9 + [80, 140], 9), ([99], 0)]
)
def test_nines_are_a_code_if_they_stand_alone_or_keep_coming(tmp_path, odd, missing):
    depths = showers(8, len(HOURS))
    depths[10 : 10 + 7 * len(odd) : 7] = odd
    assert read_text(tmp_path, table(HOURS, depths)).isna().sum() == missing
