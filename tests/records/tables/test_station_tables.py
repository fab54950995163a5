"""Synthetic tables in the layouts of weather services, and amounts that show the wrong units."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb

pytestmark = pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")

DAYS = pd.date_range("2015-01-01", periods=400)
RNG = np.random.default_rng(1)
RAIN = ((RNG.random(400) < 0.4) * (0.1 + RNG.exponential(5, 400))).round(1)


def read(tmp_path, lines, **settings):
    (tmp_path / "rain.csv").write_text("\n".join(lines), encoding="utf-8")
    return rb.to_frame(rb.read_records(tmp_path / "rain.csv", **settings)).iloc[:, 0]


def rows(pattern, times=DAYS):
    return [time.strftime(pattern).format(depth) for time, depth in zip(times, RAIN, strict=True)]


def assert_same(found, times=DAYS):
    np.testing.assert_array_equal(found.index, times)
    np.testing.assert_allclose(found, RAIN, atol=1e-4)


@pytest.mark.parametrize("title", [[], ["17 47.05 8.25"], ["17  47.05  8.25  Hill"]])
@pytest.mark.parametrize("row", ["%d %m %Y {}", "%m %d %Y {}", "%Y %m %d {}", "417 %Y %m %d {}"])
def test_dates_in_parts_need_no_headings(tmp_path, title, row):
    assert_same(read(tmp_path, title + rows(row)))


def test_hours_and_minutes_need_no_headings(tmp_path):
    times = pd.date_range("2015-01-01", periods=400, freq="10min")
    assert_same(read(tmp_path, rows("%Y,%m,%d,%H,%M,{}", times)), times)


def test_the_rain_is_not_guessed_among_columns_with_no_headings(tmp_path):
    lines = rows("%Y %m %d {} 11.5")
    with pytest.raises(rb.InputError, match=r"column 4, column 5\. Set column"):
        read(tmp_path, lines)
    assert_same(read(tmp_path, lines, column="column 4"))


def test_a_first_row_with_an_odd_date_is_not_dropped(tmp_path):
    with pytest.raises(rb.InputError, match="Row 1 of its data has '2O14-12-31'"):
        read(tmp_path, ["date,rain", "2O14-12-31,40.2", *rows("%F,{}")])


def test_other_tables_may_stand_above_the_rain(tmp_path):
    above = [
        *("Stationsnamn;Stationsnummer", "Norrvik;55501", ""),
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud;Longitud",
        *(f"{year}-01-01 00:00:00;{year}-12-31 23:59:59;41.0;61.21;16.40" for year in (1971, 1972)),
    ]
    assert_same(read(tmp_path, [*above, "", "Datum;Nederbördsmängd;Kvalitet", *rows("%F;{};G")]))


@pytest.mark.parametrize(
    ("code", "step", "shift"), [("h", "1h", "-1h"), ("z", "10min", "-10min"), ("d", "1D", "6h")]
)
def test_meteoswiss_codes_say_when_the_rain_fell(tmp_path, code, step, shift):
    times = pd.date_range("2015-01-01", periods=400, freq=step)
    headings = f"station_abbr;reference_timestamp;tre200{code}0;rre150{code}0"
    found = read(tmp_path, [headings, *rows("ABC;%d.%m.%Y %H:%M;11.5;{}", times)])
    assert_same(found, times + pd.Timedelta(shift))
    assert found.name == "ABC"


@pytest.mark.parametrize(
    ("units", "size", "decimals"), [("inches", 25.4, 2), ("metres", 1000, 4), ("tenths", 0.1, 0)]
)
def test_amounts_that_no_climate_has_are_refused_with_the_likely_units(units, size, decimals):
    rain = pd.Series((RAIN / size).round(decimals), DAYS)
    with pytest.raises(rb.InputError, match=f"set units = '{units}'"):
        rb.read_records(rain)
    total = float(rb.read_records(rain, units=units)["precipitation"].sum())
    assert total == pytest.approx(RAIN.sum(), rel=0.01)


@pytest.mark.parametrize(
    "depths",
    [(RAIN / 25).round(1), RAIN * (np.arange(400) % 40 == 0), (RAIN * 14.3).round(1)],
    ids=["drizzle", "desert", "monsoon"],
)
def test_the_driest_and_wettest_climates_are_read(depths):
    records = rb.read_records(pd.Series(depths, DAYS))
    assert float(records["precipitation"].sum()) == pytest.approx(depths.sum())


@pytest.mark.parametrize("zeros", [0, 20])
def test_traces_and_a_few_zeros_do_not_hide_that_dry_steps_are_blank(tmp_path, zeros):
    cells, dry = RAIN.astype(str), np.flatnonzero(RAIN == 0)
    cells[dry[zeros:-1]], cells[dry[::5]] = "", "T"
    lines = ["date,rain", *(f"{day:%F},{cell}" for day, cell in zip(DAYS, cells, strict=True))]
    with pytest.raises(rb.InputError, match="many blanks"):
        read(tmp_path, lines)
    assert_same(read(tmp_path, lines, dry=""))
