"""Matrices, workbooks, aligned text and preambles, and what must not be taken for them."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from rainband.network.network import Gauge, Network
from support.rain_tables import assert_read, synthetic_rain

DAYS, HOURS = synthetic_rain(periods=731), synthetic_rain(periods=24 * 20, step="1h")
BY_HOUR = pd.DataFrame(HOURS["west"].to_numpy().reshape(-1, 24), HOURS.index[::24])


def network_of(*ids):
    return Network.of([Gauge(name, 10 + n / 100, 50) for n, name in enumerate(ids)])


def by_day(rain, form):
    cells = rain.set_axis([rain.index.year, rain.index.month, rain.index.day]).unstack()
    return cells.rename_axis(["year", "month"]).rename(columns=form.format)


def test_a_matrix_keeps_its_units_and_leaves_its_totals(read):
    inches = (BY_HOUR / 25.4).rename(columns="{:02}:00 (in)".format)
    assert_read(read(inches.assign(Total=inches.sum(axis=1)).to_csv()), HOURS["west"])


def test_hours_that_were_saved_as_decimals_still_head_a_matrix(read):
    assert_read(read(BY_HOUR.rename(columns=float).to_csv()), HOURS["west"])


def test_a_matrix_may_list_other_things_beside_the_rain(read):
    groups = by_day(DAYS["east"], "Tmax{}"), by_day(DAYS["west"], "Chuva{:02}")
    flags = by_day(0 * DAYS["west"], "Chuva{:02}Status")
    table = pd.concat([*groups, flags], axis=1).assign(NumDiasDeChuva=9, Maxima=30)
    assert_read(read(table.to_csv()), DAYS["west"])


def test_numbered_gauges_are_not_hours(read):
    table, ids = BY_HOUR.rename(columns=lambda hour: str(hour + 1)), list(map(str, range(1, 25)))
    assert_read(read(table.to_csv(), network_of(*ids)), table)
    with pytest.raises(rb.InputError, match="could be times or gauges"):
        read(table.to_csv(), network_of("1", "2"))
    assert_read(read(table.to_csv(), network_of("1", "2"), gauge="2"), HOURS["west"].rename("2"))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (by_day(DAYS["west"], "{}").fillna(4.2), "4.2 on a day that 2019-02 does not have"),
        (BY_HOUR.rename(columns=lambda hour: (hour + 9) % 24), "begin at 9 and pass midnight"),
    ],
)
def test_a_matrix_that_does_not_show_its_times_is_refused(read, table, message):
    with pytest.raises(rb.InputError, match=message):
        read(table.to_csv())


def test_a_sheet_for_each_year_or_gauge(read):
    rain = DAYS["2019-12-01":"2020-01-31"]
    years = {f"Rain {year}": own for year, own in rain.groupby(rain.index.year)}
    assert_read(read(years), rain)
    assert_read(read({name: own["west"].rename("mm") for name, own in years.items()}), rain["west"])
    assert_read(read({f"Gauge {name}": rain[name].rename("mm") for name in rain}), rain)
    assert_read(read({"Sheet1": rain["west"], "Sheet2": rain["east"]}), rain)


def test_a_yearbook_takes_its_year_from_its_title_or_its_sheet(read):
    cells = by_day(DAYS["west"], "{}")
    months = pd.Index(pd.date_range("2019", periods=12, freq="MS").strftime("%b"), name="Month")
    pages = {str(year): cells.loc[year].set_axis(months) for year in (2019, 2020)}
    assert_read(read(pages), DAYS["west"])
    page = pages["2019"].T.rename_axis("Day")
    page.loc["Total"] = page.sum()
    for text in (page.to_csv(), page.reset_index().to_string(index=False, na_rep="")):
        assert_read(read(f"Daily rain in 2019\n{text}"), DAYS["west"]["2019"])
    with pytest.raises(rb.InputError, match="No column of dates"):
        read("Daily rain in 2019\n" + pages["2019"].iloc[np.arange(-3, 9)].to_csv())


@pytest.mark.parametrize("names", [("Rain", "Temperature"), ("Sheet1", "Sheet2")])
def test_a_sheet_of_something_else_is_left_out_aloud(read, names):
    found = read({names[0]: DAYS[:50], names[1]: DAYS[:40] + 7})
    assert_read(found, DAYS[:50])
    assert f"and not {names[1]}" in found.attrs["notes"]


def test_a_fault_names_its_sheet(read):
    with pytest.raises(rb.InputError, match=r"Sheet 2020: .*'wet'"):
        read({"2019": DAYS[:40], "2020": DAYS["2020":][:20].assign(west="wet")})


def aligned(rain, headings, mark="."):
    cells = rain.map(lambda depth: "" if np.isnan(depth) else f"{depth:.1f}".replace(".", mark))
    rows = (f"{time:%d/%m/%Y %H:%M}{a:>10}{b:>10}" for time, a, b in cells.itertuples())
    return "\n".join(["Hourly rain, 2019", "", headings, *rows])


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    "headings",
    [
        "Date       Time       west      east",
        "Date and time    west (mm) east (mm)",
        "Time              west      east",
    ],
)
def test_a_blank_in_aligned_text_stays_in_its_column(read, headings, mark):
    assert_read(read(aligned(HOURS, headings, mark)), HOURS)
    rain = HOURS.copy()
    rain.iloc[450, 0] = rain.iloc[460, 1] = np.nan
    assert_read(read(aligned(rain, headings, mark)), rain)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date west east\n2020-01-01 1 2\n2020-01-02  3\n2020-01-03 10.5 0\n", "Write NA"),
        ("date snow depth rain temp\n2020-01-01 0 1 7\n2020-01-02 0 2 8\n", "5 words of heading"),
    ],
)
def test_spaces_that_do_not_show_the_columns_are_refused(read, text, message):
    with pytest.raises(rb.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "preamble",
    ["# Station: east", "Site name = east", "CODIGO (WMO):,east", "Station:,east,Height:,412"],
)
def test_a_preamble_names_the_gauge(read, preamble):
    table = DAYS["east"].rename("Sade").rename_axis("Päivä").to_csv()
    assert_read(read(f"{preamble}\nNearest town: west\n{table}", name="download"), DAYS["east"])


def test_brackets_in_a_gauges_name_are_not_units(read):
    rain = DAYS.set_axis(["Muncie (IN)", "pump_in"], axis=1)
    network = network_of(*rain)
    assert_read(read(rain.to_csv(), network), rain)
    assert_read(read((rain / 25.4).add_suffix(" (in)").to_csv(), network), rain)
    assert_read(read(rain.iloc[:, 0].to_csv(), network, name="Muncie (IN)"), rain.iloc[:, 0])
    with pytest.raises(rb.InputError, match="could be inches, or part of a name"):
        read(rain.to_csv(), network_of("Muncie", "pump_in"))


def test_a_long_table_may_place_its_own_gauges(tmp_path):
    rows = DAYS.melt(ignore_index=False, var_name="NUM_POSTE", value_name="RR")
    rows.assign(LAT=45.1, LON=np.repeat([5.1, 5.2], len(DAYS))).to_csv(tmp_path / "rain.csv")
    np.testing.assert_allclose(rb.read_records(tmp_path / "rain.csv")["lon"], [5.1, 5.2])


@pytest.mark.parametrize(
    "table",
    [
        HOURS[["west"]].assign(tunti=HOURS.index.hour).set_axis(HOURS.index.normalize()),
        DAYS.set_axis(["x", "y"], axis=1).melt(ignore_index=False, var_name="tunti"),
    ],
)
def test_a_column_that_was_not_read_is_named_and_conflicts_is_not_offered(read, table):
    with pytest.raises(rb.InputError, match="differ in the column tunti") as caught:
        read(table.rename(columns={"west": "rain"}).to_csv())
    assert "conflicts" not in str(caught.value).split(".csv")[1]


def test_times_on_a_step_are_not_called_tips(read):
    with pytest.raises(rb.InputError, match=r"no column of rain. Its columns are date, height"):
        read(DAYS["west"].rename("height").to_csv())
