"""Swapped days and months, two-digit years, and the many ways to write a day or an hour."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from support.rain_tables import assert_read, synthetic_rain
from support.synthetic import NETWORK

DAYS, HOURS = synthetic_rain(), synthetic_rain(periods=24 * 20, step="1h")


def swapped(rain, where=True):
    times = rain.index
    other = pd.to_datetime(times.strftime("%Y-%d-%m %H"), format="%Y-%m-%d %H", errors="coerce")
    return rain.set_axis(times.where((times.day > 12) | ~np.asarray(where), other))


@pytest.mark.parametrize(
    "rain", [DAYS, HOURS, DAYS["2019-12-04":], DAYS[:"2019-02-03"]["2019-01-20":]], ids=len
)
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%m/%d/%Y %H:%M", "%d-%b-%Y %H:%M"])
def test_a_swap_that_the_order_of_rows_proves_is_undone(read, rain, form):
    for rows in (swapped(rain), swapped(rain)[::-1]):
        assert_read(found := read(rows.to_csv(date_format=form)), rain)
        assert "were swapped with their months" in found.attrs["notes"]


def test_a_swap_is_undone_in_wet_days_workbooks_and_frames(read):
    west = DAYS[["west"]]
    assert_read(read(swapped(west[west["west"] > 0]).to_csv(), kind="wet_steps"), west)
    assert_read(read({"Rain": swapped(DAYS)}), DAYS)
    records = rb.read_records(swapped(DAYS), NETWORK)
    np.testing.assert_allclose(records["precipitation"].T, DAYS, atol=1e-5)


@pytest.mark.parametrize("years", [[2020], [2019, 2020, 2021, 2022]])
def test_a_swap_in_only_some_years_is_refused(read, years):
    rain = synthetic_rain(periods=1826)
    with pytest.raises(rb.InputError, match="order of its rows shows that some days and months"):
        read(swapped(rain, rain.index.year.isin(years)).to_csv())


@pytest.mark.parametrize("length", [20, 45, 365, 1000])
@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_rows_in_other_orders_are_not_taken_for_a_swap(read, length, form):
    rain = synthetic_rain(periods=length)
    rows = rain.set_axis(rain.index.strftime(form))
    for order in (rows.sort_index(), rows.sort_values("west"), rows.sample(frac=1, random_state=1)):
        assert_read(read(order.to_csv()), rain)


@pytest.mark.parametrize("start", ["1942-01-01", "1998-06-01", "2026-01-01", "1927-01-01"])
@pytest.mark.parametrize("form", ["%d-%b-%y", "%d/%m/%y"])
def test_two_digit_years_make_one_unbroken_record(read, start, form):
    rain = synthetic_rain(start, 1400)
    assert_read(found := read(rain.to_csv(date_format=form)), rain)
    assert "Two-digit years" in found.attrs["notes"]


def test_two_digit_years_that_fill_a_century_are_refused(read):
    with pytest.raises(rb.InputError, match="two digits, and cover a century"):
        read(synthetic_rain("1915", 1300, "29D").to_csv(date_format="%d/%m/%y"))


@pytest.mark.parametrize("form", ["{:%Y-%m-%d},{}", "{:%d/%m/%Y},{:02}00", "{:%Y-%m-%d},{:02}:00"])
def test_hours_from_1_to_24_end_their_steps(read, form):
    rows = (f"{form.format(t, t.hour + 1)},{depth}" for t, depth in HOURS["west"].items())
    text = "\n".join(["date,hour,rain", *rows])
    assert_read(read(text), HOURS["west"])
    assert_read(read(text, stamps="start"), HOURS["west"].shift(1, "1h"))


def test_hour_24_in_a_compact_stamp_ends_its_day(read):
    stamps = [f"{time:%Y%m%d}{time.hour + 1:02}" for time in HOURS.index]
    assert_read(read(HOURS.set_axis(stamps).rename_axis("AAAAMMJJHH").to_csv()), HOURS)


@pytest.mark.parametrize(
    "form", ["%Y/%m/%d %H%M UTC", "%d/%m/%Y %Hh%M", "%d de enero de %Y %H:%M", "%d janv. %Y %H:%M"]
)
def test_stamps_in_other_languages(read, form):
    assert_read(read(HOURS.to_csv(date_format=form)), HOURS)


def test_a_day_of_the_year_may_have_a_fraction_or_a_clock_beside_it(read):
    times, rain = HOURS.index, HOURS.assign(year=HOURS.index.year)
    for when in (
        {"doy": (times.day_of_year + times.hour / 24).to_numpy().round(4)},
        {"jday": times.day_of_year, "hhmm": 100 * times.hour},
    ):
        assert_read(read(rain.assign(**when).to_csv(index=False)), HOURS)
    days = DAYS.assign(year=2019, day=DAYS.index.day_of_year)
    assert_read(read(days.to_csv(index=False)), DAYS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,doy,west\n2019,365,1\n2019,366,2\n", "Row 2 .*'2019 366'"),
        ("year,kk,day,west\n2019,1,30,1\n2019,1,31,2\n2019,2,1,0\n", "none of months"),
    ],
)
def test_days_that_are_not_of_the_year_are_refused(read, text, message):
    with pytest.raises(rb.InputError, match=message):
        read(text)


def test_relative_humidity_is_not_an_hour(read):
    table = DAYS[["west"]].set_axis(["Lluvia"], axis=1).assign(HR=np.resize([45, 80], 365))
    assert_read(read(table.rename_axis("Fecha").to_csv()), DAYS["west"])
