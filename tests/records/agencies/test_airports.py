"""Synthetic reports of an airport, in the layouts of the Iowa Environmental Mesonet and of NOAA."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rainband as rb
from rainband.core.errors import InputError
from support.rain_text import read_text

NAN = np.nan
START = pd.Timestamp("2019-06-13")


def reports(seed, minute, others=None, days=4):
    """Give rows of time, inches and whether routine; and the true mm in each hour."""
    rng = np.random.default_rng(seed)
    rows, truth = [], []
    for hour in range(24 * days):
        tips = np.cumsum(rng.poisson(0.2 * (rng.random() < 0.3), 60))
        specials = others or rng.choice(59, rng.poisson(1), replace=False)
        for n in [*sorted(specials), 59]:
            time = START + pd.Timedelta(minutes=60 * hour + minute - 59 + n)
            rows.append((time, tips[n] / 100, n == 59))
        truth.append(tips[-1] * 0.254)
    return rows, truth


def mesonet(rows, stamp="%Y-%m-%d %H:%M", separator=","):
    lines = [("station", "valid", "tmpf", "p01i")]
    lines += [("A", time.strftime(stamp), "M", f"{depth:.2f}") for time, depth, _ in rows]
    return "#DEBUG: Format Typ -> comma\n" + "\n".join(map(separator.join, lines))


def local_data(*rows, station="72000012345"):
    header = "STATION,DATE,REPORT_TYPE,DailyPrecipitation,HourlyPrecipitation,REPORT_TYPE\n"
    return header + "".join(f"{station},2019-06-{row},x\n" for row in rows)


@pytest.mark.parametrize("seed", range(8))
def test_each_hour_is_its_routine_report(tmp_path, seed):
    stamp = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:00Z", "%m/%d/%Y %H:%M"][seed % 3]
    rows, truth = reports(seed, 51 + seed, others=(19, 39) if seed % 4 == 3 else None)
    depths = read_text(tmp_path, mesonet(rows, stamp, ",\t"[seed % 2]))
    assert depths.index[0] == START
    assert_allclose(depths, truth, rtol=1e-6)

    kinds = {True: "FM-15", False: "FM-15" if seed % 4 == 3 else "FM-16"}
    lines = [f"{time:%dT%H:%M:%S},{kinds[routine]},,{depth}" for time, depth, routine in rows]
    assert_allclose(read_text(tmp_path, local_data(*lines, "13T23:59:00,SOD  ,9,")), truth, 1e-6)


def test_a_station_may_change_its_routine_minute(tmp_path):
    (before, first), (after, second) = reports(1, 56), reports(2, 53)
    after = [(time + pd.Timedelta(days=4), *rest) for time, *rest in after]
    assert_allclose(read_text(tmp_path, mesonet(before + after)), first + second, rtol=1e-6)


@pytest.mark.parametrize("kind", ["tips", "cumulative", "wet_steps"])
def test_a_kind_cannot_make_reports_count_twice(tmp_path, kind):
    rows, truth = reports(3, 51)
    depths = read_text(tmp_path, mesonet(rows), kind=kind)
    assert_allclose(depths, truth, rtol=1e-6)
    assert "kind and stamps were not used" in depths.attrs["notes"]


def test_reports_under_other_headings_are_refused_whatever_the_kind(tmp_path):
    text = mesonet(reports(4, 51)[0]).replace("p01i", "rain")
    for settings in ({}, {"kind": "tips"}, {"kind": "wet_steps"}):
        with pytest.raises(InputError, match="routine and special") as refusal:
            read_text(tmp_path, text, **settings)
        assert "kind = " not in str(refusal.value)


def test_separate_totals_under_an_airports_headings_are_refused(tmp_path):
    times = pd.date_range(START, periods=600, freq="15min")
    depths = np.random.default_rng(0).poisson(0.3, 600) / 100
    with pytest.raises(InputError, match="do not include"):
        read_text(tmp_path, mesonet(zip(times, depths, times, strict=True)))


def test_mesonet_traces_gaps_and_positions(tmp_path):
    cells = ["2.54,", "T,", "0.0001,", "M,", "0.00,RMK AO2 PNO", None, "0.00,RMK AO2"]
    lines = [f"B,2019-06-13 0{n}:53,-93.5,41.5,{cell}" for n, cell in enumerate(cells) if cell]
    (tmp_path / "asos.txt").write_text("\n".join(["station,valid(UTC),lon,lat,p01m,metar", *lines]))
    records = rb.read_records(tmp_path / "asos.txt")
    assert_allclose(records["precipitation"], [[2.54, 0, 0, NAN, NAN, NAN, 0]])


def in_chicago(first, days):
    """Give hourly reports with local stamps, of which only the thirtieth is wet."""
    times = pd.date_range(first, periods=24 * days, freq="h", tz="UTC")
    return [
        (
            f"{time.tz_convert('America/Chicago'):%F %H:%M}",
            f"{(n == 30) / 10}",
            f"KAAA {time:%d%H%M}Z",
        )
        for n, time in enumerate(times)
    ]


def test_reports_are_in_utc_unless_they_show_otherwise(tmp_path):
    assert read_text(tmp_path, mesonet(reports(0, 51)[0])).attrs["utc_offset_hours"] == 0
    rows = in_chicago("2019-03-09 00:53", 3)
    text = "\n".join(map(",".join, [("valid", "p01i", "metar"), *rows]))
    depths = read_text(tmp_path, text)
    assert depths.attrs["utc_offset_hours"] == -6
    assert (len(depths), depths.idxmax()) == (72, pd.Timestamp("2019-03-10 00:00"))
    with pytest.raises(InputError, match="summer time"):
        read_text(tmp_path, text.replace("metar", "remark"))


def test_local_data_take_their_zone_from_their_reports(tmp_path):
    rows = [("DATE", "HourlyPrecipitation", "REM"), *in_chicago("2019-01-31 00:53", 2)]
    depths = read_text(tmp_path, "\n".join(map(",".join, rows)), units="inches")
    assert depths.attrs["utc_offset_hours"] == -6


def test_local_data_marks(tmp_path):
    cells = ["0.10s", "5.00s", "T", "", "*", "*", "0.30", "0.00"]
    rows = [f"13T0{n}:53:00,FM-15,,{cell}" for n, cell in enumerate(cells)]
    late = ["13T08:56:00,FM-15,,0.20", "13T09:00:00,FM-12,,0.70", "13T23:59:00,SOD,0.60,"]
    depths = read_text(tmp_path, local_data(*rows, *late), time_zone="America/Chicago")
    assert depths.index[0] == START
    assert_allclose(depths, [2.54, NAN, 0, NAN, NAN, NAN, NAN, 0, 5.08])
    assert "1 total (7.6 mm) over several" in depths.attrs["notes"]


@pytest.mark.parametrize(("cell", "depth"), [("0.3", 0.3), ("0.03", 0.762)])
def test_local_data_of_the_second_version_may_be_metric(tmp_path, cell, depth):
    rows = [f"13T00:53:00,FM-15,,{cell}", "13T01:53:00,FM-15,,0"]
    assert_allclose(read_text(tmp_path, local_data(*rows, station="USW00012345")), [depth, 0])


def test_local_data_cut_down_to_its_times_and_rain(tmp_path):
    rows = ["00:53,0.02", "01:20,0.05", "01:53,0.10"]
    text = "DATE,HourlyPrecipitation\n" + "".join(f"2019-06-13 {row}\n" for row in rows)
    assert_allclose(read_text(tmp_path, text), [0.508, 2.54])


def test_local_data_with_only_days(tmp_path):
    depths = read_text(tmp_path, local_data("13T23:59:00,SOD,0.50,", "14T23:59:00,SOD,T,"))
    assert depths.to_dict() == {START: pytest.approx(12.7), START + pd.Timedelta(days=1): 0}
