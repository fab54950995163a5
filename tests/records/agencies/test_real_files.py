"""Each delivered file, against a count that shares no code with its reader."""

import zipfile
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import pairwise

import netCDF4
import numpy as np
import pytest

import rainband as rb
from rainband.network.network import Gauge, Network
from rainband.records.files import read_file
from rainband.records.gauge_names import GaugeNames
from rainband.records.settings import ReadSettings
from support.real_data import SHARED, needs_real_data

pytestmark = needs_real_data

HOUR = timedelta(hours=1)


def rows(file, separator=None):
    return [line.split(separator) for line in file.read_text("utf-8").splitlines() if line.strip()]


def campbell(file):
    return [(datetime.fromisoformat(row[0][1:-1]), float(row[9])) for row in rows(file, ",")[4:]]


def dwd(file):
    if file.suffix == ".zip":
        [file] = [member for member in zipfile.Path(file).iterdir() if "produkt" in member.name]
    return [(datetime.strptime(row[1], "%Y%m%d%H"), float(row[3])) for row in rows(file, ";")[1:]]


def gsdr(file):
    return [
        (datetime(2006, 1, 1) + n * HOUR, float(row[0])) for n, row in enumerate(rows(file)[21:])
    ]


def hobo(file):
    counts = [row[1:3] for row in rows(file, ",")[2:] if row[2]]
    tips = [time for (_, before), (time, count) in pairwise(counts) if count != before]
    return [(datetime.strptime(time, "%m/%d/%y %H:%M:%S"), 0.254) for time in tips]


def knmi(file):
    return [
        (datetime.strptime(row[1], "%Y%m%d") + int(row[2]) * HOUR, int(row[13]) / 10)
        for row in rows(file, ",")
        if row[0] == "  260"
    ]


def midas(file):
    days = defaultdict(lambda: defaultdict(list))
    for row in rows(file, ","):
        if row[0].startswith("1991"):
            end = datetime.fromisoformat(row[0])
            days[(end - HOUR).date()][row[1]].append((end, float(row[8])))
    return [hour for day in days.values() for hour in max(map(day.get, sorted(day)), key=len)]


def noaa_online(file):
    return [
        (datetime.strptime(row[1] + row[2], "%Y%m%d%H:%M"), float(row[3]) * 25.4)
        for row in rows(file)[2:]
    ]


def noaa_3240(file):
    days = [[word for word in row[4:] if word.isdigit()] for row in rows(file)[2:]]
    return [
        (datetime(*map(int, day[:3])) + hour * HOUR, int(day[2 + 2 * hour]) * 0.254)
        for day in days
        for hour in range(1, 25)
    ]


def opensense(file):
    with netCDF4.Dataset(file) as data:
        times = netCDF4.num2date(
            data["time"][:], data["time"].units, only_use_cftime_datetimes=False
        )
        return [
            pair
            for row in data["rainfall_amount"][:].filled(0)
            for pair in zip(times, row, strict=True)
        ]


def swmm(file):
    return [
        (datetime(*map(int, row[1:4])) + int(row[4]) * HOUR, float(row[6]) * 25.4)
        for row in rows(file)
    ]


@pytest.mark.parametrize(
    ("pattern", "count", "settings"),
    [
        ("campbell_*", campbell, {}),
        ("dwd_*.txt", dwd, {}),
        ("dwd_*.zip", dwd, {}),
        ("gsdr_*", gsdr, {}),
        ("hobo_*", hobo, {"tip": 0.254}),
        ("knmi_*", knmi, {}),
        ("midas_*", midas, {}),
        ("noaa_hpd_cdo*", noaa_online, {}),
        ("noaa_hpd_dsi*", noaa_3240, {}),
        ("opensense_*", opensense, {}),
        ("swmm_*", swmm, {"units": "inches"}),
    ],
)
def test_total_and_first_and_last_wet_steps(pattern, count, settings):
    [file] = (SHARED / "data" / "agency-files").glob(pattern)
    wet = [(time, depth) for time, depth in count(file) if depth > 0]
    found = list(read_file(file, GaugeNames(None), ReadSettings(**settings)))
    times = np.concatenate([one.times[one.depths > 0] for one in found]).tolist()
    assert sum(np.nansum(one.depths) for one in found) == pytest.approx(sum(d for _, d in wet))
    assert sorted(times) == sorted(time for time, _ in wet)

    network = None if found[0].position else Network.of([Gauge("only", 5, 50)])
    rain = rb.read_records(file, network, screened=False, **settings)["precipitation"]
    starts = rain["time"][(rain > 0).any("site")].to_numpy().astype("datetime64[s]").tolist()
    step = np.diff(rain["time"][:2]).astype("timedelta64[s]").item()
    assert float(rain.sum()) == pytest.approx(sum(depth for _, depth in wet), rel=1e-5)
    for start, (stamp, _) in [(starts[0], min(wet)), (starts[-1], max(wet))]:
        if count is hobo:
            assert start <= stamp < start + step
        else:
            assert start == (stamp if count is swmm else stamp - step)


@pytest.mark.parametrize(
    ("pattern", "total", "step"),
    [
        ("noaa_lcd_*", 179.32, "1h"),
        ("iem_asos_*", 201.17, "1h"),
        ("ghcn_*", 3394.6, "1d"),
        ("usgs_*", 98.04, "15min"),
        ("walnut_gulch_*", 3999.74, "5min"),
        ("met_eireann_*", 7514.7, "1d"),
    ],
)
def test_published_totals_need_no_settings(pattern, total, step):
    [file] = (SHARED / "data" / "agency-files").glob(pattern)
    records = rb.read_records(file, Network.of([Gauge("only", 5, 50)]))
    assert np.nansum(records["precipitation"], dtype=float) == pytest.approx(total, abs=0.005)
    assert records.attrs["step"] == step
