import numpy as np
import pytest

import rainband as rb
from rainband.records.period import select_period
from rainband.records.screening import detect_resolution
from support.synthetic import NETWORK, cube_of


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "rain.csv").write_text(text)
        return rb.read_records(tmp_path / "rain.csv", NETWORK, **options)

    return read_text


def hourly(*values, header="time,west", zone=""):
    return "\n".join([header, *(f"2020-01-01 {h:02}:00{zone},{v}" for h, v in enumerate(values))])


def test_gaps_stay_missing_and_sites_follow_the_network(read):
    with pytest.warns(rb.RainbandWarning, match="no row for 1 step"):
        records = read(
            "time,east,west\n2020-01-01 03:00,0,1\n2020-01-01 00:00,,2\n2020-01-01 01:00,3,-9\n",
            missing=[-9],
        )
    assert records["site_id"].values.tolist() == ["west", "east"]
    np.testing.assert_array_equal(
        records["precipitation"], [[2, np.nan, np.nan, 1], [np.nan, 3, np.nan, 0]]
    )


def test_end_stamps_become_start_stamps(read):
    assert read(hourly(1, 2), stamps="end")["time"][0] == np.datetime64("2019-12-31T23:00")


def test_the_local_clock_and_its_offset_are_kept(read):
    records = read(hourly(1, 2, zone="+08:00"))
    assert records["time"][0] == np.datetime64("2020-01-01T00:00")
    assert records.attrs["utc_offset_hours"] == 8


def test_summer_time_is_put_on_standard_time(read):
    records = read("time,west\n2020-03-29T01:00+01:00,1\n2020-03-29T03:00+02:00,2\n")
    assert records["time"][1] == np.datetime64("2020-03-29T02:00")


def test_stuck_and_nearly_empty_gauges_are_dropped_aloud(read):
    rows = ["0.2,0,0.1", *["0.2,0,"] * 23]
    with pytest.warns(rb.RainbandWarning) as caught:
        records = read(hourly(*rows, header="time,west,east,south"))
    assert records["site_id"].values.tolist() == ["west"]
    said = " ".join(str(warning.message) for warning in caught)
    for reason in ("stuck at zero: east", "almost no data: south", "no records: north"):
        assert reason in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly(1, -0.1), "west has -0.1 mm at 2020-01-01T01:00:00, but rain cannot be negative"),
        (hourly(1, 9999), r"beyond the world record.*missing = \[9999\]"),
        (hourly(1, "wet"), "west has 'wet'"),
        (hourly("1,1", "1,1", header="time,west,wets"), "not gauges of the network: 'wets'"),
        (hourly("1,1", "1,1", header="time,west,west"), "more than once: west"),
        (hourly(1, 1, 1, 1) + "\n2020-01-01 03:20,1", "irregular"),
        (hourly(1, 1) + "\n2020-01-01 01:00,1", "appears more than once"),
        ("time,west\n01/02/2020,1\n02/02/2020,1", "year first"),
        (hourly(0, 0), "No gauge recorded any rain"),
        (hourly(1), "fewer than two rows"),
    ],
)
def test_bad_records_are_refused_with_their_cause(read, text, message):
    with pytest.raises(rb.InputError, match=f"rain.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("depths", "size"), [([0.2, 0.6, 0, 1.4], 0.2), ([0.254, 0.762], 0.254), ([0.123, 0.4567], 0)]
)
def test_the_size_of_a_tip_is_found(depths, size):
    assert detect_resolution(np.array(depths, dtype=np.float32)) == size


def test_a_period_includes_both_of_its_ends():
    records = cube_of(np.ones(1461), start="2004-01-01", step=86400)
    assert select_period(records, "2005/2006").sizes["time"] == 730
    with pytest.raises(rb.InputError, match="holds no records"):
        select_period(records, "1990/1991")
    with pytest.raises(rb.InputError, match="not a period"):
        select_period(records, "2005-2006")
