import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from rainband.core.errors import InputError, RainbandWarning
from rainband.network.network import Gauge
from rainband.records.agencies import reader_for
from rainband.records.files import read_file
from rainband.records.gauge_names import GaugeNames
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source, open_sources

NAN = np.nan

DWD = """STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor
   77;1998030423;    1;   1.5;   1;-999;eor
   77;1998030500;    1;  -999;-999;-999;eor
"""
KNMI = """# STN   LON(east)   LAT(north)  ALT(m)   NAME
# 901   5.500       52.250      -1.50    Groot Veld
# STN,YYYYMMDD,   HH,   RH,    T
  901,20110630,   23,   -1,  150
  901,20110630,   24,   17,  148
  901,20110701,    1,     ,  141
  902,20110701,    1,    3,  139
"""
MIDAS = """Conventions,G,BADC-CSV,1
observation_station,G,high-moor
midas_station_id,G,00042
location,G,54.5,-2.25
height,G,310,m
data
ob_end_time,id,ob_hour_count,version_num,src_id,prcp_amt
2003-02-01 08:00:00,7,1,0,42,55
2003-02-01 08:00:00,7,1,1,42,0.4
2003-02-01 09:00:00,7,1,1,42,NA
2003-02-01 09:00:00,7,12,1,42,6.2
2003-02-01 10:00:00,7,1,1,42,0
2003-02-01 09:00:00,8,1,1,42,0.6
2003-02-02 09:00:00,8,1,1,42,1.2
end data
"""
ONLINE = """STATION     DATE           HPCP   Measurement Flag Quality Flag
----------- -------------- ------ ---------------- ------------
COOP:010203 20050301 01:00 0.00   g
COOP:010203 20050301 03:00 0.10
COOP:010203 20050301 04:00 999.99 M
"""
SWMM = """;Two gauges
A1 2010 6 1 23 45 0.5
A1\t2010 06 02 00 15 1.5 ; a comment
B2 2010 6 1 4 0 2
"""
GSDR = """Station ID: XX_1
Latitude: -33.5
Longitude: 151.25
Start datetime: 2001123123
Elevation: 12m
Number of records: 3
New Timestep: 1hr
New Units: mm
No data value: -999
Other:
0.2
-999
3
"""
TOA5 = """"TOA5","Ridge","CR300","1","OS","CPU:a.CR3","2","Ten"
"TIMESTAMP","RECORD","Rain_Rate_Max","Rain_Tot"
"TS","RN","in/h","inch"
"","","Max","Tot"
"2020-05-01 23:50:00",0,1.2,0.1
"2020-05-01 24:00:00",1,0,"NAN"
"""
HOBO = """"Plot Title: Creek"
"#","Date Time, GMT-03:30","Temp, °C (LGR S/N: 1)","Event, units (LGR S/N: 1)"
1,06/29/21 12:00:00 AM,11.5,0.00,Details
2,06/30/21 12:10:05 PM,,1.00
3,06/30/21 01:10:05 PM,,3.00
4,07/01/21 09:00:00 AM,14.0,
"""


def day_line(date, hours, separator=" ", name=()):
    entries = [(hour, *hours.get(hour, (0, " "))) for hour in range(1, 26)]
    cells = [
        cell for h, value, flag in entries for cell in (f"{h:02}00", f" {value:05}", flag, " ")
    ]
    return separator.join(["010203", *name, "01", "HPCP", "HI", *date.split("-"), *cells]) + "\n"


WIDE = day_line("2005-03-01", {1: (0, "g"), 24: (12, " "), 25: (12, " ")})
SAMPLES = [DWD, KNMI, MIDAS, ONLINE, WIDE, SWMM, GSDR, TOA5, HOBO]


def read(content, **settings):
    source = content if isinstance(content, Source) else Source("rain", content.encode())
    return list(reader_for(source)(source, ReadSettings(**settings)))


def check(readings, expected):
    order = np.argsort(readings.times)
    assert list(readings.times[order]) == [np.datetime64(time) for time in expected]
    assert_allclose(readings.depths[order], list(expected.values()))


def online(*rows):
    header = "STATION,LATITUDE,LONGITUDE,DATE,HPCP,Measurement Flag,Quality Flag\n"
    return header + "".join(f"COOP:010203,31.5,-86.5,{row}\n" for row in rows)


def in_order(readings):
    return pd.Series(readings.depths, readings.times).sort_index()


def test_dwd_hours_end_at_their_stamps_in_utc():
    [found] = read(DWD)
    check(found, {"1998-03-04T23": 1.5, "1998-03-05T00": NAN})
    assert (found.gauge, found.stamps, found.step, found.utc_offset) == ("00077", "end", 3600, 0)


def test_dwd_archive_gives_the_last_position_and_the_time_zone(tmp_path):
    members = {
        "Metadaten_Geographie_00077.txt": "Stations_id;a;b;c;d;e;f\n"
        "77;90.0;50.5;8.5;19900101;        ;Mühle\n77;80.0;50.0;8.0;19500101;19891231;Alt\n",
        "Metadaten_Parameter_rr_stunde_00077.txt": "77;19950101;19980304;M;R1;;mm;;in MEZ;eor\n"
        "77;19980305;20200101;M;R1;;mm;;in UTC;eor\n",
        "produkt_rr_stunde_00077.txt": DWD,
    }
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text.encode("latin-1"))
    [source] = filter(reader_for, open_sources(tmp_path / "dwd.zip"))
    [found] = read(source)
    check(found, {"1998-03-04T22": 1.5, "1998-03-05T00": NAN})
    assert found.position == Gauge("00077", 8.5, 50.5, 90, "Mühle")


def test_dwd_minutes_before_2000_are_moved_to_utc():
    text = "STATIONS_ID;MESS_DATUM;QN;RWS_10\n5;199912312350;1;0.25\n5;200001010000;1;0.5\n"
    with pytest.warns(RainbandWarning, match="moved to UTC"):
        [found] = read(text)
    check(found, {"1999-12-31T22:50": 0.25, "2000-01-01T00:00": 0.5})
    assert found.step == 600


def test_dwd_days_start_in_the_morning():
    [found] = read("STATIONS_ID;MESS_DATUM;QN_6;RS;RSF;eor\n5;20100203;1;4.5;6;eor\n")
    check(found, {"2010-02-03T06": 4.5})
    assert (found.stamps, found.step) == ("start", 86400)


def test_knmi_has_tenths_traces_and_hour_24():
    first, second = read(KNMI)
    check(first, {"2011-06-30T23": 0, "2011-07-01T00": 1.7, "2011-07-01T01": NAN})
    assert (first.stamps, first.position) == ("end", Gauge("901", 5.5, 52.25, -1.5, "Groot Veld"))
    assert (second.gauge, second.position) == ("902", None)


@pytest.mark.parametrize(("column", "end"), [("RH", "2011-07-01T00"), ("RD", "2011-06-30T08")])
def test_knmi_days_end_by_the_kind_of_station(column, end):
    [found] = read(f"STN,YYYYMMDD,   {column},\n901,20110630,   52,\n")
    check(found, {end: 5.2})


def test_midas_keeps_checked_single_hours_from_each_days_fullest_gauge():
    with pytest.warns(RainbandWarning) as notes:
        [found] = read(MIDAS)
    assert "1 total over several hours" in str(notes[0].message)
    check(
        found,
        {"2003-02-01T08": 0.4, "2003-02-01T09": NAN, "2003-02-01T10": 0, "2003-02-02T09": 1.2},
    )
    assert found.position == Gauge("00042", -2.25, 54.5, 310, "high-moor")
    check(read(MIDAS, column="8")[0], {"2003-02-01T09": 0.6, "2003-02-02T09": 1.2})


def test_noaa_hours_with_no_row_are_dry():
    [found] = read(ONLINE)
    assert_allclose(in_order(found), [0, 0, 2.54, NAN])
    assert (found.gauge, found.stamps) == ("010203", "end")


@pytest.mark.parametrize(
    ("opening", "closing"), [("a", "0.9,A"), ("[", "999.99,]"), ("{", "0.0,}")]
)
def test_noaa_flagged_periods_are_missing(opening, closing):
    rows = ["01:00,0.1,,", f"03:00,999.99,{opening},", f"06:00,{closing},", "08:00,0.2,,"]
    [found] = read(online(*(f"20050301 {row}" for row in rows)))
    assert_allclose(in_order(found), [2.54, 0, NAN, NAN, NAN, NAN, 0, 5.08])
    assert found.position == Gauge("010203", -86.5, 31.5)


@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        ("999.99,[,", [0, NAN, NAN, NAN]),
        ("0.5,A,", [NAN, NAN, 0, 0]),
        *((f"9.0,,{quality}", [0, NAN, 0, 0]) for quality in "QqRZ"),
    ],
)
def test_noaa_unpaired_flags_and_failed_values_are_missing(middle, expected):
    text = online("20050301 01:00,0.1,,", f"20050301 03:00,{middle}", "20050301 05:00,0.0,,")
    assert_allclose(in_order(read(text)[0]), [2.54, *expected])


def test_noaa_total_after_a_missing_value_is_left_out_if_there_are_no_flags():
    rows = ["01:00,0.1", "02:00,999.99", "04:00,0.9", "06:00,0.2"]
    text = "STATION,DATE,HPCP\n" + "".join(f"COOP:010203,20050301 {row}\n" for row in rows)
    assert_allclose(in_order(read(text)[0]), [2.54, NAN, NAN, NAN, 0, 5.08])


def test_noaa_keeps_standard_time_in_summer():
    [found] = read(online("20050701 01:00,0.1,,"), time_zone="America/Chicago")
    check(found, {"2005-07-01T01": 2.54})
    assert found.utc_offset == -6


def test_noaa_month_with_no_rows_is_missing():
    depths = in_order(read(online("20050101 01:00,1,,", "20050301 01:00,0,g,"))[0])
    lost = depths.index[depths.isna()]
    assert list(lost) == list(pd.date_range("2005-02-01 01:00", "2005-03-01 00:00", freq="h"))
    assert depths.sum() == pytest.approx(0.254)


def test_noaa_asks_for_units_that_could_be_either():
    text = online("20050301 01:00,2.54,,", "20050301 02:00,25399.75,,")
    with pytest.raises(InputError, match="`units`"):
        read(text)
    assert_allclose(in_order(read(text, units="mm")[0]), [2.54, NAN])


@pytest.mark.parametrize(
    ("separator", "name"), [(" ", ()), (",", ()), (" ", ["OAK 2 NE".ljust(30)])]
)
def test_noaa_day_lines_leave_out_the_daily_total(separator, name):
    first = day_line("2005-03-01", {24: (12, " "), 25: (12, " ")}, separator, name)
    second = day_line("2005-03-03", {2: (99999, "a"), 4: (50, "A")}, separator, name)
    with pytest.warns(RainbandWarning, match=r"1 total \(12.7 mm\)"):
        depths = in_order(read(first + second)[0])
    assert depths[depths > 0].to_dict() == {pd.Timestamp("2005-03-02"): pytest.approx(3.048)}
    assert (len(depths), list(depths.index[depths.isna()].hour)) == (72, [2, 3, 4])


def test_swmm_lists_wet_steps_by_their_starts():
    first, second = read(SWMM, units="inches")
    check(first, {"2010-06-01T23:45": 12.7, "2010-06-02T00:15": 38.1})
    assert (first.kind, first.stamps, second.gauge) == ("wet_steps", "start", "B2")
    assert_allclose(read(SWMM, units="mm", kind="intensities", step="15min")[1].depths, [0.5])
    assert read(SWMM, units="mm", stamps="end")[0].stamps == "end"


def test_gsdr_counts_steps_from_its_start():
    [found] = read(GSDR)
    check(found, {"2001-12-31T23": 0.2, "2002-01-01T00": NAN, "2002-01-01T01": 3})
    assert found.position == Gauge("XX_1", 151.25, -33.5, 12)
    with pytest.warns(RainbandWarning, match="2 values, but its header says 3"):
        read(GSDR.removesuffix("3\n"))


def test_toa5_takes_the_totalled_column_in_its_units():
    [found] = read(TOA5)
    check(found, {"2020-05-01T23:50": 2.54, "2020-05-02T00:00": NAN})
    assert (found.gauge, found.stamps) == ("Ridge", "end")
    assert_allclose(
        read(TOA5.replace("Rain_T", "Bucket_T"), column="bucket_tot")[0].depths[0], 2.54
    )


def test_a_setting_cannot_overrule_what_a_logger_says_of_its_rain():
    with pytest.raises(InputError, match="does not total"):
        read(TOA5.replace('"Tot"', '"Avg"'), column="Rain_Tot", kind="totals")


def test_hobo_counts_become_tips_between_launch_and_readout():
    [found] = read(HOBO, tip=0.2)
    check(found, {"2021-06-29T00": 0, "2021-06-30T12:10:05": 0.2, "2021-06-30T13:10:05": 0.4})
    assert (found.gauge, found.kind, found.utc_offset) == ("Creek", "tips", -3.5)
    assert found.span == (np.datetime64("2021-06-29T00"), np.datetime64("2021-07-01T09"))


def test_hobo_in_another_language_with_its_own_units():
    text = (
        '"Anz.";"Datum";"Zeit, GMT+01:00";"Regen, mm (LGR S/N: 1)"\n'
        "1;03.04.21;08:00:00;0,0\n2;03.04.21;18:30:00;0,2\n"
    )
    with pytest.raises(InputError, match="several ways"):
        read(text)
    check(read(text, date_order="day_first")[0], {"2021-04-03T08": 0, "2021-04-03T18:30": 0.2})


def test_opensense_in_either_order_of_dimensions(tmp_path):
    places = {"lon": ("id", [11.5, NAN]), "lat": ("id", [57.5, NAN]), "elev": ("id", [20, 30])}
    data = xr.Dataset(
        {"rainfall_amount": (("time", "id"), [[0.1, 0], [NAN, 0.3]])},
        {"id": ["a", "b"], "time": pd.date_range("2019-01-01", periods=2, freq="5min"), **places},
    )
    data.to_netcdf(tmp_path / "rain.nc")
    first, second = read_file(tmp_path / "rain.nc", GaugeNames(None), ReadSettings())
    check(first, {"2019-01-01T00:00": 0.1, "2019-01-01T00:05": NAN})
    assert (first.stamps, first.position) == ("end", Gauge("a", 11.5, 57.5, 20))
    assert (second.gauge, second.position) == ("b", None)
    assert first.utc_offset == 0


@pytest.mark.parametrize(
    "text",
    [
        "",
        "time,A,B\n2020-01-01 00:00,0,1\n",
        "STATION,DATE,HPCP\nA,2020-01-01,0\n",
        "STATIONS_ID;MESS_DATUM;rain\n1;2020-01-01;0\n",
        "A,2020,1,1,0,0,0.5\n",
        "station year month day hour minute rain\nA 2020 1 1 0 0 0.5\n",
        '"Time, GMT+01:00",rain\n2020-01-01 00:00,0\n',
    ],
)
def test_ordinary_tables_are_not_claimed(text):
    assert reader_for(Source("rain.csv", text.encode())) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SWMM, "`units`"),
        (HOBO, "`tip`"),
        (HOBO.replace("3.00", "0.00"), "not a running count"),
        (TOA5.replace('"inch"', '""'), "`units`"),
        (TOA5.replace('"Max"', '"Tot"'), "`column`"),
        (TOA5.replace('"Tot"', '"Avg"').replace("Rain_Rate", "Wind"), "one that it does\\."),
        (TOA5.replace("Rain_Rate", "Wind").replace('"Tot"', '"Smp"'), "`kind`"),
        (DWD.replace("R1", "TT_TU"), "Fetch precipitation"),
        (DWD.replace("1998030500", "199803050"), "'199803050' is not a date"),
        (DWD.replace("1.5", "1.x"), "is not a number"),
        (DWD[:-12], "cut short"),
        (KNMI.replace("RH", "DR"), "no column RH"),
        (KNMI.replace("  24,", "  25,"), "not a time of day"),
        (MIDAS.removesuffix("end data\n"), "cut short"),
        (ONLINE.replace("20050301 04", "90050301 04"), "not a date"),
        (WIDE[:200], "not a whole day"),
    ],
    ids=lambda value: value[:12],
)
def test_open_questions_and_damage_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", SAMPLES, ids=lambda text: text[:8])
def test_a_file_cut_anywhere_is_read_or_refused(text):
    ends = {index + 1 for index, letter in enumerate(text) if letter == "\n"}
    for length in ends | set(range(1, len(text), 23)):
        source = Source("cut", text[:length].encode())
        if reader_for(source):
            try:
                found = read(source, units="inches")
            except InputError:
                continue
            assert all(len(one.times) == len(one.depths) > 0 for one in found)
