"""Tables that could pass for something else are read rightly, or refused with the remedy."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from support.synthetic import NETWORK

TIMES = pd.date_range("2020-01-01", periods=24 * 60, freq="1h", name="time")
_RNG = np.random.default_rng(0)
RAIN = pd.DataFrame(
    _RNG.integers(1, 30, (len(TIMES), 2)) * (_RNG.random((len(TIMES), 2)) < 0.15) / 10,
    TIMES,
    ["west", "east"],
)
RAIN.iloc[[0, -1]] = 0.1
WEST = RAIN["west"]
LONG = RAIN.melt(ignore_index=False, var_name="id")


@pytest.fixture
def read(tmp_path):
    def read_text(text, **settings):
        (tmp_path / "west.csv").write_text(text, encoding="utf-8")
        records = rb.read_records(tmp_path / "west.csv", NETWORK, **settings)
        rain = records["precipitation"].to_pandas().T
        rain.attrs["notes"] = records.attrs["notes"]
        return rain.set_axis(records["site_id"].values, axis=1)

    return read_text


def assert_same(found, expected=RAIN):
    expected = pd.DataFrame(expected)
    np.testing.assert_array_equal(found.index, expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("factor", "headings"),
    [
        (1, ["Rain (in mm)", "Rain (mm, resolution 0.1 mm)", "Rain 0.1mm gauge (mm)"]),
        (1, ["Rain (mm/10 min)", "Intensity (mm/10min)", "Cumul (mm)", "Rain in Berlin"]),
        (1, ["Rain (0.1 mm resolution)"]),
        (10, ["Rain (mm*10)", "RR [0,1 mm]", "Rain (1/10 mm)", "rain_tenths"]),
        (1 / 25.4, ["RainInches", "PrecipIn", "Rain_in_Tot", "Rain, in", 'Rain (")', "west_in"]),
        (
            6,
            [
                "Rain rate",
                "Rain_mm_hr_Avg",
                "rain_mmhr",
                "Rain (mm h⁻¹)",
                "Regen (mm/Std)",
                "rain_mm_per_hr",
            ],
        ),
        (6 / 25.4, ["Rain (in/hr)"]),
    ],
)
def test_a_heading_gives_the_units_and_a_conversion_is_reported(read, factor, headings):
    rain = WEST.set_axis(pd.date_range("2020", periods=len(WEST), freq="10min", name="time"))
    for heading in headings:
        found = read((factor * rain).rename(heading).to_csv())
        assert_same(found, rain)
        assert factor == 1 or "Rain was read in" in found.attrs["notes"]


@pytest.mark.parametrize(
    "text",
    [
        "Station: Hill\nUnits: inches\n\n" + (RAIN / 25.4).to_csv(),
        "Rainfall in 0.1 mm\n" + (RAIN * 10).to_csv(),
        "Tipping bucket, 0.01 inch\nRain at Inch Abbey\n" + RAIN.to_csv(),
        "time,west,east\n,1/10 mm,1/10 mm\n" + (RAIN * 10).to_csv(header=False),
        LONG.assign(value=LONG["value"] / 25.4, unit="in").to_csv(),
        "Export\nFrom:,2020-01-01 00:00\nTo:,2020-02-29 23:00\n\n" + RAIN.to_csv(),
        "Hourly precipitation, total, inches\n" + (RAIN / 25.4).to_csv(),
        "Rain (in/day)\n" + (RAIN * 24 / 25.4).to_csv(),
        "Precision: 0.1 mm\nMean annual rain: 30 inches\n" + RAIN.to_csv(),
        ",west,east\nDate,Precip (in),Precip (in)\n" + (RAIN / 25.4).to_csv(header=False),
        "west,,east,\nDate,Rain,Date,Rain\n"
        + RAIN.assign(again=TIMES).iloc[:, [0, 2, 1]].to_csv(header=False),
        RAIN.assign(last_updated=TIMES + pd.Timedelta("30h")).to_csv(),
        RAIN.shift(1, "1h").rename_axis("PeriodEnd").to_csv(),
        LONG.rename(columns={"id": "Station No"}).to_csv(),
        LONG.rename(columns={"id": "location"}).to_csv(),
        RAIN.assign(date=TIMES.date, clock=TIMES.time).iloc[:, [2, 3, 0, 1]].to_csv(),
        RAIN.to_csv(date_format="%d.%m.%Y %H:%M CET"),
        RAIN.set_axis(
            TIMES.strftime("%Y-%m-%d %H:00-") + TIMES.shift(1).strftime("%H:00")
        ).to_csv(),
        RAIN.assign(date=TIMES.date, hour_ending=TIMES.hour + 1).to_csv(index=False),
        RAIN.assign(date=np.where(TIMES.hour, None, TIMES.date), time=TIMES.time).to_csv(
            index=False
        ),
    ],
    ids=lambda text: text[:40],
)
def test_an_ordinary_table_reads_like_a_clean_one(read, text):
    assert_same(read(text))


def test_a_gauge_whose_name_looks_like_units_is_not_converted(tmp_path):
    (tmp_path / "gauges.csv").write_text("id,lon,lat\nInch Abbey,10,50\nDrive In,10,50.1\n")
    frame = RAIN.set_axis(["Inch Abbey", "Drive In"], axis=1)
    records = rb.read_records(frame, rb.read_network(tmp_path / "gauges.csv"))
    np.testing.assert_allclose(records["precipitation"].T, RAIN, atol=1e-5)


def test_the_rain_is_told_from_other_weather_and_named(read):
    found = read(pd.DataFrame({"Snow depth": 3, "Total radiation": 9, "Regen": WEST}).to_csv())
    assert_same(found, WEST)
    assert "read from Regen, not Snow depth" in found.attrs["notes"]


def test_series_side_by_side_keep_their_own_dates(read):
    east = RAIN["east"].shift(30, "1D")[:-5]
    series = WEST, east, east.rename("stranger")
    found = read(pd.concat([each.reset_index() for each in series], axis=1).to_csv(index=False))
    assert_same(found, pd.concat([WEST, east], axis=1, sort=True))


def test_joined_downloads_must_have_the_same_headings(read):
    with pytest.raises(rb.InputError, match="Row 101 of its data has other headings"):
        read(RAIN[:100].to_csv() + RAIN[100:][["east", "west"]].to_csv())


@pytest.mark.parametrize("mark", ["", "-"])
def test_blanks_are_dry_only_if_the_user_says_so(read, mark):
    rain = RAIN.copy()
    rain.iloc[40, 0] = np.nan
    text = rain.astype(object).fillna("NA").replace(0, mark).to_csv()
    with pytest.raises(rb.InputError, match=r"no dry step, and many blanks.*set dry"):
        read(text)
    assert_same(read(text, dry=mark), rain)


def test_blanks_from_before_a_gauge_began_stay_missing(read):
    found = read(RAIN.assign(east=RAIN["east"][500:]).replace(0, np.nan).to_csv(), dry="")
    assert found["east"][:500].isna().all()


def test_rain_since_midnight_is_recognised_and_loses_nothing(read):
    text = RAIN.groupby(TIMES.date).cumsum().round(1).shift(1, "1h").to_csv()
    with pytest.raises(rb.InputError, match="like a running total"):
        read(text)
    assert_same(read(text, kind="cumulative"), RAIN[1:])


def test_counts_are_turned_into_depths_by_the_size_of_a_tip(read):
    text = (10 * WEST).round().rename("Tips").to_csv()
    with pytest.raises(rb.InputError, match=r"counts of tips. Set tip"):
        read(text)
    assert_same(read(text, tip=0.1), WEST)
    assert_same(read(text.replace("Tips", "Tips (0.1 mm)"), tip=0.1), WEST)
    assert_same(read(WEST.rename("value").to_csv(), tip=0.1), WEST)


def test_tips_in_two_downloads_count_once_but_two_in_one_minute_count_twice(read):
    tips = pd.DataFrame({"time": TIMES.repeat((10 * WEST).round().astype(int))})
    text = pd.concat([tips[:900], tips[450:]]).assign(battery=3.6).to_csv(index=False)
    assert_same(read(text, kind="tips", tip=0.1, step="1h"), WEST)


def test_a_heading_gives_the_time_zone(tmp_path):
    WEST.rename_axis("Time (UTC)").to_csv(tmp_path / "a.csv")
    RAIN["east"].shift(10, "1h").rename_axis("Time (UTC+10)").to_csv(tmp_path / "b.csv")
    records = rb.read_records(tmp_path / "*.csv", NETWORK)
    np.testing.assert_allclose(records["precipitation"].T, RAIN, atol=1e-5)


def test_an_hour_24_that_leaves_the_stamps_in_doubt_is_refused(tmp_path):
    hours = [f"2020-01-0{day} {hour:02}:00,1" for day in (1, 2) for hour in range(1, 25)]
    (file := tmp_path / "west.csv").write_text("\n".join(["time,rain", *hours[5:-1]]))
    with pytest.raises(rb.InputError, match="Set stamps"):
        rb.read_records(file, NETWORK)
    ends = rb.read_records(file, NETWORK, stamps="end", screened=False)
    assert ends["time"][0] == pd.Timestamp("2020-01-01 05:00")


def test_a_clock_that_skips_to_summer_time_is_refused_but_a_chance_gap_is_not(read):
    spring = RAIN.shift(60, "1D")
    with pytest.raises(rb.InputError, match="as when summer time begins"):
        read(spring.drop(pd.Timestamp("2020-03-29 02:00")).to_csv())
    assert (
        "no row for 1 step"
        in read(spring.drop(pd.Timestamp("2020-03-15 02:00")).to_csv()).attrs["notes"]
    )


def test_a_gauge_that_is_read_at_about_nine_has_days_from_nine(read):
    days = WEST[:100].set_axis(pd.date_range("2020-01-01 09:00", periods=100, name="time"))
    visits = days.index + pd.to_timedelta(np.resize([0, 15, 0, -30], 100), "min")
    assert_same(read(days.set_axis(visits).to_csv()), days)


def test_nines_that_recur_far_above_all_rain_are_a_code(read):
    rain = WEST.mask(WEST.index.isin(TIMES[10:13]))
    assert_same(read((10 * rain).round().to_csv(na_rep="999"), units="tenths"), rain)


def test_steady_rain_on_a_fine_step_is_no_running_total(read):
    showers = WEST[: 24 * 20].resample("1min").ffill()
    assert_same(read(showers.to_csv()), showers)


def test_a_title_may_name_the_gauge_and_is_not_taken_for_the_headings(read):
    found = read("Station,east\n" + (WEST / 25.4).rename("Rain (in)").to_csv())
    assert_same(found, WEST)
    assert found.columns.tolist() == ["east"]


def test_tenths_with_decimals_are_questioned(read):
    with pytest.raises(rb.InputError, match="tenths of a mm, but its numbers have decimals"):
        read(WEST.rename("Rain 0.1 mm").to_csv())


def test_numbers_that_look_like_dates_or_ids_keep_their_own_roles(tmp_path):
    (tmp_path / "gauges.csv").write_text("id,lon,lat\n2001,10,50\n2,10,50.1\n")
    network = rb.read_network(tmp_path / "gauges.csv")
    RAIN.set_axis(network.ids, axis=1).to_csv(tmp_path / "both.csv")
    WEST.to_frame("rain").assign(channel=2).to_csv(tmp_path / "2001.csv")
    for name, ids in (("both.csv", ["2001", "2"]), ("2001.csv", ["2001"])):
        assert rb.read_records(tmp_path / name, network)["site_id"].values.tolist() == ids


def test_a_total_that_restarts_at_local_midnight_loses_nothing_in_summer(read):
    rain = RAIN.shift(55, "1D")
    local = rain.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    totals = local.groupby(local.index.date).cumsum().round(1).shift(1, "1h")
    assert_same(read(totals.to_csv(), kind="cumulative"), rain[1:])
