"""Synthetic days in each form of GHCN-Daily."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rainband as rb
from rainband.core.errors import InputError
from support.rain_text import read_text

ID = "ZZC00000001"
DAYS = pd.date_range("2020-01-01", "2020-03-31")


def entries(seed):
    """Give a value, flag and quality by day and element; and the true mm in each day."""
    rng = np.random.default_rng(seed)
    tenths = rng.integers(1, 300, len(DAYS)) * (rng.random(len(DAYS)) < 0.4)
    found = {(day, "PRCP"): (value, "", "") for day, value in zip(DAYS, tenths, strict=True)}
    found |= {(day, "TMAX"): (-15, "", "") for day in DAYS}
    truth = tenths / 10
    failed, presumed, absent = rng.choice(range(1, 25), 3, replace=False)
    found[DAYS[failed], "PRCP"], found[DAYS[presumed], "PRCP"] = (900, "", "G"), (0, "P", "")
    del found[DAYS[absent], "PRCP"]
    # The days under this total cross the end of a month, and claim to be dry.
    found |= {(day, "PRCP"): (0, "", "") for day in DAYS[29:33]}
    found |= {(DAYS[32], "MDPR"): (777, "", ""), (DAYS[32], "DAPR"): (4, "", "")}
    truth[[failed, presumed, absent, *range(29, 33)]] = np.nan
    return found, truth


def months(found):
    def entry(month, day, element):
        date = month + pd.Timedelta(days=day)
        own = found.get((date, element)) if date.month == month.month else None
        return "{:5}{:1}{:1}7".format(*own) if own else "-9999   "

    return "\n".join(
        f"{ID}{month:%Y%m}{element}{''.join(entry(month, n, element) for n in range(31))}".rstrip()
        for month in DAYS[DAYS.day == 1]
        for element in ("TMAX", "PRCP", "MDPR", "DAPR")
    )


def rows(found):
    return "".join(
        "{},{:%Y%m%d},{},{},{},{},7,\n".format(ID, *key, *entry) for key, entry in found.items()
    )


def headed_rows(found):
    return "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n" + rows(found)


def web_service(found):
    row = "{:%Y-%m-%d}T00:00:00,{},GHCND:" + ID + ',{},"{},{},7,"\n'
    return "date,datatype,station,value,attributes\n" + "".join(
        row.format(*key, *entry) for key, entry in found.items()
    )


def columns(found, depth="{:5}".format, date="%Y-%m-%d"):
    table = pd.DataFrame({"STATION": ID, "NAME": "OAK, ZZ", "DATE": DAYS.strftime(date)})
    for element in ("DAPR", "MDPR", "PRCP", "TMAX"):
        own = [found.get((day, element)) for day in DAYS]
        write = str if element == "DAPR" else depth
        table[element] = [entry and write(entry[0]) for entry in own]
        table[f"{element}_ATTRIBUTES"] = [entry and "{1},{2},7,".format(*entry) for entry in own]
    return table.assign(LATITUDE=40.5, LONGITUDE=-90.25).to_csv(index=False)


def metric(found):
    return columns(found, lambda tenths: f"{tenths / 10:.1f}")


def resaved(found):
    return columns(found, lambda tenths: f"{tenths / 10:g}", "%m/%d/%Y")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", [months, rows, headed_rows, web_service, columns, metric, resaved])
def test_every_form_gives_the_same_days(tmp_path, form, seed):
    found, truth = entries(seed)
    depths = read_text(tmp_path, form(found))
    assert list(depths.index) == list(DAYS)
    assert_allclose(depths, truth, rtol=1e-6)
    assert "1 total (77.7 mm) over several days" in depths.attrs["notes"]


def order(*values, dates=DAYS):
    lines = (f"{ID},{day:%Y-%m-%d},{value}\n" for day, value in zip(dates, values, strict=False))
    return "STATION,DATE,PRCP\n" + "".join(lines)


def test_an_order_in_inches_is_known_by_its_hundredths(tmp_path):
    assert_allclose(read_text(tmp_path, order("0.00", "0.02", "1.50")), [0, 0.508, 38.1])


@pytest.mark.parametrize("values", [("0.00", "0.25"), ("0", "25")])
def test_units_that_the_values_do_not_show_are_asked_for(tmp_path, values):
    with pytest.raises(InputError, match="`units`"):
        read_text(tmp_path, order(*values))
    assert read_text(tmp_path, order(*values), units="mm").sum() == float(values[1])


def test_monthly_summaries_are_not_read_as_days(tmp_path):
    with pytest.raises(InputError, match="Give daily totals") as refusal:
        read_text(tmp_path, order(*[55.5] * 9, dates=pd.date_range("2020", periods=9, freq="MS")))
    assert "wet_steps" not in str(refusal.value)


def test_older_orders_have_a_column_for_each_flag(tmp_path):
    text = f"""STATION           DATE     TMAX  Quality Flag PRCP  Quality Flag
----------------- -------- ----- ------------ ----- ------------
GHCND:{ID} 20200101 100   I            25
GHCND:{ID} 20200102 100                900   G
GHCND:{ID} 20200103 100                -9999
"""
    assert_allclose(read_text(tmp_path, text), [2.5, np.nan, np.nan])


@pytest.mark.parametrize(
    ("clock", "settings"),
    [("0700", {}), ("0645", {}), ("", {"day_start": 7}), ("", {"day_start": 7, "stamps": "end"})],
)
def test_a_day_ends_at_the_hour_of_reading_on_its_date(tmp_path, clock, settings):
    text = f"{ID},20200102,PRCP,25,,,7,{clock}\n{ID},20200103,PRCP,0,P,,7,{clock}\n"
    depths = read_text(tmp_path, text, dry=["P"], **settings)
    assert (depths.index[0], list(depths)) == (pd.Timestamp("2020-01-01 07:00"), [2.5, 0])


def test_an_order_gives_its_stations_position(tmp_path):
    (tmp_path / "order.csv").write_text(metric(entries(0)[0]))
    assert list(rb.read_records(tmp_path / "order.csv")["site_name"]) == ["OAK, ZZ"]


def test_a_month_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a whole month"):
        read_text(tmp_path, months(entries(0)[0])[:-40])
