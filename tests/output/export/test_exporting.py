"""What holds for every format: refusals, ensembles, names, rounding and safe writing."""

import csv
import shutil
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb
from rainband.output.export import rain
from rainband.output.export.exporting import FORMATS
from support.synthetic import cube_of

FOR_SITES = [name for name, kind in FORMATS.items() if kind.takes_sites]
FOR_GRIDS = [name for name, kind in FORMATS.items() if kind.takes_grids]


def ensemble_of(*members):
    return xr.concat([cube_of(depths) for depths in members], "realization", ["precipitation"])


@pytest.fixture
def refused(tmp_path):
    def check(cube, to, complaint, out=""):
        with pytest.raises(rb.InputError, match=complaint):
            rb.export(cube, to, tmp_path / "out" / out)
        assert not (tmp_path / "out").exists()

    return check


@pytest.mark.parametrize("to", ["swmm", "raven", "shetran"])
def test_missing_rain_is_refused_with_a_period_that_has_none(refused, to):
    depths = np.ones((2, 240))
    depths[1, [30, 200]] = np.nan
    refused(cube_of(depths), to, "2 steps, first at 2001-01-02T06.* east.* 2001-01-03/2001-01-08")


@pytest.mark.parametrize("to", sorted(set(FOR_GRIDS) - {"dss"}))
def test_a_gap_in_the_last_realization_of_a_grid_is_refused(refused, grid_of, to):
    grid = grid_of()
    grid["precipitation"] = xr.concat([grid["precipitation"]] * 2, "realization")
    grid["precipitation"][1, -1, 0, 1] = np.nan
    refused(grid, to, r"missing in 1 step.*cell \(571500, 5540500\)")


@pytest.mark.parametrize("to", sorted(set(FORMATS) - {"csv"}))
def test_a_year_past_the_calendar_is_refused(refused, grid_of, to):
    late = grid_of("9999-12-31") if to in FOR_GRIDS else cube_of(np.ones(48), "9999-12-31")
    refused(late, to, "to 9999, but these stamps run from 9999 to 10000")


@pytest.mark.parametrize(
    ("to", "options", "complaint"),
    [
        ("swmm", {}, "Export it with --areas"),
        ("csv", {}, "Export it with --areas"),
        ("swim", {}, "Did you mean 'swmm'"),
        ("wflow", {"start": "9999-12-30"}, "from 9999 to 10000"),
        ("mhm", {"step": 1800}, "hourly or daily"),
        ("mhm", {"start": "2001-01-01T06"}, "from midnight"),
        ("mhm", {"start": "1500-01-01"}, "years 1583"),
        ("mhm", {"cell": (1000, 500)}, "square cells"),
        ("lisflood", {"cell": (1000, 500)}, "square cells"),
        ("shetran", {"cell": (1000, 500)}, "square cells"),
        ("shetran", {"start": "2001-01-01T06"}, "from midnight"),
        ("shetran", {"start": "1949-01-01"}, "years 1950"),
        ("shetran", {"crs": 4326, "cell": (0.01, 0.01)}, "in degrees"),
        ("shetran", {"crs": 2263}, "or feet"),
    ],
)
def test_grids_that_a_format_does_not_take_are_refused(refused, grid_of, to, options, complaint):
    refused(grid_of(**options), to, complaint)


def test_other_rain_that_cannot_be_held_is_refused(refused, grid_of):
    cube, grid = cube_of([0, 1, 2, 3]), grid_of(step=86400)
    refused(cube, "wflow", "--grid")
    refused(cube.isel(time=[0, 1, 3]), "csv", "evenly spaced")
    refused(cube.isel(site=0), "csv", "Expected a dataset")
    refused(cube.drop_vars("site_id"), "csv", "no site_id")
    refused(cube_of([0, -999]), "csv", "west is -999 mm at 2001-01-01T01")
    refused(grid.assign(precipitation=grid["precipitation"] * 401), "mhm", "reaches 2005 mm")
    cube["precipitation"].attrs["units"] = "mm/h"
    refused(cube, "csv", "is in mm/h")


def test_names_of_files_that_a_model_would_not_find_are_refused(refused, grid_of):
    refused(grid_of(), "mhm", "looks for pre.nc", out="rain.nc")
    refused(grid_of(), "raven", "drop its spaces", out="my rain.rvt")
    refused(grid_of(), "wflow", "a folder or a .nc file", out="rain.dat")


@pytest.mark.parametrize("to", FOR_SITES)
def test_too_little_disk_is_refused(refused, records, monkeypatch, to):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10_000))
    refused(records.isel(time=slice(1000)), to, "free")


def test_the_input_is_not_replaced(grid_of, tmp_path):
    file = tmp_path / "pr.nc"
    grid_of().to_netcdf(file)
    with xr.open_dataset(file) as opened:
        for source in (file, opened, opened.isel(time=slice(9))):
            with pytest.raises(rb.InputError, match="is an input"):
                rb.export(source, "lisflood", tmp_path)


def test_each_realization_gets_its_own_set(tmp_path):
    seen = []
    ensemble = ensemble_of([0, 1], [2, 0])
    result = rb.export(ensemble, "swmm", tmp_path / "storm.dat", progress=lambda *a: seen.append(a))
    assert result.files == tuple(tmp_path / f"realization_{n}" / "storm.dat" for n in (0, 1))
    assert [file.read_text() for file in result.files] == [
        "west 2001 01 01 00 00 0.0000\nwest 2001 01 01 01 00 1.0000\n",
        "west 2001 01 01 00 00 2.0000\n",
    ]
    assert seen == [(task, done, 4) for task in ("Checking", "Writing") for done in (2, 4)]


def test_a_failure_in_the_last_realization_leaves_no_file(tmp_path):
    def fail_at_the_end(task, done, total):
        if (task, done) == ("Writing", total):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rb.export(ensemble_of([0, 1], [2, 0]), "raven", tmp_path, progress=fail_at_the_end)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_file_is_streamed(grid_of, tmp_path, monkeypatch):
    monkeypatch.setattr(rain, "BLOCK_VALUES", 50_000)
    large = grid_of(steps=400).isel(x=np.zeros(100, int), y=np.zeros(100, int))
    large.assign_coords(x=np.arange(100), y=np.arange(100)).to_netcdf(tmp_path / "rain.nc")
    tracemalloc.start()
    rb.export(tmp_path / "rain.nc", "wflow", tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large["precipitation"].nbytes / 4


def test_rounding_carries_drizzle_that_no_row_could_show(tmp_path):
    depths = np.tile([0.00003, 0, np.nan], 1000)
    written = pd.read_csv(rb.export(cube_of(depths), "csv", tmp_path).files[0])["west"]
    behind = np.nancumsum(depths) - np.nancumsum(written)
    assert np.abs(behind).max() < 0.000051
    assert (written[1::3] == 0).all()
    assert written[2::3].isna().all()


def test_a_gauges_tips_are_written_as_they_were_read(tmp_path):
    result = rb.export(cube_of(np.full(2000, 20.1)), "shetran", tmp_path)
    assert set(result.files[0].read_text().split()) == {"west", "20.1"}


@pytest.mark.parametrize(
    ("names", "headings"),
    [
        (["=1+1", "'=1+1", "\t@SUM(A1)", "time"], ["'=1+1_2", "'=1+1", "'@SUM(A1)", "time_2"]),
        (['a,"b"', "a;-1", "two\nlines", "007"], ['a,"b"', "a;'-1", "two lines", "007"]),
    ],
)
def test_names_stay_text_and_stay_apart_in_csv(tmp_path, names, headings):
    labels = {"site_id": ("site", names), "site_name": ("site", ["+cmd"] * 4)}
    with pytest.warns(rb.RainbandWarning, match="written differently"):
        result = rb.export(cube_of(np.ones((4, 2))).assign_coords(labels), "csv", tmp_path)
    table, sites = (list(csv.reader(file.read_text().splitlines())) for file in result.files)
    assert table[0] == ["time", *headings]
    assert [row[:2] for row in sites[1:]] == [[heading, "'+cmd"] for heading in headings]


@pytest.mark.parametrize("to", FOR_SITES)
def test_names_cannot_steer_a_path(tmp_path, to):
    cube = cube_of(np.ones((2, 24)))
    plain = rb.export(cube, to, tmp_path / "out").files
    rb.export(cube.assign_coords(site_id=("site", ["../up", "a/b"])), to, tmp_path / "out")
    assert set(tmp_path.rglob("[!.]*")) == {tmp_path / "out", *plain}


def test_a_warning_is_given_once_however_many_realizations_share_it(tmp_path):
    ensemble = ensemble_of([0, 1], [2, 0]).assign_coords(site_id=("site", ["Bad Berneck"]))
    with pytest.warns(rb.RainbandWarning, match="as Bad_Berneck") as warnings:
        rb.export(ensemble, "swmm", tmp_path)
    assert len(warnings) == 1


def test_an_export_shows_its_files_and_instructions_as_text(tmp_path):
    written = rb.export(cube_of(np.ones(48)), "shetran", tmp_path / "a&b")
    assert repr(written).startswith("<Export of 1 file: ")
    assert written.instructions in repr(written)
    assert "a&amp;b" in written._repr_html_()
    assert "\n&lt;PrecipitationTimeStep&gt;1&lt;" in written._repr_html_()
