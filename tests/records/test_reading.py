import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.network.network import Gauge, Network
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
        (hourly(1, -0.1, -0.2), "west has -0.1 mm at 2020-01-01T01:00:00, but rain cannot be neg"),
        (hourly(400, 5000), r"beyond the world record.*missing = \[5000\]"),
        (hourly(1, "wet"), "west has 'wet'"),
        (hourly("1,1", "1,1", header="time,west,wets"), "not gauges of the network: 'wets'"),
        (hourly("1,1", "1,1", header="time,west,west"), "more than once: west"),
        (hourly(1, 1, 1, 1) + "\n2020-01-01 03:20,1", "irregular"),
        (hourly(1, 1) + "\n2020-01-01 01:00,2", "appears more than once.*conflicts"),
        ("time,west\n01/02/2020,1\n02/02/2020,1", "Set date_order"),
        ("time,west\n13/02/2020,1\n02/14/2020,1", "mix two orders"),
        ("time,west\n2020-12-01,1\n13/01/2020,1", "written in two ways"),
        ("time,west\n20/01/13,1\n20/01/14,1", "year_first"),
        (hourly(1, 1, 1) + "\n2202-01-01 03:00,1", "leap from 2020.* to 2202.*mistyped"),
        (hourly(1, 1, 1) + "\n0202-01-01 03:00,1", "mistyped"),
        (hourly(1, 1, 1) + "\n2020-02-30 03:00,1", "Row 4 .*'2020-02-30 03:00'"),
        (hourly("0,2", "0,4"), "more cells than its 2 headings"),
        (hourly(*np.repeat(np.arange(1, 13), 2)), "like a running total"),
        (hourly(1, 1, zone="Z") + "\n2020-01-01 02:00,1", "has no UTC offset"),
        ("time\n2020-01-01 00:00:07\n2020-01-01 00:03:11", "set kind = 'tips'"),
        ("time,id,temp,wind\n2020-01-01,west,1,2\n2020-01-02,west,1,2", "Set column"),
        ("west,east\n1,2\n3,4", "No column of dates"),
        ("time,west\n2020-01-01,1\n2020-02-01,1\n2020-03-01,1", "apart. Give daily totals"),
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


def west(records):
    return records["precipitation"].values[0]


def stamped(start, step, values):
    times = pd.date_range(start, periods=len(values), freq=step)
    return "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))


def test_units_remarks_repeated_headings_and_totals_are_not_taken_for_rain(read):
    rows = ["time,west", ",in", "2020-01-01,1", "# moved", "time,west", "2020-01-02,2", "Total,3"]
    with pytest.warns(rb.RainbandWarning, match="Skipped 1 row with no time"):
        np.testing.assert_allclose(west(read("\n".join(rows))), [25.4, 50.8])


def test_usual_codes_are_missing_and_that_is_said(read):
    with pytest.warns(rb.RainbandWarning, match="codes for missing data: -999, 999.9, 9999"):
        records = read(hourly(1, 9999, -999, 999.9, "NA", "--", "gap", 99), missing="gap")
    np.testing.assert_array_equal(west(records), [1, *[np.nan] * 6, 99])


def test_a_total_with_a_missing_part_is_missing_and_never_zero(read):
    records = read(hourly(1, 2, "", "", 0, "", 0, 0), step="2h")
    np.testing.assert_array_equal(west(records), [3, np.nan, np.nan, 0])


def test_wet_steps_are_neither_guessed_at_nor_filled_forwards(read):
    hours = np.cumsum([1, 1, 9, 30, 1, 7, 50, 1, 1, 12, 40, 1, 5])
    text = "time,west\n" + "".join(
        f"{np.datetime64('2020-01-01T00:00') + 60 * h},2\n" for h in hours
    )
    with pytest.raises(rb.InputError, match="Set kind to 'wet_steps'"):
        read(text)
    np.testing.assert_array_equal(west(read(text, kind="wet_steps")), 2 * np.bincount(hours)[1:])


@pytest.mark.parametrize(
    ("totals", "depths"),
    [
        ([50, 50.4, 50.3, 50.4, 51], [0.4, 0, 0, 0.6]),
        ([50, 52, 0.2, 1.2], [2, 0.2, 1]),
        ([50, 52, 0, 52, 53], [2, 0, 0, 1]),
        ([50, "", 50, "", 53, 54], [0, 0, np.nan, np.nan, 1]),
        ([50, 52, 40, 41], [2, np.nan, 1]),
    ],
    ids=["dip", "reset", "dropout", "gaps", "part emptied"],
)
def test_a_running_total_gives_no_rain_that_did_not_fall(read, totals, depths):
    records = read(hourly(*totals), kind="cumulative")
    np.testing.assert_allclose(west(records), depths, atol=1e-6)
    assert records["time"][0] == np.datetime64("2020-01-01T00:00")


def test_a_local_clock_needs_its_zone_and_must_keep_to_it(read):
    autumn = "time,west\n" + "".join(
        f"2020-10-25 0{h}:00,{v}\n" for v, h in enumerate([1, 2, 2, 3])
    )
    with pytest.raises(rb.InputError, match=r"summer time ends. Set time_zone"):
        read(autumn)
    records = read(autumn, time_zone="Europe/Berlin")
    assert west(records).tolist() == [0, 1, 2, 3]
    assert records["time"][0] == np.datetime64("2020-10-25T00:00")
    with pytest.raises(rb.InputError, match=r"skipped.*changed part-way"):
        read("time,west\n" + stamped("2020-03-29", "1h", [1] * 5), time_zone="Europe/Berlin")


def test_a_record_that_changes_to_utc_part_way_is_read_from_its_parts(tmp_path):
    (tmp_path / "a.csv").write_text("time,west\n" + stamped("2020-07-01 02:00", "1h", [1, 2]))
    (tmp_path / "b.csv").write_text("time,west\n" + stamped("2020-07-01 02:00", "1h", [3, 4]))
    zones = {"a.csv": "Europe/Berlin", "b.csv": "UTC"}
    records = rb.read_records([(tmp_path / n, {"time_zone": z}) for n, z in zones.items()], NETWORK)
    assert (west(records).tolist(), records.attrs["utc_offset_hours"]) == ([1, 2, 3, 4], 1)


@pytest.mark.parametrize(("policy", "kept"), [("missing", np.nan), ("first", 2), ("last", 5)])
@pytest.mark.parametrize("files", [1, 2])
def test_conflicts_are_settled_as_asked_and_reported(tmp_path, policy, kept, files):
    parts = stamped("2020-01-01", "1h", [1, 2, 3]), stamped("2020-01-01 01:00", "1h", [5, 3, 4])
    for number, text in enumerate(["".join(parts)] if files == 1 else parts):
        (tmp_path / f"{number}.csv").write_text(f"time,west\n{text}")
    with pytest.warns(
        rb.RainbandWarning, match=r"01:00:00 appears more than once.*1 such conflict"
    ):
        records = rb.read_records(tmp_path / "*.csv", NETWORK, conflicts=policy)
    np.testing.assert_array_equal(west(records), [1, kept, 3, 4])


def test_a_logger_whose_step_changes_is_not_read_as_gappy(read):
    rows = stamped("2020-01-01", "10min", [0.2] * 40) + stamped("2020-01-02", "5min", [0] * 90)
    with pytest.raises(
        rb.InputError, match="step is 5min, but from 2020-01-01T00:00:00 it is 10min"
    ):
        read("time,west\n" + rows)


def test_dates_far_in_the_future_do_not_wrap(read):
    for text in ("2300-01-31,1\n2300-02-01,2", "31.01.2300,1\n01.02.2300,2"):
        assert read("time,west\n" + text)["time"].values[1] == np.datetime64("2300-02-01")


def test_ids_are_found_by_case_name_and_lost_zeros(tmp_path):
    network = Network.of(
        [Gauge("007", 10, 50), Gauge("Ab", 10, 50.1), Gauge("c", 10.1, 50, name="Hill")]
    )
    (tmp_path / "rain.csv").write_text(
        hourly("1,2,3,9", "1,2,3,9", header="time,7,aB (mm),hill,other")
    )
    with pytest.warns(rb.RainbandWarning, match="not in the table of gauges: 'other'"):
        records = rb.read_records(tmp_path / "rain.csv", network)
    assert records["precipitation"].values[:, 0].tolist() == [1, 2, 3]


def test_sizes_past_the_limits_are_refused_before_they_are_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("rainband.tabular.sources.LARGEST_UNPACKED", 1e6)
    (tmp_path / "rain.gz").write_bytes(gzip.compress(b"0" * 2_000_000))
    with zipfile.ZipFile(tmp_path / "rain.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("rain.csv", b"0" * 2_000_000)
    for name in ("rain.gz", "rain.zip"):
        with pytest.raises(rb.InputError, match=r"unpacks to over 0\.001 GB"):
            rb.read_records(tmp_path / name, NETWORK)


@given(st.binary(max_size=200), st.integers(0, 80))
def test_a_damaged_file_gives_advice_and_no_traceback(tmp_path_factory, noise, place):
    text = hourly(0, 1, 0, 2).encode()
    (file := tmp_path_factory.mktemp("damaged") / "rain.csv").write_bytes(text[:place] + noise)
    try:
        assert np.nansum(west(rb.read_records(file, NETWORK))) > 0
    except rb.InputError as error:
        assert "rain.csv" in str(error)  # noqa: PT017 (either outcome is right)
