"""However a table marks a total over several days, none of those days gets its rain."""

import numpy as np
import pandas as pd
import pytest

from support.rain_tables import assert_read, synthetic_rain

RAIN = synthetic_rain(periods=40)
COVERED = RAIN.index[10:13]
EXPECTED = RAIN.copy()
EXPECTED.loc[COVERED, "west"] = np.nan


def marked(cells, heading=None, marks=None, usual=""):
    """Give west's table with other `cells` on three days, and any column of `marks` on those."""
    table = RAIN[["west"]].astype(object)
    table.loc[COVERED, "west"] = cells
    if heading:
        table[heading] = pd.Series(marks, COVERED, object).reindex(RAIN.index, fill_value=usual)
    return table[table["west"] != "no row"]


BLANKS, ZEROS, NO_ROWS = ["", "", 80], [0, 0, 80], ["no row", "no row", 80]
TABLES = {
    "period": marked(BLANKS, "Period over which rainfall was measured (days)", ["", "", 3], 1),
    "period of long totals only": marked(ZEROS, "Days accumulated", ["", "", 3]),
    "period and no rows": marked(NO_ROWS, "ndays", [1, 1, 3], 1),
    "period in hours": marked(NO_ROWS, "Duration (h)", [24, 24, 72], 24),
    "period onward": marked([80, "", ""], "days", [3, "", ""], 1),
    "period in Spanish": marked(BLANKS, "Días acumulados", ["", "", 3], 1),
    "flag": marked(BLANKS, "flag", ["", "", "accumulated"]),
    "flag on each day": marked(ZEROS, "Quality", ["Accum"] * 3, "Good"),
    "flag on the blanks": marked(BLANKS, "flag", ["acc", "acc", ""]),
    "letter": marked(NO_ROWS, "flag", ["", "", "A"]),
    "letter after uncertain days": marked(ZEROS, "west flag", ["C", "C", "A"]),
    "remark": marked(ZEROS, "Remarks", ["", "", "3-day total"]),
    "column of yes and no": marked(BLANKS, "Accumulation flag", ["N", "N", "Y"], "N"),
    "asterisks": marked(["*", "*", 80]),
    "arrows": marked(["↓", "↓", 80]),
    "words": marked(["incl.", "incl.", 80]),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_days_under_a_marked_total_are_missing(read, name):
    assert_read(found := read(TABLES[name].to_csv()), EXPECTED["west"])
    assert "1 total (80.0 mm) over several days" in found.attrs["notes"]


@pytest.mark.parametrize(
    ("legend", "table"),
    [
        ("# -888 = included in the next total", marked([-888, -888, 80])),
        ("Status: 1 = Real, 4 = Acumulado", marked(BLANKS, "Status", [1, 1, 4], 1)),
    ],
)
def test_a_title_may_explain_the_mark(read, legend, table):
    assert_read(read(f"{legend}\n{table.to_csv(sep=';')}"), EXPECTED["west"])


@pytest.mark.parametrize("days_more", [0, 1])
def test_a_total_runs_from_its_start_to_its_end(read, days_more):
    table = marked([80, "no row", "no row"]).rename_axis("start")
    ends = table.index + pd.to_timedelta(days_more + 2 * (table.index == COVERED[0]), "D")
    assert_read(read(table.assign(end=ends).to_csv()), EXPECTED["west"])


def test_end_stamps_keep_their_meaning(read):
    assert_read(read(TABLES["period"].shift(1, "1D").to_csv(), stamps="end"), EXPECTED["west"])


@pytest.mark.parametrize("headings", [("west flag", "east flag"), ("flag", "flag")])
def test_a_flag_is_of_its_own_gauge(read, headings):
    table = TABLES["flag"].assign(east=RAIN["east"], other="")
    table.columns = ["west", headings[0], "east", headings[1]]
    assert_read(read(table.to_csv()), EXPECTED)


@pytest.mark.parametrize(
    "other",
    [
        {"flag": ["A"] * 15 + ["P"] * 25},
        {"flag": "A"},
        {"flag": "accumulated"},
        {"days": range(40)},
        {"duration": np.ceil(RAIN["west"] / 5)},
        {"Remarks": np.where(RAIN["west"] > 5, "snow accumulation", "")},
        {"Remarks": np.where(RAIN["west"] > 5, "cleaned, incl. funnel", "")},
        {"end": "2023-05-17"},
    ],
    ids=lambda other: str(other)[:30],
)
def test_columns_that_only_look_like_marks_change_nothing(read, other):
    assert_read(read(RAIN[["west"]].assign(**other).to_csv()), RAIN["west"])


def test_an_asterisk_that_the_user_calls_missing_is_only_a_gap(read):
    assert read(TABLES["asterisks"].to_csv(), missing="*")["west"][COVERED[-1]] == 80


def test_the_hour_that_summer_time_skips_makes_no_long_total(read):
    rain = synthetic_rain("2020-03-28", 72, "1h")
    local = rain.index.tz_localize("Etc/GMT-1")
    start, end = (
        t.tz_convert("Europe/Berlin").tz_localize(None) for t in (local, local.shift(1, "1h"))
    )
    text = rain.assign(start=start, end=end).to_csv(index=False)
    assert_read(read(text, time_zone="Europe/Berlin"), rain)
